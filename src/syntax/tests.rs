use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::canonical::spelling;
use super::*;
use crate::ErrorKind;
use crate::limits::{DEFINITION_BYTES, NESTING, QUERY_ARITY, RADIUS};

#[track_caller]
fn assert_reads(body: &str, expected: &str) {
    assert_eq!(spelling(&format!("q := {body}")), Some(format!("q() := {expected}")));
}

#[test]
fn connectives_bind_from_not_to_iff() {
    assert_reads("not a and b or c -> d <-> e", "((((not a() and b()) or c()) -> d()) <-> e())");
    assert_reads("a -> b -> c", "(a() -> (b() -> c()))");
    assert_reads("a <-> b <-> c", "((a() <-> b()) <-> c())");
}

#[test]
fn a_body_runs_to_the_right_unless_it_is_a_bracket() {
    assert_reads("a and exists x, y: b or c", "(a() and (exists x, y: (b() or c())))");
    assert_reads("forall x (b) or c", "((forall x: b()) or c())");
    assert_reads("∀x∃y. b ∧ c", "(forall x: (exists y: (b() and c())))");
}

#[test]
fn arguments_are_variables_constants_and_wildcards() {
    assert_reads(r#"r(x, -1.50, "a#b\"\n", _, _y, 2nd)"#, r#"r(x, "-1.50", "a#b\"n", _, _y, 2nd)"#);
    assert_reads(r#"r(ID: x, "First Name": _)"#, r#"r("id": x, "first name": _)"#);
    assert_reads("x<-1", r#"x Less "-1""#);
}

#[test]
fn counts_and_distances_take_every_comparison() {
    assert_reads("count(y: e(x, y)) % 2 != 0", "count(y: e(x, y)) % 2 NotEqual 0");
    assert_reads("dist[Road, rail](x, 7) > 3", r#"dist[road, rail](x, "7") Greater 3"#);
}

#[test]
fn keywords_can_be_variables_and_columns() {
    assert_reads("r(count: dist) and dist < count", r#"(r("count": dist) and dist Less count)"#);
    assert_reads("note(x) or exists_in(x)", "(note(x) or exists_in(x))");
    assert!(is_reserved("Dist") && !is_reserved("list"));
}

#[test]
fn spelling_does_not_make_another_definition() {
    let plain = "q(x) := a(x, 7) and b(x) and not exists y: dist(x, y) <= 2";
    assert!(same_definition(plain, "Q(x):=(A(x,\"7\") & (b(x))) # note\n AND ¬∃y. DIST[edge](x,y)<=2"));
    assert!(!same_definition(plain, &plain.replace('x', "X")));
    assert!(!same_definition(plain, &plain.replace('7', "07")));
    assert!(!same_definition("q :=", "q :="));
}

#[test]
fn errors_blame_the_token_and_say_what_was_expected() {
    for (text, blamed, message) in [
        ("q(x) = a(x)", "=", "expected `:=`, found `=`"),
        ("q(x) := a(x", "", "expected `,` or `)`, found the end"),
        ("q(x) := a(x) b(x)", "b", "or the end, found `b`"),
        ("q(x) := a(x) and or b(x)", "or", "expected a formula"),
        ("q(x, x) := true", "x", "lists `x` twice"),
        ("q(x) := x = _", "_", "expected a variable or a constant"),
        ("q(x) := dist(x, _) < 2", "_", "expected a variable or a constant"),
        ("q(x) := dist(x, x) < -1", "-1", "expected a whole number"),
        ("q := count(y: true) % 0 = 0", "0", "a modulus of 1 or more"),
        ("q := exists x y: true", "y", "expected `,` or `:`"),
        ("q := a(\"b)", "\"", "never closed"),
        ("count := true", "count", "expected the name of a query"),
    ] {
        let error = parse(text).unwrap_err();
        assert_eq!((error.kind(), &text[error.span().unwrap()]), (ErrorKind::Syntax, blamed), "{text}");
        assert!(error.message().contains(message), "{text}: {error}");
    }
}

#[test]
fn every_kind_of_nesting_stops_at_the_limit() {
    let shapes: [fn(usize) -> String; 7] = [
        |n| format!("{}a{}", "(".repeat(n), ")".repeat(n)),
        |n| format!("{}a", "not ".repeat(n)),
        |n| format!("{}a", "a -> ".repeat(n)),
        |n| format!("{}a", "a <-> ".repeat(n)),
        |n| format!("exists {}x: a", "x, ".repeat(n - 1)),
        |n| format!("{}a{}", "count(x: ".repeat(n), ") > 0".repeat(n)),
        |n| format!("{}a{}", "not ".repeat(n / 2), " <-> a".repeat(n - n / 2)),
    ];
    for shape in shapes {
        parse(&format!("q := {}", shape(NESTING))).unwrap();
        for depth in [NESTING + 1, 50_000] {
            assert_eq!(parse(&format!("q := {}", shape(depth))).unwrap_err().kind(), ErrorKind::Limit);
        }
    }
    parse(&format!("q := {}a", "(a -> a) and ".repeat(1000))).unwrap();
}

#[test]
fn size_arity_and_radius_have_limits() {
    let head: Vec<_> = (0..=QUERY_ARITY).map(|n| format!("x{n}")).collect();
    for text in [
        format!("q := true{}", " ".repeat(DEFINITION_BYTES)),
        format!("q({}) := true", head.join(", ")),
        format!("q := dist(1, 2) <= {}", RADIUS + 1),
        format!("q := count(x: true) > {}", "9".repeat(30)),
    ] {
        assert_eq!(parse(&text).unwrap_err().kind(), ErrorKind::Limit);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_text_parses_or_is_blamed_in_place(
        text in r#"(q\(x\) := )?(not |exists |count|dist|and |<->|->|[-xy01_ (),:.%<=\[\]"\\#\n∃é]|\PC){0,20}"#
    ) {
        match parse(&text) {
            Ok(_) => prop_assert!(same_definition(&text, &text)),
            Err(error) => prop_assert!(text.get(error.span().unwrap()).is_some()),
        }
    }
}
