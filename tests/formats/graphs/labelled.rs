//! The formats whose vertices have ids and labels: GML, GEXF and Pajek.

use nearfar::formats::{GraphFormat, VertexNames};
use nearfar::{Database, ErrorKind, Options, limits};

use super::{assert_edges, assert_refused, plain};
use crate::fixture::{Fixture, assert_notices, utf16};

// Each has an arc from Ayr to Oban, an edge between Oban and Tain, and Wick & Co on its own.

pub const GML: &str = r#"Creator "a [tool]"
# a comment
graph
[
  node [ id 1 label "Ayr" size 5 graphics [ x 1.5 Line [ point [ x 0 ] ] ] ]
  edge [ source 1 target 2 weight 2.5E-1 ]
  edge [ source 2 target 3 weight 1 directed 0 ]
  node [ id 2 label "Oban" ]
  node[id 3 label"Tain"]
  node [ id 4 label "Wick &amp; C&#111;" ]
  directed 1
]
"#;

pub const GEXF: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
  <meta><creator>a tool</creator></meta>
  <graph defaultedgetype="directed">
    <attributes class="node"><attribute id="0" title="size" type="integer"/></attributes>
    <nodes>
      <node id="1" label="Ayr"><attvalues><attvalue for="0" value="5"/></attvalues><viz:size value="9"/></node>
      <node id="2" label="Oban"><nodes><node id="3" label="Tain"/></nodes></node>
      <node id="4" label="Wick &amp; Co"/>
    </nodes>
    <edges>
      <edge source="2" target="3" type="mutual"/>
      <edge source="1" target="2" weight="2.5e-1"/>
    </edges>
  </graph>
</gexf>
"#;

pub const PAJEK: &str = r#"% a comment
*Network towns
*Vertices 4
 1 "Ayr" 0.1 0.2 ellipse ic Red size 5
 2 Oban
 4 "Wick &#38; Co"
 3 "Tain"
*Edgeslist
2 3
*ARCS
1 2 2.5e-1 c Blue
"#;

const FILES: [(GraphFormat, &str); 3] =
    [(GraphFormat::Gml, GML), (GraphFormat::Gexf, GEXF), (GraphFormat::Pajek, PAJEK)];

#[test]
fn every_format_gives_the_same_graph_and_attributes() {
    for (format, content) in FILES {
        let ids = plain().vertex_names(VertexNames::Id);
        let saved = utf16(&content.replace('\n', "\r\n"), u16::to_le_bytes);
        for (options, content) in [(ids.clone().graph_format(format), content.into()), (ids, saved)] {
            let mut fixture = Fixture::with(options);
            assert_notices(fixture.digraph("g.csv", content), &[]);
            let relations = ["vertex", "edge", "weight", "size", "label"].map(|name| fixture.listed(name));
            let labels = "1 Ayr/2 Oban/3 Tain/4 Wick & Co";
            assert_eq!(relations, ["1/2/3/4", "1 2/2 3/3 2", "1 2 0.25/2 3 1/3 2 1", "1 5", labels], "{format:?}");
            assert_eq!(fixture.columns("weight"), ["source", "target", "value"]);
        }
    }
}

#[test]
fn labels_are_the_names_if_each_vertex_has_its_own() {
    let (by_id, by_label) = ("1 2/2 3/3 2", "Ayr Oban/Oban Tain/Tain Oban");
    for content in [GML, PAJEK] {
        assert_edges(plain(), "g", content, by_label, &["by their labels"]);
        assert_edges(plain(), "g", &content.replace("Tain", "Ayr"), by_id, &["two have the label `Ayr`"]);
        assert_edges(plain(), "g", &content.replace("Tain", ""), by_id, &["some have no label"]);
    }
    assert_edges(plain(), "g", GEXF, by_id, &[]);
    assert_edges(plain().vertex_names(VertexNames::Label), "g", GEXF, by_label, &[]);
    assert_refused(plain().vertex_names(VertexNames::Label), "g", &GML.replace("Tain", "Ayr"), "g", "two have");
}

#[test]
fn a_graph_that_names_no_direction_has_none() {
    assert_edges(plain(), "g", "graph [ edge [ source a target b ] ]", "a b/b a", &[]);
    let gexf = "<gexf><graph><edges><edge source='a' target='b'/></edges></graph></gexf>";
    assert!(assert_edges(plain(), "g", gexf, "a b/b a", &[]).db.relation("weight").is_err());
}

#[test]
fn what_is_left_out_is_said() {
    assert_edges(plain(), "g", "graph [ node [ id 1 at [ x 1 ] ] ]", "", &["line 1: ignored `at`"]);
    assert_edges(plain(), "g", &GEXF.replace("type=\"mutual\"", "start=\"2001\""), "1 2/2 3", &["ignored the times"]);
    assert_edges(plain(), "g", "*Vertices 2\n*Arcs\n1 2 1 [3-5]\n", "1 2", &["ignored the times"]);
    let project = "*Vertices 2\n*Arcs\n1 2\n*Partition p\n*Vertices 2\n1\n1\n";
    assert_edges(plain(), "g", project, "1 2", &["line 4: ignored this section"]);
}

#[test]
fn pajek_has_matrices_lists_and_several_relations() {
    let matrix = assert_edges(plain(), "g", "*Vertices 3\n*Matrix\n0 1 0\n0 0\n4\n0 0 0\n", "1 2/2 3", &[]);
    assert_eq!(matrix.listed("weight"), "1 2 1/2 3 4");
    assert_edges(plain(), "g", "*Vertices 3 1\n*Matrix\n0 1\n", "1 3/3 1", &[]);
    let content = "*Vertices 3\n*Arcslist :1 \"likes\"\n1 2 3\n*Arcs\n2: 3 1\n";
    assert_eq!(assert_edges(plain(), "g", content, "1 2/1 3/3 1", &[]).listed("relation"), "1 2 likes/1 3 likes/3 1 2");
}

#[test]
fn the_defaults_of_gexf_apply() {
    let content = GEXF.replace(r#"type="integer"/>"#, "><default>1</default></attribute>");
    assert_eq!(assert_edges(plain(), "g", &content, "1 2/2 3/3 2", &[]).listed("size"), "1 5/2 1/3 1/4 1");
}

#[test]
fn a_malformed_file_is_refused_with_its_line() {
    let deep = format!("graph [ {}", "a [ ".repeat(limits::GML_DEPTH + 1));
    let many: String = (0..=limits::GRAPH_ATTRIBUTES).map(|key| format!("k{key} 1 ")).collect();
    for (content, place, cause) in [
        (GML.replace(" target 2", ""), "line 6", "no `target`"),
        (GML.replace("id 2", "id 1"), "line 8", "two nodes have the id `1`"),
        (GML.replace("111;\"", ""), "line 10", "never closed"),
        (GML.replace("directed 1\n]\n", "directed 1\n"), "line 11", "cut short"),
        (GML.repeat(2), "line 16", "second graph"),
        (deep, "line 1", "deep at most"),
        (format!("graph [ {many} ]"), "line 1", "attributes at most"),
        (GEXF.replace("mutual", "sideways"), "line 12", "`sideways`"),
        (GEXF.replace("</gexf>\n", ""), "line 16", "cut short"),
        (PAJEK.replace("1 2 2.5", "1 5 2.5"), "line 11", "from 1 to 4"),
        (PAJEK.replace(" 3 \"", " 2 \""), "line 7", "listed twice"),
        (PAJEK.replace("*ARCS", "*Hyperedges"), "line 10", "a section such as"),
        (PAJEK.replace("*Vertices 4", "*Vertices 1000000000000"), "line 3", "at most"),
        ("*Vertices 2\n*Matrix\n0 1\n".to_owned(), "line 2", "has 2 numbers"),
    ] {
        assert_refused(plain(), "g", &content, place, cause);
    }
}

#[test]
fn a_graph_that_waits_for_its_names_counts_against_the_memory_limit() {
    let mut fixture = Fixture::new();
    fixture.db = Database::with_options(Options::new().max_memory(1 << 20));
    let error = fixture.graph("g", format!("graph [ {} ]", "edge [ source 1 target 2 ]\n".repeat(20_000))).unwrap_err();
    assert_eq!((error.kind(), fixture.db.relations()), (ErrorKind::Limit, vec![]));
}
