//! The backend of several workers. It reports a batch of commits at a time, as a single index would have.

use super::relay::relay;
use crate::cluster::dataflow::Notice;
use crate::cluster::pool::{QueryEvent, QueryReport, WorkerPool};
use crate::cluster::routing::Partition;
use crate::session::{Located, Reply};
use crate::stream::watch::{Backend, Followed, LocalBackend, NextCommit, WatchContext};
use crate::stream::{Batch, Datum, Emit, EventSink};
use crate::syntax::statements::{Statement, UpdateStatement};
use crate::{Database, Engine, Source};

const HUBS: &str = "a query has the static engine, which is for data with hubs and is not sharded";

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
        let commit = NextCommit::of(context.db, &context.session.pending, batch)?;
        context.commit(batch, text)?;
        relay(&commit, context.db, self.pool);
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
        let (origin, followed) = (db.commit_number(), Vec::new());
        let mut backend =
            ShardedBackend { emit, pool, table, origin, reported: 0, followed, is_stale: true, local: None };
        // A statement that woke the database before the input has said so.
        if !db.is_dormant() && !db.queries().into_iter().any(|query| db.engine_of(query) == Some(Engine::Static)) {
            backend.hand_over(db, sink)?;
        }
        Ok(backend)
    }

    /// Waits for the commits so far, and reports what they did.
    fn report<S: EventSink>(&mut self, db: &Database, sink: &mut S) -> Result<(), S::Error> {
        let first = std::mem::replace(&mut self.reported, db.commit_number() - self.origin) + 1;
        let reports = self.pool.results().map_err(|error| {
            self.is_stale = false;
            error.in_place(format!("commits {first} to {}", self.reported))
        })?;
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
            match self.pool.start(db, &partition, self.emit == Emit::Changes)? {
                Ok(counts) => {
                    Followed::refresh(&mut self.followed, db);
                    let mut counted = self.followed.iter_mut().zip(counts).filter_map(|(it, count)| Some((it, count?)));
                    return counted.try_for_each(|(it, count)| it.count(db, self.reported, count, sink));
                }
                Err(Notice::OneWorker { query, reason, .. }) => format!("`{query}` is not sharded: {reason}"),
                Err(other) => other.to_string(),
            }
        } else {
            HUBS.to_owned()
        };
        self.pool.stop();
        let outcome = db.wake_because(&reason);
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
