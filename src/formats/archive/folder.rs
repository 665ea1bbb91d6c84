//! The files of a folder on the disk.

use std::io;
use std::path::{Path, PathBuf};

use crate::formats::bytes::FileName;

/// The files of `folder` that are not hidden, by their paths from it. The only subfolders that are entered are those in
/// which Spark and its like keep the parts of one table: `orders.parquet` and `year=2024`.
pub fn list(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut files, mut folders) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(inner) = folders.pop() {
        for entry in folder.join(&inner).read_dir()? {
            let entry = entry?;
            let (name, path) = (entry.file_name().to_string_lossy().into_owned(), inner.join(entry.file_name()));
            if name.starts_with('.') {
                continue;
            }
            let holds_parts = HivePartition::of(&name).is_some() || FileName::of(&path).extension == "parquet";
            // A link to a folder is not followed, since it may lead in a circle.
            if holds_parts && entry.file_type()?.is_dir() {
                folders.push(path);
            } else if !entry.path().is_dir() {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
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
