//! Files that are cut, flipped, lost, mixed up or forged.

use super::*;
use crate::durability::{Disk, Loss, Section, SnapshotHead, SnapshotWriter, StoredRelation, StoredValue};
use crate::{Error, ErrorKind};

/// A disk with commits in its snapshot and its log, and the states since the snapshot.
fn stored() -> (Simulated, Vec<String>) {
    let disk = Simulated::default();
    let mut db = open(&disk).unwrap();
    (0..20).for_each(|seed| _ = step(&mut db, seed));
    db.checkpoint().unwrap();
    let mut states = vec![state(&db)];
    for number in 0..4 {
        db.insert("blue", [format!("new {number}")]).unwrap();
        states.push(state(&db));
    }
    (disk, states)
}

/// Opens a copy of the disk in which one file has other bytes. An error must leave the files alone.
fn open_changed(disk: &Simulated, path: &Path, bytes: &[u8]) -> Result<Database> {
    let disk = disk.crash(Loss::Nothing, &mut Rng::with_seed(1));
    disk.overwrite(path, bytes);
    let before = disk.files();
    open(&disk).inspect_err(|error| {
        assert_eq!((error.kind(), disk.files()), (ErrorKind::Data, before), "{error}");
        assert!(error.place().is_some_and(|place| Path::new(place).starts_with("db")), "{error}");
    })
}

fn flipped(bytes: &[u8], at: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[at] ^= 1 << (at % 8);
    bytes
}

#[test]
fn a_snapshot_that_is_cut_or_flipped_at_any_byte_is_refused() {
    let ((disk, _), path) = (stored(), Path::new("db/snapshot"));
    let bytes = &disk.files()[path];
    for at in 0..bytes.len() {
        for changed in [&bytes[..at], &flipped(bytes, at)] {
            assert_eq!(Database::load_from(changed).unwrap_err().kind(), ErrorKind::Data, "byte {at}");
            assert!(open_changed(&disk, path, changed).is_err(), "byte {at}");
        }
    }
    assert!(open_changed(&disk, path, &[&bytes[..], b"x"].concat()).is_err());
}

#[test]
fn a_cut_log_gives_the_commits_before_the_cut_and_a_flipped_one_loses_none() {
    const FIRST: usize = 36;
    const SEAL: usize = 16;
    let ((disk, states), path) = (stored(), Path::new("db/log"));
    let (bytes, mut reached, mut quiet) = (&disk.files()[path], 0, 0);
    for at in 0..bytes.len() {
        let cut = open_changed(&disk, path, &bytes[..at]);
        assert_eq!(cut.is_ok(), at >= FIRST, "byte {at}");
        if let Ok(mut db) = cut {
            reached += states[reached..].iter().position(|it| *it == state(&db)).unwrap();
            quiet += usize::from(db.take_notices().is_empty());
        }
        let flip = open_changed(&disk, path, &flipped(bytes, at));
        assert_eq!(flip.is_ok(), at >= bytes.len() - SEAL, "byte {at}");
        if let Ok(mut db) = flip {
            assert!(state(&db) == states[4] && db.take_notices()[0].contains("torn end"));
        }
    }
    // Only a cut between two frames looks like a whole log.
    assert_eq!((reached, quiet), (4, 8));
}

#[test]
fn what_is_left_of_a_seal_tells_damage_from_a_torn_end() {
    let ((disk, _), path) = (stored(), Path::new("db/log"));
    let bytes = &disk.files()[path];
    let (seal, error) = (bytes.len() - 16, |bytes: &[u8]| open_changed(&disk, path, bytes).unwrap_err());
    // A bit of the last commit's header or payload is wrong, and so is one of the seal's zeros.
    for (in_frame, in_seal) in (1..=20).zip((0..12).cycle()) {
        assert!(
            error(&flipped(&flipped(bytes, seal - in_frame), seal + in_seal)).message().contains("had been synced")
        );
    }
    let overwritten = [&bytes[..seal - 4], &[0xa5; 20]].concat();
    assert!(error(&overwritten).message().contains("had been synced"));
}

#[test]
fn an_end_that_may_be_torn_or_damaged_is_kept_aside() {
    let ((disk, states), path) = (stored(), Path::new("db/log"));
    let mut bytes = disk.files()[path].clone();
    bytes.iter_mut().rev().take(24).for_each(|byte| *byte = 0);
    disk.overwrite(path, &bytes);
    let mut db = open(&disk).unwrap();
    assert_eq!(state(&db), states[3]);

    let (files, notice) = (disk.crash(Loss::All, &mut Rng::with_seed(1)).files(), db.take_notices().concat());
    let (name, dropped) = files.iter().find(|(name, _)| name.to_string_lossy().contains("dropped")).unwrap();
    assert!(notice.contains(&*name.to_string_lossy()), "{notice}");
    assert_eq!([&files[path][..], dropped].concat(), bytes);
    assert!(open(&disk).unwrap().take_notices().is_empty());
}

#[test]
fn a_directory_with_only_its_lock_has_lost_its_files() {
    let (disk, _) = stored();
    ["db/log", "db/snapshot"].into_iter().for_each(|path| disk.remove(Path::new(path)).unwrap());
    assert!(open(&disk).unwrap_err().message().contains("has lost"));
    disk.remove(Path::new("db/lock")).unwrap();
    assert_eq!(open(&disk).unwrap().commit_number(), 0);
}

#[test]
fn lost_foreign_and_newer_files_are_named() {
    let (disk, _) = stored();
    for path in ["db/log", "db/snapshot"].map(Path::new) {
        let says =
            |bytes: &[u8], words| assert!(open_changed(&disk, path, bytes).unwrap_err().message().contains(words));
        let mut newer = disk.files()[path].clone();
        newer[8] = 2;
        says(&newer, "format version 2");
        says(b"a b\nb c\n", "not a nearfar");
        says(&stored().0.files()[path], "does not continue");
        let lacking = disk.crash(Loss::Nothing, &mut Rng::with_seed(1));
        lacking.remove(path).unwrap();
        assert!(open(&lacking).unwrap_err().message().contains("has lost"));
    }
}

/// The error for a snapshot of these sections, with the right checksums.
fn forged(sections: &[Section<'_>]) -> Error {
    let mut bytes = Vec::new();
    let mut out = SnapshotWriter::new(&mut bytes).unwrap();
    let head = SnapshotHead { lineage: None, commit: 0, position: None, settings: Options::new().settings(None) };
    [Section::Head(head)].iter().chain(sections).for_each(|section| out.write(section).unwrap());
    out.finish().unwrap();
    Database::load_from(&bytes[..]).unwrap_err()
}

#[test]
fn right_checksums_do_not_excuse_wrong_content() {
    let slots = || Section::Elements(vec![StoredValue::Text("a"), StoredValue::Null, StoredValue::Integer(7)]);
    let relation =
        |arity, symmetric| Section::Relation(StoredRelation { name: "r", arity, columns: vec![], symmetric });
    let facts = |rows, steps: &[i32]| Section::Facts { rows, steps: steps.to_vec() };
    let cases: [(&[Section<'_>], &str); 11] = [
        (&[slots(), Section::Elements(vec![StoredValue::Text("7")])], "two slots"),
        (&[slots()], "in no fact"),
        (&[facts(1, &[1])], "no relation"),
        (&[slots(), relation(1, false), facts(3, &[1, 1, 1])], "no element"),
        (&[slots(), relation(1, false), facts(1, &[-1])], "no element"),
        (&[slots(), relation(2, false), facts(u32::MAX, &[1])], "arity"),
        (&[slots(), relation(2, true), facts(1, &[3, 1])], "out of order"),
        (&[relation(0, false), facts(u32::MAX, &[])], "out of order"),
        (&[relation(u32::MAX, false)], "columns"),
        (&[relation(1, false), relation(1, false)], "twice"),
        (&[Section::Query("q(x) := r(x)")], "unknown relation"),
    ];
    for (sections, cause) in cases {
        let error = forged(sections);
        assert!(error.kind() == ErrorKind::Data && error.message().contains(cause), "{error} is not: {cause}");
    }
}
