//! A plan, translated so that none of its views is stored.

use super::locality::Obstacle;
use super::operators::{Predicate, SetupTask, Subquery, ValueSource};
use super::planner::{Measure, TypeContext, TypePlanner};
use crate::plan::{Choice, Formula, LevelSource, Lookup, Number, Plan, Polynomial, Var, first_vars};
use crate::store::Store;

/// How much will be asked of a query.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Question {
    Count,
    /// Its count, tests and its list.
    All,
}

pub struct Program {
    /// The least radius at which types can answer it.
    pub radius: u32,
    pub(super) store: Store,
    pub(super) subqueries: Vec<Subquery>,
    pub(super) tasks: Vec<SetupTask>,
    /// It reads the counters that the tasks fill.
    pub(super) count: Polynomial,
    pub(super) test: Predicate,
    pub(super) levels: Vec<Vec<LevelCase>>,
}

/// One case of a level of the enumeration: where `condition` holds, the entries of a list that no blocker hides.
pub(super) struct LevelCase {
    pub condition: Predicate,
    pub list: ValueSource,
    pub blockers: Vec<ValueSource>,
    /// The query's variables that those of the list and the blockers stand for.
    pub args: Vec<Var>,
}

impl Program {
    pub fn new(plan: &Plan, question: Question, context: TypeContext<'_>) -> Result<Program, Obstacle> {
        let mut planner = TypePlanner::new(context, plan.roots())?;
        let number = |number: &Number| match number {
            Number::Rows(view) => Number::Total(planner.counter(*view, Measure::Rows)),
            Number::Total(view) => Number::Total(planner.counter(*view, Measure::Total)),
            Number::Holds(sentence) => Number::Holds(planner.sentence(sentence)),
            other => other.clone(),
        };
        let count = Polynomial(plan.count.0.iter().map(number).collect());
        let (mut test, mut levels) = (Predicate::Stored(Formula::constant(false)), Vec::new());
        if question == Question::All {
            test = planner.predicate(&plan.formula);
            for (place, level) in plan.levels.iter().enumerate() {
                levels.push(level.0.iter().map(|it| planner.case(it, Var(place))).collect::<Result<_, _>>()?);
            }
        }
        let TypePlanner { need, store, subqueries, tasks, .. } = planner;
        Ok(Program { radius: need?, store, subqueries, tasks, count, test, levels })
    }

    /// The number of scans that visit a member of every type.
    pub fn surveys(&self) -> usize {
        use SetupTask::{Keep, Total};
        self.tasks.iter().filter(|task| matches!(task, Total { scan, .. } | Keep(scan) if !scan.needs_special)).count()
    }
}

impl TypePlanner<'_> {
    fn case(&mut self, choice: &Choice, var: Var) -> Result<LevelCase, Obstacle> {
        let (list, blockers, args) = match &choice.supply {
            LevelSource::Same(earlier) => (ValueSource::Same(*earlier), Vec::new(), first_vars(var.0)),
            LevelSource::List { view, columns, key } => {
                let mut args = vec![var; columns.len()];
                let in_order = key.iter().copied().chain((var.0..).map(Var));
                columns.iter().zip(in_order).for_each(|(&column, arg)| args[column] = arg);
                (self.value_source(&Lookup::new(*view, args), |arg| arg < var, var), Vec::new(), first_vars(var.0))
            }
            LevelSource::AntiJoin { antijoin, args, .. } => {
                let list = self.value_source(&antijoin.list, |arg| arg != antijoin.entry, antijoin.entry);
                (list, antijoin.blockers.iter().map(|it| self.hidden(it, antijoin.entry)).collect(), args.clone())
            }
            _ => return Err(Obstacle::Static),
        };
        Ok(LevelCase { condition: self.predicate(&choice.condition), list, blockers, args })
    }
}
