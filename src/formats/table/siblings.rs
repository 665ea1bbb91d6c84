//! Which files to leave out because of the files beside them.
//!
//! Beside delimited files there are often copies of them in other formats, and JSON files that describe or update them.
//! None of those is a further table.

use hashbrown::HashSet;

use super::folder::TableFile;
use super::format::TableFormat;
use super::json::JsonTable;
use crate::formats::ReadOptions;
use crate::formats::input::InputFile;
use crate::{ErrorKind, Result};

/// What is known of all the tables of one folder or archive.
pub struct Siblings {
    /// The stems of the delimited files, in lower case.
    delimited: HashSet<String>,
    is_all_json: bool,
}

/// A file to load. Judging a JSON file takes a pass over it, whose findings are kept.
pub enum Admitted {
    Input(Box<InputFile>),
    Json(Box<JsonTable>),
}

impl Siblings {
    pub fn of(tables: &[TableFile]) -> Self {
        let delimited = tables.iter().filter(|table| table.format == TableFormat::Delimited);
        let is_all_json = tables.iter().all(|table| table.format == TableFormat::Json);
        Siblings { delimited: delimited.map(|table| table.stem.to_lowercase()).collect(), is_all_json }
    }

    /// Gives back what is to be loaded, or the reason to leave it out.
    pub fn admit(
        &self,
        table: &TableFile,
        input: InputFile,
        options: &ReadOptions,
    ) -> Result<Result<Admitted, String>> {
        Ok(match table.format {
            TableFormat::Delimited if table.is_gtfs && input.head().trim_ascii().is_empty() => {
                Err("it is empty".into())
            }
            TableFormat::Delimited => Ok(Admitted::Input(input.into())),
            _ if self.delimited.contains(&table.stem.to_lowercase()) => Err("a delimited file has its name".into()),
            TableFormat::Parquet if !cfg!(feature = "parquet") && !self.delimited.is_empty() => {
                Err("this build lacks the cargo feature `parquet`".into())
            }
            TableFormat::Json if !self.is_all_json => match JsonTable::survey(input, options) {
                Ok(table) if table.is_flat_list() => Ok(Admitted::Json(table.into())),
                Ok(_) => Err("it is not a list of flat objects".into()),
                Err(error) if matches!(error.kind(), ErrorKind::Io | ErrorKind::Interrupted) => return Err(error),
                Err(error) => Err(format!("it cannot be read as a table: {}", error.message())),
            },
            TableFormat::Json | TableFormat::Parquet => Ok(Admitted::Input(input.into())),
        })
    }
}
