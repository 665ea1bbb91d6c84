//! What a path holds: one file, or several.

use std::path::Path;

use super::collection::{Collection, is_archive};
use crate::Result;
use crate::error::unknown;
use crate::formats::ReadOptions;
use crate::formats::input::{InputFile, room_beside};

pub enum Opened {
    File(InputFile),
    Several(Collection),
}

/// Opens a file, an archive or a folder. A path that goes on past an archive, as `feed.zip/stops.txt` does, picks a file
/// or a folder inside it.
pub fn open(path: &Path, options: &ReadOptions, max_memory: usize) -> Result<Opened> {
    let room = room_beside(max_memory);
    if path.is_dir() {
        return Collection::of_folder(path, room).map(Opened::Several);
    }
    let outer = path.ancestors().skip(1).find(|outer| outer.is_file());
    if let Some((outer, inner)) = outer.and_then(|outer| Some((outer, path.strip_prefix(outer).ok()?)))
        && let Some(input) = Some(InputFile::open(outer, options, room)?).filter(is_archive)
    {
        return open_inside(Collection::of_archive(input)?, inner, options);
    }
    let input = InputFile::open(path, options, room)?;
    if is_archive(&input) { Collection::of_archive(input).map(Opened::Several) } else { Ok(Opened::File(input)) }
}

fn open_inside(mut archive: Collection, inner: &Path, options: &ReadOptions) -> Result<Opened> {
    if archive.paths.iter().any(|path| path == inner) {
        return archive.open(inner, options).map(Opened::File);
    }
    if !archive.paths.iter().any(|path| path.starts_with(inner)) {
        let known = archive.paths.iter().filter_map(|path| path.to_str());
        return Err(unknown("member", &inner.to_string_lossy(), known).in_place(archive.name));
    }
    archive.paths.retain(|path| path.starts_with(inner));
    Ok(Opened::Several(archive))
}
