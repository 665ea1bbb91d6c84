//! Adjacency lists and matrices.

use nearfar::formats::GraphFormat;

use super::{assert_edges, assert_refused, plain};

const LISTS: &[&str] = &["took the rows as adjacency lists"];
const MATRIX: &[&str] = &["took the rows as an adjacency matrix"];

#[test]
fn every_way_of_writing_lists_gives_the_same_graph() {
    for content in [
        "1 2 3\n2 3\n3\n4\n",
        "1;2;3\n2;3\n3\n4\n",
        "1,2,3\n2,3,\n3,,\n4,,\n",
        "1: 2 3\n2: 3\n3:\n4:\n",
        "1 : 2, 3\n2 : 3\n4 :\n",
        "1: [2, 3]\n2: [3]\n4: []\n",
        "1:2,3\n2:3\n4:\n",
        "1\t2 3\n2\t3\n4\n",
        "1 -> 2 3\n2 -> 3\n4 ->\n",
        "#x.py\n# GMT Tue Mar  5 10:00:00 2024\n# \n1 2\n2 {'w': 1}\n3 {}\n2 1\n3 {}\n4 0\n",
    ] {
        for (options, notices) in [(plain(), LISTS), (plain().graph_format(GraphFormat::AdjacencyList), &[])] {
            let fixture = assert_edges(options, "g.txt", content, "1 2/1 3/2 3", notices);
            assert_eq!(fixture.listed("vertex"), "1/2/3/4", "{content}");
        }
    }
}

#[test]
fn lists_that_pass_for_edges_need_a_sign_and_else_get_a_notice() {
    let (content, all) = ("a b c\nb c a\nc a b\n", "a b/a c/b a/b c/c a/c b");
    assert_edges(plain(), "g.adjlist", content, all, &[]);
    assert_edges(plain(), "g.txt", &format!("#x.py\n# GMT Tue Mar  5 10:00:00 2024\n# \n{content}"), all, LISTS);
    assert_edges(plain(), "g.csv", &content.replace(' ', ","), "a b/b c/c a", &["`--graph-format adjacency`"]);
    assert_edges(plain(), "g.txt", "1 2 3\n2 1 3\n3 1 2\n", "1 2/2 1/3 1", &["`--graph-format adjacency`"]);
    assert_edges(plain(), "g.txt", "a b c\nb c\nc a\n", "a b/a c/b c/c a", LISTS);
    assert_edges(plain(), "g.txt", "1 2 3 4\n2 3\n3 4\n", "1 2/1 3/1 4/2 3/3 4", LISTS);
    assert_edges(plain(), "g.txt", "1 2 3\n2 3\n", "1 2/2 3", &["`--graph-format adjacency`"]);
    assert_edges(plain(), "g.csv", "1,\"2;3\"\n2,3\n", "1 2;3/2 3", &["a list of neighbours"]);
    assert_refused(plain(), "g.csv", "a,b\nb,c,d\n", "line 2", "`--graph-format adjacency`");
}

#[test]
fn weighted_edges_are_neither_lists_nor_a_matrix() {
    assert_edges(plain(), "g.txt", "1 2 1\n2 3 1\n3 4 1\n", "1 2/2 3/3 4", &[]);
    assert_edges(plain(), "g.txt", "1 2 7\n2 3 5\n3 1 9\n", "1 2/2 3/3 1", &[]);
    assert_edges(plain(), "g.csv", "from,to,weight\n0,1,1\n1,0,1\n1,1,0\n", "0 1/1 0/1 1", &[]);
    let features: String = (1..4).map(|from| format!("{from} 9{}\n", " 0".repeat(50))).collect();
    assert_edges(plain(), "g.txt", &features, "1 9/2 9/3 9", &[]);
}

#[test]
fn every_way_of_labelling_a_matrix_gives_the_same_graph() {
    for content in [
        ",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n",
        "id;a;b;c\nb;1;;\na;;1;\nc;;;\n",
        "\"a\" \"b\" \"c\"\n\"a\" 0 1 0\n\"b\" 1 0 0\n\"c\" 0 0 0\n",
        "\ta\tb\tc\na\t0.0\t1.0\t0.0\nb\t1.0\t0.0\t0.0\nc\t0.0\t0.0\t0.0\n",
        "a,b,c\nFALSE,TRUE,FALSE\nTRUE,FALSE,FALSE\nFALSE,FALSE,FALSE\n",
        "a 0 1 0\nb 1 0 0\nc 0 0 0\n",
    ] {
        for (options, notices) in [(plain(), MATRIX), (plain().graph_format(GraphFormat::AdjacencyMatrix), &[])] {
            let fixture = assert_edges(options, "g.txt", content, "a b/b a", notices);
            assert_eq!(fixture.listed("vertex"), "a/b/c", "{content}");
            assert!(fixture.db.relation("weight").is_err());
        }
    }
    assert_edges(plain(), "g.csv", ",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", "0 1/1 0/1 2/2 1", MATRIX);
    assert_edges(
        plain(),
        "g.csv",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0,1,0\n\"2\",0,0,1\n\"3\",0,0,0\n",
        "1 2/2 3",
        MATRIX,
    );
    assert_edges(plain(), "g.csv", ",jazz,folk\nal,1,0\nbo,1,1\ncy,0,0\n", "al jazz/bo folk/bo jazz", MATRIX);
}

#[test]
fn a_bare_matrix_numbers_its_vertices_and_keeps_its_weights() {
    let content = "0.0e+00 1.0e+00 0.0e+00\n0.0e+00 0.0e+00 2.5e-01\n0.0e+00 0.0e+00 0.0e+00\n";
    let fixture = assert_edges(plain(), "g.txt", content, "1 2/2 3", &[MATRIX[0], "called 1, 2"]);
    assert_eq!(fixture.listed("weight"), "1 2 1/2 3 0.25");

    let row = |from: usize| Vec::from_iter((0..60).map(|to| if to == (from + 1) % 60 { "1" } else { "0" })).join(",");
    let cycle = |rows| (0..rows).map(|from| row(from) + "\n").collect::<String>();
    let mut fixture = crate::fixture::Fixture::new();
    fixture.digraph("g.csv", cycle(60)).unwrap();
    assert_eq!(fixture.facts("edge").len(), 60);
    assert_refused(plain(), "g.csv", &cycle(59), "g.csv", "59 rows and 60 columns");
    assert_refused(plain(), "g.csv", &cycle(61), "line 61", "the end after 60 rows");
}

#[test]
fn a_damaged_matrix_is_refused_and_not_read_as_edges() {
    let sound = ",a,b,c,d\na,0,1,0,0\nb,0,0,2.5,0\nc,0,0,0,0\nd,0,0,0,0\n";
    assert_edges(plain(), "g.csv", &format!("Roads,,,,\n\n{sound}"), "a b/b c", &[MATRIX[0], "skipped the title"]);
    for (content, place, cause) in [
        (sound.replace("2.5", "#DIV/0!"), "line 3", "expected numbers"),
        (sound.replace("\nc,", "\nC,"), "line 4", "named as one of the columns"),
        (format!("{sound}Total,0,1,2.5,0\n"), "line 6", "named as one of the columns"),
        ("0,1,0,0\n1,0,n/a,0\n0,1,0,1\n0,0,1,0\n".to_owned(), "line 2", "expected numbers"),
    ] {
        assert_refused(plain(), "g.csv", &content, place, cause);
    }
}
