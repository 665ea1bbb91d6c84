//! The reply to `list`, with its `where`, its `after` and the place where it stopped.

use std::borrow::Cow;
use std::fmt;

use hashbrown::HashMap;

use crate::state::SharedSteps;
use crate::syntax::statements::{Cell, Cells, Fixed, ListStatement};
use crate::{Answers, Count, Cursor, Error, ErrorKind, Query, Reader, Result, Row, Source, ToValue};

/// The last row listed from each source. `after` that row goes on from there, even if its elements have gone.
pub type Bookmarks = HashMap<Source, Option<Bookmark>>;

pub struct Bookmark {
    values: Vec<Option<String>>,
    cursor: Cursor,
}

/// The answers that a statement lists. They are found only as they are read.
pub struct Rows<'a> {
    /// An asked query exists only in a frozen reader.
    reader: Cow<'a, Reader>,
    work: &'a SharedSteps,
    source: Source,
    columns: Vec<String>,
    prefix: Vec<Option<String>>,
    after: Option<Cursor>,
    limit: Option<usize>,
    bookmark: Option<&'a mut Option<Bookmark>>,
}

impl<'a> Rows<'a> {
    pub(super) fn listed(
        db: &'a Reader,
        source: Source,
        list: &ListStatement<'_>,
        marks: &'a mut Bookmarks,
    ) -> Result<Self> {
        let prefix = prefix(db, source, &list.fixed)?.into_iter().map(|it| it.as_deref().map(str::to_owned)).collect();
        let bookmark = marks.entry(source).or_default();
        let after = list.after.as_ref();
        let after = after.map(|it| cursor(db, source, &it.item, bookmark.as_ref()).map_err(|error| it.blame(error)));
        let (after, all) = (after.transpose()?, Rows::all(db, Cow::Borrowed(db), source));
        Ok(Rows { prefix, after, limit: list.limit, bookmark: Some(bookmark), ..all })
    }

    pub(super) fn asked(db: &'a Reader, frozen: Reader, query: Query) -> Self {
        Rows::all(db, Cow::Owned(frozen), query.into())
    }

    fn all(db: &'a Reader, reader: Cow<'a, Reader>, source: Source) -> Self {
        let spelling =
            |name: &String| if matches!(source, Source::Query(_)) { name.clone() } else { name.to_lowercase() };
        let (columns, work) = (reader.columns(source).iter().map(spelling).collect(), &db.work.enumerate);
        Rows { reader, work, source, columns, prefix: Vec::new(), after: None, limit: None, bookmark: None }
    }

    /// The variables of a query, or the columns of a relation in lower case, if they have names.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The statement's `limit`.
    pub fn limit(&self) -> Option<usize> {
        self.limit
    }

    /// The number of rows before the limit applies, if that is known without listing them.
    pub fn total(&self) -> Option<Count> {
        (self.prefix.is_empty() && self.after.is_none()).then(|| self.reader.count(self.source))
    }

    /// The rows up to the limit. A later `after` can name the last one that is read, whatever has changed by then.
    pub fn iter(&mut self) -> RowIter<'_> {
        let answers = self.reader.answers(self.source).counted_in(self.work).starting_with(&self.prefix);
        let (answers, left) = (self.after.iter().fold(answers, Answers::after), self.limit.unwrap_or(usize::MAX));
        RowIter { answers, left, last: None, bookmark: self.bookmark.as_deref_mut() }
    }
}

/// The iterator of [`Rows::iter`].
pub struct RowIter<'a> {
    answers: Answers<'a>,
    left: usize,
    last: Option<Row<'a>>,
    bookmark: Option<&'a mut Option<Bookmark>>,
}

impl RowIter<'_> {
    /// Is there an answer after those that have been read, within the limit or not?
    pub fn has_more(&self) -> bool {
        self.answers.clone().next().is_some()
    }
}

impl<'a> Iterator for RowIter<'a> {
    type Item = Row<'a>;

    #[inline]
    fn next(&mut self) -> Option<Row<'a>> {
        self.left = self.left.checked_sub(1)?;
        Some(self.last.insert(self.answers.next()?).clone())
    }
}

impl Drop for RowIter<'_> {
    fn drop(&mut self) {
        if let (Some(last), Some(bookmark)) = (&self.last, &mut self.bookmark) {
            let values = last.iter().map(|value| (!value.is_null()).then(|| value.to_string())).collect();
            **bookmark = Some(Bookmark { values, cursor: last.cursor() });
        }
    }
}

impl fmt::Debug for Rows<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("columns", &self.columns).finish_non_exhaustive()
    }
}

fn cursor(db: &Reader, source: Source, values: &Cells<'_>, bookmark: Option<&Bookmark>) -> Result<Cursor> {
    if values.len() > db.arity(source) {
        db.check_arity(source, values.len())?;
    }
    let same = |mark: &&Bookmark| mark.values.iter().map(ToValue::to_value).eq(values.iter().map(ToValue::to_value));
    let hint = "`after` takes values that occur in some fact, or the last row listed";
    match bookmark.filter(same) {
        Some(mark) => Ok(mark.cursor.clone()),
        None => db.cursor(values).map_err(|error| error.with_hint(hint)),
    }
}

/// The values that `where` gives to the leading columns, in the order of the columns.
fn prefix<'l>(db: &Reader, source: Source, fixed: &'l [Fixed<'l>]) -> Result<Vec<&'l Cell<'l>>> {
    let (name, columns) = (db.name(source).unwrap_or_default(), db.columns(source));
    let mut prefix = vec![None; fixed.len()];
    for Fixed { column, value } in fixed {
        let wanted = &column.item;
        let position = columns.iter().position(|other| match source {
            Source::Query(_) => other == wanted,
            _ => other.to_lowercase() == wanted.to_lowercase(),
        });
        let error = match position.map(|position| prefix.get_mut(position)) {
            Some(Some(slot @ None)) => {
                *slot = Some(value);
                continue;
            }
            Some(Some(_)) => Error::syntax(format!("`{wanted}` is fixed twice")),
            Some(None) => Error::syntax(format!("`where` fixes leading variables, and `{wanted}` follows a free one"))
                .with_hint(format!("fix those before it too, or define a query that starts with `{wanted}`")),
            None if columns.is_empty() => Error::new(ErrorKind::Unknown, format!("`{name}` has no named columns")),
            None => Error::new(ErrorKind::Unknown, format!("`{name}` has no `{wanted}`"))
                .with_hint(format!("it has {}", columns.join(", "))),
        };
        return Err(column.blame(error));
    }
    Ok(prefix.into_iter().flatten().collect())
}
