//! `watch` on several workers.

use std::path::Path;
use std::sync::Mutex;

use nearfar::Database;
use nearfar::formats::{self, ReadOptions};
use nearfar::stream::{Membership, Partition, Workers};

use super::workers::WorkerOptions;
use crate::failure::{self, Failure, Outcome, refusal};

/// Starts the workers. Only process 0 goes on to `watch`.
pub fn with_workers(
    options: &WorkerOptions,
    watch: impl FnOnce(&mut Workers, Option<Partition>) -> Outcome,
) -> Outcome {
    let (process, processes) = (options.process.unwrap_or(0), options.processes.unwrap_or(1));
    let member = Membership::new(options.workers, process, processes, options.hostfile.as_deref())?;
    let table = options.partition.as_deref().filter(|_| process == 0).map(partition).transpose()?;
    exit_on_loss(member.addresses().to_vec());
    let Some(mut workers) = Workers::connect(&member)? else { return Ok(()) };
    let outcome = watch(&mut workers, table);
    // After an error the others are to fail too. They do when this process ends without a word.
    if processes > 1 && matches!(outcome, Ok(()) | Err(Failure::Output(_))) {
        workers.shut_down();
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
            Some((other, address, cause)) => failure::report(
                &refusal(format!("lost process {other} at {address}: {cause}"))
                    .with_hint("start all processes again; with `--db`, process 0 goes on from its last commit"),
            ),
            None => usual(panic),
        }
        std::process::exit(1);
    }));
}

fn partition(path: &Path) -> Outcome<Partition> {
    let (mut db, refuse) = (Database::new(), |message| refusal(message).in_place(path.display().to_string()));
    let loaded = formats::load_table(&mut db, Some("part"), path, &ReadOptions::new())?;
    loaded.notices().iter().for_each(|notice| failure::notice(notice));
    let mut parts = Vec::new();
    for row in db.answers(db.relation("part")?) {
        let [element, part] = Vec::from_iter(row.iter())[..] else {
            return Err(refuse("expected two columns: an element and its part".into()).into());
        };
        let Some(part) = part.as_i64().and_then(|number| usize::try_from(number).ok()) else {
            return Err(refuse(format!("the part of `{element}` is `{part}`, and not a number from 0 up")).into());
        };
        // Rows come sorted by their first column.
        if parts.last().is_some_and(|&(last, _)| last == element) {
            return Err(refuse(format!("`{element}` is in two parts")).into());
        }
        parts.push((element, part));
    }
    Ok(Partition::table(parts))
}
