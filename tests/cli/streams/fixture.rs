//! A database of format 1 with the notes 0 to 6, which every later release must go on from. Its files never change.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Finished, Folder};

const SCHEMA: &str = "relation doc(id, body)\nrelation tag(id, name)\nrelation call(who, at)\nrelation seen(x)\n\
                      + seen(loaded)\nq(x) := seen(x)\n";

fn event(op: &str, table: &str, lsn: u64, row: Value) -> String {
    let part = if op == "d" { "before" } else { "after" };
    format!("{}\n", json!({ "op": op, "source": { "table": table, "lsn": lsn }, part: row }))
}

fn moved(lsn: u64, from: u8, to: u8) -> [String; 2] {
    let new = json!({ "id": to, "body": "__debezium_unavailable_value" });
    [event("d", "doc", lsn, json!({ "id": from })), event("c", "doc", lsn, new)]
}

fn blank_tag_deleted() -> String {
    event("d", "tag", 40, json!({ "id": 1, "name": null }))
}

/// What came through a pipe, and is in the snapshot.
fn piped() -> String {
    [
        event("c", "doc", 10, json!({ "id": 1, "body": "first" })),
        event("c", "doc", 11, json!({ "id": 5, "body": "second" })),
        moved(20, 1, 2).concat(),
        event("c", "tag", 30, json!({ "id": 1, "name": null })),
        blank_tag_deleted(),
        event("c", "tag", 41, json!({ "id": 1, "name": "x" })),
        event("c", "call", 50, json!({ "who": "a", "at": 100.5 })),
        event("d", "call", 51, json!({ "who": "a", "at": 100.5 })),
    ]
    .concat()
}

/// What came from a file, and is in the log. It ends halfway through a change of key.
fn filed() -> String {
    let seen = |op, x| event(op, "seen", 60, json!({ "x": x }));
    [seen("c", "gone"), seen("d", "gone"), seen("c", "fresh"), moved(70, 5, 6)[0].clone()].concat()
}

fn watch(folder: &Folder, more: &[&str], input: &str) -> Finished {
    let options = "watch --db db --input debezium --key doc=id --window seen=15 --window call.at=10";
    folder.run(&[&Vec::from_iter(options.split(' ')), more].concat(), input)
}

fn check(folder: Folder) {
    let folder = folder.with("renamed", filed() + &moved(70, 5, 6)[1]);
    assert_eq!(watch(&folder, &["renamed"], "").failure(0, &["resuming renamed after line 4"]), "");

    let late = event("c", "call", 80, json!({ "who": "b", "at": 90.5 }));
    let again = [blank_tag_deleted(), event("d", "doc", 5, json!({ "id": 2 })), moved(20, 1, 2)[1].clone()].concat();
    let run = watch(&folder, &["--resume", "yes"], &[piped(), again, late.repeat(10)].concat());
    let expired = |commit, x| format!(r#"{{"commit":{commit},"query":"q","diff":-1,"row":{{"x":"{x}"}}}}"#);
    let output = run.failure(0, &["resuming stdin after line 9"]);
    assert_eq!(Vec::from_iter(output.lines()), [expired(1, "loaded"), expired(13, "fresh")]);

    let rows =
        folder.run(&["run", "--db", "db"], "count call\ntest doc(2, first)\ntest doc(6, second)\ntest tag(1, x)");
    assert_eq!(rows.success(), "0\ntrue\ntrue\ntrue\n");
}

#[test]
fn the_notes_of_format_1_are_read() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/storage/format-1/notes");
    let read = |name| fs::read(stored.join(name)).unwrap();
    check(Folder::new().with("db/snapshot", read("snapshot")).with("db/log", read("log")));
}

/// The files stay in `target/tmp/notes`, from where those of a new format version are taken.
#[test]
fn this_release_goes_on_from_its_own_notes() {
    let folder = Folder::new().with("events", filed());
    folder.run(&["run", "--db", "db"], SCHEMA).success();
    watch(&folder, &[], &piped()).success();
    folder.run(&["run", "--db", "db"], "checkpoint").success();
    watch(&folder, &["events"], "").success();

    let (command, kept) = (folder.command(&[]), Path::new(env!("CARGO_TARGET_TMPDIR")).join("notes"));
    fs::create_dir_all(&kept).unwrap();
    for name in ["snapshot", "log"] {
        fs::copy(command.get_current_dir().unwrap().join("db").join(name), kept.join(name)).unwrap();
    }
    fs::remove_file(command.get_current_dir().unwrap().join("events")).unwrap();
    check(folder);
}

#[test]
fn a_stream_of_format_1_goes_on_in_its_own_spelling() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/storage/format-1/notes");
    let read = |name| fs::read(stored.join(name)).unwrap();
    let folder = Folder::new().with("db/snapshot", read("snapshot")).with("db/log", read("log"));
    let price = event("c", "price", 90, json!({ "amount": { "scale": 1, "value": "LQ==" }, "rate": 7.0 }));
    watch(&folder, &["--typed"], &price).failure(0, &["began without `--typed`"]);
    let rows = folder.run(&["run", "--db", "db"], "list price").success();
    assert_eq!(rows, "amount\trate\n{\"scale\":1,\"value\":\"LQ==\"}\t7.0\n\n");
}
