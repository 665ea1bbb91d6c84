//! Every write, sync and rename fails in its turn.

use std::io;
use std::ops::RangeInclusive;

use super::*;
use crate::durability::{Disk, Fault, Loss};
use crate::{Durability, ErrorKind};

const SEEDS: std::ops::Range<u64> = 100..122;

/// How many steps of a run had been taken.
#[derive(Default)]
struct Progress {
    synced: usize,
    returned: usize,
    attempted: usize,
}

impl Progress {
    /// Runs up to the first failure, which must leave the state in memory as it was.
    fn run(&mut self, disk: &Simulated, durability: Durability, states: &[String]) -> Result<()> {
        let mut db = open(disk)?;
        db.set_durability(durability)?;
        for seed in SEEDS {
            self.attempted += 1;
            if let Some(error) = step(&mut db, seed).err().filter(|error| error.kind() == ErrorKind::Io) {
                assert_eq!(state(&db), states[self.returned]);
                assert_eq!(db.insert("blue", ["more"]).unwrap_err().kind(), ErrorKind::Io);
                return Err(error);
            }
            self.returned += 1;
            let is_synced = match self.returned {
                5 => db.checkpoint().is_ok(),
                3 | 9 | 20 => db.sync().is_ok(),
                _ => false,
            };
            if is_synced || durability == Durability::Synced {
                self.synced = self.returned;
            }
        }
        Ok(())
    }
}

/// Opens a disk whose every operation fails in its turn, with a crash after each.
fn recover_slowly(mut disk: Simulated, rng: &mut Rng) -> Simulated {
    for operations in 0.. {
        disk.fail_after(operations, Fault::Lasting);
        let outcome = open(&disk).map(drop);
        assert!(outcome.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::Io), "{outcome:?}");
        disk = disk.crash([Loss::Nothing, Loss::Some, Loss::All][rng.usize(..3)], rng);
        if outcome.is_ok() {
            break;
        }
    }
    disk
}

/// What is read is one of the allowed states, is durable from then on, and takes further commits.
fn check(disk: &Simulated, states: &[String], allowed: RangeInclusive<usize>, rng: &mut Rng) {
    let mut db = open(disk).unwrap();
    assert!(states[allowed.clone()].contains(&state(&db)), "not among the states {allowed:?}:\n{}", state(&db));
    if rng.bool() {
        db.insert("blue", ["more"]).unwrap();
    }
    assert_eq!(state(&open(&disk.crash(Loss::All, rng)).unwrap()), state(&db));
}

fn fail_each_operation(durability: Durability) {
    let (mut plain, mut rng) = (Database::new(), Rng::with_seed(1));
    let mut states = vec![state(&plain)];
    for seed in SEEDS {
        _ = step(&mut plain, seed);
        states.push(state(&plain));
    }
    for fault in [Fault::Passing, Fault::Lasting] {
        for operations in 0.. {
            let (disk, mut progress) = (Simulated::default(), Progress::default());
            disk.fail_after(operations, fault);
            let outcome = progress.run(&disk, durability, &states);
            if !disk.has_failed() {
                assert!(outcome.is_ok() && operations > 30, "{outcome:?} after {operations} operations");
                break;
            }
            // A commit that failed is gone for good, unless the disk would not even let it be taken back.
            let most = if fault == Fault::Passing { progress.returned } else { progress.attempted };
            for loss in [Loss::Nothing, Loss::Some, Loss::All] {
                let survives = (durability, fault, loss) == (Durability::Written, Fault::Lasting, Loss::Nothing);
                let least = if survives { progress.returned } else { progress.synced };
                check(&disk.crash(loss, &mut rng), &states, least..=most, &mut rng);
            }
            if fault == Fault::Lasting {
                let crashed = disk.crash([Loss::Nothing, Loss::Some][operations % 2], &mut rng);
                check(&recover_slowly(crashed, &mut rng), &states, progress.synced..=most, &mut rng);
            }
        }
    }
}

#[test]
fn synced_commits_survive_any_failure() {
    fail_each_operation(Durability::Synced);
}

#[test]
fn written_commits_survive_the_process() {
    fail_each_operation(Durability::Written);
}

#[test]
fn buffered_commits_survive_from_their_sync_on() {
    fail_each_operation(Durability::Buffered);
}

/// Two hubs gain so many leaves that the commit ends in a rebuild, and is too large for the log.
fn upheaval(db: &mut Database) -> Result<()> {
    let mut tx = db.begin();
    tx.set_position("after the hubs");
    tx.declare_arity("late", 3)?;
    for leaf in 0..60 {
        tx.add_edge(leaf % 2, format!("{leaf:01000}")).and_then(|_| tx.insert("late", [leaf; 3]))?;
    }
    tx.commit().map(drop)
}

#[test]
fn a_commit_that_cannot_be_stored_is_taken_back_with_its_types_and_its_rebuild() {
    let mut rng = Rng::with_seed(1);
    // With the lower limit the commit is stored as a checkpoint.
    for (limit, has_feed) in [(1 << 20, false), (1 << 20, true), (1 << 30, false), (1 << 30, true)] {
        let start = |disk: &Simulated| {
            let options = Options::new().max_memory(limit).light_degree(4).types(TypeOptions::new(1));
            let mut db = open_with(disk, |_| options).unwrap();
            let query = db.add_edge(0, 1).and(db.register("q(x, y) := dist(x, y) = 2")).unwrap();
            has_feed.then(|| db.subscribe(query).unwrap());
            db
        };
        let mut whole = start(&Simulated::default());
        let states = [state(&whole), upheaval(&mut whole).map(|()| state(&whole)).unwrap()];
        assert!(whole.work().rebuilds > 0);
        for operations in 0.. {
            let disk = Simulated::default();
            let mut db = start(&disk);
            disk.fail_after(operations, Fault::Lasting);
            let is_stored = upheaval(&mut db).is_ok();
            assert_eq!(state(&db), states[usize::from(is_stored)]);
            db.verify().unwrap();
            check(&disk.crash(Loss::Some, &mut rng), &states, usize::from(is_stored)..=1, &mut rng);
            if is_stored {
                break;
            }
        }
    }
}

#[test]
fn a_directory_that_cannot_be_synced_is_no_failure_unless_the_disk_fails() {
    for error in [io::ErrorKind::InvalidInput, io::ErrorKind::Unsupported, io::ErrorKind::PermissionDenied] {
        let (disk, mut rng) = (Simulated::default(), Rng::with_seed(1));
        disk.refuse_directory_syncs(error);
        let mut db = open(&disk).unwrap();
        db.add_edge(1, 2)
            .and(db.checkpoint())
            .and(db.add_edge(2, 3))
            .and(db.save_on(&disk, Path::new("saved")))
            .unwrap();
        let disk = disk.crash(Loss::All, &mut rng);
        assert_eq!(state(&Database::load_from(disk.open(Path::new("saved")).unwrap()).unwrap()), state(&db));
        assert_eq!(state(&open(&disk).unwrap()), state(&db));
    }
    let disk = Simulated::default();
    disk.refuse_directory_syncs(io::ErrorKind::StorageFull);
    assert_eq!(Database::new().save_on(&disk, Path::new("saved")).unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn a_failed_save_leaves_the_old_file_whole() {
    let (mut db, path, mut rng) = (Database::new(), Path::new("saved"), Rng::with_seed(1));
    let old = db.freeze();
    SEEDS.for_each(|seed| _ = step(&mut db, seed));
    for operations in 0.. {
        let disk = Simulated::default();
        old.save_on(&disk, path).unwrap();
        disk.fail_after(operations, Fault::Passing);
        let is_saved = db.save_on(&disk, path).is_ok();
        assert_eq!((is_saved, disk.files().len()), (!disk.has_failed(), 1));
        for loss in [Loss::Nothing, Loss::Some, Loss::All] {
            let found = state(&Database::load_from(disk.crash(loss, &mut rng).open(path).unwrap()).unwrap());
            assert!(found == state(&db) || !is_saved && found == state(&old), "{found}");
        }
        if is_saved {
            break;
        }
    }
}

#[test]
fn a_failed_automatic_checkpoint_is_a_notice() {
    let disk = Simulated::default();
    let mut db = open(&disk).unwrap();
    db.set_durability(Durability::Buffered).unwrap();
    disk.fail_after(0, Fault::Passing);
    db.insert("blue", ["long".repeat(500)]).unwrap();
    assert!(db.take_notices().concat().contains("could not be compacted"));
    db.insert("blue", ["more"]).and_then(|_| db.sync()).unwrap();
    assert_eq!(state(&open(&disk).unwrap()), state(&db));
}
