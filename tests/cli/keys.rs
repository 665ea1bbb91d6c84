//! Keys, and updates by column name.

use crate::support::{Folder, script};

const ORDERS: &str =
    "relation orders(state, id, \"first item\") key(ID)\n+ orders(open, 1, lamp)\n+ orders(open, 2, _)\n";

fn after(lines: &str) -> String {
    script(format!("{ORDERS}{lines}\nlist orders")).success().lines().skip(1).collect::<Vec<_>>().join(";")
}

#[test]
fn an_insert_replaces_the_row_with_its_key() {
    assert_eq!(after("+ orders(sent, 1, lamp)"), "open\t2\t;sent\t1\tlamp;");
    assert_eq!(after("+ orders(id: 1, State: open)"), "open\t1\t;open\t2\t;");
    assert_eq!(after("+ orders(open, \"first item\": lamp, id: 2)"), "open\t1\tlamp;open\t2\tlamp;");
    assert_eq!(after("begin\n+ orders(sent, 1, _)\nrollback"), after(""));
    assert_eq!(after(ORDERS), after("relation orders(state, id, \"first item\")"));
}

#[test]
fn a_delete_by_name_removes_every_row_that_matches() {
    assert_eq!(after("- orders(id: 1)"), "open\t2\t;");
    assert_eq!(after("- orders(state: open)"), "");
    assert_eq!(after("- orders(\"first item\": _)"), "open\t1\tlamp;");
    assert_eq!(after("- orders(id: 1, state: sent)"), after(""));
    script(format!("{ORDERS}- orders(sent, 1, lamp)")).failure(0, &["the fact with its key has `open`"]);
    assert_eq!(after("begin\n+ orders(sent, 3, _)\n- orders(state: sent)\ncommit"), after(""));
}

#[test]
fn a_first_insert_by_name_declares_the_columns() {
    let lines = "begin\n+ r(b: 1, a: 2)\n+ r(a: 3)\n+ r(4, 5)\n- r(b: 4)\ncommit\nlist r";
    assert_eq!(script(lines).success(), "b\ta\n\t3\n1\t2\n\n");
}

#[test]
fn mistakes_name_their_place() {
    for (line, words) in [
        ("+ orders(sate: a)", "did you mean `state`?"),
        ("- orders(id: 1, ID: 2)", "given twice"),
        ("+ orders(a, id: 1, b, c)", "has only 3 columns"),
        ("+ orders(open, 12:30, lamp)", "double quotes"),
        ("+ link(http://a)", "double quotes"),
        ("+ seen(user:42)", "part of a value"),
        ("+ orders(open, 3, fe80:1)", "double quotes"),
        ("+ link(a, b: c)", "all of its columns or none"),
        ("relation orders(state, id, \"first item\") key(state)", "already has the key (id)"),
        ("relation r(a) key(b)", "unknown column `b`"),
        ("relation r(a) key()", "one column or more"),
    ] {
        script(format!("{ORDERS}{line}")).failure(1, &["line 4", words]);
    }
    script("+ r(1, a)\n+ r(1, b)\nrelation r(x, y) key(x)").failure(1, &["(x) is no key of `r`: two facts have (1)"]);
    script("relation r(x, y) key(x)\nsymmetric r").failure(1, &["both be symmetric and have a key"]);
    script("symmetric r\nrelation r(x, y) key(x)").failure(1, &["both be symmetric and have a key"]);
}

#[test]
fn a_key_is_stored_and_holds_for_loads() {
    let folder = Folder::new().with("orders.csv", "state,id,first item\nsent,1,lamp\nopen,3,bed\nlost,3,bed\n");
    folder.run(&["run", "--db", "d"], format!("{ORDERS}save s.nf")).success();
    for place in [["--db", "d"], ["--snapshot", "s.nf"]] {
        let lines = "count orders\ntest orders(lost, 3, bed)\ntest orders(open, 1, lamp)";
        let finished = folder.run(&[&["run", "--table", "orders.csv"], &place[..]].concat(), lines);
        let output = finished.failure(0, &["1 of the 3 rows of `orders` repeats the key"]);
        assert_eq!(output, "3\ntrue\nfalse\n");
    }
}

#[test]
fn json_deletes_a_row_by_its_key() {
    let lines = r#"{"delete":{"orders":{"id":1}}}
        {"insert":{"orders":["sent",2,"bed"]},"delete":{"orders":{"id":2,"state":"open"}}}
        {"insert":{"orders":{"id":2}},"delete":{"orders":[2]}}"#;
    let arguments = ["watch", "-f", "orders.nf", "--input", "jsonl", "--emit", "counts", "q(i) := orders(id: i)"];
    let output = Folder::new().with("orders.nf", ORDERS).run(&arguments, lines).success();
    let count = |commit, count| format!("{{\"commit\":{commit},\"query\":\"q\",\"count\":{count}}}\n");
    assert_eq!(output, count(0, 2) + &count(1, 1) + &count(3, 0));
}
