//! The top of a file: its separator, and the comments, title and units that are no part of the data.

use super::candidate::{Evidence, is_number};
use super::header::{end_columns, find_column};
use super::reader::{FENCE, Layout, Records, is_comment, is_remark};
use super::sample::{Row, Sample};
use crate::error::Result;
use crate::formats::lines::{Lines, excerpt};
use crate::formats::options::{Loaded, ReadOptions};

/// The separators that are recognised. One that is seldom part of a name comes before one that often is.
const SEPARATORS: [char; 4] = ['\t', '|', ';', ','];

/// The first rows of the data, from the one that may be its header.
pub struct Opening {
    pub layout: Layout,
    pub rows: Vec<Row>,
    /// Where the data would start if there are no rows.
    start: u64,
    is_fenced: bool,
}

/// The lines above the first row.
struct Preamble {
    declared: Option<char>,
    is_fenced: bool,
    first_comment: Option<u64>,
    last_comment: Option<u64>,
    /// The line after it.
    end: u64,
}

impl Preamble {
    fn read(lines: &mut Lines, is_comment: impl Fn(&str) -> bool) -> Result<Self> {
        let end = lines.number() + 1;
        let mut preamble = Preamble { declared: None, is_fenced: false, first_comment: None, last_comment: None, end };
        while lines.advance_past(|_| false)? {
            let line = lines.line().trim_start();
            if let Some(separator) = declared_separator(line) {
                preamble.declared = Some(separator);
            } else if line.starts_with(FENCE) {
                preamble.is_fenced = true;
            } else if is_comment(line) {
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

impl Opening {
    /// For a graph. With no `layout`, it is delimited and the separator is found.
    pub fn of_graph(
        lines: &mut Lines,
        layout: Option<Layout>,
        options: &ReadOptions,
        loaded: &mut Loaded,
    ) -> Result<Self> {
        let has_comments = layout == Some(Layout::Spaced) || options.skip.is_none();
        let preamble = lines.peek(|lines| Preamble::read(lines, |line| has_comments && is_comment(line)))?;
        let mut opening = Opening::after(&preamble, lines, layout, loaded)?;
        opening.rows.retain(|row| !(has_comments && is_remark(&row.text)));
        if let Some(line) = preamble.last_comment
            && let Some(header) = opening.commented_header(lines, line, options)?
        {
            if end_columns(&header).is_none() && options.ends.is_none() {
                let message = "took this comment as the header, not the row below it (`--skip` settles it)";
                loaded.notice(&lines.place(line), message);
            }
            opening.rows.insert(0, header);
            return Ok(opening);
        }
        let named = opening.rows.iter().position(|row| end_columns(row).is_some());
        let is_title = |&place: &usize| {
            opening.rows[..place].iter().all(|row| {
                !is_number(row.cells.get(0)) && row.filled() < opening.rows[place].filled()
                    || opening.rows[place].follows_gap && place < 3 && !is_number(row.cells.get(1))
            })
        };
        let title =
            named.filter(is_title).or_else(|| opening.title_rows().filter(|_| opening.layout != Layout::Spaced));
        opening.skip_title(title, lines, options, loaded);
        if named.is_none()
            && let Some(line) = lines.peek(|lines| opening.comment_like_a_row(lines))?
        {
            let message = "took this line as a comment, not as an edge (`--skip` settles it: `--skip 0` keeps all)";
            loaded.notice(&lines.place(line), message);
        }
        Ok(opening)
    }

    /// The comment on this line, if it heads the edges and their first row does not.
    fn commented_header(&self, lines: &mut Lines, line: u64, options: &ReadOptions) -> Result<Option<Row>> {
        let is_headless = |first: &Evidence<'_>| {
            options.header != Some(false) && end_columns(first.row).is_none() && !first.names_any_quantities()
        };
        let Some(first) = Evidence::of(&self.rows).filter(is_headless) else { return Ok(None) };
        let comment = lines.peek(|lines| -> Result<_> {
            lines.skip_to(line)?;
            lines.advance()?;
            Ok(Row::of_comment(lines.line().trim_start(), line, self.layout))
        })?;
        let has_asked_ends = |row: &Row| {
            let has = |end: &String| find_column(end, Some(row), 0).is_ok();
            options.ends.as_ref().is_some_and(|ends| ends.iter().all(has))
        };
        Ok(comment.filter(|comment| {
            let is_named = end_columns(comment).is_some() || has_asked_ends(comment);
            // An edge list may leave its weights unnamed.
            let is_short = self.layout == Layout::Spaced && comment.filled() < first.row.filled();
            !has_asked_ends(first.row)
                && (comment.admits(first.row) && (is_named || options.header == Some(true)) || is_named && is_short)
        }))
    }

    /// The first comment above delimited rows that has as many cells as they do.
    fn comment_like_a_row(&self, lines: &mut Lines) -> Result<Option<u64>> {
        let (Layout::Delimited(separator), Some(first)) = (self.layout, self.rows.first()) else { return Ok(None) };
        while lines.advance()? && lines.number() < self.start {
            let line = lines.line().trim_start();
            let outside = line.split('"').step_by(2).map(|part| part.matches(separator).count());
            if is_comment(line) && outside.sum::<usize>() + 1 == first.cells.width() {
                return Ok(Some(lines.number()));
            }
        }
        Ok(None)
    }

    /// For a table, in which `#1` and `#tag` are values.
    pub fn of_table(lines: &mut Lines, options: &ReadOptions, loaded: &mut Loaded) -> Result<Self> {
        let is_comment = |line: &str| options.skip.is_none() && is_remark(line);
        let mut preamble = lines.peek(|lines| Preamble::read(lines, is_comment))?;
        let mut opening = Opening::after(&preamble, lines, options.separator.map(Layout::Delimited), loaded)?;
        if let Some(line) = preamble.last_comment.filter(|_| options.header != Some(false))
            && !Evidence::of(&opening.rows).is_some_and(Evidence::names_any_quantities)
            && let sample = Sample::take(lines, line, opening.layout)?
            && sample.is_even()
            && !Evidence::of(&opening.rows).is_some_and(|first| {
                first.is_all_words() && !first.recurs() && first.row.usual_names() > sample.rows[0].usual_names()
            })
        {
            // The last comment is the header.
            opening.rows = sample.rows;
            preamble.first_comment.take_if(|first| *first == line);
        }
        if let Some(line) = preamble.first_comment {
            loaded.notice(&lines.place(line), "skipped the comments above the table (`--skip` settles it)");
        }
        opening.skip_title(opening.title_rows(), lines, options, loaded);
        Ok(opening)
    }

    fn after(preamble: &Preamble, lines: &mut Lines, layout: Option<Layout>, loaded: &mut Loaded) -> Result<Self> {
        let layout = match layout.or(preamble.declared.map(Layout::Delimited)) {
            Some(layout) => layout,
            None => Layout::Delimited(find_separator(lines, preamble.end, loaded)?),
        };
        let rows = Sample::take(lines, preamble.end, layout)?.rows;
        Ok(Opening { layout, rows, start: preamble.end, is_fenced: preamble.is_fenced })
    }

    /// How many rows are above a fuller one that shows some sign of being the header.
    fn title_rows(&self) -> Option<usize> {
        let rows = &self.rows;
        let (mut widest, is_named) = (0, |row: &Row| row.usual_names() > 0);
        (1..rows.len()).find(|&place| {
            let (header, next) = (&rows[place], rows.get(place + 1));
            widest = rows[place - 1].filled().max(widest);
            let Some(evidence) = Evidence::of(&rows[place..]).filter(|evidence| evidence.is_all_words()) else {
                return false;
            };
            let stands_apart = header.follows_gap && next.is_none_or(|next| !next.follows_gap);
            if header.filled() <= widest {
                let is_lone = widest == 1 && place == 1 && !is_named(&rows[0]);
                // A title may hold the separator.
                let is_prose = |row: &Row| !is_named(row) && !is_number(row.cells.get(0));
                let is_title = place <= 3 && header.filled() == widest && rows[..place].iter().all(is_prose);
                return is_lone && evidence.header_signs() > 1 || is_title && evidence.header_signs() > 2;
            }
            // `name` above `Smith, Al` is a header.
            let is_caption = widest == 1
                && !header.text.contains(", ")
                && (header.filled() > 2 || rows[0].cells.get(0).contains(' ') || rows[0].cells.width() > 1);
            let are_captions = rows[..place].iter().all(|row| !is_number(row.cells.get(0)));
            are_captions
                && (stands_apart || is_named(header) || !is_named(&rows[0]))
                && next.is_none_or(|next| header.admits(next))
                && (stands_apart || is_caption || evidence.names_any_quantities() && self.is_unlike_a_header(place))
        })
    }

    /// Would the rows from `place` on fail to fit the first row, or does that leave more than one column unnamed?
    fn is_unlike_a_header(&self, place: usize) -> bool {
        !self.rows[0].admits(&self.rows[place]) || self.rows[0].filled() + 1 < self.rows[place].filled()
    }

    fn skip_title(&mut self, title: Option<usize>, lines: &Lines, options: &ReadOptions, loaded: &mut Loaded) {
        if let Some(rows) = title.filter(|&rows| rows > 0 && options.skip.is_none() && options.header != Some(false)) {
            let header = &self.rows[rows];
            let message = format!(
                "took {} as the header, and skipped the title above it (`--skip` settles it)",
                excerpt(&header.text)
            );
            loaded.notice(&lines.place(header.line), &message);
            self.rows.drain(..rows);
        }
    }

    /// The rows of the data, placed before the first.
    pub fn body<'a>(
        &self,
        lines: &'a mut Lines,
        has_header: bool,
        options: &ReadOptions,
        loaded: &mut Loaded,
    ) -> Result<Records<'a>> {
        let header = self.rows.first().filter(|_| has_header);
        let below = header.and_then(|_| Evidence::of(&self.rows[1..])).filter(|_| options.header.is_none());
        let has_null = |row: &Row| row.cells.iter().any(|cell| !cell.is_empty() && options.is_null(cell));
        let units = below.filter(|below| below.is_units() && !has_null(below.row)).map(|below| below.row);
        if let Some(row) = units {
            let message =
                format!("took {} as a row of units, and skipped it (`--header yes` keeps it)", excerpt(&row.text));
            loaded.notice(&lines.place(row.line), &message);
        }
        let first = self.rows.first().map_or(self.start, |row| row.line);
        lines.skip_to(units.or(header).map_or(first, |row| row.last_line + 1))?;
        Ok(Records::new(lines, self.layout)?
            .skipping(header, self.is_fenced)
            .keeping_repeats(options.header == Some(true)))
    }
}

/// The separator of a line such as `sep=;`, which a spreadsheet may have quoted or padded.
pub fn declared_separator(line: &str) -> Option<char> {
    let line = line.trim_start_matches('"');
    let mut rest = line.get(..4).filter(|start| start.eq_ignore_ascii_case("sep=")).map(|_| line[4..].chars())?;
    rest.next()
        .filter(|&separator| !separator.is_alphanumeric() && rest.all(|c| c == separator || c == '"' || c == ' '))
}

/// The separators that `line` has outside quotes.
pub fn separators_in(line: &str) -> impl Iterator<Item = char> {
    let outside = move || line.trim().split('"').step_by(2);
    SEPARATORS.into_iter().filter(move |&separator| outside().any(|part| part.contains(separator)))
}

/// Do the rows have this separator only between quotes, and another outside them?
fn is_only_quoted(separator: char, rows: &[Row]) -> bool {
    let lacks = |row: &Row| {
        row.line == row.last_line
            && row.text.matches('"').count().is_multiple_of(2)
            && separators_in(&row.text).all(|found| found != separator)
    };
    rows.iter().all(lacks)
        && rows.iter().any(|row| row.text.contains(separator) && separators_in(&row.text).count() > 0)
}

/// The first separator that splits all rows evenly, or else the one that splits most, or else a comma.
fn find_separator(lines: &mut Lines, from: u64, loaded: &mut Loaded) -> Result<char> {
    let (mut best, mut even) = ((0, ','), None);
    for separator in SEPARATORS {
        let sample = Sample::take(lines, from, Layout::Delimited(separator))?;
        match even {
            _ if is_only_quoted(separator, &sample.rows) => {}
            None if sample.is_even() => even = Some(separator),
            Some(taken) if sample.is_even() => {
                let message = format!("took {taken:?} as the separator, not {separator:?} (`--separator` settles it)");
                loaded.notice(&lines.place(sample.rows[0].line), &message);
                break;
            }
            _ if sample.support() > best.0 => best = (sample.support(), separator),
            _ => {}
        }
    }
    Ok(even.unwrap_or(best.1))
}
