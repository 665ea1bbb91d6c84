//! Finds the facts of a relation that mention an element.

use super::table::IndexId;
use super::{Element, Store, ViewId};

#[derive(Clone, Copy, Debug)]
pub enum FactIndex {
    /// The relation has one column at most, so its own table will do.
    Itself,
    /// It has two columns, and this index starts with the second.
    Reverse(IndexId),
    InvertedIndex(InvertedIndex),
}

/// Numbers the facts of a wide table, which keeps each fact's number as its weight. An index for each column would
/// take room in the square of the arity.
#[derive(Clone, Copy, Debug)]
pub struct InvertedIndex {
    /// An element and the number of a fact that mentions it.
    pub mentions: ViewId,
    /// A number and its fact.
    pub numbered: ViewId,
    /// The numbers of deleted facts, to be used again.
    pub vacant: ViewId,
}

impl FactIndex {
    /// The tables that it reads beside the relation's own.
    pub fn views(self) -> impl Iterator<Item = ViewId> {
        let inverted = if let FactIndex::InvertedIndex(inverted) = self { Some(inverted) } else { None };
        inverted.into_iter().flat_map(|inverted| [inverted.mentions, inverted.numbered])
    }
}

impl InvertedIndex {
    /// The number of facts that mention an element.
    pub fn count(self, store: &Store, element: Element) -> usize {
        store.tables[self.mentions].lists(IndexId::PRIMARY).list(element).len()
    }

    pub fn facts(self, store: &Store, element: Element) -> impl Iterator<Item = &[Element]> {
        let [mentions, numbered] =
            [self.mentions, self.numbered].map(|view| store.tables[view].lists(IndexId::PRIMARY));
        mentions.list(element).entries(&[]).map(|mention| numbered.list(mention[0]).run(&[]))
    }
}
