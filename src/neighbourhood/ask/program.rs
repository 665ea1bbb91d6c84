//! A plan, translated so that none of its views is stored.

use super::locality::Obstacle;
use super::operators::{Blocker, Listing, Probe, Test};
use super::planner::{Planner, TypeContext};
use super::tasks::{Measure, Task};
use crate::plan::{self, Formula, LevelSource, Lookup, Number, Plan, Polynomial, Var};
use crate::store::Store;

/// How much will be asked of a query.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Question {
    Count,
    /// Its count, tests and its list.
    All,
}

pub struct Program {
    /// The least at which types serve it.
    pub radius: u32,
    pub(super) store: Store,
    pub(super) probes: Vec<Probe>,
    pub(super) agenda: Vec<Task>,
    /// Over counters.
    pub(super) count: Polynomial,
    pub(super) test: Test,
    pub(super) levels: Vec<Vec<Choice>>,
}

pub(super) struct Choice {
    pub condition: Test,
    pub values: Values,
}

pub(super) enum Values {
    Same(Var),
    Listed(Listing),
    /// The list and the blockers are over the variables of an anti-join, which stand for `args`.
    AntiJoin {
        list: Listing,
        blockers: Vec<Blocker>,
        args: Vec<Var>,
    },
}

impl Program {
    pub fn new(plan: &Plan, question: Question, setting: TypeContext<'_>) -> Result<Program, Obstacle> {
        let mut planner = Planner::new(setting, plan.roots())?;
        let number = |number: &Number| match number {
            Number::Rows(view) => Number::Total(planner.counter(*view, Measure::Rows)),
            Number::Total(view) => Number::Total(planner.counter(*view, Measure::Total)),
            Number::Holds(sentence) => Number::Holds(planner.sentence(sentence)),
            other => other.clone(),
        };
        let count = Polynomial(plan.count.0.iter().map(number).collect());
        let (mut test, mut levels) = (Test::Plain(Formula::constant(false)), Vec::new());
        if question == Question::All {
            test = planner.test(&plan.formula);
            for (place, level) in plan.levels.iter().enumerate() {
                levels.push(level.0.iter().map(|choice| planner.choice(choice, Var(place))).collect::<Result<_, _>>()?);
            }
        }
        let Planner { need, store, probes, agenda, .. } = planner;
        Ok(Program { radius: need?, store, probes, agenda, count, test, levels })
    }

    /// The number of surveys that probe a member of every type.
    pub fn surveys(&self) -> usize {
        let visits =
            |task: &&Task| matches!(task, Task::Total { survey, .. } | Task::Find(survey) if !survey.needs_mark);
        self.agenda.iter().filter(visits).count()
    }
}

impl Planner<'_> {
    fn choice(&mut self, choice: &plan::Choice, var: Var) -> Result<Choice, Obstacle> {
        let values = match &choice.supply {
            LevelSource::Same(earlier) => Values::Same(*earlier),
            LevelSource::List { view, columns, key } => {
                let mut args = vec![var; columns.len()];
                let in_order = key.iter().copied().chain((var.0..).map(Var));
                columns.iter().zip(in_order).for_each(|(&column, arg)| args[column] = arg);
                Values::Listed(self.listing(&Lookup::new(*view, args), |arg| arg < var, var))
            }
            LevelSource::AntiJoin { antijoin, args, .. } => Values::AntiJoin {
                list: self.listing(&antijoin.list, |arg| arg != antijoin.entry, antijoin.entry),
                blockers: antijoin.blockers.iter().map(|blocker| self.blocker(blocker, antijoin.entry)).collect(),
                args: args.clone(),
            },
            LevelSource::Keys { .. } | LevelSource::Few { .. } | LevelSource::Most { .. } => {
                return Err(Obstacle::Static);
            }
        };
        Ok(Choice { condition: self.test(&choice.condition), values })
    }
}
