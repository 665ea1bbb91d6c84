//! Carries out statements.

use std::fmt;

use super::listing::{Bookmarks, Rows};
use super::located::Located;
use super::names::NameCache;
use super::open::OpenTransaction;
use super::pending::{Pending, filled, given_cells};
use super::reply::{Reply, Summary};
use crate::notices::Checks;
use crate::syntax::statements::{
    AtomText, DefinitionText, Outline, Plain, Statement, UpdateStatement, Values, Verb, Word,
};
use crate::{Count, Database, Error, ErrorKind, Query, Reader, Result, Source, ToValue};

const HOW_TO_END: &str = "end it with `commit` or `rollback`";

/// What the statements so far have left open: a transaction, and the place where each listing stopped.
///
/// A statement that fails changes nothing, except that a failed `commit` ends its transaction. What there is to say
/// besides the reply is in [`Database::take_notices`].
#[derive(Default)]
pub struct Session {
    pub(crate) pending: Pending,
    pub(crate) checks: Checks,
    bookmarks: Bookmarks,
    names: NameCache,
    /// The queries that were defined here, the latest last.
    defined: Vec<Query>,
}

/// What is left to do for a statement once the session has taken any update in it.
pub enum Staged<'t> {
    Nothing,
    /// The pending updates are to become a commit.
    Commit,
    /// It is no part of any commit.
    Other(Statement<'t>),
}

impl Session {
    /// A session with no transaction open.
    pub fn new() -> Self {
        Session::default()
    }

    /// Carries out one statement. Text that holds only white space and comments does nothing.
    #[inline]
    pub fn execute<'a, 't>(&'a mut self, db: &'a mut Database, statement: impl Into<Located<'t>>) -> Result<Reply<'a>> {
        let text = statement.into();
        match self.execute_plain(db, text.text) {
            Some(outcome) => outcome,
            None => self.execute_any(db, text),
        }
        .map_err(|error| text.blame(error))
    }

    /// Registers a text that can only be a definition.
    pub fn define<'t>(&mut self, db: &mut Database, definition: impl Into<Located<'t>>) -> Result<Query> {
        let text = definition.into();
        self.register(db, &DefinitionText { text: text.text, start: 0 }).map_err(|error| text.blame(error))
    }

    /// As `ask count`, for a text that can only be a definition.
    pub fn ask_count<'t>(&mut self, db: &mut Database, definition: impl Into<Located<'t>>) -> Result<Count> {
        let text = definition.into();
        self.count_once(db, &DefinitionText { text: text.text, start: 0 }).map_err(|error| text.blame(error))
    }

    /// Gives a notice on the likely cause, if a query has no answer and is not expected to gain any.
    pub fn check_answers(&mut self, db: &mut Database, query: Query) {
        let Database { reader, notices, .. } = db;
        if let Some(entry) = reader.catalog.query(query).filter(|_| reader.count(query).is_zero()) {
            self.checks.empty_answer(reader, &entry.text, notices);
        }
    }

    /// The query of the latest definition that is still in force, be it a repeated one.
    pub fn last_defined(&self, db: &Reader) -> Option<Query> {
        self.defined.iter().copied().rfind(|&query| db.name(query).is_some()).or_else(|| db.queries().pop())
    }

    /// Has there been a `begin` with no `commit` or `rollback` since?
    pub fn in_transaction(&self) -> bool {
        self.pending.open.is_some()
    }

    /// Ends a script. If a transaction is open, it is rolled back, and that is an error.
    pub fn finish(&mut self) -> Result<()> {
        let Some(open) = &self.pending.open else { return Ok(()) };
        let error = Error::syntax("this transaction is never committed, so its updates were not applied");
        let error = open.begin.located().blame(error.with_hint(HOW_TO_END));
        self.pending.clear();
        Err(error)
    }

    /// Carries out a [`Plain`] line about a name that exists, with no allocation and no hashing.
    #[inline(always)]
    fn execute_plain(&mut self, db: &mut Database, line: &str) -> Option<Result<Reply<'static>>> {
        let mut values = Values::new();
        let outcome = match self.read_plain(db, line, &mut values)? {
            (Verb::Count, source) if !db.is_dormant() => return Some(Ok(Reply::Count(db.count(source)))),
            (Verb::Count, _) | (_, Source::Query(_)) => return None,
            (verb, Source::Relation(relation)) if self.in_transaction() => {
                self.pending.push_edit(db, relation, verb == Verb::Insert, &values)
            }
            (Verb::Insert, Source::Relation(relation)) => db.insert(relation, &values).map(drop),
            (Verb::Delete, Source::Relation(relation)) => db.delete(relation, &values).map(drop),
        };
        Some(outcome.map(|()| Reply::Done))
    }

    /// Reads a [`Plain`] line about a name that exists, unless it is an update that does not fit or is to be respelled.
    #[inline(always)]
    fn read_plain<'t>(&mut self, db: &mut Database, line: &'t str, values: &mut Values<'t>) -> Option<(Verb, Source)> {
        let Plain { verb, name } = Plain::parse(line, values)?;
        let source = self.names.find(name, db)?;
        if let (Verb::Insert | Verb::Delete, Source::Relation(relation)) = (verb, source) {
            if db.catalog.relation_entry(relation).facts.arity != values.len() || self.pending.respell.is_some() {
                return None;
            }
            self.checks.update(&db.reader, relation, verb == Verb::Insert, values, &mut db.notices);
        }
        Some((verb, source))
    }

    #[inline(never)]
    fn execute_any<'a>(&'a mut self, db: &'a mut Database, text: Located<'_>) -> Result<Reply<'a>> {
        if !text.text.starts_with(['+', '-']) && Outline::of(text.text).is_blank() {
            return Ok(Reply::Done);
        }
        match self.stage(db, text)? {
            Staged::Nothing => Ok(Reply::Done),
            Staged::Commit => {
                let outcome = db.transaction(|tx| self.pending.apply(tx));
                self.pending.clear();
                outcome.map(|_| Reply::Done)
            }
            Staged::Other(statement) => self.carry_out(db, &statement, text),
        }
    }

    /// Adds an update to those that are pending, or begins or ends a transaction. A stream completes the commit with
    /// what it has to add, so making it is left to the caller.
    #[inline]
    pub(crate) fn stage<'t>(&mut self, db: &mut Database, text: Located<'t>) -> Result<Staged<'t>> {
        let (mut values, is_open) = (Values::new(), self.in_transaction());
        let taken = || Ok(if is_open { Staged::Nothing } else { Staged::Commit });
        if let Some((verb @ (Verb::Insert | Verb::Delete), Source::Relation(relation))) =
            self.read_plain(db, text.text, &mut values)
        {
            return self.pending.push_edit(db, relation, verb == Verb::Insert, &values).and_then(|()| taken());
        }
        let has_facts = |name: &Word<'_>| db.find(name.item).is_ok_and(|source| !db.count(source).is_zero());
        match self.pending.parse(text.text)? {
            // With no facts to mirror, this is a declaration, and like the others it takes effect at once.
            Statement::Update(UpdateStatement::Symmetric(name)) if !is_open || !has_facts(&name) => {
                Ok(Staged::Other(Statement::Update(UpdateStatement::Symmetric(name))))
            }
            Statement::Update(ref update @ (UpdateStatement::Insert(ref atom) | UpdateStatement::Delete(ref atom)))
                if let Some(Source::Relation(relation)) = self.names.find(atom.name.item, db)
                    && atom.labels.is_empty()
                    && db.arity(relation) == atom.values.item.len() =>
            {
                let values = Values::from_iter(atom.values.item.iter().map(ToValue::to_value));
                let is_insert = matches!(update, UpdateStatement::Insert(_));
                self.checks.update(&db.reader, relation, is_insert, &values, &mut db.notices);
                self.pending.push_edit(db, relation, is_insert, &values).and_then(|()| taken())
            }
            Statement::Update(update) => {
                self.pending.push(db, &update, text)?;
                self.check_update(db, &update);
                taken()
            }
            Statement::Begin if is_open => {
                Err(Error::new(ErrorKind::Conflict, "a transaction is open already").with_hint(HOW_TO_END))
            }
            Statement::Begin => {
                self.pending.open = Some(OpenTransaction::new(text, self.pending.has_windows));
                Ok(Staged::Nothing)
            }
            Statement::Commit | Statement::Rollback if !is_open => {
                let error = Error::new(ErrorKind::Conflict, "no transaction is open");
                Err(error.with_hint("outside `begin`, each update commits alone"))
            }
            Statement::Commit => {
                self.pending.prepare_commit(db);
                Ok(Staged::Commit)
            }
            Statement::Rollback => {
                self.pending.clear();
                Ok(Staged::Nothing)
            }
            other => Ok(Staged::Other(other)),
        }
    }

    /// Carries out what [`stage`](Self::stage) has left.
    pub(crate) fn carry_out<'a>(
        &'a mut self,
        db: &'a mut Database,
        statement: &Statement<'_>,
        text: Located<'_>,
    ) -> Result<Reply<'a>> {
        wake_to_read(db, statement, text)?;
        if matches!(statement, Statement::Relation { key: Some(_), .. } | Statement::Update(_)) {
            self.pending.open.iter().try_for_each(|open| open.admit_declaration())?;
        }
        let find = |name: &Word<'_>| db.find(name.item).map_err(|error| name.blame(error));
        let tuple = |AtomText { name, values, .. }: &AtomText<'_>| {
            let source = find(name)?;
            db.check_arity(source, values.item.len()).map(|()| source).map_err(|error| values.blame(error))
        };
        let done = |()| Reply::Done;
        match statement {
            Statement::Update(UpdateStatement::Symmetric(name)) => db.declare_symmetric(name.item).map(drop).map(done),
            Statement::Update(_) | Statement::Begin | Statement::Commit | Statement::Rollback => Ok(Reply::Done),
            Statement::Relation { name, columns, key } => db.declaring(|tx| {
                let relation = tx.declare(name.item, columns)?;
                key.iter()
                    .try_for_each(|key| tx.declare_key(relation, &key.item).map_err(|error| key.blame(error)))
                    .map(done)
            }),
            Statement::Define(definition) => self.register(db, definition).map(Reply::Defined),
            Statement::Forget(name) => self.forget(db, name.item).map(done).map_err(|error| name.blame(error)),
            Statement::Count(name) => Ok(Reply::Count(db.count(find(name)?))),
            Statement::Test(atom) => {
                let holds = db.contains(tuple(atom)?, &atom.values.item);
                if !holds {
                    self.checks.missed_values(&db.reader, &atom.values.item, &mut db.notices);
                }
                Ok(Reply::Holds(holds))
            }
            Statement::Why(atom) => Ok(Reply::Reason(db.why(tuple(atom)?, &atom.values.item)?.into())),
            Statement::List(list) => {
                let source = find(&list.name)?;
                if !list.fixed.is_empty() {
                    self.checks.missed_values(&db.reader, list.fixed.iter().map(|it| &it.value), &mut db.notices);
                }
                Ok(Reply::Rows(Rows::listed(db, source, list, &mut self.bookmarks)?.into()))
            }
            Statement::AskCount(definition) => self.count_once(db, definition).map(Reply::Count),
            Statement::AskList(definition) => {
                let freeze = |reader: &Reader, query| (reader.clone(), query);
                let (frozen, query) = self.ask(db, definition, |db, text| db.ask(text, freeze))?;
                if frozen.count(query).is_zero() {
                    self.checks.empty_answer(&db.reader, definition.text, &mut db.notices);
                }
                Ok(Reply::Rows(Rows::asked(db, frozen, query).into()))
            }
            Statement::AskExplain(DefinitionText { text, start }) => {
                db.explain_ask(text).map(Reply::Plan).map_err(|error| error.in_definition(*start))
            }
            Statement::Explain(name) => {
                let plan = db.query(name.item).and_then(|query| db.explain(query));
                Ok(Reply::Plan(plan.map_err(|error| name.blame(error))?.trim_end().to_owned()))
            }
            Statement::Show => Ok(Reply::Sources(db.sources().into_iter().map(|it| Summary::of(db, it)).collect())),
            Statement::Stats => Ok(Reply::Stats(db.stats().into())),
            Statement::Save(path) => db.sync().and_then(|()| db.save(&**path)).map(done),
            Statement::Checkpoint => db.checkpoint().map(done),
        }
    }

    fn register(&mut self, db: &mut Database, definition: &DefinitionText<'_>) -> Result<Query> {
        let query = db.register(definition.text).map_err(|error| error.in_definition(definition.start))?;
        self.checks.registered(&db.reader, query, &mut db.notices);
        self.defined.push(query);
        Ok(query)
    }

    fn ask<T>(
        &mut self,
        db: &mut Database,
        definition: &DefinitionText<'_>,
        answer: impl FnOnce(&mut Database, &str) -> Result<T>,
    ) -> Result<T> {
        self.checks.asked(&db.reader, definition.text, &mut db.notices);
        answer(db, definition.text).map_err(|error| error.in_definition(definition.start))
    }

    fn count_once(&mut self, db: &mut Database, definition: &DefinitionText<'_>) -> Result<Count> {
        let count = self.ask(db, definition, Database::ask_count)?;
        if count.is_zero() {
            self.checks.empty_answer(&db.reader, definition.text, &mut db.notices);
        }
        Ok(count)
    }

    fn check_update(&mut self, db: &mut Database, update: &UpdateStatement<'_>) {
        if let UpdateStatement::Drop(value) = update {
            return self.checks.dropped(&db.reader, value, &mut db.notices);
        }
        let (UpdateStatement::Insert(atom) | UpdateStatement::Delete(atom)) = update else { return };
        let (Database { reader, notices, .. }, is_insert) = (db, matches!(update, UpdateStatement::Insert(_)));
        match given_cells(reader, atom) {
            Ok(Some((relation, cells))) if !is_insert && cells.contains(&None) => {
                self.checks.delete_where(reader, relation, &cells, notices)
            }
            Ok(Some((relation, cells))) => self.checks.update(reader, relation, is_insert, &filled(&cells), notices),
            _ if is_insert || !self.pending.declares(atom.name.item) => {
                self.checks.unknown_relation(reader, atom.name.item, is_insert, notices)
            }
            _ => {}
        }
    }

    fn forget(&mut self, db: &mut Database, name: &str) -> Result<()> {
        let query = db.query(name)?;
        db.forget(query)?;
        self.checks.forget(db, query);
        self.bookmarks.remove(&Source::Query(query));
        self.defined.retain(|&other| other != query);
        Ok(())
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").field("in_transaction", &self.in_transaction()).finish_non_exhaustive()
    }
}

/// Wakes a dormant database if a statement reads what only its views have.
fn wake_to_read(db: &mut Database, statement: &Statement<'_>, text: Located<'_>) -> Result<()> {
    let is_query = |name: &Word<'_>| matches!(db.find(name.item), Ok(Source::Query(_)));
    let reads_views = db.is_dormant()
        && match statement {
            Statement::Update(_) | Statement::Relation { .. } | Statement::Define(_) | Statement::Forget(_) => false,
            Statement::Save(_) | Statement::Checkpoint => false,
            Statement::Count(name) | Statement::Test(AtomText { name, .. }) => is_query(name),
            Statement::List(list) => is_query(&list.name),
            _ => true,
        };
    if !reads_views {
        return Ok(());
    }
    let verb = text.text.split_whitespace().next().unwrap_or_default();
    db.wake_because(&format!("{}, line {}: `{verb}` reads the whole index", text.origin, text.first_line))
}
