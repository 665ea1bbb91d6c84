//! Finding how a delimited file quotes its cells.
//!
//! Most rows read alike in every [`Quoting`], so the question is put at the first row that does not. Each quoting is
//! then tried on the rows that follow, and RFC 4180 gives way only to one that fits them better. Rows that have been
//! read never have to change.

use super::cells::RowCells;
use super::csv::CsvSplitter;
use super::escaped::unescaped;
use crate::Result;
use crate::formats::{Lines, Quoting};

/// Splits rows in the quoting that was given, or else in the one that it finds.
pub struct DelimitedSplitter {
    splitter: CsvSplitter,
    /// What no row has depended on yet: whether quotes enclose cells, and whether backslashes escape.
    may_drop_quotes: bool,
    may_add_escapes: bool,
    /// No row has had an odd number of quotes, which may be an escaped one on a later line of that row.
    awaits_odd_quotes: bool,
    /// Some cell was `\N`, which only the writers of escapes use.
    has_null: bool,
    /// The most cells in a row so far.
    width: usize,
    trial_bytes: usize,
    /// What was assumed, and at which line.
    pub notice: Option<(u64, &'static str)>,
}

/// How the rows ahead read in some quoting.
#[derive(Default)]
struct Trial {
    is_broken: bool,
    width: usize,
    rows: usize,
    /// The rows of another width, and whether some is wider.
    misfits: usize,
    has_wider: bool,
    /// The cells that still start and end with a quote.
    enclosed: usize,
}

/// The backslashes of some lines.
#[derive(Default)]
struct Backslashes {
    has_null: bool,
    has_escape: bool,
    has_stray: bool,
}

impl Backslashes {
    fn add(&mut self, line: &str, separator: char, quoting: Quoting) {
        let mut rest = line;
        while let Some((_, after)) = rest.split_once('\\') {
            let next = after.chars().next();
            match next {
                Some('N') => self.has_null = true,
                Some('.') if line.len() == 2 => {}
                Some(next) if unescaped(next, separator, quoting).is_none() => self.has_stray = true,
                _ => self.has_escape = true,
            }
            rest = &after[next.map_or(0, char::len_utf8)..];
        }
    }
}

impl DelimitedSplitter {
    /// `width` is that of the header, or 0. A quoting is tried on about `trial_bytes` of rows.
    pub fn new(separator: char, given: Option<Quoting>, width: usize, trial_bytes: usize) -> Result<Self> {
        Ok(DelimitedSplitter {
            splitter: CsvSplitter::new(separator, given.unwrap_or(Quoting::Double), given.is_none())?,
            // With any other separator, a file that has no quoting is too rare to be the reason for a stray quote.
            may_drop_quotes: given.is_none() && separator == '\t',
            may_add_escapes: given.is_none(),
            awaits_odd_quotes: true,
            has_null: false,
            width,
            trial_bytes,
            notice: None,
        })
    }

    /// Reads the row that starts on the current line.
    #[inline]
    pub fn split(&mut self, lines: &mut Lines, cells: &mut RowCells) -> Result<()> {
        if self.may_add_escapes || self.may_drop_quotes {
            let is_quote_news = self.may_drop_quotes || self.awaits_odd_quotes;
            if memchr::memchr2(b'\\', if is_quote_news { b'"' } else { b'\\' }, lines.line().as_bytes()).is_some() {
                self.reconsider(lines);
            }
        }
        self.splitter.split(lines, cells)?;
        self.width = self.width.max(cells.width());
        Ok(())
    }

    /// Settles what the current line depends on.
    fn reconsider(&mut self, lines: &mut Lines) {
        let (line, separator) = (lines.line(), self.splitter.separator());
        let mut backslashes = Backslashes::default();
        backslashes.add(line, separator, Quoting::Backslash);
        if separator == '\t' {
            backslashes.add(line, separator, Quoting::Escapes);
        }
        self.has_null |= backslashes.has_null;
        let has_escape = self.may_add_escapes && backslashes.has_escape;
        let has_quote = self.may_drop_quotes && line.split('\t').any(|cell| cell.trim_start().starts_with('"'));
        let is_odd = self.awaits_odd_quotes && memchr::memchr_iter(b'"', line.as_bytes()).count() % 2 == 1;
        if !(has_escape || has_quote || is_odd) {
            return;
        }
        if let Some(better) = self.better_fit(lines) {
            self.take(better, lines);
        }
        if has_escape && self.may_add_escapes && self.allows(Quoting::Escapes) {
            self.judge_escapes(lines);
        }
        self.may_drop_quotes &= !has_quote;
        self.may_add_escapes &= !has_escape;
        self.awaits_odd_quotes &= !is_odd;
    }

    /// Would the rows so far read the same in this quoting?
    fn allows(&self, quoting: Quoting) -> bool {
        let has_quotes = self.splitter.quoting != Quoting::None;
        match quoting {
            Quoting::Double => false,
            Quoting::Backslash => self.may_add_escapes && has_quotes,
            Quoting::None => self.may_drop_quotes,
            Quoting::Escapes => self.may_add_escapes && (self.may_drop_quotes || !has_quotes),
        }
    }

    fn take(&mut self, quoting: Quoting, lines: &Lines) {
        self.splitter.quoting = quoting;
        (self.may_drop_quotes, self.may_add_escapes) = (false, self.may_add_escapes && quoting == Quoting::None);
        let message = match quoting {
            Quoting::None => "took quotes as a part of their cells, here and below (`--quoting` settles it)",
            Quoting::Escapes => "took `\\t`, `\\n` and `\\\\` as escapes, and quotes as text (`--quoting` settles it)",
            _ => "took a backslash to escape a quote, a separator or a backslash (`--quoting` settles it)",
        };
        self.notice = Some((lines.number(), message));
    }

    /// Another quoting, if the rows ahead are malformed or uneven in the current one and are not in that.
    fn better_fit(&self, lines: &mut Lines) -> Option<Quoting> {
        let current = self.trial(lines, self.splitter.quoting);
        if !current.is_broken && current.misfits == 0 {
            return None;
        }
        [Quoting::Backslash, Quoting::None, Quoting::Escapes].into_iter().filter(|&it| self.allows(it)).find(|&other| {
            let trial = self.trial(lines, other);
            // A file that has a quoted cell in every row has quoting, however one of them is damaged.
            let is_likely = other == Quoting::Backslash || trial.width > 1 && trial.enclosed < trial.rows;
            is_likely && !trial.is_broken && (trial.misfits == 0 || current.is_broken && !trial.has_wider)
        })
    }

    /// `a\tb` may be an escape or a path. It is an escape if all backslashes can be, and `\N` shows who wrote the file.
    fn judge_escapes(&mut self, lines: &mut Lines) {
        let mut ahead = Backslashes { has_null: self.has_null, ..Backslashes::default() };
        lines.peek(|lines| {
            let mut bytes = 0;
            lines.hold();
            while bytes < self.trial_bytes && lines.advance().unwrap_or(false) {
                ahead.add(lines.line(), '\t', Quoting::Escapes);
                bytes += lines.line().len() + 1;
            }
        });
        let trial = self.trial(lines, Quoting::Escapes);
        if ahead.has_stray || trial.is_broken || trial.misfits > 0 || trial.enclosed >= trial.rows {
            return;
        }
        if ahead.has_null {
            self.take(Quoting::Escapes, lines);
        } else {
            let message = "kept backslashes as they are (`--quoting escapes` reads `\\t`, `\\n` and `\\\\` as escapes)";
            self.notice.get_or_insert((lines.number(), message));
        }
    }

    /// Reads on from the current line, and comes back.
    fn trial(&self, lines: &mut Lines, quoting: Quoting) -> Trial {
        let (mut trial, mut cells) = (Trial { width: self.width, ..Trial::default() }, RowCells::default());
        let outcome = lines.peek(|lines| -> Result<()> {
            let (mut splitter, mut bytes) = (CsvSplitter::new(self.splitter.separator(), quoting, true)?, 0);
            lines.hold();
            while bytes < self.trial_bytes && lines.advance_past(|_| false)? {
                cells.clear();
                splitter.split(lines, &mut cells)?;
                bytes += cells.bytes() + 1;
                if !cells.is_blank() {
                    trial.add(&cells);
                }
            }
            Ok(())
        });
        Trial { is_broken: outcome.is_err(), ..trial }
    }
}

impl Trial {
    fn add(&mut self, cells: &RowCells) {
        if self.width == 0 {
            self.width = cells.width();
        }
        self.rows += 1;
        self.misfits += usize::from(cells.width() != self.width);
        self.has_wider |= cells.extent() > self.width;
        self.enclosed +=
            cells.iter().filter(|cell| cell.len() > 1 && cell.starts_with('"') && cell.ends_with('"')).count();
    }
}
