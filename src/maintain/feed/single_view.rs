//! The changes of a query whose answers are the rows of one view: the rows that came or went, as the undo log has them.

use crate::maintain::undo_log::{UndoLog, Write, Writes};
use crate::plan::Lookup;
use crate::read::{Steps, scatter};
use crate::store::{Element, NULL, Store, Table, Tuple};

pub struct SingleViewWalk<'a> {
    /// The query, which has each variable of the head once.
    atom: &'a Lookup,
    rows: ChangedRows<'a>,
    answer: Tuple,
}

enum ChangedRows<'a> {
    /// Rows only came, or only went, so none did so twice and the log is read as it is.
    UndoLog(Writes<'a>),
    /// One write for each row that came or went an odd number of times.
    Netted(Vec<Write<'a>>),
    /// The commit was too large to be logged, so the table is compared with its earlier self from the last row on.
    Compared { earlier: &'a Table, table: &'a Table, last: Box<Option<Tuple>> },
}

impl<'a> SingleViewWalk<'a> {
    #[inline]
    pub fn new(atom: &'a Lookup, store: &'a Store, undo_log: &'a UndoLog, steps: &mut Steps) -> Self {
        let mut ways = [false; 2];
        for write in undo_log.writes() {
            steps.tick();
            ways[usize::from(write.old.is_zero())] |= write.flips && write.view == atom.view;
        }
        let rows = match (undo_log.earlier(), ways) {
            (Some(earlier), _) => {
                let (earlier, table) = (&earlier.tables[atom.view], &store.tables[atom.view]);
                steps.0 += table.rows() as u64;
                ChangedRows::Compared { earlier, table, last: Box::new(None) }
            }
            (None, [true, true]) => {
                let mut all = Vec::from_iter(undo_log.writes().filter(|write| write.flips && write.view == atom.view));
                all.sort_by_key(|write| write.row);
                // A row comes and goes in turn, so its latest write says which way it went.
                let odd = all.chunk_by(|left, right| left.row == right.row).filter(|same| same.len() % 2 == 1);
                ChangedRows::Netted(odd.map(|same| same[0].clone()).collect())
            }
            (None, [false, false]) => ChangedRows::Netted(Vec::new()),
            _ => ChangedRows::UndoLog(undo_log.writes()),
        };
        SingleViewWalk { atom, rows, answer: Tuple::from_elem(NULL, atom.args.len()) }
    }

    /// The next changed answer, and whether it was gained.
    #[inline]
    pub fn next(&mut self, steps: &mut Steps) -> Option<(&[Element], bool)> {
        let write = match &mut self.rows {
            ChangedRows::UndoLog(writes) => writes.find(|write| write.flips && write.view == self.atom.view),
            ChangedRows::Netted(writes) => writes.pop(),
            ChangedRows::Compared { earlier, table, last } => loop {
                let row = &*last.insert(earlier.next_difference(table, last.as_deref())?);
                steps.tick();
                if earlier.holds(row) != table.holds(row) {
                    scatter(&self.atom.args, row, &mut self.answer);
                    return Some((&self.answer, table.holds(row)));
                }
            },
        }?;
        steps.tick();
        scatter(&self.atom.args, write.row, &mut self.answer);
        Some((&self.answer, write.old.is_zero()))
    }
}
