//! What would make an answer wrong or empty in silence: values that queries misread, and names that match no table.

mod spellings;
mod tables;
mod uses;

pub use spellings::SpellingChecks;
pub use tables::TableChecks;
