//! The check that each row has as many cells as the file has columns.

use super::head::FileHead;
use super::reader::RowReader;
use crate::error::{Error, Result, counted};
use crate::formats::{Lines, ReadOptions, excerpt, malformed};

pub struct WidthCheck {
    /// The columns that the first rows fill.
    pub filled: usize,
    /// The cells of the first row. A later row may fill those that are empty in the first rows.
    pub most: usize,
    /// Whether short rows are taken, and whether that was asked for.
    takes_short: bool,
    is_told: bool,
    /// The line of the first short row, and the number of such rows.
    short: Option<(u64, usize)>,
    /// The latest row had no separator at all. As the last row, that is a footer or a file that was cut short.
    lone: Option<Error>,
}

impl WidthCheck {
    /// With no header, nothing says that the wider rows are the right ones, so short ones are taken only on request.
    pub fn new(head: &FileHead, has_header: bool, options: &ReadOptions) -> Self {
        let (filled, most) = (head.width(has_header), head.rows[0].cells.width());
        let (takes_short, is_told) = (options.short_rows.unwrap_or(has_header), options.short_rows.is_some());
        WidthCheck { filled, most, takes_short, is_told, short: None, lone: None }
    }

    #[inline]
    pub fn check(&mut self, row: &RowReader<'_>) -> Result<()> {
        self.lone = None;
        let fits =
            row.cells.width() >= self.filled && (row.cells.width() <= self.most || row.cells.extent() <= self.most);
        if fits { Ok(()) } else { self.misfit(row) }
    }

    #[cold]
    fn misfit(&mut self, row: &RowReader<'_>) -> Result<()> {
        if row.cells.width() > self.filled || !self.takes_short {
            return Err(self.refusal(row));
        }
        if !self.is_told {
            self.short.get_or_insert((row.first_line, 0)).1 += 1;
            self.lone = (row.cells.width() == 1).then(|| self.refusal(row));
        }
        Ok(())
    }

    fn refusal(&self, row: &RowReader<'_>) -> Error {
        let (expected, found, text) = (counted(self.filled, "cell"), row.cells.width(), excerpt(row.line()));
        let error = row.blame(malformed(format!("expected {expected} as in the first row, found {found} in {text}")));
        error.with_hint(if found < self.filled {
            "`--short-rows yes` takes the missing cells as null"
        } else if self.filled == 1 {
            "`--skip N` skips the lines of a title, and `--separator` names what is between cells"
        } else if row.line().contains(['"', '\\']) {
            "a cell that holds the separator needs quotes, and `--quoting` says how the file writes them"
        } else {
            "a cell that holds the separator needs quotes, and `--skip N` skips the lines of a title"
        })
    }

    /// Gives a notice if some rows were short.
    pub fn finish(self, lines: &mut Lines) -> Result<()> {
        if let Some((line, count)) = self.short {
            let rows =
                if count == 1 { "this row has".to_owned() } else { format!("{count} rows from this one on have") };
            let taken = "and the missing ones were taken as null (`--short-rows` settles it)";
            lines.notice(line, &format!("{rows} fewer cells than the header, {taken}"));
        }
        self.lone.map_or(Ok(()), Err)
    }
}
