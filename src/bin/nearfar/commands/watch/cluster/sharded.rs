//! The backend of several workers. It prints a batch of commits at a time, as a single index would have.

use nearfar::Source;
use nearfar::stream::pool::{self, QueryEvent, WorkerPool};
use nearfar::stream::{Notice, Partition};

use super::{go_alone, relay, wake_to_read};
use crate::commands::watch::Emit;
use crate::commands::watch::backend::{Backend, Batch, Refusal};
use crate::commands::watch::followed::Followed;
use crate::commands::watch::single::Single;
use crate::failure::{self, Outcome, Problem};
use crate::script::Passage;
use crate::session::Session;
use crate::statement::{Statement, Update};

const HUBS: &str = "a query has the static engine, which is for data with hubs and is not sharded";

pub struct Sharded<'a> {
    emit: Emit,
    pool: &'a mut WorkerPool,
    /// The user's partition.
    table: Option<Partition>,
    /// The database's number for commit 0.
    origin: u64,
    /// The last commit printed, counted from `origin`.
    printed: u64,
    followed: Vec<Followed>,
    /// The pool must start again before the next commit or output. That waits, so that definitions in a row share it.
    is_stale: bool,
    /// It takes over once the database is awake.
    single: Option<Single>,
}

impl Backend for Sharded<'_> {
    fn commit(&mut self, session: &mut Session, batch: &Batch) -> Result<(), Refusal> {
        self.refresh(session)?;
        if let Some(single) = &mut self.single {
            return single.commit(session, batch);
        }
        let has_new_plans = relay::commit(batch, &mut session.db, self.pool)?;
        failure::notices(&mut session.db);
        self.is_stale = has_new_plans || !session.db.is_dormant() || self.pool.is_outgrown(&session.db);
        if self.pool.commit() || self.is_stale {
            self.print(session)?;
        }
        Ok(())
    }

    fn statement(&mut self, session: &mut Session, passage: Passage<'_>) -> Outcome {
        self.print(session)?;
        let statement = Statement::parse(passage.text).ok();
        if !matches!(statement, Some(Statement::Define(_) | Statement::Relation { .. })) {
            self.refresh(session)?;
        }
        if let Some(single) = &mut self.single {
            return single.statement(session, passage);
        }
        match statement {
            Some(Statement::Count(name)) if self.emit == Emit::Counts => {
                let source = session.db.find(name.item).ok();
                let followed = self.followed.iter().find(|followed| Some(Source::from(followed.query)) == source);
                if let Some(count) = followed.and_then(|followed| followed.printed_count.as_ref()) {
                    return session.out.count(count);
                }
            }
            // It changes only the plans here: one that adds facts comes as a commit.
            Some(Statement::Update(Update::Symmetric(name))) if !relay::is_symmetric(&session.db, name.item) => {
                session.run(passage)?;
                self.is_stale = true;
                return self.print(session);
            }
            _ => {}
        }
        let (was_dormant, revision) = (session.db.is_dormant(), session.revision());
        wake_to_read(&mut session.db, passage)?;
        if was_dormant && !session.db.is_dormant() {
            return self.hand_over(session)?.statement(session, passage);
        }
        session.run(passage)?;
        self.is_stale |= session.revision() != revision;
        Ok(())
    }

    fn flush(&mut self, session: &mut Session) -> Outcome {
        self.print(session)?;
        self.refresh(session)?;
        match &mut self.single {
            Some(single) => single.flush(session),
            None => session.out.flush_all(),
        }
    }
}

impl<'a> Sharded<'a> {
    pub fn start(
        emit: Emit,
        pool: &'a mut WorkerPool,
        table: Option<Partition>,
        session: &mut Session,
    ) -> Outcome<Self> {
        let (origin, followed) = (session.db.commit_number(), Vec::new());
        let mut backend = Sharded { emit, pool, table, origin, printed: 0, followed, is_stale: true, single: None };
        // A statement of `-f` that woke the database has said so.
        let is_static = |query| session.db.engine_of(query) == Some(nearfar::Engine::Static);
        if !session.db.is_dormant() && !session.db.queries().into_iter().any(is_static) {
            backend.hand_over(session)?;
        }
        Ok(backend)
    }

    /// Waits for the commits so far, and prints what they did.
    fn print(&mut self, session: &mut Session) -> Outcome {
        let first = std::mem::replace(&mut self.printed, session.db.commit_number() - self.origin) + 1;
        let outcomes = self.pool.results().map_err(|error| {
            self.is_stale = false;
            Problem::from(error).in_place(&format!("commits {first} to {}", self.printed))
        })?;
        for pool::QueryReport { commit, query, event } in outcomes {
            let (followed, commit, out) = (&mut self.followed[query], first + commit, &mut session.out);
            match event {
                QueryEvent::Count(count) => followed.print_count(commit, count, out),
                QueryEvent::Change(change) => followed.print_change(commit, change.diff(), &change.row(), out),
            }?;
        }
        Ok(())
    }

    /// Starts the pool again if that is due. All commits have been printed then.
    fn refresh(&mut self, session: &mut Session) -> Outcome {
        if !std::mem::take(&mut self.is_stale) {
            return Ok(());
        }
        let db = &mut session.db;
        db.wake_for_hubs()?;
        let reason = if db.is_dormant() {
            let partition = self.table.clone().unwrap_or_else(|| Partition::balanced(db, self.pool.size()));
            match self.pool.start(db, &partition, self.emit == Emit::Changes)? {
                Ok(counts) => {
                    Followed::refresh(&mut self.followed, db);
                    let mut counted = self.followed.iter_mut().zip(counts).filter_map(|(it, count)| Some((it, count?)));
                    return counted.try_for_each(|(it, count)| it.print_count(self.printed, count, &mut session.out));
                }
                Err(Notice::OneWorker { query, reason, .. }) => format!("`{query}` is not sharded: {reason}"),
                Err(other) => other.to_string(),
            }
        } else {
            HUBS.to_owned()
        };
        self.pool.stop();
        go_alone(db, &reason)?;
        self.hand_over(session).map(drop)
    }

    fn hand_over(&mut self, session: &mut Session) -> Outcome<&mut Single> {
        self.pool.stop();
        self.is_stale = false;
        let single = Single::take_over(self.emit, self.origin, std::mem::take(&mut self.followed), session)?;
        Ok(self.single.insert(single))
    }
}
