//! The formats of answers.

use std::io::{self, Write};

use clap::ValueEnum;
use nearfar::Value;

use super::cells::Cells;
use super::record_file::Records;
use super::stdout::Output;
use super::table;

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// Aligned columns, for people
    Table,
    /// Exact, with \t, \n, \r and \\ escaped
    Tsv,
    /// For spreadsheets: a cell that would run as a formula gets a leading apostrophe
    Csv,
    /// Exact, one JSON object an answer
    Jsonl,
    /// The `tsv` of a statement. An empty line would end it, so a row of one empty cell is `\e`.
    #[value(skip)]
    Listing,
}

impl Format {
    pub fn write<R: Cells>(
        self,
        out: &mut Output,
        header: &[String],
        mut rows: impl Iterator<Item = R>,
    ) -> io::Result<()> {
        let names = header.iter().map(|name| Value::from(name.as_str()));
        match self {
            Format::Table => table::write(out, header, rows),
            Format::Listing => {
                record(out, names, b'\t', tsv_cell)?;
                rows.try_for_each(|row| {
                    let mut cells = row.cells();
                    let is_empty = cells.next().is_some_and(|it| it.is_null() || it == "") && cells.next().is_none();
                    if is_empty { out.write_all(b"\\e\n") } else { record(out, row.cells(), b'\t', tsv_cell) }
                })
            }
            Format::Tsv => {
                record(out, names, b'\t', tsv_cell)?;
                rows.try_for_each(|row| record(out, row.cells(), b'\t', tsv_cell))
            }
            Format::Csv => {
                out.set_records(Records::QuotedLines)?;
                record(out, names, b',', csv_cell)?;
                rows.try_for_each(|row| record(out, row.cells(), b',', csv_cell))
            }
            Format::Jsonl => {
                rows.try_for_each(|row| json_row(out, header, row.cells()).and_then(|()| out.write_all(b"\n")))
            }
        }
    }
}

fn record<'a, W: Write>(
    out: &mut W,
    values: impl Iterator<Item = Value<'a>>,
    separator: u8,
    cell: impl Fn(&mut W, &str) -> io::Result<()>,
) -> io::Result<()> {
    for (column, value) in values.enumerate() {
        if column > 0 {
            out.write_all(&[separator])?;
        }
        match value.as_i64() {
            Some(number) => integer(out, number)?,
            None => cell(out, &value.text())?,
        }
    }
    out.write_all(b"\n")
}

/// Bypasses the machinery of `write!`, which would dominate a long listing.
#[inline]
pub fn integer(out: &mut impl Write, number: impl serde::Serialize) -> io::Result<()> {
    Ok(serde_json::to_writer(out, &number)?)
}

fn tsv_cell(out: &mut impl Write, text: &str) -> io::Result<()> {
    let mut rest = text.as_bytes();
    while let Some(at) = rest.iter().position(|byte| matches!(byte, b'\t' | b'\n' | b'\r' | b'\\')) {
        out.write_all(&rest[..at])?;
        write!(out, "{}", rest[at].escape_ascii())?;
        rest = &rest[at + 1..];
    }
    out.write_all(rest)
}

fn csv_cell(out: &mut impl Write, text: &str) -> io::Result<()> {
    let is_negative_number =
        text.starts_with('-') && text.ends_with(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok();
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let guard = if is_formula && !is_negative_number { "'" } else { "" };
    // Some spreadsheets split at `;` or a tab, which would start a new and unguarded cell.
    if text.is_empty() || text.contains(['"', ',', ';', '\t', '\n', '\r']) || text.trim() != text {
        write!(out, "\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        write!(out, "{guard}{text}")
    }
}

/// Writes an answer as a JSON object. Every value is a string, as it is in the database.
pub fn json_row<'a>(out: &mut impl Write, header: &[String], row: impl Iterator<Item = Value<'a>>) -> io::Result<()> {
    out.write_all(b"{")?;
    for (column, (name, value)) in header.iter().zip(row).enumerate() {
        out.write_all(if column == 0 { b"" } else { b"," })?;
        serde_json::to_writer(&mut *out, name)?;
        if let Some(number) = value.as_i64() {
            out.write_all(b":\"")?;
            integer(out, number)?;
            out.write_all(b"\"")?;
        } else {
            out.write_all(b":")?;
            serde_json::to_writer(&mut *out, &value.text())?;
        }
    }
    out.write_all(b"}")
}
