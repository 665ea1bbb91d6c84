//! The facts as a graph, in which two elements are neighbours if they share a fact.

use hashbrown::HashSet;

use crate::read::Steps;
use crate::store::{Element, FactIndex, IndexId, NULL, Store, ViewId};

/// A table of facts.
#[derive(Clone, Copy, Debug)]
pub struct DescribedTable {
    /// The place of its relation in the order of declaration.
    pub relation: usize,
    pub view: ViewId,
    pub arity: usize,
    /// The table mirrors itself. That changes only while it is empty.
    pub symmetric: bool,
    pub has_nulls: bool,
    pub fact_index: FactIndex,
}

/// Every table of facts, by what it means to a type.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    /// The described ones with one column.
    pub colours: Vec<DescribedTable>,
    /// The described ones with more.
    pub links: Vec<DescribedTable>,
    pub others: Vec<DescribedTable>,
}

impl Signature {
    pub fn add(&mut self, shelf: DescribedTable, is_described: bool) {
        match shelf.arity {
            1 if is_described && !shelf.has_nulls => self.colours.push(shelf),
            2.. if is_described => self.links.push(shelf),
            _ => self.others.push(shelf),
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
    /// Visits each fact of a shelf of links that mentions an element, once. A mirrored pair counts as one.
    #[inline(always)]
    pub fn facts(self, shelf: &DescribedTable, element: Element, mut visit: impl FnMut(&[Element])) {
        let table = &self.store.tables[shelf.view];
        match shelf.fact_index {
            _ if table.rows() == 0 => {}
            FactIndex::Itself => {}
            FactIndex::Reverse(reverse) => {
                for entry in table.lists(IndexId::PRIMARY).list(element).entries(&[]) {
                    visit(&[element, entry[0]]);
                }
                if !shelf.symmetric {
                    for entry in table.lists(reverse).list(element).entries(&[]).filter(|entry| entry[0] != element) {
                        visit(&[entry[0], element]);
                    }
                }
            }
            FactIndex::InvertedIndex(inverted) => inverted.facts(self.store, element).for_each(visit),
        }
    }

    /// The number of links that mention an element, in time that does not depend on it.
    pub fn degree(self, element: Element) -> usize {
        let count = |view, index| self.store.tables[view].count(index, &[element], usize::MAX);
        let of_shelf = |shelf: &DescribedTable| match shelf.fact_index {
            FactIndex::InvertedIndex(inverted) => inverted.count(self.store, element),
            FactIndex::Reverse(reverse) if !shelf.symmetric => {
                let loops = usize::from(self.store.tables[shelf.view].holds(&[element, element]));
                count(shelf.view, IndexId::PRIMARY) + count(shelf.view, reverse) - loops
            }
            _ => count(shelf.view, IndexId::PRIMARY),
        };
        self.signature.links.iter().filter(|shelf| self.store.tables[shelf.view].rows() > 0).map(of_shelf).sum()
    }
}

/// A breadth-first search, which keeps its room from one use to the next.
#[derive(Default)]
pub struct Spread {
    seen: HashSet<Element>,
    /// The nearest first.
    reached: Vec<Element>,
    /// Where those at the full distance start.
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
        /// Clearing a set takes time in proportion to its room, so no more than this is kept.
        const KEPT: usize = 1 << 10;
        if self.seen.capacity() > KEPT {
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
                for shelf in graph.signature.links.iter().filter(|_| leads_on(element)) {
                    graph.facts(shelf, element, |fact| {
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

    /// Those that are nearer than the radius, and those at just that distance.
    pub fn inside_and_rim(&self) -> (&[Element], &[Element]) {
        self.reached.split_at(self.rim)
    }
}
