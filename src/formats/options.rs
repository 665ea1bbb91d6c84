//! What a caller tells a reader, and what a reader tells the caller.

use std::ops::ControlFlow;
use std::sync::Arc;

use encoding_rs::Encoding;

use super::progress::{Observer, Progress};
use super::spelling::{DateOrder, DecimalMark, respelled};
use crate::{Error, ErrorKind, Result, Value};

/// The format of a graph file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// One edge a line, with white space between its columns, as SNAP has it.
    EdgeList,
    /// One edge a row, with a separator between its cells, as in CSV.
    Delimited,
    /// An edge list whose first comments give its kind and its size.
    Konect,
    /// A sparse or dense adjacency matrix.
    MatrixMarket,
    /// The neighbours of one vertex a line.
    Metis,
    /// A `p` line and then one edge a line, as in the DIMACS and PACE challenges.
    Dimacs,
    /// GraphML. Each attribute becomes a relation.
    GraphMl,
}

/// Settles what a reader would otherwise work out from the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    pub(super) separator: Option<char>,
    pub(super) header: Option<bool>,
    pub(super) skip: Option<u64>,
    encoding: Option<String>,
    pub(super) nulls: Vec<String>,
    pub(super) decimal: Option<DecimalMark>,
    dates: Option<DateOrder>,
    pub(super) columns: Vec<String>,
    pub(super) ends: Option<[String; 2]>,
    pub(super) graph_format: Option<GraphFormat>,
    pub(super) observer: Option<Observer>,
}

impl ReadOptions {
    /// Leaves everything to the reader.
    pub fn new() -> Self {
        Self::default()
    }

    /// The character between cells: a tab, a space or ASCII punctuation other than `"`. Any other fails the load.
    #[must_use]
    pub fn separator(mut self, separator: char) -> Self {
        self.separator = Some(separator);
        self
    }

    /// Whether the first row names the columns.
    #[must_use]
    pub fn header(mut self, header: bool) -> Self {
        self.header = Some(header);
        self
    }

    /// Skips this many lines at the top, and takes nothing after them for a title.
    #[must_use]
    pub fn skip(mut self, lines: u64) -> Self {
        self.skip = Some(lines);
        self
    }

    /// The encoding of a file with no byte-order mark, by any label of the WHATWG Encoding Standard: `windows-1251`,
    /// `shift_jis`, `utf-16le`. An unknown one fails the load.
    #[must_use]
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// Adds a text that stands for null, as an empty cell does.
    #[must_use]
    pub fn null(mut self, text: impl Into<String>) -> Self {
        self.nulls.push(text.into());
        self
    }

    /// Loads the numbers of tables and attributes, which have this mark, as plain decimals: `1.234,5` as `1234.5`.
    #[must_use]
    pub fn decimal(mut self, mark: DecimalMark) -> Self {
        self.decimal = Some(mark);
        self
    }

    /// Loads the dates of tables and attributes, which have this order, as `2024-01-31`.
    #[must_use]
    pub fn dates(mut self, order: DateOrder) -> Self {
        self.dates = Some(order);
        self
    }

    /// Keeps only these columns of a table, in this order. Each is a name in the header or a position from 1, and
    /// `name=column` gives it a name.
    #[must_use]
    pub fn columns(mut self, columns: impl IntoIterator<Item: Into<String>>) -> Self {
        self.columns = columns.into_iter().map(Into::into).collect();
        self
    }

    /// The columns of an edge list that hold the ends of each edge: names in the header, or positions from 1.
    #[must_use]
    pub fn ends(mut self, from: impl Into<String>, to: impl Into<String>) -> Self {
        self.ends = Some([from.into(), to.into()]);
        self
    }

    /// The format of a graph file.
    #[must_use]
    pub fn graph_format(mut self, format: GraphFormat) -> Self {
        self.graph_format = Some(format);
        self
    }

    /// Calls `observer` for about every 64 KiB of text. If it breaks, the load fails with
    /// [`Interrupted`](crate::ErrorKind::Interrupted) and changes nothing.
    #[must_use]
    pub fn progress(mut self, observer: impl Fn(Progress<'_>) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        self.observer = Some(Observer(Arc::new(observer)));
        self
    }

    /// The number of the first line that is not skipped.
    pub(super) fn first_line(&self) -> u64 {
        self.skip.unwrap_or(0).saturating_add(1)
    }

    #[inline]
    pub(super) fn is_null(&self, cell: &str) -> bool {
        cell.is_empty() || self.nulls.iter().any(|null| null == cell)
    }

    /// Passes `take` the value that a cell stands for, with nulls, numbers and dates read as these options say.
    #[inline]
    pub(super) fn with_value<T>(&self, cell: &str, take: impl FnOnce(Value<'_>) -> T) -> Result<T> {
        if self.is_null(cell) {
            return Ok(take(Value::NULL));
        }
        let may_respell = self.decimal.is_some() || self.dates.is_some();
        let respelled = if may_respell { respelled(cell, self.decimal, self.dates)? } else { None };
        Ok(take(Value::from(respelled.as_deref().unwrap_or(cell))))
    }

    pub(super) fn find_encoding(&self) -> Result<Option<&'static Encoding>> {
        let Some(label) = &self.encoding else { return Ok(None) };
        let lower = label.to_lowercase();
        // The names that Windows and Python use, where the standard lacks them.
        let known = match &*lower {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "latin-1" => "latin1",
            "utf16" => "utf-16",
            other => other,
        };
        Encoding::for_label_no_replacement(known.as_bytes()).map(Some).ok_or_else(|| {
            Error::new(ErrorKind::Unknown, format!("unknown encoding `{label}`"))
                .with_hint("some are utf-8, utf-16le, windows-1252, windows-1251, shift_jis and gbk")
        })
    }
}

/// The outcome of a load that succeeded.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Loaded {
    pub(super) notices: Vec<String>,
}

impl Loaded {
    /// What the reader assumed where the file left a doubt, each with its place. Show these to the user.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }
}
