//! What commits and definitions put in the log. For a database in memory all of this does nothing.

use super::{Storage, hold};
use crate::durability::Entry;
use crate::state::{Note, Remarks};
use crate::store::{Element, Elements};
use crate::{Database, Relation, Result, TypeOptions, Value};

/// The room that the draft keeps between commits.
const KEPT_BYTES: usize = 1 << 16;

impl Storage {
    /// Notes an update that changed something.
    #[inline(never)]
    pub fn draft_fact(&mut self, relation: Relation, fact: &[Element], present: bool, elements: &Elements) {
        let (relation, values) = (relation.0.place as u32, fact.iter().map(|&it| elements.value(it).into()).collect());
        let entry = if present { Entry::Insert { relation, values } } else { Entry::Delete { relation, values } };
        entry.push_to(&mut self.draft);
    }

    /// Notes that a value has taken a slot.
    #[inline(never)]
    pub fn draft_element(&mut self, value: Value<'_>) {
        Entry::Element(value.into()).push_to(&mut self.draft);
    }

    pub fn clear_draft(&mut self) {
        self.draft.clear();
        self.draft.shrink_to(KEPT_BYTES);
    }
}

impl Database {
    pub(in crate::database) fn draft_declaration(&mut self, relation: Relation) {
        if let Some(storage) = &mut self.storage {
            Entry::Declare(self.reader.catalog.relations[relation.0.place].declaration()).push_to(&mut storage.draft);
        }
    }

    /// Logs the open transaction, and then takes the [last steps](Self::conclude) of its commit.
    ///
    /// Those steps cannot be undone once they succeed, so the log comes first, and gives the commit back if they fail.
    #[inline(never)]
    pub(in crate::database) fn log_and_conclude(&mut self, remarks: &Remarks) -> Result<()> {
        if let Some(storage) = &mut self.storage {
            for Note { key, value } in &remarks.notes {
                Entry::Note { key, value: value.as_deref() }.push_to(&mut storage.draft);
            }
        }
        let position = remarks.position.as_deref();
        self.log_draft(&Entry::Commit { number: self.reader.commit + 1, position }, Database::conclude)
    }

    /// Logs a transaction that has changed no facts, and is no commit.
    pub(in crate::database) fn log_declarations(&mut self) -> Result<()> {
        if self.storage.as_ref().is_none_or(|storage| storage.draft.is_empty()) {
            return Ok(());
        }
        self.log_draft(&Entry::Commit { number: self.reader.commit, position: None }, |_| Ok(()))
    }

    /// Logs a change that is about to take effect, and that can no longer be refused.
    pub(in crate::database) fn log(&mut self, entry: &Entry<'_>) -> Result<()> {
        self.checkpoint_if_due();
        self.log_draft(entry, |_| Ok(()))
    }

    pub(in crate::database) fn log_settings(&mut self, types: Option<&TypeOptions>) -> Result<()> {
        self.log(&Entry::Configure(self.options.settings(types)))
    }

    fn log_draft(&mut self, last: &Entry<'_>, confirm: impl FnOnce(&mut Database) -> Result<()>) -> Result<()> {
        let Some(storage) = &mut self.storage else { return confirm(self) };
        let (log, mut draft) = (storage.log.clone(), std::mem::take(&mut storage.draft));
        last.push_to(&mut draft);
        let outcome = hold(&log).append(&draft, || confirm(self));
        if let Some(storage) = &mut self.storage {
            storage.draft = draft;
            storage.clear_draft();
        }
        outcome
    }
}
