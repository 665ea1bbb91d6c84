//! Runs the commands of a page as one script, through pipes. Each must succeed and print what the page shows.

use std::path::Path;
use std::process::Command;

#[test]
fn the_page_on_streams_is_true() {
    check(include_str!("../../../docs/streams.md"));
}

#[test]
fn the_page_on_debezium_is_true() {
    check(include_str!("../../../docs/debezium.md"));
}

fn check(page: &str) {
    let blocks = page.split("```console\n").skip(1);
    let lines = blocks.flat_map(|block| block.lines().take_while(|&line| line != "```"));
    let (mut script, mut shown) = ("set -e\nexec 2>&1\n".to_owned(), String::new());
    for line in lines {
        match line.strip_prefix("$ ") {
            Some(command) => script.extend([command, "\n"]),
            None => shown.extend([line, "\n"]),
        }
    }
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"), folder.path().join("examples"))
        .unwrap();
    let programs = Path::new(env!("CARGO_BIN_EXE_nearfar")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh").args(["-c", &script]).env("PATH", path).current_dir(&folder).output().unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), shown);
    assert!(output.status.success() && !shown.is_empty());
}
