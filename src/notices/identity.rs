//! Notices about values that a query joins or matches, and that differ only in their spelling.

use hashbrown::HashMap;

use super::column::Column;
use super::lookalikes::{is_typo, meanings, respellings, truth_of};
use crate::error::excerpt;
use crate::syntax::{NULL_HINT, literal};
use crate::value::Decimal;
use crate::{Reader, Value};

/// So many facts of a column are looked at.
const SAMPLE: usize = 256;

/// A join of which so many values match as they are spelled is taken to be sound.
const ENOUGH_MATCHES: usize = 16;

/// So many show whether a column holds only integers.
const KIND_SAMPLE: usize = 8;

/// The notice for a constant that is not in its column, while something like it is.
pub fn missing_constant(db: &Reader, column: Column, constant: &str) -> Option<String> {
    if let Some(stored) = lookalike(db, column, constant.into()) {
        return Some(differs(db, column, &stored, constant));
    }
    if column.has(db, constant.into()) != Some(false) {
        return None;
    }
    let (sample, meant) = (Vec::from_iter(column.sample(db, SAMPLE).map(Value::text)), meanings(constant));
    let is_truth = constant.starts_with(char::is_alphabetic) && sample.iter().all(|it| truth_of(it).is_some());
    let is_alike = |other: &str| {
        is_truth && truth_of(other) == truth_of(constant) || meanings(other).iter().any(|it| meant.contains(it))
    };
    // Any other spelling of an integer is no integer, and most columns of integers hold nothing else.
    let is_integer = |text: &str| Value::from(text).as_i64().is_some();
    let mut others = sample.iter().filter(|it| !is_integer(it) || !is_integer(constant));
    if let Some(stored) = others.clone().find(|other| is_alike(other)) {
        return Some(differs(db, column, stored, constant));
    }
    let (shown, place) = (excerpt(constant), column.describe(db));
    if (constant.is_empty() || constant.eq_ignore_ascii_case("null")) && column.has(db, Value::NULL) == Some(true) {
        return Some(format!("the constant {shown} does not match the empty cells in {place} ({NULL_HINT})"));
    }
    let is_element = db.store.elements.find(constant.into()).is_some();
    let meant = excerpt(others.find(|other| !is_element && is_typo(constant, other))?);
    Some(format!("the constant {shown} is in no fact, so it matches nothing in {place} (did you mean {meant}?)"))
}

/// The notice for a constant that is in no fact, in a query that has no answer.
pub fn absent_constant(db: &Reader, column: Column, constant: &str) -> Option<String> {
    let example = column.sample(db, 1).next().filter(|_| db.store.elements.find(constant.into()).is_none())?;
    let (constant, column, example) = (excerpt(constant), column.describe(db), excerpt(&example.text()));
    Some(format!("the constant {constant} is in no fact ({column} has values such as {example})"))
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
            "if it is meant as a label, put it in one: `+ label({})`",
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
    does_not_join(db, column, &value.text(), other, &lookalike(db, other, value)?)
}

/// The same for the first facts of two columns, unless enough of them join as they are.
pub fn unjoined_columns(db: &Reader, column: Column, other: Column) -> Option<String> {
    let (mut matches, mut strays) = (0, Vec::new());
    for value in column.sample(db, SAMPLE) {
        let has_match = other.has(db, value) != Some(false);
        matches += usize::from(has_match);
        // An integer is as plain as a value can be, so what is odd about a pair is seen from the other side.
        strays.extend((!has_match && value.as_i64().is_none()).then_some(value));
        if matches > ENOUGH_MATCHES {
            break;
        }
    }
    let respelled = strays.iter().find_map(|&value| unjoined(db, column, value, other));
    if respelled.is_some() || strays.is_empty() || matches > 0 {
        return respelled;
    }
    let meaning_of = |value| meanings(&Value::text(value)).into_iter().map(move |meaning| (meaning, value));
    let others: HashMap<String, Value<'_>> = other.sample(db, SAMPLE).flat_map(meaning_of).collect();
    let mut pairs =
        strays.into_iter().flat_map(meaning_of).filter_map(|(it, value)| Some((value.text(), others.get(&it)?)));
    // Single letters are names, whose case is meant.
    pairs.find_map(|(text, stored)| does_not_join(db, column, &text, other, &stored.text()).filter(|_| text.len() > 1))
}

fn does_not_join(db: &Reader, column: Column, text: &str, other: Column, stored: &str) -> Option<String> {
    let is_float = |text: &str| text.ends_with(".0") && Decimal::parse(text).is_some();
    // A column that has both spellings itself tells them apart on purpose.
    if column.has(db, stored.into()) == Some(true) && !is_float(text) {
        return None;
    }
    let remedy = match is_float(text) || is_float(stored) {
        true => "write whole numbers with no point; in pandas, give a column with gaps the type `Int64`",
        false => "write both columns alike",
    };
    let (text, column, stored, other) = (excerpt(text), column.describe(db), excerpt(stored), other.describe(db));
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
