//! Positions in the order of answers.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::store::Element;
use crate::{Error, ErrorKind, Result};

/// The first byte of an encoded cursor.
const FORMAT: u8 = 1;

/// Well above what the widest tuple needs, so that damaged bytes cannot ask for much memory.
const MOST_BYTES: usize = 1 << 16;

/// A position in the order of answers, for [`Answers::after`](crate::Answers::after).
///
/// It holds places in the element order, and no values. So it stays valid after any update, even when its elements are
/// gone: what follows it is every present answer that sorts after those places. An answer that is there throughout
/// appears on exactly one page. One that is gained meanwhile appears if it sorts after the cursor.
///
/// It means something only to the database that made it and to that database's frozen readers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Cursor(pub(crate) Vec<Element>);

impl Cursor {
    /// A few bytes to hand to a client as a page token.
    pub fn to_bytes(&self) -> Vec<u8> {
        // Numbers always encode, and a vector always has room.
        bincode::serde::encode_to_vec((FORMAT, self), bincode::config::standard()).unwrap_or_default()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        match bincode::serde::decode_from_slice(bytes, bincode::config::standard().with_limit::<MOST_BYTES>()) {
            Ok(((FORMAT, cursor), length)) if length == bytes.len() => Ok(cursor),
            _ => Err(Error::new(ErrorKind::Data, "these bytes are not a cursor")),
        }
    }
}

/// The order of the positions: that of a prefix is after those of the tuples that start with it.
impl Ord for Cursor {
    fn cmp(&self, other: &Self) -> Ordering {
        let common = self.0.len().min(other.0.len());
        self.0[..common].cmp(&other.0[..common]).then(other.0.len().cmp(&self.0.len()))
    }
}

impl PartialOrd for Cursor {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
