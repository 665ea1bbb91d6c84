//! Zip and tar files, and what may surround compressed data.

use nearfar::formats::{ReadOptions, load_graph, load_table};
use nearfar::{Database, ErrorKind, Options, limits};

use crate::fixture::{Fixture, PATH_ZSTD, assert_notices, gzip};
use crate::packing::{archives, gzip_bytes, tar, zip};

#[test]
fn an_archive_loads_as_the_folder_of_its_tables() {
    let long = format!("export/{}.md", "long".repeat(50));
    let members = [
        ("export/town.csv", b"id,name\n2,Ayr\n1,\n".to_vec()),
        ("export/README.txt", b"Read me.".into()),
        (&long, b"# Notes".into()),
        ("export/._town.csv", b"\0\x05".into()),
        ("__MACOSX/export/road.csv", b"\0\x05".into()),
        ("export/.git/t.csv", b"\0".into()),
        ("export/road.tsv.gz", gzip("from\tto\n1\t2\n")),
        ("export/shop.jsonl", b"{\"id\": 3}\n{\"town\": 1, \"id\": 4}\n".into()),
    ];
    for (name, archive) in archives(&members) {
        let mut fixture = Fixture::new();
        assert_notices(fixture.table(name, archive), &[]);
        assert_eq!(fixture.db.relations().len(), 3);
        // The files are read in the order of their names, which gives the elements theirs.
        assert_eq!(fixture.facts("town"), ["1 _", "2 \"Ayr\""]);
        assert_eq!([fixture.facts("road"), fixture.facts("shop")], [vec!["1 2"], vec!["3 _", "4 1"]]);
    }
}

#[test]
fn a_path_past_an_archive_picks_a_member_or_a_folder() {
    for (name, archive) in archives(&[("a.csv", "id,x\n1,NA\n"), ("old/b.csv", "id\n2\n"), ("g.txt", "1 2\n")]) {
        let mut fixture = Fixture::new();
        assert_notices(fixture.table(name, &archive), &["left out `old/b.csv`"]);
        let (path, mut db) = (fixture.folder.path().join(name), Database::new());
        let options = ReadOptions::new().columns(["x", "id"]).null("NA");
        load_table(&mut db, Some("t"), path.join("a.csv"), &options).unwrap();
        load_table(&mut db, None, path.join("old"), &fixture.options).unwrap();
        load_graph(&mut db, path.join("g.txt"), &fixture.options).unwrap();
        let error = load_table(&mut db, None, path.join("a.cvs"), &options).unwrap_err();
        assert!(error.to_string().contains("did you mean `a.csv`"), "{error}");
        fixture.db = db;
        assert_eq!(["t", "b", "edge"].map(|name| fixture.facts(name)), [vec!["_ 1"], vec!["2"], vec!["1 2", "2 1"]]);
    }
}

#[test]
fn a_description_does_not_hide_the_tables_below_it() {
    let members = [("datapackage.json", r#"{"resources": [{"path": "data/t.csv"}]}"#), ("data/t.csv", "id\n1\n")];
    let mut fixture = Fixture::new();
    assert_notices(fixture.table("a.zip", zip(&members)), &["datapackage.json: left out"]);
    assert_eq!(fixture.facts("t"), ["1"]);
}

#[test]
fn the_only_file_of_an_archive_is_a_table_whatever_its_name() {
    for (name, archive) in archives(&[("LICENSE", "Free."), ("ratings.dat", "id,stars\n1,5\n")]) {
        let mut fixture = Fixture::new();
        assert_notices(fixture.table(name, archive), &[]);
        assert_eq!(fixture.facts("ratings"), ["1 5"]);
    }
}

#[test]
fn the_graph_of_an_archive_is_found_among_its_other_files() {
    let matrix = "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n";
    let konect = [("k/README.k", "About"), ("k/meta.k", "name: k"), ("k/out.k", "% asym unweighted\n1 2\n")];
    for (members, notices) in [
        (&konect[..], &[][..]),
        (&[("readme.html", "<p>"), ("g.edges", "1 2\n")], &[]),
        (&[("a/a_coord.mtx", "?"), ("a/a.mtx", matrix)], &["left out `a/a_coord.mtx`"]),
        (&[("nodes.csv", "id\n9\n"), ("edges.csv", "source,target\n1,2\n")], &["left out `nodes.csv`"]),
    ] {
        for (name, archive) in archives(members) {
            let mut fixture = Fixture::new();
            assert_notices(fixture.digraph(name, archive), notices);
            assert_eq!(fixture.facts("edge"), ["1 2"]);
        }
    }
    let mut fixture = Fixture::new();
    let error = fixture.graph("a.zip", zip(&[("x.txt", "1 2\n"), ("y.txt", "2 3\n")])).unwrap_err();
    fixture.assert_refused(&error, "a.zip", "any of `x.txt`, `y.txt`");
}

#[test]
fn a_faulty_archive_is_refused_whole() {
    let members = [("a.csv", "id\n1\n"), ("b.csv", "id,x\n1,2\n1,2,3\n")];
    let (sound_zip, sound_tar) = (zip(&members[..1]), tar(&members[..1]));
    let directory = sound_zip.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    let with_entry = |offset: usize, bits: u8| {
        let mut archive = sound_zip.clone();
        archive[directory + offset] ^= bits;
        archive
    };
    let mut wrong_checksum = gzip_bytes(&sound_tar);
    *wrong_checksum.iter_mut().nth_back(5).unwrap() ^= 1;
    for (name, archive, place, cause) in [
        ("a.zip", zip(&members), "b.csv, line 3", "cells"),
        ("a.tar", tar(&members), "b.csv, line 3", "cells"),
        ("a.zip", sound_zip[..sound_zip.len() - 9].into(), "a.zip", "cut short"),
        ("a.tar", sound_tar[..514].into(), "a.tar", "cut short"),
        ("a.tar", sound_tar[..1024].into(), "a.tar", "cut short"),
        ("a.tgz", wrong_checksum, "a.tgz", "checksum"),
        ("a.zip", with_entry(8, 1), "a.csv", "encrypted"),
        ("a.zip", with_entry(10, 6), "a.csv", "method"),
        ("a.zip", zip(&[("in.zip", &sound_zip)]), "in.zip", "inside an archive"),
        ("a.zip", zip(&[("[Content_Types].xml", "<a/>")]), "a.zip", "workbook"),
        ("a.zip", zip(&[("a.shp", ""), ("a.dbf", "")]), "a.zip", "only `a.dbf`, `a.shp`"),
    ] {
        let mut fixture = Fixture::new();
        let error = fixture.table(name, archive).unwrap_err();
        fixture.assert_refused(&error, place, cause);
    }
    assert!(Fixture::new().table("a.zip", with_entry(16, 1)).unwrap_err().to_string().contains("checksum"));
}

#[test]
fn members_share_the_limit_on_unpacking() {
    // A zstd block of four bytes repeats a space 128 KiB times, and a raw one holds its bytes.
    let block = |flags: u32, size: u32, bytes: &[u8]| [&(size << 3 | flags).to_le_bytes()[..3], bytes].concat();
    let blank = [block(2, 1 << 17, b" "), block(0, 1, b"\n")].concat();
    let table = [b"\x28\xb5\x2f\xfd\x00\x58".to_vec(), block(0, 5, b"id\n1\n"), blank.repeat(160), block(1, 0, b"")];
    let members = ["a.csv.zst", "b.csv.zst", "c.csv.zst", "d.csv.zst"].map(|name| (name, table.concat()));
    let mut fixture = Fixture::new();
    let error = fixture.table("a.zip", zip(&members)).unwrap_err();
    assert_eq!((error.kind(), fixture.db.relations()), (ErrorKind::Limit, vec![]));
    assert!(error.to_string().contains("d.csv.zst"), "{error}");
}

#[test]
fn an_archive_of_too_many_entries_is_refused() {
    let entry = &tar(&[("a", "")])[..512];
    let mut fixture = Fixture::new();
    let error = fixture.table("a.tar", entry.repeat(limits::ARCHIVE_ENTRIES + 1)).unwrap_err();
    fixture.assert_refused(&error, "a.tar", "entries at most");
}

#[test]
fn what_has_to_be_held_in_memory_keeps_to_the_limit() {
    let mut fixture = Fixture::new();
    fixture.db = Database::with_options(Options::new().max_memory(1 << 20));
    let archive = tar(&[("t.json", format!("[{}{{\"id\": 1}}]", " ".repeat(6 << 20)))]);
    let error = fixture.table("a.tgz", gzip_bytes(&archive)).unwrap_err();
    fixture.assert_refused(&error, "t.json", "memory limit");
}

#[test]
fn padding_and_skippable_frames_are_no_part_of_the_data() {
    let skippable = |magic: u8| [&[magic], &b"*M\x18\x02\0\0\0ab"[..], PATH_ZSTD].concat();
    let padded = [gzip("1 2\n"), vec![0; 3], gzip("2 3\n"), vec![0; 20_000]].concat();
    for content in (0x50..0x60).map(skippable).chain([padded]) {
        let mut fixture = Fixture::new();
        assert_notices(fixture.digraph("g", content), &[]);
        assert_eq!(fixture.facts("edge"), ["1 2", "2 3"]);
    }
    let error = Fixture::new().graph("g", [gzip("1 2\n"), b"\0\x002 3\n".into()].concat()).unwrap_err();
    assert!(error.to_string().contains("other bytes follow"), "{error}");
}

#[test]
fn a_large_compressed_tar_file_loads_in_its_own_order() {
    let names = Vec::from_iter((0..20).rev().map(|number| format!("t{number:02}.csv")));
    let tables = names.iter().map(|name| (&name[..], b"id\n1\n".to_vec()));
    let members = Vec::from_iter([("README", vec![b' '; 4 << 20])].into_iter().chain(tables));
    let mut fixture = Fixture::new();
    assert_notices(fixture.table("a.tgz", gzip_bytes(&tar(&members))), &[]);
    let first = fixture.db.relations()[0];
    assert_eq!((fixture.db.relations().len(), fixture.db.name(first)), (20, Some("t19")));
}
