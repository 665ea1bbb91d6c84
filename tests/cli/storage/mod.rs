//! `--db`, `--snapshot`, `save`, `checkpoint` and `verify`.

mod kills;

use crate::support::Folder;

#[test]
fn a_snapshot_keeps_facts_queries_and_options() {
    let folder = Folder::new();
    let script = "far(x, y) := dist(x, y) > 2\nsave \"my copy.nf\"\n- edge(a, b)\nsave later.nf # a comment\n";
    folder.run(&["run", "--graph", "path.txt", "--max-degree", "2"], script).success();
    assert_eq!(folder.run(&["query", "--snapshot", "my copy.nf"], "").success(), "x\ty\na\td\nd\ta\n");
    folder.run(&["run", "--snapshot", "my copy.nf"], "+ edge(b, d)").failure(1, &["the limit is 2"]);
    folder.run(&["run", "--snapshot", "my copy.nf", "--max-degree", "3"], "+ edge(b, d)").success();
    assert_eq!(folder.run(&["verify", "later.nf"], "").success(), "ok: commit 2, relations 2, facts 8, queries 1\n");

    folder.run(&["run", "--snapshot", "later.nf", "--db", "db"], "").success();
    assert_eq!(folder.run(&["run", "--db", "db"], "count far").success(), "6\n");
    folder.run(&["run", "--snapshot", "later.nf", "--db", "db"], "").failure(1, &["holds a database already"]);
}

#[test]
fn a_database_keeps_what_was_committed_and_no_question() {
    let folder = Folder::new();
    let script = "far(x, y) := dist(x, y) > 2\ncheckpoint\n+ edge(d, e)\nbegin\n+ edge(a, e)\n";
    folder.run(&["run", "--db", "db", "--graph", "path.txt"], script).failure(1, &["never committed"]);
    for (query, answers) in [("q(x) := far(x, \"e\")", "x\na\nb\n"), ("q(x) := far(x, \"d\")", "x\na\n")] {
        assert_eq!(folder.run(&["query", "--db", "db", query], "").success(), answers);
    }
    let counts = folder.run(&["watch", "--db", "db", "--emit", "counts"], "+ edge(a, e)").success();
    assert_eq!(counts, "{\"commit\":0,\"query\":\"far\",\"count\":6}\n{\"commit\":1,\"query\":\"far\",\"count\":0}\n");
    assert!(folder.run(&["verify", "--db", "db"], "").success().starts_with("ok: commit 3,"));
}

#[test]
fn a_command_that_only_reads_creates_no_database() {
    let folder = Folder::new();
    folder.run(&["query", "--db", "raods", "q(x, y) := edge(x, y)"], "").failure(1, &["raods", "no database"]);
    assert!(folder.run(&["stats", "--db", "raods"], "").failure(0, &["no database"]).contains("0"));
    assert!(!folder.path().join("raods").exists());

    folder.run(&["stats", "--db", "roads", "--graph", "path.txt"], "").success();
    assert_eq!(folder.run(&["query", "--db", "roads", "--count", "q(x) := edge(x, _)"], "").success(), "4\n");
    ["log", "snapshot"].iter().for_each(|name| std::fs::remove_file(folder.path().join("roads").join(name)).unwrap());
    folder.run(&["run", "--db", "roads"], "").failure(1, &["roads", "has lost its files"]);
}

#[test]
fn resuming_reads_only_the_directory() {
    let folder = Folder::new().with("updates", "+ edge(d, e)\n");
    folder.run(&["run", "--graph", "path.txt"], "linked(x) := edge(x, _)\nsave start.nf").success();
    let watch = ["watch", "--snapshot", "start.nf", "--db", "db", "--emit", "counts", "updates"];
    assert_eq!(folder.run(&watch, "").success().lines().count(), 2);
    let folder = folder.with("start.nf", "no longer a snapshot");
    assert!(folder.run(&watch, "").failure(0, &["resuming updates"]).contains(r#""count":5"#));
}

#[test]
fn a_torn_end_is_a_notice_and_damage_is_an_error() {
    let (log, snapshot) = (
        include_bytes!("../../storage/format-1/database/log"),
        include_bytes!("../../storage/format-1/database/snapshot"),
    );
    let folder = Folder::new().with("db/snapshot", snapshot).with("db/log", [&log[..], b"torn"].concat());
    folder.run(&["verify", "db"], "").failure(0, &["torn end of 4 bytes"]);
    assert_eq!(folder.run(&["run", "--db", "db"], "count linked").failure(0, &["torn end of 4 bytes"]), "2\n");
    folder.run(&["verify", "db"], "").success();

    let folder = folder.with("db/snapshot", &snapshot[..100]);
    folder.run(&["verify", "db"], "").failure(1, &["snapshot, byte", "cut short"]);
    folder.run(&["verify", "path.txt"], "").failure(1, &["path.txt", "not a nearfar snapshot"]);
    folder.run(&["run", "--snapshot", "absent.nf"], "").failure(1, &["absent.nf", "cannot open"]);
    folder.run(&["run"], "save absent/copy.nf").failure(1, &["absent/copy.nf", "cannot save"]);
}

#[test]
fn stored_types_are_replaced_and_dropped() {
    let folder = Folder::new();
    let stats = |more: &[&str]| folder.run(&[&["run", "--db", "kept"], more].concat(), "stats").success();
    assert!(stats(&["--graph", "path.txt", "--types", "2"]).contains(r#""types":{"radius":2"#));
    stats(&["--types", "1"]);
    assert!(stats(&[]).contains(r#""types":{"radius":1"#));
    stats(&["--types", "none"]);
    assert!(stats(&[]).contains(r#""types":null"#));
}

#[test]
fn a_restore_that_is_refused_changes_no_directory() {
    let folder = Folder::new();
    folder.run(&["run", "--db", "old"], "+ edge(a, b)\nsave copy").success();
    folder.run(&["run", "--snapshot", "old/snapshot", "--db", "new"], "").failure(1, &["may lack later commits"]);
    folder.run(&["run", "--snapshot", "old", "--db", "new"], "").success();

    folder
        .run(&["run", "--snapshot", "copy", "--db", "new", "--max-degree", "1"], "")
        .failure(1, &["holds a database"]);
    folder.run(&["run", "--db", "new"], "+ edge(a, c)").success();
}
