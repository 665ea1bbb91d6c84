//! Graph files as `edge` and `vertex`.

use std::path::Path;

use super::readers::*;
use super::registry::{GraphFormat, recognise};
use super::sink::Sink;

use crate::Database;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::bytes::FileName;
use crate::formats::lines::Lines;
use crate::formats::options::{Loaded, ReadOptions};
use crate::formats::rows::Layout;

/// Loads an undirected graph into the symmetric relation `edge`, and its vertices into `vertex`.
///
/// The file is in any [`GraphFormat`], which is recognised by its content and its extension. The path `-` is standard
/// input.
pub fn load_graph(db: &mut Database, path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded> {
    load(db, path.as_ref(), options, true)
}

/// Loads a directed graph, from the same files as [`load_graph`]. It is refused if `edge` is symmetric.
pub fn load_digraph(db: &mut Database, path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded> {
    if db.relation("edge").is_ok_and(|edge| db.is_symmetric(edge)) {
        return Err(Error::new(ErrorKind::Conflict, "`edge` is symmetric, so it cannot hold a directed graph"));
    }
    load(db, path.as_ref(), options, false)
}

fn load(db: &mut Database, path: &Path, options: &ReadOptions, is_symmetric: bool) -> Result<Loaded> {
    let (mut lines, mut loaded) = (Lines::open(path, options)?, Loaded::default());
    let name = lines.name().to_owned();
    let in_file = |error: Error| if error.place().is_some() { error } else { error.in_place(&name) };
    let mut sink = Sink::new(db, is_symmetric).map_err(in_file)?;
    read(&mut sink, &mut lines, &FileName::of(path).extension, options, &mut loaded).map_err(in_file)?;
    loaded.notice_encoding(&lines);
    if sink.is_empty() {
        loaded.notice(&name, "the file has no edges");
    }
    sink.bulk.commit().map_err(in_file)?;
    Ok(loaded)
}

fn read(
    sink: &mut Sink<'_>,
    lines: &mut Lines,
    extension: &str,
    options: &ReadOptions,
    loaded: &mut Loaded,
) -> Result<()> {
    lines.skip_to(options.first_line())?;
    let format = options.graph_format.map_or_else(|| recognise(lines, extension, options, loaded), Ok)?;
    let given =
        options.separator.map(|separator| if separator == ' ' { Layout::Spaced } else { Layout::Delimited(separator) });
    match format {
        GraphFormat::EdgeList => edge_list::read(sink, lines, given.or(Some(Layout::Spaced)), options, loaded),
        GraphFormat::Delimited => edge_list::read(sink, lines, given, options, loaded),
        GraphFormat::Konect => konect::read(sink, lines, loaded),
        GraphFormat::MatrixMarket => matrix_market::read(sink, lines, loaded),
        GraphFormat::Metis => metis::read(sink, lines, loaded),
        GraphFormat::Dimacs => dimacs::read(sink, lines, loaded),
        GraphFormat::GraphMl => graphml::read(sink, lines, options, loaded),
    }
}
