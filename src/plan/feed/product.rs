//! The plan of a change feed: the answers that a commit gained and lost, as products of connected factors. A factor's
//! rows are either joined from a changed row, or are the same in both states and are read from a view.

use std::collections::BTreeSet;

use crate::plan::ir::{Atom, Formula, Lookup};
use crate::store::ViewId;

#[derive(Clone, Debug)]
pub struct Product {
    /// Whether its tuples were gained or lost.
    pub gained: bool,
    /// The product is empty unless this holds.
    pub sentence: Formula,
    pub factors: Vec<Factor>,
    /// Conditions across the factors. In a tight plan they are literals, each of which rules out few tuples.
    pub filters: Vec<Formula>,
}

#[derive(Clone, Debug)]
pub struct Factor {
    /// A connected conjunction over both states.
    pub condition: Formula,
    /// The view of the rows that satisfy it if nothing changes, when there can be any. The static engine keeps no such
    /// view, since it need not be flat.
    pub steady: Option<Lookup>,
}

impl Factor {
    /// Is it false wherever nothing changes?
    pub fn needs_change(&self) -> bool {
        self.condition.in_state(false).truth() == Some(false)
    }
}

impl Product {
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.factors.iter().map(|factor| &factor.condition).chain(&self.filters).chain([&self.sentence])
    }

    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        let steady = self.factors.iter().flat_map(|factor| &factor.steady);
        self.formulas().flat_map(Formula::views).chain(steady.map(|lookup| lookup.view))
    }
}

/// How a query's changes are found.
pub struct FeedPlan {
    pub products: Vec<Product>,
    pub kind: FeedKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FeedKind {
    /// The products come from a full split into cases, and hold little but changes.
    Tight,
    /// The products hold all tuples that touch a changed row, and filter them.
    Loose,
    /// The static engine's products, of either kind. They have no `steady` views, so unchanged rows are probed for.
    Probed,
}

/// The atoms of some formulas that a commit can change, as they are after it.
pub fn changing_atoms<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> BTreeSet<Formula> {
    let atoms = formulas.into_iter().flat_map(Formula::atoms);
    let changing = atoms.filter(|atom| matches!(atom, Atom::View(_) | Atom::Factored(_)));
    changing.map(|atom| Formula::atom(atom.clone()).in_state(false)).collect()
}
