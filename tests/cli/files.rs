//! Files as people save them, and the options that settle how they are read.

use crate::support::Folder;

const SCRIPT: &str = "# towns\n+ town(\"Köln\", 1)\n\nbig(x) :=\n  town(x, _)\nlist big\n";

#[test]
fn every_way_of_saving_a_script_gives_the_same_answers() {
    let marked = format!("\u{feff}{}", SCRIPT.replace('\n', " \r\n"));
    let wide = |bytes: fn(u16) -> [u8; 2]| Vec::from_iter(marked.encode_utf16().flat_map(bytes));
    let ways =
        [SCRIPT.replace('\n', "\r").into(), marked.clone().into(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)];
    for content in ways {
        let folder = Folder::new().with("s.nf", &content);
        assert_eq!(folder.run(&["run", "s.nf"], "").success(), "x\nKöln\n\n");
        assert_eq!(folder.run(&["run"], &content).success(), "x\nKöln\n\n");
    }
}

#[test]
fn a_script_in_a_code_page_is_read_with_a_notice_or_as_told() {
    let latin = Vec::from_iter(SCRIPT.chars().map(|c| c as u8));
    assert_eq!(Folder::new().run(&["run"], &latin).failure(0, &["stdin, line 2", "Windows-1252"]), "x\nKöln\n\n");
    let arguments = ["run", "--encoding", "windows-1251"];
    assert_eq!(Folder::new().run(&arguments, &latin).success(), "x\nKцln\n\n");
    assert_eq!(Folder::new().run(&arguments, SCRIPT).success(), "x\nKöln\n\n");
}

#[test]
fn data_can_come_from_standard_input_once() {
    let count = |data: &[&str], input| {
        Folder::new().run(&[&["query", "--count", "q(x, y) := edge(x, y)"], data].concat(), input)
    };
    assert_eq!(count(&["--graph", "-"], "p tw 3 1\n1 2\n").success(), "2\n");
    assert_eq!(count(&["--graph", "-", "--graph-format", "metis"], "2 1\n2\n1\n").success(), "2\n");
    assert_eq!(count(&["--digraph", "-", "--ends", "2,3"], "1 2 3\n4 2 3\n").success(), "1\n");
    assert_eq!(count(&["--table", "edge=-"], "a;b\n1;2\n").success(), "1\n");
    count(&["--graph", "-"], "1 2\n3\n").failure(1, &["stdin, line 2"]);
    count(&["--graph", "-", "--table", "t=-"], "").failure(2, &["standard input"]);
    Folder::new().run(&["run", "--graph", "-"], "1 2\n").failure(0, &["standard input held the data"]);
}

#[test]
fn a_doubt_about_order_names_the_options_that_settle_it() {
    let folder = Folder::new().with("t.csv", "x\nid;note;price;sold\n1;a;1,5;31/01/2024\n2;b;\\N;01/02/2024\n");
    let query = "q(x) := exists p, d: t(id: x, price: p, day: d) and p < 2 and d < \"2024-06-01\"";
    let base = ["query", "--table", "t.csv", "--skip", "1", "--columns", "id,3,day=sold", "--null", "\\N", query];
    for question in [&[][..], &["--count"]] {
        folder.run(&[&base[..], question].concat(), "").failure(0, &["--decimal comma", "--dates dmy"]);
    }
    assert_eq!(folder.run(&[&base[..], &["--decimal", "comma", "--dates", "dmy"]].concat(), "").success(), "x\n1\n");
}

#[test]
fn an_option_can_be_given_to_one_file() {
    let folder = Folder::new().with("a.csv", "id,code\n1,NA\n2,DE\n").with("b.csv", "1;NA\n2;5\n");
    let run = |options: &[&str]| {
        let query = "q(x, y) := a(_, x) and second(_, y)";
        folder.run(&[&["query", "--table", "a.csv", "--table", "second=b.csv", query], options].concat(), "")
    };
    for file in ["b.csv", "./b.csv", "second"] {
        assert_eq!(run(&["--for", file, "null=NA", "--for", file, "header=no"]).success(), "x\ty\nNA\t5\nDE\t5\n");
    }
    let replaced = ["--header", "no", "--null", "NA", "--for", "a", "header=yes", "--for", "a", "null=DE"];
    assert_eq!(run(&replaced).success(), "x\ty\nNA\t5\n");
    run(&["--for", "c.csv", "header=no"]).failure(2, &["`c.csv`", "`a.csv`, `b.csv`"]);
    run(&["--for", "a.csv", "haeder=no"]).failure(2, &["--for a.csv", "--header"]);
    run(&["--for", "a.csv", "header"]).failure(2, &["OPTION=VALUE"]);
}
