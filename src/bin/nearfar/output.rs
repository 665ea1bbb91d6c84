//! Standard output, and the formats of answers.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use clap::ValueEnum;
use nearfar::{Answers, Row, Value};
use unicode_width::UnicodeWidthStr;

use crate::failure::{self, Outcome};

/// A query may have 10¹⁴ answers, so a terminal gets this many unless it asks for a number.
const TERMINAL_ROWS: usize = 100;

/// The widths of a table are those of its first rows, so that the rest can be streamed.
const MEASURED_ROWS: usize = 1000;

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
}

/// Buffered until [`Output::flush_all`], which every reader of input calls before it waits.
pub struct Output {
    writer: BufWriter<StdoutLock<'static>>,
    terminal: bool,
}

impl Output {
    pub fn new() -> Self {
        Output { writer: BufWriter::with_capacity(64 << 10, io::stdout().lock()), terminal: io::stdout().is_terminal() }
    }

    pub fn flush_all(&mut self) -> Outcome {
        Ok(self.flush()?)
    }

    pub fn line(&mut self, text: impl Display) -> Outcome {
        Ok(writeln!(self, "{text}")?)
    }

    pub fn json(&mut self, value: &impl serde::Serialize) -> Outcome {
        serde_json::to_writer(&mut *self, value).map_err(io::Error::from)?;
        self.line("")
    }

    /// Prints answers for a statement, and returns the last. The empty line tells a program that it has them all.
    pub fn listing<'a>(
        &mut self,
        header: &[String],
        answers: Answers<'a>,
        limit: Option<usize>,
    ) -> Outcome<Option<Row<'a>>> {
        let last = self.answers(header, answers, limit, None)?;
        if !self.terminal {
            self.line("")?;
        }
        Ok(last)
    }

    /// Prints answers, and returns the last.
    pub fn answers<'a>(
        &mut self,
        header: &[String],
        mut answers: Answers<'a>,
        limit: Option<usize>,
        format: Option<Format>,
    ) -> Outcome<Option<Row<'a>>> {
        let bounded = self.terminal && limit.is_none() && format.is_none();
        let limit = limit.unwrap_or(if bounded { TERMINAL_ROWS } else { usize::MAX });
        let mut last = None;
        let mut rows = answers.by_ref().take(limit).inspect(|row| last = Some(row.clone()));
        match format.unwrap_or(if self.terminal { Format::Table } else { Format::Tsv }) {
            Format::Table => self.table(header, rows)?,
            Format::Tsv => self.delimited(header, rows, b"\t", tsv_cell)?,
            Format::Csv => self.delimited(header, rows, b",", csv_cell)?,
            Format::Jsonl => {
                let json = JsonRows::new(header);
                rows.try_for_each(|row| json.write(self, &row).and_then(|()| self.write_all(b"\n")))?;
            }
        }
        if bounded && answers.next().is_some() {
            self.flush()?;
            failure::notice(&format!("showing the first {TERMINAL_ROWS} answers; give a limit to see more"));
        }
        Ok(last)
    }

    fn delimited<'a>(
        &mut self,
        header: &[String],
        mut rows: impl Iterator<Item = Row<'a>>,
        separator: &[u8],
        cell: fn(&mut Self, &str) -> io::Result<()>,
    ) -> io::Result<()> {
        self.record(header.iter().map(|name| Value::from(name.as_str())), separator, cell)?;
        rows.try_for_each(|row| self.record(row.iter(), separator, cell))
    }

    fn record<'a>(
        &mut self,
        values: impl Iterator<Item = Value<'a>>,
        separator: &[u8],
        cell: fn(&mut Self, &str) -> io::Result<()>,
    ) -> io::Result<()> {
        for (column, value) in values.enumerate() {
            if column > 0 {
                self.write_all(separator)?;
            }
            match value.as_i64() {
                Some(number) => self.integer(number)?,
                None => cell(self, &value.text())?,
            }
        }
        self.write_all(b"\n")
    }

    /// Several times as fast as `write!`.
    fn integer(&mut self, number: i64) -> io::Result<()> {
        Ok(serde_json::to_writer(self, &number)?)
    }

    fn table<'a>(&mut self, header: &[String], rows: impl Iterator<Item = Row<'a>>) -> io::Result<()> {
        let mut rows = rows.map(|row| row.iter().map(|value| visible(&value.text()).into_owned()).collect());
        let mut first: Vec<Vec<String>> = rows.by_ref().take(MEASURED_ROWS).collect();
        let columns = first.first().map_or(header.len(), Vec::len);
        if columns == 0 {
            return writeln!(self, "{}", if first.is_empty() { "(no answers)" } else { "true" });
        }
        if !header.is_empty() {
            first.insert(0, header.iter().map(|name| visible(name).into_owned()).collect());
        }
        let widest = |column: usize| first.iter().map(|row| row[column].width()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..columns).map(widest).collect();
        if !header.is_empty() {
            first.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
        }
        first.into_iter().chain(rows).try_for_each(|row| {
            let padded =
                |(cell, width): (&String, &usize)| cell.clone() + &" ".repeat(width.saturating_sub(cell.width()) + 2);
            writeln!(self, "{}", row.iter().zip(&widths).map(padded).collect::<String>().trim_end())
        })
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

fn tsv_cell(out: &mut Output, text: &str) -> io::Result<()> {
    let mut rest = text.as_bytes();
    while let Some(at) = rest.iter().position(|byte| matches!(byte, b'\t' | b'\n' | b'\r' | b'\\')) {
        out.write_all(&rest[..at])?;
        write!(out, "{}", rest[at].escape_ascii())?;
        rest = &rest[at + 1..];
    }
    out.write_all(rest)
}

fn csv_cell(out: &mut Output, text: &str) -> io::Result<()> {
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

/// Writes answers as JSON objects. Every value is a string, as it is in the database.
pub struct JsonRows {
    /// Each with its quotes and colon, and the comma before it.
    keys: Vec<String>,
}

impl JsonRows {
    pub fn new(header: &[String]) -> Self {
        let key = |(column, name): (usize, &String)| {
            format!("{}{}:", if column == 0 { "" } else { "," }, serde_json::Value::from(name.as_str()))
        };
        JsonRows { keys: header.iter().enumerate().map(key).collect() }
    }

    pub fn write(&self, out: &mut Output, row: &Row<'_>) -> io::Result<()> {
        out.write_all(b"{")?;
        for (key, value) in self.keys.iter().zip(row.iter()) {
            out.write_all(key.as_bytes())?;
            if let Some(number) = value.as_i64() {
                out.write_all(b"\"")?;
                out.integer(number)?;
                out.write_all(b"\"")?;
            } else {
                serde_json::to_writer(&mut *out, &value.text())?;
            }
        }
        out.write_all(b"}")
    }
}

/// `text` with its control characters spelled out, so that data cannot drive a terminal.
pub fn visible(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if c.is_control() { c.escape_debug().to_string() } else { c.to_string() }).collect()
}
