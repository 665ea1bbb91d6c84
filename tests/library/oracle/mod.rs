//! What a query means, worked out by trying every binding. It shares no code with the library.

mod element;
mod evaluate;
mod facts;
mod formula;
mod print;

pub use element::{Element, Tuple};
pub use evaluate::Structure;
pub use facts::{Facts, Table, Update};
pub use formula::{Connective, Definition, Formula, Quantifier, QueryName, Sign, Source, Term, Variable};
