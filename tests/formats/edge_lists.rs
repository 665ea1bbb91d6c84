//! Graphs with one edge a row.

use nearfar::ErrorKind;
use nearfar::formats::{GraphFormat, ReadOptions};

use crate::fixture::{Fixture, assert_notices, gzip, utf16};

#[test]
fn every_way_of_saving_a_graph_gives_the_same_edges() {
    let files: &[(&str, &[u8])] = &[
        ("g.txt", b"1 2\n2 3\n"),
        ("g.txt", b"# SNAP\r\n% KONECT\r\n\r\n1\t2\r\n  # more\r\n 2   3 # last"),
        ("g.txt", b"\xef\xbb\xbf1 2\r2 3\r"),
        ("g.txt", b"1 2 0.5 1999\n2 3\t-1e3 2000\n"),
        ("g.txt", b"\"1\" \"2\"\n\"2\" \"3\"\n"),
        ("g.txt", b"source target\n1 2\n2 3\n"),
        ("g.txt", b"1, 2\n2, 3\n"),
        ("g.csv", b"from_bus,to_bus\n1,2\n2,3\n"),
        ("g.csv", b"Weight;Target;Source\n9;2;1\n9;3;2\n"),
        ("g.csv", b":START_ID(A)|:END_ID(A)\n1|2\n2|3\n"),
        ("g.csv", b"~id,~from,~to,~label,weight:Double\ne1,1,2,road,0.5\ne2,2,3,road,1\n"),
        ("g.csv", b",source,target\n0,1,2\n1,2,3\n"),
        ("g.csv", b",to_bus,from_bus\n0,2,1\n1,3,2\n"),
        ("g.gr", b"c a path\np sp 3 2\na 1 2\nc between\na 2 3\n"),
        ("g.txt", b"p sp 3 2\n1 2\n2 3\n"),
        ("g.txt.gz", &gzip("1 2\n2 3\n")),
        ("unmarked", &[gzip("1 2\n"), gzip("2 3\n")].concat()),
        ("g.GR.gz", &gzip("c a path\np sp 3 2\na 1 2\na 2 3\n")),
        ("g.txt", b"1 2 {'weight': 1, 'colour': 'red'}\n2 3 {}\n"),
        ("g.csv", b"Id,Label,Source,Target,Type\n7,\"a\nb\",1,2,Directed\n8,,2,3,Directed\n"),
        ("g.csv", b"since:int,:END_ID,:TYPE,id:START_ID\n5,2,KNOWS,1\n6,3,KNOWS,2\n"),
        ("g.csv", b"_type,_start,_end\nKNOWS,1,2\nKNOWS,2,3\n"),
        ("g.csv", b"sep=;\r FROM ; TO ;\r\r1;2;\r;;\r2;3;\r"),
        ("g.txt", &utf16("1 2\r\n2 3\r\n", u16::to_le_bytes)),
    ];
    for (number, (name, content)) in files.iter().enumerate() {
        let mut fixture = Fixture::new();
        let loaded = fixture.digraph(name, content).unwrap();
        assert_eq!(fixture.facts("edge"), ["1 2", "2 3"], "file {number}");
        assert_eq!(fixture.facts("vertex"), ["1", "2", "3"], "file {number}");
        assert_eq!(loaded.notices(), [""; 0], "file {number}");
    }
}

#[test]
fn an_undirected_graph_is_symmetric_and_cannot_become_directed() {
    let mut fixture = Fixture::new();
    fixture.graph("g.txt", "c b\nb c\nb b\n").unwrap();
    assert_eq!(fixture.facts("edge"), [r#""c" "b""#, r#""b" "c""#, r#""b" "b""#]);
    assert_eq!(fixture.digraph("h.txt", "1 2\n").unwrap_err().kind(), ErrorKind::Conflict);
}

#[test]
fn names_of_vertices_may_hold_spaces_and_commas() {
    for (content, edge) in [
        ("New York\tSt. Louis\t3\n", r#""New York" "St. Louis""#),
        ("\"New York\" Boston\n", r#""New York" "Boston""#),
        ("from,to\nNew York,\"Paris, TX\"\n", r#""New York" "Paris, TX""#),
        ("0,0 0,1\n", r#""0,0" "0,1""#),
        ("007 7\n", r#""007" 7"#),
    ] {
        let mut fixture = Fixture::new();
        fixture.digraph("g.txt", content).unwrap();
        assert_eq!(fixture.facts("edge"), [edge]);
    }
}

#[test]
fn a_malformed_graph_is_refused_with_its_place() {
    for (name, content, place, cause) in [
        ("g.txt", "1 2\r\n\r\n3\r\n", "g.txt, line 3", "two ends"),
        ("g.txt", "1 2\n2, 3\n", "line 2", "white space"),
        ("g.txt", "1 2\n\"2 3\n", "line 2", "quote"),
        ("g.txt", "1\t2\n2\t\t3\n", "line 2", "two ends"),
        ("g.txt", "1\t2\t5\n\t3\t5\n", "line 2", "two ends"),
        ("g.csv", "from,to\n1\n", "line 2", "two ends"),
        ("g.csv", "1,2\n2,3,4\n", "line 2", "found 3"),
        ("g.txt", "digraph {\na -> b\n}\n", "g.txt", "DOT"),
        ("g.txt", "graph [\nnode [\n", "line 2", "cut short"),
        ("g.txt", "nodedef>name VARCHAR\na\n", "g.txt", "GDF"),
        ("g.lgl", "# a\nb 1.5\n", "g.lgl", "LGL"),
        ("g.txt", "{\"nodes\": []}\n", "g.txt", "JSON"),
        ("g.gr", "1 2\n", "line 1", "p tw"),
        ("g.gr", "c nothing\n", "g.gr", "no `p` line"),
        ("g.gr", "p tw 2 1\n0 1\n", "line 2", "from 1 to 2"),
        ("g.gr", "p tw 3 2\n1 2\n", "line 1", "has 1 edge, but"),
        ("g.gr", "p tw 1000000000000 0\n", "line 1", "at most"),
    ] {
        let mut fixture = Fixture::new();
        let error = fixture.digraph(name, content).unwrap_err();
        fixture.assert_refused(&error, place, cause);
    }
}

#[test]
fn what_was_assumed_is_said() {
    for (name, content, edges, notice) in [
        ("g.txt", "# nothing\n", 0, "no edges"),
        ("g.txt", "u v\n1 2\n", 1, "line 1: took `u v` as the header"),
        ("g.txt", "user person\nal bo\n", 1, "line 1: took `user person` as the header"),
        ("g.csv", "al,bo\ncy,di\n", 2, "line 1: took `al,bo` as an edge"),
        (
            "g.csv",
            "Roads of Fife\n\nfrom,to\nal,bo\n",
            1,
            "line 3: took `from,to` as the header, and skipped the title",
        ),
        ("g.csv", "from,to\n1,2\nFROM,TO\n2,3\n", 2, "line 3: skipped this row"),
        ("g.txt", "Ayr Oban\nNew York Boston\n", 2, "line 2: took `New York Boston` as one edge"),
        ("g.txt", "4 3\n1 2\n2 3\n3 4\n", 4, "line 1: took this row as an edge, though it may count"),
    ] {
        let mut fixture = Fixture::new();
        assert_notices(fixture.digraph(name, content), &[notice]);
        assert_eq!(fixture.facts("edge").len(), edges, "{content}");
    }
}

#[test]
fn options_settle_how_an_edge_list_is_read() {
    let new = ReadOptions::new;
    for (options, name, content) in [
        (new().ends("A", "b"), "g.csv", "w,b,a\n9,2,1\n"),
        (new().ends("3", "2"), "g.txt", "9 2 1\n"),
        (new().header(true), "g.txt", "2 1\n1 2\n"),
        (new().separator(':'), "g.txt", "1:2\n"),
        (new().separator(' '), "g.csv", "1 2\n"),
        (new().skip(2), "g.txt", "7 8\n9\n1 2\n"),
        (new().graph_format(GraphFormat::EdgeList), "g.graph", "1 2\n"),
        (new().graph_format(GraphFormat::Delimited), "g.gr", "1;2\n"),
    ] {
        let mut fixture = Fixture::with(options);
        assert_notices(fixture.digraph(name, content), &[]);
        assert_eq!(fixture.facts("edge"), ["1 2"], "{content}");
    }
    let mut fixture = Fixture::with(new().ends("form", "to"));
    let error = fixture.digraph("g.csv", "from,to\n1,2\n").unwrap_err();
    fixture.assert_refused(&error, "line 1", "form");
}

#[test]
fn an_edge_with_a_null_end_leaves_a_vertex() {
    let mut fixture = Fixture::with(ReadOptions::new().null("\\N"));
    assert_notices(fixture.digraph("g.csv", "from,to\n1,2\n3,\\N\n"), &["line 3: left out this edge"]);
    assert_eq!(fixture.facts("edge"), ["1 2"]);
    assert_eq!(fixture.facts("vertex"), ["1", "2", "3"]);
}

#[test]
fn gephi_says_which_edges_have_no_direction() {
    let mut fixture = Fixture::new();
    fixture.digraph("g.csv", "Source,Target,Type\n1,2,Undirected\n2,3,Directed\n").unwrap();
    assert_eq!(fixture.facts("edge"), ["1 2", "2 1", "2 3"]);
}
