//! Updates end to end in a few bytes each, so that a long transaction is small and keeping one allocates nothing.

use std::hash::BuildHasher;
use std::ops::Range;

use crate::Value;
use crate::store::{take_bytes, take_varint, write_varint};
use crate::syntax::statements::Values;
use crate::value::Repr;

/// What [`UpdateBuffer::retain_in_groups`] needs for each insert and delete.
pub const INDEX_BYTES: usize = size_of::<(u64, usize)>();

/// The relation of an update.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    /// By its place in the catalog.
    Declared(usize),
    /// By its place among those that the transaction is to declare.
    New(usize),
}

/// A relation that its first insert is to declare.
pub struct NewRelation {
    pub name: String,
    pub arity: usize,
    /// Empty unless that insert named them.
    pub columns: Vec<String>,
}

pub struct BufferedEdit<'a> {
    pub target: Target,
    pub is_insert: bool,
    pub values: Values<'a>,
}

pub enum Buffered<'a> {
    Edit(BufferedEdit<'a>),
    /// Any other update keeps its text, by which it is blamed if it is refused.
    Statement {
        first_line: u64,
        text: &'a str,
    },
}

/// What an update starts with, in the low bits of a number whose other bits give its relation or its line.
const IS_INSERT: u64 = 1;
const IS_NEW: u64 = 2;
const IS_STATEMENT: u64 = 4;
const FLAG_BITS: u32 = 3;

/// A value is a number whose lowest bit says that it is an integer, which the other bits give. Otherwise they are zero
/// for null, or one more than the length of the text that follows.
const IS_INTEGER: u64 = 1;

#[derive(Default)]
pub struct UpdateBuffer(pub Vec<u8>);

impl UpdateBuffer {
    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub fn push_edit(&mut self, target: Target, is_insert: bool, values: &[Value<'_>]) {
        let (place, flags) = match target {
            Target::Declared(place) => (place, 0),
            Target::New(place) => (place, IS_NEW),
        };
        self.push_number((place as u64) << FLAG_BITS | flags | if is_insert { IS_INSERT } else { 0 });
        self.push_number(values.len() as u64);
        values.iter().for_each(|&value| self.push_value(value));
    }

    pub fn push_statement(&mut self, first_line: u64, text: &str) {
        self.push_number(first_line << FLAG_BITS | IS_STATEMENT);
        self.push_value(Value(Repr::Text(text)));
    }

    #[inline]
    fn push_value(&mut self, value: Value<'_>) {
        match value.0 {
            Repr::Null => self.push_number(0),
            Repr::Integer(number @ 0..) => self.push_number((number as u64) << 1 | IS_INTEGER),
            _ => {
                let text = value.text();
                self.push_number((text.len() as u64 + 1) << 1);
                self.0.extend_from_slice(text.as_bytes());
            }
        }
    }

    #[inline]
    fn push_number(&mut self, number: u64) {
        write_varint(number, |byte| self.0.push(byte));
    }

    /// Each update with the bytes that it takes.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (Buffered<'_>, Range<usize>)> {
        let mut start = 0;
        std::iter::from_fn(move || {
            let (update, end) = self.at(start)?;
            Some((update, std::mem::replace(&mut start, end)..end))
        })
    }

    #[inline]
    fn at(&self, start: usize) -> Option<(Buffered<'_>, usize)> {
        let mut rest = self.0.get(start..).filter(|rest| !rest.is_empty())?;
        let head = take_varint(&mut rest)?;
        let (number, is_insert) = (head >> FLAG_BITS, head & IS_INSERT != 0);
        let update = if head & IS_STATEMENT != 0 {
            let length = take_varint(&mut rest)?;
            Buffered::Statement { first_line: number, text: take_text(&mut rest, length)? }
        } else {
            let target =
                if head & IS_NEW == 0 { Target::Declared(number as usize) } else { Target::New(number as usize) };
            let mut values = Values::new();
            for _ in 0..take_varint(&mut rest)? {
                values.push(match take_varint(&mut rest)? {
                    0 => Value::NULL,
                    number if number & IS_INTEGER != 0 => Value::from((number >> 1) as i64),
                    length => take_text(&mut rest, length)?.into(),
                });
            }
            Buffered::Edit(BufferedEdit { target, is_insert, values })
        };
        Some((update, self.0.len() - rest.len()))
    }

    fn edit_at(&self, start: usize) -> Option<BufferedEdit<'_>> {
        if let (Buffered::Edit(edit), _) = self.at(start)? { Some(edit) } else { None }
    }

    /// Groups the inserts and deletes by `group_of`, and keeps of each group the one or two that `keep`
    /// picks by their positions. It is given the size of the group, and its edits by position, in order.
    pub fn retain_in_groups(
        &mut self,
        group_of: impl for<'v> Fn(&BufferedEdit<'v>) -> (Target, Values<'v>),
        keep: impl for<'v> Fn(usize, &'v dyn Fn(usize) -> Option<BufferedEdit<'v>>) -> [Option<usize>; 2],
    ) {
        let (hasher, mut index, mut kept) = (foldhash::fast::RandomState::default(), Vec::new(), Vec::new());
        for (update, bytes) in self.iter() {
            match update {
                Buffered::Edit(edit) => index.push((hasher.hash_one(group_of(&edit)), bytes.start)),
                Buffered::Statement { .. } => kept.push(bytes.start),
            }
        }
        index.sort_unstable();
        for run in index.chunk_by(|left, right| left.0 == right.0) {
            let edit = |position: usize| self.edit_at(run.get(position)?.1);
            let group = |position| edit(position).map(|edit| group_of(&edit));
            let first = group(0);
            // Two groups with one hash stay as they are.
            match (1..run.len()).all(|position| group(position) == first) {
                true => kept.extend(keep(run.len(), &edit).into_iter().flatten().map(|position| run[position].1)),
                false => kept.extend(run.iter().map(|&(_, start)| start)),
            }
        }
        drop(index);
        kept.sort_unstable();
        let mut length = 0;
        for start in kept {
            let end = self.at(start).map_or(start, |(_, end)| end);
            self.0.copy_within(start..end, length);
            length += end - start;
        }
        self.0.truncate(length);
    }
}

#[inline]
fn take_text<'a>(bytes: &mut &'a [u8], length: u64) -> Option<&'a str> {
    str::from_utf8(take_bytes(bytes, (length >> 1).checked_sub(1)?)?).ok()
}
