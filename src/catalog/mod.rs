//! Relations and queries.

mod entries;
mod facts;
mod fill;
mod handles;
mod orphans;

pub use entries::{Catalog, QueryEntry, RelationEntry};
pub use facts::{FactTables, Writer};
pub use fill::Rows;
pub(crate) use handles::sealed;
pub use handles::{Handle, Query, Relation, Source, ToRelation};
pub use orphans::Orphans;
