//! `nearfar watch` on a stream that lasts: change capture, windows, resuming, and a slow reader.

mod fixture;
mod kills;
#[cfg(unix)]
mod manual;
mod pressure;
mod resume;

use crate::support::{Finished, Folder};

const RULES: &str = include_str!("../../../examples/shop/rules.nf");
const EVENTS: &str = include_str!("../../../examples/shop/events.jsonl");

/// The counts of a run as `commit:count`, with a space between them.
fn counts(output: &str) -> String {
    let lines = output.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    Vec::from_iter(lines.map(|line| format!("{}:{}", line["commit"], line["count"]))).join(" ")
}

fn capture(folder: &Folder, options: &[&str], events: &str) -> Finished {
    folder.run(&[&["watch", "-f", "rules.nf", "--input", "debezium", "--emit", "counts"], options].concat(), events)
}

#[test]
fn events_that_come_again_after_a_restart_end_in_the_same_facts() {
    let folder = Folder::new().with("rules.nf", RULES);
    let (options, events) =
        (["--key", "customers=id", "--key", "orders=id", "--db", "db"], Vec::from_iter(EVENTS.lines()));
    assert_eq!(counts(&capture(&folder, &options, &events[..6].join("\n")).success()), "0:0 5:1 6:2");
    for from in (0..events.len() - 1).rev() {
        capture(&folder, &options, &events[from..].join("\r\n")).success();
        let rows = folder.run(&["run", "--db", "db"], "list customers\nlist orders").success();
        assert_eq!(
            rows,
            "id\tactive\n1\tfalse\n\nid\tcustomer\tstate\tnote\n71\t1\tvoid\tring twice\n72\t2\topen\t\n\n"
        );
    }
}

#[test]
fn a_missing_or_misspelt_key_is_named() {
    let folder = Folder::new().with("rules.nf", RULES);
    capture(&folder, &[], EVENTS).failure(1, &["stdin, line 5", "`before` is null", "--key customers=COLUMNS"]);
    capture(&folder, &["--key", "customers=idd"], EVENTS).failure(1, &["line 1", "key column `idd`", "`id`"]);
    capture(&folder, &["--key", "customers"], EVENTS).failure(2, &["orders=id"]);
    folder.run(&["watch", "--key", "customers=id"], "").failure(2, &["--input debezium"]);
}

fn windowed(windows: &[&str], updates: &str) -> Finished {
    let folder = Folder::new().with("setup.nf", "relation call(who, at)\n+ call(loaded, _)\n");
    let windows = windows.iter().flat_map(|&window| ["--window", window]);
    let arguments = ["watch", "-f", "setup.nf", "--emit", "counts", "q(x) := call(x, _)"];
    folder.run(&Vec::from_iter(arguments.into_iter().chain(windows)), updates)
}

#[test]
fn each_form_of_window_expires_its_facts() {
    let updates = "+ call(a, 10)\n+ call(b, 20)\n+ call(a, 10)\n+ tick(1)\n+ tick(2)\n";
    assert_eq!(counts(&windowed(&["2"], updates).success()), "0:1 1:2 2:3 4:2 5:1");
    assert_eq!(counts(&windowed(&["call=2", "1"], updates).success()), "0:1 1:2 4:1 5:0");
    assert_eq!(counts(&windowed(&["call.at=11"], updates).success()), "0:1 1:2 2:3");
    assert_eq!(counts(&windowed(&["call.at=10"], updates).failure(0, &["after its window had passed"])), "0:1 1:2");
    let days = "+ call(a, \"2024-02-28\")\n+ call(b, \"2024-02-29\")\n+ call(b, \"2024-03-01\")\n";
    assert_eq!(counts(&windowed(&["call.at=2d"], days).success()), "0:1 1:2 2:3 3:2");
}

#[test]
fn a_bad_window_or_time_is_named() {
    for (window, cause) in [("0", "1 or more"), ("1h", "names its column"), ("call.at=1w", "ms, s, m, h or d")] {
        windowed(&[window], "").failure(2, &[cause]);
    }
    windowed(&["calls=1"], "").failure(1, &["--window", "`calls`", "`call`"]);
    windowed(&["call.time=1"], "").failure(1, &["--window", "column `time`"]);
    windowed(&["call.at=1"], "+ call(a, 1)\n+ call(a, noon)\n").failure(1, &["line 2", "`noon`"]);
}

#[test]
fn a_loaded_fact_that_is_dropped_and_inserted_again_expires() {
    let updates = "begin\ndrop loaded\n+ call(loaded, _)\ncommit\n+ tick(1)\n+ tick(2)\n";
    assert_eq!(counts(&windowed(&["2"], updates).success()), "0:1 3:0");
}

#[test]
fn loaded_facts_that_are_outside_the_window_do_not_count_at_commit_0() {
    let folder = Folder::new().with("call.csv", "who,at\na,10\nb,95\nc,100\n");
    let watch = "watch --table call.csv --window call.at=10 --db db --emit";
    let run = |emit| {
        folder.run(&[&Vec::from_iter(watch.split(' '))[..], &[emit, "q(x) := call(x, _)"]].concat(), "+ call(d, 101)")
    };
    assert_eq!(counts(&run("counts").success()), "0:2 1:3");
    assert_eq!(run("changes").success(), "");
}

#[test]
fn a_script_has_the_windows_of_a_watch() {
    let folder = Folder::new().with("call.csv", "who,at\na,10\nb,95\nc,100\n");
    let script =
        "count call\nbegin\n+ call(d, 96)\n+ call(e, 107)\ncount call\ncommit\ncount call\n+ call(f, 1)\ncount call\n";
    let run = folder.run(&["run", "--table", "call.csv", "--window", "call.at=10"], script);
    assert_eq!(run.failure(0, &["after its window had passed"]), "2\n2\n2\n2\n");

    let script = "+ seen(a)\nrelation call(who, at)\n+ call(a, 1)\ncount seen\n+ call(b, 11)\ncount seen\ncount call\n";
    assert_eq!(folder.run(&["run", "--window", "seen=2", "--window", "call.at=10"], script).success(), "1\n0\n1\n");
    folder.run(&["run", "--window", "calls=2"], script).failure(1, &["--window", "`calls`", "`call`"]);
    folder.run(&["run", "--window", "call.time=2"], script).failure(1, &["--window", "column `time`"]);
}

#[test]
fn typed_timestamps_count_in_seconds_and_stay_typed_on_resuming() {
    let schema = r#"{"fields":[{"field":"after","fields":[{"field":"at","name":"io.debezium.time.MicroTimestamp"}]}]}"#;
    let call = |minutes: u64| {
        let payload = format!(r#"{{"op":"c","source":{{"table":"call"}},"after":{{"at":{}}}}}"#, minutes * 60_000_000);
        format!("{{\"schema\":{schema},\"payload\":{payload}}}\n")
    };
    let (folder, events) =
        (Folder::new().with("rules.nf", "relation call(at)\nq(t) := call(t)\n"), [0, 90, 120].map(call).concat());
    for window in ["call.at=1h", "call.at=3600"] {
        assert_eq!(counts(&capture(&folder, &["--typed", "--window", window], &events).success()), "0:0 1:1 3:2");
    }
    capture(&folder, &["--window", "call.at=1h"], &events).failure(1, &["no unit", "--typed"]);
    capture(&folder, &["--window", "call.at=3600"], &events).failure(0, &["`call.at`", "--typed"]);
    folder.run(&["watch", "--typed"], "").failure(2, &["--input debezium"]);

    // Updates that are no change events leave the choice open.
    folder.run(&["watch", "-f", "rules.nf", "--db", "db"], "+ other(1)").success();
    capture(&folder, &["--typed", "--db", "db"], &call(0)).success();
    capture(&folder, &["--db", "db"], &call(1)).success();
    let rows = folder.run(&["run", "--db", "db"], "list call").success();
    assert_eq!(rows, "at\n1970-01-01T00:00:00Z\n1970-01-01T00:01:00Z\n\n");
}

#[test]
fn a_row_that_replaces_another_by_its_key_has_its_own_age() {
    let folder = Folder::new().with("schema.nf", "relation call(who, at) key(who)\n");
    let updates = "+ call(a, 1)\n+ call(a, 8)\n+ call(b, 11)\n- call(who: b)\n+ call(c, 18)\n";
    for (window, expected) in [("call.at=10", "0:0 1:1 3:2 4:1"), ("call=2", "0:0 1:1 3:2 4:0 5:1")] {
        let arguments = ["watch", "-f", "schema.nf", "--window", window, "--emit", "counts", "q(x, t) := call(x, t)"];
        assert_eq!(counts(&folder.run(&arguments, updates).success()), expected);
    }
}
