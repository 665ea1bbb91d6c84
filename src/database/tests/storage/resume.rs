//! Stopping and going on changes nothing.

use super::*;
use crate::durability::Loss;
use crate::{Durability, Engine, ErrorKind};

#[test]
fn a_database_that_is_reopened_goes_on_as_one_that_never_stopped() {
    let mut refusals = 0;
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        let engine = [Engine::Auto, Engine::Dynamic, Engine::Static][rng.usize(..3)];
        let options = Options::new().engine(engine).light_degree(rng.usize(2..9)).max_degree(rng.usize(4..12));
        let (mut plain, mut saved) = (Database::with_options(options.clone()), Database::with_options(options.clone()));
        let mut disk = Simulated::default();
        let mut durable = open_with(&disk, |_| options).unwrap();
        for number in 0..70 {
            let next = rng.u64(..);
            let kinds = [&mut plain, &mut saved, &mut durable].map(|db| step(db, next).map_err(|error| error.kind()));
            assert_eq!(kinds, [kinds[0]; 3], "seed {seed}, step {number}");
            refusals += usize::from(kinds[0] == Err(ErrorKind::Degree));
            if rng.u8(..5) == 0 {
                let mut bytes = Vec::new();
                saved.freeze().save_to(&mut bytes).unwrap();
                disk = disk.crash(Loss::All, &mut rng);
                (saved, durable) = (Database::load_from(&bytes[..]).unwrap(), open(&disk).unwrap());
            }
            assert_eq!(state(&saved), state(&plain), "seed {seed}, step {number}");
            assert_eq!(state(&durable), state(&plain), "seed {seed}, step {number}");
        }
        saved.verify().and(durable.verify()).unwrap();
    }
    assert!(refusals > 0, "no commit was refused");
}

#[test]
fn a_commit_that_the_last_step_refuses_never_reaches_the_disk() {
    for durability in [Durability::Synced, Durability::Written, Durability::Buffered] {
        let disk = Simulated::default();
        let mut db = open_with(&disk, |options| options.types(TypeOptions::new(2))).unwrap();
        db.set_durability(durability).unwrap();
        db.add_edge(0, 1).unwrap();
        // With no room for more types, retyping refuses a commit whose facts fit in the pages that there are.
        db.maintainer.limit_memory(0, &db.reader.store);
        let before = disk.operations();
        let refusal = db.insert("edge", [1, 1]).unwrap_err();
        assert_eq!(disk.operations(), before);
        assert!(refusal.hint().is_some_and(|hint| hint.contains("types")), "{refusal}");
        db.maintainer.limit_memory(usize::MAX, &db.reader.store);
        db.add_edge(1, 2).and_then(|_| db.sync()).unwrap();
        assert_eq!(state(&open(&disk.crash(Loss::All, &mut Rng::with_seed(1))).unwrap()), state(&db));
    }
}

#[test]
fn buffered_commits_share_a_sync_and_the_log_compacts_itself() {
    let disk = Simulated::default();
    let mut db = open(&disk).unwrap();
    db.set_durability(Durability::Buffered).unwrap();
    let before = disk.syncs();
    (0..20).for_each(|number| assert!(db.insert("blue", [number]).unwrap()));
    db.sync().and_then(|()| db.sync()).unwrap();
    assert_eq!(disk.syncs(), before + 1);
    for _ in 0..500 {
        db.insert("blue", [-1]).and_then(|_| db.delete("blue", [-1])).unwrap();
    }
    assert!(disk.files()[Path::new("db/log")].len() < 2 * crate::durability::LEAST_LOG_BYTES as usize);
    drop(db);
    assert_eq!(open(&disk).unwrap().commit_number(), 1020);
}

#[test]
fn adjusted_options_are_stored() {
    let disk = Simulated::default();
    open_with(&disk, |options| options.max_degree(1)).unwrap().add_edge(1, 2).unwrap();
    assert_eq!(open(&disk).unwrap().add_edge(1, 3).unwrap_err().kind(), ErrorKind::Degree);
    drop(open_with(&disk, |options| options.max_degree(2)).unwrap());
    assert!(open(&disk).unwrap().add_edge(1, 3).unwrap());
}

#[test]
fn a_query_that_is_only_asked_is_not_saved() {
    let (mut db, mut bytes) = (Database::new(), Vec::new());
    db.add_edge(1, 2).and_then(|_| db.register("q(x) := x = 1")).unwrap();
    db.ask("q(x) := x = x", |reader, _| reader.save_to(&mut bytes)).unwrap().unwrap();
    assert_eq!(state(&Database::load_from(&bytes[..]).unwrap()), state(&db));
}
