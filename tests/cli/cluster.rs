//! `nearfar watch` on several workers and in several processes.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::{Child, Stdio};

use crate::support::{Finished, Folder};

const LONELY: &str = "lonely(x) := red(x) and not exists y: blue(y) and dist(x, y) <= 2";
const FAR: &str = "far(x, y) := red(x) and blue(y) and dist(x, y) > 2";
const SPREAD: &str = "spread := exists x, y: red(x) and blue(y) and dist(x, y) > 9";
const PLAIN: &str = "plain(x) := not red(x) and not arc(x, _)";

const DATA: [&str; 5] = ["watch", "--graph", "ring.txt", "-f", "schema.nf"];

/// A ring of 24 vertices.
fn folder() -> Folder {
    let ring: String = (0..24).map(|vertex| format!("{vertex} {}\n", (vertex + 1) % 24)).collect();
    let schema = "relation red(x)\nrelation blue(x)\nrelation arc(a, b)\n+ red(0)\n+ blue(12)\n";
    Folder::new().with("ring.txt", ring).with("schema.nf", schema)
}

/// Updates of every kind, alone and in transactions, also to relations that no query knows.
fn churn(seed: u64, commits: usize) -> String {
    let (mut rng, mut script) = (fastrand::Rng::with_seed(seed), String::new());
    for _ in 0..commits {
        let length = if rng.u8(..4) == 0 { rng.usize(..6) } else { 1 };
        script += if length == 1 { "" } else { "begin\n" };
        for _ in 0..length {
            let (sign, from, to) = (if rng.bool() { '+' } else { '-' }, rng.u32(..26), rng.u32(..26));
            let written = match rng.u8(..12) {
                0..3 => writeln!(script, "{sign} edge({from}, {})", (from + 1) % 24),
                3 => writeln!(script, "{sign} edge({from}, {to})"),
                4..6 => writeln!(script, "{sign} red({from})"),
                6..8 => writeln!(script, "{sign} blue({from})"),
                8 => writeln!(script, "{sign} arc({from}, {})", to % 3),
                9 => writeln!(script, "{sign} arc({from}, _)"),
                10 => writeln!(script, "{sign} late(t{}, {to})", from % 3),
                _ => writeln!(script, "drop {from}"),
            };
            written.unwrap();
        }
        script += if length == 1 { "" } else { "commit\n" };
    }
    script
}

#[test]
fn keys_and_deletes_by_name_reach_the_workers() {
    let (mut rng, mut script) = (fastrand::Rng::with_seed(1), String::from("relation arc(a, b) key(b)\n"));
    for _ in 0..60 {
        script += "begin\n";
        for _ in 0..rng.u8(1..4) {
            let (from, to) = (rng.u32(..6), rng.u32(..6));
            let forms = [format!("+ arc({from}, {to})\n"), format!("+ arc(b: {to})\n"), format!("- arc(a: {from})\n")];
            script += &forms[rng.usize(..5).saturating_sub(2)];
        }
        script += "commit\n";
    }
    agrees(&folder(), &[&DATA[..], &[PLAIN, "pair(x, y) := arc(x, y)"]].concat(), &script);
}

/// The changes of one query in one commit come in no promised order.
fn settled(output: &str) -> Vec<&str> {
    let mut lines = Vec::from_iter(output.lines());
    let head = |line: &str| line.split_once(r#","diff""#).map(|(head, _)| head.to_owned());
    lines.chunk_by_mut(|left, right| head(left).is_some() && head(left) == head(right)).for_each(<[_]>::sort);
    lines
}

/// Holds 2 and 4 workers against one, and gives the notices.
#[track_caller]
fn agrees(folder: &Folder, arguments: &[&str], input: &str) -> String {
    let (expected, mut notices) = (folder.run(arguments, input), String::new());
    assert!(expected.stdout.lines().count() >= 3, "{expected:?}");
    for workers in ["2", "4"] {
        let found = folder.run(&[arguments, &["--workers", workers]].concat(), input);
        assert_eq!((found.code, settled(&found.stdout)), (expected.code, settled(&expected.stdout)), "{found:?}");
        notices = found.stderr;
    }
    notices
}

#[test]
fn workers_print_what_one_index_does() {
    let cases: [(&str, &[&str]); 4] = [
        ("counts", &[LONELY, FAR, PLAIN]),
        ("counts", &[SPREAD, FAR]),
        ("changes", &[LONELY, PLAIN]),
        ("changes", &[SPREAD, "flips(x) := blue(x) and spread"]),
    ];
    for (seed, (emit, queries)) in (0..).zip(cases) {
        assert_eq!(agrees(&folder(), &[&DATA[..], &["--emit", emit], queries].concat(), &churn(seed, 150)), "");
    }
}

#[test]
fn the_stream_may_define_forget_and_declare() {
    let parts = [
        churn(1, 40),
        format!("{PLAIN}\nrelation other(x)\nback(x, y) := arc(y, x)\ncount edge\nlist red\n"),
        churn(2, 40),
        "+ arc(20, 3)\nsymmetric arc\nforget lonely\n+ one(1, 20)\n+ one(2, 21)\npairs(x, y) := one(x, y)\n".into(),
        "begin\n+ one(3, 22)\nsymmetric one\n- one(20, 1)\ncommit\n".into(),
        churn(3, 40),
    ];
    for emit in ["counts", "changes"] {
        assert_eq!(agrees(&folder(), &[&DATA[..], &["--emit", emit, LONELY]].concat(), &parts.concat()), "");
    }
}

#[test]
fn what_is_not_sharded_is_answered_by_one_worker_with_a_notice() {
    let (folder, alone) = (folder(), "from here on one worker answers every query\n");
    let notice = |options: &[&str], statement: &str| {
        let input = format!("{}{statement}\n{}", churn(4, 30), churn(5, 30));
        agrees(&folder, &[&DATA[..], &[LONELY], options].concat(), &input)
    };
    assert_eq!(notice(&["--emit", "counts"], "count lonely"), "");
    for (options, statement, words) in [
        (&[FAR][..], "", "`far` is not sharded: the values of an answer can be far apart"),
        (&[], FAR, "`far` is not sharded"),
        (&["--engine", "static"], "", "static engine"),
        (&["--emit", "counts"], "list lonely", "`list` reads the whole index"),
        (&[], "count lonely", "`count` reads the whole index"),
        (&[], "ask count q(x) := lonely(x) and not blue(x)", "`ask` reads the whole index"),
    ] {
        let notice = notice(options, statement);
        assert!(notice.contains(words) && notice.ends_with(alone) && notice.lines().count() == 1, "{notice}");
    }
    let folder = folder.with("more.nf", format!("{LONELY}\ncount lonely\n"));
    let notice = agrees(&folder, &[&DATA[..], &["-f", "more.nf"]].concat(), &churn(6, 60));
    assert_eq!(notice, format!("note: more.nf, line 2: `count` reads the whole index; {alone}"));
}

#[test]
fn a_graph_that_grows_is_shared_out_again_and_a_hub_moves_to_the_static_engine() {
    let arguments = [&DATA[..], &["--emit", "counts", "two(x, y) := exists z: edge(x, z) and edge(z, y)"]].concat();
    let path: String = (24..1100).map(|vertex| format!("+ edge({}, {vertex})\n", vertex - 1)).collect();
    assert_eq!(agrees(&folder(), &arguments, &path), "");
    let star: String = (24..200).map(|leaf| format!("+ edge(0, {leaf})\n")).collect();
    let notice = agrees(&folder(), &arguments, &format!("{star}{path}- edge(0, 30)\n"));
    assert!(notice.contains("static engine"), "{notice}");
}

#[test]
fn workers_that_meet_the_memory_limit_leave_the_commits_to_one_index() {
    let limited = |query| [&DATA[..], &["--engine", "dynamic", "--max-memory", "2MB", query]].concat();
    // The last edges give more changes than may wait, between commits that the workers have been sent too.
    let fan = |hub: u32| (0..160).map(|leaf| format!("+ edge({hub}, {})\n", 100 + leaf)).collect::<String>();
    let input = format!("{}begin\n{}commit\n{}", churn(1, 30), fan(99), churn(2, 30));
    let paths = limited("paths(x, y, z) := edge(x, y) and edge(y, z)");
    assert!(agrees(&folder(), &paths, &input).contains("have met the memory limit"));

    let large: String = (0..20_000).map(|leaf| format!("+ arc({leaf}, 0)\n")).collect();
    let input = format!("{}begin\n{large}commit\n{}", churn(1, 30), churn(2, 30));
    assert!(agrees(&folder(), &limited(LONELY), &input).contains("too large to be sent"));
}

#[test]
fn a_commit_that_fits_neither_the_workers_nor_one_index_is_not_stored() {
    let star: String = (100..1100).map(|leaf| format!("+ edge(0, {leaf})\n")).collect();
    let input = format!("+ edge(0, 2)\n+ edge(0, 3)\nbegin\n{star}commit\n+ edge(0, 4)\n");
    let options = ["--engine", "dynamic", "--max-memory", "1MB", "--emit", "counts", "--db", "db"];
    let arguments = [&DATA[..], &options, &["near(x, y) := dist(x, y) <= 2"]].concat();
    let [alone, shared] = ["1", "2"].map(|workers| {
        let folder = folder().with("updates", &input);
        let printed = folder.run(&[&arguments[..], &["--workers", workers, "updates"]].concat(), "");
        (printed.failure(1, &["memory limit"]), folder.run(&["verify", "db"], "").success())
    });
    assert_eq!((alone.0.lines().count(), &alone), (3, &shared));
}

#[test]
fn a_bad_update_stops_the_stream_after_what_came_before() {
    let input = format!("{}+ red(1, 2)\n+ red(5)\n", churn(7, 50));
    let error = agrees(&folder(), &[&DATA[..], &[LONELY]].concat(), &input);
    assert!(error.contains("`red` has 1 column"), "{error}");
}

#[test]
fn windows_and_change_capture_work_on_several_workers() {
    let folder = folder();
    assert_eq!(agrees(&folder, &[&DATA[..], &["--window", "red=5", LONELY]].concat(), &churn(8, 200)), "");

    let event = |op: &str, before: &str, after: &str| {
        format!(r#"{{"op":"{op}","source":{{"table":"arc"}},"before":{before},"after":{after}}}"#) + "\n"
    };
    let events = [
        event("c", "null", r#"{"a":1,"b":20}"#),
        event("c", "null", r#"{"a":20,"b":2}"#),
        event("u", "null", r#"{"a":20,"b":13}"#),
        event("d", r#"{"a":1}"#, "null"),
        event("c", "null", r#"{"a":13,"b":3}"#),
        event("t", "null", "null"),
    ];
    let options = ["--input", "debezium", "--key", "arc=a", "two(x, z) := exists y: arc(x, y) and arc(y, z)"];
    assert_eq!(agrees(&folder, &[&DATA[..], &options].concat(), &events.concat()), "");
}

#[test]
fn a_file_may_give_the_partition() {
    let parts: String = (0..24).map(|vertex| format!("{vertex},{}\n", vertex % 5)).collect();
    let folder = folder().with("parts.csv", format!("vertex,part\n{parts}"));
    let arguments = [&DATA[..], &["--partition", "parts.csv", LONELY]].concat();
    assert_eq!(agrees(&folder, &arguments, &churn(9, 100)), "");
    for (content, words) in [
        ("v,p\n1,-1\n", "parts.csv: the part of `1` is `-1`"),
        ("v,p\n1,0\n2,0\n1,1\n", "`1` is in two parts"),
        ("v,p,q\n1,0,0\n", "expected two columns"),
    ] {
        let arguments = ["watch", "--workers", "2", "--partition", "parts.csv"];
        Folder::new().with("parts.csv", content).run(&arguments, "").failure(1, &[words]);
    }
}

/// Gives a folder the file `hosts`, with two ports that were free a moment ago.
fn with_hosts(folder: Folder) -> Folder {
    let [first, second] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let (first, second) = (first.local_addr().unwrap(), second.local_addr().unwrap());
    folder.with("hosts", format!("# two processes\n{first}\n\n{second}\n"))
}

/// It is killed if its test fails.
struct Process(Child);

impl Process {
    fn start(folder: &Folder, number: usize, arguments: &[&str]) -> Self {
        let mut command = folder.command(arguments);
        command.args(["--processes", "2", "--process", &number.to_string(), "--hostfile", "hosts"]);
        Process(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    fn send(&mut self, input: &str) {
        self.0.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    }

    /// Skips the output up to a line that holds `words`.
    fn await_line(&mut self, words: &str) {
        let mut lines = BufReader::new(self.0.stdout.as_mut().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().contains(words)));
    }

    /// Its input stays open.
    fn finish(mut self) -> Finished {
        let stdout = std::io::read_to_string(self.0.stdout.take().unwrap()).unwrap();
        let stderr = std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap();
        Finished { code: self.0.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = (self.0.kill(), self.0.wait());
    }
}

#[test]
fn two_processes_print_what_one_index_does() {
    for (emit, query, workers) in [("counts", FAR, "1"), ("changes", SPREAD, "2"), ("changes", FAR, "1")] {
        let folder = with_hosts(folder()).with("updates.nf", format!("{}{PLAIN}\n{}", churn(10, 80), churn(11, 80)));
        let arguments = [&DATA[..], &["updates.nf", "--emit", emit, LONELY, query]].concat();
        let second = Process::start(&folder, 1, &["watch", "--workers", workers]);
        let first = Process::start(&folder, 0, &[&arguments[..], &["--workers", workers]].concat()).finish();
        assert_eq!(first.code, Some(0), "{first:?}");
        assert_eq!(settled(&first.stdout), settled(&folder.run(&arguments, "").success()));
        assert_eq!(second.finish().success(), "");
    }
}

#[test]
fn a_dead_process_stops_the_other_and_the_stream_can_be_resumed() {
    let arguments = [&DATA[..], &["--db", "db", "--resume", "yes", "--emit", "counts", "reds(x) := red(x)"]].concat();
    let (before, after) = ("+ red(5)\n+ red(20)\n", "- red(0)\n");
    for victim in [0, 1] {
        let folder = with_hosts(folder());
        let mut processes = Vec::from([0, 1].map(|number| Process::start(&folder, number, &arguments)));
        processes[0].send(before);
        processes[0].await_line(r#"{"commit":2,"query":"reds","count":3}"#);
        drop(processes.remove(victim));
        let lost = format!("error: lost process {victim} at 127.0.0.1:");
        let survivor = processes.remove(0).finish();
        assert!(!survivor.stderr.contains("panic"), "{survivor:?}");
        survivor.failure(1, &[&lost, "start all processes again"]);

        let folder = with_hosts(folder);
        let [mut first, second] = [0, 1].map(|number| Process::start(&folder, number, &arguments));
        first.send(&[before, after].concat());
        first.0.stdin.take();
        let expected = "{\"commit\":0,\"query\":\"reds\",\"count\":3}\n{\"commit\":1,\"query\":\"reds\",\"count\":2}\n";
        assert_eq!(first.finish().failure(0, &["resuming stdin after line 2"]), expected);
        second.finish().success();
    }
}

#[test]
#[cfg(target_os = "linux")]
fn idle_workers_sleep() {
    let (folder, arguments) =
        (with_hosts(folder()), [&DATA[..], &["--workers", "2", "--emit", "counts", FAR]].concat());
    let mut processes = [0, 1].map(|number| Process::start(&folder, number, &arguments));
    processes[0].await_line(r#""commit":0"#);
    let all_sleep = || {
        let threads = processes.iter().flat_map(|it| std::fs::read_dir(format!("/proc/{}/task", it.0.id())).unwrap());
        let mut states = threads.filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("stat")).ok());
        std::thread::sleep(std::time::Duration::from_millis(20));
        states.all(|state| state.contains(") S "))
    };
    assert!((0..500).any(|_| all_sleep()));
}

#[test]
fn processes_must_agree_on_their_workers() {
    let folder = with_hosts(Folder::new());
    let [first, second] =
        [(0, "2"), (1, "3")].map(|(number, workers)| Process::start(&folder, number, &["watch", "--workers", workers]));
    first.finish().failure(1, &["process 1 has", "--workers 3, but this one has"]);
    second.finish().failure(1, &["process 0 has", "--workers 2, but this one has"]);
}

#[test]
fn a_bad_hostfile_is_refused() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let other = TcpListener::bind("127.0.0.1:0").unwrap();
    for (hosts, words) in [
        (format!("{address}\n"), "hosts: there is no address for process 1"),
        (format!("{address}\n127.0.0.1\n"), "hosts, line 2: expected a host and a port"),
        (format!("{address}\n{address}\n"), "hosts, line 2: this is the address of process 0 too"),
        (format!("{address}\n{}\n", other.local_addr().unwrap()), "cannot listen on 127.0.0.1:"),
    ] {
        Process::start(&Folder::new().with("hosts", hosts), 0, &["watch"]).finish().failure(1, &[words]);
    }
}
