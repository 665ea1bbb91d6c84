//! Loading a table file, or a folder or an archive of them, in one commit.

use std::path::Path;

use hashbrown::HashMap;

use super::folder::tables_in;
use super::format::TableFormat;
use super::siblings::{Admitted, Siblings};
use super::{delimited, json, sink};
use crate::database::Bulk;
use crate::formats::archive::{self, Collection, HivePartition, Opened};
use crate::formats::input::InputFile;
use crate::formats::lines::STANDARD_INPUT;
use crate::formats::{Loaded, ReadOptions, or_in_place};
use crate::syntax::{is_name, is_reserved};
use crate::{Database, Result};

/// Loads a delimited, JSON or Parquet file into the relation `name`, which defaults to the stem of the file's name.
///
/// The header names the columns and an empty cell is null. The path `-` is standard input. If `path` is a folder, a zip
/// file or a tar file, every table in it is loaded, all in one commit. Parquet needs the cargo feature `parquet`.
pub fn load_table(
    db: &mut Database,
    name: Option<&str>,
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<Loaded> {
    let path = path.as_ref();
    let opened = archive::open(path, options, db.options.max_memory)?;
    let mut load = TableLoad { bulk: Bulk::new(db), name, notices: Vec::new() };
    match opened {
        Opened::File(input) => {
            let relation = load.relation(&input.file_name.stem, false);
            load.tell_name(&path.display().to_string(), &input.file_name.stem, &relation);
            load.read(&relation, input, &[], options)?;
        }
        Opened::Several(mut collection) => load.read_all(&mut collection, options)?,
    }
    load.notices.extend(sink::commit(load.bulk, &path.display().to_string())?);
    Ok(Loaded { notices: load.notices })
}

struct TableLoad<'a> {
    bulk: Bulk<'a>,
    /// The relation that the caller has named for all the rows.
    name: Option<&'a str>,
    notices: Vec<String>,
}

impl TableLoad<'_> {
    fn read_all(&mut self, collection: &mut Collection, options: &ReadOptions) -> Result<()> {
        let mut tables = tables_in(collection, &mut self.notices)?;
        collection.arrange(&mut tables, |table| &table.path);
        let siblings = Siblings::of(&tables);
        // Every file of a feed has a header, so there is nothing to guess.
        let gtfs_options = options.clone().header(options.header.unwrap_or(true));
        let mut sources = HashMap::new();
        for table in &tables {
            let (file, relation) = (collection.name_of(&table.path), self.relation(&table.stem, true));
            let input = collection.open(&table.path, options)?;
            let input = match siblings.admit(table, input, options)? {
                Ok(input) => input,
                Err(reason) => {
                    self.notices.push(format!("{file}: left out, since {reason} (`--table FILE` loads it alone)"));
                    continue;
                }
            };
            let source = table.whole.as_ref().map_or(file, |whole| collection.name_of(whole));
            match sources.insert(relation.clone(), source.clone()) {
                Some(earlier) if earlier == source || self.name.is_some() => {}
                earlier => {
                    self.tell_name(&source, &table.stem, &relation);
                    let remedy = "rename one, or load each with `--table NAME=FILE`";
                    let shares =
                        |earlier| format!("{source}: shares the relation `{relation}` with {earlier} ({remedy})");
                    self.notices.extend(earlier.map(shares));
                }
            }
            match input {
                Admitted::Input(input) => {
                    let options = if table.is_gtfs { &gtfs_options } else { options };
                    self.read(&relation, *input, &table.partitions, options)?;
                }
                Admitted::Json(table) => self.notices.extend(table.read(&mut self.bulk, &relation, options)?),
            }
        }
        Ok(())
    }

    fn read(
        &mut self,
        relation: &str,
        input: InputFile,
        partitions: &[HivePartition],
        options: &ReadOptions,
    ) -> Result<()> {
        let (bulk, name) = (&mut self.bulk, input.name.clone());
        let notices = match TableFormat::of(&input, options) {
            TableFormat::Delimited => delimited::read(bulk, relation, input.into_lines(options)?, options),
            TableFormat::Json => json::JsonTable::survey(input, options)?.read(bulk, relation, options),
            TableFormat::Parquet => read_parquet(bulk, relation, input, partitions, options),
        };
        self.notices.extend(notices.map_err(|error| or_in_place(error, &name))?);
        Ok(())
    }

    /// The relation that the caller has named, or else the stem made into a word that a query can spell.
    fn relation(&self, stem: &str, is_one_of_several: bool) -> String {
        let word = match self.name {
            Some(name) => return name.to_owned(),
            None if stem == STANDARD_INPUT.0 => STANDARD_INPUT.1.to_owned(),
            None => stem.replace(|c: char| !c.is_alphanumeric(), "_"),
        };
        // A file on its own can be given another name, but one in a folder cannot.
        if is_one_of_several && (!is_name(&word) || is_reserved(&word)) { format!("table_{word}") } else { word }
    }

    fn tell_name(&mut self, source: &str, stem: &str, relation: &str) {
        if self.name.is_none() && relation != stem {
            self.notices.push(format!("{source}: loaded as the relation `{relation}`"));
        }
    }
}

#[cfg(feature = "parquet")]
use super::parquet::read as read_parquet;

#[cfg(not(feature = "parquet"))]
fn read_parquet(_: &mut Bulk<'_>, _: &str, _: InputFile, _: &[HivePartition], _: &ReadOptions) -> Result<Vec<String>> {
    Err(crate::Error::new(crate::ErrorKind::Unsupported, "this is a Parquet file, and this build cannot read Parquet")
        .with_hint("build with the cargo feature `parquet`, as in `cargo install --path . --features parquet`"))
}
