//! Notices about values that a query compares by order, and whose spelling gives the wrong order.

use super::compared::{ComparedColumn, compared_columns};
use super::dates::{Date, is_iso, is_loose_time};
use super::numbers::{DecimalMark, plain};
use crate::formats::excerpt;
use crate::{Reader, Value};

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
    let mut notices = Vec::new();
    for ComparedColumn { relation, column, bound } in compared_columns(db, definition) {
        let mut values = db.answers(relation).filter_map(|row| row.get(column)).filter(|value| !value.is_null());
        let bound = bound.as_deref().map(Value::from);
        // A value that a reading option would mend is reported before one that is merely unlike the constant.
        let mut stray = None;
        let spelled = values.find_map(|value| {
            if stray.is_none() {
                stray = bound.and_then(|bound| mismatch(value, bound)).map(|problem| (value, problem));
            }
            Some((value, misspelling(value)?))
        });
        let Some((value, problem)) = spelled.or(stray) else { continue };
        let name =
            db.columns(relation).get(column).map_or_else(|| (column + 1).to_string(), |name| format!("`{name}`"));
        let (value, relation) = (excerpt(&value.text()), db.name(relation).unwrap_or_default());
        let notice = format!("{value} in column {name} of `{relation}` {problem}");
        if !notices.contains(&notice) {
            notices.push(notice);
        }
    }
    notices
}

fn is_number(value: Value<'_>) -> bool {
    value.compare(Value::from(0)).is_some()
}

/// What to say of a number, date or time that is compared as text.
fn misspelling(value: Value<'_>) -> Option<String> {
    if is_number(value) {
        return None;
    }
    let text = value.text();
    if is_loose_time(&text) {
        return Some("is compared as text, not as a time (write times as HH:MM, on a clock of 24 hours)".to_owned());
    }
    let remedy = match [DecimalMark::Point, DecimalMark::Comma].map(|mark| plain(&text, mark)) {
        [Some(point), Some(comma)] if point != comma => {
            format!("`--decimal point` loads it as {point}, and `--decimal comma` as {comma}")
        }
        [Some(point), _] => format!("`--decimal point` loads it as {point}"),
        [None, Some(comma)] => format!("`--decimal comma` loads it as {comma}"),
        [None, None] => {
            let remedy = "`--dates dmy` or `--dates mdy` loads dates as YYYY-MM-DD, which sorts rightly";
            return Date::parse(&text).map(|_| format!("is compared as text, not as a date ({remedy})"));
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
        _ => None,
    }
}
