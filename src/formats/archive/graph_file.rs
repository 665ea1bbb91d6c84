//! The one graph file among the members of an archive.

use std::path::{Path, PathBuf};

use super::collection::Collection;
use super::members::{is_documentation, some_names};
use super::open::{Opened, open};
use crate::Result;
use crate::formats::bytes::FileName;
use crate::formats::{Lines, ReadOptions, malformed};

/// The extensions that only graph files have.
const GRAPH_EXTENSIONS: &str =
    "edges edgelist el adjlist mtx mm graph metis chaco gr col clq dimacs graphml gml gexf net paj tntp";

/// Opens a graph file, or the one that an archive holds, and gives its name too.
pub fn open_graph(path: &Path, options: &ReadOptions, max_memory: usize) -> Result<(Lines, FileName)> {
    let (input, others) = match open(path, options, max_memory)? {
        Opened::File(input) => (input, Vec::new()),
        Opened::Several(folder) if folder.is_folder() => {
            return Err(malformed("this is a folder, not a graph file").in_place(folder.name));
        }
        Opened::Several(mut archive) => {
            let (chosen, others) = choose(&archive).map_err(|error| error.in_place(&archive.name))?;
            (archive.open(&chosen, options)?, others)
        }
    };
    let file_name = input.file_name.clone();
    let mut lines = input.into_lines(options)?;
    if !others.is_empty() {
        let others = some_names(&others);
        lines.notice_file(&format!("took this as the graph, and left out {others} (`ARCHIVE/FILE` names a member)"));
    }
    Ok((lines, file_name))
}

/// The graph file, and the other files that may hold data.
fn choose(archive: &Collection) -> Result<(PathBuf, Vec<PathBuf>)> {
    // KONECT has the edges in `out.NAME`, and describes them in `meta.NAME`.
    let starts = |path: &Path, start| path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(start));
    let is_data = |path: &&PathBuf| !is_documentation(path) && !starts(path, "meta.");
    let mut files = Vec::from_iter(archive.paths.iter().filter(is_data).cloned());
    let signs: [&dyn Fn(&Path) -> bool; 4] = [
        &|path| starts(path, "out."),
        &|path| GRAPH_EXTENSIONS.split(' ').any(|known| known == FileName::of(path).extension),
        &|path| FileName::of(path).stem.to_lowercase().contains("edges"),
        // SuiteSparse puts further matrices beside the one that the archive is named for.
        &|path| FileName::of(path).stem == archive.stem,
    ];
    let mut likeliest = files.clone();
    for has_sign in signs {
        if likeliest.iter().any(|path| has_sign(path)) {
            likeliest.retain(|path| has_sign(path));
        }
    }
    match &likeliest[..] {
        [] => Err(malformed("the archive holds no graph file")),
        [chosen] => {
            files.retain(|path| path != chosen);
            Ok((chosen.clone(), files))
        }
        [first, ..] => Err(malformed(format!("the graph could be any of {}", some_names(&likeliest)))
            .with_hint(format!("name one, as in `{}`", archive.name_of(first)))),
    }
}
