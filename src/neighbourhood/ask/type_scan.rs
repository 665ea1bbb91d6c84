//! The value of a probe at every element, from one member of each type (Lemmas 5.4 and 5.7).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use hashbrown::HashMap;

use super::evaluator::Evaluator;
use super::locality::Inputs;
use super::operators::ProbeId;
use crate::Value;
use crate::neighbourhood::graph::{FactGraph, Signature, Spread};
use crate::neighbourhood::index::{Head, TypeId, TypeIndex};
use crate::read::Steps;
use crate::store::{Element, IndexId, NULL, Table, Weight};

pub struct Survey {
    /// It takes one element.
    pub probe: ProbeId,
    pub inputs: Inputs,
    /// The elements this near to a mark are probed one by one.
    pub halo: Option<u32>,
    /// All others give zero.
    pub needs_mark: bool,
}

/// What a finding will be asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Total,
    Elements,
}

impl Survey {
    pub fn run(&self, evaluator: &mut Evaluator<'_>, signature: &Signature, wanted: Wanted) -> Finding {
        let (index, mut finding) = (evaluator.index, Finding::default());
        let halo = self.halo(evaluator, signature);
        let mut taken = HashMap::<Option<TypeId>, usize>::new();
        for &element in halo.reached() {
            let weight = evaluator.weigh(self.probe, element);
            *taken.entry(index.type_of(element)).or_default() += 1;
            finding.add(&weight, 1);
            finding.singles.push((element, weight));
        }
        finding.singles.sort_unstable_by_key(|(element, _)| *element);
        for id in index.ids().take_while(|_| !self.needs_mark) {
            let Head { first, size } = index.head(id);
            let outside = size as usize - taken.get(&Some(id)).unwrap_or(&0);
            let member = match outside {
                0 => continue,
                _ if outside == size as usize => first,
                _ => index.members(id).find(|&member| !halo.has_reached(member)).unwrap_or(first),
            };
            let weight = evaluator.weigh(self.probe, member);
            if !weight.is_zero() {
                finding.add(&weight, outside);
                if wanted == Wanted::Elements {
                    finding.types.insert(id, weight);
                }
            }
        }
        finding
    }

    fn halo(&self, Evaluator { store, steps, .. }: &mut Evaluator<'_>, signature: &Signature) -> Spread {
        let mut spread = Spread::default();
        if let Some(radius) = self.halo {
            let constants = self.inputs.constants.iter().filter_map(|text| store.elements.find(Value::from(&**text)));
            let mut marks = Vec::from_iter(constants);
            for &view in &self.inputs.blocked {
                store.tables[view].for_each(IndexId::PRIMARY, &[], |row| marks.extend(row));
            }
            steps.0 += marks.len() as u64;
            marks.retain(|&mark| mark != NULL);
            spread.search(FactGraph { store, signature }, marks, radius, |_| true, steps);
        }
        spread
    }
}

/// A weight for every element.
#[derive(Default)]
pub struct Finding {
    /// The types whose weight is not zero.
    types: HashMap<TypeId, Weight>,
    /// The elements that do not go by their types, in order.
    singles: Vec<(Element, Weight)>,
    /// The number of elements whose weight is not zero.
    pub found: usize,
    pub total: Weight,
}

impl Finding {
    fn add(&mut self, weight: &Weight, elements: usize) {
        self.found += if weight.is_zero() { 0 } else { elements };
        self.total += &(weight * &elements.into());
    }

    /// The number of elements that were probed one by one.
    pub fn singles(&self) -> usize {
        self.singles.len()
    }

    fn single(&self, element: Element) -> Option<&Weight> {
        self.singles.binary_search_by_key(&element, |(single, _)| *single).ok().map(|place| &self.singles[place].1)
    }

    /// `None` for zero.
    pub fn weight(&self, index: &TypeIndex, element: Element) -> Option<&Weight> {
        if let Some(weight) = self.single(element) {
            return Some(weight).filter(|weight| !weight.is_zero());
        }
        self.types.get(&index.type_of(element)?)
    }

    /// All the elements whose weight is not zero, in order. Many are sooner picked from the domain than merged.
    pub fn rows(&self, index: &TypeIndex, domain: &Table, steps: &mut Steps) -> Vec<(Element, Weight)> {
        const SPARSE: usize = 8;
        let row = |element| Some((element, self.weight(index, element)?.clone()));
        if self.found * SPARSE < domain.rows() {
            return self.window(index, NULL, usize::MAX, steps).elements.into_iter().filter_map(row).collect();
        }
        steps.0 += domain.rows() as u64;
        domain.anchors(IndexId::PRIMARY).filter_map(row).collect()
    }

    /// Merges the lists from `from` on. It gives at least `wanted` elements if there are so many, and at least one for
    /// each list, which pays for starting on them all.
    pub fn window(&self, index: &TypeIndex, from: Element, wanted: usize, steps: &mut Steps) -> Window {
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
                    return Window { elements, is_last: true };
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
        Window { elements, is_last: false }
    }
}

/// The first elements of a finding from some slot on.
pub struct Window {
    pub elements: Vec<Element>,
    is_last: bool,
}

impl Window {
    /// Does it know what comes next from a slot that is not before its start?
    pub fn reaches(&self, from: Element) -> bool {
        self.is_last || self.elements.last().is_some_and(|&last| from <= last)
    }

    pub fn next(&self, from: Element) -> Option<Element> {
        self.elements.get(self.elements.partition_point(|&element| element < from)).copied()
    }
}
