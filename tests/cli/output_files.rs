//! Answers that go to a file, and writes that fail.

use crate::support::Folder;

const EDGES: [&str; 4] = ["query", "--digraph", "path.txt", "q(x, y) := edge(x, y) and x = \"a\""];

fn hidden_files(folder: &Folder) -> usize {
    let names = folder.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    names.filter(|name| name.to_string_lossy().starts_with('.')).count()
}

#[test]
fn the_format_follows_the_extension_unless_it_is_given() {
    let folder = Folder::new().with("a.CSV", "a longer file that is there already");
    for (options, expected) in [
        (&["a.CSV"][..], "x,y\na,b\n"),
        (&["a.jsonl"], "{\"x\":\"a\",\"y\":\"b\"}\n"),
        (&["a.txt"], "x\ty\na\tb\n"),
        (&["a.csv", "--format", "table"], "x  y\n-  -\na  b\n"),
        (&["count", "--count"], "1\n"),
    ] {
        assert_eq!(folder.run(&[&EDGES[..], &["--output"], options].concat(), "").success(), "");
        assert_eq!(folder.read(options[0]), expected);
    }
    assert_eq!(folder.run(&[&EDGES[..], &["-o", "-"]].concat(), "").success(), "x\ty\na\tb\n");
    assert_eq!(hidden_files(&folder), 0);
}

#[test]
fn a_run_that_fails_keeps_the_old_file() {
    let folder = Folder::new().with("a.tsv", "old");
    folder.run(&["query", "-o", "a.tsv", "q(x) := missing(x)"], "").failure(1, &["missing"]);
    folder.run(&[&EDGES[..], &["-o", "a.tsv", "--test", "a"]].concat(), "").failure(1, &["2 values"]);
    assert_eq!((&*folder.read("a.tsv"), hidden_files(&folder)), ("old", 0));
}

#[test]
fn what_cannot_be_written_is_refused_before_the_data_is_read() {
    let run = |options: &[&str]| Folder::empty().run(&[&EDGES[..], options].concat(), "");
    run(&["-o", "missing/a.tsv"]).failure(1, &["cannot write missing/a.tsv"]);
    run(&["-o", "."]).failure(1, &["cannot write ."]);
    run(&["-o", "a.csv.gz"]).failure(2, &[".gz", "--format"]);
    run(&["-o", "a.parquet", "--count"]).failure(2, &["Parquet holds answers"]);
    #[cfg(not(feature = "parquet"))]
    run(&["--format", "parquet"]).failure(1, &["--features parquet"]);
}

#[cfg(feature = "parquet")]
mod parquet_answers {
    use std::fs::File;

    use parquet::file::reader::{FileReader, SerializedFileReader};
    use parquet::schema::printer::print_schema;

    use super::*;

    #[test]
    fn columns_get_the_narrowest_type_that_keeps_their_values_exact() {
        let rows = r#"[[-9223372036854775808, 1.5, 18446744073709551615, "007", 1.50, "", 0.5],
            [0, -0.25, -0.5, 7, 2, "é\t", 1e40], [7, 3, 1, -0, 3, "x", 100000000000000000000000000000000000000]]"#;
        let folder = Folder::empty().with("t.json", rows);
        let query = "q(a, b, c, d, e, f, g) := t(a, b, c, d, e, f, g)";
        let run = |options: &[&str]| folder.run(&[&["query", query, "--table"], options].concat(), "").success();
        assert_eq!(run(&["t.json", "-o", "t.parquet"]), "");
        assert_eq!(run(&["t.parquet", "--format", "jsonl"]), run(&["t.json", "--format", "jsonl"]));

        let file = SerializedFileReader::new(File::open(folder.path().join("t.parquet")).unwrap()).unwrap();
        let mut schema = Vec::new();
        print_schema(&mut schema, file.metadata().file_metadata().schema());
        let schema = String::from_utf8(schema).unwrap();
        for field in ["INT64 a;", "INT64 b (DECIMAL(18,2))", "c (DECIMAL(38,1))", "d (STRING)", "e (STRING)"] {
            assert!(schema.contains(field), "{schema}");
        }
    }

    #[test]
    fn many_answers_make_several_row_groups_and_none_make_a_file_too() {
        let folder = Folder::empty().with("g.gr", "p tw 400 0\n");
        for (limit, groups) in [("0", 0), ("150000", 2)] {
            let arguments = ["query", "--graph", "g.gr", "-o", "t.parquet", "--limit", limit, "q(x, y) := x != y"];
            folder.run(&arguments, "").success();
            let file = SerializedFileReader::new(File::open(folder.path().join("t.parquet")).unwrap()).unwrap();
            assert_eq!(file.num_row_groups(), groups);
            let counted = folder.run(&["run", "--table", "t.parquet"], "count t");
            assert_eq!(counted.success().trim(), limit);
        }
    }

    #[test]
    fn parquet_needs_a_column_and_an_output_of_its_own() {
        let folder = Folder::new().with("s.nf", "count edge\n");
        folder.run(&["query", "-o", "a.parquet", "q := true"], "").failure(1, &["no variables"]);
        folder.run(&[&EDGES[..], &["-f", "s.nf", "--format", "parquet"]].concat(), "").failure(1, &["--output"]);
        #[cfg(unix)]
        {
            let command = folder.command(&[&EDGES[..], &["--format", "parquet"]].concat());
            assert!(crate::terminal::screen(command).contains("cannot go to a terminal"));
        }
    }
}

#[cfg(unix)]
mod size_limit {
    use std::process::Command;

    use super::*;

    /// Runs the command in a shell that lets no file grow beyond a few thousand bytes, and gives what it says.
    fn limited(folder: &Folder, arguments: &str) -> String {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("ulimit -f 9; \"$0\" {arguments}"), env!("CARGO_BIN_EXE_nearfar")]);
        let finished = shell.current_dir(folder.path()).output().unwrap();
        let said = String::from_utf8(finished.stderr).unwrap();
        assert!(finished.status.code() == Some(1) && said.contains("too large"), "{}: {said}", finished.status);
        said
    }

    fn folder() -> Folder {
        let rows: String = (0..3000).map(|id| format!("{id},\"line one\nline two of {id}\"\n")).collect();
        Folder::empty().with("t.csv", format!("id,note\n{rows}")).with("out", "old\n")
    }

    #[test]
    fn output_ends_with_a_whole_record() {
        let folder = folder();
        for (format, redirection, end) in [("jsonl", ">>", "\"}\n"), ("tsv", ">", "\n"), ("csv", ">", "\"\n")] {
            let arguments = ["query", "--table", "t.csv", "--format", format, "q(i, n) := t(i, n)"];
            let said = limited(&folder, &format!("'{}' {redirection} out", arguments.join("' '")));
            let (written, whole) = (folder.read("out"), folder.run(&arguments, "").success());
            assert!(said.contains("cannot write the output"), "{said}");
            assert!(written.len() > 4000 && written.ends_with(end), "{written}");
            assert!(whole.starts_with(written.strip_prefix("old\n").unwrap_or(&written)));
        }
    }

    #[test]
    fn an_output_file_and_a_snapshot_keep_their_old_content() {
        let folder = folder().with("s.nf", "save old.nf\n");
        folder.run(&["run", "s.nf"], "").success();
        let content = || ["out", "old.nf"].map(|name| std::fs::read(folder.path().join(name)).unwrap());
        let (before, files) = (content(), folder.path().read_dir().unwrap().count());
        for arguments in ["query --table t.csv -o out 'q(i, n) := t(i, n)'", "run --table t.csv s.nf"] {
            limited(&folder, arguments);
            assert_eq!((&content(), folder.path().read_dir().unwrap().count()), (&before, files));
        }
    }

    #[test]
    fn a_database_keeps_every_commit_that_was_shown() {
        let script: String = (0..2000).map(|id| format!("+ r(value_{id})\n")).collect();
        let folder = Folder::empty().with("s.nf", script);
        folder.run(&["run", "--db", "db"], "+ r(first)\n").success();
        limited(&folder, "run --db db s.nf");
        assert_eq!(
            folder.run(&["run", "--db", "db"], "test r(first)\n+ r(last)\ntest r(last)\n").stdout,
            "true\ntrue\n"
        );
    }
}
