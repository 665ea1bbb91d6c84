//! The compiler: from a query to views, and to the plans that read them. It never sees any data.
//!
//! For `q(x, y) := red(x) and blue(y) and not exists z: edge(x, z) and edge(z, y)`, the passes give:
//!
//! ```text
//! lower      v(x, y) := count(z: edge(x, z) and edge(z, y) and red(x) and blue(y))
//!            q(x, y) := red(x) and blue(y) and not v(x, y)
//! count      rows(red) * rows(blue) - rows(v)
//! enumerate  x from the red elements that leave some y; then y from blue, skipping v(x, y)
//! feed       the products that hold what a commit gains and loses, such as (newly red) × (blue)
//! ```
//!
//! `passes` runs them in this order on one `compiler`, and `ir` is the language between them. Where the data has hubs,
//! `hubs` replaces the rules that would store too much. `shards` rewrites a finished plan for one worker of a cluster,
//! `joined_columns` says where a hub would slow it, and `explain` prints it.

mod compiler;
mod count;
mod enumerate;
mod explain;
mod feed;
mod hubs;
mod ir;
mod joined_columns;
mod lower;
mod passes;
#[cfg(feature = "cluster")]
mod shards;

pub use count::{Number, Polynomial};
pub use enumerate::{Choice, Level, LevelSource};
pub use explain::explain;
pub use feed::{Factor, FeedKind, FeedPlan, Product, changing_atoms};
pub use ir::{
    AntiJoin, Atom, Auxiliary, Clusters, Factored, FactoredPair, Formula, FormulaKind, Having, Lookup, Pairs,
    RemovedView, Term, Trie, TrieBlocker, Var, Vars, View, Views, first_vars,
};
pub use lower::{Meaning, Named, Schema, column_place};
pub use passes::{Plan, Reads};
#[cfg(feature = "cluster")]
pub use shards::{Demands, GlobalList, Marks, Sentence, Sharder, SummedCount};
