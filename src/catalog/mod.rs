//! The relations and queries of a database, by name and by handle, and the tables in which each relation keeps its facts.

mod degrees;
mod entries;
mod facts;
mod fill;
mod handles;
mod key;
mod orphans;
mod writer;

pub use degrees::DegreeLimit;
pub use entries::{Catalog, QueryEntry, RelationEntry};
pub use facts::FactTables;
pub use fill::SortedFacts;
pub use handles::{Handle, Query, Relation, RelationRef, Source, ToRelation};
pub use key::{Key, matching};
pub use orphans::Orphans;
pub use writer::FactWriter;
