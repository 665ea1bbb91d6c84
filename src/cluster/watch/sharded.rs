//! The backend of several workers. It reports a batch of commits at a time, as a single index would have.

use super::journal::{self, Journal, Relayed, StagedUpdates};
use super::relay::{mirror_bytes, relay};
use crate::cluster::dataflow::Notice;
use crate::cluster::pool::{QueryEvent, QueryReport, WorkerPool};
use crate::cluster::routing::Partition;
use crate::cluster::setup::message_room;
use crate::session::{Located, Reply};
use crate::stream::watch::{Backend, Followed, LocalBackend, NextCommit, WatchContext};
use crate::stream::{Batch, Datum, Emit, EventSink};
use crate::syntax::statements::{Statement, UpdateStatement};
use crate::{Database, Engine, Error, ErrorKind, Source, Transaction};

const HUBS: &str = "a query has the static engine, which is for data with hubs and is not sharded";
const FULL: &str = "the workers, which hold copies of the facts, have met the memory limit";
const TOO_LARGE: &str = "a commit is too large to be sent to the workers within the memory limit";

pub struct ShardedBackend<'a> {
    emit: Emit,
    pool: &'a mut WorkerPool,
    /// The user's partition.
    table: Option<Partition>,
    /// The database's number for commit 0.
    origin: u64,
    /// The last commit reported, counted from `origin`.
    reported: u64,
    followed: Vec<Followed>,
    staged: StagedUpdates,
    journal: Journal,
    /// The pool must start again before the next commit or output. That waits, so that definitions in a row share it.
    is_stale: bool,
    /// It takes over once the database is awake.
    local: Option<LocalBackend>,
}

impl<S: EventSink> Backend<S> for ShardedBackend<'_> {
    fn commit(&mut self, context: &mut WatchContext<'_, S>, batch: &Batch, text: Located<'_>) -> Result<(), S::Error> {
        self.refresh(context.db, context.sink)?;
        if let Some(local) = &mut self.local {
            return local.commit(context, batch, text);
        }
        let (db, staged, room) = (&*context.db, &mut self.staged, message_room(context.db.options.max_memory));
        staged.clear();
        let commit =
            NextCommit::visit(db, &context.session.pending, batch, &mut |update| staged.push(db, update, room))?;
        let is_too_large = staged.bytes + mirror_bytes(&commit, db) > room;
        if is_too_large || !commit.mirrored.is_empty() {
            self.report(context.db, context.sink)?;
            if is_too_large && self.local.is_none() {
                self.go_alone(TOO_LARGE, context.db, context.sink)?;
            }
            if let Some(local) = &mut self.local {
                return local.commit(context, batch, text);
            }
        }
        let before = (!commit.mirrored.is_empty()).then(|| context.db.fork());
        context.db.hold_commits();
        context.commit(batch, text)?;
        relay(&commit, &mut self.staged, context.db, self.pool);
        self.journal.add(&mut self.staged);
        self.journal.before = before;
        // A relation that has become symmetric changes the plans.
        self.is_stale = !commit.mirrored.is_empty() || !context.db.is_dormant() || self.pool.is_outgrown(context.db);
        if self.pool.commit() || self.is_stale { self.report(context.db, context.sink) } else { Ok(()) }
    }

    fn statement(
        &mut self,
        context: &mut WatchContext<'_, S>,
        statement: &Statement<'_>,
        text: Located<'_>,
    ) -> Result<(), S::Error> {
        self.report(context.db, context.sink)?;
        if !matches!(statement, Statement::Define(_) | Statement::Relation { .. }) {
            self.refresh(context.db, context.sink)?;
        }
        if let Some(local) = &mut self.local {
            return local.statement(context, statement, text);
        }
        let db = &*context.db;
        if let Statement::Count(name) = statement
            && let Ok(Source::Query(query)) = db.find(name.item)
            && let Some(count) =
                self.followed.iter().find(|it| it.query == query).and_then(|it| it.reported_count.clone())
        {
            return context.sink.reply(Reply::Count(count));
        }
        let changes_plans = match statement {
            // One that adds facts comes as a commit.
            Statement::Update(UpdateStatement::Symmetric(name)) => {
                !db.relation(name.item).is_ok_and(|it| db.is_symmetric(it))
            }
            _ => matches!(statement, Statement::Define(_) | Statement::Forget(_)),
        };
        let was_dormant = db.is_dormant();
        context.carry_out(statement, text)?;
        self.is_stale |= changes_plans;
        // A definition that wakes the database is explained when the pool is next needed.
        if was_dormant && !context.db.is_dormant() && !changes_plans {
            return self.hand_over(context.db, context.sink);
        }
        self.report(context.db, context.sink)
    }

    fn flush(&mut self, db: &mut Database, sink: &mut S) -> Result<(), S::Error> {
        self.report(db, sink)?;
        self.refresh(db, sink)?;
        sink.flush()
    }
}

impl<'a> ShardedBackend<'a> {
    pub fn start<S: EventSink>(
        emit: Emit,
        pool: &'a mut WorkerPool,
        table: Option<Partition>,
        db: &mut Database,
        sink: &mut S,
    ) -> Result<Self, S::Error> {
        let (origin, (followed, staged, journal)) = (db.commit_number(), Default::default());
        let mut backend = ShardedBackend {
            emit,
            pool,
            table,
            origin,
            reported: 0,
            followed,
            staged,
            journal,
            is_stale: true,
            local: None,
        };
        // A statement that woke the database before the input has said so.
        if !db.is_dormant() && !db.queries().into_iter().any(|query| db.engine_of(query) == Some(Engine::Static)) {
            backend.hand_over(db, sink)?;
        }
        Ok(backend)
    }

    /// Waits for the commits so far, and reports what they did.
    fn report<S: EventSink>(&mut self, db: &mut Database, sink: &mut S) -> Result<(), S::Error> {
        let first = std::mem::replace(&mut self.reported, db.commit_number() - self.origin) + 1;
        let Ok(reports) = self.pool.results(db) else {
            self.is_stale = false;
            self.pool.stop();
            let outcome = self.make_again(first, db, sink);
            db.drop_held_commits();
            return outcome.and_then(|()| self.go_alone(FULL, db, sink));
        };
        self.journal.clear();
        db.release_commits(usize::MAX)?;
        let db = &*db;
        reports.into_iter().try_for_each(|QueryReport { commit, query, event }| match event {
            QueryEvent::Count(count) => self.followed[query].count(db, first + commit, count, sink),
            QueryEvent::Change(change) => self.followed[query].change(
                db,
                first + commit,
                change.diff(),
                change.row().iter().map(Datum::value),
                sink,
            ),
        })
    }

    /// Starts the pool again if that is due. All commits have been reported then.
    fn refresh<S: EventSink>(&mut self, db: &mut Database, sink: &mut S) -> Result<(), S::Error> {
        if !std::mem::take(&mut self.is_stale) {
            return Ok(());
        }
        // Hubs may have grown, so that some query now needs the static engine.
        if db.is_outgrown(&db.survey()) {
            db.wake()?;
        }
        let reason = if db.is_dormant() {
            let partition = self.table.clone().unwrap_or_else(|| Partition::balanced(db, self.pool.size()));
            match self.pool.start(db, &partition, self.emit == Emit::Changes) {
                Ok(Ok(counts)) => {
                    Followed::refresh(&mut self.followed, db);
                    let mut counted = self.followed.iter_mut().zip(counts).filter_map(|(it, count)| Some((it, count?)));
                    return counted.try_for_each(|(it, count)| it.count(db, self.reported, count, sink));
                }
                Ok(Err(Notice::OneWorker { query, reason, .. })) => format!("`{query}` is not sharded: {reason}"),
                Ok(Err(other)) => other.to_string(),
                Err(error) if error.kind() == ErrorKind::Limit => FULL.to_owned(),
                Err(error) => return Err(error.into()),
            }
        } else {
            HUBS.to_owned()
        };
        self.go_alone(&reason, db, sink)
    }

    /// Makes the commits that the workers failed at in a single index, from number `first` on, and reports them. Each is
    /// stored only once it has fitted there, so one that is refused leaves the stored database as it was.
    fn make_again<S: EventSink>(&mut self, first: u64, db: &mut Database, sink: &mut S) -> Result<(), S::Error> {
        let (mut journal, blame) =
            (std::mem::take(&mut self.journal), |error: Error, commit| error.in_place(format!("commit {commit}")));
        let mut copy = journal.rewind(db)?;
        copy.wake().map_err(|error| blame(error, first))?;
        for followed in self.followed.iter().filter(|_| self.emit == Emit::Changes) {
            copy.subscribe(followed.query).map_err(|error| blame(error, first))?;
        }
        for (updates, commit) in journal.commits().zip(first..) {
            let apply = |tx: &mut Transaction<'_>| {
                updates
                    .iter()
                    .try_for_each(|Relayed { update, .. }| journal::set(tx, update.fact(), update.is_insert()))
            };
            copy.transaction(apply).map_err(|error| blame(error, commit))?;
            db.release_commits(1)?;
            for followed in &mut self.followed {
                match self.emit {
                    Emit::Counts => followed.count(&copy, commit, copy.count(followed.query), sink)?,
                    Emit::Changes => copy.changes(followed.query)?.try_for_each(|change| {
                        followed.change(&copy, commit, change.diff(), change.row().iter(), sink)
                    })?,
                }
            }
            copy.release_changes();
        }
        Ok(())
    }

    fn go_alone<S: EventSink>(&mut self, reason: &str, db: &mut Database, sink: &mut S) -> Result<(), S::Error> {
        self.pool.stop();
        (self.staged, self.journal) = Default::default();
        let outcome = db.wake_because(reason);
        db.take_notices().iter().for_each(|notice| sink.notice(notice));
        outcome?;
        self.hand_over(db, sink)
    }

    fn hand_over<S: EventSink>(&mut self, db: &mut Database, sink: &mut S) -> Result<(), S::Error> {
        self.pool.stop();
        self.is_stale = false;
        self.local = Some(LocalBackend::start(self.emit, self.origin, std::mem::take(&mut self.followed), db, sink)?);
        Ok(())
    }
}
