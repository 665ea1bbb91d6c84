//! The updates of the next commit. They wait here, since reads see committed state, and are applied together.

use std::ops::Range;

use super::edits::Edits;
use super::located::{Located, OwnedLocated};
use crate::catalog::RelationRef;
use crate::syntax::statements::{AtomText, Statement, UpdateStatement};
use crate::{Database, Result, Transaction};

#[derive(Default)]
pub struct Pending {
    /// The inserts and deletes that are known to fit their relations.
    pub edits: Edits,
    /// The other updates, which may be refused, and so keep their text to be blamed by.
    statements: Vec<Entry>,
    /// The text of those, end to end.
    text: String,
    origin: String,
    /// The `begin` of the open transaction.
    pub begin: Option<OwnedLocated>,
    /// A stream declares relations in lower case, as its facts name them.
    pub declares_in_lower_case: bool,
}

struct Entry {
    first_line: u64,
    text: Range<usize>,
    edits_before: usize,
}

/// Some of the pending updates.
pub enum PendingPart<'a> {
    Edits(Range<usize>),
    Statement(UpdateStatement<'a>, Located<'a>),
}

impl Pending {
    /// Refuses at once an update that does not fit what is declared.
    pub fn push(&mut self, db: &Database, update: &UpdateStatement<'_>, text: Located<'_>) -> Result<()> {
        if let UpdateStatement::Insert(AtomText { name, values }) | UpdateStatement::Delete(AtomText { name, values }) =
            update
            && let Some(relation) = db.catalog.resolve(RelationRef::Name(name.item), values.item.len())?
        {
            self.edits.push(relation, matches!(update, UpdateStatement::Insert(_)), &values.item);
            return Ok(());
        }
        let start = self.text.len();
        self.text.push_str(text.text);
        text.origin.clone_into(&mut self.origin);
        let (first_line, edits_before) = (text.first_line, self.edits.len());
        self.statements.push(Entry { first_line, text: start..self.text.len(), edits_before });
        Ok(())
    }

    /// Drops the updates, and ends the transaction. The room that a transaction took is given back.
    #[inline]
    pub fn clear(&mut self) {
        if self.begin.is_some() {
            *self = Pending { declares_in_lower_case: self.declares_in_lower_case, ..Pending::default() };
        }
        self.edits.clear();
        self.statements.clear();
        self.text.clear();
    }

    /// Visits the updates in order.
    #[inline]
    pub fn try_for_each(&self, mut visit: impl FnMut(PendingPart<'_>) -> Result<()>) -> Result<()> {
        let mut visited = 0;
        for Entry { first_line, text, edits_before } in &self.statements {
            visit(PendingPart::Edits(std::mem::replace(&mut visited, *edits_before)..*edits_before))?;
            let text = Located::new(&self.origin, *first_line, &self.text[text.clone()]);
            if let Statement::Update(update) = Statement::parse(text.text)? {
                visit(PendingPart::Statement(update, text))?;
            }
        }
        visit(PendingPart::Edits(visited..self.edits.len()))
    }

    pub fn apply(&self, tx: &mut Transaction<'_>) -> Result<()> {
        self.try_for_each(|part| match part {
            PendingPart::Edits(range) => self.edits.apply(range, tx),
            PendingPart::Statement(update, text) => self.apply_one(&update, tx).map_err(|error| text.blame(error)),
        })
    }

    fn apply_one(&self, update: &UpdateStatement<'_>, tx: &mut Transaction<'_>) -> Result<()> {
        match update {
            UpdateStatement::Insert(AtomText { name, values }) if self.declares_in_lower_case => {
                tx.insert(name.item.to_lowercase(), &values.item).map(drop)
            }
            UpdateStatement::Insert(AtomText { name, values }) => tx.insert(name.item, &values.item).map(drop),
            UpdateStatement::Delete(AtomText { name, values }) => tx.delete(name.item, &values.item).map(drop),
            UpdateStatement::Drop(value) => tx.remove_element(value).map(drop),
            UpdateStatement::Symmetric(name) => tx.declare_symmetric(name.item).map(drop),
        }
    }
}
