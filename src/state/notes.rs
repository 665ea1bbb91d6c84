//! What the consumer of a stream remembers beside the facts. It changes with a commit, and is stored with it.

use std::sync::Arc;

/// About the bytes that a note takes beside its key and value: two allocations, and its share of the map.
const NOTE_BYTES: usize = 160;

/// How far a stream has been read, and the keys and values that windows and change capture keep.
#[derive(Clone, Default)]
pub struct StreamState {
    pub position: Option<Arc<[u8]>>,
    pub notes: im::HashMap<Arc<[u8]>, Arc<[u8]>>,
    /// The memory that the notes take.
    pub bytes: usize,
}

/// The new value under a key, or its removal.
#[derive(Clone, Debug)]
pub struct Note {
    pub key: Arc<[u8]>,
    pub value: Option<Arc<[u8]>>,
}

/// What a transaction changes of that state. With no position, the last one stands.
#[derive(Default)]
pub struct StreamChanges {
    pub position: Option<Arc<[u8]>>,
    pub notes: Vec<Note>,
}

impl Note {
    /// The memory that it takes once it is stored.
    pub fn bytes(&self) -> usize {
        self.value.as_ref().map_or(0, |value| NOTE_BYTES + self.key.len() + value.len())
    }
}

impl StreamState {
    pub fn apply(&mut self, StreamChanges { position, notes }: StreamChanges) {
        self.position = position.or(self.position.take());
        notes.into_iter().for_each(|note| self.set(note));
    }

    pub fn set(&mut self, note: Note) {
        self.bytes += note.bytes();
        let Note { key, value } = note;
        let key_bytes = NOTE_BYTES + key.len();
        let old = match value {
            Some(value) => self.notes.insert(key, value),
            None => self.notes.remove(&key),
        };
        self.bytes -= old.map_or(0, |old| key_bytes + old.len());
    }

    /// The memory that the notes would take after some changes.
    pub fn bytes_after(&self, changes: &StreamChanges) -> usize {
        let mut after = self.clone();
        changes.notes.iter().for_each(|note| after.set(note.clone()));
        after.bytes
    }
}
