//! Rows with fewer or more cells than the first.

use super::{assert_refused, assert_rows, plain};
use crate::fixture::Fixture;

#[test]
fn cells_that_a_row_leaves_out_are_null() {
    let content = "id;a;b\n1;2,5\n2\n3;4,5;y\n";
    let facts = "1 2,5 _/2 _ _/3 4,5 y";
    assert_rows(plain(), content, facts, &["line 2: 2 rows from this one on have fewer cells"]);
    assert_rows(plain().short_rows(true), content, facts, &[]);
    assert_refused(plain().short_rows(false), content, "line 2", "expected 3 cells");
}

#[test]
fn a_footer_and_short_rows_with_no_header_are_taken_only_on_request() {
    assert_refused(plain(), "id,a\n1,2\n(1 row)\n", "line 3", "`--short-rows yes`");
    assert_refused(plain(), "1,2,3\n4,5\n6,7,8\n", "line 2", "`--short-rows yes`");
    assert_rows(plain().header(false).short_rows(true), "1,2,3\n4\n", "1 2 3/4 _ _", &[]);
}

#[test]
fn a_last_column_exists_if_any_row_fills_it() {
    let early: String = (0..20_000).map(|id| format!("{id},a,,,\n")).collect();
    let mut fixture = Fixture::with(plain().header(false));
    fixture.table("t.csv", format!("{early}x,b,c,,\ny,b,,d,\n")).unwrap();
    let facts = fixture.facts("t");
    assert_eq!(facts.len(), 20_002);
    for fact in [r#"0 "a" _ _"#, r#""x" "b" "c" _"#, r#""y" "b" _ "d""#] {
        assert!(facts.iter().any(|found| found == fact), "{fact}");
    }
    let headed = assert_rows(plain(), "id,name,\n1,a,\n2,b,c\n", "1 a _/2 b c", &["called `column_3`"]);
    assert_eq!(headed.columns("t"), ["id", "name", "column_3"]);
    assert_rows(plain().columns(["3", "id"]), "id,name,\n1,a,\n2,b,c\n", "_ 1/c 2", &[]);
}

#[test]
fn a_relation_that_is_there_settles_the_last_column() {
    let mut fixture = assert_rows(plain().header(false), "1,2,3\n", "1 2 3", &[]);
    fixture.table("t.csv", "4,5,,\n").unwrap();
    assert_eq!(fixture.listed("t"), "1 2 3/4 5 _");
    let late = format!("{}4,5,,6\n", "4,5,,\n".repeat(50));
    assert!(fixture.table("t.csv", late).unwrap_err().to_string().contains("line 51: expected nothing after column 3"));
}

#[test]
fn a_header_may_lack_a_cell_for_the_names_of_the_rows() {
    let fixture = assert_rows(plain(), "a\tb\n1\t5\t6\n2\t7\t8\n", "1 5 6/2 7 8", &["as R writes it", "`column_1`"]);
    assert_eq!(fixture.columns("t"), ["column_1", "a", "b"]);
    let spaced = "\"a\" \"b\"\n\"x y\" 5 \"p\"\n\"z\" 7 \"q\"\n";
    assert_rows(plain(), spaced, "x y 5 p/z 7 q", &["as R writes it", "`column_1`"]);
    assert_refused(plain(), "id,price\n1,2,50\n2,3,10\n", "line 2", "found 3");
}

#[test]
fn a_line_break_in_a_heading_is_a_space() {
    let content = "id,\"unit \r\nprice\"\n1,5\n";
    assert_eq!(assert_rows(plain(), content, "1 5", &[]).columns("t"), ["id", "unit price"]);
    assert_rows(plain().columns(["Unit price"]), content, "5", &[]);
}
