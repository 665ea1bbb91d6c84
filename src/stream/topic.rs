//! The notes that streams keep in a database. The order of variants and of fields is part of the stored format.

use std::borrow::Cow;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Datum, Fact};
use crate::Reader;
use crate::durability::{decode, encode};
use crate::state::{Note, ShortBytes};

/// Tells the positions that a watch stores from those of other programs.
#[cfg(feature = "formats")]
pub const WATCH_POSITION_TAG: &[u8; 4] = b"wch1";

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
    /// How change events are spelled, or nothing yet if the stream began with other updates.
    Spelling,
    /// The table at the source whose events change a relation.
    Origin { relation: &'a str },
    /// How far the events of a captured table have come.
    History { relation: &'a str },
    /// The rows that share a key with the stored one, until their transaction at the source moves them on.
    Displaced { relation: &'a str, key: Vec<Datum> },
    /// The row that has a key after the event at some place in the source's log, where that event does not tell.
    Settled { relation: &'a str, place: u64, key: Vec<Datum> },
    /// Nothing but that the update at some place in the source's log did set a large array to null.
    Erased { relation: &'a str, place: u64, key: Vec<Datum> },
}

impl Topic<'_> {
    pub fn read<T: DeserializeOwned>(&self, db: &Reader) -> Option<T> {
        from_bytes(db.note(&to_bytes(self))?)
    }

    pub fn set(&self, value: &impl Serialize) -> Note {
        Note { key: to_bytes(self), value: Some(to_bytes(value)) }
    }

    #[cfg(feature = "formats")]
    pub fn clear(&self) -> Note {
        Note { key: to_bytes(self), value: None }
    }

    /// Could a window have deleted facts of this relation?
    #[cfg(feature = "formats")]
    pub fn has_window(db: &Reader, relation: &str) -> bool {
        // The last byte is the number of the column.
        let mut clocks = to_bytes(&Topic::Clock { relation, column: 0 });
        clocks.pop();
        db.stream.notes.starting_with(&clocks).next().is_some() || Topic::sightings(db).next().is_some()
    }

    /// The key of every [`Seen`](Self::Seen) note, with the number of the commit that it holds.
    pub fn sightings(db: &Reader) -> impl Iterator<Item = (ShortBytes, u64)> {
        // A key starts with the number of its variant.
        db.stream.notes.starting_with(&[0]).filter_map(|(key, value)| Some((key, from_bytes(value)?)))
    }
}

/// A key or a value as it is stored.
pub fn to_bytes(value: &impl Serialize) -> ShortBytes {
    let mut bytes = Vec::with_capacity(64);
    encode(value, &mut bytes);
    ShortBytes::from_slice(&bytes)
}

pub fn from_bytes<'a, T: Deserialize<'a>>(mut bytes: &'a [u8]) -> Option<T> {
    decode(&mut bytes).ok()
}
