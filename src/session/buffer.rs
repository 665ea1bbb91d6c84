//! Updates end to end in a few bytes each, so that a long transaction is small and keeping one allocates nothing.

use std::hash::BuildHasher;
use std::ops::Range;

use crate::durability::{StoredValue, decode, encode};
use crate::syntax::statements::Values;
use crate::{ToValue, Value};

/// What [`UpdateBuffer::retain_in_groups`] needs for each insert and delete.
pub const INDEX_BYTES: usize = size_of::<(u64, usize)>();

/// The relation of an update.
#[derive(Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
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

#[derive(serde::Serialize, serde::Deserialize)]
enum Head<'a> {
    /// So many values follow.
    Edit(Target, bool, usize),
    Statement(u64, &'a str),
}

#[derive(Default)]
pub struct UpdateBuffer(Vec<u8>);

impl UpdateBuffer {
    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub fn push_edit(&mut self, target: Target, is_insert: bool, values: &[impl ToValue]) {
        encode(&Head::Edit(target, is_insert, values.len()), &mut self.0);
        values.iter().for_each(|value| encode(&StoredValue::from(value.to_value()), &mut self.0));
    }

    pub fn push_statement(&mut self, first_line: u64, text: &str) {
        encode(&Head::Statement(first_line, text), &mut self.0);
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
        let update = match decode(&mut rest).ok()? {
            Head::Edit(target, is_insert, count) => {
                let values = (0..count).map(|_| decode(&mut rest).map_or(Value::NULL, StoredValue::value)).collect();
                Buffered::Edit(BufferedEdit { target, is_insert, values })
            }
            Head::Statement(first_line, text) => Buffered::Statement { first_line, text },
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
