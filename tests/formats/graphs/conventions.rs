//! Edge lists with names like comments, with an index of their rows, or with empty ends.

use super::{Fixture, assert_edges, assert_refused, plain};

#[test]
fn names_may_start_with_a_hash() {
    let row = &["as a row, not as a comment"];
    assert_edges(plain(), "g.txt", "# tags\nal #x\n#x #y\n#y bo\n", "#x #y/#y bo/al #x", row);
    assert_edges(plain(), "g.txt", "#x\t7\n#y\t7\n", "#x 7/#y 7", row);
    assert_edges(plain(), "g.txt", "#x,#y\n#y,#z\n", "#x #y/#y #z", row);
    assert_edges(plain(), "g.csv", "from,to\nal,#x\n#x,#y\n", "#x #y/al #x", &[]);
    assert_edges(plain().comments(true), "g.txt", "al #x\n#x #y\n", "al #x", &[]);
}

#[test]
fn a_comment_with_the_shape_of_an_edge_gets_a_notice() {
    assert_edges(plain(), "g.txt", "al bo\n#x al\nbo cy\n", "al bo/bo cy", &["line 2: skipped this comment"]);
    assert_edges(plain(), "g.txt", "#x al\nal bo\n", "al bo", &["line 1: took this line as a comment"]);
    assert_edges(plain().comments(false), "g.txt", "#x al\nal bo\n", "#x al/al bo", &[]);
    assert_edges(plain(), "g.txt", "#my graph\n#Nodes #Edges\n1 2\n#2 3\n", "1 2", &[]);
}

#[test]
fn an_index_of_the_rows_is_no_end() {
    let (index, short, header) = ("after an index of the rows", "as R writes it", "as the header");
    for (content, notices) in [
        (",0,1\n0,a,b\n1,b,c\n", &[index][..]),
        ("\t0\t1\t2\n0\ta\tb\t5\n1\tb\tc\t6\n", &[index]),
        (",Unnamed: 0,u,v\n0,4,a,b\n1,9,b,c\n", &[index]),
        ("\"\",\"V1\",\"V2\"\n\"3\",\"a\",\"b\"\n\"8\",\"b\",\"c\"\n", &[index]),
        ("0,a,b\n1,b,c\n", &[index]),
        ("\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n", &[short]),
        ("\"from\" \"to\" \"w\"\n\"3\" \"a\" \"b\" 5\n\"8\" \"b\" \"c\" 6\n", &[short]),
        ("V1\tV2\n1\ta\tb\n2\tb\tc\n", &[short, index]),
        ("0,1\na,b\nb,c\n", &[header]),
        ("V1,V2\na,b\nb,c\n", &[header]),
    ] {
        assert_edges(plain(), "g.txt", content, "a b/b c", notices);
    }
    assert_edges(plain(), "g.csv", ",0,1\n0,0,1\n1,1,2\n", "0 1/1 2", &[index]);
}

#[test]
fn numbers_that_may_be_an_index_or_a_header_get_a_notice() {
    assert_edges(plain(), "g.csv", "0,1\n5,6\n", "0 1/5 6", &["may number the columns"]);
    assert_edges(plain(), "g.csv", "0,5,6\n1,6,7\n2,7,8\n", "0 5/1 6/2 7", &["counts the rows"]);
    assert_edges(plain(), "g.txt", "from to\n1 5 6\n2 6 7\n3 7 8\n", "1 5/2 6/3 7", &["counts the rows"]);
    assert_edges(plain(), "g.csv", "0,1\n1,2\n", "0 1/1 2", &[]);
    assert_edges(plain(), "g.txt", "from to\n1 2 6\n2 3 7\n3 4 8\n", "1 2/2 3/3 4", &[]);
}

#[test]
fn plain_edges_are_not_mistaken_for_another_convention() {
    for (name, content, edges) in [
        ("g.txt", "\"from\" \"to\"\n\"1\" \"2\" 5\n\"2\" \"3\" 6\n", "1 2/2 3"),
        ("g.csv", "0,1,2\n1,2,0.5\n2,3,0.25\n", "0 1/1 2/2 3"),
        ("g.csv", "v1,v2\nv2,sink\n", "v1 v2/v2 sink"),
        ("g.csv", "X,Y,weight\n1,2,5\n2,3,6\n", "1 2/2 3"),
        ("g.txt", "#see #12 for why\nann bob\n", "ann bob"),
        ("g.txt", "#road network\n#version two\nann bob\n", "ann bob"),
        ("g.txt", "# undirected graph converted to directed\n1 2\n", "1 2"),
        ("g.txt", "# GMT Mon Jan 1\n1 2 5\n1 3 6\n", "1 2/1 3"),
    ] {
        let mut fixture = Fixture::with(plain());
        fixture.digraph(name, content).unwrap();
        assert_eq!(fixture.listed("edge"), edges, "{content}");
    }
    for content in ["\"from\",\"to\"\n\"a\",\"b\",1\n\"b\",\"c\",2\n", "source;target\n1;2;5\n2;3;6\n"] {
        assert_refused(plain(), "g.csv", content, "line 2", "expected 2 cells");
    }
}

#[test]
fn an_empty_end_leaves_a_vertex() {
    for content in ["from,to\nr,\na,r\nb,\n", "from\tto\nr\t\na\tr\nb\t\n", "to,from,w\n,r,\nr,a,5\n,b,\n"] {
        let fixture = assert_edges(plain(), "g.txt", content, "a r", &["line 2: left out this edge"]);
        assert_eq!(fixture.listed("vertex"), "a/b/r");
    }
    assert_edges(plain(), "g.csv", "from,to\n1,NA\n2,1\n", "1 NA/2 1", &["`--null 'NA'`"]);
}

#[test]
fn a_comment_that_only_mentions_a_lack_of_direction_gets_a_notice() {
    assert_edges(plain(), "g.txt", "# made from an undirected map\n1 2\n", "1 2", &["says `undirected`"]);
    assert_edges(plain(), "g.txt", "v 1 7\nv 2 7\ne 1 2\n", "e 1/v 1/v 2", &["starts with a letter"]);
}
