//! Reads the change feed: the products of a plan, over the undo log of the last commit.

use std::collections::BTreeSet;

use super::factors::ProductWalk;
use super::single_view::Flips;
use super::static_planner::Probe;
use super::versioned::Past;
use crate::join::Join;
use crate::maintain::undo_log::UndoLog;
use crate::plan::{Factor, FeedKind, FeedPlan, Formula, Lookup, Plan, Product};
use crate::read::{IndexOrder, Indexer, Steps};
use crate::store::{Element, Elements, Store, ViewId};

/// Finds the rows of a factor under which one of its atoms changed.
pub struct Seed {
    pub atom: Lookup,
    /// The truth that it must have gained, if only one will do.
    pub becomes: Option<bool>,
    pub join: Join,
}

impl Seed {
    /// One for each atom, unless the factor says that a certain one has changed.
    fn all(factor: &Factor, indexer: &mut Indexer<'_>) -> Vec<Seed> {
        let conjuncts = factor.condition.conjuncts();
        let truth = |atom: &Lookup, before: bool| {
            let wanted = Lookup { before, ..atom.clone() };
            conjuncts.iter().map(Formula::signed).find(|(core, _)| core.as_lookup() == Some(&wanted)).map(|it| it.1)
        };
        let becomes = |atom: &Lookup| truth(atom, false).filter(|&now| truth(atom, true) == Some(!now));
        let mut atoms =
            BTreeSet::from_iter(factor.condition.lookups().map(|it| Lookup { before: false, ..it.clone() }));
        if let Some(changed) = atoms.iter().find(|atom| becomes(atom).is_some()) {
            atoms = [changed.clone()].into();
        }
        let seed =
            |atom: Lookup| Seed { becomes: becomes(&atom), join: Join::new(conjuncts, &atom.args, indexer), atom };
        atoms.into_iter().map(seed).collect()
    }
}

/// The products of a query's changes, ready to be read.
pub struct Feed {
    pub(in crate::maintain) arity: usize,
    pub kind: FeedKind,
    /// The view whose rows are the answers, if there is one.
    whole: Option<Lookup>,
    pub(in crate::maintain) products: Vec<Product>,
    /// In a static plan, these find the tuples of the products, and there are no seeds.
    pub(in crate::maintain) probes: Vec<Probe>,
    /// For each factor of each product.
    pub(in crate::maintain) seeds: Vec<Vec<Vec<Seed>>>,
    /// The views whose past is read, sorted.
    read: Vec<ViewId>,
    past_orders: Vec<IndexOrder>,
    pub orders: Vec<IndexOrder>,
}

impl Feed {
    pub fn new(FeedPlan { products, kind }: FeedPlan, plan: &Plan, store: &mut Store) -> Self {
        let arity = plan.head.len();
        let whole = plan.formula.as_lookup().filter(|it| arity > 0 && it.args.len() == arity && it.is_plain()).cloned();
        let mut indexer = Indexer::new(store);
        let read = BTreeSet::from_iter(products.iter().flat_map(Product::formulas).flat_map(Formula::views));
        let read = Vec::from_iter(read);
        if kind == FeedKind::Probed {
            let probes = products.iter().flat_map(|product| Probe::all(product, arity, &mut indexer)).collect();
            let past_orders = BTreeSet::from_iter(
                read.iter().copied().map(IndexOrder::primary).chain(indexer.orders.iter().copied()),
            );
            let (past_orders, orders) = (Vec::from_iter(past_orders), indexer.orders);
            return Feed { arity, kind, whole, products, probes, seeds: Vec::new(), read, past_orders, orders };
        }
        let seeds: Vec<Vec<_>> = products
            .iter()
            .map(|product| product.factors.iter().map(|factor| Seed::all(factor, &mut indexer)).collect())
            .collect();
        let lists = seeds.iter().flatten().flatten().flat_map(|seed| seed.join.lists());
        let past_orders = BTreeSet::from_iter(lists.filter_map(|(order, _, before)| before.then_some(order)));
        Feed {
            arity,
            kind,
            whole,
            probes: Vec::new(),
            products,
            seeds,
            read,
            past_orders: Vec::from_iter(past_orders),
            orders: indexer.orders,
        }
    }

    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        self.products.iter().flat_map(Product::views)
    }

    /// The changes of the commit that wrote `undo log`, after which `store` has not changed.
    #[inline]
    pub fn walk<'a>(
        &'a self,
        store: &'a Store,
        elements: &'a Elements,
        undo_log: &'a UndoLog,
        steps: &mut Steps,
    ) -> FeedWalk<'a> {
        if let Some(lookup) = &self.whole {
            return FeedWalk::Flips(Flips::new(lookup, undo_log, steps));
        }
        let past = Past::new(store, elements, undo_log, &self.read, &self.past_orders, steps);
        FeedWalk::Products(Box::new(ProductWalk::new(self, past)))
    }
}

/// A place among the changes of a commit.
pub enum FeedWalk<'a> {
    Flips(Flips<'a>),
    Products(Box<ProductWalk<'a>>),
}

impl FeedWalk<'_> {
    /// The next changed answer, and whether it was gained.
    #[inline]
    pub fn next(&mut self, steps: &mut Steps) -> Option<(&[Element], bool)> {
        match self {
            FeedWalk::Flips(flips) => flips.next(steps),
            FeedWalk::Products(products) => products.next(steps),
        }
    }
}
