//! Tables in JSON and JSON Lines.

use nearfar::formats::{DateOrder, DecimalMark, ReadOptions};
use nearfar::limits;

use crate::fixture::{Fixture, assert_notices, gzip, utf16};

const LINES: &str = r#"{"id": 1, "name": "bólt"}

{"name": "nut, \"M\u0034\"", "id": 2, "bin": null}
{"id": 3, "bin": "b7"}
"#;

fn array() -> String {
    format!("[\n  {}\n]", Vec::from_iter(LINES.lines().filter(|line| !line.is_empty())).join(",\n  "))
}

#[test]
fn every_way_of_saving_the_rows_gives_the_same_facts() {
    let latin = |text: &str| text.chars().map(|c| c as u8).collect();
    for (name, content, notices) in [
        ("t.jsonl", LINES.into(), &[][..]),
        ("t.json", LINES.replace('\n', "\r\n").into(), &[]),
        ("t", LINES.replace('\n', "").into(), &[]),
        ("t.txt", LINES.replace('\n', "\r").into(), &[]),
        ("t.json", array().into(), &[]),
        ("t.csv", format!("\u{feff}{}", array()).into(), &[]),
        ("t.json", array().replacen("},\n", "}][", 1).into(), &[]),
        ("t", format!("```json\n// a, b\n# c\n{} /* d,\n e */\n```", array().replace('}', ",}")).into(), &[]),
        ("t.gz", gzip(&array()), &[]),
        ("t.json", utf16(&array(), u16::to_le_bytes), &[]),
        ("t.json", latin(LINES), &["Windows-1252"]),
        ("t.json", format!(r#"{{"meta": {{"a": [{{}}]}}, "parts": {}, "next": null}}"#, array()).into(), &["`parts`"]),
    ] {
        let mut fixture = Fixture::new();
        assert_notices(fixture.table(name, content), notices);
        assert_eq!(fixture.columns("t"), ["id", "name", "bin"]);
        assert_eq!(fixture.facts("t"), ["1 \"bólt\" _", r#"2 "nut, \"M4\"" _"#, "3 _ \"b7\""]);
    }
}

#[test]
fn values_are_kept_as_written() {
    let row = r#"[{"a": 1.50, "b": 1E3, "c": 123456789012345678901234, "d": true, "e": "", "f": "007", "g": NaN,
        "h": [1.0, {"k" : "\u00e9\n"}], "i": "\ud83d\ude00"}]"#;
    let mut fixture = Fixture::new();
    assert_notices(fixture.table("t.json", row), &["column `h`, as JSON text"]);
    let expected = r#""1.50" "1E3" "123456789012345678901234" "true" "" "007" _ "[1.0,{\"k\":\"é\\n\"}]" "😀""#;
    assert_eq!(fixture.facts("t"), [expected]);
}

#[test]
fn options_pick_columns_and_respell_strings_but_no_numbers() {
    let options = ReadOptions::new().columns(["n", "price=s", "on", "x", "y", "z"]).skip(1);
    let options = options.decimal(DecimalMark::Comma).dates(DateOrder::DayFirst).null("NA").null("-9").null("");
    let mut fixture = Fixture::with(options);
    let row = r#"{"tags": [], "s": "1.500", "n": 1.500, "on": "31/01/2024", "x": "NA", "y": -9, "z": ""}"#;
    assert_notices(fixture.table("t.jsonl", format!("Exported today\n{row}")), &[]);
    assert_eq!(fixture.columns("t")[..2], ["n", "price"]);
    assert_eq!(fixture.facts("t"), ["\"1.500\" 1500 \"2024-01-31\" _ _ _"]);
}

#[test]
fn rows_may_be_arrays_or_single_values() {
    let split = r#"{"columns": ["a", "b"], "index": [0, 1], "data": [[1, 2], [3, null]]}"#;
    for (content, header, columns, facts, notices) in [
        (split, None, &["a", "b"][..], &["1 2", "3 _"][..], &["`data`"][..]),
        (r#"{"columns": ["a"], "data": []}"#, None, &["a"], &[], &["`data`"]),
        ("[[1, 2], [3, null]]", None, &[], &["1 2", "3 _"], &[]),
        ("[1, 2]\n[3, null]\n", None, &[], &["1 2", "3 _"], &[]),
        (r#"[["a", "b"], [1, 2]]"#, Some(true), &["a", "b"], &["1 2"], &[]),
        (r#"[["a"], [1]]"#, None, &[], &["\"a\"", "1"], &["`--header`"]),
        ("[1, 2]", None, &[], &["1", "2"], &[]),
        (r#"{"a": 1, "b": 2}"#, None, &["a", "b"], &["1 2"], &[]),
        (r#"[{"a": 1, "A": 2}]"#, None, &["a", "A_2"], &["1 2"], &["no name of its own"]),
    ] {
        let mut fixture = Fixture::with(header.into_iter().fold(ReadOptions::new(), ReadOptions::header));
        assert_notices(fixture.table("t.json", content), notices);
        assert_eq!(fixture.columns("t"), columns);
        assert_eq!(fixture.facts("t"), facts);
    }
}

#[test]
fn a_further_file_fills_the_columns_by_name() {
    let mut fixture = Fixture::new();
    fixture.table("t.csv", "id,name,bin\n1,2,3\n").unwrap();
    fixture.table("t.jsonl", r#"{"BIN": 5, "id": 4}"#).unwrap();
    fixture.table("t.json", "[]").unwrap();
    assert_eq!(fixture.facts("t"), ["1 2 3", "4 _ 5"]);
    assert!(fixture.table("t.jsonl", r#"{"id": 4, "other": 5}"#).unwrap_err().to_string().contains("already declared"));
}

#[test]
fn a_delimited_file_is_not_taken_for_json() {
    for (name, content) in [("t.json", "a,b\n1,2\n"), ("t.csv", "[a],[b]\n1,2\n"), ("t.tsv", "{\"a\":1}\tb\n1\t2\n")] {
        let mut fixture = Fixture::with(ReadOptions::new().header(true));
        fixture.table(name, content).unwrap();
        assert_eq!(fixture.facts("t"), ["1 2"]);
    }
}

#[test]
fn a_string_may_cross_the_blocks_of_a_file_with_no_line_breaks() {
    let text = "é,\\\\,\\\"".repeat(20_000);
    let mut fixture = Fixture::new();
    fixture.table("t.json", format!(r#"[{{"a": "{text}"}},{{"a": 1}}]"#)).unwrap();
    let table = fixture.db.relation("t").unwrap();
    assert!(fixture.db.contains(table, ["é,\\,\"".repeat(20_000)]) && fixture.db.contains(table, [1]));
}

#[test]
fn what_is_no_table_is_refused_with_its_place() {
    let deep = format!("[{{\"a\": {}", "[".repeat(limits::VALUE_DEPTH + 2));
    let long = format!("[{{\"a\": \"{}", ("x".repeat(1023) + ",").repeat(limits::LINE_BYTES / 1024 + 100));
    let wide: String = (0..=limits::RELATION_ARITY).map(|key| format!("{{\"k{key}\": 1}}\n")).collect();
    for (content, place, cause) in [
        ("{\"a\": 1}\n{\"é\": 01}\n", "line 2, column 7", "expected a JSON value, found `01}`"),
        ("[{\"a\": 1},\r\n,]", "line 2, column 1", "expected a JSON value"),
        ("Parts\n[{\"a\": 1}]", "line 1, column 1", "found `Parts`"),
        ("[{\"a\": 1}] /* [", "line 1, column 16", "`*/`"),
        ("[{\"a\": 1}", "line 1, column 10", "expected `,` or `]`, found the end"),
        ("[{\"a\": \"b\n}]", "line 1, column 10", "no closing quote"),
        ("[{'a': 1}]", "line 1, column 3", "double quotes"),
        (r#"[{"a": "\q"}]"#, "line 1, column 11", "wrong escape"),
        (r#"[{"a": 1, "a": 2}]"#, "line 1, column 18", "`a` twice"),
        (r#"[{"a": 1}, 2]"#, "line 1, column 13", "the first is an object"),
        ("[[1, 2], [3]]", "line 1, column 13", "1 cell"),
        (r#"{"id": {"0": 1}, "name": {"0": "a"}}"#, "t.json", "orient=\"records\""),
        (r#"{"id": [1], "name": ["a"]}"#, "t.json", "orient=\"records\""),
        (r#"{"nodes": [{}], "links": [{}]}"#, "t.json", "both `nodes` and `links`"),
        (r#"{"columns": ["a"], "data": [[1, 2]]}"#, "t.json", "1 name"),
        ("[]", "t.json", "no columns"),
        ("", "t.json", "no columns"),
        (&deep, "", "deep at most"),
        (&long, "", "bytes at most"),
        (&wide, "t.json", "`--columns` picks some"),
    ] {
        let mut fixture = Fixture::new();
        let error = fixture.table("t.json", content).unwrap_err();
        fixture.assert_refused(&error, place, cause);
    }
}
