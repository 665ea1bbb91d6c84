//! What a caller tells a reader, and what a reader tells the caller.

use std::ops::ControlFlow;
use std::sync::Arc;

use encoding_rs::Encoding;

use super::choices::{GraphFormat, IdSpaces, Quoting, VertexNames};
use super::progress::{Observer, Progress};
use super::spelling::{DateOrder, DecimalMark, respelled};
use crate::{Error, ErrorKind, Result, Value};

/// Settles what a reader would otherwise work out from the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    pub(super) separator: Option<char>,
    pub(super) quoting: Option<Quoting>,
    pub(super) header: Option<bool>,
    pub(super) comments: Option<bool>,
    pub(super) short_rows: Option<bool>,
    pub(super) skip: Option<u64>,
    encoding: Option<String>,
    pub(super) nulls: Vec<String>,
    pub(super) decimal: Option<DecimalMark>,
    dates: Option<DateOrder>,
    pub(super) columns: Vec<String>,
    pub(super) ends: Option<[String; 2]>,
    pub(super) graph_format: Option<GraphFormat>,
    pub(super) id_spaces: Option<IdSpaces>,
    pub(super) vertex_names: Option<VertexNames>,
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

    /// How a delimited file writes a cell that holds a separator, a quote or a line break.
    #[must_use]
    pub fn quoting(mut self, quoting: Quoting) -> Self {
        self.quoting = Some(quoting);
        self
    }

    /// Whether the first row names the columns.
    #[must_use]
    pub fn header(mut self, header: bool) -> Self {
        self.header = Some(header);
        self
    }

    /// Whether every line that starts with `#` or `%` is a comment, or none is.
    #[must_use]
    pub fn comments(mut self, has_comments: bool) -> Self {
        self.comments = Some(has_comments);
        self
    }

    /// Whether a row may leave out cells at its end, which are then null.
    #[must_use]
    pub fn short_rows(mut self, are_taken: bool) -> Self {
        self.short_rows = Some(are_taken);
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

    /// What becomes of Neo4j's id spaces.
    #[must_use]
    pub fn id_spaces(mut self, spaces: IdSpaces) -> Self {
        self.id_spaces = Some(spaces);
        self
    }

    /// What the vertices of a GML, GEXF or Pajek file are called.
    #[must_use]
    pub fn vertex_names(mut self, names: VertexNames) -> Self {
        self.vertex_names = Some(names);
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

    /// Reads a value of a stream as a cell would be read, except that the empty text is no null.
    pub(crate) fn respell(&self, cell: &mut Option<std::borrow::Cow<'_, str>>) -> Result<()> {
        if let Some(text) = cell.as_deref().filter(|text| !text.is_empty()) {
            *cell = self.with_value(text, |value| (!value.is_null()).then(|| value.to_string().into()))?;
        }
        Ok(())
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
