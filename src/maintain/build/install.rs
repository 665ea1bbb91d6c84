//! Installs views: fills their tables from their inputs, and wires them to those inputs.

use std::collections::BTreeSet;
use std::iter::empty;

use super::precomputed::Precompute;
use crate::maintain::antijoin::{Blocked, Covers, Listener, Otherwise, Scale};
use crate::maintain::delta::{Ranked, Rule};
use crate::maintain::maintainer::{BATCH_BYTES, Maintainer, Node};
use crate::maintain::operator::Upkeep;
use crate::maintain::trie::Distinct;
use crate::maintain::trie::{TrieInputs, TrieKeeper, TrieViews};
use crate::plan::{AntiJoin, Auxiliary, Lookup, Var, View, Views};
use crate::read::{IndexOrder, Indexer, LIGHT};
use crate::store::{Element, NULL, RowBatch, Shape, Store, Table, Tuple, ViewId, Weight};
use crate::{Error, ErrorKind, Result};

/// How views are built.
#[derive(Clone, Copy)]
pub struct Build<'a> {
    pub precompute: Precompute<'a>,
    /// If not, they need not follow updates, and the caller removes them before the next.
    pub is_kept: bool,
}

impl Maintainer {
    /// Installs the views that `roots` need and that are not there yet. After an error the caller collects the garbage.
    pub fn install(
        &mut self,
        store: &mut Store,
        views: &Views,
        roots: impl IntoIterator<Item = ViewId>,
        build: Build<'_>,
    ) -> Result<()> {
        let was_building = std::mem::replace(&mut self.state.is_building, true);
        self.state.workspace.room = self.state.memory.room();
        let needed = views.closure(roots);
        self.state.monitor.start_build(needed.iter().filter(|&&view| !self.is_installed(view)).count());
        let outcome = needed.into_iter().try_for_each(|view| {
            if self.is_installed(view) {
                return Ok(());
            }
            self.state.monitor.start_view()?;
            let auxiliaries = views.get(view).auxiliaries().iter().map(|&auxiliary| views.auxiliary(view, auxiliary));
            auxiliaries.chain([view]).for_each(|view| self.add_table(store, view, Table::new(views.get(view).shape())));
            let before = self.state.workspace.steps.0;
            self.derive(store, views, view, build)?;
            self.nodes[view].build_steps = self.state.workspace.steps.0 - before;
            self.state.budget.build_steps += self.nodes[view].build_steps;
            Ok(())
        });
        let outcome = outcome.and_then(|()| self.state.measure(store));
        self.state.is_building = was_building;
        // The next write finds out how much room a commit has.
        self.state.memory.make_due();
        outcome.inspect_err(|_| self.state.workspace.queue.clear())
    }

    pub fn is_installed(&self, view: ViewId) -> bool {
        self.nodes.get(view).is_some_and(|node| node.is_installed)
    }

    pub fn installed(&self) -> BTreeSet<ViewId> {
        self.nodes.iter().filter(|(_, node)| node.is_installed).map(|(view, _)| view).collect()
    }

    /// Drops the views that were not [`installed`](Self::installed) earlier, and leaves their definitions.
    pub fn uninstall_since(&mut self, store: &mut Store, earlier: &BTreeSet<ViewId>) {
        self.unwire(store, &Vec::from_iter(&self.installed() - earlier));
        self.state.memory.reset(store.bytes());
    }

    /// Builds the views that `roots` need afresh, and fails if a maintained one differs.
    pub fn verify(&self, store: &Store, views: &Views, roots: Vec<ViewId>) -> Result<()> {
        let mut fresh = Store { elements: store.elements.clone(), ..Store::default() };
        let (mut maintainer, live) = (Maintainer::new(usize::MAX), views.closure(roots));
        // The numbers of nodes, and which entries are witnesses, follow from the history.
        let is_given =
            |&view: &ViewId| matches!(views.get(view), View::Stored(_) | View::Trie(_) | View::Auxiliary(..));
        for view in live.iter().copied().filter(is_given) {
            maintainer.add_table(&mut fresh, view, store.tables[view].clone());
        }
        maintainer.install(
            &mut fresh,
            views,
            live.iter().copied(),
            Build { precompute: &|_, _| None, is_kept: false },
        )?;
        if !self.are_tries_right(store) {
            return Err(Error::new(ErrorKind::Data, "a trie differs from its definition"));
        }
        match live.into_iter().find(|&view| !is_given(&view) && !store.tables[view].same_rows(&fresh.tables[view])) {
            Some(view) => Err(Error::new(ErrorKind::Data, format!("view v{} differs from a fresh build", view.0))),
            None => Ok(()),
        }
    }

    /// Is every trie what its inputs make it?
    fn are_tries_right(&self, store: &Store) -> bool {
        self.nodes
            .iter()
            .all(|(_, node)| if let Upkeep::Trie(keeper) = &node.upkeep { keeper.is_right(store) } else { true })
    }

    /// Installs a stored view.
    pub fn add_table(&mut self, store: &mut Store, view: ViewId, table: Table) {
        store.tables.set(view, table);
        self.nodes.set(view, Node { is_installed: true, ..Node::default() });
        self.nodes[view].summarise(view, store);
        self.state.workspace.queue.add_view(view);
    }

    fn unwire(&mut self, store: &mut Store, dead: &[ViewId]) {
        for &view in dead {
            store.tables.set(view, Table::default());
            self.nodes.set(view, Node::default());
        }
        let dead = BTreeSet::from_iter(dead);
        for (view, node) in self.nodes.iter_mut() {
            node.reactions.retain(|target| !dead.contains(&target));
            node.scales.retain(|scale| !dead.contains(&scale.heavy));
            node.listeners.retain(|listener| !dead.contains(&listener.target.view));
            node.summarise(view, store);
        }
        self.state.budget.build_steps = self.nodes.iter().map(|(_, node)| node.build_steps).sum();
    }

    /// Drops views, and the indexes that neither a view nor `held` needs.
    pub fn remove(&mut self, store: &mut Store, dead: &[ViewId], held: impl IntoIterator<Item = IndexOrder>) {
        self.unwire(store, dead);
        let held = BTreeSet::from_iter(self.nodes.iter().flat_map(|(_, node)| &node.orders).copied().chain(held));
        store
            .tables
            .iter_mut()
            .for_each(|(view, table)| table.retain_indexes(|index| held.contains(&IndexOrder { view, index })));
        self.state.memory.reset(store.bytes());
    }

    fn derive(
        &mut self,
        store: &mut Store,
        views: &Views,
        view: ViewId,
        Build { precompute, is_kept }: Build<'_>,
    ) -> Result<()> {
        let (target, mut indexer) = (Ranked { rank: views.rank(view) as u32, view }, Indexer::new(store));
        match views.get(view) {
            View::Stored(_) | View::Auxiliary(..) => {}
            View::Sum { terms, .. } => {
                for term in terms {
                    let values = &mut self.state.workspace.values;
                    values.resize(values.len().max(Rule::room_for(term)), NULL);
                    let inputs = term.condition.lookups().chain(&term.weights).map(|lookup| lookup.view);
                    for input in BTreeSet::from_iter(inputs.filter(|_| is_kept)) {
                        self.nodes[input].reactions.add(target, term, input, &mut indexer);
                        self.nodes[input].summarise(input, indexer.store);
                    }
                }
                self.fill(indexer.store, target, terms, precompute)?;
            }
            &View::Heavy { view: input, column } => {
                let (order, columns) = indexer.order_by(input, |other| other == column);
                let blocker = columns[..columns.len() - 1].iter().copied().map(Var).collect();
                self.nodes[input].scales.push(Scale { heavy: view, order, blocker, entry: column });
                self.nodes[input].summarise(input, indexer.store);
                let entries = heavy_entries(order, indexer.store);
                indexer.store.tables[view].extend(&entries);
            }
            View::Distinct(union) => {
                let pairs = Distinct::new(union, &mut indexer).count(&mut self.state.workspace.steps);
                self.state.workspace.queue.push(target, empty(), &pairs.into());
            }
            // Equalities hide one entry each, and need no pointers.
            View::Skips(antijoin) if antijoin.heavy.is_empty() => {}
            View::Skips(antijoin) => {
                self.listen(target, antijoin, &[], Otherwise::Never, &mut indexer);
                let covers = Covers::new(antijoin, view, &mut indexer);
                let list = covers.needs_pointers(indexer.store).then(|| covers.list());
                self.nodes[view].upkeep = Upkeep::Repair(Box::new(covers));
                list.map_or(Ok(()), |list| self.mark_all(indexer.store, target, list, usize::MAX))?;
            }
            &View::Blocked { ref antijoin, skips, least } => {
                let covers = Covers::new(antijoin, skips, &mut indexer);
                let witnesses = (antijoin.key_len() == 0).then(|| views.auxiliary(view, Auxiliary::Witnesses));
                let short = least.saturating_add(covers.light_total() as u64);
                // Some key's list is always short.
                let otherwise =
                    witnesses.map_or(Otherwise::Always, |_| Otherwise::WhileShort(antijoin.list.view, short));
                self.listen(target, antijoin, witnesses.as_slice(), otherwise, &mut indexer);
                let list = covers.list();
                self.nodes[view].upkeep = Upkeep::Relist(Box::new(covers), Blocked { view, least, witnesses });
                self.mark_all(indexer.store, target, list, 1)?;
            }
            View::Trie(trie) => {
                let (inputs, own) = (TrieInputs::new(trie, &mut indexer), TrieViews::of(view, views));
                self.split(indexer.store, &inputs, own)?;
                if !is_kept {
                    return Ok(());
                }
                for (side, columns) in [[Some(0), None], [None, Some(0)]].into_iter().enumerate() {
                    for input in trie.clusters.iter().map(|clusters| clusters.sides[side]) {
                        let (columns, signs, otherwise) = (columns.into(), Vec::new(), Otherwise::Always);
                        self.nodes[input].listeners.push(Listener { target, columns, hidden: None, signs, otherwise });
                        self.nodes[input].summarise(input, indexer.store);
                    }
                }
                self.nodes[view].upkeep = Upkeep::Trie(Box::new(TrieKeeper::new(inputs, own, &mut indexer)));
            }
        }
        self.nodes[view].orders = indexer.orders;
        self.settle(store)
    }

    /// Marks up to `most` entries under each key of a list.
    fn mark_all(&mut self, store: &mut Store, target: Ranked, list: IndexOrder, most: usize) -> Result<()> {
        let (rows, mut key, mut marked, mut outcome) = (list.table(store).clone(), Tuple::new(), 0, Ok(()));
        rows.for_each(list.index, &[], |row| {
            if row[..row.len() - 1] != key[..] {
                (key, marked) = (Tuple::from_slice(&row[..row.len() - 1]), 0);
                if outcome.is_ok() && self.state.workspace.queue.bytes() > BATCH_BYTES {
                    outcome = self.settle(store);
                }
            }
            if marked < most && outcome.is_ok() {
                self.state.workspace.queue.push(target, row.iter().copied(), &Weight::ONE);
                marked += 1;
            }
        });
        outcome
    }

    /// Makes an anti-join's view hear of its list and blockers while it, a heavy blocker or one of `signs` is there.
    fn listen(
        &mut self,
        target: Ranked,
        antijoin: &AntiJoin,
        signs: &[ViewId],
        otherwise: Otherwise,
        indexer: &mut Indexer<'_>,
    ) {
        let mut listen = |lookup: &Lookup, hidden: Option<IndexOrder>, indexer: &Indexer<'_>| {
            let marked = (0..antijoin.key_len()).map(Var).chain([antijoin.entry]);
            self.nodes[lookup.view].listeners.push(Listener {
                target,
                columns: marked.map(|var| lookup.args.iter().position(|&arg| arg == var)).collect(),
                hidden,
                signs: antijoin.heavy.iter().chain(signs).copied().chain([target.view]).collect(),
                otherwise,
            });
            self.nodes[lookup.view].summarise(lookup.view, indexer.store);
        };
        antijoin.lookups().for_each(|lookup| listen(lookup, None, indexer));
        // A row that names an element depends on that element's path, and on an entry that it hides by itself.
        for tree in &antijoin.trees {
            let own = antijoin.lookups().find(|lookup| lookup.args.contains(&tree.element));
            let hidden = own.map(|own| indexer.order_by(own.view, |column| own.args[column]).0);
            listen(&Lookup::new(tree.paths, vec![antijoin.entry, tree.node]), hidden, indexer);
        }
    }
}

/// The entries in the last column of a route, weighted by the prefixes that have more than a light blocker hides.
fn heavy_entries(order: IndexOrder, store: &Store) -> RowBatch {
    let (mut heavy, mut blocker, mut start) = (Vec::new(), Tuple::new(), 0);
    let close = |heavy: &mut Vec<_>, start: usize| {
        heavy.truncate(if heavy.len() - start > LIGHT { heavy.len() } else { start })
    };
    let table = order.table(store);
    let mut visit = |row: &[Element]| {
        if row[..row.len() - 1] != blocker[..] {
            close(&mut heavy, start);
            (blocker, start) = (Tuple::from_slice(&row[..row.len() - 1]), heavy.len());
        }
        heavy.push(row[row.len() - 1]);
    };
    if table.shape().arity < 2 {
        table.for_each(order.index, &[], visit);
    } else {
        let long = table.anchors(order.index).filter(|&anchor| table.count(order.index, &[anchor], usize::MAX) > LIGHT);
        long.for_each(|anchor| table.for_each(order.index, &[anchor], &mut visit));
    }
    close(&mut heavy, start);
    heavy.sort_unstable();
    let mut batch = RowBatch::default();
    heavy
        .chunk_by(|entry, next| entry == next)
        .for_each(|same| batch.push(Shape::WEIGHTS, &same[..1], &same.len().into()));
    batch
}
