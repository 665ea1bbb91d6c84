//! GraphML and its attributes.

use crate::fixture::{Fixture, assert_notices, utf16};

pub const TOWNS: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="kind"><default>town</default></key>
  <key id="d1" for="edge" attr.name="miles" attr.type="int"/>
  <graph edgedefault="directed">
    <node id="1"><data key="d0">Ré &amp; <![CDATA[<co>]]>&#33;</data></node>
    <!-- <node id="9"/> -->
    <node id="2"/>
    <node id="3"><data key="d0"/></node>
    <edge source="1" target="2"><data key="d1"> 70 </data></edge>
  </graph>
</graphml>
"#;

#[test]
fn attributes_become_relations() {
    let latin = Vec::from_iter(TOWNS.replace("UTF-8", "ISO-8859-1").chars().map(|c| c as u8));
    for content in [TOWNS.into(), TOWNS.replace('\n', "").into(), utf16(TOWNS, u16::to_be_bytes), latin] {
        let mut fixture = Fixture::new();
        assert_notices(fixture.digraph("g", content), &[]);
        assert_eq!(fixture.facts("vertex"), ["1", "2", "3"]);
        assert_eq!(fixture.facts("edge"), ["1 2"]);
        assert_eq!(fixture.facts("kind"), [r#"1 "Ré & <co>!""#, r#"2 "town""#]);
        assert_eq!(fixture.facts("miles"), ["1 2 70"]);
        assert_eq!(fixture.columns("miles"), ["source", "target", "value"]);
    }
}

#[test]
fn an_undirected_edge_has_its_attributes_both_ways() {
    let (mut told, mut marked) = (Fixture::new(), Fixture::new());
    told.graph("g", TOWNS).unwrap();
    marked.digraph("g", TOWNS.replace("<edge ", "<edge directed='false' ")).unwrap();
    for fixture in [told, marked] {
        assert_eq!(fixture.facts("edge"), ["1 2", "2 1"]);
        assert_eq!(fixture.facts("miles"), ["1 2 70", "2 1 70"]);
    }
}

#[test]
fn a_name_that_cannot_be_a_relation_is_changed_with_a_notice() {
    for (name, relation) in [("road length", "road_length"), ("kind", "edge_kind"), ("count", "edge_count")] {
        let mut fixture = Fixture::new();
        assert_notices(fixture.digraph("g", TOWNS.replace("miles", name)), &[relation]);
        assert_eq!(fixture.facts(relation), ["1 2 70"]);
    }
}

#[test]
fn a_malformed_document_is_refused_with_its_line() {
    for (content, place, cause) in [
        (TOWNS.replace(r#" target="2""#, ""), "line 10", "no `target`"),
        (TOWNS.replace("</edge>", "</node>"), "line 10", "well-formed"),
        (TOWNS.replace("&amp;", "&outside;"), "line 6", "`outside` is unknown"),
        (TOWNS.replace(r#"<node id="2"/>"#, "<hyperedge/>"), "line 8", "hyperedge"),
        (TOWNS.replace("\n</graphml>\n", ""), "line 11", "cut short"),
        ("<?xml version='1.0'?>\n<svg/>".to_owned(), "line 2", "not GraphML"),
    ] {
        let mut fixture = Fixture::new();
        let error = fixture.graph("g", content).unwrap_err();
        fixture.assert_refused(&error, place, cause);
    }
}

fn document(keys: &str, direction: &str, content: &str) -> String {
    format!("<graphml>{keys}<graph edgedefault='{direction}'>{content}</graph></graphml>")
}

#[test]
fn the_outermost_graph_takes_a_default_unless_it_has_a_value() {
    let key = "<key id='u' for='graph' attr.name='unit'><default>km</default></key>";
    let nested = "<node id='a'><graph><node id='b'/></graph></node>";
    for (data, unit) in [("", "km"), ("<data key='u'>mile</data>", "mile")] {
        let mut fixture = Fixture::new();
        assert_notices(fixture.graph("g", document(key, "undirected", &format!("{nested}{data}"))), &[]);
        assert_eq!(fixture.listed("unit"), unit);
    }
}

#[test]
fn a_value_under_either_key_of_an_attribute_keeps_its_default_away() {
    let key = |id| format!("<key id='{id}' for='node' attr.name='size'><default>1</default></key>");
    let port = "<key id='p' for='port' attr.name='side'><default>left</default></key>";
    let nodes = "<node id='a'><data key='i'>5</data></node><node id='b'><data key='f'>2.5</data></node><node id='c'/>";
    let mut fixture = Fixture::new();
    fixture.graph("g", document(&(key("f") + &key("i") + port), "undirected", nodes)).unwrap();
    assert_eq!(fixture.listed("size"), "a 5/b 2.5/c 1");
    assert!(fixture.db.relation("side").is_err());
}

#[test]
fn edges_that_are_merged_with_their_attributes_get_a_notice() {
    let edge = |from, to, km| format!("<edge source='{from}' target='{to}'><data key='km'>{km}</data></edge>");
    let (twice, both_ways) = (edge(1, 2, 7) + &edge(1, 2, 8), edge(1, 2, 7) + &edge(2, 1, 8));
    let merged = ["1 of the 2 edges repeats the ends of an earlier one, and parallel edges are merged"];
    assert_notices(Fixture::new().digraph("g", document("", "directed", &twice)), &merged);
    assert_notices(Fixture::new().digraph("g", document("", "undirected", &both_ways)), &merged);
    assert_notices(Fixture::new().graph("g", document("", "directed", &both_ways)), &merged);
    assert_notices(Fixture::new().digraph("g", document("", "directed", &both_ways)), &[]);
}
