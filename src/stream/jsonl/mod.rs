//! Updates as JSON Lines: `{"insert":{"edge":["a","b"]}}`.

mod reader;
mod syntax;

pub use reader::JsonLines;
