//! Road networks in TNTP.

use super::{assert_edges, assert_refused, plain};

pub const ROADS: &str = "<NUMBER OF ZONES> 1\n<NUMBER OF NODES> 4\t\t\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n\
    ~ \tInit node \tTerm node \tCapacity (veh/h)\tLength \t;\n\t1\t2\t900\t6.5\t;\n\t2\t3\t450\t1.0E+01;\n";

#[test]
fn each_column_of_the_links_is_a_relation() {
    let spaced = ROADS.replace("Init node", "init_node").replace("Term node", "term_node").replace('\t', " ");
    for content in [ROADS, &spaced] {
        let fixture = assert_edges(plain(), "g", content, "1 2/2 3", &[]);
        let relations = ["vertex", "capacity", "length"].map(|name| fixture.listed(name));
        assert_eq!(relations, ["1/2/3/4", "1 2 900/2 3 450", "1 2 6.5/2 3 10"]);
    }
}

#[test]
fn nodes_may_have_any_numbers_and_come_after_the_id_of_a_link() {
    let content = "<NUMBER OF NODES> 2\n~ link_id init_node term_node ;\n0 700 800 ;\n";
    assert_eq!(assert_edges(plain(), "g", content, "700 800", &[]).listed("vertex"), "700/800");
}

#[test]
fn a_file_that_is_no_whole_network_says_so() {
    assert_edges(plain(), "g", &ROADS.replace("LINKS> 2", "LINKS> 3"), "1 2/2 3", &["has 2 links"]);
    assert_refused(plain(), "g", &ROADS.replace("450\t", ""), "line 8", "a link of 4 cells");
    assert_refused(plain(), "g", "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 5.0;\n", "line 3", "trips");
    assert_refused(plain(), "g.tntp", "Node\tX\tY\t;\n1\t5\t6\t;\n", "g.tntp", "table of nodes");
}
