//! The shape of a line of updates, with its values borrowed from the text.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use smallvec::SmallVec;

use crate::syntax::statements::Cell;
use crate::{Error, ErrorKind, Result};

const HINT: &str = r#"a line looks like {"insert":{"edge":["a","b"]}} or {"delete":{"edge":{"from":"a","to":"b"}}}"#;

/// The updates of a line in the order written, each with the name of its relation.
pub fn parse(line: &str) -> Result<impl Iterator<Item = (Action, Cow<'_, str>, JsonFact<'_>)>> {
    let Object::<Action, Object<Text, JsonFact>>(actions) =
        serde_json::from_str(line).map_err(|cause| malformed(&cause))?;
    if actions.iter().all(|(_, Object(facts))| facts.is_empty()) {
        return Err(Error::new(ErrorKind::Data, "this line holds no update").with_hint(HINT));
    }
    Ok(actions
        .into_iter()
        .flat_map(|(action, Object(facts))| facts.into_iter().map(move |(Text(name), fact)| (action, name, fact))))
}

fn malformed(cause: &serde_json::Error) -> Error {
    let text = cause.to_string();
    let message = text.rsplit_once(" at line ").map_or(&*text, |(message, _)| message);
    Error::new(ErrorKind::Data, message).with_hint(HINT).at(cause.column().saturating_sub(1)..cause.column())
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Insert,
    Delete,
}

#[derive(Deserialize)]
pub struct Text<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// A number stands for its text as written, so no digit is lost to floating point.
#[derive(Clone, Default)]
pub struct Scalar<'a> {
    pub text: Cell<'a>,
    pub is_string: bool,
}

pub type Scalars<'a> = SmallVec<[Scalar<'a>; 4]>;

impl<'de> Deserialize<'de> for Scalar<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let written = <&RawValue>::deserialize(deserializer)?.get();
        let text = match written.bytes().next() {
            Some(b'"') => Some(serde_json::from_str::<Text>(written).map_err(de::Error::custom)?.0),
            Some(b'n') => None,
            Some(b'[' | b'{') => return Err(de::Error::custom("a value is a string, a number, true, false or null")),
            _ => Some(Cow::Borrowed(written)),
        };
        Ok(Scalar { text, is_string: written.starts_with('"') })
    }
}

/// The members of an object in the order written, repeated keys included.
pub struct Object<K, V>(pub SmallVec<[(K, V); 1]>);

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

pub enum JsonFact<'a> {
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
