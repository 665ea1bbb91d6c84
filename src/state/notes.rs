//! What the consumer of a stream remembers beside the facts. It changes with a commit, and is stored with it.

use std::sync::Arc;

/// How far a stream has been read, and the keys and values that windows and change capture keep.
#[derive(Clone, Default)]
pub struct StreamState {
    pub position: Option<Arc<[u8]>>,
    pub notes: im::HashMap<Arc<[u8]>, Arc<[u8]>>,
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

impl StreamState {
    pub fn apply(&mut self, StreamChanges { position, notes }: StreamChanges) {
        self.position = position.or(self.position.take());
        for Note { key, value } in notes {
            match value {
                Some(value) => self.notes.insert(key, value),
                None => self.notes.remove(&key),
            };
        }
    }
}
