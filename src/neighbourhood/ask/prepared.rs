//! A program whose setup tasks are done. Tests and enumeration run subqueries round the tuple in hand.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use super::evaluator::TypeEvaluator;
use super::memo::Memo;
use super::operators::{SetupTask, TypeScan};
use super::program::{LevelCase, Program};
use super::weights::ElementWeights;
use crate::neighbourhood::graph::Signature;
use crate::neighbourhood::index::{TypeIndex, flip};
use crate::read::{self, AnswerSource, Steps};
use crate::store::{Element, Table, Tuple, Weight};

pub struct Prepared {
    program: Program,
    index: TypeIndex,
    scanned: Vec<ElementWeights>,
    memo: Mutex<Memo>,
    /// The most elements that one type scan evaluated singly.
    pub singles: usize,
}

impl Prepared {
    /// `None` if it would take more than `budget` steps. The index has the radius that the program needs.
    pub fn new(
        mut program: Program,
        index: &TypeIndex,
        signature: &Signature,
        budget: u64,
        steps: &mut Steps,
    ) -> Option<Self> {
        let (mut scanned, memo, mut singles) = (Vec::new(), &mut Memo::default(), 0);
        let (Program { store, subqueries, tasks, .. }, limit) = (&mut program, steps.0.saturating_add(budget));
        for task in tasks.drain(..) {
            steps.tick();
            let evaluator = &mut TypeEvaluator { store, index, subqueries, scanned: &scanned, memo, steps, limit };
            let mut run = |scan: TypeScan, by_element| {
                let weights = scan.run(evaluator, signature, by_element);
                singles = singles.max(weights.singles.len());
                weights
            };
            match task {
                SetupTask::Rows { view, counter } => add(store.tables[view].rows().into(), &mut store.tables[counter]),
                SetupTask::Total { scan, counter } => add(run(scan, false).total, &mut store.tables[counter]),
                SetupTask::Keep(scan) => {
                    let weights = run(scan, true);
                    scanned.push(weights);
                }
                SetupTask::Block(blocked) => {
                    let (rows, table) = (blocked.run(evaluator), &mut store.tables[blocked.view]);
                    rows.iter().for_each(|row| flip(table, &row[..blocked.entry.0], true));
                }
            }
            if steps.0 > limit {
                return None;
            }
        }
        Some(Prepared { program, index: index.clone(), scanned, memo: Mutex::new(std::mem::take(memo)), singles })
    }

    fn read<T>(&self, steps: &mut Steps, read: impl FnOnce(&mut TypeEvaluator<'_>) -> T) -> T {
        let Prepared { program: Program { store, subqueries, .. }, index, scanned, .. } = self;
        let memo = &mut *self.memo.lock().unwrap_or_else(PoisonError::into_inner);
        memo.trim();
        read(&mut TypeEvaluator { store, index, subqueries, scanned, memo, steps, limit: u64::MAX })
    }
}

fn add(more: Weight, counter: &mut Table) {
    let old = counter.total();
    if !more.is_zero() {
        counter.set(&[], &old, &(&old + &more));
    }
}

impl AnswerSource for Prepared {
    fn count(&self, steps: &mut Steps) -> Weight {
        read::count(&self.program.count, &self.program.store, steps)
    }

    fn contains(&self, tuple: &[Element], steps: &mut Steps) -> bool {
        self.read(steps, |evaluator| evaluator.passes(&self.program.test, tuple))
    }

    fn seek(&self, prefix: &[Element], from: Element, steps: &mut Steps) -> Option<Element> {
        let cases = self.program.levels.get(prefix.len())?;
        self.read(steps, |evaluator| cases.iter().filter_map(|case| case.seek(evaluator, prefix, from)).min())
    }
}

impl LevelCase {
    /// Only entries near the prefix are hidden, so few are stepped over (Lemma 5.5 of Vigny's paper).
    fn seek(&self, evaluator: &mut TypeEvaluator<'_>, prefix: &[Element], mut from: Element) -> Option<Element> {
        if !evaluator.passes(&self.condition, prefix) {
            return None;
        }
        let values: Tuple = self.args.iter().map(|var| prefix[var.0]).collect();
        loop {
            let entry = evaluator.next(&self.list, &values, from)?;
            if !self.blockers.iter().any(|hidden| evaluator.has(hidden, &values, entry)) {
                return Some(entry);
            }
            from = entry + 1;
        }
    }
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").field("radius", &self.program.radius).finish_non_exhaustive()
    }
}
