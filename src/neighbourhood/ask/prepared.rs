//! A program whose surveys are done. Tests and enumeration probe round the tuple in hand.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use super::evaluator::Evaluator;
use super::memo::Memo;
use super::program::{Choice, Program, Values};
use super::tasks::Task;
use super::type_scan::{Finding, Survey, Wanted};
use crate::neighbourhood::graph::Signature;
use crate::neighbourhood::index::{TypeIndex, flip};
use crate::read::{self, AnswerSource, Steps};
use crate::store::{Element, NULL, Table, Tuple, Weight};

pub struct Prepared {
    program: Program,
    index: TypeIndex,
    findings: Vec<Finding>,
    memo: Mutex<Memo>,
    /// The most elements that one survey probed one by one.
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
        let (mut findings, mut memo, mut singles) = (Vec::new(), Memo::default(), 0);
        let (Program { store, probes, agenda, .. }, limit) = (&mut program, steps.0.saturating_add(budget));
        for task in agenda.drain(..) {
            steps.tick();
            let mut evaluator = Evaluator { store, index, probes, findings: &findings, memo: &mut memo, steps, limit };
            let mut run = |survey: &Survey, wanted| {
                let finding = survey.run(&mut evaluator, signature, wanted);
                singles = singles.max(finding.singles());
                finding
            };
            match task {
                Task::Rows { view, counter } => add(store.tables[view].rows().into(), &mut store.tables[counter]),
                Task::Total { survey, counter } => add(run(&survey, Wanted::Total).total, &mut store.tables[counter]),
                Task::Find(survey) => {
                    let finding = run(&survey, Wanted::Elements);
                    findings.push(finding);
                }
                Task::Block(search) => {
                    search.run(&mut evaluator).iter().for_each(|row| flip(&mut store.tables[search.view], row, true));
                }
            }
            if steps.0 > limit {
                return None;
            }
        }
        Some(Prepared { program, index: index.clone(), findings, memo: Mutex::new(memo), singles })
    }

    fn read<T>(&self, steps: &mut Steps, read: impl FnOnce(&mut Evaluator<'_>) -> T) -> T {
        let Prepared { program: Program { store, probes, .. }, index, findings, .. } = self;
        let memo = &mut *self.memo.lock().unwrap_or_else(PoisonError::into_inner);
        memo.trim();
        read(&mut Evaluator { store, index, probes, findings, memo, steps, limit: u64::MAX })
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
        let choices = self.program.levels.get(prefix.len())?;
        self.read(steps, |evaluator| choices.iter().filter_map(|choice| choice.seek(evaluator, prefix, from)).min())
    }
}

impl Choice {
    fn seek(&self, evaluator: &mut Evaluator<'_>, prefix: &[Element], mut from: Element) -> Option<Element> {
        if !evaluator.passes(&self.condition, prefix) {
            return None;
        }
        match &self.values {
            Values::Same(var) => Some(prefix[var.0]).filter(|&same| same >= from),
            Values::Listed(listing) => evaluator.next(listing, prefix, from),
            // Only entries near the prefix are hidden, so few are stepped over (Lemma 5.5).
            Values::AntiJoin { list, blockers, args } => {
                let values: Tuple = args.iter().map(|var| prefix[var.0]).chain([NULL]).collect();
                loop {
                    let entry = evaluator.next(list, &values, from)?;
                    if !blockers.iter().any(|blocker| evaluator.hides(blocker, &values, entry)) {
                        return Some(entry);
                    }
                    from = entry + 1;
                }
            }
        }
    }
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").field("radius", &self.program.radius).finish_non_exhaustive()
    }
}
