mod deleted;
mod envelope;
mod reader;
mod row_image;
mod table;
mod unavailable;

pub use reader::Debezium;
use reader::malformed;
