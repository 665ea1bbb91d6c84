//! Random scripts in which a few hubs hide long stretches of a list.
//!
//! Skip pointers and the storage of long lists only start at sizes that [`mixed`](super::scripts::mixed) never reaches.

use std::ops::RangeInclusive;

use super::formulas::{Formulas, Logic};
use super::script::{Ending, Script, Step};
use super::scripts::Author;
use crate::dice::Dice;
use crate::oracle::{Connective, Definition, Element, Formula, Quantifier, QueryName, Sign, Table, Term};
use crate::oracle::{Tuple, Update, Variable};

/// The facts that put entries on one list: a colour, or the neighbours of a hub.
#[derive(Clone)]
struct List {
    table: Table,
    /// The other columns of each fact.
    key: Tuple,
    entry_column: usize,
}

impl List {
    fn new(table: Table, key: &[Element], entry_column: usize) -> Self {
        List { table, key: key.into(), entry_column }
    }

    fn set(&self, entry: Element, present: bool) -> Update {
        let mut fact = self.key.clone();
        fact.insert(self.entry_column, entry);
        if present { Update::Insert(self.table, fact) } else { Update::Delete(self.table, fact) }
    }

    fn toggle(&self, entry: Element, author: &Author<'_>) -> Update {
        match self.set(entry, true) {
            Update::Insert(table, fact) if author.facts.of(table).contains(&fact) => Update::Delete(table, fact),
            insert => insert,
        }
    }
}

/// Fills one list per hub: with alternate entries or alternate blocks, with nearly all, or at random.
fn cover(dice: &mut Dice, lists: &[List], entries: &[Element]) -> Vec<Update> {
    let block = dice.pick(&[1, 1, 1, 5, 20]);
    let (own, others) = dice.pick(&[(100, 0), (100, 0), (97, 0), (100, 30), (97, 97), (50, 50)]);
    let mut updates = Vec::new();
    for (place, &entry) in entries.iter().enumerate() {
        for (turn, list) in lists.iter().enumerate() {
            if dice.percent(if place / block % lists.len() == turn { own } else { others }) {
                updates.push(list.set(entry, true));
            }
        }
    }
    updates
}

/// An atom that ties `entry` to a hub or to another variable.
fn tie(formulas: &mut Formulas<'_>, outer: &[Variable], entry: Term) -> Formula {
    let mut other = || match !outer.is_empty() && formulas.dice.percent(70) {
        true => Term::Variable(formulas.dice.pick(outer)),
        false => Term::Constant(formulas.dice.pick(formulas.constants)),
    };
    let (hub, second) = (other(), other());
    match formulas.dice.below(12) {
        0..5 => Formula::atom(Table::Edge, [hub, entry]),
        5..8 => Formula::atom(Table::Arc, [hub, entry]),
        8 => Formula::atom(Table::Arc, [entry, hub]),
        9 => Formula::atom(Table::Trip, [hub, second, entry]),
        10 => Formula::atom(Table::Trip, [hub, Term::Wildcard, entry]),
        _ => Formula::Distance { over: vec![], ends: [hub, entry], sign: Sign::AtMost, bound: 1 },
    }
}

/// The entries of a list that none of up to three blockers hides: listed, counted or asked for.
pub fn unhidden(formulas: &mut Formulas<'_>, name: QueryName) -> Definition {
    let mut head = Vec::from_iter(Variable::all().take(formulas.dice.pick(&[0, 1, 1, 1, 2, 2, 2])));
    let variable = Variable(head.len());
    let entry = Term::Variable(variable);
    let mut body = match formulas.dice.below(8) {
        0 => Formula::Truth(true),
        1..4 => tie(formulas, &head, entry),
        _ => Formula::atom(Table::Blue, [entry]),
    };
    for _ in 0..formulas.dice.within(1..=3) {
        body = body.join(Connective::And, tie(formulas, &head, entry).negated());
    }
    match formulas.dice.below(6) {
        0 => body = Formula::Quantified(Quantifier::Exists, variable, body.into()),
        1 => body = formulas.counted(variable, body),
        2 => head.insert(0, variable),
        _ => head.push(variable),
    }
    // Most pairs hide nothing, so keeping to the red ones, among them the hubs, shortens the list and loses little.
    for &outer in head.iter().filter(|&&outer| outer != variable) {
        if formulas.dice.percent(60) {
            body = Formula::atom(Table::Red, [Term::Variable(outer)]).join(Connective::And, body);
        }
    }
    Definition { name, head, body }
}

pub fn script(dice: &mut Dice, elements: RangeInclusive<usize>) -> Script {
    let elements = dice.within(elements);
    let mut author = Author::new(dice, elements);
    author.constants.truncate(author.dice.within(2..=3));
    let (hubs, entries) = (author.constants.clone(), author.elements.clone());
    let per_hub = |list: &dyn Fn(Element) -> List| Vec::from_iter(hubs.iter().copied().map(list));
    let blue = List::new(Table::Blue, &[], 0);
    let arc_column = author.dice.pick(&[0, 1, 1, 1]);
    let families = [
        per_hub(&|hub| List::new(Table::Edge, &[hub], 1)),
        per_hub(&|hub| List::new(Table::Arc, &[hub], arc_column)),
        per_hub(&|hub| List::new(Table::Trip, &[hub, hubs[0]], 2)),
    ];

    let mut load = Vec::from_iter(entries.iter().map(|&entry| blue.set(entry, true)));
    load.extend(hubs.iter().map(|&hub| List::new(Table::Red, &[], 0).set(hub, true)));
    for family in &families {
        load.extend(cover(author.dice, family, &entries));
    }
    load.extend((0..elements / 8).map(|_| author.insert()));
    if author.dice.percent(40) {
        author.register(Logic::FirstOrder, unhidden);
    }
    author.push(Step::Transaction(load, Ending::Commit));
    author.register(Logic::FirstOrder, unhidden);
    let logic = author.dice.pick(&[Logic::FirstOrder, Logic::FirstOrder, Logic::Counting]);
    author.register(logic, |formulas, name| formulas.definition(name));

    let lists = [&families.concat()[..], &[blue.clone(), blue.clone(), blue]].concat();
    // Updates gather on a short stretch, so that runs split and join again.
    let focus = author.dice.pick(&[0, elements / 2, elements - 6]);
    for _ in 0..20 {
        let list = author.dice.pick(&lists);
        let near = entries[focus + author.dice.below(6)];
        match author.dice.below(100) {
            0..8 => author.administer(Logic::FirstOrder),
            8..14 => author.push(Step::Update(Update::Remove(near))),
            14..16 => {
                let hub = author.dice.pick(&hubs);
                author.transact(vec![Update::Remove(hub)]);
            }
            // A long stretch at once takes a blocker from heavy to light or back, and a list between its two storages.
            16..32 => {
                let (kept, present) = (author.dice.pick(&[0, 10, 16, 17, 34, elements / 2]), author.dice.percent(50));
                author.transact(entries[kept..].iter().map(|&entry| list.set(entry, present)).collect());
            }
            32..42 => {
                let update = author.update();
                author.push(Step::Update(update));
            }
            _ => author.push(Step::Update(list.toggle(near, &author))),
        }
    }
    author.finish()
}
