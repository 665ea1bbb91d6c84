//! A real process is killed at random moments.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use fastrand::Rng;

use crate::support::Folder;

/// Commit `n` adds `left(n)` and `right(n)`, and the count that follows it is its acknowledgement.
#[test]
fn a_killed_process_loses_nothing_that_it_acknowledged_and_leaves_no_lock() {
    let (folder, mut rng, mut stored) = (Folder::new(), Rng::with_seed(1), 0);
    let schema = "relation left(n)\nrelation right(n)\nhalf(x) := left(x) <-> not right(x)\n";
    folder.run(&["run", "--db", "db"], schema).success();
    for round in 0..25 {
        let mut command = folder.command(&["run", "--db", "db"]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (mut input, output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
        let feeder = thread::spawn(move || {
            (stored + 1..).find(|n| {
                let more = if n % 7 == 0 { "checkpoint\n" } else { "" };
                thread::sleep(Duration::from_micros(300));
                input
                    .write_all(format!("begin\n+ left({n})\n+ right({n})\ncommit\ncount left\n{more}").as_bytes())
                    .is_err()
            })
        });
        let mut counts = output.lines().map(|line| line.unwrap().parse::<u64>().unwrap());
        // With no count to wait for, the kill may come during recovery.
        let early = counts.by_ref().take(rng.usize(..3) * 5).last();
        if early.is_some() && round % 5 == 0 {
            folder.run(&["run", "--db", "db"], "").failure(1, &["another writer"]);
        }
        thread::sleep(Duration::from_micros(rng.u64(..15_000)));
        child.kill().and_then(|()| child.wait()).unwrap();
        let acknowledged = counts.chain(early).fold(stored, u64::max);
        let sent = feeder.join().unwrap().unwrap();

        let found = folder.run(&["run", "--db", "db"], "count half\nlist left\n").failure(0, &[]);
        let numbers = Vec::from_iter(found.lines().filter_map(|line| line.parse::<u64>().ok()));
        stored = numbers.len() as u64 - 1;
        assert!(numbers.into_iter().eq(0..=stored), "half a commit, or one out of turn:\n{found}");
        assert!((acknowledged..sent).contains(&stored), "{stored} stored, {acknowledged} acknowledged, {sent} sent");
    }
    assert!(stored > 25);
}
