//! Delimited files as relations.

use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use crate::database::Bulk;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::bytes::{FileName, unreadable};
use crate::formats::lines::{Lines, STANDARD_INPUT, excerpt};
use crate::formats::options::{Loaded, ReadOptions};
use crate::formats::queue::Queue;
use crate::formats::rows::{Evidence, Layout, Opening, Row, column_names, find_column, is_number, is_usual_name};
use crate::formats::spelling::{DecimalMark, only_mark, point_may_group, with_value};
use crate::limits::RELATION_ARITY;
use crate::syntax::{is_name, is_reserved};
use crate::{Database, Relation};

/// Loads a delimited file into the relation `name`, which defaults to the stem of the file's name.
///
/// The header names the columns and an empty cell is null. The path `-` is standard input. If `path` is a folder, every
/// `.csv` and `.tsv` file in it is loaded, in the order of their names and all in one commit.
pub fn load_table(
    db: &mut Database,
    name: Option<&str>,
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<Loaded> {
    let path = path.as_ref();
    let files = if path.is_dir() { tables_in(path)? } else { vec![path.to_owned()] };
    let (mut bulk, mut loaded) = (Bulk::new(db), Loaded::default());
    let mut sources = HashMap::new();
    for file in &files {
        let mut lines = Lines::open(file, options)?;
        let is_given = name.is_some();
        let name = name.map_or_else(|| relation_name(file, file != path, &mut loaded), str::to_owned);
        if let Some(earlier) = sources.insert(name.clone(), file).filter(|_| !is_given) {
            let message = format!(
                "shares the relation `{name}` with {} (rename one, or load each with `--table NAME=FILE`)",
                earlier.display()
            );
            loaded.notice(lines.name(), &message);
        }
        lines.skip_to(options.first_line())?;
        read(&mut bulk, &name, &mut lines, options, &mut loaded)?;
        loaded.notice_encoding(&lines);
    }
    bulk.commit().map_err(|error| error.in_place(path.display().to_string()))?;
    Ok(loaded)
}

fn tables_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let name = folder.display().to_string();
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|cause| unreadable(&name, &cause))?;
    files.retain(|file| {
        let FileName { stem, extension } = FileName::of(file);
        matches!(&*extension, "csv" | "tsv") && !stem.starts_with('.') && !file.is_dir()
    });
    files.sort();
    if files.is_empty() {
        return Err(Error::new(ErrorKind::Data, "the folder has no .csv or .tsv file").in_place(name));
    }
    Ok(files)
}

/// The stem, made into a word that a query can spell.
fn relation_name(file: &Path, is_in_folder: bool, loaded: &mut Loaded) -> String {
    let (stem, is_piped) = (FileName::of(file).stem, file.as_os_str() == STANDARD_INPUT.0);
    let name = if is_piped { STANDARD_INPUT.1.to_owned() } else { stem.replace(|c: char| !c.is_alphanumeric(), "_") };
    // A file on its own can be given another name, but one in a folder cannot.
    let name = if is_in_folder && (!is_name(&name) || is_reserved(&name)) { format!("table_{name}") } else { name };
    if name != stem {
        loaded.notice(&file.display().to_string(), &format!("loaded as the relation `{name}`"));
    }
    name
}

fn read(bulk: &mut Bulk<'_>, name: &str, lines: &mut Lines, options: &ReadOptions, loaded: &mut Loaded) -> Result<()> {
    let opening = Opening::of_table(lines, options, loaded)?;
    let Some(first) = Evidence::of(&opening.rows) else {
        // If the first row is malformed, this says how.
        opening.body(lines, false, options, loaded)?.advance()?;
        return Err(Error::new(ErrorKind::Data, "the file is empty, so it has no header").in_place(lines.name()));
    };
    let place = lines.place(first.row.line);
    let has_header = options.header.unwrap_or_else(|| judge_header(&opening.rows, first, name, &place, loaded));
    let header = has_header.then_some(first.row);
    // A separator at the end of every row starts no column.
    let extents = opening.rows.iter().take(if has_header { 1 } else { usize::MAX }).map(|row| row.cells.extent());
    let width = extents.max().unwrap_or(0).min(first.row.cells.width());
    if width == 1 && options.separator.is_none() && is_spaced(&opening.rows) {
        loaded.notice(&place, "took each line as one cell, spaces and all (`--separator space` splits it)");
    }
    let columns = Columns::new(header, width, options, &place, loaded).map_err(|error| error.in_place(&place))?;
    let relation = columns.declare(bulk, name).map_err(|error| error.in_place(&place))?;

    let mut rows = opening.body(lines, has_header, options, loaded)?;
    let (mut queue, mut has_total) = (Queue::default(), false);
    let mut flush = |queue: &mut Queue| {
        queue.resolve(bulk)?.chunks(columns.kept.len()).try_for_each(|fact| bulk.push(relation, fact))
    };
    let mut watch_points = options.decimal.is_none() && suggests_decimal_comma(&opening);
    while rows.advance()? {
        rows.check_width(width)?;
        if !has_total && rows.cell(0).eq_ignore_ascii_case("total") {
            has_total = true;
            loaded.notice(&rows.place(), "this row looks like a total, and was taken as a fact");
        }
        for &column in &columns.kept {
            if watch_points && point_may_group(rows.cell(column)) {
                watch_points = false;
                let cell = excerpt(rows.cell(column));
                let message =
                    format!("took the point in {cell} as decimal, not for thousands (`--decimal` settles it)");
                loaded.notice(&rows.place(), &message);
            }
            with_value(rows.cell(column), options, |value| queue.push(value)).map_err(|error| rows.blame(error))?;
        }
        if queue.is_full() {
            flush(&mut queue).map_err(|error| rows.blame(error))?;
        }
    }
    flush(&mut queue).map_err(|error| rows.blame(error))?;
    rows.finish(loaded);
    Ok(())
}

/// Says whether the first row is a header, with a notice unless that is plain.
fn judge_header(rows: &[Row], first: Evidence<'_>, name: &str, place: &str, loaded: &mut Loaded) -> bool {
    let (row, text) = (first.row, excerpt(&first.row.text));
    let is_named = row.cells.iter().any(|cell| is_usual_name(cell) || cell.eq_ignore_ascii_case(name));
    let is_named = is_named && !first.recurs();
    let has_header = first.names_any_quantities() || !first.has_value() || is_named && first.is_all_words();
    let stands_out = first.names_any_quantities() || first.stands_out();
    let is_plain = is_named
        || stands_out && row.filled() > 1 && !first.may_be_fact()
        || rows.len() == 1 && (row.filled() > 1 || row.text.len() == 1);
    let is_title = match Evidence::of(&rows[1..]) {
        Some(next) if row.filled() == 1 => next.row.follows_gap && !first.names_any_quantities(),
        next => next.is_some_and(|next| next.header_signs() > 1),
    };
    if !has_header {
        loaded.notice(place, &format!("took {text} as a fact, not as a header (`--header` settles it)"));
    } else if is_title && !is_named {
        loaded.notice(place, &format!("took {text} as the header, though it looks like a title (`--skip` settles it)"));
    } else if !is_plain || first.has_value() {
        loaded.notice(place, &format!("took {text} as the header, not as a fact (`--header` settles it)"));
    }
    has_header
}

/// Do the first rows have a decimal comma, or else semicolons between their cells and no sure decimal point?
fn suggests_decimal_comma(opening: &Opening) -> bool {
    let has = |mark| opening.rows.iter().flat_map(|row| row.cells.iter()).any(|cell| only_mark(cell) == Some(mark));
    has(DecimalMark::Comma) || opening.layout == Layout::Delimited(';') && !has(DecimalMark::Point)
}

/// Do the rows after the first hold several numbers with spaces between?
fn is_spaced(rows: &[Row]) -> bool {
    let has_numbers = |row: &Row| row.text.split(' ').filter(|word| is_number(word)).nth(1).is_some();
    rows.len() > 1 && rows[1..].iter().all(has_numbers)
}

/// The columns of the file that go into the relation.
struct Columns {
    kept: Vec<usize>,
    /// Empty if they have none.
    names: Vec<String>,
}

impl Columns {
    fn new(
        header: Option<&Row>,
        width: usize,
        options: &ReadOptions,
        place: &str,
        loaded: &mut Loaded,
    ) -> Result<Self> {
        let arity = if options.columns.is_empty() { width } else { options.columns.len() };
        if arity > RELATION_ARITY {
            let message = format!("a relation can have {RELATION_ARITY} columns at most, and this row has {arity}");
            return Err(Error::new(ErrorKind::Limit, message).with_hint("`--columns` picks some"));
        }
        if options.columns.is_empty() {
            let names = header.map_or_else(Vec::new, |header| column_names(header, width, place, loaded));
            return Ok(Columns { kept: (0..width).collect(), names });
        }
        let mut columns = Columns { kept: Vec::new(), names: Vec::new() };
        let known = header.map(|header| column_names(header, width.min(RELATION_ARITY), place, &mut Loaded::default()));
        for choice in &options.columns {
            let (name, wanted) =
                choice.split_once('=').map_or((None, &choice[..]), |(name, wanted)| (Some(name), wanted));
            let column = find_column(wanted.trim(), header, width)?;
            let name = name.map(|name| name.trim().to_owned()).or_else(|| known.as_ref()?.get(column).cloned());
            columns.names.push(name.unwrap_or_else(|| format!("column_{}", column + 1)));
            columns.kept.push(column);
        }
        Ok(columns)
    }

    fn declare(&self, bulk: &mut Bulk<'_>, name: &str) -> Result<Relation> {
        let tx = &mut bulk.tx;
        let declared =
            if self.names.is_empty() { tx.declare_arity(name, self.kept.len()) } else { tx.declare(name, &self.names) };
        declared.map_err(|error| match error.kind() {
            ErrorKind::Syntax => error.with_hint("`--table NAME=FILE` gives it a name that is a word but no keyword"),
            _ => error,
        })
    }
}
