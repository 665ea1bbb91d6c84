//! Names that match no table: a relation that gets no events while a table like it does, and a key that is never used.

use crate::stream::debezium::event::{RowImage, same_name};
use crate::stream::debezium::routing::is_captured;
use crate::{Reader, Relation};

/// The most tables that are remembered.
const MOST_TABLES: usize = 1024;

/// The tables that events have declared in this run, which no query can have been written for.
#[derive(Clone, Debug, Default)]
pub struct TableChecks {
    undeclared: Vec<String>,
}

impl TableChecks {
    /// Takes the first row of a table that is not declared. A stream may never end, so the plainest signs are told now.
    pub fn meet(&mut self, db: &Reader, table: &str, row: &RowImage<'_>, notices: &mut Vec<String>) {
        if self.undeclared.len() < MOST_TABLES {
            self.undeclared.push(table.to_owned());
        }
        for (name, relation) in starved(db) {
            let lower = table.to_lowercase();
            let suffix = lower.strip_prefix(&name.to_lowercase()).unwrap_or_default();
            let is_partition = suffix.contains(|c: char| c.is_ascii_digit()) || suffix == "_default";
            if (is_partition || is_near(name, table)) && row.pick(db.columns(relation)).all(|sent| sent.is_some()) {
                notices.push(elsewhere(name, table));
            }
        }
    }

    /// What there is to say at the end of the stream, of relations whose events may have gone to other tables.
    pub fn finish(&self, db: &Reader) -> impl Iterator<Item = String> {
        starved(db).filter_map(|(name, relation)| {
            let has_columns = |table: &&String| {
                let known = db.known_relation(table).ok().flatten().map_or(&[][..], |other| db.columns(other));
                // Many tables have an `id` and a `name`, so having more columns counts only with a name that fits.
                let is_alike = known.len() == db.arity(relation) || table.to_lowercase().contains(&name.to_lowercase());
                is_alike && db.columns(relation).iter().all(|column| known.iter().any(|it| same_name(column, it)))
            };
            self.undeclared.iter().find(has_columns).map(|table| elsewhere(name, table))
        })
    }

    /// The notice for a key that no event has used, if its table looks misspelt: it is not declared, or one like it
    /// has had events. Before the end of the stream, only both signs together count.
    pub fn unused_key(db: &Reader, key_table: &str, seen: &[&str], is_end: bool) -> Option<String> {
        let is_declared = db.known_relation(key_table).is_ok_and(|relation| relation.is_some());
        let near = seen.iter().find(|table| is_near(key_table, table));
        let is_suspect = if is_end { !is_declared || near.is_some() } else { !is_declared && near.is_some() };
        let hint = near.map(|table| format!("; did you mean `{table}`?")).unwrap_or_default();
        (is_suspect && !is_captured(db, key_table))
            .then(|| format!("a key is given for `{key_table}`, and no event is of that table{hint}"))
    }
}

/// The relations that a query reads, and that have no facts and have had no events.
fn starved(db: &Reader) -> impl Iterator<Item = (&str, Relation)> {
    let named = db.relations().into_iter().filter_map(|relation| Some((db.name(relation)?, relation)));
    named.filter(|&(name, relation)| {
        let is_empty = db.count(relation).is_zero() && !db.columns(relation).is_empty();
        is_empty && !is_captured(db, name) && db.catalog.user_of(name).is_some()
    })
}

/// It does not name the table if that looks like a partition, so that all partitions give the same notice.
fn elsewhere(relation: &str, table: &str) -> String {
    let pattern = match table.to_lowercase().starts_with(&relation.to_lowercase()) && !is_plural(relation, table) {
        true => format!("{relation}*"),
        false => table.to_owned(),
    };
    format!(
        "`{relation}` has had no events, while `{pattern}` has, with its columns; Debezium names a partition and not its \
         parent, so set `publish.via.partition.root=true` in the connector, or give `--route '{pattern}={relation}'`"
    )
}

fn is_plural(singular: &str, other: &str) -> bool {
    other.len() <= singular.len() + 2 && other.ends_with(['s', 'S'])
}

fn is_near(left: &str, right: &str) -> bool {
    let is_short = left.len().max(right.len()) <= 200;
    let (left, right) = (left.to_lowercase(), right.to_lowercase());
    is_short && left != right && strsim::osa_distance(&left, &right) <= (left.len() / 4).clamp(1, 2)
}
