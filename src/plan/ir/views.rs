//! The definitions of views.

use std::collections::BTreeSet;

use super::factored::{Auxiliary, Clusters, Trie, TrieBlocker};
use super::formula::Formula;
use super::lookup::{Lookup, Var, Vars};
use crate::store::{Shape, ViewId};

/// A derived relation in which an element is in few rows, and of which an update changes few: how few follows from
/// the query and the degree, never from the size of the data.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum View {
    /// Written by the database and derived from nothing: facts, or the domain.
    Stored(Shape),
    /// Each row weighs what the terms add up to, over all values of their other variables.
    Sum {
        arity: usize,
        terms: Vec<Term>,
    },
    /// Each entry in `column` of a view, weighted by its heavy blockers: values of the other columns with many entries.
    Heavy {
        view: ViewId,
        column: usize,
    },
    /// The skip pointers of an anti-join. A row is a key, a slot range of its list, and values that hide all of it.
    Skips(AntiJoin),
    /// For each key, the minimal sets of values under which an anti-join keeps fewer than `least` entries, though its
    /// list has that many. A variable whose value does not matter is null.
    Blocked {
        antijoin: AntiJoin,
        skips: ViewId,
        least: u64,
    },
    Trie(Trie),
    /// The number of pairs in a union. It is read once, and follows no update.
    Distinct(Vec<Pairs>),
    /// A table that another view writes.
    Auxiliary(ViewId, Auxiliary),
}

/// `factor` times the product of `weights`, wherever `condition` holds.
///
/// Positive atoms connect all its variables, and it holds no sentence. So one changed row reaches few assignments.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term {
    pub condition: Formula,
    pub weights: Vec<Lookup>,
    /// Some terms may be negative, but never a view's sum.
    pub factor: i128,
}

impl Term {
    pub fn new(condition: Formula) -> Self {
        Term { condition, weights: Vec::new(), factor: 1 }
    }

    pub fn vars(&self) -> Vars {
        self.condition.vars().iter().chain(self.weights.iter().flat_map(|weight| &weight.args)).copied().collect()
    }

    pub fn renamed(&self, rename: &impl Fn(Var) -> Var) -> Term {
        let weights = self.weights.iter().map(|weight| weight.renamed(rename)).collect();
        Term { condition: self.condition.renamed(rename), weights, factor: self.factor }
    }

    pub fn replacing(&self, from: Var, to: Var) -> Term {
        self.renamed(&|var| if var == from { to } else { var })
    }

    /// The term, wherever `filter` holds too.
    pub fn and(self, filter: Formula) -> Term {
        Term { condition: Formula::and([self.condition, filter]), ..self }
    }

    /// The term as a product of two: what mentions `var`, and the rest with the factor.
    pub fn split_on(&self, var: Var) -> (Term, Term) {
        let (own, weights) = self.weights.iter().cloned().partition(|weight| weight.args.contains(&var));
        let (inside, condition) = self.condition.split_on(var);
        (Term { weights: own, ..Term::new(inside) }, Term { condition, weights, factor: self.factor })
    }

    /// All that is true wherever the term is not zero.
    pub fn conjuncts(&self) -> Vec<Formula> {
        self.condition.conjuncts().iter().cloned().chain(self.weights.iter().cloned().map(Formula::from)).collect()
    }
}

impl<F: Into<Formula>> From<F> for Term {
    fn from(condition: F) -> Self {
        Term::new(condition.into())
    }
}

/// A sorted list for each key, less the entries that some blocker hides: `list(key, entry) and not blocker(z, entry)`.
///
/// Its variables are, in order, the key, the others that the blockers use, the nodes of its tries, and the entry.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AntiJoin {
    pub list: Lookup,
    /// Plain lookups and equalities, each on the entry.
    pub blockers: Vec<Formula>,
    pub trees: Vec<TrieBlocker>,
    pub entry: Var,
    /// The entries that heavy blockers hide: a [`View::Heavy`] for each lookup, and what each trie reaches.
    pub heavy: Vec<ViewId>,
}

impl AntiJoin {
    pub fn key_len(&self) -> usize {
        self.list.args.len() - 1
    }

    /// For each nonempty set of blockers, the variables that it has beyond the key.
    pub fn unions(&self) -> BTreeSet<Vars> {
        let mut unions = BTreeSet::new();
        for blocker in &self.blockers {
            let own: Vars = blocker.vars().range(Var(self.key_len())..self.entry).copied().collect();
            let joined: Vec<Vars> = unions.iter().map(|union| union | &own).collect();
            unions.extend(joined.into_iter().chain([own]));
        }
        unions
    }

    pub fn lookups(&self) -> impl Iterator<Item = &Lookup> {
        let reached = self.trees.iter().map(|tree| &tree.reached);
        self.blockers.iter().filter_map(Formula::as_lookup).chain(reached).chain([&self.list])
    }

    fn inputs(&self) -> impl Iterator<Item = ViewId> {
        self.lookups().map(|lookup| lookup.view).chain(self.heavy.iter().copied())
    }
}

/// One member of the union in a [`View::Distinct`]: a set of values for the first two variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pairs {
    Listed(Lookup),
    /// The join of two lookups on the third variable, which is projected away.
    Joined([Lookup; 2]),
}

impl Pairs {
    pub fn lookups(&self) -> &[Lookup] {
        match self {
            Pairs::Listed(lookup) => std::slice::from_ref(lookup),
            Pairs::Joined(sides) => sides,
        }
    }
}

impl View {
    pub fn shape(&self) -> Shape {
        let (arity, weighted) = match self {
            View::Stored(shape) => return *shape,
            View::Sum { arity, terms } => {
                let is_set = |term: &Term| term.factor == 1 && term.weights.is_empty() && term.vars().len() == *arity;
                (*arity, !matches!(&terms[..], [only] if is_set(only)))
            }
            View::Heavy { .. } => (1, true),
            View::Distinct(_) => (0, true),
            View::Skips(antijoin) => (antijoin.entry.0 + 2, false),
            View::Blocked { antijoin, .. } => (antijoin.entry.0, false),
            View::Trie(_) => (2, false),
            View::Auxiliary(_, auxiliary) => return auxiliary.shape(),
        };
        Shape { arity, weighted, symmetric: false }
    }

    pub fn inputs(&self) -> BTreeSet<ViewId> {
        match self {
            View::Stored(_) => BTreeSet::new(),
            View::Sum { terms, .. } => {
                let weights = terms.iter().flat_map(|term| &term.weights).map(|weight| weight.view);
                terms.iter().flat_map(|term| term.condition.views()).chain(weights).collect()
            }
            View::Heavy { view, .. } | View::Auxiliary(view, _) => [*view].into(),
            View::Trie(trie) => trie.clusters.iter().flat_map(Clusters::views).chain([trie.hubs]).collect(),
            View::Distinct(union) => union.iter().flat_map(Pairs::lookups).map(|lookup| lookup.view).collect(),
            View::Skips(antijoin) => antijoin.inputs().collect(),
            View::Blocked { antijoin, skips, .. } => antijoin.inputs().chain([*skips]).collect(),
        }
    }

    pub fn auxiliaries(&self) -> &'static [Auxiliary] {
        match self {
            View::Trie(_) => &Auxiliary::OF_TRIE,
            View::Blocked { antijoin, .. } if antijoin.key_len() == 0 => &[Auxiliary::Witnesses],
            _ => &[],
        }
    }
}
