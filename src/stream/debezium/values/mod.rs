//! From the JSON of a column to a value.

mod column;
mod extended;
mod schema;
mod spelling;
mod times;
mod unavailable;

pub use column::{ColumnValue, ImageReader};
pub use schema::{ColumnType, SchemaCache};
pub use spelling::Spelling;
pub use unavailable::{is_blank, is_large_array};
