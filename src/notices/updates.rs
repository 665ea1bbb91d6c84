//! Why an update may not do what was meant, whatever the queries are.

use super::column::Column;
use super::lookalikes::{is_typo, respellings};
use crate::error::{excerpt, unknown};
use crate::store::{Element, FactIndex, IndexId, NULL};
use crate::value::{Decimal, MarkerScope, is_code, marker_scope};
use crate::{Reader, Relation, Source, Value};

/// A delete is explained only if its rarest value is in so few of the relation's facts.
const FEW_FACTS: usize = 1 << 10;

/// So many facts show what kind of values a column has.
const MARKER_SAMPLE: usize = 8;

/// The notice for an update of a relation that does not exist, if its name is like that of one which does.
pub fn unknown_relation(db: &Reader, name: &str, is_insert: bool) -> Option<String> {
    if !is_insert {
        let nearest = unknown("relation", name, db.catalog.relation_names());
        return Some(format!(
            "there is no relation {}, so deleting from it does nothing ({})",
            excerpt(name),
            nearest.hint()?
        ));
    }
    // A relation that merely has facts, under a name like the new one, is no sign of a mistake.
    let is_in_use = |other: &str| {
        db.catalog.user_of(other).is_some() || db.relation(other).is_ok_and(|it| !db.columns(it).is_empty())
    };
    let meant = db.catalog.relation_names().find(|other| is_typo(name, other) && is_in_use(other))?;
    Some(format!("{} is a new relation, which no query reads (did you mean `{meant}`?)", excerpt(name)))
}

/// The notice for a delete that matches no fact, but would if its nulls matched anything, or if it were spelled as the
/// facts are. `None` in the pattern matches anything. With `means_nulls`, only the spelling is in doubt.
pub fn missed_delete(
    db: &Reader,
    relation: Relation,
    pattern: &[Option<Value<'_>>],
    means_nulls: bool,
) -> Option<String> {
    let name = db.name(relation)?;
    let loose = Vec::from_iter(pattern.iter().map(|cell| cell.filter(|value| !value.is_null())));
    if !means_nulls && loose != pattern && has_match(db, relation, &loose) == Some(true) {
        let column = Column { relation, index: (0..loose.len()).find(|&at| loose[at] != pattern[at])? }.describe(db);
        let given = db.columns(relation).iter().zip(&loose).find(|(_, cell)| cell.is_some());
        let key = db.key(relation).first().and_then(|&column| db.columns(relation).get(column));
        let remedy = match (key, given) {
            (Some(key), _) => format!("give the key alone, as in `- {name}({key}: ...)`"),
            (_, Some((first, _))) => format!(
                "`- {name}({first}: ...)` deletes by some columns, and so does JSON once the relation has a key"
            ),
            _ => "give every value of the fact".to_owned(),
        };
        return Some(format!(
            "a delete from `{name}` matched nothing: `_` or an omitted cell is null and no wildcard, and the fact has a value in {column} ({remedy})"
        ));
    }
    // Each value that is not in its column gives way to a spelling that is.
    let respelled = Vec::from_iter(pattern.iter().zip(0..).map(|(cell, index)| {
        let column = Column { relation, index };
        let value = cell.filter(|&value| column.has(db, value) == Some(false))?;
        respellings(value).into_iter().find(|other| column.has(db, other[..].into()) == Some(true))
    }));
    let Some(index) = respelled.iter().position(Option::is_some) else { return other_row(db, relation, pattern) };
    let mended =
        Vec::from_iter(respelled.iter().zip(pattern).map(|(other, cell)| other.as_deref().map(Value::from).or(*cell)));
    let [given, stored] = [pattern[index]?, mended[index]?].map(|value| excerpt(&value.text()));
    let column = Column { relation, index }.describe(db);
    has_match(db, relation, &mended)?.then(|| {
        format!("a delete from `{name}` matched nothing: it has {given} where {column} has {stored} (values are exact text, so write it as it is stored)")
    })
}

/// The notice for a delete whose key is that of a fact with other values.
fn other_row(db: &Reader, relation: Relation, pattern: &[Option<Value<'_>>]) -> Option<String> {
    let values = pattern.iter().copied().collect::<Option<Vec<_>>>().filter(|_| !db.key(relation).is_empty())?;
    let row = db.with_key_of(relation, &values)?;
    let (index, stored) = row.iter().enumerate().find(|(at, stored)| *stored != values[*at])?;
    let (name, column) = (db.name(relation)?, Column { relation, index }.describe(db));
    let stored = if stored.is_null() { "null".to_owned() } else { excerpt(&stored.text()) };
    Some(format!(
        "a delete from `{name}` matched nothing: the fact with its key has {stored} in {column} (to delete it, give the key alone)"
    ))
}

/// `None` if finding out would take long.
pub fn has_match(db: &Reader, relation: Relation, pattern: &[Option<Value<'_>>]) -> Option<bool> {
    let (facts, store) = (db.catalog.relation(relation)?.facts, &db.store);
    let Some(given) = pattern.iter().flatten().map(|&value| store.elements.find(value)).collect::<Option<Vec<_>>>()
    else {
        return Some(false);
    };
    if given.len() == facts.arity {
        return Some(store.tables[facts.table_of(&given).view].holds(&given));
    }
    let mentions = |element: &Element| {
        facts
            .tables()
            .iter()
            .map(|table| {
                let count = |index| store.tables[table.view].count(index, &[*element], usize::MAX);
                match table.fact_index {
                    FactIndex::Itself => 1,
                    FactIndex::Reverse(index) => count(IndexId::PRIMARY) + count(index),
                    FactIndex::InvertedIndex(inverted) => inverted.count(store, *element),
                }
            })
            .sum()
    };
    let fewest: usize =
        given.iter().filter(|&&element| element != NULL).map(mentions).min().unwrap_or(facts.len(store));
    (fewest <= FEW_FACTS).then(|| !db.matching(relation, pattern).is_empty())
}

/// The notice for a text that other programs write for a missing value, unless it fits in among the column's values.
pub fn null_marker(db: &Reader, column: Column, value: Value<'_>) -> Option<String> {
    let text = value.as_i64().is_none().then(|| value.text())?;
    let mut others =
        column.sample(db, MARKER_SAMPLE).map(Value::text).filter(|it| marker_scope(it).is_none()).peekable();
    let is_marker = match marker_scope(&text)? {
        MarkerScope::Anywhere => true,
        MarkerScope::OutsideCodes => others.any(|other| !is_code(&other)),
        MarkerScope::AmongQuantities => others.peek().is_some() && others.all(|other| Decimal::parse(&other).is_some()),
    };
    let remedy = format!("if it means null, give `--stream-null '{text}'`");
    is_marker.then(|| format!("`{text}` in {} is a value like any other ({remedy})", column.describe(db)))
}

/// The notice for a value that a statement names, and that is in no fact as it is spelled.
pub fn absent_value(db: &Reader, value: Value<'_>) -> Option<String> {
    let is_element = |value: Value<'_>| db.store.elements.find(value).is_some();
    let others = if is_element(value) { return None } else { respellings(value) };
    let stored = others.iter().find(|other| is_element(other[..].into()))?;
    Some(format!("{} is in no fact, but {} is (values are exact text)", excerpt(&value.text()), excerpt(stored)))
}

/// The notice for a `drop` of what is no value, but the name of a relation or a query.
pub fn dropped_name(db: &Reader, name: &str) -> Option<String> {
    let remedy = match db.catalog.source(name).filter(|_| db.store.elements.find(name.into()).is_none())? {
        Source::Query(_) => format!("`forget {name}` removes the query"),
        Source::Relation(_) => "a relation stays declared, and `-` deletes its facts".to_owned(),
    };
    Some(format!("`drop` removes a value, and no fact mentions `{name}` ({remedy})"))
}
