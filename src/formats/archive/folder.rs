//! The files of a folder on the disk.

use std::io;
use std::path::{Path, PathBuf};

use super::members::is_documentation;
use crate::formats::bytes::FileName;

/// The files of `folder` that are not hidden, by their paths from it, and the Parquet files of some subfolders.
///
/// Those are the subfolders in which Spark and its like keep the parts of one table, such as `orders.parquet` and
/// `year=2024`. A folder that has no data of its own may have a table in any of its subfolders.
pub fn list(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut files, mut folders) = entries(folder, Path::new(""))?;
    let is_parquet = |path: &PathBuf| FileName::of(path).extension == "parquet";
    let holds_parts = |path: &PathBuf| {
        is_parquet(path) || path.file_name().is_some_and(|name| HivePartition::of(&name.to_string_lossy()).is_some())
    };
    if !files.iter().all(|file| is_documentation(file)) {
        folders.retain(holds_parts);
    }
    while let Some(inner) = folders.pop() {
        let (inner_files, inner_folders) = entries(folder, &inner)?;
        files.extend(inner_files.into_iter().filter(is_parquet));
        folders.extend(inner_folders.into_iter().filter(holds_parts));
    }
    files.sort();
    Ok(files)
}

/// The files and the folders in `inner`. A link to a folder is neither, since it may lead in a circle.
fn entries(folder: &Path, inner: &Path) -> io::Result<(Vec<PathBuf>, Vec<PathBuf>)> {
    let (mut files, mut folders) = (Vec::new(), Vec::new());
    for entry in folder.join(inner).read_dir()? {
        let entry = entry?;
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        } else if entry.file_type()?.is_dir() {
            folders.push(inner.join(entry.file_name()));
        } else if !entry.path().is_dir() {
            files.push(inner.join(entry.file_name()));
        }
    }
    Ok((files, folders))
}

/// The column and the value that a folder's name gives to all the rows in it, as Hive has it: `year=2024`.
#[cfg_attr(not(feature = "parquet"), expect(dead_code, reason = "only Parquet tables have partitions"))]
pub struct HivePartition {
    pub column: String,
    pub value: Option<String>,
}

impl HivePartition {
    pub fn of(folder: &str) -> Option<Self> {
        let (column, value) = folder.split_once('=').filter(|(column, _)| !column.is_empty())?;
        // The first is what Hive, Spark, pyarrow and Polars write for null, and the second is DuckDB's.
        let is_null = matches!(value, "__HIVE_DEFAULT_PARTITION__" | "NULL");
        Some(HivePartition { column: unescaped(column), value: (!is_null).then(|| unescaped(value)) })
    }
}

/// Undoes the escapes of a URL, such as `%2F`.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let digits = piece.get(..2).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}
