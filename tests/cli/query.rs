//! `nearfar query`, and the formats of answers.

use crate::support::Folder;

fn far(options: &[&str]) -> String {
    Folder::new()
        .run(&[&["query", "--graph", "path.txt", "far(x, y) := dist(x, y) > 2"], options].concat(), "")
        .success()
}

fn awkward_values(format: &str) -> String {
    let table = "k,v\n1,\"a\tb\nc\\\"\n2,\"say \"\"hi\"\", é\"\n3,=1+1\n4,-58\n5,-1+cmd\n6,\u{1b}[2J\n";
    let arguments = ["query", "--table", "t.csv", "q(k, v) := t(k, v)", "--format", format];
    Folder::new().with("t.csv", table).run(&arguments, "").success()
}

#[test]
fn lists_counts_and_tests() {
    assert_eq!(far(&[]), "x\ty\na\td\nd\ta\n");
    assert_eq!(far(&["--limit", "1"]), "x\ty\na\td\n");
    assert_eq!(far(&["--count", "--engine", "dynamic"]), "2\n");
    assert_eq!(far(&["--test", "a,d"]), "true\n");
    assert_eq!(far(&["--test", "a,nobody"]), "false\n");
}

#[test]
fn a_tested_value_needs_quotes_only_for_a_comma() {
    let folder = Folder::new().with("t.csv", "a,b,c\n-1,#New York,\"x,y\"\n");
    let test = |values| folder.run(&["query", "--table", "t.csv", "q(a, b, c) := t(a, b, c)", "--test", values], "");
    assert_eq!(test("-1, #New York ,\"x,y\"").success(), "true\n");
    test("-1").failure(1, &["takes 3 values, not 1"]);
}

#[test]
fn the_last_query_defined_is_answered_after_all_updates() {
    let folder = Folder::new().with("q.nf", "all(x) := vertex(x)\nend(x) := count(y: edge(x, y)) = 1\n- edge(b, c)\n");
    let run =
        |more: &[&str]| folder.run(&[&["query", "--graph", "path.txt", "-f", "q.nf", "--count"], more].concat(), "");
    assert_eq!(run(&[]).success(), "4\n");
    assert_eq!(run(&["inner(x) := all(x) and not end(x)"]).success(), "0\n");
    folder.run(&["query", "-f", "-"], "+ r(1)\n").failure(1, &["no query"]);
}

#[test]
fn a_count_is_exact_at_any_size() {
    let folder = Folder::new().with("g.gr", "p tw 1000 0\n");
    let query = "q(a, b, c, d, e, f, g, h, i, j, k, l, m, n) := true";
    assert_eq!(
        folder.run(&["query", "--graph", "g.gr", "--count", query], "").success(),
        format!("1{}\n", "0".repeat(42))
    );
}

#[test]
fn tsv_is_exact() {
    let expected = "k\tv\n1\ta\\tb\\nc\\\\\n2\tsay \"hi\", é\n3\t=1+1\n4\t-58\n5\t-1+cmd\n6\t\u{1b}[2J\n";
    assert_eq!(awkward_values("tsv"), expected);
}

#[test]
fn jsonl_is_exact() {
    let expected = r#"{"k":"1","v":"a\tb\nc\\"}
{"k":"2","v":"say \"hi\", é"}
{"k":"3","v":"=1+1"}
{"k":"4","v":"-58"}
{"k":"5","v":"-1+cmd"}
{"k":"6","v":"\u001b[2J"}
"#;
    assert_eq!(awkward_values("jsonl"), expected);
}

#[test]
fn csv_disarms_formulas() {
    let expected = "k,v\n1,\"a\tb\nc\\\"\n2,\"say \"\"hi\"\", é\"\n3,'=1+1\n4,-58\n5,'-1+cmd\n6,\u{1b}[2J\n";
    assert_eq!(awkward_values("csv"), expected);
}

#[test]
fn a_table_is_aligned_and_spells_out_control_characters() {
    let expected =
        "k  v\n-  -----------\n1  a\\tb\\nc\\\n2  say \"hi\", é\n3  =1+1\n4  -58\n5  -1+cmd\n6  \\u{1b}[2J\n";
    assert_eq!(awkward_values("table"), expected);
}
