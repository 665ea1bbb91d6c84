//! The statements of a script. `outline` says where each ends, `parser` reads any of them with the `scanner`, and `plain`
//! is a quicker way to read the commonest.

mod outline;
mod parser;
mod plain;
mod scanner;

pub use outline::Outline;
pub use parser::{AtomText, DefinitionText, Fixed, KEYWORDS, ListStatement, Statement, UpdateStatement};
pub use plain::{Plain, Values, Verb};
pub use scanner::{Cell, Cells, Word, parse_values};
#[cfg(feature = "formats")]
pub use {parser::is_ask, plain::is_whole};
