//! The payloads of format version 1. The order of variants and of fields is part of the format.
//!
//! Texts are borrowed from the payload, so no length that a file claims is ever allocated.

use serde::{Deserialize, Serialize};

use super::frame::Stamp;
use crate::durability::errors::damaged;
use crate::value::Repr;
use crate::{Result, Value};

/// A frame of a snapshot. They come in this order, except that each relation is followed by its facts.
#[derive(Serialize, Deserialize)]
pub enum Section<'a> {
    #[serde(borrow)]
    Head(SnapshotHead<'a>),
    /// The next slots. Null is a hole, and an integer is its difference from the section's integer before it.
    Elements(Vec<StoredValue<'a>>),
    Relation(StoredRelation<'a>),
    /// Rows of slots, each as its difference from the same column of the section's row before it.
    Facts {
        rows: u32,
        steps: Vec<i32>,
    },
    Query(&'a str),
    End,
    /// Keys and values, which come before the end.
    Notes(Vec<(&'a [u8], &'a [u8])>),
}

#[derive(Serialize, Deserialize)]
pub struct SnapshotHead<'a> {
    /// Only the snapshot of a database directory has one.
    pub lineage: Option<Lineage>,
    pub commit: u64,
    pub position: Option<&'a [u8]>,
    pub settings: Settings<'a>,
}

/// The log that continues a snapshot, and the log that the snapshot has absorbed.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Lineage {
    pub next: Stamp,
    pub absorbed: Stamp,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Settings<'a> {
    pub engine: EngineChoice,
    pub light_degree: u64,
    pub max_degree: Option<u64>,
    pub max_memory: u64,
    #[serde(borrow)]
    pub types: Option<TypeSettings<'a>>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub enum EngineChoice {
    Auto,
    Dynamic,
    Static,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct TypeSettings<'a> {
    pub radius: u32,
    #[serde(borrow)]
    pub relations: Option<Vec<&'a str>>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredRelation<'a> {
    pub name: &'a str,
    pub arity: u32,
    /// Empty if they have no names.
    pub columns: Vec<&'a str>,
    pub symmetric: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum StoredValue<'a> {
    Null,
    Integer(i64),
    Unsigned(u64),
    Text(&'a str),
}

/// A step of the log. A frame holds whole transactions, each a run of entries up to a `Commit`, and definitions.
///
/// Facts are logged as values, in the order in which they were written. A new value takes the lowest free slot, and
/// slots are freed only when a transaction ends, so a replay gives every element the slot that it had.
#[derive(Serialize, Deserialize)]
pub enum LogEntry<'a> {
    /// Relations are numbered from zero in the order of declaration.
    Insert {
        relation: u32,
        values: Vec<StoredValue<'a>>,
    },
    Delete {
        relation: u32,
        values: Vec<StoredValue<'a>>,
    },
    /// A new relation, or one that has gained column names or symmetry.
    Declare(StoredRelation<'a>),
    /// The number stays as it was if the transaction only declared. With no position, the last one stands.
    Commit {
        number: u64,
        position: Option<&'a [u8]>,
    },
    Register(&'a str),
    Forget(&'a str),
    Configure(Settings<'a>),
    /// Part of a transaction. With no value, the note is removed.
    Note {
        key: &'a [u8],
        value: Option<&'a [u8]>,
    },
    /// A new value takes its slot ahead of its facts, since a load writes those in another order than it reads them.
    Element(StoredValue<'a>),
}

/// The key of a relation. It is stored as a note, which keeps the format as it is.
pub struct StoredKey {
    /// Relations are numbered from zero in the order of declaration.
    pub relation: usize,
    pub columns: Vec<usize>,
}

impl StoredKey {
    /// The notes of streams have the topics from 0.
    const TOPIC: u8 = 100;

    pub fn to_note(&self) -> (Vec<u8>, Vec<u8>) {
        let (mut key, mut value) = (vec![StoredKey::TOPIC], Vec::new());
        encode(&self.relation, &mut key);
        encode(&self.columns, &mut value);
        (key, value)
    }

    /// `None` for a note on another topic.
    pub fn from_note(key: &[u8], mut value: &[u8]) -> Result<Option<Self>> {
        let Some(mut relation) = key.strip_prefix(&[StoredKey::TOPIC]) else { return Ok(None) };
        Ok(Some(StoredKey { relation: decode(&mut relation)?, columns: decode(&mut value)? }))
    }
}

impl<'a> LogEntry<'a> {
    pub fn push_to(&self, bytes: &mut Vec<u8>) {
        encode(self, bytes);
    }

    /// Reads the entry that `bytes` starts with, and moves past it.
    pub fn take_from(bytes: &mut &'a [u8]) -> Result<Self> {
        decode(bytes)
    }
}

pub fn encode(record: &impl Serialize, bytes: &mut Vec<u8>) {
    let outcome = bincode::serde::encode_into_std_write(record, bytes, bincode::config::standard());
    debug_assert!(outcome.is_ok(), "records are plain data, and a vector always has room");
}

pub fn decode<'a, T: Deserialize<'a>>(bytes: &mut &'a [u8]) -> Result<T> {
    let (record, length) = bincode::serde::borrow_decode_from_slice(bytes, bincode::config::standard())
        .map_err(|_| damaged("a record is malformed"))?;
    *bytes = &bytes[length..];
    Ok(record)
}

impl<'a> From<Value<'a>> for StoredValue<'a> {
    fn from(value: Value<'a>) -> Self {
        match value.0 {
            Repr::Null => StoredValue::Null,
            Repr::Integer(number) => StoredValue::Integer(number),
            Repr::Unsigned(number) => StoredValue::Unsigned(number),
            Repr::Text(text) => StoredValue::Text(text),
        }
    }
}

impl<'a> StoredValue<'a> {
    pub fn value(self) -> Value<'a> {
        match self {
            StoredValue::Null => Value::NULL,
            StoredValue::Integer(number) => number.into(),
            StoredValue::Unsigned(number) => number.into(),
            StoredValue::Text(text) => text.into(),
        }
    }
}
