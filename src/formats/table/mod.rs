mod delimited;

pub use delimited::load_table;
