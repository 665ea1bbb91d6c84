//! Scripts as a proptest strategy, which shrinks a failure by dropping steps and subformulas.

use std::fmt;
use std::ops::Range;

use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use super::script::{Script, Step};
use crate::dice::Dice;
use crate::oracle::{Definition, Formula};

pub struct Scripts<F>(pub F);

impl<F> fmt::Debug for Scripts<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Scripts")
    }
}

impl<F: Fn(&mut Dice) -> Script> Strategy for Scripts<F> {
    type Tree = Shrinker;
    type Value = Script;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let failing = self.0(&mut Dice(runner.new_rng()));
        Ok(Shrinker { failing, edits: Vec::new(), next: 0, untried: 0 })
    }
}

/// Goes round the edits of the smallest failing script until a whole round finds none that still fails.
pub struct Shrinker {
    failing: Script,
    edits: Vec<Edit>,
    next: usize,
    untried: usize,
}

impl ValueTree for Shrinker {
    type Value = Script;

    fn current(&self) -> Script {
        let mut script = self.failing.clone();
        if self.untried > 0 {
            self.edits[self.next % self.edits.len()].apply(&mut script.0);
        }
        script
    }

    fn simplify(&mut self) -> bool {
        self.failing = self.current();
        self.edits = edits(&self.failing.0);
        self.untried = self.edits.len();
        self.untried > 0
    }

    fn complicate(&mut self) -> bool {
        self.next += 1;
        self.untried = self.untried.saturating_sub(1);
        self.untried > 0
    }
}

enum Edit {
    DropSteps(Range<usize>),
    DropUpdates { step: usize, updates: Range<usize> },
    Replace { step: usize, with: Step },
}

impl Edit {
    fn apply(&self, steps: &mut Vec<Step>) {
        match self {
            Edit::DropSteps(range) => drop(steps.drain(range.clone())),
            Edit::DropUpdates { step, updates } => {
                if let Step::Transaction(all, _) = &mut steps[*step] {
                    all.drain(updates.clone());
                }
            }
            Edit::Replace { step, with } => steps[*step] = with.clone(),
        }
    }
}

fn edits(steps: &[Step]) -> Vec<Edit> {
    let mut edits = Vec::from_iter(stretches(steps.len()).map(Edit::DropSteps));
    for (step, content) in steps.iter().enumerate() {
        let replace = |with| Edit::Replace { step, with };
        match content {
            Step::Register(definition) => edits.extend(simpler(definition).map(Step::Register).map(replace)),
            Step::Ask(definition) => edits.extend(simpler(definition).map(Step::Ask).map(replace)),
            Step::Transaction(updates, _) if updates.len() == 1 => {
                edits.push(replace(Step::Update(updates[0].clone())))
            }
            Step::Transaction(all, _) => {
                edits.extend(stretches(all.len()).map(|updates| Edit::DropUpdates { step, updates }));
            }
            _ => {}
        }
    }
    edits
}

/// The halves of `0..length`, then its quarters, and so on down to single places.
fn stretches(length: usize) -> impl Iterator<Item = Range<usize>> {
    let sizes = std::iter::successors(Some(length / 2), |size| Some(size / 2)).take_while(|&size| size > 0);
    sizes.flat_map(move |size| (0..length).step_by(size).map(move |start| start..length.min(start + size)))
}

fn simpler(definition: &Definition) -> impl Iterator<Item = Definition> {
    let bodies = hoisted(&definition.body).into_iter().map(|body| Definition { body, ..definition.clone() });
    let heads = (0..definition.head.len()).map(|place| {
        let mut shorter = definition.clone();
        shorter.head.remove(place);
        shorter
    });
    bodies.chain(heads).filter(|simpler| simpler.body.free().iter().all(|variable| simpler.head.contains(variable)))
}

/// Every formula that results from putting a part in the place of its parent.
fn hoisted(formula: &Formula) -> Vec<Formula> {
    let mut found = Vec::from_iter(formula.parts().into_iter().cloned());
    for (place, part) in formula.parts().into_iter().enumerate() {
        found.extend(hoisted(part).into_iter().map(|simpler| {
            let mut whole = formula.clone();
            *whole.parts_mut()[place] = simpler;
            whole
        }));
    }
    found
}
