//! The radius within which a term is decided.
//!
//! Constants and the elements in rows of blocked views are *special*: no type shows them. With no special elements, a term
//! that asks for one is zero, and any other has its variables near each other: that gives its radius. Its *influence* is
//! the distance beyond which a special element makes no difference. Members of a type that are so far from all agree.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

use crate::neighbourhood::graph::Signature;
use crate::plan::{Atom, Formula, Lookup, Term, Var, View, Views};
use crate::store::ViewId;
use crate::syntax::Sign;

/// A distance that nothing bounds.
const FAR: u32 = u32::MAX;

/// The analysis gives up after this many cases.
const CASES: usize = 50_000;

/// The radius that answering from the types needs, or why none will do.
pub type Need = Result<u32, Obstacle>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Values are compared by their order, which types do not show.
    Comparison,
    /// Types do not describe the relation with this place in the order of declaration.
    Undescribed(usize),
    /// It reads views of the static engine, which depend on the order of the hubs.
    Static,
    /// The plan is too deep or has too many cases.
    Complexity,
}

/// The tables and constants that some terms read, directly or through other views.
#[derive(Default)]
pub struct BaseInputs {
    pub stored: BTreeSet<ViewId>,
    pub blocked: BTreeSet<ViewId>,
    pub constants: BTreeSet<Arc<str>>,
    pub compares: bool,
}

impl BaseInputs {
    pub fn of(terms: &[Term], views: &Views) -> BaseInputs {
        let (mut inputs, mut seen, mut open) = (BaseInputs::default(), BTreeSet::new(), Vec::from_iter(terms));
        while let Some(term) = open.pop() {
            for atom in term.condition.atoms() {
                match atom {
                    Atom::Value(_, Sign::Equal, text) => drop(inputs.constants.insert(text.clone())),
                    Atom::Value(..) | Atom::Order(..) => inputs.compares = true,
                    _ => {}
                }
            }
            for view in lookups(term).map(|lookup| lookup.view).filter(|&view| seen.insert(view)) {
                match views.get(view) {
                    View::Sum { terms, .. } => open.extend(terms),
                    View::Stored(_) => drop(inputs.stored.insert(view)),
                    _ => drop(inputs.blocked.insert(view)),
                }
            }
        }
        inputs
    }
}

pub fn lookups(term: &Term) -> impl Iterator<Item = &Lookup> {
    term.condition.lookups().chain(&term.weights)
}

/// The lookups that hold wherever a term is not zero.
pub fn positive(term: &Term) -> impl Iterator<Item = &Lookup> {
    term.condition.conjuncts().iter().filter_map(Formula::as_lookup).chain(&term.weights)
}

/// The length of an assignment to a term's variables.
pub fn width(term: &Term) -> usize {
    term.vars().last().map_or(0, |last| last.0 + 1)
}

/// Can a variable of the term stand for an empty cell?
pub fn may_have_nulls(term: &Term, signature: &Signature) -> bool {
    term.condition.atoms().iter().any(|atom| matches!(atom, Atom::Null(_)))
        || positive(term).any(|lookup| signature.all().any(|table| table.view == lookup.view && table.has_nulls))
}

/// The variables that the term equates with a constant.
pub fn fixed(term: &Term) -> impl Iterator<Item = Var> {
    let atoms = term.condition.conjuncts().iter().filter_map(Formula::as_atom);
    atoms.filter_map(|atom| if let Atom::Value(var, Sign::Equal, _) = atom { Some(*var) } else { None })
}

/// The greatest distance between any two columns of a row, with no special elements.
#[derive(Clone)]
enum RowSpan {
    /// There are no rows.
    Empty,
    /// The columns are those of one fact, so they are neighbours.
    Fact,
    Columns(Rc<[Vec<u32>]>),
}

pub struct Locality<'a> {
    views: &'a Views,
    spans: HashMap<ViewId, RowSpan>,
    /// By the distances of the columns from the centre, less the least of them.
    radii: HashMap<(ViewId, Vec<u32>), u32>,
    influences: HashMap<(ViewId, usize), Option<u32>>,
}

impl<'a> Locality<'a> {
    pub fn new(views: &'a Views) -> Self {
        Locality { views, spans: HashMap::new(), radii: HashMap::new(), influences: HashMap::new() }
    }

    /// Is the term zero beyond the influence of special elements?
    pub fn needs_special(&mut self, term: &Term) -> bool {
        fixed(term).next().is_some() || positive(term).any(|it| matches!(self.span(it.view), RowSpan::Empty))
    }

    /// The radius of the ball round `anchor` that decides the term beyond the influence of special elements.
    pub fn radius(&mut self, term: &Term, anchor: Var) -> Need {
        Some(self.radius_from(term, &[(anchor, 0)])).filter(|&radius| radius < FAR).ok_or(Obstacle::Complexity)
    }

    /// `None` if the term reads no special element.
    pub fn influence(&mut self, term: &Term, anchor: Var) -> Option<u32> {
        let distances = self.distances(term, &[(anchor, 0)]);
        let constants = term.condition.atoms().into_iter().filter_map(|atom| match atom {
            Atom::Value(var, ..) => Some(distances[var.0]).filter(|&distance| distance < FAR),
            _ => None,
        });
        let mut influence = constants.max();
        for Lookup { view, args, .. } in lookups(term) {
            // The other arguments may owe their distances to this very lookup.
            let nearest = args.iter().map(|arg| distances[arg.0]).min().unwrap_or(FAR);
            for column in (0..args.len()).filter(|&column| nearest < FAR && distances[args[column].0] == nearest) {
                influence =
                    influence.max(self.view_influence(*view, column).map(|inner| inner.saturating_add(nearest)));
            }
        }
        influence
    }

    fn view_influence(&mut self, view: ViewId, column: usize) -> Option<u32> {
        let terms = match self.views.get(view) {
            View::Stored(_) => return None,
            View::Sum { terms, .. } => terms,
            _ => return Some(0),
        };
        if let Some(&known) = self.influences.get(&(view, column)) {
            return known;
        }
        let influence = terms.iter().filter_map(|term| self.influence(term, Var(column))).max();
        self.influences.insert((view, column), influence);
        influence
    }

    fn span(&mut self, view: ViewId) -> RowSpan {
        let (arity, terms) = match self.views.get(view) {
            View::Stored(_) => return RowSpan::Fact,
            View::Sum { arity, terms } => (*arity, terms),
            _ => return RowSpan::Empty,
        };
        if let Some(known) = self.spans.get(&view) {
            return known.clone();
        }
        let live = Vec::from_iter(terms.iter().filter(|term| !self.needs_special(term)));
        let from = |column| {
            live.iter().fold(vec![0; arity], |mut most, term| {
                let distances = self.distances(term, &[(Var(column), 0)]);
                most.iter_mut().zip(distances).for_each(|(most, distance)| *most = distance.max(*most));
                most
            })
        };
        let span = if live.is_empty() { RowSpan::Empty } else { RowSpan::Columns((0..arity).map(from).collect()) };
        self.spans.insert(view, span.clone());
        span
    }

    /// How far each variable can be from the centre where the term's ties hold, given bounds for some.
    fn distances(&mut self, term: &Term, given: &[(Var, u32)]) -> Vec<u32> {
        let mut distances = vec![FAR; width(term)];
        given.iter().for_each(|&(var, distance)| distances[var.0] = distance);
        let ties = Vec::from_iter(positive(term).map(|tie| (&tie.args, self.span(tie.view))));
        loop {
            let mut is_settled = true;
            for (args, span) in &ties {
                let nearest = args.iter().map(|arg| distances[arg.0]).min().unwrap_or(FAR);
                for (column, arg) in args.iter().enumerate() {
                    let through = |(other, from): (&Var, &Vec<u32>)| distances[other.0].saturating_add(from[column]);
                    let bound = match span {
                        RowSpan::Empty => FAR,
                        RowSpan::Fact => nearest.saturating_add(1),
                        RowSpan::Columns(rows) => args.iter().zip(&rows[..]).map(through).min().unwrap_or(FAR),
                    };
                    is_settled &= bound >= distances[arg.0];
                    distances[arg.0] = bound.min(distances[arg.0]);
                }
            }
            for conjunct in term.condition.conjuncts() {
                if let Some(Atom::Equal(left, right)) = conjunct.as_atom() {
                    is_settled &= distances[left.0] == distances[right.0];
                    let least = distances[left.0].min(distances[right.0]);
                    (distances[left.0], distances[right.0]) = (least, least);
                }
            }
            if is_settled {
                return distances;
            }
        }
    }

    fn radius_from(&mut self, term: &Term, given: &[(Var, u32)]) -> u32 {
        if self.needs_special(term) {
            return 0;
        }
        let distances = self.distances(term, given);
        let own = term.condition.vars().iter().map(|var| distances[var.0]).max().unwrap_or(0);
        lookups(term).fold(own, |radius, Lookup { view, args, .. }| {
            radius.max(self.view_radius(*view, args.iter().map(|arg| distances[arg.0]).collect()))
        })
    }

    fn view_radius(&mut self, view: ViewId, mut distances: Vec<u32>) -> u32 {
        let (nearest, farthest) = distances.iter().fold((FAR, 0), |(low, high), &it| (it.min(low), it.max(high)));
        let View::Sum { terms, .. } = self.views.get(view) else { return farthest };
        if matches!(self.span(view), RowSpan::Empty) {
            return farthest;
        }
        if farthest == FAR || self.radii.len() > CASES {
            return FAR;
        }
        distances.iter_mut().for_each(|distance| *distance -= nearest);
        let case = (view, distances);
        let radius = self.radii.get(&case).copied().unwrap_or_else(|| {
            let given = Vec::from_iter((0..).map(Var).zip(case.1.iter().copied()));
            let radius = terms.iter().map(|term| self.radius_from(term, &given)).max().unwrap_or(0);
            self.radii.insert(case, radius);
            radius
        });
        radius.saturating_add(nearest).max(farthest)
    }
}
