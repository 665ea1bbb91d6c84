//! Where the commits of a stream go.

use crate::catalog::RelationRef;
use crate::session::{Located, Pending, PendingUpdate, Session, Sink, given_cells};
use crate::store::Element;
use crate::stream::{Batch, Datum, Fact, Update};
use crate::syntax::statements::{Statement, UpdateStatement, Values};
use crate::{Database, Edit, Reader, Relation, Result, Source, ToValue};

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
    /// The relations that it makes symmetric, in lower case.
    pub mirrored: Vec<String>,
    /// Some update may remove what one before it inserts, and no delete that is visited shows that.
    pub has_unnamed_deletes: bool,
}

impl NextCommit {
    /// Hands over each update in order and keeps none, since together they can take far more room than their facts. What
    /// an update removes without naming it comes as deletes, as far as it is stored already.
    pub fn visit(db: &Reader, pending: &Pending, batch: &Batch, visit: &mut dyn FnMut(&Update)) -> Result<Self> {
        let mut next = NextCommit::default();
        batch.removals.visit(db, visit);
        pending.try_for_each(|update| {
            match update {
                PendingUpdate::Edit(Edit::Insert(relation, values)) => {
                    next.update(db, &owned(db, relation, &values, true), visit)
                }
                PendingUpdate::Edit(Edit::Delete(relation, values)) => visit(&owned(db, relation, &values, false)),
                PendingUpdate::Statement(text) => next.statement(db, &pending.parse(text.text)?, visit),
            }
            Ok(())
        })?;
        batch.visit_after_removals(&mut |update| next.update(db, update, visit));
        Ok(next)
    }

    /// An insert comes after the delete of the stored fact that has its key.
    fn update(&mut self, db: &Reader, update: &Update, visit: &mut dyn FnMut(&Update)) {
        if update.is_insert()
            && let Some(Source::Relation(relation)) = db.catalog.source(update.fact().relation())
            && !db.key(relation).is_empty()
        {
            self.has_unnamed_deletes = true;
            let values = Values::from_iter(update.fact().values().iter().map(Datum::value));
            let replaced = db.with_key_of(relation, &values).filter(|row| row.iter().ne(values.iter().copied()));
            replaced.inspect(|row| visit(&Update::delete(update.fact().relation(), row.iter())));
        }
        visit(update);
    }

    fn statement(&mut self, db: &Reader, statement: &Statement<'_>, visit: &mut dyn FnMut(&Update)) {
        let mut delete = |relation: Relation, fact: &[Element]| {
            let values = fact.iter().map(|&element| db.store.elements.value(element));
            visit(&Update::delete(db.name(relation).unwrap_or_default(), values));
        };
        match statement {
            Statement::Update(UpdateStatement::Delete(atom)) => {
                self.has_unnamed_deletes = true;
                if let Ok(Some((relation, cells))) = given_cells(db, atom) {
                    db.for_each_matching(relation, &cells, |fact| delete(relation, fact));
                }
            }
            Statement::Update(UpdateStatement::Drop(value)) => {
                self.has_unnamed_deletes = true;
                db.relations()
                    .into_iter()
                    .for_each(|it| db.visit_facts_with(it, value.to_value(), |fact| delete(it, fact)));
            }
            Statement::Update(UpdateStatement::Symmetric(name))
                if !db.relation(name.item).is_ok_and(|it| db.is_symmetric(it)) =>
            {
                self.mirrored.push(name.item.to_lowercase());
            }
            _ => {}
        }
    }
}

fn owned(db: &Reader, relation: RelationRef<'_>, values: &Values<'_>, is_insert: bool) -> Update {
    let name = match relation {
        RelationRef::Handle(relation) => db.name(relation).unwrap_or_default(),
        RelationRef::Name(name) => name,
    };
    Update::new(Fact::new(name, values), is_insert)
}
