//! Cutting a row into `cells`: at white space (`spaced`), or at a separator (`csv`, `escaped`) in a `quoting` that may
//! have to be found.

mod cells;
mod csv;
mod escaped;
mod quoting;
mod spaced;

pub use cells::RowCells;
pub use quoting::DelimitedSplitter;
pub use spaced::split_spaced;
