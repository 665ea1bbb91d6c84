//! The position and the notes of a stream. They change with a commit, and are stored with it.

use std::sync::Arc;

use super::entries::{Entries, ShortBytes};
use super::map::ByteMap;

/// How far a stream has been read, and the keys and values that windows and change capture keep.
#[derive(Clone, Default)]
pub struct StreamState {
    pub position: Option<Arc<[u8]>>,
    pub notes: ByteMap,
}

/// The new value under a key, or its removal.
#[derive(Clone, Debug)]
pub struct Note {
    pub key: ShortBytes,
    pub value: Option<ShortBytes>,
}

/// Changes to notes, in order.
#[derive(Clone, Debug, Default)]
pub struct NoteChanges {
    /// A removal has an empty value, and any other value has one byte before it.
    entries: Entries,
    /// The memory limit may refuse these changes. Those that only go with deletes are never refused, so that a full
    /// database can be made smaller.
    pub may_be_refused: bool,
}

/// What a transaction changes of that state. With no position, the last one stands.
#[derive(Default)]
pub struct StreamChanges {
    pub position: Option<Arc<[u8]>>,
    pub notes: NoteChanges,
}

impl NoteChanges {
    pub fn set(&mut self, key: &[u8], value: Option<&[u8]>) {
        let mut marked = ShortBytes::from_elem(1, usize::from(value.is_some()));
        marked.extend_from_slice(value.unwrap_or_default());
        self.entries.push(key, &marked);
    }

    pub fn push(&mut self, Note { key, value }: Note) {
        self.set(&key, value.as_deref());
    }

    pub fn append(&mut self, later: &NoteChanges) {
        self.entries.append(&later.entries);
        self.may_be_refused |= later.may_be_refused;
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (ShortBytes, Option<&[u8]>)> {
        self.entries.iter().map(|(key, marked)| (key, marked.get(1..)))
    }
}

impl Extend<Note> for NoteChanges {
    fn extend<I: IntoIterator<Item = Note>>(&mut self, notes: I) {
        notes.into_iter().for_each(|note| self.push(note));
    }
}

impl StreamState {
    pub fn apply(&mut self, StreamChanges { position, notes }: &StreamChanges) {
        self.position = position.clone().or(self.position.take());
        notes.iter().for_each(|(key, value)| _ = self.notes.set(&key, value));
    }

    /// A quick estimate from above of the memory that the notes would take after some changes.
    pub fn most_bytes_after(&self, changes: &StreamChanges) -> usize {
        let growth = changes.notes.iter().filter_map(|(key, value)| Some(ByteMap::most_growth(&key, value?)));
        self.notes.bytes() + growth.sum::<usize>()
    }

    /// The memory that the notes would take after some changes.
    pub fn bytes_after(&self, changes: &StreamChanges) -> usize {
        let mut after = self.clone();
        after.apply(changes);
        after.notes.bytes()
    }
}
