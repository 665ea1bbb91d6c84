//! What plans are made of: formulas without quantifiers, and the definitions of views.

mod connectivity;
mod factored;
mod formula;
mod having;
mod simplify;
mod views;

pub use connectivity::{Context, Ties, classes, component_of, components, cover, is_covered, others};
pub use factored::{Auxiliary, Clusters, Factored, FactoredPair, Trie, TrieBlocker};
pub use formula::{Atom, Formula, FormulaKind, Lookup, Var, Vars, first_vars};
pub use having::{Having, Range, Test};
pub use views::{AntiJoin, Term, View, Views};
