//! Prepares the change feed of a query from its plan, and starts a walk over the changes of a commit.

use std::collections::BTreeSet;

use super::factors::FactorSource;
use super::single_view::SingleViewWalk;
use super::static_planner::static_nests;
use super::versioned::VersionedTables;
use super::walk::{FeedLoop, LoopNest, NestWalk, RowSource};
use crate::maintain::undo_log::UndoLog;
use crate::plan::{FeedKind, FeedPlan, Formula, Lookup, Plan, Product};
use crate::read::{IndexOrder, Indexer, Steps};
use crate::store::{Element, Elements, Store, ViewId};

/// The change feed of one query, with its indexes built.
pub struct Feed {
    pub kind: FeedKind,
    /// The indexes that it needs kept.
    pub orders: Vec<IndexOrder>,
    views: Vec<ViewId>,
    arity: usize,
    /// The atom whose rows are exactly the answers, if there is one.
    single_view: Option<Lookup>,
    nests: Vec<LoopNest>,
    /// The views that are read as they were before the commit, sorted, and the indexes that are scanned in that state.
    old_views: Vec<ViewId>,
    old_orders: BTreeSet<IndexOrder>,
}

impl Feed {
    pub fn new(FeedPlan { products, kind }: FeedPlan, plan: &Plan, store: &mut Store) -> Self {
        let (arity, mut indexer) = (plan.head.len(), Indexer::new(store));
        let single_view = plan.formula.as_lookup().filter(|it| arity > 0 && it.args.len() == arity && it.is_plain());
        let views = products.iter().flat_map(Product::views).collect();
        let old_views = BTreeSet::from_iter(products.iter().flat_map(Product::formulas).flat_map(Formula::views));
        let (mut nests, mut old_orders) = (Vec::new(), BTreeSet::new());
        if kind == FeedKind::Probed {
            nests.extend(products.iter().flat_map(|product| static_nests(product, arity, &mut indexer)));
            old_orders.extend(old_views.iter().copied().map(IndexOrder::primary).chain(indexer.orders.iter().copied()));
        } else {
            for Product { gained, sentence, factors, filters } in products {
                let loops = factors.into_iter().map(|factor| {
                    let source = FactorSource::new(factor, &mut indexer);
                    old_orders.extend(source.old_orders());
                    FeedLoop { source: RowSource::Factor(source), checks: Vec::new(), first_key: None }
                });
                nests.push(LoopNest { gained, sentence, needs_writes: Vec::new(), loops: loops.collect(), filters });
            }
        }
        let (single_view, old_views) = (single_view.cloned(), Vec::from_iter(old_views));
        Feed { kind, orders: indexer.orders, views, arity, single_view, nests, old_views, old_orders }
    }

    /// The views that it needs kept.
    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        self.views.iter().copied()
    }

    /// The changes of the commit that wrote `undo_log`, after which `store` has not changed. The rows that it
    /// joins ahead take about `room` bytes at most for each factor.
    #[inline]
    pub fn walk<'a>(
        &'a self,
        store: &'a Store,
        elements: &'a Elements,
        undo_log: &'a UndoLog,
        room: usize,
        steps: &mut Steps,
    ) -> FeedWalk<'a> {
        if let Some(atom) = &self.single_view {
            return FeedWalk::SingleView(SingleViewWalk::new(atom, store, undo_log, steps));
        }
        let tables = VersionedTables::new(store, elements, undo_log, &self.old_views, &self.old_orders, steps);
        FeedWalk::Nests(Box::new(NestWalk::new(&self.nests, self.arity, tables, room)))
    }
}

/// A place among the changes of a commit.
pub enum FeedWalk<'a> {
    SingleView(SingleViewWalk<'a>),
    Nests(Box<NestWalk<'a>>),
}

impl FeedWalk<'_> {
    /// The next changed answer, and whether it was gained.
    #[inline]
    pub fn next(&mut self, steps: &mut Steps) -> Option<(&[Element], bool)> {
        match self {
            FeedWalk::SingleView(walk) => walk.next(steps),
            FeedWalk::Nests(walk) => walk.next(steps),
        }
    }
}
