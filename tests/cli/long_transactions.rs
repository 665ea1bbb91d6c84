//! Transactions that are long for the memory limit have the outcome that they have without one.

use crate::support::Folder;

fn limited(script: &str) -> String {
    let script = format!("relation c(id, t) key(id)\nrelation p(a)\n{script}");
    Folder::empty().run(&["run", "--max-memory", "1MB"], script).success()
}

fn filler() -> String {
    "+ p(x)\n".repeat(30_000)
}

#[test]
fn an_insert_that_is_replaced_still_moves_the_clock_of_a_window() {
    let folder = Folder::empty().with("schema.nf", "relation c(id, t) key(id)\nrelation p(a)\n");
    let script = format!("+ c(old, 10)\nbegin\n+ c(k, 1000)\n+ c(k, 20)\n{}commit\ncount c\n", filler());
    for limit in ["1MB", "1GB"] {
        let arguments = ["run", "-f", "schema.nf", "--window", "c.t=60", "--max-memory", limit];
        assert_eq!(folder.run(&arguments, &script).success().trim(), "0");
    }
}

#[test]
fn repeated_inserts_keep_the_element_order() {
    let listed = limited(&format!("begin\n+ p(u)\n+ p(v)\n+ p(u)\n{}commit\nlist p\n", filler()));
    assert!(listed.contains("u\nv\nx\n"), "{listed}");
}

#[test]
fn drops_and_deletes_by_key_are_never_too_many() {
    let removals: String = (0..60_000).map(|id| format!("- c(id: {id})\ndrop v{id}\n")).collect();
    let script = format!("+ c(59999, 1)\n+ p(v7)\n+ p(kept)\nbegin\n{removals}commit\ncount c\ncount p\n");
    assert_eq!(limited(&script), "0\n1\n");
}
