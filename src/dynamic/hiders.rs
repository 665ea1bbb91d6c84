//! Who can hide an entry of a sieve, and which of them a search must try.

use smallvec::SmallVec;

use crate::answers::{Indexer, Route, Steps, ancestors};
use crate::plan::{Lookup, Sieve, Tree, Var};
use crate::store::{Element, IndexId, NULL, Store};

/// A value for each variable of a sieve, or null.
pub type Values = SmallVec<[Element; 6]>;

/// A way from an entry to the values of a lookup's other variables.
pub struct Inverse {
    route: Route,
    /// The variables of the columns that follow the entry.
    vars: Vec<Var>,
}

impl Inverse {
    pub fn new(lookup: &Lookup, entry: Var, indexer: &mut Indexer<'_>) -> Self {
        let (route, columns) = indexer.route_by(lookup.view, |column| lookup.args[column] != entry);
        Inverse { route, vars: columns[1..].iter().map(|&column| lookup.args[column]).collect() }
    }

    /// Visits each way to fill in the nulls of `values` under which the lookup holds of `entry`.
    pub fn extend(
        &self,
        store: &Store,
        entry: Element,
        values: &[Element],
        steps: &mut Steps,
        mut visit: impl FnMut(Values),
    ) {
        self.route.table(store).for_each(self.route.index, &[entry], |row| {
            steps.tick();
            let cells = || self.vars.iter().zip(&row[1..]);
            if cells().all(|(var, &cell)| [NULL, cell].contains(&values[var.0])) {
                let mut extended = Values::from_slice(values);
                cells().for_each(|(var, &cell)| extended[var.0] = cell);
                visit(extended);
            }
        });
    }
}

pub enum Blocker {
    Same(Var),
    Lookup(Inverse),
    /// Its node may move further down, and then hides more, until its element has a value.
    Tree(Tree),
}

impl Blocker {
    pub fn all(sieve: &Sieve, indexer: &mut Indexer<'_>) -> Vec<Blocker> {
        let flat = sieve.blockers.iter().filter_map(|blocker| match blocker.as_lookup() {
            Some(lookup) => Some(Blocker::Lookup(Inverse::new(lookup, sieve.entry, indexer))),
            None => blocker.vars().first().copied().map(Blocker::Same),
        });
        flat.chain(sieve.trees.iter().cloned().map(Blocker::Tree)).collect()
    }

    /// Can it come to hide more than it does under these values?
    pub fn is_open(&self, values: &[Element]) -> bool {
        match self {
            Blocker::Same(var) | Blocker::Tree(Tree { element: var, .. }) => values[var.0] == NULL,
            Blocker::Lookup(inverse) => inverse.vars.iter().any(|var| values[var.0] == NULL),
        }
    }

    /// The variable of an open blocker that has no value, if there is just one.
    pub fn only_open_var(&self, values: &[Element]) -> Option<Var> {
        match self {
            Blocker::Same(var) | Blocker::Tree(Tree { element: var, .. }) => Some(*var),
            Blocker::Lookup(inverse) => {
                let mut open = inverse.vars.iter().copied().filter(|var| values[var.0] == NULL);
                open.next().filter(|_| open.next().is_none())
            }
        }
    }

    pub fn as_tree(&self) -> Option<&Tree> {
        if let Blocker::Tree(tree) = self { Some(tree) } else { None }
    }

    /// A bound on the number of ways in which it can hide an entry, where an equality counts for none.
    pub fn ways(&self, store: &Store, entry: Element) -> usize {
        match self {
            Blocker::Same(_) => 0,
            Blocker::Lookup(Inverse { route, .. }) => route.table(store).count(route.index, &[entry], usize::MAX),
            Blocker::Tree(tree) => store.tables[tree.reached.view].count(IndexId::PRIMARY, &[entry], usize::MAX),
        }
    }

    /// Visits each least way to go on from `values` so that it hides a free entry.
    pub fn hide(
        &self,
        store: &Store,
        entry: Element,
        values: &[Element],
        steps: &mut Steps,
        mut visit: impl FnMut(Values),
    ) {
        match self {
            Blocker::Lookup(inverse) => inverse.extend(store, entry, values, steps, visit),
            Blocker::Same(var) => visit(with(values, *var, entry)),
            Blocker::Tree(tree) => store.tables[tree.reached.view].for_each(IndexId::PRIMARY, &[entry], |row| {
                steps.tick();
                let above = values[tree.node.0];
                if above == NULL || ancestors(store, tree.nodes, row[1]).any(|node| node == above) {
                    visit(with(values, tree.node, row[1]));
                }
            }),
        }
    }
}

pub fn with(values: &[Element], var: Var, value: Element) -> Values {
    let mut extended = Values::from_slice(values);
    extended[var.0] = value;
    extended
}
