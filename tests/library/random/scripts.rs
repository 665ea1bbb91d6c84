//! Random scripts over data without hubs.

use std::ops::RangeInclusive;

use super::formulas::{Formulas, Logic};
use super::script::{Ending, Script, Step};
use crate::dice::Dice;
use crate::oracle::{Definition, Element, Facts, QueryName, Table, Update};

/// The most bindings that brute force is asked to try for one formula.
const BINDINGS: usize = 350_000;

/// Writes a script, and follows its facts so that most deletes hit one.
pub struct Author<'a> {
    pub dice: &'a mut Dice,
    pub elements: Vec<Element>,
    pub constants: Vec<Element>,
    pub facts: Facts,
    defined: Vec<Definition>,
    steps: Vec<Step>,
}

impl<'a> Author<'a> {
    pub fn new(dice: &'a mut Dice, elements: usize) -> Self {
        let mut elements: Vec<_> = dice.shuffled((0..elements.max(8)).map(Element::nth)).drain(..elements).collect();
        let constants = elements.iter().copied().take(6).collect();
        elements = dice.shuffled(elements);
        Author { dice, elements, constants, facts: Facts::default(), defined: Vec::new(), steps: Vec::new() }
    }

    pub fn finish(self) -> Script {
        Script(self.steps)
    }

    pub fn push(&mut self, step: Step) {
        let committed = match &step {
            Step::Update(update) => std::slice::from_ref(update),
            Step::Transaction(updates, Ending::Commit) => updates,
            _ => &[],
        };
        for update in committed {
            self.facts.apply(update);
        }
        self.steps.push(step);
    }

    /// A definition from `write` that brute force can afford.
    fn definition(&mut self, logic: Logic, write: impl Fn(&mut Formulas<'_>, QueryName) -> Definition) -> Definition {
        let name = QueryName(self.steps.len());
        let mut formulas = Formulas { dice: self.dice, logic, constants: &self.constants, earlier: &self.defined };
        loop {
            let definition = write(&mut formulas, name);
            if (0..definition.width()).map(|_| self.elements.len()).product::<usize>() <= BINDINGS {
                return definition;
            }
        }
    }

    pub fn register(&mut self, logic: Logic, write: impl Fn(&mut Formulas<'_>, QueryName) -> Definition) {
        let definition = self.definition(logic, write);
        self.push(Step::Register(definition.clone()));
        if self.dice.percent(60) {
            self.push(Step::Subscribe(definition.name));
        }
        self.defined.push(definition);
    }

    pub fn ask(&mut self, logic: Logic, write: impl Fn(&mut Formulas<'_>, QueryName) -> Definition) {
        let definition = self.definition(logic, write);
        self.push(Step::Ask(definition));
    }

    /// One step that is no update.
    pub fn administer(&mut self, logic: Logic) {
        let name = (!self.defined.is_empty()).then(|| self.dice.pick(&self.defined).name);
        match (self.dice.below(14), name) {
            (0..2, Some(name)) => {
                self.push(Step::Forget(name));
                if !self.defined.iter().any(|other| other.body.uses(|used| used == name)) {
                    self.defined.retain(|other| other.name != name);
                }
            }
            (2, Some(name)) => self.push(Step::Subscribe(name)),
            (3, Some(name)) => self.push(Step::Unsubscribe(name)),
            (4..6, _) => self.push(Step::Freeze),
            (6, _) => self.push(Step::Thaw),
            (7, _) => self.ask(logic, |formulas, name| formulas.definition(name)),
            (12.., _) => self.push(Step::Rebuild),
            _ => self.register(logic, |formulas, name| formulas.definition(name)),
        }
    }

    pub fn insert(&mut self) -> Update {
        use Table::{Arc, Blue, Edge, Flag, Red, Trip};
        let table = self.dice.pick(&[Flag, Red, Red, Blue, Blue, Edge, Edge, Edge, Edge, Arc, Arc, Arc, Trip, Trip]);
        let cell = |_| match self.dice.percent(3 * table.arity()) {
            true => Element::NULL,
            false => self.dice.pick(&self.elements),
        };
        Update::Insert(table, (0..table.arity()).map(cell).collect())
    }

    pub fn update(&mut self) -> Update {
        match (self.dice.below(100), self.insert()) {
            (0..8, _) => Update::Remove(self.dice.pick(&self.elements)),
            (8..12, Update::Insert(table, fact)) => Update::Delete(table, fact),
            (12..50, Update::Insert(table, _)) if !self.facts.of(table).is_empty() => {
                let fact = self.facts.of(table).iter().nth(self.dice.below(self.facts.of(table).len()));
                Update::Delete(table, fact.unwrap().clone())
            }
            (_, insert) => insert,
        }
    }

    /// Some of the updates are taken back before the end, which the change feed must net out.
    pub fn transact(&mut self, mut updates: Vec<Update>) {
        for update in updates.clone() {
            match update {
                _ if self.dice.percent(80) => {}
                Update::Insert(table, fact) => updates.push(Update::Delete(table, fact)),
                Update::Delete(table, fact) => updates.push(Update::Insert(table, fact)),
                Update::Remove(element) => updates.push(Update::Insert(Table::Red, [element].into_iter().collect())),
            }
        }
        let ending =
            self.dice.pick(&[Ending::Commit, Ending::Commit, Ending::Commit, Ending::Rollback, Ending::Failure]);
        self.push(Step::Transaction(updates, ending));
    }

    fn empty_the_domain(&mut self) {
        let removals = self.dice.shuffled(self.facts.domain().into_iter().map(Update::Remove));
        if self.dice.percent(50) {
            self.transact(removals);
        } else {
            removals.into_iter().for_each(|removal| self.push(Step::Update(removal)));
        }
    }
}

/// Every kind of step, over a number of elements in the given range.
pub fn mixed(dice: &mut Dice, logic: Logic, elements: RangeInclusive<usize>) -> Script {
    let elements = dice.within(elements);
    let mut author = Author::new(dice, elements);
    let starts_empty = author.dice.percent(25);
    if starts_empty {
        author.register(logic, |formulas, name| formulas.definition(name));
    }
    let load = (0..author.dice.within(elements..=4 * elements)).map(|_| author.insert()).collect();
    author.push(Step::Transaction(load, Ending::Commit));
    author.register(logic, |formulas, name| formulas.definition(name));
    for _ in 0..30 {
        match author.dice.below(100) {
            0..18 => author.administer(logic),
            18..36 => {
                let updates = (0..author.dice.below(8)).map(|_| author.update()).collect();
                author.transact(updates);
            }
            36 => author.empty_the_domain(),
            _ => {
                let update = author.update();
                author.push(Step::Update(update));
            }
        }
    }
    author.finish()
}
