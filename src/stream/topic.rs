//! The notes that streams keep in a database. The order of variants and of fields is part of the stored format.

use std::borrow::Cow;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Datum, Fact};
use crate::Reader;
use crate::durability::{decode, encode};
use crate::state::Note;

/// What a note is about. Each variant says what its note holds.
#[derive(Serialize, Deserialize)]
pub enum Topic<'a> {
    /// The number of the commit that last inserted a fact in a window.
    Seen(Cow<'a, Fact>),
    /// The number of the commit after which a window last took over facts that it had not seen.
    Begun { relation: &'a str },
    /// The latest time that a column has held.
    Clock { relation: &'a str, column: usize },
    /// The rows that have just been deleted from a captured table, each after its place in the source's log.
    Deleted { relation: &'a str },
    /// The row that an event at some place in the source's log gave a new key.
    Moved { relation: &'a str, place: u64, key: Vec<Datum> },
    /// The place up to which the old rows in the events of a table with no key are known to be whole.
    Whole { relation: &'a str },
    /// The position in an input that is not the one last read.
    Input(u64),
    /// The full path of the last file that gave a commit.
    Path,
}

impl<'a> Topic<'a> {
    pub fn read<T: DeserializeOwned>(&self, db: &Reader) -> Option<T> {
        decode(&mut db.note(&bytes(self))?).ok()
    }

    pub fn set(&self, value: &impl Serialize) -> Note {
        Note { key: bytes(self).into(), value: Some(Arc::from(bytes(value))) }
    }

    pub fn clear(&self) -> Note {
        Note { key: bytes(self).into(), value: None }
    }

    /// Every fact that a window has seen, with the number of that commit.
    pub fn sightings(db: &'a Reader) -> impl Iterator<Item = (u64, Fact)> {
        db.notes().filter_map(|(mut key, mut value)| match decode(&mut key) {
            Ok(Topic::Seen(fact)) => Some((decode(&mut value).ok()?, fact.into_owned())),
            _ => None,
        })
    }
}

fn bytes(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(64);
    encode(value, &mut bytes);
    bytes
}
