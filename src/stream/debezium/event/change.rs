//! What a line can say.

use super::row_image::RowImage;
use super::source::{Connector, LogOrder, LogPosition, SourceTable};

/// A line that concerns rows.
pub enum Message<'a> {
    Change(&'a ChangeEvent<'a>),
    /// A change of schema has dropped or truncated these tables.
    Emptied(Vec<SourceTable<'a>>),
    /// A change of schema has given a table another name.
    Renamed {
        from: SourceTable<'a>,
        to: SourceTable<'a>,
    },
}

/// A change to one row of a table, or the table's truncation.
pub struct ChangeEvent<'a> {
    pub operation: Operation,
    pub connector: Connector,
    pub table: SourceTable<'a>,
    pub position: Option<LogPosition>,
    /// A row that a snapshot has read has no place in this order.
    pub order: Option<LogOrder>,
    /// The source's name for the transaction.
    pub transaction: Option<&'a str>,
    pub before: Option<RowImage<'a>>,
    pub after: Option<RowImage<'a>>,
    /// `after` holds only the key and the columns that changed.
    pub is_patch: bool,
    /// The JSON of Kafka Connect's schema, if the event came with it.
    pub schema: Option<&'a str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    /// A new row, or one that a snapshot has read.
    Create,
    Update,
    Delete,
    Truncate,
}
