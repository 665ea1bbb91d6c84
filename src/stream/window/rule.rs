//! How long facts live.

use std::time::Duration;

use crate::value::TimeSpan;

/// How long some facts live. See [`Windows`](super::Windows).
#[derive(Clone, Debug)]
pub struct Window(pub(in crate::stream) Rule);

#[derive(Clone, Debug)]
pub enum Rule {
    Commits { relation: Option<String>, commits: u64 },
    Time { relation: String, column: String, span: TimeSpan },
}

impl Window {
    /// A fact of the relation is deleted this many commits after the last that inserted it. Those that are there
    /// already count as just inserted.
    pub fn commits(relation: &str, commits: u64) -> Self {
        Window(Rule::Commits { relation: Some(relation.to_lowercase()), commits })
    }

    /// The same for every relation that has no window of its own, except that the facts there already stay.
    pub fn all_commits(commits: u64) -> Self {
        Window(Rule::Commits { relation: None, commits })
    }

    /// A fact is deleted once its value in `column` is `span` or more behind the latest there has been in that column.
    ///
    /// Those values are decimal numbers, or timestamps, which count in seconds. A fact with a null or `infinity` there
    /// stays, and one with `-infinity` is outside every window.
    pub fn time(relation: &str, column: &str, span: u64) -> Self {
        Window(Rule::Time { relation: relation.to_lowercase(), column: column.into(), span: TimeSpan::plain(span) })
    }

    /// The same for a column of timestamps only, such as `2024-05-01T12:00:00Z`.
    pub fn duration(relation: &str, column: &str, span: Duration) -> Self {
        Window(Rule::Time { relation: relation.to_lowercase(), column: column.into(), span: span.into() })
    }

    pub(super) fn relation(&self) -> Option<&str> {
        match &self.0 {
            Rule::Commits { relation, .. } => relation.as_deref(),
            Rule::Time { relation, .. } => Some(relation),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        match &self.0 {
            Rule::Commits { commits, .. } => *commits == 0,
            Rule::Time { span, .. } => span.is_zero(),
        }
    }
}
