//! Where a reader puts the rows of a table, whatever their format.

use crate::database::Bulk;
use crate::formats::queue::LookupQueue;
use crate::formats::repeats::share_that_repeats;
use crate::formats::rows::{RowCells, column_names, find_column};
use crate::formats::{ReadOptions, over_limit};
use crate::limits::RELATION_ARITY;
use crate::{ErrorKind, Relation, Result};

/// The columns of a file that go into the relation, and their names, which are empty if they have none.
pub fn choose_columns(
    header: Option<&RowCells>,
    width: usize,
    options: &ReadOptions,
    notice: impl FnMut(&str),
) -> Result<(Vec<usize>, Vec<String>)> {
    let arity = if options.columns.is_empty() { width } else { options.columns.len() };
    if arity > RELATION_ARITY {
        let message = format!("a relation can have {RELATION_ARITY} columns at most, and this row has {arity}");
        return Err(over_limit(message).with_hint("`--columns` picks some"));
    }
    if options.columns.is_empty() {
        return Ok(((0..width).collect(), header.map_or_else(Vec::new, |header| column_names(header, width, notice))));
    }
    let known = header.map(|header| column_names(header, width.min(RELATION_ARITY), |_| {}));
    let choose = |choice: &String| {
        let (name, wanted) = choice.split_once('=').map_or((None, &choice[..]), |(name, wanted)| (Some(name), wanted));
        let column = find_column(wanted.trim(), header, width)?;
        let name = name.map(|name| name.trim().to_owned()).or_else(|| known.as_ref()?.get(column).cloned());
        Ok((column, name.unwrap_or_else(|| format!("column_{}", column + 1))))
    };
    options.columns.iter().map(choose).collect()
}

/// A reader pushes whole rows to `values`, and flushes when that is full and at the end.
pub struct TableSink {
    pub(super) relation: Relation,
    arity: usize,
    pub values: LookupQueue,
}

impl TableSink {
    /// Declares the relation `name`, with the names of its columns unless there are none.
    pub fn new(bulk: &mut Bulk<'_>, name: &str, arity: usize, columns: &[String]) -> Result<Self> {
        let tx = &mut bulk.tx;
        let declared = if columns.is_empty() { tx.declare_arity(name, arity) } else { tx.declare(name, columns) };
        let relation = declared.map_err(|error| match error.kind() {
            ErrorKind::Syntax => error.with_hint("`--table NAME=FILE` gives it a name that is a word but no keyword"),
            _ => error,
        })?;
        Ok(TableSink { relation, arity, values: LookupQueue::default() })
    }

    pub fn flush(&mut self, bulk: &mut Bulk<'_>) -> Result<()> {
        self.values.resolve(bulk)?.chunks(self.arity).try_for_each(|fact| bulk.push(self.relation, fact))
    }
}

/// Commits the tables that came from `source`, and returns a notice for each that had rows more than once.
pub fn commit(bulk: Bulk<'_>, source: &str) -> Result<Vec<String>> {
    let counts = bulk.commit().map_err(|error| error.in_place(source))?;
    let mut notices = Vec::new();
    for (name, repeats) in counts {
        let causes = [
            (repeats.same, "an earlier one, and each row is kept once, since facts are a set"),
            (repeats.same_key, "the key of an earlier one, and only the last row of each key is kept"),
        ];
        for (count, cause) in causes.into_iter().filter(|(count, _)| *count > 0) {
            notices.push(format!(
                "{source}: {} {cause}",
                share_that_repeats(count, &repeats, &format!("rows of `{name}`"))
            ));
        }
    }
    Ok(notices)
}
