//! Notices about values that a query compares by order, and whose spelling gives the wrong order.

use hashbrown::HashSet;

use super::column::Column;
use super::lookalikes::TimestampText;
use super::uses::{Provenance, Usage, Uses};
use crate::error::excerpt;
use crate::formats::spelling::{Date, DecimalMark, is_iso, is_loose_time, plain};
use crate::{Reader, Relation, Value};

/// Looks at the columns that `definition` compares with `<`, `<=`, `>` or `>=`, and says where a value will not compare
/// as it reads: a decimal comma, a date that starts with its day or month, a time such as `9:30`, or a word among
/// numbers.
///
/// It reads each of those columns once. For a definition that is not valid it has nothing to say.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// let mut db = nearfar::Database::new();
/// db.insert("price", ["tea", "1,5"])?;
/// let notices = nearfar::formats::order_notices(&db, "cheap(x) := exists p: price(x, p) and p < 2");
/// assert!(notices[0].contains("`1,5`"));
/// # Ok(()) }
/// ```
pub fn order_notices(db: &Reader, definition: &str) -> Vec<String> {
    of_columns(db, &Provenance::default().uses(db, definition), |_| false)
        .into_iter()
        .map(|(_, notice)| notice)
        .collect()
}

/// Reads the columns that are compared by order, and gives one notice at most for each.
pub fn of_columns(db: &Reader, uses: &Uses, has_updates: impl Fn(Relation) -> bool) -> Vec<(Column, String)> {
    // The first constant that a column is compared with stands for all, so that the column is read once.
    let (mut seen, mut notices) = (HashSet::new(), Vec::<(Column, String)>::new());
    for (column, usage) in &uses.columns {
        let Usage::Ordered(bound) = usage else { continue };
        if !seen.insert((column, bound.is_some())) || notices.iter().any(|(noticed, _)| noticed == column) {
            continue;
        }
        let mut values = db.answers(column.relation).filter_map(|row| row.get(column.index)).filter(|it| !it.is_null());
        let bound = bound.as_deref().map(Value::from);
        let arrival = if has_updates(column.relation) { Arrival::Stream } else { Arrival::File };
        // A value that a reading option would mend is reported before one that is merely unlike the constant.
        let mut stray = None;
        let spelled = values.find_map(|value| {
            if stray.is_none() {
                stray = bound.and_then(|bound| mismatch(value, bound)).map(|problem| (value, problem));
            }
            Some((value, misspelling(value, arrival)?))
        });
        notices.extend(spelled.or(stray).map(|(value, problem)| (*column, worded(db, *column, value, &problem))));
    }
    notices
}

/// The notice for a value that an update brings to such a column.
pub fn of_update(db: &Reader, column: Column, value: Value<'_>, bound: Option<&str>) -> Option<String> {
    let problem = misspelling(value, Arrival::Stream).or_else(|| mismatch(value, bound?.into()))?;
    Some(worded(db, column, value, &problem))
}

/// The notice for a value that is compared with those of another column, if they are timestamps of two spellings.
pub fn of_pair(db: &Reader, column: Column, value: Value<'_>, other: Column) -> Option<String> {
    let bound = other.sample(db, 1).next()?;
    let difference = timestamps_differ(&value.text(), &bound.text())?;
    let problem =
        format!("is compared as text with {} in {} ({difference})", excerpt(&bound.text()), other.describe(db));
    Some(worded(db, column, value, &problem))
}

fn worded(db: &Reader, column: Column, value: Value<'_>, problem: &str) -> String {
    format!("{} in {} {problem}", excerpt(&value.text()), column.describe(db))
}

/// Where a value came from, which decides the options that would respell it.
#[derive(Clone, Copy)]
enum Arrival {
    File,
    Stream,
}

fn timestamps_differ(one: &str, other: &str) -> Option<&'static str> {
    match (TimestampText::parse(other)?, TimestampText::parse(one)?) {
        (one, other) if one.separator != other.separator => {
            Some("one has a space where the other has `T`; write both alike")
        }
        (one, other) if one.offset != other.offset => {
            Some("their offsets from UTC differ; write both in one time zone")
        }
        _ => None,
    }
}

fn is_number(value: Value<'_>) -> bool {
    value.compare(Value::from(0)).is_some()
}

/// What to say of a number, date or time that is compared as text.
fn misspelling(value: Value<'_>, arrival: Arrival) -> Option<String> {
    if is_number(value) {
        return None;
    }
    let (text, option) = (value.text(), if matches!(arrival, Arrival::File) { "--" } else { "--stream-" });
    if is_loose_time(&text) {
        return Some("is compared as text, not as a time (write times as HH:MM, on a clock of 24 hours)".to_owned());
    }
    let remedy = match [DecimalMark::Point, DecimalMark::Comma].map(|mark| plain(&text, mark)) {
        [Some(point), Some(comma)] if point != comma => {
            format!("`{option}decimal point` loads it as {point}, and `{option}decimal comma` as {comma}")
        }
        [Some(point), _] => format!("`{option}decimal point` loads it as {point}"),
        [None, Some(comma)] => format!("`{option}decimal comma` loads it as {comma}"),
        [None, None] => {
            let remedy =
                || format!("`{option}dates dmy` or `{option}dates mdy` loads dates as YYYY-MM-DD, which sorts rightly");
            return Date::parse(&text).map(|_| format!("is compared as text, not as a date ({})", remedy()));
        }
    };
    Some(format!("is compared as text, not as a number ({remedy})"))
}

/// What to say of a value that is of another kind than the constant that it is compared with.
fn mismatch(value: Value<'_>, bound: Value<'_>) -> Option<String> {
    let shown = || excerpt(&bound.text());
    match (is_number(value), is_number(bound)) {
        (false, true) => Some(format!("is no number, so it is neither above nor below {}", shown())),
        (true, false) => Some(format!("is a number, so it is neither above nor below the text {}", shown())),
        (false, false) if is_iso(&value.text()) && Date::parse(&bound.text()).is_some() => {
            Some(format!("is compared as text with {} (write that date as YYYY-MM-DD too)", shown()))
        }
        (false, false) if is_loose_time(&bound.text()) => {
            Some(format!("is compared as text with {} (write that time as HH:MM)", shown()))
        }
        (false, false) => timestamps_differ(&value.text(), &bound.text())
            .map(|how| format!("is compared as text with {} ({how})", shown())),
        _ => None,
    }
}
