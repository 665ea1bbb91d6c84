//! A JSON file as a relation: one pass finds the columns, and another loads the rows.

use hashbrown::HashMap;

use super::layout::{JsonLayout, is_small};
use super::rows::{self, JsonCell, JsonRow, RowShape};
use super::scanner::JsonScanner;
use super::values::JsonKind;
use crate::database::Bulk;
use crate::error::counted;
use crate::formats::input::{InputFile, Opener};
use crate::formats::rows::RowCells;
use crate::formats::table::typed::{TypedCell, TypedSink};
use crate::formats::{ReadOptions, excerpt, malformed, or_in_place, over_limit, unreadable};
use crate::limits::{LINE_BYTES, ROW_CELLS};
use crate::{Result, Value};

/// A file that has been read once, and is well formed.
pub struct JsonTable {
    input: InputFile,
    opener: Opener,
    layout: JsonLayout,
    survey: Survey,
}

/// What the rows have in common.
#[derive(Default)]
struct Survey {
    rows: u64,
    shape: RowShape,
    /// The keys in the order in which they first appear, or else the cells of the first row.
    names: RowCells,
    column_of: HashMap<String, usize>,
    columns: Vec<SurveyedColumn>,
    starts_with_strings: bool,
}

#[derive(Clone, Default)]
struct SurveyedColumn {
    /// The last row that had this column, from 1.
    last_row: u64,
    is_nested: bool,
}

impl JsonTable {
    pub fn survey(mut input: InputFile, options: &ReadOptions) -> Result<Self> {
        let opener = input.passes()?;
        let is_lines = matches!(&*input.file_name.extension, "jsonl" | "ndjson");
        let layout = JsonLayout::of(&mut scan(&input, &opener, options)?, is_lines);
        let layout = layout.map_err(|error| or_in_place(error, &input.name))?;
        let mut survey = Survey::default();
        rows::for_each(&mut scan(&input, &opener, options)?, &layout, |row| survey.add(row))?;
        Ok(JsonTable { input, opener, layout, survey })
    }

    /// Is the file nothing but objects, with no array or object inside them?
    pub fn is_flat_list(&self) -> bool {
        let Survey { shape, columns, .. } = &self.survey;
        let is_flat = *shape == RowShape::Object && !columns.is_empty() && !columns.iter().any(|it| it.is_nested);
        is_flat && matches!(self.layout, JsonLayout::Lines | JsonLayout::Array)
    }

    /// Loads the rows, and returns the notices.
    pub fn read(self, bulk: &mut Bulk<'_>, relation: &str, options: &ReadOptions) -> Result<Vec<String>> {
        let mut notices = Vec::new();
        let outcome = self.load(bulk, relation, options, &mut notices);
        outcome.map_err(|error| or_in_place(error, &self.input.name))?;
        Ok(notices.iter().map(|notice| format!("{}: {notice}", self.input.name)).collect())
    }

    fn load(
        &self,
        bulk: &mut Bulk<'_>,
        relation: &str,
        options: &ReadOptions,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let survey = &self.survey;
        let (header, mut is_header_next) = self.header(options, notices)?;
        let width = header.map_or(survey.columns.len(), RowCells::width);
        if width == 0 && (survey.rows > 0 || bulk.tx.db.relation(relation).is_err()) {
            return Err(malformed("the file has no row with a cell, so the table has no columns"));
        } else if width == 0 {
            return Ok(());
        }
        let mut sink = TypedSink::new(bulk, relation, header, width, options, |notice| notices.push(notice.into()))?;
        let sources = sink.sources.clone();
        let is_nested = |column: &&usize| survey.columns.get(**column).is_some_and(|column| column.is_nested);
        if let Some(&column) = sources.iter().flatten().find(is_nested) {
            let name = header.map_or_else(|| (column + 1).to_string(), |header| excerpt(header.get(column)));
            notices
                .push(format!("kept arrays and objects, as in column {name}, as JSON text (`--columns` picks others)"));
        }

        let mut scanner = scan(&self.input, &self.opener, options)?;
        // For each column of the file, the last row that had it, and its place there.
        let (mut places, mut number) = (vec![(0, 0); width], 0u64);
        rows::for_each(&mut scanner, &self.layout, |row| {
            if std::mem::take(&mut is_header_next) {
                return Ok(());
            }
            number += 1;
            for (place, cell) in row.cells().enumerate() {
                let column = survey.find(place, cell.key).and_then(|column| places.get_mut(column));
                *column.ok_or_else(|| malformed("the file changed while it was read"))? = (number, place);
            }
            for source in &sources {
                let found = source.map(|column| places[column]).filter(|&(row, _)| row == number);
                sink.push(found.map_or(TypedCell::NULL, |(_, place)| typed(&row.cell(place))), options)?;
            }
            sink.end_row(bulk)
        })?;
        if scanner.has_assumed_encoding() {
            notices.push("this is not UTF-8, and was read as Windows-1252 (`--encoding` settles it)".into());
        }
        sink.finish(bulk)
    }

    /// The names of the columns, and whether they are the first row.
    fn header(&self, options: &ReadOptions, notices: &mut Vec<String>) -> Result<(Option<&RowCells>, bool)> {
        let survey = &self.survey;
        if let JsonLayout::Member { key, columns } = &self.layout {
            notices.push(format!("took the rows from {}, and left out the rest of the object", excerpt(key)));
            if let Some(columns) = columns.as_ref().filter(|_| survey.rows == 0 || survey.shape == RowShape::Array) {
                if survey.rows > 0 && columns.width() != survey.columns.len() {
                    let (names, cells) = (counted(columns.width(), "name"), counted(survey.columns.len(), "cell"));
                    return Err(malformed(format!("`columns` has {names}, but each row has {cells}")));
                }
                return Ok((Some(columns), false));
            }
        }
        if survey.shape == RowShape::Array && survey.starts_with_strings && options.header.is_none() {
            notices.push("took the first array as a fact, not as a header (`--header` settles it)".into());
        }
        let is_first_row = survey.shape == RowShape::Array && options.header == Some(true);
        Ok(((is_first_row || survey.shape == RowShape::Object).then_some(&survey.names), is_first_row))
    }
}

fn scan(input: &InputFile, opener: &Opener, options: &ReadOptions) -> Result<JsonScanner> {
    JsonScanner::new(&input.name, opener().map_err(|cause| unreadable(&input.name, &cause))?, &input.meter, options)
}

fn typed<'a>(cell: &JsonCell<'a>) -> TypedCell<'a> {
    match cell.kind {
        JsonKind::Null => TypedCell::NULL,
        JsonKind::String => TypedCell::Text(cell.text),
        JsonKind::Literal | JsonKind::Nested => TypedCell::Exact(Value::from(cell.text)),
    }
}

impl Survey {
    /// The column of the cell at this place in its row. Most files keep their keys in one order.
    #[inline]
    fn find(&self, place: usize, key: &str) -> Option<usize> {
        let is_in_order = self.shape != RowShape::Object || place < self.names.width() && self.names.get(place) == key;
        if is_in_order { Some(place) } else { self.column_of.get(key).copied() }
    }

    fn add(&mut self, row: &JsonRow) -> Result<()> {
        self.rows += 1;
        if self.rows == 1 {
            self.start(row);
        } else if row.shape != self.shape {
            return Err(malformed(format!("this row is {}, but the first is {}", row.shape.name(), self.shape.name())));
        } else if row.shape == RowShape::Array && row.width() != self.columns.len() {
            let cells = counted(row.width(), "cell");
            return Err(malformed(format!("this row has {cells}, but the first has {}", self.columns.len())));
        }
        for (place, cell) in row.cells().enumerate() {
            let column = self.find(place, cell.key).map_or_else(|| self.add_key(cell.key), Ok)?;
            let column = &mut self.columns[column];
            if std::mem::replace(&mut column.last_row, self.rows) == self.rows {
                return Err(malformed(format!("this object has the key {} twice", excerpt(cell.key))));
            }
            column.is_nested |= cell.kind == JsonKind::Nested;
        }
        Ok(())
    }

    fn start(&mut self, first: &JsonRow) {
        self.shape = first.shape;
        if first.shape != RowShape::Object {
            first.cells().for_each(|cell| self.names.push(cell.text));
            self.columns.resize(first.width(), SurveyedColumn::default());
            self.starts_with_strings = first.cells().all(|cell| cell.kind == JsonKind::String);
        }
    }

    fn add_key(&mut self, key: &str) -> Result<usize> {
        if !is_small(&self.names) {
            return Err(over_limit(format!(
                "a table can have {ROW_CELLS} different keys, of {LINE_BYTES} bytes, at most"
            )));
        }
        self.names.push(key);
        self.column_of.insert(key.to_owned(), self.columns.len());
        self.columns.push(SurveyedColumn::default());
        Ok(self.columns.len() - 1)
    }
}
