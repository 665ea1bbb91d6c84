//! Loading a table file or a folder of them, and the list of table formats.
//!
//! To add a format, write a [`TableReader`] in a file beside `delimited.rs`, and list it in [`READERS`].

use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use super::delimited;
use crate::database::Bulk;
use crate::formats::bytes::FileName;
use crate::formats::lines::STANDARD_INPUT;
use crate::formats::{Loaded, ReadOptions, malformed, unreadable};
use crate::syntax::{is_name, is_reserved};
use crate::{Database, Result};

/// Reads a file into the relation of this name, through a [`TableSink`](super::sink::TableSink), and returns its
/// notices. It opens the file itself, since a format need not be text.
type TableReader = fn(&mut Bulk<'_>, &str, &Path, &ReadOptions) -> Result<Vec<String>>;

/// The reader for each extension. A folder's other files are left out, and any other file on its own is delimited.
const READERS: [(&str, TableReader); 2] = [("csv", delimited::read), ("tsv", delimited::read)];

fn reader_for(file: &Path) -> Option<TableReader> {
    let extension = FileName::of(file).extension;
    READERS.iter().find(|(known, _)| *known == extension).map(|&(_, reader)| reader)
}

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
    let (mut bulk, mut notices, mut sources) = (Bulk::new(db), Vec::new(), HashMap::new());
    for file in &files {
        let relation = name.map_or_else(|| relation_name(file, file != path, &mut notices), str::to_owned);
        if let Some(earlier) = sources.insert(relation.clone(), file).filter(|_| name.is_none()) {
            let (file, earlier) = (file.display(), earlier.display());
            let remedy = "rename one, or load each with `--table NAME=FILE`";
            notices.push(format!("{file}: shares the relation `{relation}` with {earlier} ({remedy})"));
        }
        notices.extend(reader_for(file).unwrap_or(delimited::read)(&mut bulk, &relation, file, options)?);
    }
    bulk.commit().map_err(|error| error.in_place(path.display().to_string()))?;
    Ok(Loaded { notices })
}

fn tables_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let name = folder.display().to_string();
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|cause| unreadable(&name, &cause))?;
    files.retain(|file| reader_for(file).is_some() && !FileName::of(file).stem.starts_with('.') && !file.is_dir());
    files.sort();
    if files.is_empty() {
        return Err(malformed("the folder has no .csv or .tsv file").in_place(name));
    }
    Ok(files)
}

/// The stem of the file's name, made into a word that a query can spell.
fn relation_name(file: &Path, is_in_folder: bool, notices: &mut Vec<String>) -> String {
    let (stem, is_piped) = (FileName::of(file).stem, file.as_os_str() == STANDARD_INPUT.0);
    let name = if is_piped { STANDARD_INPUT.1.to_owned() } else { stem.replace(|c: char| !c.is_alphanumeric(), "_") };
    // A file on its own can be given another name, but one in a folder cannot.
    let name = if is_in_folder && (!is_name(&name) || is_reserved(&name)) { format!("table_{name}") } else { name };
    if name != stem {
        notices.push(format!("{}: loaded as the relation `{name}`", file.display()));
    }
    name
}
