//! The elements and facts near a subject, as many as there is room for.

use std::collections::{HashMap, HashSet, VecDeque};

use nearfar::{Reader, Relation, Row, Source, Value};

use super::model::{NodeRole, Panel, PanelNode, Picture};
use super::subject::Subject;
use crate::failure::refusal;

/// Dense data is cut off at this many links for each node allowed.
const LINKS_PER_NODE: usize = 6;

/// A path, or the neighbours of a hub that is no centre, may take one node in this many, so that the rest is seen.
const SHARES: usize = 3;

/// How much to draw.
pub struct Extent {
    pub radius: u32,
    pub nodes: usize,
    /// The relations that are followed.
    pub over: Vec<Relation>,
}

impl Extent {
    fn share(&self) -> usize {
        self.nodes.div_ceil(SHARES)
    }
}

/// Draws the surroundings of `subject`. Only the facts of the elements that are drawn are read.
pub fn neighbourhood<'a>(db: &'a Reader, subject: &Subject, extent: &Extent) -> nearfar::Result<Picture<'a>> {
    let (panel, elements, indexes, drawn) = Default::default();
    let mut builder = PanelBuilder { db, extent, panel, elements, indexes, drawn };
    let variables = subject.query.map_or(&[][..], |query| db.columns(query));
    for (column, centre) in subject.centres.iter().enumerate() {
        db.cursor([centre]).map_err(|_| refusal(format!("`{centre}` is in no fact, so it cannot be drawn")))?;
        let place = builder.place(centre.as_str().into(), NodeRole::Centre);
        builder.panel.nodes[place].variables.extend(variables.get(column).map(String::as_str));
    }
    if builder.elements.len() > extent.nodes {
        return Err(refusal(format!("`--limit` is below the {} elements asked for", builder.elements.len())));
    }
    let centres = builder.elements.clone();
    for group in &subject.witnesses {
        let values = group.iter().map(|text| Value::from(text.as_str()));
        let new = values.clone().filter(|value| !builder.indexes.contains_key(value)).count();
        if new <= builder.room().min(extent.share()) {
            values.for_each(|value| _ = builder.place(value, NodeRole::Witness));
        }
    }
    if builder.elements.is_empty() {
        let error = refusal("there is no element to draw");
        return Err(error.with_hint("name one with `--around`, or give the query a variable"));
    }
    // A query with no variables has no centres, so its witnesses take their part.
    let centres = if centres.is_empty() { builder.elements.clone() } else { centres };
    let inner = builder.search_from(centres);
    builder.connect(&inner);
    builder.colour(subject);
    builder.panel.hide_vertex();
    Ok(Picture { title: subject.title.clone(), panels: vec![builder.panel] })
}

/// The names in the panel live for `'a`, and the values of its elements for `'v`.
struct PanelBuilder<'a, 'v> {
    db: &'a Reader,
    extent: &'v Extent,
    panel: Panel<'a>,
    elements: Vec<Value<'v>>,
    /// The index of each element in the panel's `nodes`.
    indexes: HashMap<Value<'v>, usize>,
    drawn: HashSet<(Relation, Vec<Option<usize>>)>,
}

impl<'a: 'v, 'v> PanelBuilder<'a, 'v> {
    fn room(&self) -> usize {
        self.extent.nodes.saturating_sub(self.panel.nodes.len())
    }

    /// The index of the node for `value`, which is added with this role if it is new.
    fn place(&mut self, value: Value<'v>, role: NodeRole<'a>) -> usize {
        *self.indexes.entry(value).or_insert_with(|| {
            self.elements.push(value);
            self.panel.nodes.push(PanelNode { name: value.to_string(), role, ..PanelNode::default() });
            self.panel.nodes.len() - 1
        })
    }

    /// The facts that link `element` to others. Of a symmetric fact and its reverse, only the one that starts with it.
    fn facts_of(&self, element: Value<'v>) -> impl Iterator<Item = (Relation, Row<'v>)> + use<'a, 'v> {
        let db: &'v Reader = self.db;
        self.extent.over.iter().filter(|&&relation| db.arity(relation) > 1).flat_map(move |&relation| {
            let rows = db.facts_with(relation, element);
            let rows = rows.filter(move |row| !db.is_symmetric(relation) || row.get(0) == Some(element));
            rows.map(move |row| (relation, row))
        })
    }

    /// Searches breadth first from `front`, and returns the elements nearer than the radius. The elements at one
    /// distance take turns to add a fact, so that a hub does not use up the room.
    fn search_from(&mut self, mut front: Vec<Value<'v>>) -> HashSet<Value<'v>> {
        let (mut reached, mut inner) = (HashSet::<Value<'v>>::from_iter(front.iter().copied()), HashSet::new());
        for step in 0..self.extent.radius {
            let most = if step == 0 { usize::MAX } else { self.extent.share() };
            inner.extend(&front);
            let mut turns = VecDeque::from_iter(front.drain(..).map(|element| self.facts_of(element).take(most)));
            while let Some(mut facts) = turns.pop_front() {
                let Some((relation, row)) = facts.next() else { continue };
                if self.draw(relation, &row, true) {
                    front.extend(row.iter().filter(|&value| !value.is_null() && reached.insert(value)));
                }
                turns.push_back(facts);
            }
        }
        inner
    }

    /// Adds the remaining facts among the drawn elements, and counts the facts that each `inner` one still lacks.
    fn connect(&mut self, inner: &HashSet<Value<'v>>) {
        for element in self.elements.clone() {
            let left_out = self.facts_of(element).filter(|(relation, row)| !self.draw(*relation, row, false)).count();
            if inner.contains(&element) {
                self.panel.nodes[self.indexes[&element]].left_out = left_out;
            }
        }
    }

    /// Adds a fact if it fits, and says whether it is in the picture.
    fn draw(&mut self, relation: Relation, row: &Row<'v>, may_add_elements: bool) -> bool {
        let new = row.iter().filter(|value| !value.is_null() && !self.indexes.contains_key(value)).count();
        let is_line = row.len() == 2 && !row.iter().any(Value::is_null);
        let fits =
            new + usize::from(!is_line) <= self.room() && self.panel.links.len() < self.extent.nodes * LINKS_PER_NODE;
        if new > 0 && !(fits && may_add_elements) {
            return false;
        }
        let place = |value: Value<'v>| (!value.is_null()).then(|| self.place(value, NodeRole::Other));
        let mut cells = Vec::from_iter(row.iter().map(place));
        if self.db.is_symmetric(relation) {
            cells.sort();
        }
        let fact = (relation, cells);
        let is_drawn = self.drawn.contains(&fact);
        if fits && !is_drawn {
            self.panel.add_fact(self.db, Source::Relation(fact.0), &fact.1);
            self.drawn.insert(fact);
        }
        fits || is_drawn
    }

    /// Colours the nodes by the unary relations and queries, except for the query that the picture is about.
    fn colour(&mut self, subject: &Subject) {
        let (db, own) = (self.db, subject.query.map(Source::from));
        for source in db.sources().into_iter().filter(|&source| db.arity(source) == 1 && Some(source) != own) {
            for element in self.elements.iter().filter(|element| db.contains(source, [element])) {
                self.panel.add_fact(db, source, &[Some(self.indexes[element])]);
            }
        }
    }
}
