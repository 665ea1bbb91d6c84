//! The intermediate representation: formulas without quantifiers, and the definitions of the views that they read.

mod connectivity;
mod factored;
mod formula;
mod lookup;
mod registry;
mod simplify;
mod views;

pub use connectivity::{classes, component_of, components, cover, is_covered, is_flat, vars_except};
pub use factored::{Auxiliary, Clusters, Factored, FactoredPair, Trie, TrieBlocker};
pub use formula::{Atom, Formula, FormulaKind};
pub use lookup::{Having, Lookup, Var, Vars, first_vars};
pub use registry::{RemovedView, Views};
pub use views::{AntiJoin, Pairs, Term, View};
