//! The Gaifman graph of the facts, in which two elements are neighbours if they share a fact.

use hashbrown::HashSet;

use crate::read::Steps;
use crate::store::{Element, FactIndex, IndexId, NULL, Store, ViewId};

/// The capacity that a buffer keeps between uses. A larger one wastes memory, and a larger set is slow to clear.
pub const KEPT_CAPACITY: usize = 1 << 10;

/// A table of facts.
#[derive(Clone, Copy, Debug)]
pub struct DescribedTable {
    /// The place of its relation in the order of declaration.
    pub relation: usize,
    pub view: ViewId,
    pub arity: usize,
    /// The table holds the reverse of each pair. That changes only while it is empty.
    pub symmetric: bool,
    pub has_nulls: bool,
    pub fact_index: FactIndex,
}

/// Every table of facts. The *described* ones are those whose facts are part of a neighbourhood type.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    /// The described tables with one column.
    pub colours: Vec<DescribedTable>,
    /// The described tables with more.
    pub links: Vec<DescribedTable>,
    pub others: Vec<DescribedTable>,
}

impl Signature {
    pub fn add(&mut self, table: DescribedTable, is_described: bool) {
        match table.arity {
            1 if is_described && !table.has_nulls => self.colours.push(table),
            2.. if is_described => self.links.push(table),
            _ => self.others.push(table),
        }
    }

    pub fn described(&self) -> impl Iterator<Item = &DescribedTable> {
        self.colours.iter().chain(&self.links)
    }

    pub fn all(&self) -> impl Iterator<Item = &DescribedTable> {
        self.described().chain(&self.others)
    }
}

#[derive(Clone, Copy)]
pub struct FactGraph<'a> {
    pub store: &'a Store,
    pub signature: &'a Signature,
}

impl FactGraph<'_> {
    /// Visits each fact of a table of links that mentions an element, once. A mirrored pair counts as one.
    #[inline(always)]
    pub fn facts(self, table: &DescribedTable, element: Element, mut visit: impl FnMut(&[Element])) {
        let stored = &self.store.tables[table.view];
        match table.fact_index {
            _ if stored.rows() == 0 => {}
            FactIndex::Itself => {}
            FactIndex::Reverse(reverse) => {
                for entry in stored.lists(IndexId::PRIMARY).list(element).entries(&[]) {
                    visit(&[element, entry[0]]);
                }
                if !table.symmetric {
                    for entry in stored.lists(reverse).list(element).entries(&[]).filter(|entry| entry[0] != element) {
                        visit(&[entry[0], element]);
                    }
                }
            }
            FactIndex::InvertedIndex(inverted) => inverted.facts(self.store, element).for_each(visit),
        }
    }

    /// The number of links that mention an element, found without walking them.
    pub fn degree(self, element: Element) -> usize {
        let count = |view, index| self.store.tables[view].count(index, &[element], usize::MAX);
        let in_table = |table: &DescribedTable| match table.fact_index {
            FactIndex::InvertedIndex(inverted) => inverted.count(self.store, element),
            FactIndex::Reverse(reverse) if !table.symmetric => {
                let loops = usize::from(self.store.tables[table.view].holds(&[element, element]));
                count(table.view, IndexId::PRIMARY) + count(table.view, reverse) - loops
            }
            _ => count(table.view, IndexId::PRIMARY),
        };
        self.signature.links.iter().filter(|table| self.store.tables[table.view].rows() > 0).map(in_table).sum()
    }
}

/// A breadth-first search, which reuses its buffers.
#[derive(Default)]
pub struct Spread {
    seen: HashSet<Element>,
    /// The nearest first.
    reached: Vec<Element>,
    /// Where in `reached` the elements at the full radius start.
    rim: usize,
}

impl Spread {
    /// Finds the elements within `radius` of the sources, by paths that go on from an element only if it `leads_on`.
    pub fn search(
        &mut self,
        graph: FactGraph<'_>,
        sources: impl IntoIterator<Item = Element>,
        radius: u32,
        leads_on: impl Fn(Element) -> bool,
        steps: &mut Steps,
    ) {
        if self.seen.capacity() > KEPT_CAPACITY {
            *self = Spread::default();
        }
        let Spread { seen, reached, rim } = self;
        seen.clear();
        reached.clear();
        reached.extend(sources.into_iter().filter(|&source| seen.insert(source)));
        *rim = 0;
        for _ in 0..radius {
            let layer = *rim..reached.len();
            if layer.is_empty() {
                break;
            }
            *rim = layer.end;
            for place in layer {
                let element = reached[place];
                for table in graph.signature.links.iter().filter(|_| leads_on(element)) {
                    graph.facts(table, element, |fact| {
                        steps.0 += fact.len() as u64 - 1;
                        reached.extend(fact.iter().filter(|&&it| it != element && it != NULL && seen.insert(it)));
                    });
                }
            }
        }
    }

    pub fn has_reached(&self, element: Element) -> bool {
        self.seen.contains(&element)
    }

    pub fn reached(&self) -> &[Element] {
        &self.reached
    }

    /// The elements that are nearer than the radius, and those at just that distance.
    pub fn inside_and_rim(&self) -> (&[Element], &[Element]) {
        self.reached.split_at(self.rim)
    }
}
