//! Notices about why an answer is empty, or an update does nothing.

use crate::support::{Folder, script};

/// The notices of a script that succeeds.
fn notices(lines: &str) -> Vec<String> {
    let finished = script(lines);
    assert_eq!(finished.code, Some(0), "{finished:?}");
    finished.stderr.lines().map(str::to_owned).collect()
}

#[track_caller]
fn says_once(lines: &str, words: &[&str]) {
    let said = notices(lines);
    assert!(said.len() == 1 && words.iter().all(|word| said[0].contains(word)), "{lines}\n{said:?}");
}

const LOOKALIKES: [[&str; 2]; 10] = [
    ["7.0", "7"],
    ["18.00", "18"],
    ["2.50", "2.5"],
    ["00042", "42"],
    ["True", "true"],
    ["t", "true"],
    ["PARIS", "Paris"],
    ["2024-05-01 08:00:00", "2024-05-01T08:00:00"],
    ["2024-05-01 08:00:00.500+00", "2024-05-01T08:00:00.5Z"],
    ["2024-05-01 00:00:00", "2024-05-01"],
];

#[test]
fn two_spellings_of_a_value_are_shown_wherever_they_meet() {
    let schema = "relation a(id, v, w)\nrelation b(v)\n";
    for [one, other] in LOOKALIKES.into_iter().flat_map(|[one, other]| [[one, other], [other, one]]) {
        let (a, b) = (format!("+ a(k, \"{one}\", _)\n"), format!("+ b(\"{other}\")\n"));
        let join = "q(i) := exists x: a(id: i, v: x) and b(x)\n";
        let through = "p(x) := a(v: x)\nq := exists x, y: p(x) and b(y) and x = y\n";
        let constant = format!("q(i) := a(id: i, v: \"{other}\")\n");
        for lines in [
            format!("{a}{b}{join}{join}"),
            format!("{a}{b}{through}"),
            format!("{a}{b}ask count {join}"),
            format!("{join}{b}{a}{a}"),
            format!("{a}{constant}"),
            format!("{constant}{a}"),
            format!("{a}- a(k, \"{other}\", _)\n- a(k, \"{other}\", _)"),
            format!("{a}- a(v: \"{other}\")"),
        ] {
            says_once(&format!("{schema}{lines}"), &[&format!("`{one}`"), &format!("`{other}`")]);
        }
    }
}

#[test]
fn clean_data_gets_no_notice() {
    let lines = "relation users(id, role, seen)\nrelation admins(id)\n+ users(1, guest, \"2024-05-01T08:00:00Z\")
        + users(2, \"Guest\", _)\n+ admins(3)\n+ users(ann, None, _)\n+ r1(a)\n+ r2(A)\n+ likes(a)\n+ lives(a)\nrelation cost(a)\n+ host(a)\n+ one(\"7.0\")\n+ two(7)
q(i) := users(id: i, role: \"admin\") or users(id: i, role: \"guest\") and not admins(i)
p(i) := exists t: users(id: i, seen: t) and t > \"2024-05-01T07:00:00\" and t < \"2025-01-01\"
u(x, y) := (one(x) or two(x)) and r1(y) or exists z: one(z) and two(y) and z != y
s(x) := r1(x) and r2(x) and x != \"nobody\"
- users(9, guest, _)\n- users(2, \"Guest\", _)\n- users(role: admin)\n- admins(4)\nbegin\n+ fresh(1)\n- fresh(1)\n+ two(7.0)\n- two(7.0)\ncommit";
    assert_eq!(notices(lines), [""; 0]);
}

#[test]
fn a_constant_in_no_fact_is_named() {
    says_once("+ r(a)\nq(x, y) := x = \"orphan\" and r(y)", &["`orphan` is in no fact", "+ label(\"orphan\")"]);
    says_once("+ r(admin)\nask count q := r(\"admni\")", &["`admni` is in no fact", "did you mean `admin`?"]);
}

#[test]
fn spellings_that_cannot_be_guessed_are_found_in_a_sample() {
    let pairs = [
        ["New York", "new york"],
        ["GB   ", "GB"],
        ["18,50", "18.5"],
        ["1e+05", "100000"],
        ["15/03/2024", "2024-03-15"],
        ["8:15", "08:15:00"],
    ];
    for [stored, given] in pairs {
        let words = [&format!("`{stored}`")[..], &format!("`{given}`")];
        says_once(&format!("+ r(\"{stored}\")\nq := r(\"{given}\")"), &words);
        says_once(&format!("+ r(\"{stored}\")\n+ s(\"{given}\")\nq(x) := r(x) and s(x)"), &words);
    }
    says_once("+ r(a, 1)\n+ r(b, 0)\nq(x) := r(x, \"true\")", &["`1`", "`true`"]);
    says_once("+ r(a, _)\nq(x) := r(x, \"\")", &["empty cells"]);
}

#[test]
fn a_value_that_a_statement_misses_is_explained() {
    for line in ["test r(7.0, a)", "list r where id = 7.0", "drop 7.0"] {
        says_once(&format!("relation r(id, v)\n+ r(7, a)\n{line}\n{line}"), &["`7.0` is in no fact, but `7` is"]);
    }
    says_once("+ r(a)\nq(x) := r(x)\ndrop q", &["`forget q`"]);
    says_once("+ r(a, b)\nask list q(x) := r(x, \"Paris\")", &["`Paris` is in no fact", "such as `b`"]);
    says_once("+ edge(Paris, b)\nq(x) := dist(x, \"paris\") <= 2", &["did you mean `Paris`?"]);
}

#[test]
fn timestamps_that_sort_wrongly_are_shown() {
    let (space, query) = ("+ r(\"2024-05-01 15:00:00\")\n", "q(t) := r(t) and t > \"2024-05-01T12:00:00\"\n");
    says_once(&format!("{space}{query}"), &["`2024-05-01 15:00:00`", "a space"]);
    says_once(&format!("relation r(t)\n{query}{space}{space}"), &["a space"]);
    says_once(&format!("+ r(\"2024-05-01T13:00:00+02:00\")\n{query}"), &["offsets"]);
    let pair = "+ r(k, \"2024-05-01 15:00:00\")\n+ s(k, \"2024-05-01T12:00:00\")\n";
    says_once(&format!("{pair}q := exists k, t, u: r(k, t) and s(k, u) and t < u"), &["column 2 of `s`", "a space"]);
}

#[test]
fn an_update_that_goes_astray_is_explained() {
    let trips = "relation trip(id, route)\n+ trip(7, r2)\n";
    says_once(&format!("{trips}- trip(7, _)\n- trip(7, _)"), &["no wildcard", "`route`", "- trip(id: ...)"]);
    says_once(&format!("{trips}begin\n- tirp(7, r2)\n- Tirp(7, r2)\ncommit"), &["no relation `tirp`", "`trip`?"]);
    says_once(&format!("{trips}+ trips(9, r2)\n+ trips(8, r2)"), &["`trips` is a new relation", "`trip`?"]);
    says_once(&format!("{trips}+ trip(8, NULL)\n+ trip(9, NULL)"), &["`NULL` in column `route`", "--stream-null"]);
    let folder = Folder::new().with("trips.nf", trips);
    for (line, words) in [
        (r#"{"delete":{"trip":{"id":7}}}"#, "no wildcard"),
        (r#"{"delete":{"trip":[7.0,"r2"]}}"#, "it has `7.0`"),
        (r#"{"delete":{"tirp":{"id":7}}}"#, "`tirp`"),
        (r#"{"insert":{"trips":{"id":7}}}"#, "`trips`"),
        (r#"{"insert":{"trip":["NaN","r2"]}}"#, "`NaN`"),
    ] {
        folder.run(&["watch", "-f", "trips.nf", "--input", "jsonl", "q(t) := trip(id: t)"], line).failure(0, &[words]);
    }
}

#[test]
fn a_stream_is_respelled_only_by_its_own_options() {
    let folder = Folder::new().with("s.nf", "relation r(day, price, note)");
    let query = "q(d, p) := r(day: d, price: p) and d > \"2024-01-01\" and not exists n: r(day: d, note: n)";
    let options = ["--stream-dates", "dmy", "--stream-decimal", "comma", "--stream-null", "-"];
    let watch = |input, options: &[&str], line: &str| {
        folder.run(&[&["watch", "-f", "s.nf", "--input", input, query], options].concat(), line)
    };
    let row = |price| {
        format!("{{\"commit\":1,\"query\":\"q\",\"diff\":1,\"row\":{{\"d\":\"2024-03-15\",\"p\":\"{price}\"}}}}\n")
    };
    let json = |price| format!(r#"{{"insert":{{"r":["15/03/2024",{price},"-"]}}}}"#);
    assert_eq!(watch("jsonl", &options, &json("\"1.500\"")).success(), row("1500"));
    assert_eq!(watch("jsonl", &options, &json("1.500")).success(), row("1.500"));
    assert_eq!(watch("script", &options, "+ r(15/03/2024, \"2,5\", -)").success(), row("2.5"));
    assert_eq!(
        watch("jsonl", &["--dates", "dmy", "--null", "-"], &json("1")).failure(0, &["`--stream-dates dmy`"]),
        ""
    );
    watch("script", &options, "+ r(03/15/2024, 1, -)").failure(1, &["line 1", "is no date"]);
    watch("debezium", &options, "").failure(2, &["--typed"]);
    let lines = "+ t(1.2.2024)\n+ t(2.2.2024)\n- t(01.02.2024)\nlist t";
    assert_eq!(folder.run(&["run", "--stream-dates", "dmy"], lines).success(), "\n2024-02-02\n\n");
}
