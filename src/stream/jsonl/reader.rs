//! From the updates of a line to facts.

use std::fmt;

use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use super::syntax::{self, Action, JsonFact, Object, Scalar, Text};
use crate::formats::ReadOptions;
use crate::limits::RELATION_ARITY;
use crate::notices::Checks;
use crate::plan::column_place;
use crate::stream::batch::{Batch, Declaration};
use crate::stream::datum::Datum;
use crate::stream::fact::{Fact, Update};
use crate::{Error, ErrorKind, Reader, Relation, Result, Source, ToValue, Value};

/// For each column, the value that an update gives it, if any.
type JsonCells<'a> = SmallVec<[Option<Scalar<'a>>; 4]>;

/// Reads updates from JSON. The values of a fact are a list, or an object by column name.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// let mut db = nearfar::Database::new();
/// let batch = nearfar::stream::JsonLines::new().read(&db, r#"{"insert":{"trip":{"id":7,"route":"r2"}}}"#)?;
/// db.transaction(|tx| batch.apply(tx))?;
/// assert!(db.contains(db.relation("trip")?, ["7", "r2"]));
/// # Ok(()) }
/// ```
#[derive(Clone, Default)]
pub struct JsonLines {
    options: Option<Box<ReadOptions>>,
    checks: Box<Checks>,
    has_noticed_exponent: bool,
}

/// What the updates of a line so far have done, and the database does not show yet.
#[derive(Default)]
struct LineState {
    batch: Batch,
    /// The columns of each new relation, by its name in lower case.
    declared: HashMap<String, Vec<String>>,
    /// The place in the batch of the last insert under each key.
    inserted: HashMap<(Relation, Vec<Datum>), usize>,
}

impl JsonLines {
    /// A reader that keeps every value as it is written.
    pub fn new() -> Self {
        JsonLines::default()
    }

    /// Reads strings with the nulls, the decimal mark and the order of dates of these options. Numbers stay as they are.
    #[must_use]
    pub fn respelling(self, options: ReadOptions) -> Self {
        JsonLines { options: Some(Box::new(options)), ..self }
    }

    /// The updates of one line, in the order written. The first object inserted into a new relation declares it.
    ///
    /// An omitted column is null, except in a delete that gives the [key](crate::Database::declare_key) of its
    /// relation, where it matches anything.
    pub fn read(&mut self, db: &Reader, line: &str) -> Result<Batch> {
        let (mut state, mut has_inserted) = (LineState::default(), false);
        for (action, name, fact) in syntax::parse(line)? {
            let (source, is_insert) = (db.catalog.source(&name), action == Action::Insert);
            let relation = if let Some(Source::Relation(relation)) = source { Some(relation) } else { None };
            // An earlier insert of the line may have declared it.
            if source.is_none() && (is_insert || !has_inserted) {
                self.checks.unknown_relation(db, &name, is_insert, &mut state.batch.notices);
            }
            has_inserted |= is_insert && source.is_none();
            let key = relation.map_or(&[][..], |relation| db.key(relation));
            let mut cells = match (fact, source) {
                (JsonFact::Listed(values), Some(source))
                    if !is_insert && !key.is_empty() && values.len() == key.len() && key.len() < db.arity(source) =>
                {
                    let mut cells = smallvec![None; db.arity(source)];
                    key.iter()
                        .zip(values)
                        .for_each(|(&column, value)| JsonCells::as_mut_slice(&mut cells)[column] = Some(value));
                    cells
                }
                (JsonFact::Listed(values), _) => values.into_iter().map(Some).collect(),
                (JsonFact::Named(Object(cells)), _) if cells.len() > RELATION_ARITY => {
                    return Err(Error::new(
                        ErrorKind::Limit,
                        format!("a fact can have {RELATION_ARITY} columns at most"),
                    ));
                }
                (JsonFact::Named(Object(cells)), Some(source)) => in_order(&name, db.columns(source), cells)?,
                (JsonFact::Named(Object(cells)), None) => match state.columns(&name, &cells, is_insert) {
                    Some(columns) => in_order(&name, columns, cells)?,
                    None => continue,
                },
            };
            cells.iter_mut().flatten().try_for_each(|value| self.respell(value, &mut state.batch))?;
            let given =
                SmallVec::<[_; 4]>::from_iter(cells.iter().map(|cell| cell.as_ref().map(|it| it.text.to_value())));
            let values = SmallVec::<[_; 4]>::from_iter(given.iter().map(|cell| cell.unwrap_or(Value::NULL)));
            if let Some(relation) = relation.filter(|&relation| db.arity(relation) == values.len()) {
                let has_key = !key.is_empty() && key.iter().all(|&column| given[column].is_some());
                let key = || (relation, key.iter().map(|&column| Datum::new(values[column])).collect());
                if is_insert && !db.key(relation).is_empty() {
                    state.inserted.insert(key(), state.batch.updates.len());
                } else if !is_insert && has_key && given.contains(&None) {
                    self.checks.delete_where(db, relation, &given, &mut state.batch.notices);
                    state.delete_by_key(db, &name, key(), &given);
                    continue;
                }
                self.checks.update(db, relation, is_insert, &values, &mut state.batch.notices);
            }
            state.batch.updates.push(Update::new(Fact::new(&name, &values), is_insert));
        }
        Ok(state.batch)
    }

    /// Takes over from the statements before the input, so that no notice comes twice.
    pub(crate) fn go_on_from(&mut self, checks: Checks, options: Option<ReadOptions>) {
        (*self.checks, self.options) = (checks, options.map(Box::new).or(self.options.take()));
    }

    /// Applies the options to a string, and remarks on the first number that a query would not take for one.
    fn respell(&mut self, value: &mut Scalar<'_>, batch: &mut Batch) -> Result<()> {
        if value.is_string {
            return self.options.iter().try_for_each(|options| options.respell(&mut value.text));
        }
        let has_exponent = |text: &&str| !text.starts_with(['t', 'f']) && text.contains(['e', 'E']);
        if let Some(text) = value.text.as_deref().filter(|_| !self.has_noticed_exponent).filter(has_exponent) {
            let text = &text[..text.len().min(40)];
            batch.notices.push(format!(
                "`{text}` is kept as text, and compares as a number only if it is written with no exponent"
            ));
            self.has_noticed_exponent = true;
        }
        Ok(())
    }
}

impl fmt::Debug for JsonLines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JsonLines").field("options", &self.options).finish_non_exhaustive()
    }
}

impl LineState {
    /// The columns of a relation that does not exist yet: the members of the first object inserted into it.
    fn columns(&mut self, name: &str, cells: &[(Text<'_>, Scalar<'_>)], is_insert: bool) -> Option<&Vec<String>> {
        if is_insert && !self.declared.contains_key(&name.to_lowercase()) {
            let columns = Vec::from_iter(cells.iter().map(|(Text(key), _)| key.to_string()));
            self.batch.declarations.push(Declaration { relation: name.to_owned(), columns: columns.clone() });
            self.declared.insert(name.to_lowercase(), columns);
        }
        self.declared.get(&name.to_lowercase())
    }

    /// Deletes the fact that has a key by now, if it matches the pattern.
    fn delete_by_key(&mut self, db: &Reader, name: &str, key: (Relation, Vec<Datum>), pattern: &[Option<Value<'_>>]) {
        let fact = match self.inserted.get(&key) {
            Some(&place) => Some(self.batch.updates[place].fact().clone()),
            None => db.matching(key.0, pattern).pop().map(|row| Fact::new(name, row.iter())),
        };
        let matches = |fact: &Fact| {
            fact.values().iter().zip(pattern).all(|(has, wanted)| wanted.is_none_or(|it| it == has.value()))
        };
        self.batch.updates.extend(fact.filter(matches).map(|fact| Update::new(fact, false)));
    }
}

/// The values in the order of `columns`.
fn in_order<'a>(
    relation: &str,
    columns: &[String],
    cells: impl IntoIterator<Item = (Text<'a>, Scalar<'a>)>,
) -> Result<JsonCells<'a>> {
    if columns.is_empty() {
        let error = Error::new(ErrorKind::Unknown, format!("`{relation}` has no named columns"));
        return Err(error.with_hint("give its values as a list, or name them with a `relation` statement"));
    }
    let mut values: JsonCells<'a> = smallvec![None; columns.len()];
    for (Text(key), value) in cells {
        let position = column_place(relation, columns, &key).map_err(|_| {
            let error = Error::new(ErrorKind::Unknown, format!("`{relation}` has no column `{key}`"));
            error.with_hint(format!("it has {}", columns.join(", ")))
        })?;
        if values[position].replace(value).is_some() {
            return Err(Error::new(ErrorKind::Data, format!("the column `{key}` is given twice")));
        }
    }
    Ok(values)
}
