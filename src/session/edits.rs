//! Inserts and deletes that have been read, and wait to be applied together.

use std::ops::Range;

use crate::{Edit, Relation, Result, ToValue, Transaction, Value};

/// They lie end to end, so that keeping one allocates nothing of its own.
#[derive(Default)]
pub struct Edits {
    edits: Vec<Kept>,
    cells: Vec<KeptValue>,
    words: String,
}

struct Kept {
    relation: Relation,
    is_insert: bool,
    cells: Range<usize>,
}

enum KeptValue {
    Null,
    Integer(i64),
    Word(Range<usize>),
}

impl Edits {
    pub fn len(&self) -> usize {
        self.edits.len()
    }

    #[inline(always)]
    pub fn push(&mut self, relation: Relation, is_insert: bool, values: &[impl ToValue]) {
        let (first, Edits { edits, cells, words }) = (self.cells.len(), self);
        cells.extend(values.iter().map(ToValue::to_value).map(|value| match value.as_i64() {
            Some(number) => KeptValue::Integer(number),
            None if value.is_null() => KeptValue::Null,
            None => {
                let start = words.len();
                words.push_str(&value.text());
                KeptValue::Word(start..words.len())
            }
        }));
        edits.push(Kept { relation, is_insert, cells: first..cells.len() });
    }

    pub fn clear(&mut self) {
        self.edits.clear();
        self.cells.clear();
        self.words.clear();
    }

    /// The relation, the direction and the values of one edit.
    #[inline]
    pub fn get(&self, index: usize) -> (Relation, bool, impl Iterator<Item = Value<'_>>) {
        let Kept { relation, is_insert, cells } = &self.edits[index];
        let value = |cell: &KeptValue| match cell {
            KeptValue::Null => Value::NULL,
            KeptValue::Integer(number) => Value::from(*number),
            KeptValue::Word(bytes) => Value::from(&self.words[bytes.clone()]),
        };
        (*relation, *is_insert, self.cells[cells.clone()].iter().map(value))
    }

    pub fn apply(&self, range: Range<usize>, tx: &mut Transaction<'_>) -> Result<()> {
        // Looking ahead costs more than it saves for a single edit.
        if range.len() > 1 {
            let edit = |index| match self.get(index) {
                (relation, true, values) => Edit::Insert(relation, values),
                (relation, false, values) => Edit::Delete(relation, values),
            };
            return tx.apply(range.map(edit)).map(drop);
        }
        range.map(|index| self.get(index)).try_for_each(|(relation, is_insert, values)| {
            if is_insert { tx.insert(relation, values) } else { tx.delete(relation, values) }.map(drop)
        })
    }
}
