//! Runs subqueries on the facts.

use std::mem;

use smallvec::{SmallVec, smallvec};

use super::memo::{Memo, SubqueryResult};
use super::operators::{
    Call, OnDemand, Predicate, ScanId, StepChecks, Subquery, SubqueryId, SubqueryKind, ValueSource,
};
use super::weights::ElementWeights;
use crate::join::{Flow, NestedLoop};
use crate::neighbourhood::index::TypeIndex;
use crate::read::{Steps, Tables, gather, holds};
use crate::store::{Element, NULL, Store, Weight};

/// A result that took no more steps than this is cheaper to compute again than to remember.
const CHEAP: u64 = 32;

/// Once its steps pass `limit`, the evaluator is *spent*: every subquery returns at once, with a meaningless result.
pub struct TypeEvaluator<'a> {
    pub store: &'a Store,
    pub index: &'a TypeIndex,
    pub subqueries: &'a [Subquery],
    pub scanned: &'a [ElementWeights],
    pub memo: &'a mut Memo,
    pub steps: &'a mut Steps,
    pub limit: u64,
}

impl TypeEvaluator<'_> {
    pub fn is_spent(&self) -> bool {
        self.steps.0 > self.limit
    }

    /// The sum of a subquery that takes one element.
    pub fn weigh(&mut self, subquery: SubqueryId, element: Element) -> Weight {
        self.memo.trim();
        self.run(subquery, &[element]).sum
    }

    pub fn passes(&mut self, predicate: &Predicate, values: &[Element]) -> bool {
        match predicate {
            Predicate::Stored(formula) => holds(formula, self.store, values, self.steps),
            Predicate::Having(call, having) => having.accepts(&self.weight(call, values)),
            Predicate::Not(inner) => !self.passes(inner, values),
            Predicate::And(parts) => parts.iter().all(|part| self.passes(part, values)),
            Predicate::Iff(sides) => self.passes(&sides[0], values) == self.passes(&sides[1], values),
        }
    }

    /// The least value of a source from `from` on.
    pub fn next(&mut self, source: &ValueSource, values: &[Element], from: Element) -> Option<Element> {
        self.steps.0 += u64::from(!matches!(source, ValueSource::Same(_)));
        match source {
            ValueSource::Same(var) => Some(values[var.0]).filter(|&same| same >= from),
            ValueSource::Table(order, key) => gather(key, values, |key| self.store.next(*order, key, from)),
            ValueSource::Subquery(call) => {
                let result = self.call(call, values, 0);
                let groups = result.groups();
                groups.get(groups.partition_point(|(value, _)| *value < from)).map(|(value, _)| *value)
            }
            ValueSource::Scanned(scan) => self.next_scanned(*scan, from),
        }
    }

    pub fn has(&mut self, source: &ValueSource, values: &[Element], element: Element) -> bool {
        match source {
            ValueSource::Scanned(scan) => self.scanned[scan.0].weight(self.index, element).is_some(),
            _ => self.next(source, values, element) == Some(element),
        }
    }

    fn next_scanned(&mut self, scan: ScanId, from: Element) -> Option<Element> {
        let weights = &self.scanned[scan.0];
        if weights.weight(self.index, from).is_some() {
            return Some(from);
        }
        let earlier = self.memo.runs.range((scan, NULL)..=(scan, from)).next_back();
        if let Some((_, run)) = earlier.filter(|(_, run)| run.reaches(from)) {
            return run.next(from);
        }
        let run = weights.sorted_run(self.index, from, 0, self.steps);
        self.memo.entries += 1 + run.elements.len();
        self.memo.runs.entry((scan, from)).or_insert(run).next(from)
    }

    fn weight(&mut self, call: &Call, values: &[Element]) -> Weight {
        self.steps.tick();
        self.call(call, values, CHEAP).sum
    }

    /// The result is remembered if it took more than `cheap` steps.
    fn call(&mut self, call: &Call, values: &[Element], cheap: u64) -> SubqueryResult {
        let key: (_, SmallVec<_>) = (call.subquery, call.args.iter().map(|arg| values[arg.0]).collect());
        if let Some(known) = self.memo.results.get(&key) {
            return known.clone();
        }
        let (before, result) = (self.steps.0, self.run(call.subquery, &key.1));
        if self.steps.0 - before > cheap {
            self.memo.entries += 1 + result.groups().len();
            self.memo.results.insert(key, result.clone());
        }
        result
    }

    fn run(&mut self, subquery: SubqueryId, args: &[Element]) -> SubqueryResult {
        let Subquery { kind, terms } = &self.subqueries[subquery.0];
        let (values, weight, sum, groups) = Default::default();
        let mut run = SubqueryRun { evaluator: self, kind: *kind, values, weight, sum, groups };
        _ = terms.iter().try_for_each(|term| {
            (run.values, run.weight) = (smallvec![NULL; term.width], term.factor.clone());
            term.join.seed.iter().zip(args).for_each(|(var, &value)| run.values[var.0] = value);
            run.descend(&term.join.seed_checks, &term.join.steps)
        });
        merge(&mut run.groups);
        SubqueryResult { sum: run.sum, groups: (!run.groups.is_empty()).then(|| run.groups.into()) }
    }
}

/// A subquery that is being run: the assignment in hand with its weight so far, and the result so far.
struct SubqueryRun<'r, 'a> {
    evaluator: &'r mut TypeEvaluator<'a>,
    kind: SubqueryKind,
    values: SmallVec<[Element; 8]>,
    weight: Weight,
    sum: Weight,
    groups: Vec<(Element, Weight)>,
}

impl SubqueryRun<'_, '_> {
    /// Calls `then` with the weight multiplied by `factor`.
    fn times(&mut self, factor: &Weight, then: impl FnOnce(&mut Self) -> Flow) -> Flow {
        let product = &self.weight * factor;
        let (outer, flow) = (mem::replace(&mut self.weight, product), then(self));
        self.weight = outer;
        flow
    }
}

impl<'a> NestedLoop<'a, Store, OnDemand, StepChecks> for SubqueryRun<'_, 'a> {
    fn state(&mut self) -> (&'a Store, &mut [Element]) {
        (self.evaluator.store, &mut self.values)
    }

    fn count_entry(&mut self, lists: usize) {
        self.evaluator.steps.0 += lists as u64;
    }

    fn scan(&mut self, access: &OnDemand, mut visit: impl FnMut(&mut Self, Element) -> Flow) -> Flow {
        match access {
            OnDemand::Facts { inverted, args, fresh, known, column } => {
                let store = self.evaluator.store;
                let rarest = known.iter().map(|var| self.values[var.0]).min_by_key(|&it| inverted.count(store, it));
                inverted.facts(store, rarest.unwrap_or(NULL)).try_for_each(|fact| {
                    self.evaluator.steps.tick();
                    let agrees = args.iter().zip(fresh).zip(fact).all(|((arg, &is_fresh), &cell)| {
                        if is_fresh {
                            self.values[arg.0] = cell;
                        }
                        self.values[arg.0] == cell
                    });
                    if agrees { visit(self, fact[*column]) } else { Flow::Continue(()) }
                })
            }
            OnDemand::Groups { call, having, is_weight } => {
                let result = self.evaluator.call(call, &self.values, CHEAP);
                self.evaluator.steps.0 += result.groups().len() as u64;
                result.groups().iter().filter(|(_, sum)| having.accepts(sum)).try_for_each(|(value, sum)| {
                    if *is_weight { self.times(sum, |run| visit(run, *value)) } else { visit(self, *value) }
                })
            }
        }
    }

    fn filter(&mut self, checks: &StepChecks, then: impl FnOnce(&mut Self) -> Flow) -> Flow {
        let SubqueryRun { evaluator, values, .. } = self;
        evaluator.steps.tick();
        if evaluator.is_spent() {
            return Flow::Break(());
        }
        if !checks.predicates.iter().all(|predicate| evaluator.passes(predicate, values)) {
            return Flow::Continue(());
        }
        match checks.weights.iter().map(|call| evaluator.weight(call, values)).reduce(|all, one| &all * &one) {
            None => then(self),
            Some(factor) if factor.is_zero() => Flow::Continue(()),
            Some(factor) => self.times(&factor, then),
        }
    }

    fn emit(&mut self) -> Flow {
        match self.kind {
            SubqueryKind::Sum => self.sum += &self.weight,
            SubqueryKind::Exists => {
                self.sum = Weight::ONE;
                return Flow::Break(());
            }
            SubqueryKind::GroupBy(var) => {
                // Merging before the list grows keeps it in proportion to its distinct values.
                if self.groups.len() == self.groups.capacity() {
                    merge(&mut self.groups);
                    self.groups.reserve(self.groups.len().max(32));
                }
                self.groups.push((self.values[var.0], self.weight.clone()));
            }
        }
        Flow::Continue(())
    }
}

/// Sorts by value, and adds up the weights of equal values.
fn merge(groups: &mut Vec<(Element, Weight)>) {
    groups.sort_unstable_by_key(|(value, _)| *value);
    groups.dedup_by(|(next, weight), (kept, sum)| {
        if next == kept {
            *sum += weight;
        }
        next == kept
    });
}
