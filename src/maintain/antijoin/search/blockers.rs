//! Indexes from an entry of an anti-join to the values under which a blocker hides it.

use super::branch::Assignment;
use crate::plan::{AntiJoin, Lookup, TrieBlocker, Var};
use crate::read::{IndexOrder, Indexer, Steps, ancestors};
use crate::store::{Element, IndexId, NULL, Store};

/// The tables that a search reads, and the work and memory that it is charged for.
pub struct SearchContext<'a> {
    pub store: &'a Store,
    pub steps: &'a mut Steps,
    /// The bytes it may take.
    pub room: usize,
}

/// An index from an entry to the values of a lookup's other variables.
pub struct InverseLookup {
    order: IndexOrder,
    /// The variables of the columns that follow the entry.
    vars: Vec<Var>,
}

impl InverseLookup {
    pub fn new(lookup: &Lookup, entry: Var, indexer: &mut Indexer<'_>) -> Self {
        let (order, columns) = indexer.order_by(lookup.view, |column| lookup.args[column] != entry);
        InverseLookup { order, vars: columns[1..].iter().map(|&column| lookup.args[column]).collect() }
    }

    /// Visits each way to fill in the nulls of `values` under which the lookup holds of `entry`.
    pub fn extend(
        &self,
        store: &Store,
        entry: Element,
        values: &[Element],
        steps: &mut Steps,
        mut visit: impl FnMut(Assignment),
    ) {
        self.order.table(store).for_each(self.order.index, &[entry], |row| {
            steps.tick();
            let cells = || self.vars.iter().zip(&row[1..]);
            if cells().all(|(var, &cell)| [NULL, cell].contains(&values[var.0])) {
                let mut extended = Assignment::from_slice(values);
                cells().for_each(|(var, &cell)| extended[var.0] = cell);
                visit(extended);
            }
        });
    }
}

pub enum BlockerIndex {
    Same(Var),
    Lookup(InverseLookup),
    /// Until its element has a value, its node may move further down the trie, and then hides more.
    Trie(TrieBlocker),
}

impl BlockerIndex {
    pub fn all(antijoin: &AntiJoin, indexer: &mut Indexer<'_>) -> Vec<Self> {
        let flat = antijoin.blockers.iter().filter_map(|blocker| match blocker.as_lookup() {
            Some(lookup) => Some(Self::Lookup(InverseLookup::new(lookup, antijoin.entry, indexer))),
            None => blocker.vars().first().copied().map(Self::Same),
        });
        flat.chain(antijoin.trees.iter().cloned().map(Self::Trie)).collect()
    }

    /// Can the blocker come to hide more than it does under these values?
    pub fn is_open(&self, values: &[Element]) -> bool {
        match self {
            Self::Same(var) | Self::Trie(TrieBlocker { element: var, .. }) => values[var.0] == NULL,
            Self::Lookup(inverse) => inverse.vars.iter().any(|var| values[var.0] == NULL),
        }
    }

    /// The variable of an open blocker that has no value, if there is just one.
    pub fn only_open_var(&self, values: &[Element]) -> Option<Var> {
        match self {
            Self::Same(var) | Self::Trie(TrieBlocker { element: var, .. }) => Some(*var),
            Self::Lookup(inverse) => {
                let mut open = inverse.vars.iter().copied().filter(|var| values[var.0] == NULL);
                open.next().filter(|_| open.next().is_none())
            }
        }
    }

    pub fn as_trie(&self) -> Option<&TrieBlocker> {
        if let Self::Trie(tree) = self { Some(tree) } else { None }
    }

    /// A bound on the number of ways in which the blocker can hide an entry, where an equality counts for none.
    pub fn ways(&self, store: &Store, entry: Element) -> usize {
        match self {
            Self::Same(_) => 0,
            Self::Lookup(InverseLookup { order, .. }) => order.table(store).count(order.index, &[entry], usize::MAX),
            Self::Trie(tree) => store.tables[tree.reached.view].count(IndexId::PRIMARY, &[entry], usize::MAX),
        }
    }

    /// Visits each least extension of `values` under which the blocker hides a free entry.
    pub fn hide(
        &self,
        store: &Store,
        entry: Element,
        values: &[Element],
        steps: &mut Steps,
        mut visit: impl FnMut(Assignment),
    ) {
        match self {
            Self::Lookup(inverse) => inverse.extend(store, entry, values, steps, visit),
            Self::Same(var) => visit(with(values, *var, entry)),
            Self::Trie(tree) => store.tables[tree.reached.view].for_each(IndexId::PRIMARY, &[entry], |row| {
                steps.tick();
                let above = values[tree.node.0];
                if above == NULL || ancestors(store, tree.nodes, row[1]).any(|node| node == above) {
                    visit(with(values, tree.node, row[1]));
                }
            }),
        }
    }
}

/// A copy of `values` with one changed.
pub fn with(values: &[Element], var: Var, value: Element) -> Assignment {
    let mut extended = Assignment::from_slice(values);
    extended[var.0] = value;
    extended
}
