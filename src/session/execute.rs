//! Carries out statements.

use std::fmt;

use super::listing::{Bookmarks, Rows};
use super::located::Located;
use super::names::NameCache;
use super::pending::Pending;
use super::reply::{Reply, Summary};
use crate::syntax::statements::{
    AtomText, DefinitionText, Outline, Plain, Statement, UpdateStatement, Values, Verb, Word,
};
use crate::{Count, Database, Error, ErrorKind, Query, Reader, Result, Source};

const HOW_TO_END: &str = "end it with `commit` or `rollback`";

/// What the statements so far have left open: a transaction, and the place where each listing stopped.
///
/// A statement that fails changes nothing, except that a failed `commit` ends its transaction. What there is to say
/// besides the reply is in [`Database::take_notices`].
#[derive(Default)]
pub struct Session {
    pub(crate) pending: Pending,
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
        ask(db, &DefinitionText { text: text.text, start: 0 }, Database::ask_count).map_err(|error| text.blame(error))
    }

    /// The query of the latest definition that is still in force, be it a repeated one.
    pub fn last_defined(&self, db: &Reader) -> Option<Query> {
        self.defined.iter().copied().rfind(|&query| db.name(query).is_some()).or_else(|| db.queries().pop())
    }

    /// Has there been a `begin` with no `commit` or `rollback` since?
    pub fn in_transaction(&self) -> bool {
        self.pending.begin.is_some()
    }

    /// Ends a script. If a transaction is open, it is rolled back, and that is an error.
    pub fn finish(&mut self) -> Result<()> {
        let Some(begin) = &self.pending.begin else { return Ok(()) };
        let error = Error::syntax("this transaction is never committed, so its updates were not applied");
        let error = begin.located().blame(error.with_hint(HOW_TO_END));
        self.pending.clear();
        Err(error)
    }

    /// Carries out a [`Plain`] line about a name that exists, with no allocation and no hashing.
    #[inline(always)]
    fn execute_plain(&mut self, db: &mut Database, line: &str) -> Option<Result<Reply<'static>>> {
        let mut values = Values::new();
        let plain = Plain::parse(line, &mut values)?;
        let outcome = match (plain.verb, self.names.find(plain.name, db)?) {
            (Verb::Count, source) if !db.is_dormant() => return Some(Ok(Reply::Count(db.count(source)))),
            (Verb::Count, _) | (_, Source::Query(_)) => return None,
            (verb, Source::Relation(relation)) if self.in_transaction() => {
                (db.arity(relation) == values.len())
                    .then(|| self.pending.edits.push(relation, verb == Verb::Insert, &values))?;
                Ok(true)
            }
            (Verb::Insert, Source::Relation(relation)) => db.insert(relation, &values),
            (Verb::Delete, Source::Relation(relation)) => db.delete(relation, &values),
        };
        Some(outcome.map(|_| Reply::Done))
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
    pub(crate) fn stage<'t>(&mut self, db: &Database, text: Located<'t>) -> Result<Staged<'t>> {
        let (mut values, is_open) = (Values::new(), self.in_transaction());
        let taken = || Ok(if is_open { Staged::Nothing } else { Staged::Commit });
        if let Some(Plain { verb: verb @ (Verb::Insert | Verb::Delete), name }) = Plain::parse(text.text, &mut values)
            && let Some(Source::Relation(relation)) = self.names.find(name, db)
            && db.arity(relation) == values.len()
        {
            self.pending.edits.push(relation, verb == Verb::Insert, &values);
            return taken();
        }
        let has_facts = |name: &Word<'_>| db.find(name.item).is_ok_and(|source| !db.count(source).is_zero());
        match Statement::parse(text.text)? {
            // With no facts to mirror, this is a declaration, and like the others it takes effect at once.
            Statement::Update(UpdateStatement::Symmetric(name)) if !is_open || !has_facts(&name) => {
                Ok(Staged::Other(Statement::Update(UpdateStatement::Symmetric(name))))
            }
            Statement::Update(update) => self.pending.push(db, &update, text).and_then(|()| taken()),
            Statement::Begin if is_open => {
                Err(Error::new(ErrorKind::Conflict, "a transaction is open already").with_hint(HOW_TO_END))
            }
            Statement::Begin => {
                self.pending.begin = Some(text.into());
                Ok(Staged::Nothing)
            }
            Statement::Commit | Statement::Rollback if !is_open => {
                let error = Error::new(ErrorKind::Conflict, "no transaction is open");
                Err(error.with_hint("outside `begin`, each update commits alone"))
            }
            Statement::Commit => Ok(Staged::Commit),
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
        let find = |name: &Word<'_>| db.find(name.item).map_err(|error| name.blame(error));
        let tuple = |AtomText { name, values }: &AtomText<'_>| {
            let source = find(name)?;
            db.check_arity(source, values.item.len()).map(|()| source).map_err(|error| values.blame(error))
        };
        let done = |()| Reply::Done;
        match statement {
            Statement::Update(UpdateStatement::Symmetric(name)) => db.declare_symmetric(name.item).map(drop).map(done),
            Statement::Update(_) | Statement::Begin | Statement::Commit | Statement::Rollback => Ok(Reply::Done),
            Statement::Relation { name, columns } => db.declare(name.item, columns).map(drop).map(done),
            Statement::Define(definition) => self.register(db, definition).map(Reply::Defined),
            Statement::Forget(name) => self.forget(db, name.item).map(done).map_err(|error| name.blame(error)),
            Statement::Count(name) => Ok(Reply::Count(db.count(find(name)?))),
            Statement::Test(atom) => Ok(Reply::Holds(db.contains(tuple(atom)?, &atom.values.item))),
            Statement::Why(atom) => Ok(Reply::Reason(db.why(tuple(atom)?, &atom.values.item)?.into())),
            Statement::List(list) => {
                Ok(Reply::Rows(Rows::listed(db, find(&list.name)?, list, &mut self.bookmarks)?.into()))
            }
            Statement::AskCount(definition) => ask(db, definition, Database::ask_count).map(Reply::Count),
            Statement::AskList(definition) => {
                let freeze = |reader: &Reader, query| (reader.clone(), query);
                let (frozen, query) = ask(db, definition, |db, text| db.ask(text, freeze))?;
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
        check_values(db, definition.text);
        self.defined.push(query);
        Ok(query)
    }

    fn forget(&mut self, db: &mut Database, name: &str) -> Result<()> {
        let query = db.query(name)?;
        db.forget(query)?;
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

fn ask<T>(
    db: &mut Database,
    definition: &DefinitionText<'_>,
    answer: impl FnOnce(&mut Database, &str) -> Result<T>,
) -> Result<T> {
    check_values(db, definition.text);
    answer(db, definition.text).map_err(|error| error.in_definition(definition.start))
}

/// Gives a notice where a column that the definition compares with `<` is not spelled for that.
#[cfg_attr(not(feature = "formats"), expect(unused_variables))]
fn check_values(db: &mut Database, definition: &str) {
    #[cfg(feature = "formats")]
    db.notices.extend(crate::formats::order_notices(&db.reader, definition));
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
