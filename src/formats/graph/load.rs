//! Loading a graph file in one commit.

use std::path::Path;

use super::registry;
use super::sink::GraphSink;
use crate::formats::archive::open_graph;
use crate::formats::{Loaded, ReadOptions, or_in_place};
use crate::{Database, Error, ErrorKind, Result};

/// Loads an undirected graph into the symmetric relation `edge`, and its vertices into `vertex`.
///
/// The file is in any [`GraphFormat`](crate::formats::GraphFormat), which is recognised by its content and its
/// extension. The path `-` is standard input.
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
    let (mut lines, file_name) = open_graph(path, options, db.options.max_memory)?;
    let name = lines.name().to_owned();
    let in_file = |error| or_in_place(error, &name);
    let mut sink = GraphSink::new(db, is_symmetric).map_err(in_file)?;
    lines.skip_to(options.first_line())?;
    registry::read(&mut sink, &mut lines, &file_name.extension, options).map_err(in_file)?;
    let mut notices = lines.into_notices();
    notices.extend(sink.is_empty().then(|| format!("{name}: the file has no edges")));
    notices.extend(sink.commit().map_err(in_file)?.map(|notice| format!("{name}: {notice}")));
    Ok(Loaded { notices })
}
