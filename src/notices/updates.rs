//! Why an update may not do what was meant, whatever the queries are.

use super::column::Column;
use super::lookalikes::{is_typo, respellings};
use crate::error::{excerpt, unknown};
use crate::store::{Element, FactIndex, IndexId, NULL};
use crate::value::Decimal;
use crate::{Reader, Relation, Value};

/// A delete is explained only if its rarest value is in so few of the relation's facts.
const FEW_FACTS: usize = 1 << 10;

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
        let remedy = match given {
            Some((first, _)) => format!(
                "`- {name}({first}: ...)` deletes by some columns, and so does JSON once the relation has a key"
            ),
            None => "give every value of the fact".to_owned(),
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
    let index = respelled.iter().position(Option::is_some)?;
    let mended =
        Vec::from_iter(respelled.iter().zip(pattern).map(|(other, cell)| other.as_deref().map(Value::from).or(*cell)));
    let [given, stored] = [pattern[index]?, mended[index]?].map(|value| excerpt(&value.text()));
    let column = Column { relation, index }.describe(db);
    has_match(db, relation, &mended)?.then(|| {
        format!("a delete from `{name}` matched nothing: it has {given} where {column} has {stored} (values are exact text, so write it as it is stored)")
    })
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

/// The notice for a text that other programs write for a missing value. Most are words too, so they count only among
/// numbers.
pub fn null_marker(db: &Reader, column: Column, value: Value<'_>) -> Option<String> {
    let is_among_numbers = || column.sample(db, 1).next().is_some_and(|other| Decimal::parse(&other.text()).is_some());
    let is_any = |markers: &[&str]| markers.iter().any(|marker| value == *marker);
    let is_marker =
        is_any(&["\\N", "NULL"]) || is_any(&["null", "NA", "N/A", "NaN", "nan", "None"]) && is_among_numbers();
    is_marker.then(|| {
        format!(
            "`{value}` in {} is a value like any other (if it means null, give `--stream-null '{value}'`)",
            column.describe(db)
        )
    })
}
