//! An installed view as a node of the dependency graph: what a write to its table sets off.

use super::delta::{DeltaJoin, DeltaRules, RankedView};
use super::trigger::Trigger;
use crate::read::IndexOrder;
use crate::store::{Element, Store, ViewId};

/// A processor overlaps no more cache misses than these.
const MOST_PREFETCHES: usize = 6;

/// Only so many joins are searched for lists to prefetch, so that adding a rule takes no time for all the others.
const MOST_JOINS: usize = 64;

#[derive(Default)]
pub struct ViewNode {
    pub is_installed: bool,
    /// It is neither stored nor an auxiliary table.
    pub is_derived: bool,
    /// Its inputs have rules or triggers for it.
    pub follows_inputs: bool,
    pub build_steps: u64,
    /// The indexes that this view needs to follow its inputs.
    pub orders: Vec<IndexOrder>,
    /// The rules of the sums that read this view.
    pub rules: DeltaRules,
    /// The triggers of the operators that read this view, each with its operator.
    pub triggers: Vec<(RankedView, Trigger)>,
    // Every write needs the remaining fields, which `refresh` derives from `rules` and `triggers`.
    pub has_rules: bool,
    /// The view has neither rules nor triggers.
    pub is_unread: bool,
    /// Some reader needs more than whether a row is there.
    pub has_weight_reader: bool,
    /// The lists that a write reads first, with the column of the row that anchors each.
    first_lists: Vec<(IndexOrder, usize)>,
}

impl ViewNode {
    pub fn refresh(&mut self, view: ViewId, store: &Store) {
        let shape = store.tables[view].shape();
        let anchors = if shape.arity == 1 && !shape.weighted { 0 } else { 1 + usize::from(shape.symmetric) };
        let own = (0..shape.arity.min(anchors)).map(|column| (IndexOrder::primary(view), column));
        self.first_lists.clear();
        for list in own.chain(self.rules.joins().take(MOST_JOINS).flat_map(DeltaJoin::first_lists)) {
            if self.first_lists.len() < MOST_PREFETCHES && !self.first_lists.contains(&list) {
                self.first_lists.push(list);
            }
        }
        // A queueing trigger tests the heavy counts, so those must be up to date before it fires.
        self.triggers.sort_by_key(|(_, trigger)| matches!(trigger, Trigger::Queue(_)));
        self.has_rules = self.rules.joins().next().is_some();
        self.is_unread = !self.has_rules && self.triggers.is_empty();
        self.has_weight_reader = self.rules.read_weights()
            || self.triggers.iter().any(|(_, trigger)| matches!(trigger, Trigger::Queue(it) if it.reads_weights));
    }

    /// Starts to load what writes to these rows will read first.
    #[inline(always)]
    pub fn prefetch<'a>(&self, store: &Store, rows: impl Iterator<Item = &'a [Element]> + Clone) {
        for (order, column) in &self.first_lists {
            order.table(store).prefetch(order.index, rows.clone().map(|row| row[*column]));
        }
    }
}
