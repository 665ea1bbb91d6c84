//! The formats that declare their vertices: KONECT, Matrix Market, METIS, DIMACS and PACE.

use nearfar::formats::{GraphFormat, ReadOptions};

use crate::fixture::{Fixture, assert_notices};

/// The path 1 - 2 - 3 and the isolated vertex 4.
const PATHS: [(GraphFormat, &str, &str); 15] = [
    (GraphFormat::Konect, "out.g", "% sym posweighted\n% 2 4 4\n1 2 0.5\n2 3 1 1999\n"),
    (GraphFormat::MatrixMarket, "g", "%%MatrixMarket matrix coordinate pattern symmetric\n%\n4 4 2\n2 1\n3 2\n"),
    (GraphFormat::MatrixMarket, "g", "%%matrixmarket MATRIX coordinate real general\n4 4 2\n1 2 1D+0\n 2  3 -.5\n"),
    (GraphFormat::MatrixMarket, "g", "%%MatrixMarket matrix array integer skew-symmetric\n4 4\n1\n0\n0\n7\n0\n0\n"),
    (GraphFormat::Metis, "g.graph", "% a path\n4 2\n2\n1 3\n% between\n2\n\n"),
    (GraphFormat::Metis, "g.graph", "4 2 1\n2 9\n1 9 3 8\n2 8\n"),
    (GraphFormat::Metis, "g.metis", "4 2 011 2\n5 5 2 9\n5 5 1 9 3 8\n5 5 2 8\n5 5\n"),
    (GraphFormat::Dimacs, "g", "c roads\np sp 4 2\na 1 2 70\na 2 3 80\n"),
    (GraphFormat::Dimacs, "g", "p edge 4 2\nn 1 5\ne 1 2\ne 3 2\n"),
    (GraphFormat::Dimacs, "g", "c PACE\np tw 4 2\n1 2\n2 3\n"),
    (
        GraphFormat::MatrixMarket,
        "g",
        "%%MatrixMarket matrix coordinate unsigned-integer general\n4 4 2\n1 2 3\n2 3 1\n",
    ),
    (GraphFormat::Dimacs, "g", "p edge 4 2\nd 2 L2\nv 0.5 0.25\nx SEED 7\ne 1 2\ne 2 3\n"),
    (GraphFormat::Dimacs, "g", "C flow\nP min 4 2\nN 1 -5\nA 1 2 0 5 1\nA 2 3 0 5 -2\n"),
    (GraphFormat::Dimacs, "g", "p 4 2\ne 1 2\ne 2 3\n"),
    (GraphFormat::Dimacs, "g.gr", "p other 4 2\n1 2\n2 3\n"),
];

#[test]
fn every_format_gives_the_same_graph_with_its_isolated_vertex() {
    for (format, name, content) in PATHS {
        let told = (ReadOptions::new().graph_format(format), "g.csv", content.to_owned());
        let saved = (ReadOptions::new(), name, format!("\u{feff}{}", content.replace('\n', "\r\n")));
        for (options, name, content) in [told, saved] {
            let mut fixture = Fixture::with(options);
            assert_notices(fixture.graph(name, &content), &[]);
            assert_eq!(fixture.facts("edge"), ["1 2", "2 1", "2 3", "3 2"], "{content}");
            assert_eq!(fixture.facts("vertex"), ["1", "2", "3", "4"], "{content}");
        }
    }
}

#[test]
fn a_directed_load_mirrors_only_what_the_file_calls_symmetric() {
    for (content, edges) in [
        ("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", &["1 2", "2 1"][..]),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n2 1\n", &["2 1"]),
        ("%%MatrixMarket matrix array real general\n2 2\n0\n3\n0\n0\n", &["2 1"]),
        ("% sym\n1 2\n", &["1 2", "2 1"]),
        ("% asym\n1 2\n", &["1 2"]),
        ("p sp 2 1\na 2 1 5\n", &["2 1"]),
        ("p edge 2 1\ne 2 1\n", &["1 2", "2 1"]),
        ("p tw 2 1\n2 1\n", &["1 2", "2 1"]),
        ("# Undirected graph: g.txt\n1\t2\n", &["1 2", "2 1"]),
        ("# Directed graph (each unordered pair of nodes is saved once)\n1\t2\n", &["1 2"]),
        ("```\n# Undirected graph\n1 2\n```\n", &["1 2", "2 1"]),
        ("% An undirected network\n1 2\n", &["1 2", "2 1"]),
        ("# undirected: false\n1\t2\n", &["1 2"]),
    ] {
        let mut fixture = Fixture::new();
        fixture.digraph("g", content).unwrap();
        assert_eq!(fixture.facts("edge"), edges, "{content}");
    }
}

#[test]
fn the_sides_of_a_bipartite_graph_stay_apart() {
    for content in ["% bip\n1 1\n", "%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n"] {
        let mut fixture = Fixture::new();
        assert_notices(fixture.digraph("g", content), &["bipartite"]);
        assert_eq!(fixture.facts("edge"), [r#""r1" "c1""#]);
    }
}

#[test]
fn what_was_assumed_is_said() {
    for (name, content, notice) in [
        ("g", "3 2\n2\n1 3\n2\n", "took this as METIS"),
        ("g.graph", "2 1\n2\n\n", "at one end only"),
        ("g.mtx", "2 2 1\n1 2\n", "no `%%MatrixMarket` line"),
        ("g.col", "p edge 2 2\ne 1 2\n", "count both directions"),
        ("g", "% sym\n% 5 2 2\n1 2\n", "line 2: the file has 1 edge"),
    ] {
        assert_notices(Fixture::new().graph(name, content), &[notice]);
    }
}

#[test]
fn a_file_that_breaks_its_promise_is_refused() {
    let matrix = |rest: &str| format!("%%MatrixMarket matrix coordinate real symmetric\n{rest}");
    for (name, content, place, cause) in [
        ("g.mtx", "", "g.mtx", "the end of the file"),
        ("g.mtx", "%%MatrixMarket vector\n", "line 1", "banner"),
        ("g", &matrix("2 3 0\n"), "line 2", "square"),
        ("g", &matrix("2 2 2\n2 1 1\n"), "line 2", "declares 2"),
        ("g", &matrix("2 2 1\n3 1 1\n"), "line 3", "from 1 to 2"),
        ("g", &matrix("2 2 1\n2 1\n"), "line 3", "its value"),
        ("g.graph", "2 1\n2\n0\n", "line 3", "from 1 to 2"),
        ("g.graph", "2 1\n2\n1\n1\n", "line 4", "the end after 2 vertices"),
        ("g.graph", "3 2\n2\n1\n", "line 1", "has 1 edge"),
        ("g.graph", "3 1\n2\n3\n", "g.graph", "only one of its ends"),
        ("g", "p sp 2 1\na 1 2 far\n", "line 2", "two ends"),
        ("g", "% sym\n% 1 2 2\n1 3\n", "line 3", "from 1 to 2"),
    ] {
        let mut fixture = Fixture::new();
        let error = fixture.graph(name, content).unwrap_err();
        fixture.assert_refused(&error, place, cause);
    }
}

#[test]
fn a_dynamic_network_is_what_its_latest_events_leave() {
    for (kind, events, edges) in [
        ("asym", "1 2 +1 10\n2 3 +1 11\n1 2 -1 12\n2 3 -1 13\n2 3 +1 14\n", "2 3"),
        ("asym", "1 2 -1 20\n1 2 1 10\n2 3 1 10\n3 2 -1 30\n", "2 3"),
        ("sym", "1 2 +1\n2 1 -1\n2 3 +1\n", "2 3/3 2"),
    ] {
        let mut fixture = Fixture::new();
        assert_notices(fixture.digraph("out.g", format!("% {kind} dynamic\n{events}")), &["left at the end"]);
        assert_eq!((&*fixture.listed("edge"), &*fixture.listed("vertex")), (edges, "1/2/3"), "{events}");
    }
    let mut signed = Fixture::new();
    assert_notices(signed.digraph("out.g", "% asym signed\n1 2 -1\n"), &[]);
    assert_eq!(signed.listed("edge"), "1 2");
}
