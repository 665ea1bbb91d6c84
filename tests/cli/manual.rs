//! Runs the `console` blocks of the README and the manual on a terminal, and compares their output with what is shown.
//!
//! The blocks of a page share a new folder with a copy of `examples/`. A command starts with `$ `, and continues on the
//! next line after a final `\`. A line `...` stands for any output. A file that a command writes to `docs/` must equal
//! the one in the repository. To leave a block out, put `<!-- not run: the reason -->` on the line before it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::Folder;
use crate::terminal::screen;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// How the line before a block starts if the block is left out.
const NOT_RUN: &str = "<!-- not run";

/// A line of output that stands for any lines, or none.
const ELLIPSIS: &str = "...";

#[derive(Debug, PartialEq)]
struct Example<'a> {
    line: usize,
    command: String,
    shown: Vec<&'a str>,
}

fn examples(page: &str) -> Vec<Example<'_>> {
    let (mut examples, mut previous, mut is_run) = (Vec::<Example>::new(), "", false);
    for (text, line) in page.lines().zip(1..) {
        match (text.strip_prefix("$ "), examples.last_mut()) {
            _ if text.starts_with("```") => is_run = text == "```console" && !previous.starts_with(NOT_RUN),
            _ if !is_run => {}
            (Some(command), _) => examples.push(Example { line, command: command.into(), shown: Vec::new() }),
            _ if previous == "```console" => panic!("line {line}: a `console` block starts with a command"),
            (_, Some(last)) if last.command.ends_with('\\') => last.command += &format!("\n{text}"),
            (_, last) => last.unwrap().shown.push(text.trim_end()),
        }
        previous = if text.is_empty() { previous } else { text };
    }
    examples
}

fn is_match(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        [ELLIPSIS, rest @ ..] => (0..=printed.len()).any(|skipped| is_match(rest, &printed[skipped..])),
        [line, rest @ ..] => printed.first() == Some(line) && is_match(rest, &printed[1..]),
    }
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir(to).unwrap();
        entries(from).for_each(|path| copy(&path, &to.join(path.file_name().unwrap())));
    } else {
        fs::copy(from, to).unwrap();
    }
}

/// On a dumb terminal, which gets tables but no colours and no progress bars.
fn run(folder: &Folder, command: &str) -> String {
    let programs = Path::new(env!("CARGO_BIN_EXE_nearfar")).parent().unwrap();
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("exec </dev/null; PATH=$0:$PATH; {command}")).arg(programs);
    shell.current_dir(folder.path()).env("TERM", "dumb").env("NO_COLOR", "1").env_remove("CLICOLOR_FORCE");
    screen(shell)
}

/// Runs the examples of a page, adds what is wrong to `faults`, and says how many there were.
fn check(page: &Path, faults: &mut Vec<String>) -> usize {
    let (text, folder, root) = (fs::read_to_string(page).unwrap(), Folder::empty(), Path::new(ROOT));
    copy(&root.join("examples"), &folder.path().join("examples"));
    fs::create_dir(folder.path().join("docs")).unwrap();
    let examples = examples(&text);
    for Example { line, command, shown } in &examples {
        let printed = run(&folder, command);
        if !is_match(shown, &Vec::from_iter(printed.lines().map(str::trim_end))) {
            faults.push(format!("{}, line {line}, prints something else:\n$ {command}\n{printed}", page.display()));
        }
    }
    for made in entries(&folder.path().join("docs")) {
        let name = made.strip_prefix(folder.path()).unwrap();
        if fs::read(&made).ok() != fs::read(root.join(name)).ok() {
            faults.push(format!("{} is not what the example in {} makes", name.display(), page.display()));
        }
    }
    examples.len()
}

#[test]
fn the_examples_print_what_they_show() {
    let (root, mut faults) = (Path::new(ROOT), Vec::new());
    let pages = entries(&root.join("docs")).filter(|path| path.extension().is_some_and(|it| it == "md"));
    let count: usize = pages.chain([root.join("README.md")]).map(|page| check(&page, &mut faults)).sum();
    assert!(count > 0 && faults.is_empty(), "{}", faults.join("\n"));
    for name in ["README.md", "docs/tutorial.md", "docs/sql.md"] {
        assert!(!examples(&fs::read_to_string(root.join(name)).unwrap()).is_empty(), "{name} runs no example");
    }
}

/// The tutorial and the page on SQL also make claims in their prose, which no `console` block shows.
#[test]
fn the_remarks_for_newcomers_are_true() {
    let folder = Folder::empty();
    copy(&Path::new(ROOT).join("examples/bakery"), &folder.path().join("bakery"));
    let query = |arguments: &[&str]| folder.run(&[&["query", "--table", "bakery"], arguments].concat(), "").success();

    assert_eq!(query(&["-f", "bakery/idle.nf", "--count"]), "2\n");
    assert!(query(&["-f", "bakery/idle.nf", "--why", "Ada"]).contains("by the fact orders(101, 1,"));

    let respelled = folder.run(&["query", "--table", "bakery", "--count", "q := orders(price: 3.0)"], "");
    assert_eq!(respelled.failure(0, &["`3` in column `price`"]), "0\n");
    assert_eq!(query(&["--count", "q := orders(price: 3)"]), "1\n");
    for unrestricted in ["q(c) := not orders(customer: c)", "q(c) := count(o: orders(id: o, customer: c)) < 2"] {
        let answers = query(&[unrestricted]);
        assert!(["Leeds", "bread", "3"].iter().all(|value| answers.lines().any(|line| line == *value)), "{answers}");
    }
    assert_eq!(query(&["q(c) := not orders(customer: c) and customers(id: c)"]), "c\n3\n4\n");
    assert_eq!(query(&["q(n, t) := customers(name: n, city: t)"]), "n\tt\nAda\tLeeds\nBen\tYork\nCho\tLeeds\n");
    assert_eq!(query(&["q(c) := customers(id: c) and not exists t: customers(id: c, city: t)"]), "c\n4\n");
}

#[test]
fn a_page_is_read_by_the_rules() {
    let page = "```console\n$ a \\\n  b\nout\n```\n<!-- not run: slow -->\n\n```console\n$ c\n```\n```sh\n$ d\n```\n";
    assert_eq!(examples(page), [Example { line: 2, command: "a \\\n  b".into(), shown: vec!["out"] }]);
    assert!(is_match(&["a", "...", "d"], &["a", "b", "c", "d"]) && is_match(&["..."], &[]));
    assert!(!is_match(&["a", "...", "d"], &["a", "d", "e"]) && !is_match(&[], &["a"]));
}
