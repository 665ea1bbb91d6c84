//! Random queries that are answered from neighbourhood types.

use nearfar::{Database, Reader, TypeOptions};

use super::formulas::{Formulas, Logic};
use super::script::{Ending, Script, Step};
use super::scripts::Author;
use super::{agrees_with_brute_force, apply, declared, hubs, runner};
use crate::dice::Dice;
use crate::oracle::{Element, QueryName, Table, Update};

/// Facts that repeat along the elements, with a few left out. So many elements look alike up to some radius, and differ
/// just beyond it.
fn periodic(dice: &mut Dice, elements: &[Element]) -> Vec<Update> {
    let mut updates = Vec::new();
    for table in [Table::Red, Table::Blue, Table::Edge, Table::Edge, Table::Arc, Table::Trip, Table::Trip] {
        let (period, kept) = (dice.pick(&[1, 2, 2, 4, 12]), dice.pick(&[100, 97, 97, 90]));
        let offsets = Vec::from_iter((0..table.arity()).map(|_| dice.percent(92).then(|| dice.below(4))));
        for start in (dice.below(period)..elements.len() - 3).step_by(period).filter(|_| dice.percent(kept)) {
            let cell = |offset: &Option<usize>| offset.map_or(Element::NULL, |offset| elements[start + offset]);
            updates.push(Update::Insert(table, offsets.iter().map(cell).collect()));
        }
    }
    updates
}

fn script(dice: &mut Dice) -> Script {
    let (size, logic) = (dice.pick(&[5, 8, 12, 20]), dice.pick(&[Logic::FirstOrder, Logic::Counting]));
    let tables = Table::ALL.into_iter().filter(|_| dice.percent(95)).collect();
    let mut author = Author::new(dice, size);
    let (radius, load) = (author.dice.pick(&[0, 1, 1, 2, 2, 3, 6]), periodic(author.dice, &author.elements));
    author.push(Step::Types(radius, tables));
    author.push(Step::Transaction(load, Ending::Commit));
    for _ in 0..12 {
        let updates = (0..author.dice.below(4)).map(|_| author.update()).collect();
        match author.dice.below(8) {
            0 => author.administer(logic),
            1 => author.ask(logic, hubs::unhidden),
            2..5 => author.transact(updates),
            _ => author.ask(logic, |formulas, name| formulas.definition(name)),
        }
    }
    author.finish()
}

#[test]
fn asking_agrees_with_brute_force_under_updates() {
    agrees_with_brute_force(nearfar::Options::new(), 250, script);
}

#[test]
fn asking_agrees_with_brute_force_among_hubs() {
    agrees_with_brute_force(nearfar::Options::new(), 6, |dice| {
        let Script(steps) = hubs::script(dice, 270..=300);
        let asked = |step| if let Step::Register(definition) = step { Step::Ask(definition) } else { step };
        Script([Step::Types(1, Table::ALL.into())].into_iter().chain(steps.into_iter().map(asked)).collect())
    });
}

/// The radius that an explanation gives for a question, if the types can serve it.
fn needed(explained: &str, question: &str) -> Option<u32> {
    explained.split_once(&format!("{question} needs types of radius "))?.1.split_once(',')?.0.parse().ok()
}

/// On data too large for brute force, views are the judge. Any slack in the radius would hide a wrong one.
#[test]
fn the_least_radius_that_explain_names_is_enough() {
    let (mut dice, mut served, mut asked) = (Dice(runner(1).new_rng()), 0, 0);
    for _ in 0..runner(25).config().cases {
        let elements = Vec::from_iter((0..150).map(Element::nth));
        let (facts, constants) = (periodic(&mut dice, &elements), [(); 3].map(|()| dice.pick(&elements)));
        let load = |radius: Option<u32>| {
            let mut db = declared(&nearfar::Options::new());
            db.transaction(|tx| facts.iter().try_for_each(|fact| apply(tx, fact).map(drop))).unwrap();
            db.set_types(radius.map(TypeOptions::new)).unwrap();
            db
        };
        let (mut plain, mut typed) = (load(None), Vec::from_iter((0..7).map(Some).map(load)));
        for _ in 0..40 {
            let logic = dice.pick(&[Logic::FirstOrder, Logic::FirstOrder, Logic::Counting]);
            let mut formulas = Formulas { dice: &mut dice, logic, constants: &constants, earlier: &[] };
            let text = formulas.definition(QueryName(0)).to_string();
            let Ok(explained) = plain.explain_ask(&text) else { continue };
            let start = dice.pick(&elements);
            let read = |reader: &Reader, query| {
                let later = reader
                    .answers(query)
                    .after(&reader.cursor([start]).unwrap_or_else(|_| reader.cursor([Element::NULL]).unwrap()));
                let rows = reader.answers(query).take(200).chain(later.take(200));
                (reader.count(query), Vec::from_iter(rows.map(|row| row.cursor())))
            };
            let expected = plain.ask(&text, read).unwrap();
            if let Some(db) = at(&mut typed, needed(&explained, "a count")) {
                assert_eq!(db.ask_count(&text).unwrap(), expected.0, "{explained}");
            }
            if let Some(db) = at(&mut typed, needed(&explained, "a test")) {
                assert_eq!(db.ask(&text, read).unwrap(), expected, "{explained}");
                served += usize::from(db.explain_ask(&text).unwrap().matches("answered from the types").count() == 2);
            }
            if let Some(db) = at(&mut typed, Some(dice.below(2) as u32)) {
                let query = db.register(&text).unwrap();
                assert_eq!(read(db, query), expected, "{explained}");
                db.forget(query).unwrap();
            }
            asked += 1;
        }
    }
    assert!(served > asked / 2, "the types served {served} of {asked} queries");
}

fn at(typed: &mut [Database], radius: Option<u32>) -> Option<&mut Database> {
    typed.get_mut(radius? as usize)
}
