//! A test case: what is done to a database, step by step.

use std::fmt;

use crate::oracle::{Definition, QueryName, Table, Update};

#[derive(Clone)]
pub struct Script(pub Vec<Step>);

#[derive(Clone)]
pub enum Step {
    Update(Update),
    Transaction(Vec<Update>, Ending),
    Register(Definition),
    Ask(Definition),
    Forget(QueryName),
    Subscribe(QueryName),
    Unsubscribe(QueryName),
    /// Keeps types of this radius, which describe these relations.
    Types(u32, Vec<Table>),
    Rebuild,
    Freeze,
    /// Drops the oldest frozen copy.
    Thaw,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Commit,
    Rollback,
    /// One more update follows, which is refused.
    Failure,
}

/// In the statements of `nearfar run`, with a comment for each step that has none.
impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|step| write!(f, "\n{step}"))
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Step::Update(update) => write!(f, "{update}"),
            Step::Transaction(updates, ending) => {
                writeln!(f, "begin")?;
                updates.iter().try_for_each(|update| writeln!(f, "{update}"))?;
                f.write_str(match ending {
                    Ending::Commit => "commit",
                    Ending::Rollback => "rollback",
                    Ending::Failure => "rollback # by an update with the wrong arity",
                })
            }
            Step::Register(definition) => write!(f, "{definition}"),
            Step::Ask(definition) => write!(f, "ask list {definition}"),
            Step::Forget(name) => write!(f, "forget {name}"),
            Step::Subscribe(name) => write!(f, "# subscribe {name}"),
            Step::Unsubscribe(name) => write!(f, "# unsubscribe {name}"),
            Step::Types(radius, tables) => write!(f, "# --types {radius} for {tables:?}"),
            Step::Rebuild => f.write_str("# rebuild"),
            Step::Freeze => f.write_str("# freeze"),
            Step::Thaw => f.write_str("# drop the oldest frozen copy"),
        }
    }
}
