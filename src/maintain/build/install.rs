//! Installs views, which fills their tables and connects them to their inputs, and verifies them.

use std::collections::BTreeSet;

use super::forecast::Outlook;
use super::precomputed::Precompute;
use crate::maintain::antijoin::{BlockedView, HeavyCounts, SkipPointers};
use crate::maintain::delta::{DeltaJoin, RankedView};
use crate::maintain::maintainer::Maintainer;
use crate::maintain::operator::Operator;
use crate::maintain::progress::BuildProgress;
use crate::maintain::trie::{DistinctCount, TrieOperator};
use crate::maintain::view_node::ViewNode;
use crate::plan::{View, Views};
use crate::read::Indexer;
use crate::store::{NULL, Store, Table, ViewId};
use crate::{Error, ErrorKind, Result};

/// How views are built.
#[derive(Clone, Copy)]
pub struct Build<'a> {
    pub precompute: Precompute<'a>,
    /// The views follow updates. If they do not, the caller removes them before the next update.
    pub is_kept: bool,
}

/// The operator of a view, if it needs one.
fn new_operator(view: ViewId, views: &Views, indexer: &mut Indexer<'_>) -> Option<Box<dyn Operator>> {
    Some(match *views.get(view) {
        View::Stored(_) | View::Sum { .. } | View::Auxiliary(..) => return None,
        // Equalities hide one entry each, and need no pointers.
        View::Skips(ref antijoin) if antijoin.heavy.is_empty() => return None,
        View::Skips(ref antijoin) => Box::new(SkipPointers::new(view, antijoin, indexer)),
        View::Blocked { ref antijoin, skips, least } => {
            Box::new(BlockedView::new(view, antijoin, skips, least, views, indexer))
        }
        View::Heavy { view: input, column } => Box::new(HeavyCounts::new(input, column, indexer)),
        View::Trie(ref trie) => Box::new(TrieOperator::new(view, trie, views, indexer)),
        View::Distinct(ref union) => Box::new(DistinctCount::new(union, indexer)),
    })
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
        self.purge(store);
        self.note_new_indexes(store);
        let missing = self.missing(views, roots);
        self.writer.build =
            Some(BuildProgress { views: missing.len(), started: 0, share_of_view: 1.0, tables: vec![] });
        self.writer.workspace.byte_limit = self.writer.memory.scratch_limit();
        let mut outlook = Outlook::new(views, &missing, build.is_kept, &self.writer.memory);
        // An auxiliary table is installed with the view that writes it.
        let mut built = (0..missing.len()).filter(|&place| !matches!(views.get(missing[place]), View::Auxiliary(..)));
        let outcome = built.try_for_each(|place| {
            outlook.unbuilt = &missing[place..];
            self.install_view(store, &mut outlook, build)
        });
        let outcome = outcome.and_then(|()| self.writer.measure(store));
        self.writer.build = None;
        self.commit();
        // The next write measures, and so sets the limits of a commit.
        self.writer.memory.countdown = 0;
        outcome.inspect_err(|_| self.writer.workspace.queue.clear())
    }

    fn install_view(&mut self, store: &mut Store, outlook: &mut Outlook<'_>, build: Build<'_>) -> Result<()> {
        let (views, view) = (outlook.views, outlook.unbuilt[0]);
        let auxiliaries = views.get(view).auxiliaries().iter().map(|&auxiliary| views.auxiliary(view, auxiliary));
        let tables = Vec::from_iter(auxiliaries.chain([view]));
        if let Some(progress) = &mut self.writer.build {
            (progress.started, progress.share_of_view, progress.tables) = (progress.started + 1, 0.0, tables.clone());
            self.writer.observer.report(progress.share())?;
        }
        tables.iter().for_each(|&view| self.add_table(store, view, Table::new(views.get(view).shape())));
        (self.nodes[view].is_derived, self.nodes[view].follows_inputs) = (true, build.is_kept);
        self.writer.memory.derived_views += 1;
        let (target, before) = (RankedView { rank: views.rank(view) as u32, view }, self.writer.workspace.steps.0);
        let mut indexer = Indexer::new(store);
        if let View::Sum { terms, .. } = views.get(view) {
            for term in terms {
                let values = &mut self.writer.workspace.values;
                values.resize(values.len().max(DeltaJoin::values_needed(term)), NULL);
                let inputs = term.condition.lookups().chain(&term.weights).map(|lookup| lookup.view);
                for input in BTreeSet::from_iter(inputs.filter(|_| build.is_kept)) {
                    self.nodes[input].rules.add(target, term, input, &mut indexer);
                    self.nodes[input].refresh(input, indexer.store);
                }
            }
            self.fill(indexer.store, target, terms, build.precompute, outlook)?;
        } else if let Some(operator) = new_operator(view, views, &mut indexer) {
            self.add_operator(target, operator, build.is_kept, &mut indexer)?;
        }
        self.hold_indexes(&indexer.orders);
        (self.nodes[view].orders, self.nodes[view].build_steps) =
            (indexer.orders, self.writer.workspace.steps.0 - before);
        self.writer.budget.build_steps += self.nodes[view].build_steps;
        tables.iter().for_each(|&view| self.writer.memory.recount(store, view));
        self.note_new_indexes(store);
        Ok(())
    }

    /// Builds the empty view `target` with an operator, and connects that to its inputs.
    pub(in crate::maintain) fn add_operator(
        &mut self,
        target: RankedView,
        operator: Box<dyn Operator>,
        is_kept: bool,
        indexer: &mut Indexer<'_>,
    ) -> Result<()> {
        self.operators[target.view] = Some(operator);
        let outcome = self.run_operator(indexer.store, target.view, |operator, _, context| operator.build(context));
        outcome.or_else(|abort| self.writer.handle(abort))?;
        let operator = self.operators[target.view].as_mut().filter(|_| is_kept);
        let triggers = operator.map(|operator| operator.triggers(indexer)).unwrap_or_default();
        if triggers.is_empty() {
            self.drop_operator(target.view);
        }
        for (input, trigger) in triggers {
            self.nodes[input].triggers.push((target, trigger));
            self.nodes[input].refresh(input, indexer.store);
        }
        Ok(())
    }

    pub(super) fn drop_operator(&mut self, view: ViewId) {
        self.operators.set(view, None);
        self.writer.memory.set_private(view, None);
    }

    /// Installs a stored view.
    pub fn add_table(&mut self, store: &mut Store, view: ViewId, table: Table) {
        store.tables.set(view, table);
        self.writer.memory.recount(store, view);
        self.nodes.set(view, ViewNode::default());
        self.nodes[view].is_installed = true;
        self.nodes[view].refresh(view, store);
        self.operators.set(view, None);
        self.writer.workspace.queue.add_view(view);
    }

    pub fn is_installed(&self, view: ViewId) -> bool {
        self.nodes.get(view).is_some_and(|node| node.is_installed)
    }

    /// The views that `roots` need and that are not there yet, each after its inputs.
    pub fn missing(&self, views: &Views, roots: impl IntoIterator<Item = ViewId>) -> Vec<ViewId> {
        views.closure_until(roots, |view| self.is_installed(view))
    }

    /// Builds the views that `roots` need afresh, and fails if a maintained one differs. Stored views, and the tables
    /// that an operator verifies itself, are taken as given.
    pub fn verify(&self, store: &Store, views: &Views, roots: Vec<ViewId>) -> Result<()> {
        let live = views.closure(roots);
        let mut given =
            BTreeSet::from_iter(live.iter().copied().filter(|&it| matches!(views.get(it), View::Stored(_))));
        for operator in self.operators.iter().filter_map(|(_, operator)| operator.as_ref()) {
            given.extend(operator.verify(store)?);
        }
        let mut fresh = Store { elements: store.elements.clone(), ..Store::default() };
        let (mut maintainer, build) = (Maintainer::new(usize::MAX), Build { precompute: &|_, _| None, is_kept: false });
        given.iter().for_each(|&view| maintainer.add_table(&mut fresh, view, store.tables[view].clone()));
        maintainer.install(&mut fresh, views, live.iter().copied(), build)?;
        match live
            .into_iter()
            .find(|view| !given.contains(view) && !store.tables[*view].same_rows(&fresh.tables[*view]))
        {
            Some(view) => Err(Error::new(ErrorKind::Data, format!("view v{} differs from a fresh build", view.0))),
            None => Ok(()),
        }
    }
}
