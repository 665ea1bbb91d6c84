//! A fixed schema, and a plain set of facts over it.

use std::collections::BTreeSet;

use super::{Element, Tuple};

/// A relation of the schema.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Table {
    Flag,
    Red,
    Blue,
    /// The only symmetric one.
    Edge,
    Arc,
    Trip,
}

impl Table {
    pub const ALL: [Table; 6] = [Table::Flag, Table::Red, Table::Blue, Table::Edge, Table::Arc, Table::Trip];

    pub fn name(self) -> &'static str {
        match self {
            Table::Flag => "flag",
            Table::Red => "red",
            Table::Blue => "blue",
            Table::Edge => "edge",
            Table::Arc => "arc",
            Table::Trip => "trip",
        }
    }

    pub fn arity(self) -> usize {
        match self {
            Table::Flag => 0,
            Table::Red | Table::Blue => 1,
            Table::Edge | Table::Arc => 2,
            Table::Trip => 3,
        }
    }

    pub fn columns(self) -> Option<&'static [&'static str]> {
        match self {
            Table::Arc => Some(&["tail", "head"]),
            Table::Trip => Some(&["id", "first stop", "length"]),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub enum Update {
    Insert(Table, Tuple),
    Delete(Table, Tuple),
    Remove(Element),
}

#[derive(Clone, Default)]
pub struct Facts([BTreeSet<Tuple>; Table::ALL.len()]);

impl Facts {
    pub fn of(&self, table: Table) -> &BTreeSet<Tuple> {
        &self.0[table as usize]
    }

    pub fn domain(&self) -> BTreeSet<Element> {
        self.0.iter().flatten().flatten().copied().filter(|&element| element != Element::NULL).collect()
    }

    /// Returns whether anything changed.
    pub fn apply(&mut self, update: &Update) -> bool {
        let before = self.len();
        match update {
            Update::Insert(table, fact) => self.0[*table as usize].extend(directions(*table, fact)),
            Update::Delete(table, fact) => {
                for fact in directions(*table, fact) {
                    self.0[*table as usize].remove(&fact);
                }
            }
            Update::Remove(element) => self.0.iter_mut().for_each(|facts| facts.retain(|fact| !fact.contains(element))),
        }
        self.len() != before
    }

    fn len(&self) -> usize {
        self.0.iter().map(BTreeSet::len).sum()
    }
}

fn directions(table: Table, fact: &Tuple) -> impl Iterator<Item = Tuple> {
    let reverse = (table == Table::Edge).then(|| fact.iter().rev().copied().collect());
    [fact.clone()].into_iter().chain(reverse)
}
