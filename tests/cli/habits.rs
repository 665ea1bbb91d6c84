//! Habits from other languages, and values that are typed back.

use crate::support::{Folder, on_path, script};

#[test]
fn a_habit_from_another_language_gets_the_right_form() {
    for (line, hint) in [
        ("q(x) := vertex(x) and x <> 1", "write `!=`"),
        ("q(x) := vertex(x) and x == 1", "a single `=`"),
        ("q(x) := vertex(x) and x =< 1", "write `<=`"),
        ("q(x) := vertex(x) && edge(x, x)", "write `and`"),
        ("q(x) := vertex(x) || edge(x, x)", "write `or`"),
        ("q(x) := vertex(x) => edge(x, x)", "write `->`"),
        ("q(x) := vertex(x), edge(x, x)", "`and` between atoms"),
        ("q(x) := vertex(x); edge(x, x)", "write `or`"),
        ("q(x) := vertex(x).", "needs no `.`"),
        ("+ edge(a, b);", "needs no `.` or `;`"),
        (r"q(x) := vertex(x) and \+ edge(x, x)", "written `not`"),
        ("q(X) :- edge(X, Y).", "write `:=`"),
        ("?- edge(a, X).", "`list q`"),
        ("q(?x) := vertex(?x)", "no `?`"),
        ("q(x, 7) := vertex(x)", "variables only"),
        ("q(x) := vertex(x) and x is not null", "never null"),
        ("q(x) := vertex(x) and x is null", "null binds no variable"),
        ("q(x) := vertex(x) and x = NULL", "null binds no variable"),
        ("q(x) := vertex(x) and x in (1, 2)", "`x = 1 or x = 2`"),
        ("q(x) := vertex(x) and x not in (1, 2)", "`x != 1 and x != 2`"),
        ("q(x) := vertex(x) and x % 2 = 0", "no arithmetic"),
        ("q(x) := vertex(x) and x > 1,5", "decimal point"),
        ("q(x) := vertex(x) and x > 2024-01-01", "double quotes"),
        ("q(x) := vertex(x) and 1 < x < 5", "two at a time"),
        ("relation r(id int primary key)", "no types"),
        ("+ r(a = 1)", "name a column with `:`"),
        ("drop table edge", "`forget q`"),
        ("begin transaction", "stands alone"),
        ("count(*) from edge", "`count r`"),
        ("% comment", "starts with `#`"),
        ("q(x) := vertex(x) and x between 1 and 2", "`1 <= x and x <= 9`"),
        ("q(x) := vertex(x) where x > 1", "with `and`"),
        ("q(x) := vertex(x) and x.id = 1", "inside its atom"),
        ("q(x) := not exists (select 1)", "`not exists y:"),
        ("q(x) := count(*) > 1", "names its variable"),
        ("q(x) := select x from vertex", "is a definition"),
        ("q(x) := vertex(x) -- all", "starts with `#`"),
        ("SELECT * FROM edge", "is a definition"),
        ("insert into edge values (1, 2)", "`+ r(a, 7)`"),
        ("DELETE FROM edge", "`- r(a, 7)`"),
        ("create table t (id int)", "`relation r("),
        ("two(x, z) := edge(x, y) and edge(y, z)", "`exists y:`"),
        ("reach(x, y) := edge(x, y) or exists z: edge(x, z) and Reach(z, y)", "cannot be recursive"),
    ] {
        on_path(line).failure(1, &[hint]);
    }
}

#[test]
fn a_question_under_a_stored_name_is_told_to_take_another() {
    let folder = Folder::new();
    folder.run(&["run", "--db", "d", "--graph", "path.txt"], "q(x, y) := edge(x, y)").success();
    folder.run(&["query", "--db", "d", "q(x) := vertex(x)"], "").failure(1, &["help: give this query another name"]);
}

#[test]
fn a_row_of_one_empty_cell_does_not_end_its_listing() {
    assert_eq!(script("relation t(x)\n+ t(_)\n+ t(\"\")\n+ t(e)\nlist t").success(), "x\n\\e\n\\e\ne\n\n");
    assert_eq!(script("relation t(x, y)\n+ t(_, _)\nlist t").success(), "x\ty\n\t\n\n");
    let folder = Folder::new().with("t.nf", "+ t(\"\")");
    assert_eq!(folder.run(&["query", "-f", "t.nf", "q(x) := t(x)"], "").success(), "x\n\n");
}

#[test]
fn what_is_listed_can_be_typed_back() {
    let folder = Folder::new().with("u.jsonl", r#"{"insert":{"note":{"text":"a\n\tb\r\\n\"\u0000"}}}"#);
    folder.run(&["watch", "--db", "d", "--input", "jsonl", "u.jsonl"], "").failure(0, &[]);
    let value = r#"e"a\n\tb\r\\n\"\u{0}""#;
    let lines =
        format!("test note({value})\nq(x) := note(x) and x = {value}\nwhy q({value})\nlist q where x = {value}");
    let output = folder.run(&["run", "--db", "d"], lines).success();
    assert!(output.starts_with(&format!("true\ntrue: q({value})\n")), "{output}");
    assert!(output.ends_with("x\na\\n\\tb\\r\\\\n\"\0\n\n"), "{output}");
    assert_eq!(folder.run(&["run", "--db", "d"], format!("drop {value}\ncount note")).success(), "0\n");
    assert_eq!(script("+ t(\"a\\nb\")\ntest t(anb)").success(), "true\n");
}
