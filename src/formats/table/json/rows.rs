//! One pass over the rows of a JSON file.

use std::ops::Range;

use super::layout::JsonLayout;
use super::scanner::JsonScanner;
use super::values::JsonKind;
use crate::Result;
use crate::formats::over_limit;
use crate::limits::ROW_CELLS;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum RowShape {
    #[default]
    Object,
    Array,
    Scalar,
}

impl RowShape {
    pub fn name(self) -> &'static str {
        match self {
            RowShape::Object => "an object",
            RowShape::Array => "an array",
            RowShape::Scalar => "a single value",
        }
    }
}

/// The cells of a row, in buffers that the next row reuses.
#[derive(Default)]
pub struct JsonRow {
    pub shape: RowShape,
    text: String,
    spans: Vec<CellSpan>,
}

struct CellSpan {
    key: Range<usize>,
    value: Range<usize>,
    kind: JsonKind,
}

pub struct JsonCell<'a> {
    /// Empty unless the row is an object.
    pub key: &'a str,
    pub text: &'a str,
    pub kind: JsonKind,
}

impl JsonRow {
    pub fn width(&self) -> usize {
        self.spans.len()
    }

    pub fn cell(&self, place: usize) -> JsonCell<'_> {
        let CellSpan { key, value, kind } = &self.spans[place];
        JsonCell { key: &self.text[key.clone()], text: &self.text[value.clone()], kind: *kind }
    }

    pub fn cells(&self) -> impl Iterator<Item = JsonCell<'_>> {
        (0..self.width()).map(|place| self.cell(place))
    }

    fn read(&mut self, scanner: &mut JsonScanner) -> Result<()> {
        self.text.clear();
        self.spans.clear();
        self.shape = match scanner.peek()? {
            Some(b'{') => RowShape::Object,
            Some(b'[') => RowShape::Array,
            _ => RowShape::Scalar,
        };
        match self.shape {
            RowShape::Object => scanner.each(b"{}", |scanner| self.read_cell(scanner)),
            RowShape::Array => scanner.each(b"[]", |scanner| self.read_cell(scanner)),
            RowShape::Scalar => self.read_cell(scanner),
        }
    }

    fn read_cell(&mut self, scanner: &mut JsonScanner) -> Result<()> {
        if self.width() == ROW_CELLS {
            return Err(scanner.blame(over_limit(format!("a row can have {ROW_CELLS} cells at most"))));
        }
        let start = self.text.len();
        if self.shape == RowShape::Object {
            scanner.key(&mut self.text)?;
        }
        let middle = self.text.len();
        let kind = scanner.value(&mut self.text)?;
        self.spans.push(CellSpan { key: start..middle, value: middle..self.text.len(), kind });
        scanner.check_length(&self.text)
    }
}

/// Calls `visit` with each row, and blames the end of the row for its errors.
pub fn for_each(
    scanner: &mut JsonScanner,
    layout: &JsonLayout,
    mut visit: impl FnMut(&JsonRow) -> Result<()>,
) -> Result<()> {
    let mut row = JsonRow::default();
    let mut next = |scanner: &mut JsonScanner| {
        row.read(scanner)?;
        visit(&row).map_err(|error| scanner.blame(error))
    };
    while scanner.peek()?.is_some() {
        match layout {
            JsonLayout::Lines | JsonLayout::Single => next(scanner)?,
            JsonLayout::Array => scanner.each(b"[]", &mut next)?,
            JsonLayout::Member { key: wanted, .. } => scanner.each(b"{}", |scanner| {
                let mut key = String::new();
                scanner.key(&mut key)?;
                if key == *wanted { scanner.each(b"[]", &mut next) } else { scanner.skip() }
            })?,
        }
    }
    Ok(())
}
