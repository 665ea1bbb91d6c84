//! Nearly every random formula compiles, and a refusal leaves no trace.

use nearfar::ErrorKind;

use super::formulas::{Formulas, Logic};
use super::replay::{apply, declared};
use super::scripts::Author;
use crate::dice::Dice;
use crate::oracle::QueryName;
use crate::support::State;

fn at_least_99_percent_compile(logic: Logic) {
    let mut runner = super::runner(3_000);
    let (mut dice, formulas) = (Dice(runner.new_rng()), runner.config().cases as usize);
    let mut author = Author::new(&mut dice, 5);
    let mut db = declared(&nearfar::Options::new());
    db.transaction(|tx| (0..15).try_for_each(|_| apply(tx, &author.insert()).map(drop))).unwrap();
    db.register("kept(x, y) := blue(y) and not exists z: edge(x, z) and arc(z, y)").unwrap();
    let before = State::of(&db);

    let mut source = Formulas { dice: author.dice, logic, constants: &author.constants, earlier: &[] };
    let mut refusals = Vec::new();
    for _ in 0..formulas {
        let text = source.definition(QueryName(0)).to_string();
        match db.register(&text) {
            Ok(query) => db.forget(query).unwrap(),
            Err(error) => {
                assert!(matches!(error.kind(), ErrorKind::Limit | ErrorKind::Unsupported), "{text}: {error}");
                assert!(error.span().is_some_and(|span| text.get(span).is_some()), "{text}: {error} blames nothing");
                refusals.push(format!("{text}\n    {error}"));
            }
        }
        assert_eq!(State::of(&db), before, "after {text}");
    }
    let report = format!("{} of {formulas} refused\n{}", refusals.len(), refusals.join("\n"));
    assert!(refusals.len() * 100 <= formulas, "{report}");
    println!("{report}");
}

#[test]
fn first_order_formulas() {
    at_least_99_percent_compile(Logic::FirstOrder);
}

#[test]
fn formulas_with_counting() {
    at_least_99_percent_compile(Logic::Counting);
}
