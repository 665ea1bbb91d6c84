//! Playing the log over a snapshot. No view exists yet, so a commit costs only its facts.

use super::describe::impossible;
use super::restore::Restored;
use crate::durability::{Cell, Entry, damaged};
use crate::state::Note;
use crate::{Options, Relation, Result, Transaction};

impl Restored {
    /// Applies the entries of one frame.
    pub fn replay(&mut self, mut entries: &[u8]) -> Result<()> {
        while !entries.is_empty() {
            match Entry::take_from(&mut entries)? {
                Entry::Register(text) => self.add_query(text)?,
                Entry::Forget(name) => {
                    let place = self.queries.iter().position(|query| query.name == name);
                    self.queries.remove(place.ok_or_else(|| damaged("it forgets a query that is not registered"))?);
                }
                Entry::Configure(settings) => self.options = Options::from_settings(settings),
                first => self.replay_transaction(first, &mut entries)?,
            }
        }
        Ok(())
    }

    fn replay_transaction<'a>(&mut self, mut entry: Entry<'a>, rest: &mut &'a [u8]) -> Result<()> {
        let (before, mut tx) = (self.db.commit, self.db.begin());
        loop {
            match entry {
                Entry::Insert { relation, values } => {
                    tx.insert(numbered(&tx, relation)?, values.into_iter().map(Cell::value)).map_err(impossible)?;
                }
                Entry::Delete { relation, values } => {
                    tx.delete(numbered(&tx, relation)?, values.into_iter().map(Cell::value)).map_err(impossible)?;
                }
                Entry::Element(cell) => tx.element(cell.value()).map(drop).map_err(impossible)?,
                Entry::Declare(declaration) => tx.redeclare(&declaration).map(drop)?,
                Entry::Note { key, value } => tx.note(Note { key: key.into(), value: value.map(Into::into) }),
                Entry::Commit { number, position } => {
                    position.into_iter().for_each(|position| tx.set_position(position));
                    if number == before { tx.keep() } else { tx.commit().map(drop) }?;
                    let is_in_turn = self.db.commit == number;
                    return if is_in_turn { Ok(()) } else { Err(damaged(format!("commit {number} follows {before}"))) };
                }
                _ => return Err(damaged("a transaction has no end")),
            }
            entry = Entry::take_from(rest)?;
        }
    }
}

fn numbered(tx: &Transaction<'_>, number: u32) -> Result<Relation> {
    let entry = tx.db.catalog.relations.get(number as usize);
    entry.map(|entry| entry.handle).ok_or_else(|| damaged("a fact is of a relation that is not declared"))
}
