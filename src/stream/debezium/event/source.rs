//! The `source` of an event: its table, and its place in the log of that table's database.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::row_image::string_content;

/// The members differ between connectors, and so do their types.
#[derive(Default, Deserialize)]
#[serde(expecting = "an object as `source`")]
pub struct SourceInfo<'a> {
    #[serde(borrow)]
    connector: Option<&'a RawValue>,
    db: Option<&'a RawValue>,
    schema: Option<&'a RawValue>,
    table: Option<&'a RawValue>,
    collection: Option<&'a RawValue>,
    snapshot: Option<&'a RawValue>,
    #[serde(rename = "txId")]
    transaction: Option<&'a RawValue>,
    sequence: Option<&'a RawValue>,
    lsn: Option<&'a RawValue>,
    change_lsn: Option<&'a RawValue>,
    scn: Option<&'a RawValue>,
    commit_scn: Option<&'a RawValue>,
    file: Option<&'a RawValue>,
    pos: Option<&'a RawValue>,
    row: Option<&'a RawValue>,
}

/// The kind of database, as far as it matters here.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Connector {
    /// Events that name no connector are taken for these too.
    Postgres,
    SqlServer,
    MongoDb,
    Other,
}

/// The full name of a table at its source. It is stored in notes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceTable<'a> {
    pub database: Option<Cow<'a, str>>,
    pub schema: Option<Cow<'a, str>>,
    pub name: Cow<'a, str>,
}

/// Where an event is in the source's log: PostgreSQL's `lsn`, or Oracle's `scn`. A second delivery has the same one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LogPosition(pub u64);

/// The order in which events are first delivered: an event that is above all before it is no repeat. One that is not
/// above them may still be new. It is stored in notes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LogOrder {
    place: [u64; 3],
    /// A change of key is a delete and then a create, at one place.
    is_create: bool,
}

impl<'a> SourceInfo<'a> {
    pub fn connector(&self) -> Connector {
        match bare(self.connector) {
            Some("postgresql") => Connector::Postgres,
            Some("sqlserver") => Connector::SqlServer,
            _ if self.table.is_none() && self.collection.is_some() => Connector::MongoDb,
            None if self.change_lsn.is_some() => Connector::SqlServer,
            None => Connector::Postgres,
            Some(_) => Connector::Other,
        }
    }

    pub fn table(&self) -> Option<SourceTable<'a>> {
        let text = |json: Option<&'a RawValue>| string_content(json?.get()).ok().filter(|text| !text.is_empty());
        Some(SourceTable {
            database: text(self.db),
            schema: text(self.schema),
            name: text(self.table.or(self.collection))?,
        })
    }

    pub fn is_snapshot(&self) -> bool {
        bare(self.snapshot).is_some_and(|flag| flag != "false")
    }

    pub fn transaction(&self) -> Option<&'a str> {
        bare(self.transaction)
    }

    pub fn position(&self) -> Option<LogPosition> {
        number(self.lsn.or(self.scn)).map(LogPosition)
    }

    pub fn order(&self, is_create: bool) -> Option<LogOrder> {
        let place = match self.position() {
            // Transactions are delivered in the order of their commits, while their changes lie mixed in the log.
            Some(LogPosition(position)) => [self.last_commit().or(number(self.commit_scn)).unwrap_or(0), position, 0],
            None => [bare(self.file)?.rsplit('.').next()?.parse().ok()?, number(self.pos)?, number(self.row)?],
        };
        Some(LogOrder { place, is_create })
    }

    /// PostgreSQL's `sequence` is the text of a list, which starts with the position of the commit before.
    fn last_commit(&self) -> Option<u64> {
        self.sequence?.get().split(',').next()?.trim_matches(|c: char| !c.is_ascii_digit()).parse().ok()
    }
}

/// A number or a word, whether or not it is sent as a string.
fn bare(json: Option<&RawValue>) -> Option<&str> {
    json.map(|json| json.get().trim_matches('"'))
}

fn number(json: Option<&RawValue>) -> Option<u64> {
    bare(json)?.parse().ok()
}

impl SourceTable<'_> {
    /// Could these be one table? A part that either leaves out may be anything.
    pub fn is(&self, other: &SourceTable<'_>) -> bool {
        let agree = |left: &Option<Cow<'_, str>>, right: &Option<Cow<'_, str>>| {
            left.as_ref().zip(right.as_ref()).is_none_or(|(left, right)| left == right)
        };
        self.name.eq_ignore_ascii_case(&other.name)
            && agree(&self.schema, &other.schema)
            && agree(&self.database, &other.database)
    }

    /// The schema, or else the database, for a source that has no schemas.
    pub fn qualifier(&self) -> Option<&str> {
        self.schema.as_deref().or(self.database.as_deref())
    }
}

impl fmt::Display for SourceTable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        [&self.database, &self.schema].into_iter().flatten().try_for_each(|part| write!(f, "{part:.100}."))?;
        write!(f, "{:.100}", self.name)
    }
}
