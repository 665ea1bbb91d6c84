//! Which files of a folder or an archive are tables, and what each table is called.

use std::path::{Path, PathBuf};

use super::format::TableFormat;
use crate::Result;
use crate::formats::archive::{Collection, HivePartition, is_documentation, some_names};
use crate::formats::bytes::FileName;
use crate::formats::malformed;

/// The tables that a GTFS feed must or may have, as `stops.txt` and so on. Two of them mark a folder as one.
const GTFS_TABLES: [&str; 7] = ["agency", "stops", "routes", "trips", "stop_times", "calendar", "calendar_dates"];

/// A file that holds a table, or a part of one.
pub struct TableFile {
    pub path: PathBuf,
    /// The format that its name gives.
    pub format: TableFormat,
    /// The table's name, before it is made into a word.
    pub stem: String,
    /// For a part, the folder that holds the whole table.
    pub whole: Option<PathBuf>,
    /// The columns that the names of its folders give to every row.
    pub partitions: Vec<HivePartition>,
    pub is_gtfs: bool,
}

impl TableFile {
    fn new(path: &Path, format: TableFormat, collection: &Collection) -> Self {
        let (stem, mut folder) = (FileName::of(path).stem, path.parent().unwrap_or(path));
        let (whole, partitions, is_gtfs) = Default::default();
        let mut file = TableFile { path: path.into(), format, stem, whole, partitions, is_gtfs };
        if format != TableFormat::Parquet {
            return file;
        }
        while let Some(partition) = folder.file_name().and_then(|name| HivePartition::of(&name.to_string_lossy())) {
            file.partitions.insert(0, partition);
            folder = folder.parent().unwrap_or(Path::new(""));
        }
        let is_top = folder.as_os_str().is_empty();
        let holder = FileName::of(if is_top { Path::new(&collection.name) } else { folder });
        if !file.partitions.is_empty() || holder.extension == "parquet" || is_part_name(&file.stem) {
            file.stem = if is_top { collection.stem.clone() } else { holder.stem };
            file.whole = Some(folder.into());
        }
        file
    }

    /// The number of folders above the table.
    fn depth(&self) -> usize {
        self.whole.as_ref().unwrap_or(&self.path).iter().count().saturating_sub(1)
    }
}

/// Is this what Spark or Dask, DuckDB, Polars or Hive, or pyarrow calls one of the files of a table?
fn is_part_name(stem: &str) -> bool {
    let is_small_number = |text: &str| text.len() < 4 && text.parse::<u16>().is_ok();
    let is_random = |text: &str| text.len() == 32 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let is_numbered = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
    stem.strip_prefix("part").and_then(|rest| rest.strip_prefix(['-', '.'])).is_some_and(is_numbered)
        || stem.strip_prefix("data_").is_some_and(is_small_number)
        || stem.starts_with("0000")
        || stem.split_once('-').is_some_and(|(start, rest)| is_random(start) && is_numbered(rest))
}

/// The tables, in the order of their paths. Those of an archive are the ones nearest to its top.
pub fn tables_in(collection: &Collection, notices: &mut Vec<String>) -> Result<Vec<TableFile>> {
    // Spark and Delta Lake keep their own records in folders such as `_temporary` and `_delta_log`.
    let is_private = |path: &Path| {
        let mut folders = path.parent().into_iter().flatten().map(|name| name.to_string_lossy());
        folders.any(|name| name.starts_with('_') && HivePartition::of(&name).is_none())
    };
    let paths = Vec::from_iter(collection.paths.iter().filter(|path| !is_private(path)));
    let texts = paths.iter().filter(|path| FileName::of(path).extension == "txt" && !is_documentation(path));
    let is_gtfs =
        texts.clone().filter(|path| GTFS_TABLES.contains(&&*FileName::of(path).stem.to_lowercase())).count() > 1;
    let delimited = |path: &&PathBuf| TableFile { is_gtfs, ..TableFile::new(path, TableFormat::Delimited, collection) };
    let named = |path: &&PathBuf| {
        TableFormat::of_extension(&FileName::of(path).extension).map(|format| TableFile::new(path, format, collection))
    };

    let mut tables = Vec::from_iter(paths.iter().filter_map(named));
    // The subfolders of a folder are entered only for the parts of Parquet tables.
    tables.retain(|table| !collection.is_folder() || table.whole.is_some() || table.depth() == 0);
    if is_gtfs || tables.is_empty() {
        tables.extend(texts.map(delimited));
    }
    let data = Vec::from_iter(paths.iter().copied().filter(|path| !is_documentation(path)));
    if tables.is_empty() && data.len() == 1 && !collection.is_folder() {
        tables.push(delimited(&data[0]));
    }
    // A JSON file above the others often only describes them.
    let top = tables.iter().min_by_key(|table| (table.format == TableFormat::Json, table.depth()));
    let Some(top) = top.map(TableFile::depth) else {
        let kind = if collection.is_folder() { "folder" } else { "archive" };
        let others = if data.is_empty() { String::new() } else { format!(", only {}", some_names(&data)) };
        let message = format!("the {kind} has no .csv, .tsv, .txt, .json, .jsonl or .parquet file{others}");
        return Err(malformed(message).in_place(&collection.name));
    };
    let deeper = Vec::from_iter(tables.extract_if(.., |table| table.depth() > top).map(|table| table.path));
    if !deeper.is_empty() {
        let (name, deeper) = (&collection.name, some_names(&deeper));
        notices.push(format!("{name}: left out {deeper}, in subfolders (`--table ARCHIVE/FOLDER` loads one)"));
    }
    tables.sort_by(|left, right| left.path.cmp(&right.path));
    Ok(tables)
}
