//! Keys and values end to end, in front coding: a key leaves out the prefix that it shares with the key before it.
//!
//! An entry is three lengths, which are those of the shared prefix, the rest of the key and the value, and then the
//! rest of the key and the value themselves.

use smallvec::SmallVec;

use crate::store::{take_usize, write_varint};

/// A key, or another short string of bytes.
pub type ShortBytes = SmallVec<[u8; 64]>;

/// One entry as it is stored.
#[derive(Clone, Copy)]
pub struct PackedEntry<'a> {
    pub shared: usize,
    pub suffix: &'a [u8],
    pub value: &'a [u8],
}

impl<'a> PackedEntry<'a> {
    /// The entry for `key`, where it follows `previous`.
    pub fn after(previous: &[u8], key: &'a [u8], value: &'a [u8]) -> Self {
        let shared = common_prefix(previous, key);
        PackedEntry { shared, suffix: &key[shared..], value }
    }

    /// Takes the first entry off `bytes`, which hold whole entries.
    #[inline]
    pub fn take(bytes: &mut &'a [u8]) -> Option<Self> {
        let (shared, suffix, value) = (take_usize(bytes)?, take_usize(bytes)?, take_usize(bytes)?);
        Some(PackedEntry { shared, suffix: bytes.split_off(..suffix)?, value: bytes.split_off(..value)? })
    }

    pub fn write(self, bytes: &mut ShortBytes) {
        for length in [self.shared, self.suffix.len(), self.value.len()] {
            write_varint(length as u64, |byte| bytes.push(byte));
        }
        bytes.extend_from_slice(self.suffix);
        bytes.extend_from_slice(self.value);
    }
}

/// Takes the entries off `bytes` that share more than `shared` bytes, as far as their lengths take one byte each. A
/// search passes over most entries of a page in this way.
#[inline]
pub fn skip_longer_prefixes(bytes: &mut &[u8], shared: usize) {
    while let &[own, suffix, value, ref rest @ ..] = *bytes
        && (own | suffix | value) < 0x80
        && usize::from(own) > shared
    {
        *bytes = &rest[usize::from(suffix + value)..];
    }
}

pub fn common_prefix(left: &[u8], right: &[u8]) -> usize {
    left.iter().zip(right).take_while(|(left, right)| left == right).count()
}

/// The keys and values in some entries, of which the first shares nothing.
pub fn decode(mut bytes: &[u8]) -> impl Iterator<Item = (ShortBytes, &[u8])> + Clone {
    let mut key = ShortBytes::new();
    std::iter::from_fn(move || {
        let PackedEntry { shared, suffix, value } = PackedEntry::take(&mut bytes)?;
        key.truncate(shared);
        key.extend_from_slice(suffix);
        Some((ShortBytes::from_slice(&key), value))
    })
}

/// A list of keys and values, in the order in which they were pushed.
#[derive(Clone, Debug, Default)]
pub struct Entries {
    bytes: ShortBytes,
    last: ShortBytes,
}

impl Entries {
    pub fn push(&mut self, key: &[u8], value: &[u8]) {
        PackedEntry::after(&self.last, key, value).write(&mut self.bytes);
        self.last = ShortBytes::from_slice(key);
    }

    /// Adds all of another list. Its first entry shares nothing, and so can follow any other.
    pub fn append(&mut self, later: &Entries) {
        if !later.is_empty() {
            self.bytes.extend_from_slice(&later.bytes);
            self.last.clone_from(&later.last);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (ShortBytes, &[u8])> + Clone {
        decode(&self.bytes)
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The entries as they are stored.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }
}
