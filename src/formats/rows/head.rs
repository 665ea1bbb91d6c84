//! The top of a file: its dialect, and the comments, title and units that are no part of the data.

use super::candidate::HeaderCandidate;
use super::comments::{Comments, is_comment, resembles_row};
use super::header::{end_columns, find_column};
use super::index::lacks_index_heading;
use super::reader::{Dialect, FENCE, RowFilter, RowReader, RowSyntax};
use super::sample::{Sample, SampleRow};
use super::separator::{declared_separator, find_separator};
use super::title::{is_title_above, title_rows};
use crate::Result;
use crate::formats::{Lines, ReadOptions, excerpt};

/// The quoting of the data is tried on so many bytes, from the first row that depends on it.
const TRIAL_BYTES: usize = 2 << 20;

/// What reading ahead has found at the top of a file. The lines stay where they are until [`body`](Self::body).
pub struct FileHead {
    syntax: RowSyntax,
    /// The first rows of the data, from the one that may be its header.
    pub rows: Vec<SampleRow>,
    preamble: Preamble,
}

/// The lines above the first row: comments, a `sep=` line and a Markdown fence.
#[derive(Default)]
struct Preamble {
    separator: Option<char>,
    is_fenced: bool,
    first_comment: Option<u64>,
    last_comment: Option<u64>,
    /// The number of the line after the preamble.
    end: u64,
}

impl Preamble {
    fn read(lines: &mut Lines, comments: Comments) -> Result<Self> {
        let mut preamble = Preamble { end: lines.number() + 1, ..Preamble::default() };
        while lines.advance_past(|_| false)? {
            let line = lines.line().trim_start();
            if let Some(separator) = declared_separator(line) {
                preamble.separator = Some(separator);
            } else if line.starts_with(FENCE) {
                preamble.is_fenced = true;
            } else if comments.claims(line) {
                preamble.first_comment.get_or_insert(lines.number());
                preamble.last_comment = Some(lines.number());
            } else {
                break;
            }
            preamble.end = lines.number() + 1;
        }
        Ok(preamble)
    }
}

impl FileHead {
    /// With no `dialect`, the file is delimited and its separator is found. The `rules` are for the comments above the rows
    /// and for those among them, unless `options` say which there are.
    fn read(lines: &mut Lines, dialect: Option<Dialect>, rules: [Comments; 2], options: &ReadOptions) -> Result<Self> {
        let [above, among] = options.comments.map_or(rules, |given| [Comments::given(given); 2]);
        let preamble = lines.peek(|lines| Preamble::read(lines, above))?;
        let mut syntax = RowSyntax { dialect: Dialect::Spaced, quoting: options.quoting, comments: among };
        syntax.dialect = match dialect.or(preamble.separator.map(Dialect::Delimited)) {
            Some(dialect) => dialect,
            None => Dialect::Delimited(find_separator(lines, preamble.end, syntax)?),
        };
        Ok(FileHead { syntax, rows: Sample::take(lines, preamble.end, syntax)?.rows, preamble })
    }

    pub fn dialect(&self) -> Dialect {
        self.syntax.dialect
    }

    /// The first row, as a candidate for the header.
    pub fn first(&self) -> Option<HeaderCandidate<'_>> {
        HeaderCandidate::of(&self.rows)
    }

    /// The head of a graph file, with every row that is no comment. With no `dialect`, it is delimited.
    pub fn of_graph(
        lines: &mut Lines,
        dialect: Option<Dialect>,
        rule: Comments,
        options: &ReadOptions,
    ) -> Result<Self> {
        let rules = match dialect {
            Some(Dialect::Spaced) => [rule; 2],
            _ if options.skip.is_some() => [Comments::None; 2],
            _ => [rule, Comments::Table],
        };
        FileHead::read(lines, dialect, rules, options)
    }

    /// Makes the rows start at the header of an edge list, which may be a comment or stand below a title.
    pub fn find_edges(&mut self, lines: &mut Lines, options: &ReadOptions) -> Result<()> {
        if let Some(header) = self.commented_header(lines, options)? {
            if end_columns(&header.cells).is_none() && options.ends.is_none() {
                lines
                    .notice(header.line, "took this comment as the header, not the row below it (`--skip` settles it)");
            }
            self.rows.insert(0, header);
            return Ok(());
        }
        self.head_index(lines, options);
        let named = self.rows.iter().position(|row| end_columns(&row.cells).is_some());
        let title = named.filter(|&index| is_title_above(&self.rows, index));
        let title = title.or_else(|| title_rows(&self.rows).filter(|_| self.dialect() != Dialect::Spaced));
        self.skip_title(title, lines, options);
        if named.is_none()
            && options.comments.is_none()
            && let Some(line) = lines.peek(|lines| self.comment_like_a_row(lines))?
        {
            lines.notice(line, "took this line as a comment, not as an edge (`--comments` settles it)");
        }
        Ok(())
    }

    /// Gives the header an empty first cell, if it has none for the names of the rows.
    fn head_index(&mut self, lines: &mut Lines, options: &ReadOptions) {
        if options.header != Some(false) && lacks_index_heading(&self.rows, self.dialect()) {
            self.rows[0].cells.push_front_empty();
            let message =
                "the header is one cell short, so the first column was taken to name the rows, as R writes it";
            lines.notice(self.rows[0].line, message);
        }
    }

    /// The last comment as a row, if it is the header of the edges and their first row is not.
    fn commented_header(&self, lines: &mut Lines, options: &ReadOptions) -> Result<Option<SampleRow>> {
        let (Some(line), Some(first)) = (self.preamble.last_comment, self.first()) else { return Ok(None) };
        if options.header == Some(false) || end_columns(&first.row.cells).is_some() || first.names_any_quantities() {
            return Ok(None);
        }
        let comment = lines.peek(|lines| -> Result<_> {
            lines.skip_to(line)?;
            lines.advance()?;
            Ok(SampleRow::of_comment(lines.line().trim_start(), line, self.syntax))
        })?;
        let has_asked_ends = |row: &SampleRow| {
            let has = |end: &String| find_column(end, Some(&row.cells), 0).is_ok();
            options.ends.as_ref().is_some_and(|ends| ends.iter().all(has))
        };
        Ok(comment.filter(|comment| {
            let is_named = end_columns(&comment.cells).is_some() || has_asked_ends(comment);
            // An edge list may leave its weights unnamed.
            let is_short = self.dialect() == Dialect::Spaced && comment.filled() < first.row.filled();
            !has_asked_ends(first.row)
                && (comment.admits(first.row) && (is_named || options.header == Some(true)) || is_named && is_short)
        }))
    }

    /// The line of the first comment above the rows that has their shape.
    fn comment_like_a_row(&self, lines: &mut Lines) -> Result<Option<u64>> {
        let Some(first) = self.rows.first() else { return Ok(None) };
        while lines.advance()? && lines.number() < self.preamble.end {
            let line = lines.line().trim();
            let has_shape = match self.dialect() {
                Dialect::Spaced => resembles_row(line, &first.text),
                Dialect::Delimited(separator) => {
                    let outside = line.split('"').step_by(2).map(|part| part.matches(separator).count());
                    outside.sum::<usize>() + 1 == first.cells.width()
                }
            };
            if is_comment(line) && has_shape {
                return Ok(Some(lines.number()));
            }
        }
        Ok(None)
    }

    /// The head of a table, in which `#1` and `#tag` are values.
    pub fn of_table(lines: &mut Lines, options: &ReadOptions) -> Result<Self> {
        let above = if options.skip.is_none() { Comments::Table } else { Comments::None };
        let mut head =
            FileHead::read(lines, options.separator.map(Dialect::Delimited), [above, Comments::None], options)?;
        if let Some(line) = head.preamble.last_comment.filter(|_| options.header != Some(false))
            && !head.first().is_some_and(HeaderCandidate::names_any_quantities)
            && let sample = Sample::take(lines, line, head.syntax)?
            && sample.is_even()
            && !head.first().is_some_and(|first| {
                first.is_all_words() && !first.recurs() && first.row.usual_names() > sample.rows[0].usual_names()
            })
        {
            // The last comment is the header.
            head.rows = sample.rows;
            head.preamble.first_comment.take_if(|first| *first == line);
        }
        if let Some(line) = head.preamble.first_comment.filter(|_| options.comments.is_none()) {
            lines.notice(line, "skipped the comments above the table (`--skip` settles it)");
        }
        head.head_index(lines, options);
        head.skip_title(title_rows(&head.rows), lines, options);
        Ok(head)
    }

    /// Drops the rows of a title, unless `options` say where the data starts.
    fn skip_title(&mut self, title: Option<usize>, lines: &mut Lines, options: &ReadOptions) {
        if let Some(rows) = title.filter(|&rows| rows > 0 && options.skip.is_none() && options.header != Some(false)) {
            self.rows.drain(..rows);
            let text = excerpt(&self.rows[0].text);
            let message = format!("took {text} as the header, and skipped the title above it (`--skip` settles it)");
            lines.notice(self.rows[0].line, &message);
        }
    }

    /// The number of columns, in a file that has rows. A separator at the end of every row starts no column.
    pub fn width(&self, has_header: bool) -> usize {
        let rows = match self.dialect() {
            // An edge list may have a caption for a header, with any number of words, and a root with no parent.
            Dialect::Spaced => {
                let below = &self.rows[usize::from(has_header)..];
                std::slice::from_ref(below.iter().find(|row| row.cells.extent() > 1).unwrap_or(&self.rows[0]))
            }
            // With no header, the first row may end in cells that are empty only there.
            Dialect::Delimited(_) if !has_header => &self.rows[..],
            Dialect::Delimited(_) => &self.rows[..1],
        };
        rows.iter().map(|row| row.cells.extent()).max().unwrap_or(0).min(rows[0].cells.width())
    }

    /// A reader for all the rows after any header, where none can be a row of units or repeat the header.
    pub fn every_row<'a>(&self, lines: &'a mut Lines, has_header: bool) -> Result<RowReader<'a>> {
        let first = self.rows.first().map(|row| if has_header { row.last_line + 1 } else { row.line });
        lines.skip_to(first.unwrap_or(self.preamble.end))?;
        RowReader::new(
            lines,
            self.syntax,
            RowFilter { is_fenced: self.preamble.is_fenced, ..RowFilter::default() },
            TRIAL_BYTES,
        )
    }

    /// A reader for the rows of the data, which start after any header and row of units.
    pub fn body<'a>(&self, lines: &'a mut Lines, has_header: bool, options: &ReadOptions) -> Result<RowReader<'a>> {
        let header = self.rows.first().filter(|_| has_header);
        let below = header.and_then(|_| HeaderCandidate::of(&self.rows[1..])).filter(|_| options.header.is_none());
        let has_null = |row: &SampleRow| row.cells.iter().any(|cell| !cell.is_empty() && options.is_null(cell));
        let units = below.filter(|below| below.is_units() && !has_null(below.row)).map(|below| below.row);
        if let Some(row) = units {
            let text = excerpt(&row.text);
            lines.notice(row.line, &format!("took {text} as a row of units, and skipped it (`--header yes` keeps it)"));
        }
        let first = self.rows.first().map_or(self.preamble.end, |row| row.line);
        lines.skip_to(units.or(header).map_or(first, |row| row.last_line + 1))?;
        let (header, keeps_repeats) = (header.map(|row| row.cells.clone()), options.header == Some(true));
        let model = self.rows.last().filter(|_| options.comments.is_none()).map(|row| row.text.clone());
        let filter = RowFilter { header, keeps_repeats, is_fenced: self.preamble.is_fenced, model };
        RowReader::new(lines, self.syntax, filter, TRIAL_BYTES)
    }
}
