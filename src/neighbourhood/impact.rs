//! The elements whose balls a commit has changed.
//!
//! A ball changes just when, in the graph after the commit, some changed fact has an element nearer to its centre than
//! the radius, or has all its elements within the radius. So the graph before the commit is not needed.

use super::graph::{FactGraph, KEPT_CAPACITY, Spread};
use crate::read::Steps;
use crate::store::{Element, NULL};

/// So many changed facts, or elements of them, are always noted.
const FEW_CHANGES: usize = if cfg!(test) { 8 } else { 1 << 16 };

/// Empties a buffer, and frees all but a little of its memory.
pub fn recycle<T>(buffer: &mut Vec<T>) {
    buffer.clear();
    buffer.shrink_to(KEPT_CAPACITY);
}

/// The facts that the open transaction inserted or deleted, each as its distinct elements.
#[derive(Default)]
pub struct ChangedFacts {
    /// For each fact, the place of its relation, and where it ends in `elements`.
    facts: Vec<(usize, usize)>,
    elements: Vec<Element>,
    /// The size of the domain at the last commit.
    pub domain: usize,
}

impl ChangedFacts {
    /// With so many changes, every element is typed again, and no more of them are noted.
    pub fn is_full(&self) -> bool {
        self.facts.len().max(self.elements.len()) > FEW_CHANGES + self.domain / 2
    }

    pub fn note(&mut self, relation: usize, fact: &[Element]) {
        if self.is_full() {
            return;
        }
        let is_first = |&(column, cell): &(usize, &Element)| *cell != NULL && !fact[..column].contains(cell);
        self.elements.extend(fact.iter().enumerate().filter(is_first).map(|(_, cell)| cell));
        self.facts.push((relation, self.elements.len()));
    }

    pub fn clear(&mut self) {
        recycle(&mut self.facts);
        recycle(&mut self.elements);
    }

    /// The distinct elements of each fact that types describe.
    pub fn described<'a>(&'a self, graph: FactGraph<'a>) -> impl Iterator<Item = &'a [Element]> {
        let mut start = 0;
        self.facts.iter().filter_map(move |&(relation, end)| {
            let ends = &self.elements[std::mem::replace(&mut start, end)..end];
            (!ends.is_empty() && graph.signature.described().any(|table| table.relation == relation)).then_some(ends)
        })
    }
}

#[derive(Default)]
pub struct ImpactSearch {
    bfs: Spread,
    /// The elements on the rim round the first end that every end so far has reached.
    common: Vec<Element>,
}

impl ImpactSearch {
    /// Adds the elements that one changed fact impacts.
    ///
    /// A ball with a hub inside its rim is past the limits. So while an element `stays_hub`, nothing that is reached
    /// through it can change its type, and its links are not walked.
    pub fn add(
        &mut self,
        graph: FactGraph<'_>,
        ends: &[Element],
        radius: u32,
        stays_hub: impl Fn(Element) -> bool,
        impacted: &mut Vec<Element>,
        steps: &mut Steps,
    ) {
        let ImpactSearch { bfs, common } = self;
        let mut sources = ends.iter().copied().filter(|&end| !stays_hub(end));
        // A fact among hubs alone can still lie on the rim of a ball.
        let first = sources.next().unwrap_or(ends[0]);
        common.clear();
        for source in [first].into_iter().chain(sources) {
            bfs.search(graph, [source], radius, |element| element == source || !stays_hub(element), steps);
            let (inside, rim) = bfs.inside_and_rim();
            impacted.extend(inside);
            if source == first { common.extend(rim) } else { common.retain(|&it| bfs.has_reached(it)) }
        }
        impacted.append(common);
    }
}
