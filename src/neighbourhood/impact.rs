//! The elements whose balls a commit has changed.
//!
//! A ball changes just when, in the graph after the commit, some changed fact has an element nearer to its centre than
//! the radius, or has all its elements within the radius. So the graph before the commit is not needed.

use super::graph::{FactGraph, Spread};
use crate::read::Steps;
use crate::store::{Element, NULL};

/// The facts that came or went, by their elements.
#[derive(Default)]
pub struct Changed {
    /// The place of each one's relation, and where its elements end.
    facts: Vec<(usize, usize)>,
    elements: Vec<Element>,
}

impl Changed {
    pub fn note(&mut self, relation: usize, fact: &[Element]) {
        let is_first = |&(column, cell): &(usize, &Element)| *cell != NULL && !fact[..column].contains(cell);
        self.elements.extend(fact.iter().enumerate().filter(is_first).map(|(_, cell)| cell));
        self.facts.push((relation, self.elements.len()));
    }

    pub fn clear(&mut self) {
        /// The room that is kept between commits.
        const KEPT: usize = 1 << 10;
        self.facts.clear();
        self.elements.clear();
        self.facts.shrink_to(KEPT);
        self.elements.shrink_to(KEPT);
    }

    /// The distinct elements of each fact that types describe.
    pub fn described<'a>(&'a self, graph: FactGraph<'a>) -> impl Iterator<Item = &'a [Element]> {
        let facts = self
            .facts
            .iter()
            .scan(0, |start, &(relation, end)| Some((relation, &self.elements[std::mem::replace(start, end)..end])));
        let is_described = move |relation| graph.signature.described().any(|shelf| shelf.relation == relation);
        facts.filter(move |(relation, ends)| !ends.is_empty() && is_described(*relation)).map(|(_, ends)| ends)
    }
}

#[derive(Default)]
pub struct Impact {
    spread: Spread,
    /// The elements at the full radius from each end so far.
    common: Vec<Element>,
}

impl Impact {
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
        let Impact { spread, common } = self;
        let mut sources = ends.iter().copied().filter(|&end| !stays_hub(end));
        // A fact among hubs alone can still lie on the rim of a ball.
        let first = sources.next().unwrap_or(ends[0]);
        common.clear();
        for source in [first].into_iter().chain(sources) {
            spread.search(graph, [source], radius, |element| element == source || !stays_hub(element), steps);
            let (inside, rim) = spread.inside_and_rim();
            impacted.extend(inside);
            if source == first { common.extend(rim) } else { common.retain(|&it| spread.has_reached(it)) }
        }
        impacted.append(common);
    }
}
