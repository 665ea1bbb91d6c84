//! The exports of Neo4j and Neptune.

use nearfar::formats::IdSpaces;

use super::{assert_edges, assert_refused, plain};

#[test]
fn id_spaces_that_share_ids_are_never_merged_in_silence() {
    let file = |rows: &str| format!(":START_ID(A)|:END_ID(B)\n{rows}");
    assert_edges(plain(), "g.csv", &file("1|7\n2|7\n"), "1 7/2 7", &[]);
    assert_edges(plain(), "g.csv", &file("1|2\n2|3\n"), "1 2/2 3", &["line 3: took the id `2` as one vertex"]);
    assert_refused(plain(), "g.csv", &file("1|1\n"), "line 2", "id spaces `A` and `B`");
    assert_refused(plain(), "g.csv", &file("1|2\n2|1\n"), "line 3", "`--id-spaces apart`");
    assert_edges(plain().id_spaces(IdSpaces::Apart), "g.csv", &file("1|1\n2|1\n"), "A:1 B:1/A:2 B:1", &[]);
    assert_edges(plain().id_spaces(IdSpaces::Merged), "g.csv", &file("1|1\n2|1\n"), "1 1/2 1", &[]);
}

#[test]
fn one_file_of_apoc_has_nodes_relationships_and_their_properties() {
    let content = "_id,_labels,name,_start,_end,_type,km,name\n\
                   0,:Town:Port,Ayr,,,,,\n1,:Town,Oban,,,,,\n2,,,,,,,\n,,,0,1,ROAD,7.5,A85\n";
    let fixture = assert_edges(plain(), "all.csv", content, "0 1", &["is the relation `edge_name`"]);
    let relations = ["vertex", "labels", "name", "type", "km", "edge_name"].map(|name| fixture.listed(name));
    assert_eq!(relations, ["0/1/2", "0 Port/0 Town/1 Town", "0 Ayr/1 Oban", "0 1 ROAD", "0 1 7.5", "0 1 A85"]);
    assert_refused(plain(), "all.csv", &content.replace(",0,1,", ",0,,"), "line 5", "two ends");
}

#[test]
fn a_file_of_nodes_gives_vertices_and_no_edges() {
    for (options, header, vertex) in [
        (plain(), "~id,~label,age:Int", "7"),
        (plain(), "key:ID(P),:LABEL,age:int", "7"),
        (plain().id_spaces(IdSpaces::Apart), ":ID(P),:LABEL,age", "P:7"),
    ] {
        let fixture = assert_edges(options, "g.csv", &format!("{header}\n7,a;b,30\n"), "", &["each row as a node"]);
        assert_eq!(fixture.listed("labels"), format!("{vertex} a/{vertex} b"));
        assert_eq!(fixture.listed("age"), format!("{vertex} 30"));
    }
}
