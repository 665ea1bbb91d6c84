//! Runs probes on the facts.

use std::ops::ControlFlow;

use smallvec::{SmallVec, smallvec};

use super::memo::{Entries, Memo, Values};
use super::operators::{Blocker, Call, FindingId, Goal, Listing, Probe, ProbeId, Stage, Supply, Test};
use super::type_scan::Finding;
use crate::neighbourhood::index::TypeIndex;
use crate::read::{Steps, gather, holds};
use crate::store::{Element, List, NULL, Store, Weight};

/// A result that took no more steps than this is found again sooner than it is kept.
const CHEAP: u64 = 32;

/// Once it [is spent](Self::is_spent), everything returns at once and no result means anything.
pub struct Evaluator<'a> {
    pub store: &'a Store,
    pub index: &'a TypeIndex,
    pub probes: &'a [Probe],
    pub findings: &'a [Finding],
    pub memo: &'a mut Memo,
    pub steps: &'a mut Steps,
    pub limit: u64,
}

/// What the assignments of a probe add up to.
struct Sink {
    goal: Goal,
    sum: Weight,
    entries: Vec<(Element, Weight)>,
}

impl Sink {
    #[inline]
    fn take(&mut self, values: &[Element], weight: &Weight) -> ControlFlow<()> {
        match self.goal {
            Goal::Sum => self.sum += weight,
            Goal::Any => {
                self.sum = Weight::ONE;
                return ControlFlow::Break(());
            }
            Goal::List(var) => {
                // Merging before the list grows keeps it in proportion to its distinct values.
                if self.entries.len() == self.entries.capacity() {
                    self.merge();
                    self.entries.reserve(self.entries.len().max(32));
                }
                self.entries.push((values[var.0], weight.clone()));
            }
        }
        ControlFlow::Continue(())
    }

    fn merge(&mut self) {
        self.entries.sort_unstable_by_key(|(element, _)| *element);
        self.entries.dedup_by(|(next, weight), (kept, sum)| {
            if next == kept {
                *sum += weight;
            }
            next == kept
        });
    }
}

impl Evaluator<'_> {
    pub fn is_spent(&self) -> bool {
        self.steps.0 > self.limit
    }

    /// The sum that a probe finds round one element.
    pub fn weigh(&mut self, probe: ProbeId, element: Element) -> Weight {
        self.memo.trim();
        self.run(probe, &[element]).sum
    }

    pub fn passes(&mut self, test: &Test, values: &[Element]) -> bool {
        match test {
            Test::Plain(formula) => holds(formula, self.store, values, self.steps),
            Test::Weighs(call, having) => having.accepts(&self.weight(call, values)),
            Test::Not(inner) => !self.passes(inner, values),
            Test::All(parts) => parts.iter().all(|part| self.passes(part, values)),
            Test::Iff(sides) => self.passes(&sides[0], values) == self.passes(&sides[1], values),
        }
    }

    /// The least value of a listing from `from` on.
    pub fn next(&mut self, listing: &Listing, values: &[Element], from: Element) -> Option<Element> {
        self.steps.tick();
        match listing {
            Listing::Table(order, key) => {
                gather(key, values, |key| order.table(self.store).next(order.index, key, from))
            }
            Listing::Probed(call) => {
                let entries = self.list(call, values, 0);
                entries.get(entries.partition_point(|(element, _)| *element < from)).map(|(element, _)| *element)
            }
            Listing::Found(finding) => self.next_found(*finding, from),
        }
    }

    pub fn lists(&mut self, listing: &Listing, values: &[Element], element: Element) -> bool {
        match listing {
            Listing::Found(finding) => self.findings[finding.0].weight(self.index, element).is_some(),
            _ => self.next(listing, values, element) == Some(element),
        }
    }

    pub fn hides(&mut self, blocker: &Blocker, values: &[Element], entry: Element) -> bool {
        match blocker {
            Blocker::Same(var) => values[var.0] == entry,
            Blocker::Listed(hidden) => self.lists(hidden, values, entry),
        }
    }

    fn next_found(&mut self, id: FindingId, from: Element) -> Option<Element> {
        let finding = &self.findings[id.0];
        if finding.weight(self.index, from).is_some() {
            return Some(from);
        }
        let earlier = self.memo.windows.range((id, NULL)..=(id, from)).next_back();
        if let Some((_, window)) = earlier.filter(|(_, window)| window.reaches(from)) {
            return window.next(from);
        }
        let window = finding.window(self.index, from, 0, self.steps);
        let next = window.next(from);
        self.memo.note(window.elements.len());
        self.memo.windows.insert((id, from), window);
        next
    }

    fn weight(&mut self, call: &Call, values: &[Element]) -> Weight {
        let case = (call.probe, call.args.iter().map(|arg| values[arg.0]).collect::<Values>());
        self.steps.tick();
        if let Some(known) = self.memo.weights.get(&case) {
            return known.clone();
        }
        let before = self.steps.0;
        let weight = self.run(call.probe, &case.1).sum;
        if self.steps.0 - before > CHEAP {
            self.memo.note(0);
            self.memo.weights.insert(case, weight.clone());
        }
        weight
    }

    /// The list is kept unless it was `cheap` to find.
    fn list(&mut self, call: &Call, values: &[Element], cheap: u64) -> Entries {
        let case = (call.probe, call.args.iter().map(|arg| values[arg.0]).collect::<Values>());
        if let Some(known) = self.memo.lists.get(&case) {
            return known.clone();
        }
        let before = self.steps.0;
        let mut sink = self.run(call.probe, &case.1);
        sink.merge();
        let entries = Entries::from(sink.entries);
        if self.steps.0 - before > cheap {
            self.memo.note(entries.len());
            self.memo.lists.insert(case, entries.clone());
        }
        entries
    }

    fn run(&mut self, probe: ProbeId, given: &[Element]) -> Sink {
        let Probe { goal, joins } = &self.probes[probe.0];
        let mut sink = Sink { goal: *goal, sum: Weight::ZERO, entries: Vec::new() };
        for join in joins {
            let mut values: Values = smallvec![NULL; join.width];
            join.seed.iter().zip(given).for_each(|(var, &value)| values[var.0] = value);
            if self.check(&join.stages, &mut values, &join.factor, &mut sink).is_break() {
                break;
            }
        }
        sink
    }

    /// Goes on from the first of `stages`, whose variables have their values.
    fn check(&mut self, stages: &[Stage], values: &mut [Element], weight: &Weight, sink: &mut Sink) -> ControlFlow<()> {
        self.steps.tick();
        if self.is_spent() {
            return ControlFlow::Break(());
        }
        let (Stage { checks, weights, .. }, later) = (&stages[0], &stages[1..]);
        if !checks.iter().all(|test| self.passes(test, values)) {
            return ControlFlow::Continue(());
        }
        let weight = weights.iter().fold(weight.clone(), |product, call| &product * &self.weight(call, values));
        match later {
            _ if weight.is_zero() => ControlFlow::Continue(()),
            [] => sink.take(values, &weight),
            _ => self.extend(later, values, &weight, sink),
        }
    }

    fn extend(
        &mut self,
        stages: &[Stage],
        values: &mut [Element],
        weight: &Weight,
        sink: &mut Sink,
    ) -> ControlFlow<()> {
        let store = self.store;
        match &stages[0].supply {
            Supply::Given => self.check(stages, values, weight, sink)?,
            Supply::Same { var, earlier } => {
                values[var.0] = values[earlier.0];
                self.check(stages, values, weight, sink)?;
            }
            Supply::Pairs { var, lists } => {
                let lists =
                    lists.iter().map(|(order, anchor)| order.table(store).lists(order.index).list(values[anchor.0]));
                let mut lists: SmallVec<[List<'_>; 2]> = lists.collect();
                lists.sort_unstable_by_key(|list| list.len());
                for entry in lists[0].entries(&[]) {
                    self.steps.0 += lists.len() as u64;
                    if lists[1..].iter().all(|list| list.contains(entry[0])) {
                        values[var.0] = entry[0];
                        self.check(stages, values, weight, sink)?;
                    }
                }
            }
            Supply::Rows { var, order, prefix } => {
                let mut from = NULL;
                while let Some(next) = gather(prefix, values, |it| order.table(store).next(order.index, it, from)) {
                    (values[var.0], from) = (next, next + 1);
                    self.check(stages, values, weight, sink)?;
                }
            }
            Supply::Facts { inverted, args, fresh, known } => {
                let rarest =
                    known.iter().map(|var| values[var.0]).min_by_key(|&it| inverted.count(store, it)).unwrap_or(NULL);
                for fact in inverted.facts(store, rarest) {
                    self.steps.tick();
                    let agrees = args.iter().zip(fresh).zip(fact).all(|((arg, &is_fresh), &cell)| {
                        if is_fresh {
                            values[arg.0] = cell;
                        }
                        values[arg.0] == cell
                    });
                    if agrees {
                        self.check(stages, values, weight, sink)?;
                    }
                }
            }
            Supply::Derived { var, call, having, is_weight } => {
                let entries = self.list(call, values, CHEAP);
                self.steps.0 += entries.len() as u64;
                for (element, own) in entries.iter().filter(|(_, own)| having.accepts(own)) {
                    values[var.0] = *element;
                    self.check(stages, values, &if *is_weight { weight * own } else { weight.clone() }, sink)?;
                }
            }
        }
        ControlFlow::Continue(())
    }
}
