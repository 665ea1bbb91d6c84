//! What a type scan finds: a weight for every element, held by type, with exceptions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use hashbrown::HashMap;

use crate::neighbourhood::index::{TypeId, TypeIndex};
use crate::read::Steps;
use crate::store::{Element, IndexId, NULL, Table, Weight};

#[derive(Default)]
pub struct ElementWeights {
    /// The types whose weight is not zero.
    pub types: HashMap<TypeId, Weight>,
    /// The elements that were evaluated singly, in order. Their weights override those of their types.
    pub singles: Vec<(Element, Weight)>,
    /// The number of elements whose weight is not zero.
    pub found: usize,
    pub total: Weight,
}

impl ElementWeights {
    pub fn add(&mut self, weight: &Weight, elements: usize) {
        self.found += if weight.is_zero() { 0 } else { elements };
        self.total += &(weight * &elements.into());
    }

    /// `None` for zero.
    pub fn weight(&self, index: &TypeIndex, element: Element) -> Option<&Weight> {
        match self.singles.binary_search_by_key(&element, |(single, _)| *single) {
            Ok(place) => Some(&self.singles[place].1).filter(|weight| !weight.is_zero()),
            Err(_) => self.types.get(&index.type_of(element)?),
        }
    }

    /// All the elements whose weight is not zero, in order. If they are many, a pass over the domain beats a merge.
    pub fn rows(&self, index: &TypeIndex, domain: &Table, steps: &mut Steps) -> Vec<(Element, Weight)> {
        const SPARSE: usize = 8;
        let row = |element| Some((element, self.weight(index, element)?.clone()));
        if self.found * SPARSE < domain.rows() {
            return self.sorted_run(index, NULL, usize::MAX, steps).elements.into_iter().filter_map(row).collect();
        }
        steps.0 += domain.rows() as u64;
        domain.anchors(IndexId::PRIMARY).filter_map(row).collect()
    }

    /// Merges the members of the types from `from` on. It gives at least `wanted` elements if there are so many, and at
    /// least as many as there are types, which pays for filling the heap.
    pub fn sorted_run(&self, index: &TypeIndex, from: Element, wanted: usize, steps: &mut Steps) -> SortedRun {
        let wanted = wanted.max(self.types.len()).max(16);
        let runs = self.types.keys().map(|&id| Reverse((index.list(id).run(&[from]), id)));
        let mut runs: BinaryHeap<_> = runs.filter(|Reverse((run, _))| !run.is_empty()).collect();
        let singles = &self.singles[self.singles.partition_point(|(single, _)| *single < from)..];
        let (mut singles, mut elements) = (singles.iter().peekable(), Vec::new());
        steps.0 += self.types.len() as u64;
        while elements.len() < wanted {
            steps.tick();
            let least = runs.peek().map(|Reverse((run, _))| run[0]);
            let single = singles.next_if(|(single, _)| least.is_none_or(|least| *single <= least));
            elements.extend(single.filter(|(_, weight)| !weight.is_zero()).map(|(single, _)| single));
            let Some(mut top) = runs.peek_mut() else {
                if single.is_none() {
                    return SortedRun { elements, is_last: true };
                }
                continue;
            };
            let Reverse((run, id)) = &mut *top;
            match single {
                Some((single, _)) if *single < run[0] => continue,
                Some(_) => {}
                None => elements.push(run[0]),
            }
            *run = if run.len() > 1 { &run[1..] } else { index.list(*id).run(&[run[0] + 1]) };
            if run.is_empty() {
                PeekMut::pop(top);
            }
        }
        SortedRun { elements, is_last: false }
    }
}

/// The first elements from some slot on whose weight is not zero.
pub struct SortedRun {
    pub elements: Vec<Element>,
    is_last: bool,
}

impl SortedRun {
    /// Does the run tell what comes next from this slot, which is not before its start?
    pub fn reaches(&self, from: Element) -> bool {
        self.is_last || self.elements.last().is_some_and(|&last| from <= last)
    }

    pub fn next(&self, from: Element) -> Option<Element> {
        self.elements.get(self.elements.partition_point(|&element| element < from)).copied()
    }
}
