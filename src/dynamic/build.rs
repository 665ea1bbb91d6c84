//! Installs views: fills their tables from their inputs, and wires them to those inputs.

use std::collections::BTreeSet;
use std::iter::empty;

use super::covers::Covers;
use super::deltas::{Deltas, Ranked};
use super::head_start::{Adviser, Filling};
use super::listener::{Listener, Scale};
use super::rules::{Reaction, Rule};
use super::{BATCH_BYTES, Engine, Node, Upkeep};
use crate::Result;
use crate::answers::{Indexer, LIGHT, Route};
use crate::plan::{Sieve, Term, Var, View, Views};
use crate::store::{Element, IndexId, NULL, Store, Table, Tuple, ViewId, Weight};

/// A build that has grown by this much estimates where it will end, so as to refuse early.
const LARGE_BYTES: usize = 16 << 20;

/// The anchors that the estimate tries, and how many of the largest it leaves out, since they may be rare.
const SAMPLES: u32 = 64;
const OUTLIERS: usize = 2;

impl Engine {
    /// Installs the views that `roots` need and that are not there yet. After an error the caller collects the garbage.
    pub fn install(
        &mut self,
        store: &mut Store,
        views: &Views,
        roots: impl IntoIterator<Item = ViewId>,
        adviser: Adviser<'_>,
    ) -> Result<()> {
        let was_building = std::mem::replace(&mut self.state.is_building, true);
        let outcome = views.closure(roots).into_iter().try_for_each(|view| {
            if self.is_installed(view) {
                return Ok(());
            }
            self.add_table(store, view, Table::new(views.get(view).shape()));
            self.derive(store, views, view, adviser)
        });
        self.state.is_building = was_building;
        outcome.and_then(|()| self.state.measure(store)).inspect_err(|_| self.state.workspace.queue.clear())
    }

    pub fn is_installed(&self, view: ViewId) -> bool {
        self.nodes.get(view).is_some_and(|node| node.is_installed)
    }

    /// Installs a stored view.
    pub fn add_table(&mut self, store: &mut Store, view: ViewId, table: Table) {
        store.tables.set(view, table);
        self.nodes.set(view, Node { is_installed: true, ..Node::default() });
        self.nodes[view].summarise(view, store);
        self.state.workspace.queue.add_view(view);
    }

    /// Drops views, and the indexes that neither a view nor `held` needs.
    pub fn remove(&mut self, store: &mut Store, dead: &[ViewId], held: impl IntoIterator<Item = Route>) {
        for &view in dead {
            store.tables.set(view, Table::default());
            self.nodes.set(view, Node::default());
        }
        let (dead, mut held) = (BTreeSet::from_iter(dead), BTreeSet::from_iter(held));
        for (view, node) in self.nodes.iter_mut() {
            node.reactions.retain(|reaction| !dead.contains(&reaction.target));
            node.scales.retain(|scale| !dead.contains(&scale.heavy));
            node.listeners.retain(|listener| !dead.contains(&listener.target.view));
            node.summarise(view, store);
            held.extend(&node.routes);
        }
        store
            .tables
            .iter_mut()
            .for_each(|(view, table)| table.retain_indexes(|index| held.contains(&Route { view, index })));
        self.state.memory.reset(store.bytes());
    }

    fn derive(&mut self, store: &mut Store, views: &Views, view: ViewId, adviser: Adviser<'_>) -> Result<()> {
        let (target, mut indexer) = (Ranked { rank: views.rank(view), view }, Indexer::new(store));
        match views.get(view) {
            View::Stored(_) => {}
            View::Sum { terms, .. } => {
                for term in terms {
                    let values = &mut self.state.workspace.values;
                    values.resize(values.len().max(term.vars().last().map_or(0, |last| last.0 + 1)), NULL);
                    let inputs = term.condition.lookups().chain(&term.weights).map(|lookup| lookup.view);
                    for input in BTreeSet::from_iter(inputs) {
                        self.nodes[input].reactions.push(Reaction::new(target, term, input, &mut indexer));
                        self.nodes[input].summarise(input, indexer.store);
                    }
                    self.fill(indexer.store, target, term, adviser)?;
                }
            }
            &View::Heavy { view: input, column } => {
                let (route, columns) = indexer.route_by(input, |other| other == column);
                let blocker = columns[..columns.len() - 1].iter().copied().map(Var).collect();
                self.nodes[input].scales.push(Scale { heavy: view, route, blocker });
                self.state.workspace.queue.push(target, empty(), &count_heavy(route, indexer.store).into());
            }
            // Equalities hide one entry each, and need no pointers.
            View::Skips(sieve) if sieve.heavy.is_empty() => {}
            View::Skips(sieve) => {
                let marked: Vec<Var> = (0..sieve.key_len()).map(Var).chain([sieve.entry]).collect();
                self.listen(target, sieve, &marked, None);
                let covers = Covers::new(sieve, view, &mut indexer);
                if covers.needs_pointers(indexer.store) {
                    let (list, queue) = (covers.list(), &mut self.state.workspace.queue);
                    let mark = |row: &[Element]| queue.push(target, row.iter().copied(), &Weight::ONE);
                    list.table(indexer.store).for_each(list.index, &[], mark);
                }
                self.nodes[view].upkeep = Upkeep::Repair(Box::new(covers));
            }
            View::Blocked { sieve, skips, least } => {
                let covers = Covers::new(sieve, *skips, &mut indexer);
                self.listen(target, sieve, &[], Some(least.saturating_add(covers.light_total() as u64)));
                self.nodes[view].upkeep = Upkeep::Relist(Box::new(covers), *least);
                self.state.workspace.queue.push(target, empty(), &Weight::ONE);
            }
        }
        self.nodes[view].routes = indexer.routes;
        self.settle(store)
    }

    fn listen(&mut self, target: Ranked, sieve: &Sieve, marked: &[Var], short: Option<u64>) {
        for lookup in sieve.lookups() {
            self.nodes[lookup.view].listeners.push(Listener {
                target,
                columns: marked.iter().map(|var| lookup.args.iter().position(|arg| arg == var)).collect(),
                signs: sieve.heavy.iter().copied().chain([target.view]).collect(),
                short: short.map(|rows| (sieve.list.view, rows)),
            });
        }
    }

    /// Adds a term to its view, starting from each row of its smallest positive atom.
    fn fill(&mut self, store: &mut Store, target: Ranked, term: &Term, adviser: Adviser<'_>) -> Result<()> {
        let conjuncts = term.conjuncts();
        let drivers = conjuncts.iter().enumerate().filter_map(|(place, conjunct)| Some((place, conjunct.as_lookup()?)));
        let Some((place, driver)) = drivers.min_by_key(|(_, lookup)| store.tables[lookup.view].rows()) else {
            return Ok(());
        };
        let (arity, joins) = (store.tables[target.view].shape().arity, store.tables[driver.view].rows());
        if let Some(start) = adviser(Filling { store, term, arity, joins }, &mut self.state.workspace.steps) {
            return self.fill_from(store, target, term, start);
        }
        let rule = Rule::new(target, term, &driver.args, Some(place), &mut Indexer::new(store));
        let (rows, is_weight) = (store.tables[driver.view].clone(), place >= term.condition.conjuncts().len());
        let (mut outcome, mut estimate_at) = (Ok(()), LARGE_BYTES);
        let mut add = |row: &[Element]| {
            let weight = rows.weight(row);
            if driver.tally.accepts(&weight) {
                let flow =
                    rule.run(store, row, if is_weight { &weight } else { &Weight::ONE }, &mut self.state.workspace);
                self.state.within_room(flow)?;
            }
            if self.state.workspace.queue.bytes() > BATCH_BYTES {
                self.settle(store)?;
                if store.tables[target.view].bytes() > estimate_at {
                    estimate_at = usize::MAX;
                    self.check_estimate(store, target, term)?;
                }
            }
            Ok(())
        };
        rows.for_each(IndexId::PRIMARY, &[], |row| {
            if outcome.is_ok() {
                outcome = add(row);
            }
        });
        outcome.and_then(|()| self.settle(store))
    }

    /// Refuses a term whose rows, to judge by those of some anchors, will not fit.
    fn check_estimate(&mut self, store: &mut Store, target: Ranked, term: &Term) -> Result<()> {
        let rule = Rule::new(target, term, &[Var(0)], None, &mut Indexer::new(store));
        let (slots, table, mut sizes) = (store.elements.highest(), &store.tables[target.view], Vec::new());
        for sample in 1..=SAMPLES {
            // Steps of the golden ratio spread evenly, and fall in with no period of the data.
            let anchor = 1 + ((u64::from(sample.wrapping_mul(0x9e37_79b9)) * u64::from(slots)) >> 32) as Element;
            let (flow, mut rows) =
                (rule.run(store, &[anchor], &Weight::ONE, &mut self.state.workspace), Deltas::default());
            self.state.workspace.queue.pop(&mut rows);
            self.state.within_room(flow)?;
            rows.consolidate();
            sizes.push(rows.iter().count());
        }
        sizes.sort_unstable();
        let rows = sizes.iter().rev().skip(OUTLIERS).sum::<usize>().saturating_mul(slots as usize) / SAMPLES as usize;
        let least_bytes =
            rows.saturating_mul(size_of::<Element>() * (table.shape().arity - 1 + usize::from(table.shape().weighted)));
        if least_bytes.saturating_sub(table.bytes()) > self.state.memory.free() {
            Err(self.state.memory.exceeded())
        } else {
            Ok(())
        }
    }
}

/// The number of prefixes under which the last column of a route has more entries than a light blocker hides.
fn count_heavy(route: Route, store: &Store) -> usize {
    let (mut heavy, mut blocker, mut entries) = (0, Tuple::new(), 0);
    route.table(store).for_each(route.index, &[], |row| {
        if row[..row.len() - 1] != blocker[..] {
            (blocker, entries) = (Tuple::from_slice(&row[..row.len() - 1]), 0);
        }
        entries += 1;
        heavy += usize::from(entries == LIGHT + 1);
    });
    heavy
}
