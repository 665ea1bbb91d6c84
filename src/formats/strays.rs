//! Rows that fit a table and yet may not belong to it: titles, repeated headers and totals.

use super::lines::excerpt;
use super::options::{Loaded, ReadOptions};
use super::records::{Records, separators_in};
use crate::error::Result;

pub const TITLE_HINT: &str = "the header must be the first row; `--separator` names the character between cells";

/// A title above the header looks like a table of one column, until rows this near the top have separators.
const TITLE_LINES: u64 = 12;

/// Looks at each row of a table in turn. Each kind of stray is reported once.
pub struct Strays {
    header: Option<Vec<String>>,
    first_line: u64,
    /// Where the header is, while it is a single cell and the row after it has not been seen.
    lone_header: Option<String>,
    may_have_title: bool,
    /// The separator inside the single cell of the row before.
    last_separator: Option<char>,
    seen_total: bool,
}

impl Strays {
    pub fn new(first: &Records, has_header: bool, width: usize, options: &ReadOptions) -> Self {
        Strays {
            header: has_header.then(|| first.cells().take(width).map(str::to_owned).collect()),
            first_line: first.first_line(),
            lone_header: (has_header && width == 1 && options.header.is_none()).then(|| first.place()),
            may_have_title: width == 1 && options.separator.is_none(),
            last_separator: None,
            seen_total: false,
        }
    }

    pub fn check(&mut self, row: &Records, loaded: &mut Loaded) -> Result<()> {
        let lines_down = row.first_line() - self.first_line;
        if self.may_have_title && lines_down <= TITLE_LINES {
            let found = separators_in(row.line()).find(|&separator| row.cell(0).contains(separator));
            if let Some(separator) = found.filter(|_| found == self.last_separator) {
                let message = format!("the first row has 1 cell, but {separator:?} splits this row and the one before");
                return Err(row.malformed(message).with_hint(TITLE_HINT));
            }
            self.last_separator = found;
        }
        if let (Some(place), Some([name])) = (self.lone_header.take(), self.header.as_deref())
            && (lines_down > 1 || name.starts_with(['#', '`']))
        {
            loaded.notice(&place, &format!("took {} as the header, though it looks like a title", excerpt(name)));
        }
        if self.header.take_if(|header| row.cells().zip(header).all(|(cell, name)| cell == name)).is_some() {
            loaded.notice(&row.place(), "this row repeats the header, and was taken as a fact");
        }
        if !self.seen_total && row.cell(0).eq_ignore_ascii_case("total") {
            self.seen_total = true;
            loaded.notice(&row.place(), "this row looks like a total, and was taken as a fact");
        }
        Ok(())
    }
}
