//! Notices about values that a query joins or matches, and that differ only in their spelling.

use super::column::Column;
use super::lookalikes::{is_typo, respellings};
use crate::error::excerpt;
use crate::syntax::literal;
use crate::value::Decimal;
use crate::{Reader, Value};

/// So many facts are read for a word that a constant may be a slip for.
const TYPO_SAMPLE: usize = 256;

/// So many show whether a column holds only integers.
const KIND_SAMPLE: usize = 8;

/// The notice for a constant that is not in its column, while something like it is.
pub fn missing_constant(db: &Reader, column: Column, constant: &str) -> Option<String> {
    if let Some(stored) = lookalike(db, column, constant.into()) {
        return Some(differs(db, column, &stored, constant));
    }
    let is_word = db.store.elements.find(constant.into()).is_none() && constant.chars().all(char::is_alphabetic);
    let meant =
        column.sample(db, if is_word { TYPO_SAMPLE } else { 0 }).find(|value| is_typo(constant, &value.text()))?;
    let (constant, column, meant) = (excerpt(constant), column.describe(db), excerpt(&meant.text()));
    Some(format!("the constant {constant} is in no fact, so it matches nothing in {column} (did you mean {meant}?)"))
}

/// The same for a value that an update brings to the column.
pub fn unlike_constant(db: &Reader, column: Column, value: Value<'_>, constant: &str) -> Option<String> {
    let constant_value = Value::from(constant);
    let may_differ = value != constant_value && (value.as_i64().is_none() || constant_value.as_i64().is_none());
    let is_alike = may_differ && respellings(value).iter().any(|other| other == constant);
    (is_alike && column.has(db, constant_value) == Some(false)).then(|| differs(db, column, &value.text(), constant))
}

/// The notice for a constant that a variable is to equal, and that is not in the domain.
pub fn missing_element(db: &Reader, constant: &str) -> Option<String> {
    let is_element = |text: &str| db.store.elements.find(text.into()).is_some();
    if is_element(constant) {
        return None;
    }
    let remedy = match respellings(constant.into()).into_iter().find(|other| is_element(other)) {
        Some(stored) => format!("did you mean {}?", excerpt(&stored)),
        None => format!(
            "to use it as a label, put it in one: `+ label({})`",
            literal(&constant[..constant.floor_char_boundary(60)])
        ),
    };
    Some(format!(
        "the constant {} is in no fact, and variables range over the values in facts, so none equals it ({remedy})",
        excerpt(constant)
    ))
}

/// The notice for a value that joins with nothing in another column, though it would if it were spelled as there.
pub fn unjoined(db: &Reader, column: Column, value: Value<'_>, other: Column) -> Option<String> {
    let (stored, text) = (lookalike(db, other, value)?, value.text());
    // A column that has both spellings itself tells them apart on purpose.
    if column.has(db, stored[..].into()) == Some(true) && Decimal::parse(&text).is_none() {
        return None;
    }
    let is_float = |text: &str| text.ends_with(".0") && Decimal::parse(text).is_some();
    let remedy = match is_float(&text) || is_float(&stored) {
        true => "write whole numbers with no point; in pandas, give a column with gaps the type `Int64`",
        false => "write both columns alike",
    };
    let (text, column, stored, other) = (excerpt(&text), column.describe(db), excerpt(&stored), other.describe(db));
    Some(format!("{text} in {column} does not join with {stored} in {other}, since values are exact text ({remedy})"))
}

/// How a column spells a value that it does not have as it stands.
fn lookalike(db: &Reader, column: Column, value: Value<'_>) -> Option<String> {
    let has_only_integers = || column.sample(db, KIND_SAMPLE).all(|it| it.as_i64().is_some());
    if column.has(db, value) != Some(false) || value.as_i64().is_some() && has_only_integers() {
        return None;
    }
    respellings(value).into_iter().find(|other| column.has(db, other[..].into()) == Some(true))
}

fn differs(db: &Reader, column: Column, stored: &str, constant: &str) -> String {
    let by_size = if Decimal::parse(constant).is_some() { ", or compare by size with `<=` and `>=`" } else { "" };
    let (column, stored, constant) = (column.describe(db), excerpt(stored), excerpt(constant));
    format!(
        "{stored} in {column} is not the constant {constant}, since values are exact text (write the constant as it is stored{by_size})"
    )
}
