//! `watch` on several workers.
//!
//! Process 0 checks and stores every commit in a *dormant* database, which has the facts and no views, and the pool
//! answers the queries. For what the pool cannot do, the database wakes and goes on as a single index.

mod files;
mod relay;
mod sharded;

use std::sync::Mutex;

use nearfar::stream::pool::{Membership, WorkerPool};
use nearfar::{Database, Source};

use super::Arguments;
use crate::failure::{self, Failure, Outcome, Problem};
use crate::script::Passage;
use crate::statement::{Atom, Statement};
use sharded::Sharded;

pub fn main(mut arguments: Arguments) -> Outcome {
    arguments.data.is_for_workers = true;
    let options = &arguments.workers;
    let addresses = files::addresses(options.hostfile.as_deref(), options.processes.unwrap_or(1))?;
    let member = Membership { addresses, process: options.process.unwrap_or(0), workers: options.workers };
    let table = options.partition.as_deref().filter(|_| member.process == 0).map(files::partition).transpose()?;
    exit_on_loss(member.addresses.clone());
    let Some(mut pool) = WorkerPool::connect(&member)? else { return Ok(()) };
    let outcome = super::watch(&arguments, |source, session| {
        let mut backend = Sharded::start(arguments.emit, &mut pool, table, session)?;
        source.drain(session, &mut backend)
    });
    // After an error the others are to fail too. They do when this process ends without a word.
    if member.addresses.len() > 1 && matches!(outcome, Ok(()) | Err(Failure::Output(_))) {
        pool.shut_down();
    }
    outcome
}

/// Timely tells of a broken connection by a panic in a thread that it names after the other process. The main thread
/// may be waiting for input or for that process, so the hook ends the program. A durable database survives that.
fn exit_on_loss(addresses: Vec<String>) {
    static FIRST: Mutex<()> = Mutex::new(());
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let (_first, thread) = (FIRST.lock(), std::thread::current());
        let other = thread.name().and_then(|name| name.strip_prefix("timely:")?.rsplit_once('-')?.1.parse().ok());
        let cause = panic.payload_as_str().and_then(|text| text.strip_prefix("timely communication error: "));
        match other.and_then(|other: usize| Some((other, addresses.get(other)?, cause?))) {
            Some((other, address, cause)) => Problem::new(format!("lost process {other} at {address}: {cause}"))
                .with_hint("start all processes again; with `--db`, process 0 goes on from its last commit")
                .report(),
            None => usual(panic),
        }
        std::process::exit(1);
    }));
}

/// Wakes a dormant database if a statement is about to read what only a whole index has.
pub fn wake_to_read(db: &mut Database, passage: Passage<'_>) -> Outcome {
    if db.is_dormant() && Statement::parse(passage.text).is_ok_and(|statement| reads_index(db, &statement)) {
        let (Passage { origin, first_line, .. }, verb) = (passage, passage.text.split_whitespace().next());
        go_alone(db, &format!("{origin}, line {first_line}: `{}` reads the whole index", verb.unwrap_or_default()))?;
    }
    Ok(())
}

fn reads_index(db: &Database, statement: &Statement<'_>) -> bool {
    let is_query = |name| matches!(db.find(name), Ok(Source::Query(_)));
    match statement {
        Statement::Update(_) | Statement::Begin | Statement::Commit | Statement::Rollback => false,
        Statement::Relation { .. } | Statement::Define(_) | Statement::Forget(_) => false,
        Statement::Save(_) | Statement::Checkpoint => false,
        Statement::Count(name) | Statement::Test(Atom { name, .. }) => is_query(name.item),
        Statement::List(list) => is_query(list.name.item),
        _ => true,
    }
}

fn go_alone(db: &mut Database, reason: &str) -> Outcome {
    failure::notice(&format!("{reason}; from here on one worker answers every query"));
    Ok(db.wake()?)
}
