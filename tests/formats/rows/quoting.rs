//! Files with no quoting, and with backslash escapes.

use nearfar::formats::Quoting;

use super::{assert_refused, assert_rows, plain};
use crate::fixture::{Fixture, assert_notices};

const AS_TEXT: &[&str] = &["took quotes as a part of their cells"];
const BACKSLASH: &[&str] = &["took a backslash to escape"];

#[test]
fn a_tab_separated_file_may_have_no_quoting() {
    assert_rows(plain(), "id\tx\n1\t\"A\"\n2\t\"B\" c\n3\t\"D\n", "1 \"A\"/2 \"B\" c/3 \"D", AS_TEXT);
    let swallowing = "id\tx\ty\n1\t\"A\t5\n2\tB\t6\n3\t7\"\t7\n";
    assert_rows(plain(), swallowing, "1 \"A 5/2 B 6/3 7\" 7", AS_TEXT);
    assert_rows(plain().quoting(Quoting::Double), swallowing, "1 A\t5\n2\tB\t6\n3\t7 7", &[]);
    assert_rows(plain().quoting(Quoting::None), "id|x\n1|\"A\n", "1 \"A", &[]);
}

#[test]
fn well_formed_quotes_stay_quotes() {
    assert_rows(plain(), "id\tx\n1\t\"a\"\"b\"\n2\t\"c\nd\"\n3\t\"e\tf\"\n", "1 a\"b/2 c\nd/3 e\tf", &[]);
    assert_rows(plain(), "id,x\n1,\"C:\\\"\n2,\\\\host\\new\n", "1 C:\\/2 \\\\host\\new", &[]);
    assert_rows(plain(), "id\tx\n1\tC:\\new\\data\n", "1 C:\\new\\data", &[]);
    assert_refused(plain(), "\"id\"\t\"x\"\n\"1\"\t\"a\"\n\"2\"\t\"b\n", "line 3", "`--quoting`");
}

#[test]
fn a_backslash_may_escape() {
    assert_rows(plain(), "id,x\n1,\"3\\\" wide, \\\\\"\n2,\"b\"\n", "1 3\" wide, \\/2 b", BACKSLASH);
    assert_rows(plain(), "id,x\n1,\"a\nb \\\"c\\\"\"\n", "1 a\nb \"c\"", BACKSLASH);
    assert_rows(plain(), "id,x\n1,a\\,b\n2,c\\\nd\n", "1 a,b/2 c\nd", BACKSLASH);
    assert_rows(plain().quoting(Quoting::Backslash), "id,x\n1,a\\\"b\n", "1 a\"b", &[]);
}

#[test]
fn the_escapes_of_postgresql_are_taken_beside_its_null() {
    let content = "id\tx\n1\ta\\tb\\\\\n2\t\"c\\n\n";
    assert_rows(plain().quoting(Quoting::Escapes), &format!("{content}\\.\n"), "1 a\tb\\/2 \"c\n", &[]);
    assert_rows(plain().null("\\N"), &format!("{content}3\t\\N\n"), "1 a\tb\\/2 \"c\n/3 _", &["as escapes"]);
    assert_rows(plain(), "id\tx\n1\ta\\tb\n", "1 a\\tb", &["`--quoting escapes`"]);
}

#[test]
fn the_row_that_shows_the_quoting_may_come_late() {
    let rows = |cell: &str, separator| (0..3000).map(|id| format!("{id}{separator}{cell}\n")).collect::<String>();
    for (content, value, notices) in [
        (format!("id\tx\n{}late\t\"a\" b\n", rows("plain", '\t')), "\"a\" b", AS_TEXT),
        (format!("id,x\n{}late,\"a\\\" b\"\n", rows("\"c, d\"", ',')), "a\" b", BACKSLASH),
    ] {
        let mut fixture = Fixture::new();
        assert_notices(fixture.table("t.csv", content), notices);
        assert!(fixture.db.contains(fixture.db.relation("t").unwrap(), ["late", value]));
    }
}

#[test]
fn rows_are_not_swallowed_once_quotes_have_been_taken_as_quoting() {
    let long = format!("0\t{}\n", "x".repeat(1 << 20)).repeat(3);
    assert_refused(plain(), &format!("id\tx\n1\t\"A\"\n{long}2\t\"B\n3\tC\"\n"), "line 6", "`--quoting none`");
}
