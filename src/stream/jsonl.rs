//! Updates as JSON Lines: `{"insert":{"edge":["a","b"]}}`.

use std::borrow::Cow;
use std::collections::btree_map::{BTreeMap, Entry};
use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use smallvec::{SmallVec, smallvec};

use super::batch::{Batch, Declaration};
use super::fact::{Fact, Update};
use crate::limits::RELATION_ARITY;
use crate::syntax::statements::Cell;
use crate::{Error, ErrorKind, Reader, Result};

const HINT: &str = r#"a line looks like {"insert":{"edge":["a","b"]}} or {"delete":{"edge":{"from":"a","to":"b"}}}"#;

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
#[derive(Clone, Debug, Default)]
pub struct JsonLines {
    has_noticed_exponent: bool,
}

impl JsonLines {
    /// A reader that has given no notice yet.
    pub fn new() -> Self {
        JsonLines::default()
    }

    /// The updates of one line, in the order written. The first object inserted into a new relation declares it.
    pub fn read(&mut self, db: &Reader, line: &str) -> Result<Batch> {
        let Object::<Action, Object<Text, JsonFact>>(actions) =
            serde_json::from_str(line).map_err(|cause| malformed(&cause))?;
        if actions.iter().all(|(_, Object(facts))| facts.is_empty()) {
            return Err(Error::new(ErrorKind::Data, "this line holds no update").with_hint(HINT));
        }
        let mut batch = Batch::default();
        // The keys of the first object inserted into each relation that does not exist yet.
        let mut declared = BTreeMap::<String, Vec<String>>::new();
        for (action, Object(facts)) in actions {
            let is_insert = matches!(action, Action::Insert);
            for (Text(relation), fact) in facts {
                let values = match fact {
                    JsonFact::Listed(values) => values,
                    JsonFact::Named(Object(cells)) if cells.len() > RELATION_ARITY => {
                        return Err(Error::new(
                            ErrorKind::Limit,
                            format!("a fact can have {RELATION_ARITY} columns at most"),
                        ));
                    }
                    JsonFact::Named(Object(cells)) => match db.find(&relation) {
                        Ok(source) => in_order(&relation, db.columns(source), cells)?,
                        Err(_) => {
                            let columns = match declared.entry(relation.to_lowercase()) {
                                Entry::Occupied(known) => known.into_mut(),
                                Entry::Vacant(_) if !is_insert => continue,
                                Entry::Vacant(new) => {
                                    let columns = Vec::from_iter(cells.iter().map(|(Text(key), _)| key.to_string()));
                                    batch
                                        .declarations
                                        .push(Declaration { relation: relation.to_string(), columns: columns.clone() });
                                    new.insert(columns)
                                }
                            };
                            in_order(&relation, columns, cells)?
                        }
                    },
                };
                batch.notices.extend(self.notice_exponent(&values));
                let values = values.iter().map(|value| &value.text);
                batch.updates.push(Update::new(Fact::new(&relation, values), is_insert));
            }
        }
        Ok(batch)
    }

    /// Remarks on the first number that a query would not take for one.
    fn notice_exponent(&mut self, values: &[Scalar<'_>]) -> Option<String> {
        let text = values.iter().find(|value| value.has_exponent && !self.has_noticed_exponent)?.text.as_deref()?;
        self.has_noticed_exponent = true;
        let text = &text[..text.len().min(40)];
        Some(format!("`{text}` is kept as text, and compares as a number only if it is written with no exponent"))
    }
}

fn malformed(cause: &serde_json::Error) -> Error {
    let text = cause.to_string();
    let message = text.rsplit_once(" at line ").map_or(&*text, |(message, _)| message);
    Error::new(ErrorKind::Data, message).with_hint(HINT).at(cause.column().saturating_sub(1)..cause.column())
}

/// The values in the order of `columns`. An omitted column is null.
fn in_order<'a>(
    relation: &str,
    columns: &[String],
    cells: impl IntoIterator<Item = (Text<'a>, Scalar<'a>)>,
) -> Result<Scalars<'a>> {
    if columns.is_empty() {
        let error = Error::new(ErrorKind::Unknown, format!("`{relation}` has no named columns"));
        return Err(error.with_hint("give its values as a list, or name them with a `relation` statement"));
    }
    let mut values: SmallVec<[Option<Scalar>; 4]> = smallvec![None; columns.len()];
    for (Text(key), value) in cells {
        let exact = columns.iter().position(|column| *column == key);
        let Some(position) =
            exact.or_else(|| columns.iter().position(|column| column.to_lowercase() == key.to_lowercase()))
        else {
            let error = Error::new(ErrorKind::Unknown, format!("`{relation}` has no column `{key}`"));
            return Err(error.with_hint(format!("it has {}", columns.join(", "))));
        };
        if values[position].replace(value).is_some() {
            return Err(Error::new(ErrorKind::Data, format!("the column `{key}` is given twice")));
        }
    }
    Ok(values.into_iter().map(Option::unwrap_or_default).collect())
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Action {
    Insert,
    Delete,
}

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// A number stands for its text as written, so no digit is lost to floating point.
#[derive(Clone, Default)]
struct Scalar<'a> {
    text: Cell<'a>,
    has_exponent: bool,
}

type Scalars<'a> = SmallVec<[Scalar<'a>; 4]>;

impl<'de> Deserialize<'de> for Scalar<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let written = <&RawValue>::deserialize(deserializer)?.get();
        let text = match written.bytes().next() {
            Some(b'"') => Some(serde_json::from_str::<Text>(written).map_err(de::Error::custom)?.0),
            Some(b'n') => None,
            Some(b'[' | b'{') => return Err(de::Error::custom("a value is a string, a number, true, false or null")),
            _ => Some(Cow::Borrowed(written)),
        };
        Ok(Scalar { text, has_exponent: !written.starts_with(['"', 't', 'f']) && written.contains(['e', 'E']) })
    }
}

/// The members of an object in the order written, repeated keys included.
struct Object<K, V>(SmallVec<[(K, V); 1]>);

impl<'de, K: Deserialize<'de>, V: Deserialize<'de>> Deserialize<'de> for Object<K, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(ObjectVisitor(PhantomData))
    }
}

struct ObjectVisitor<K, V>(PhantomData<(K, V)>);

impl<'de, K: Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for ObjectVisitor<K, V> {
    type Value = Object<K, V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Object)
    }
}

enum JsonFact<'a> {
    Listed(Scalars<'a>),
    Named(Object<Text<'a>, Scalar<'a>>),
}

impl<'de> Deserialize<'de> for JsonFact<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(FactVisitor)
    }
}

struct FactVisitor;

impl<'de> Visitor<'de> for FactVisitor {
    type Value = JsonFact<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of values, or an object by column name")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut values = Scalars::new();
        while let Some(value) = list.next_element()? {
            values.push(value);
        }
        Ok(JsonFact::Listed(values))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        Object::deserialize(MapAccessDeserializer::new(map)).map(JsonFact::Named)
    }
}
