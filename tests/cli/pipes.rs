//! The command at the other end of a program's pipes.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use crate::support::Folder;

/// Only there so that a missing flush fails the test instead of hanging it.
const PATIENCE: Duration = Duration::from_secs(60);

fn spawn(folder: &Folder, arguments: &[&str]) -> Child {
    folder.command(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

struct Conversation {
    child: Child,
    lines: Receiver<String>,
}

impl Conversation {
    fn start(folder: &Folder, arguments: &[&str]) -> Self {
        let mut child = spawn(folder, arguments);
        let (stdout, (sender, lines)) = (child.stdout.take().unwrap(), mpsc::channel());
        thread::spawn(move || BufReader::new(stdout).lines().try_for_each(|line| sender.send(line.unwrap())));
        Conversation { child, lines }
    }

    fn reply_to(&mut self, text: &str) -> String {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
        self.lines.recv_timeout(PATIENCE).unwrap()
    }

    fn end(mut self) {
        assert!(self.child.wait().unwrap().success());
    }
}

#[test]
fn each_question_is_answered_before_the_next_is_sent() {
    let folder = Folder::new();
    let mut talk = Conversation::start(&folder, &["run", "--graph", "path.txt"]);
    assert_eq!(talk.reply_to("count edge\n"), "6");
    assert_eq!(talk.reply_to("ask count q(x) := vertex(x)\n"), "4");
    assert_eq!(talk.reply_to("q(x) := edge(x, \"a\")\ncount q\r"), "1");
    assert_eq!(talk.reply_to("\ntest q(c)\n+ edge(a,"), "false");
    assert_eq!(talk.reply_to(" c)\ntest q(c)\n"), "true");
    talk.end();
}

#[test]
fn watch_reports_each_commit_before_the_next_is_sent() {
    for (input, update) in [("script", "+ vertex(e)\n"), ("jsonl", "{\"insert\":{\"vertex\":[\"e\"]}}\n")] {
        let folder = Folder::new();
        let arguments = ["watch", "--graph", "path.txt", "--emit", "counts", "--input", input, "q(x) := vertex(x)"];
        let mut talk = Conversation::start(&folder, &arguments);
        assert_eq!(talk.reply_to(""), r#"{"commit":0,"query":"q","count":4}"#);
        assert_eq!(talk.reply_to(update), r#"{"commit":1,"query":"q","count":5}"#);
        talk.end();
    }
}

#[test]
fn a_closed_pipe_ends_an_endless_listing_quietly() {
    let folder = Folder::new().with("g.gr", "p tw 1000 0\n");
    for format in ["tsv", "csv", "jsonl", "table"] {
        let mut child = spawn(&folder, &["query", "--graph", "g.gr", "--format", format, "q(a, b, c, d, e) := true"]);
        BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &[][..]));
    }
}
