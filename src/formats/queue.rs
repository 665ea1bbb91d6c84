//! Looking up the elements of many values at once, so that the cache misses overlap.

use std::ops::Range;

use crate::database::Bulk;
use crate::store::Element;
use crate::value::Repr;
use crate::{Result, Value};

/// Enough look-ups to overlap their cache misses, and few enough for what they touch to stay in the cache.
const VALUES: usize = 128;

const TEXT_BYTES: usize = 64 << 10;

/// The values of a few rows. Texts are copied, since the next row overwrites them.
#[derive(Default)]
pub struct LookupQueue {
    text: String,
    queued: Vec<QueuedValue>,
    elements: Vec<Element>,
}

enum QueuedValue {
    /// A part of the queue's `text`.
    Text(Range<usize>),
    Other(Value<'static>),
}

impl LookupQueue {
    #[inline]
    pub fn push(&mut self, value: Value<'_>) {
        self.queued.push(match value.0 {
            Repr::Null => QueuedValue::Other(Value::NULL),
            Repr::Integer(number) => QueuedValue::Other(Value(Repr::Integer(number))),
            Repr::Unsigned(number) => QueuedValue::Other(Value(Repr::Unsigned(number))),
            Repr::Text(text) => {
                self.text.push_str(text);
                QueuedValue::Text(self.text.len() - text.len()..self.text.len())
            }
        });
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.queued.len() >= VALUES || self.text.len() >= TEXT_BYTES
    }

    /// Empties the queue, and returns the element of each value.
    pub fn resolve(&mut self, bulk: &mut Bulk<'_>) -> Result<&[Element]> {
        let values = Vec::from_iter(self.queued.drain(..).map(|queued| match queued {
            QueuedValue::Text(span) => Value(Repr::Text(&self.text[span])),
            QueuedValue::Other(value) => value,
        }));
        bulk.elements(&values, &mut self.elements)?;
        self.text.clear();
        Ok(&self.elements)
    }
}
