//! Plays a script to a database and to the oracle, and compares the two after every step.

use std::collections::{BTreeMap, VecDeque};

use nearfar::{Cursor, Database, ErrorKind, Options, Query, Reader, Transaction, TypeOptions};
use proptest::test_runner::{TestCaseError, TestCaseResult};
use proptest::{prop_assert, prop_assert_eq};

use super::feed::Feed;
use super::reads::{Order, Reads, same_list, tuples};
use super::script::{Ending, Script, Step};
use crate::dice::Dice;
use crate::oracle::{Definition, Element, Facts, Formula, QueryName, Source, Structure, Table, Tuple, Update};

pub fn replay(script: &Script, options: &Options) -> TestCaseResult {
    let mut replay = Replay::new(options);
    for (number, step) in script.0.iter().enumerate() {
        replay.step(step).and_then(|()| replay.check()).map_err(|error| blame(format!("step {number}"), error))?;
    }
    Ok(())
}

fn blame(place: String, error: TestCaseError) -> TestCaseError {
    let (TestCaseError::Fail(reason) | TestCaseError::Reject(reason)) = error;
    TestCaseError::fail(format!("{place}: {reason}"))
}

/// A database with the oracle's schema and no facts.
pub fn declared(options: &Options) -> Database {
    let mut db = Database::with_options(options.clone());
    for table in Table::ALL {
        match table.columns() {
            Some(columns) => db.declare(table.name(), columns),
            None if table == Table::Edge => db.declare_symmetric(table.name()),
            None => db.declare_arity(table.name(), table.arity()),
        }
        .unwrap();
    }
    db
}

pub fn apply(tx: &mut Transaction<'_>, update: &Update) -> nearfar::Result<bool> {
    match update {
        Update::Insert(table, fact) => tx.insert(table.name(), fact),
        Update::Delete(table, fact) => tx.delete(table.name(), fact),
        Update::Remove(element) => tx.remove_element(element),
    }
}

struct Registered {
    definition: Definition,
    query: Query,
    expected: Vec<Tuple>,
    feed: Feed,
    /// The position of some answer of an earlier commit.
    bookmark: Option<Cursor>,
}

struct Frozen {
    reader: Reader,
    order: Order,
    expected: Vec<(Query, Vec<Tuple>)>,
}

struct Replay {
    db: Database,
    facts: Facts,
    commits: u64,
    /// Lists the domain, which is how the element order is known.
    all: Query,
    order: Order,
    /// A query's name is later than the names of those it uses.
    queries: BTreeMap<QueryName, Registered>,
    frozen: VecDeque<Frozen>,
    dice: Dice,
}

impl Replay {
    fn new(options: &Options) -> Self {
        let mut db = declared(options);
        let all = db.register("all(x) := true").unwrap();
        let (facts, order, queries, frozen) = Default::default();
        Replay { commits: db.commit_number(), db, facts, all, order, queries, frozen, dice: Dice::fixed() }
    }

    fn step(&mut self, step: &Step) -> TestCaseResult {
        match step {
            Step::Update(update) => {
                let changed = match update {
                    Update::Insert(table, fact) => self.db.insert(table.name(), fact),
                    Update::Delete(table, fact) => self.db.delete(table.name(), fact),
                    Update::Remove(element) => self.db.remove_element(element),
                };
                prop_assert_eq!(changed?, self.facts.apply(update), "whether the update changed something");
                self.committed()?;
            }
            Step::Transaction(updates, ending) => self.transact(updates, *ending)?,
            Step::Register(definition) if self.is_meaningful(definition) => {
                match self.db.register(&definition.to_string()) {
                    Ok(query) => {
                        let (definition, expected) = (definition.clone(), self.answers(definition));
                        let registered = Registered { definition, query, expected, feed: Feed::Off, bookmark: None };
                        self.queries.insert(registered.definition.name, registered);
                    }
                    Err(error) => check_refusal(&error)?,
                }
            }
            Step::Ask(definition) if self.is_meaningful(definition) => {
                let expected = &self.answers(definition);
                let (order, dice) = (&self.order, &mut self.dice);
                let read = |reader: &Reader, query| Reads { reader, order, query, expected }.check(dice);
                self.db.ask(&definition.to_string(), read).unwrap_or_else(|error| check_refusal(&error))?;
                match self.db.ask_count(&definition.to_string()) {
                    Ok(count) => prop_assert_eq!(count, expected.len() as u64, "the count alone"),
                    Err(error) => check_refusal(&error)?,
                }
            }
            Step::Register(_) | Step::Ask(_) => {}
            Step::Forget(name) => self.forget(*name)?,
            Step::Subscribe(name) => {
                if let Some(registered) = self.queries.get_mut(name) {
                    self.db.subscribe(registered.query)?;
                    registered.feed.subscribe();
                }
            }
            Step::Unsubscribe(name) => {
                if let Some(registered) = self.queries.get_mut(name) {
                    self.db.unsubscribe(registered.query);
                    registered.feed = Feed::Off;
                }
            }
            Step::Types(radius, tables) => {
                self.db.set_types(Some(TypeOptions::new(*radius).describing(tables.iter().map(|it| it.name()))))?
            }
            Step::Rebuild => self.db.rebuild()?,
            Step::Freeze => {
                let expected = self.queries.values().map(|it| (it.query, it.expected.clone())).collect();
                self.frozen.push_back(Frozen { reader: self.db.freeze(), order: self.order.clone(), expected });
            }
            Step::Thaw => drop(self.frozen.pop_front()),
        }
        Ok(())
    }

    /// A query that the definition uses may have been refused, or changed by shrinking.
    fn is_meaningful(&self, definition: &Definition) -> bool {
        !definition.body.any(&|part| match part {
            Formula::Atom { source: Source::Query(name), terms, .. } => {
                self.queries.get(name).is_none_or(|used| used.definition.head.len() != terms.len())
            }
            _ => false,
        })
    }

    fn answers(&self, definition: &Definition) -> Vec<Tuple> {
        let queries = self.queries.iter().map(|(name, registered)| (*name, &registered.expected[..])).collect();
        Structure::new(&self.facts, &self.order.elements, queries).answers(definition)
    }

    fn transact(&mut self, updates: &[Update], ending: Ending) -> TestCaseResult {
        let mut facts = self.facts.clone();
        let expected = Vec::from_iter(updates.iter().map(|update| facts.apply(update)));
        let mut changed = Vec::new();
        let mut play = |tx: &mut Transaction<'_>| {
            updates.iter().try_for_each(|update| apply(tx, update).map(|outcome| changed.push(outcome)))
        };
        match ending {
            Ending::Commit => {
                prop_assert_eq!(self.db.transaction(play)?.number(), self.commits + 1);
                self.facts = facts;
                self.committed()?;
            }
            Ending::Rollback => play(&mut self.db.begin())?,
            Ending::Failure => {
                let outcome = self.db.transaction(|tx| play(tx).and_then(|()| tx.insert("red", ["too", "many"])));
                prop_assert_eq!(outcome.err().map(|error| error.kind()), Some(ErrorKind::Arity));
            }
        }
        prop_assert_eq!(changed, expected, "which updates changed something");
        Ok(())
    }

    fn forget(&mut self, name: QueryName) -> TestCaseResult {
        let Some(query) = self.queries.get(&name).map(|registered| registered.query) else { return Ok(()) };
        let needed = self.queries.values().any(|other| other.definition.body.uses(|used| used == name));
        prop_assert_eq!(self.db.forget(query).err().map(|error| error.kind()), needed.then_some(ErrorKind::Conflict));
        if !needed {
            self.queries.remove(&name);
            prop_assert!(self.db.answers(query).next().is_none(), "a forgotten query has answers");
        }
        Ok(())
    }

    fn listed_domain(&self) -> Vec<Element> {
        tuples(self.db.answers(self.all)).map(|tuple| tuple[0]).collect()
    }

    /// Brings the oracle up to date.
    fn committed(&mut self) -> TestCaseResult {
        self.commits += 1;
        let (listed, domain) = (self.listed_domain(), self.facts.domain());
        let mut sorted = listed.clone();
        sorted.sort();
        prop_assert_eq!(sorted, Vec::from_iter(domain.iter().copied()), "the domain");
        let survivors = self.order.elements.iter().filter(|element| domain.contains(element));
        let not_new = listed.iter().filter(|element| self.order.elements.contains(element));
        prop_assert!(survivors.eq(not_new), "the order went from {:?} to {listed:?}", self.order.elements);
        self.order = Order::new(listed);

        for name in Vec::from_iter(self.queries.keys().copied()) {
            let expected = self.answers(&self.queries[&name].definition);
            let registered = self.queries.get_mut(&name).unwrap();
            registered.feed.commit(&registered.expected, &expected);
            registered.expected = expected;
        }
        Ok(())
    }

    fn check(&mut self) -> TestCaseResult {
        prop_assert_eq!(self.db.commit_number(), self.commits, "the commit number");
        prop_assert_eq!(&self.listed_domain(), &self.order.elements, "the domain");
        prop_assert_eq!(self.db.queries().len(), self.queries.len() + 1, "the number of queries");
        Table::ALL.into_iter().try_for_each(|table| self.check_table(table))?;
        for (name, registered) in &mut self.queries {
            let Registered { query, expected, feed, bookmark, .. } = registered;
            let reads = Reads { reader: &self.db, order: &self.order, query: *query, expected };
            reads
                .check(&mut self.dice)
                .and_then(|()| bookmark.iter().try_for_each(|cursor| reads.check_stale(cursor)))
                .and_then(|()| feed.check(&self.db, *query))
                .map_err(|error| blame(name.to_string(), error))?;
            if !expected.is_empty() && self.dice.percent(30) {
                *bookmark = Some(self.db.cursor(self.dice.pick(expected))?);
            }
        }
        for Frozen { reader, order, expected } in &self.frozen {
            for (query, expected) in expected {
                let reads = Reads { reader, order, query: *query, expected };
                reads
                    .check(&mut self.dice)
                    .map_err(|error| blame(format!("frozen {:?}", reader.name(*query)), error))?;
            }
        }
        Ok(self.db.verify()?)
    }

    /// Null has no place in the element order, so the facts are compared as sets.
    fn check_table(&self, table: Table) -> TestCaseResult {
        let (relation, expected) = (self.db.relation(table.name())?, self.facts.of(table));
        let mut found = Vec::from_iter(tuples(self.db.answers(relation)));
        found.sort();
        prop_assert_eq!(self.db.count(relation), expected.len() as u64, "the count of {}", table.name());
        same_list(table.name(), found.into_iter(), &Vec::from_iter(expected.iter().cloned()))
    }
}

/// Only the size of a plan or an unguarded comparison may stop a well-formed definition.
fn check_refusal(error: &nearfar::Error) -> TestCaseResult {
    prop_assert!(matches!(error.kind(), ErrorKind::Limit | ErrorKind::Unsupported), "refused: {error}");
    Ok(())
}
