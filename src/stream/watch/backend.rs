//! Where the commits of a stream go.

use crate::session::{Located, Pending, PendingPart, Session, Sink};
use crate::stream::{Batch, Fact, Update};
use crate::syntax::statements::{AtomText, Statement, UpdateStatement};
use crate::{Database, Reader, Result, ToValue, Value};

/// Applies commits, and reports what they do to the answers. An error of its own is blamed on `text`.
pub trait Backend<S: Sink> {
    /// Makes one commit of the session's pending updates and the batch. The database gets it too, since that keeps the
    /// schema, the commit number and the position.
    fn commit(&mut self, context: &mut WatchContext<'_, S>, batch: &Batch, text: Located<'_>) -> Result<(), S::Error>;

    /// Carries out a statement that is no part of a commit.
    fn statement(
        &mut self,
        context: &mut WatchContext<'_, S>,
        statement: &Statement<'_>,
        text: Located<'_>,
    ) -> Result<(), S::Error>;

    /// Reports all that is owed. It is called before waiting for input, and at the end.
    fn flush(&mut self, _: &mut Database, sink: &mut S) -> Result<(), S::Error> {
        sink.flush()
    }
}

/// What a watch works on.
pub struct WatchContext<'a, S> {
    pub db: &'a mut Database,
    pub session: &'a mut Session,
    pub sink: &'a mut S,
}

impl<S: Sink> WatchContext<'_, S> {
    /// Carries out a statement that is no part of a commit, and passes on the reply and the notices.
    pub fn carry_out(&mut self, statement: &Statement<'_>, text: Located<'_>) -> Result<(), S::Error> {
        let reply = self.session.carry_out(self.db, statement, text).map_err(|error| text.blame(error).into());
        let outcome = reply.and_then(|reply| self.sink.reply(reply));
        self.pass_notices();
        outcome
    }

    /// Makes the next commit in the database.
    #[inline]
    pub fn commit(&mut self, batch: &Batch, text: Located<'_>) -> Result<()> {
        let outcome = self.db.transaction(|tx| batch.apply_around(tx, |tx| self.session.pending.apply(tx)));
        self.pass_notices();
        outcome.map(drop).map_err(|error| text.blame(error))
    }

    #[inline]
    pub fn pass_notices(&mut self) {
        self.db.take_notices().iter().for_each(|notice| self.sink.notice(notice));
    }
}

/// The next commit in terms of facts, for those who follow it outside the database.
#[derive(Default)]
pub struct NextCommit {
    /// In order. A `drop` is the deletes of the stored facts that it removes.
    pub updates: Vec<Update>,
    /// The relations that it makes symmetric, in lower case.
    pub mirrored: Vec<String>,
    /// It has a `drop`, whose effect depends on the updates before it.
    pub has_drop: bool,
}

impl NextCommit {
    #[cfg(feature = "cluster")]
    pub fn of(db: &Reader, pending: &Pending, batch: &Batch) -> Result<Self> {
        let mut updates = Vec::new();
        let next = NextCommit::visit(db, pending, batch, &mut |update| updates.push(update.clone()))?;
        Ok(NextCommit { updates, ..next })
    }

    /// Hands over each update in place of keeping it, since together they can take far more room than their facts.
    pub fn visit(db: &Reader, pending: &Pending, batch: &Batch, visit: &mut dyn FnMut(&Update)) -> Result<Self> {
        let mut next = NextCommit::default();
        batch.removals.visit(db, visit);
        let mut push = |name: Option<&str>, values: &mut dyn Iterator<Item = Value<'_>>, is_insert| {
            visit(&Update::new(Fact::new(name.unwrap_or_default(), values), is_insert));
        };
        pending.try_for_each(|part| {
            match part {
                PendingPart::Edits(range) => {
                    for (relation, is_insert, mut values) in range.map(|index| pending.edits.get(index)) {
                        push(db.name(relation), &mut values, is_insert);
                    }
                }
                PendingPart::Statement(update, _) => match &update {
                    UpdateStatement::Insert(AtomText { name, values })
                    | UpdateStatement::Delete(AtomText { name, values }) => {
                        let is_insert = matches!(update, UpdateStatement::Insert(_));
                        push(Some(name.item), &mut values.item.iter().map(ToValue::to_value), is_insert);
                    }
                    UpdateStatement::Drop(value) => {
                        next.has_drop = true;
                        for relation in db.relations() {
                            db.visit_facts_with(relation, value.to_value(), |fact| {
                                push(db.name(relation), &mut fact.iter().map(|&it| db.store.elements.value(it)), false);
                            });
                        }
                    }
                    UpdateStatement::Symmetric(name) if db.relation(name.item).is_ok_and(|it| db.is_symmetric(it)) => {}
                    UpdateStatement::Symmetric(name) => next.mirrored.push(name.item.to_lowercase()),
                },
            }
            Ok(())
        })?;
        batch.visit_after_removals(visit);
        Ok(next)
    }
}
