//! Repeated rows, and texts that stand for null.

use super::{assert_rows, plain};
use crate::fixture::{Fixture, assert_notices};

#[test]
fn a_table_says_how_many_rows_were_repeats() {
    assert_rows(plain(), "id\n1\n1\n", "1", &["1 of the 2 rows of `t` repeats"]);
    assert_rows(plain(), "id,a,b\n1,2,\n3,4,5\n1,2,\n3,4,5\n1,2,\n", "1 2 _/3 4 5", &["3 of the 5 rows of `t` repeat"]);
    assert_notices(Fixture::new().table("t.jsonl", "{\"a\":1}\n{\"a\":1}\n"), &["1 of the 2 rows"]);
}

#[test]
fn facts_that_were_there_before_the_load_are_no_repeats() {
    let mut fixture = assert_rows(plain(), "id,a\n1,2\n", "1 2", &[]);
    fixture.db.register("q(x) := t(x, _)").unwrap();
    assert_notices(fixture.table("t.csv", "id,a\n1,2\n3,4\n"), &[]);
    assert_notices(fixture.table("t.csv", "id,a\n5,6\n1,2\n5,6\n"), &["1 of the 3 rows"]);
}

#[test]
fn the_reverse_of_an_edge_is_no_repeat() {
    for (comment, has_query) in [("", false), ("# Undirected graph\n", false), ("# Undirected graph\n", true)] {
        for load in [Fixture::graph, Fixture::digraph] {
            for (edges, notices) in [("1 2\n2 1\n3 3\n", &[][..]), ("1 2\n2 1\n3 3\n2 1\n3 3\n", &["2 of the 5 edges"])]
            {
                let mut fixture = Fixture::new();
                if has_query {
                    fixture.db.register("all(x) := x = x").unwrap();
                }
                assert_notices(load(&mut fixture, "g.txt", format!("{comment}{edges}")), notices);
                assert_eq!(fixture.listed("edge"), "1 2/2 1/3 3");
            }
        }
    }
}

#[test]
fn a_null_marker_gets_one_notice_with_the_remedy() {
    for marker in ["\\N", "NULL", "NA", "NaN", "#N/A", "None"] {
        let content = format!("id,boss,age\n1,2,30\n2,{marker},{marker}\n3,{marker},40\n");
        let notice =
            format!("line 3: `{marker}` in the column `boss` was loaded as text, and so were such markers in 1");
        assert_notices(Fixture::new().table("t.csv", &content), &[&notice]);
        assert_rows(plain().null(marker), &content, "1 2 30/2 _ _/3 _ 40", &[]);
    }
    assert_rows(plain(), "id,town\n1,NA\n2,Ayr\n", "1 NA/2 Ayr", &["`--null 'NA'`"]);
}

#[test]
fn a_marker_among_its_like_is_a_value() {
    assert_rows(plain(), "id,country\n1,DE\n2,NA\n3,FR\n", "1 DE/2 NA/3 FR", &[]);
    assert_rows(plain(), "id,name\n1,Null\n2,None\n3,Smith\n", "1 Null/2 None/3 Smith", &[]);
    assert_rows(plain().columns(["id"]), "id,boss\n1,NULL\n", "1", &[]);
}
