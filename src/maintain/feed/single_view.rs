//! The changes of a query whose answers are the rows of one view: the rows that came or went, as the undo log has them.

use crate::maintain::undo_log::{UndoLog, Write, Writes};
use crate::plan::Lookup;
use crate::read::Steps;
use crate::store::{Element, NULL, Tuple};

pub struct Flips<'a> {
    /// It has each variable of the head once.
    lookup: &'a Lookup,
    rows: Rows<'a>,
    answer: Tuple,
}

enum Rows<'a> {
    /// All that flip go the same way, so none flips twice.
    UndoLog(Writes<'a>),
    Netted(Vec<Write<'a>>),
}

impl<'a> Flips<'a> {
    #[inline]
    pub fn new(lookup: &'a Lookup, undo_log: &'a UndoLog, steps: &mut Steps) -> Self {
        let mut ways = [false; 2];
        for write in undo_log.writes() {
            steps.tick();
            ways[usize::from(write.old.is_zero())] |= write.flips && write.view == lookup.view;
        }
        let rows = match ways {
            [true, true] => {
                let mut all =
                    Vec::from_iter(undo_log.writes().filter(|write| write.flips && write.view == lookup.view));
                all.sort_by_key(|write| write.row);
                // The flips of one row alternate.
                let odd = all.chunk_by(|left, right| left.row == right.row).filter(|same| same.len() % 2 == 1);
                Rows::Netted(odd.map(|same| same[0].clone()).collect())
            }
            [false, false] => Rows::Netted(Vec::new()),
            _ => Rows::UndoLog(undo_log.writes()),
        };
        Flips { lookup, rows, answer: Tuple::from_elem(NULL, lookup.args.len()) }
    }

    /// The next changed answer, and whether it was gained.
    #[inline]
    pub fn next(&mut self, steps: &mut Steps) -> Option<(&[Element], bool)> {
        let write = match &mut self.rows {
            Rows::UndoLog(writes) => writes.find(|write| write.flips && write.view == self.lookup.view),
            Rows::Netted(writes) => writes.pop(),
        }?;
        steps.tick();
        self.lookup.args.iter().zip(write.row).for_each(|(var, &cell)| self.answer[var.0] = cell);
        Some((&self.answer, write.old.is_zero()))
    }
}
