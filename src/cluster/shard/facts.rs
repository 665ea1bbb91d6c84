//! The facts that a worker holds: a database, with multiplicities and with marks on foreign elements.

use std::rc::Rc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use crate::cluster::messages::batch::{Changes, Effect, Head};
use crate::cluster::routing::placement::Layout;
use crate::cluster::setup::Declarations;
use crate::stream::Datum;
use crate::{Database, Relation, Result, Transaction};

/// The cache misses of a change start at least so many changes before it is made.
const AHEAD: usize = 16;

/// The relations of a shard that say which elements are not its own.
pub struct Marks {
    pub foreign: Relation,
    pub witness: Relation,
}

pub struct Holdings {
    pub db: Database,
    books: Books,
}

/// What is kept beside the database.
struct Books {
    declarations: Rc<Declarations>,
    layout: Rc<Layout>,
    relations: Vec<Shelf>,
    marks: Option<Marks>,
    /// For each foreign element, its occurrences in facts and as a witness. It is marked just while it has any.
    strangers: HashMap<Datum, usize>,
    facts: usize,
}

#[derive(Default)]
struct Shelf {
    /// A relation that came after the queries is declared by its first fact.
    relation: Option<Relation>,
    /// The multiplicities other than 0 and 1. The database has a fact just if its multiplicity is positive.
    unusual: HashMap<Box<[Datum]>, i64>,
}

/// An open commit.
pub struct Writing<'a> {
    tx: Transaction<'a>,
    books: &'a mut Books,
}

impl Holdings {
    pub fn new(
        (db, relations): (Database, Vec<Relation>),
        marks: Option<Marks>,
        declarations: Rc<Declarations>,
        layout: Rc<Layout>,
    ) -> Self {
        let relations = relations.into_iter().map(|it| Shelf { relation: Some(it), ..Shelf::default() }).collect();
        Holdings { db, books: Books { declarations, layout, relations, marks, strangers: HashMap::new(), facts: 0 } }
    }

    /// A symmetric fact and its reverse count as one.
    pub fn facts(&self) -> usize {
        self.books.facts
    }

    pub fn multiplicity(&self, relation: u32, values: &[Datum]) -> i64 {
        let Some(Shelf { relation: Some(relation), unusual }) = self.books.relations.get(relation as usize) else {
            return 0;
        };
        unusual.get(values).copied().unwrap_or_else(|| self.db.contains(*relation, values).into())
    }

    /// Visits the facts that are about an element and at least `subjects` elements in all, some perhaps twice.
    pub fn about(&self, element: &Datum, subjects: usize, mut visit: impl FnMut(u32, &[Datum])) {
        let (layout, mut fact) = (&self.books.layout, Vec::new());
        for (shelf, place) in self.books.relations.iter().zip(0..) {
            let columns = layout.key_columns(place).filter(|columns| columns.len() >= subjects);
            let (Some(relation), Some(columns)) = (shelf.relation, columns) else { continue };
            self.db.mentioning(relation, element.value(), &mut |values| {
                if columns.iter().any(|&column| values[column] == element.value()) {
                    fact.clear();
                    fact.extend(values.iter().map(Datum::new));
                    visit(place, &fact);
                }
            });
        }
    }

    /// The elements that facts link an element to, some perhaps twice.
    pub fn neighbours(&self, element: &Datum) -> Vec<Datum> {
        let mut neighbours = Vec::new();
        self.about(element, 2, |relation, values| {
            neighbours.extend(self.books.layout.subjects(relation, values).filter(|&it| it != element).cloned());
        });
        neighbours
    }

    pub fn begin(&mut self) -> Writing<'_> {
        Writing { tx: self.db.begin(), books: &mut self.books }
    }

    /// Makes one commit of some changes.
    pub fn commit(&mut self, changes: Changes<'_>) -> Result<()> {
        let mut writing = self.begin();
        writing.apply(changes)?;
        writing.commit()
    }
}

impl Writing<'_> {
    pub fn apply(&mut self, changes: Changes<'_>) -> Result<()> {
        let mut later = changes.clone().skip(AHEAD);
        changes.enumerate().try_for_each(|(place, (head, values))| {
            // Several at once, so that the misses of finding their keys overlap too.
            for (head, values) in later.by_ref().take(if place % AHEAD == 0 { AHEAD } else { 0 }) {
                if let Some(&Shelf { relation: Some(relation), .. }) = self.books.relations.get(head.relation as usize)
                {
                    self.tx.foresee(relation, values);
                }
            }
            self.change(head, values)
        })
    }

    pub fn commit(self) -> Result<()> {
        self.tx.commit().map(drop)
    }

    /// Makes a fact of a private relation present or absent, and says whether that changed anything.
    #[inline]
    pub fn set(&mut self, relation: Relation, values: &[Datum], is_present: bool) -> Result<bool> {
        if is_present { self.tx.insert(relation, values) } else { self.tx.delete(relation, values) }
    }

    pub fn set_witness(&mut self, element: &Datum, is_witness: bool) -> Result<()> {
        let Some(Marks { witness, .. }) = self.books.marks else { return Ok(()) };
        if self.set(witness, std::slice::from_ref(element), is_witness)? {
            self.count_stranger(element, is_witness)?;
        }
        Ok(())
    }

    #[inline]
    fn change(&mut self, head: Head, values: &[Datum]) -> Result<()> {
        let place = head.relation as usize;
        let relation = match self.books.relations.get(place) {
            Some(&Shelf { relation: Some(relation), .. }) => relation,
            _ => self.declare(place, values.len())?,
        };
        let unusual = &mut self.books.relations[place].unusual;
        let known = if unusual.is_empty() { None } else { unusual.get(values).copied() };
        let is_present = match head.effect {
            Effect::Add(0) => return Ok(()),
            Effect::Add(diff) => known.map_or(diff, |known| known.saturating_add(diff)) > 0,
            Effect::Set(is_present) => is_present,
        };
        let is_changed = self.set(relation, values, is_present)?;
        if let Effect::Add(diff) = head.effect {
            let new = known.unwrap_or((is_present != is_changed).into()).saturating_add(diff);
            let unusual = &mut self.books.relations[place].unusual;
            match new {
                0 | 1 if known.is_none() => {}
                0 | 1 => _ = unusual.remove(values),
                _ => _ = unusual.insert(values.into(), new),
            }
        }
        if is_changed {
            self.books.facts = if is_present { self.books.facts + 1 } else { self.books.facts - 1 };
            for value in values.iter().filter(|_| !head.is_interior) {
                if self.books.layout.is_foreign(value) {
                    self.count_stranger(value, is_present)?;
                }
            }
        }
        Ok(())
    }

    fn count_stranger(&mut self, element: &Datum, comes: bool) -> Result<()> {
        let Some(Marks { foreign, .. }) = self.books.marks else { return Ok(()) };
        match self.books.strangers.entry(element.clone()) {
            Entry::Vacant(vacant) => _ = vacant.insert(1),
            Entry::Occupied(last) if !comes && *last.get() == 1 => _ = last.remove(),
            Entry::Occupied(known) => {
                let occurrences = known.into_mut();
                *occurrences = if comes { *occurrences + 1 } else { *occurrences - 1 };
                return Ok(());
            }
        }
        self.set(foreign, std::slice::from_ref(element), comes).map(drop)
    }

    #[cold]
    fn declare(&mut self, place: usize, arity: usize) -> Result<Relation> {
        let relation = self.tx.declare_arity(&self.books.declarations.private_name(&format!("late{place}")), arity)?;
        let relations = &mut self.books.relations;
        relations.resize_with(relations.len().max(place + 1), Shelf::default);
        Ok(*relations[place].relation.insert(relation))
    }
}
