//! A ball as bytes. Two balls have the same form under some numberings just when they are isomorphic.
//!
//! The first byte is the number of elements. Each table with a fact in the ball follows: its relation, its arity with
//! whether it is symmetric, its number of cells, and its facts in order, a byte to a cell.

use smallvec::SmallVec;

use super::ball::{BallFacts, BallTable, EMPTY, LocalId};
use crate::store::{take_usize, write_varint};

pub type Form = SmallVec<[u8; 112]>;

/// The new number of each element. [`EMPTY`] maps to itself.
pub type Numbering = [LocalId; 1 << LocalId::BITS];

/// The form under a numbering. With none, the elements and the facts stay in the order in which they were found.
#[inline]
pub fn encode(facts: &BallFacts, elements: usize, numbering: Option<&Numbering>) -> Form {
    let mut form = Form::new();
    form.push(elements as u8);
    for BallTable { relation, arity, symmetric, cells } in facts.links.iter().chain(&facts.colours) {
        if cells.is_empty() {
            continue;
        }
        for number in [*relation, arity << 1 | usize::from(*symmetric), cells.len()] {
            write_varint(number as u64, |byte| form.push(byte));
        }
        let start = form.len();
        form.extend_from_slice(cells);
        let Some(numbering) = numbering else { continue };
        let facts = &mut form[start..];
        facts.iter_mut().for_each(|cell| *cell = numbering[usize::from(*cell)]);
        match arity {
            1 => facts.sort_unstable(),
            2 => {
                let pairs = facts.as_chunks_mut::<2>().0;
                if *symmetric {
                    pairs.iter_mut().for_each(|pair| *pair = [pair[0].min(pair[1]), pair[0].max(pair[1])]);
                }
                pairs.sort_unstable_by_key(|pair| u16::from_be_bytes(*pair));
            }
            _ => {
                let mut sorted = Vec::from_iter(facts.chunks(*arity));
                sorted.sort_unstable();
                let sorted = sorted.concat();
                facts.copy_from_slice(&sorted);
            }
        }
    }
    form
}

/// Decodes a form.
#[derive(Clone, Copy)]
pub struct BallPattern<'a>(pub &'a [u8]);

impl BallPattern<'_> {
    pub fn elements(self) -> usize {
        self.0.first().map_or(0, |&elements| elements.into())
    }

    /// Visits each fact with the place of its relation. A mirrored pair comes once.
    pub fn facts(self, mut visit: impl FnMut(usize, Vec<Option<usize>>)) {
        let mut rest = self.0.get(1..).unwrap_or_default();
        while let [Some(relation), Some(shape), Some(cells)] = [(); 3].map(|()| take_usize(&mut rest)) {
            for fact in rest.split_off(..cells).unwrap_or_default().chunks(shape >> 1) {
                visit(relation, fact.iter().map(|&cell| (cell != EMPTY).then_some(cell.into())).collect());
            }
        }
    }
}
