//! A commit that has yet to happen.

use super::Update;
use super::removals::Removals;
use super::topic::from_bytes;
use crate::state::{Entries, NoteChanges};
use crate::{Result, Transaction};

/// Updates that are to become one commit, with whatever their source has to store beside them.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// use nearfar::stream::{Batch, Update};
///
/// let mut batch = Batch::from([Update::insert("blue", ["a"]), Update::delete("blue", ["b"])]);
/// batch.set_position("offset 2");
/// let mut db = nearfar::Database::new();
/// db.transaction(|tx| batch.apply(tx))?;
/// assert_eq!(db.position(), Some(&b"offset 2"[..]));
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, Default)]
pub struct Batch {
    pub(super) declarations: Vec<Declaration>,
    /// Deletes that come before the updates. A batch that is handed to a caller has none.
    pub(super) removals: Removals,
    pub(super) updates: Vec<Update>,
    /// The facts that come outside their window, packed. They are deleted after the updates.
    pub(super) late: Entries,
    pub(super) notes: NoteChanges,
    pub(super) notices: Vec<String>,
    pub(super) position: Option<Vec<u8>>,
}

#[derive(Clone, Debug)]
pub(super) struct Declaration {
    pub relation: String,
    pub columns: Vec<String>,
}

impl Batch {
    /// The updates, in order.
    pub fn updates(&self) -> &[Update] {
        &self.updates
    }

    /// What the source assumed or left out, in words. It says each thing once.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// As [`Transaction::set_position`].
    pub fn set_position(&mut self, position: impl AsRef<[u8]>) {
        self.position = Some(position.as_ref().to_vec());
    }

    /// Adds all of another batch after this one.
    #[cfg(feature = "formats")]
    pub(super) fn append(&mut self, later: Batch) {
        self.declarations.extend(later.declarations);
        self.removals.append(later.removals);
        self.updates.extend(later.updates);
        self.late.append(&later.late);
        self.notes.append(&later.notes);
        self.notices.extend(later.notices);
        self.position = later.position.or(self.position.take());
    }

    /// Puts all of it in a transaction, up to the first update that is refused.
    pub fn apply(&self, tx: &mut Transaction<'_>) -> Result<()> {
        self.apply_around(tx, |_| Ok(()))
    }

    /// The same, with other updates before its own. The removals come first of all, and so make room for the rest.
    pub(super) fn apply_around(
        &self,
        tx: &mut Transaction<'_>,
        others: impl FnOnce(&mut Transaction<'_>) -> Result<()>,
    ) -> Result<()> {
        self.removals.apply(tx)?;
        others(tx)?;
        for Declaration { relation, columns } in &self.declarations {
            tx.declare(relation, columns)?;
        }
        match &self.updates[..] {
            // Looking ahead costs more than it saves for an update or two.
            few @ ([] | [_] | [_, _]) => few.iter().try_for_each(|update| update.apply(tx).map(drop))?,
            many => tx.apply(many.iter().map(Update::edit)).map(drop)?,
        }
        self.late_deletes().try_for_each(|update| update.apply(tx).map(drop))?;
        if !self.notes.is_empty() {
            tx.notes().append(&self.notes);
        }
        self.position.iter().for_each(|position| tx.set_position(position));
        Ok(())
    }

    /// Hands over each update that follows the removals.
    pub(super) fn visit_after_removals(&self, visit: &mut dyn FnMut(&Update)) {
        self.updates.iter().for_each(&mut *visit);
        self.late_deletes().for_each(|update| visit(&update));
    }

    fn late_deletes(&self) -> impl Iterator<Item = Update> {
        self.late.iter().filter_map(|(fact, _)| Some(Update::new(from_bytes(&fact)?, false)))
    }
}

impl From<Vec<Update>> for Batch {
    fn from(updates: Vec<Update>) -> Self {
        Batch { updates, ..Batch::default() }
    }
}

impl<const N: usize> From<[Update; N]> for Batch {
    fn from(updates: [Update; N]) -> Self {
        Vec::from(updates).into()
    }
}

impl From<Update> for Batch {
    fn from(update: Update) -> Self {
        [update].into()
    }
}

impl FromIterator<Update> for Batch {
    fn from_iter<I: IntoIterator<Item = Update>>(updates: I) -> Self {
        Vec::from_iter(updates).into()
    }
}
