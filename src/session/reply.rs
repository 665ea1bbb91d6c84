//! What a statement gives.

use super::listing::Rows;
use crate::{Count, Query, Reader, Reason, Source, Stats};

/// The result of a statement that succeeded.
#[derive(Debug)]
#[non_exhaustive]
pub enum Reply<'a> {
    /// The statement has no result, as an update has none.
    Done,
    /// Of a definition.
    Defined(Query),
    /// Of `count` and `ask count`.
    Count(Count),
    /// Of `test`.
    Holds(bool),
    /// Of `list` and `ask list`.
    Rows(Box<Rows<'a>>),
    /// Of `why`.
    Reason(Box<Reason>),
    /// Of `explain` and `ask explain`. It is for people, and its wording may change.
    Plan(String),
    /// Of `stats`.
    Stats(Box<Stats>),
    /// Of `show`: every relation, and then every query.
    Sources(Vec<Summary>),
}

/// A line of `show`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The name with the columns, such as `trip(id, route)`.
    pub signature: String,
    /// `relation`, `symmetric` or `query`.
    pub kind: &'static str,
    /// The number of facts or answers.
    pub count: Count,
}

impl Summary {
    pub(super) fn of(db: &Reader, source: Source) -> Self {
        let kind = match source {
            Source::Relation(relation) if db.is_symmetric(relation) => "symmetric",
            Source::Relation(_) => "relation",
            Source::Query(_) => "query",
        };
        let columns = match db.columns(source) {
            [] => vec!["_"; db.arity(source)].join(", "),
            names => names.join(", "),
        };
        let signature = format!("{}({columns})", db.name(source).unwrap_or_default());
        Summary { signature, kind, count: db.count(source) }
    }
}
