//! What the consumer of a stream remembers beside the facts. It changes with a commit, and is stored with it.

use std::sync::Arc;

use super::reader::Reader;
use crate::database::Transaction;

pub(crate) type Notes = im::HashMap<Arc<[u8]>, Arc<[u8]>>;

/// The new value under a key, or its removal.
#[derive(Clone, Debug)]
pub struct Note {
    pub key: Arc<[u8]>,
    pub value: Option<Arc<[u8]>>,
}

/// What a transaction changes apart from facts and relations.
#[derive(Default)]
pub struct Remarks {
    pub position: Option<Arc<[u8]>>,
    pub notes: Vec<Note>,
}

impl Transaction<'_> {
    pub(crate) fn note(&mut self, note: Note) {
        self.remarks.get_or_insert_default().notes.push(note);
    }
}

impl Reader {
    pub(crate) fn note(&self, key: &[u8]) -> Option<&[u8]> {
        self.notes.get(key).map(Arc::as_ref)
    }

    /// The keys and values, in no order.
    pub(crate) fn notes(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        self.notes.iter().map(|(key, value)| (&**key, &**value))
    }

    pub(crate) fn adopt(&mut self, Remarks { position, notes }: Remarks) {
        if position.is_some() {
            self.position = position;
        }
        for Note { key, value } in notes {
            match value {
                Some(value) => self.notes.insert(key, value),
                None => self.notes.remove(&key),
            };
        }
    }
}
