//! Which relation the events of a table change.
//!
//! A relation is named after a table without its schema, so two tables can have a claim to one name. The first keeps it,
//! and a note remembers which that was.

use serde::{Deserialize, Serialize};

use super::event::SourceTable;
use crate::formats::malformed;
use crate::state::Note;
use crate::stream::topic::Topic;
use crate::{Reader, Result, Source, syntax};

/// The relations that the user has chosen for tables: patterns in lower case, each with a relation.
#[derive(Clone, Debug, Default)]
pub struct Routes(Vec<(String, String)>);

pub enum Destination {
    Relation(RouteTarget),
    /// The events are skipped, for the reason in this notice.
    Nowhere(String),
}

pub struct RouteTarget {
    pub name: String,
    /// No event has changed the relation before.
    pub is_first: bool,
    /// The relation holds the rows of several tables.
    pub is_shared: bool,
    pub note: Option<Note>,
}

#[derive(Serialize, Deserialize)]
struct RelationOwner<'a> {
    table: SourceTable<'a>,
    is_shared: bool,
}

impl Routes {
    pub fn add(&mut self, pattern: &str, relation: &str) {
        self.0.push((pattern.to_lowercase(), relation.to_owned()));
    }

    pub fn patterns(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(pattern, relation)| (&pattern[..], &relation[..]))
    }

    pub fn destination(&self, db: &Reader, table: &SourceTable<'_>) -> Result<Destination> {
        if let Some((_, name)) = self.0.iter().find(|(pattern, _)| is_named_by(table, pattern)) {
            return Ok(claim(table, name.clone(), owner(db, name)));
        }
        let name = relation_name(&table.name);
        let known = owner(db, &name);
        let is_routed_to = self.0.iter().any(|(_, relation)| relation.to_lowercase() == name.to_lowercase());
        if known.as_ref().is_some_and(|owner| owner.table.is(table)) && !is_routed_to {
            return Ok(claim(table, name, known));
        }
        let skipped = |cause: String| {
            let remedy = format!("to read them, give `--route {table}=RELATION`");
            Ok(Destination::Nowhere(format!("skipping the events of `{table}`, since {cause}; {remedy}")))
        };
        let is_taken = known.is_some() || is_routed_to;
        match (qualified(db, table, &name, is_taken), known) {
            (Some(qualified), _) => Ok(claim(table, qualified.clone(), owner(db, &qualified))),
            _ if is_routed_to => skipped(format!("other tables are routed to `{name}`")),
            // Queries most likely mean this table, and they have been answered from the other.
            (_, Some(RelationOwner { table: first, .. })) if is_default_schema(table) || first.name != table.name => {
                let error = malformed(format!("`{table}` and `{first}` would both be the relation `{name}`"));
                Err(error.with_hint(format!("give one of them another, as in `--route {first}=other_{name}`")))
            }
            (_, Some(RelationOwner { table: first, .. })) => skipped(format!("`{name}` holds the rows of `{first}`")),
            _ if !syntax::is_name(&name) || syntax::is_reserved(&name) => {
                skipped(format!("`{name:.100}` cannot be the name of a relation"))
            }
            _ if matches!(db.catalog.source(&name), Some(Source::Query(_))) => skipped(format!("`{name}` is a query")),
            _ => Ok(claim(table, name, None)),
        }
    }
}

/// The name of a table, with `_` for all but letters and digits.
pub fn relation_name(table: &str) -> String {
    table.replace(|c: char| !c.is_alphanumeric(), "_")
}

/// Has any event changed this relation?
pub fn is_captured(db: &Reader, relation: &str) -> bool {
    owner(db, relation).is_some()
}

fn owner(db: &Reader, relation: &str) -> Option<RelationOwner<'static>> {
    Topic::Origin { relation: &relation.to_lowercase() }.read(db)
}

fn claim(table: &SourceTable<'_>, name: String, known: Option<RelationOwner<'_>>) -> Destination {
    let is_shared = known.as_ref().is_some_and(|owner| owner.is_shared || !owner.table.is(table));
    let is_news = known.as_ref().is_none_or(|owner| owner.is_shared != is_shared);
    let note =
        || Topic::Origin { relation: &name.to_lowercase() }.set(&RelationOwner { table: table.clone(), is_shared });
    Destination::Relation(RouteTarget { is_first: known.is_none(), is_shared, note: is_news.then(note), name })
}

/// The relation `schema_table`, if it is declared and is meant for this table.
///
/// It may be another table's own name. So it counts only if the plain name is taken, or is declared with its columns.
fn qualified(db: &Reader, table: &SourceTable<'_>, name: &str, is_taken: bool) -> Option<String> {
    let qualified = relation_name(&format!("{}_{name}", table.qualifier()?));
    let relation = db.known_relation(&qualified).ok()??;
    let is_twin = || {
        let plain = db.known_relation(name).ok().flatten();
        table.schema.is_some() && plain.is_some_and(|plain| db.columns(plain) == db.columns(relation))
    };
    let is_meant = owner(db, &qualified).map_or_else(|| is_taken || is_twin(), |owner| owner.table.is(table));
    is_meant.then_some(qualified)
}

fn is_default_schema(table: &SourceTable<'_>) -> bool {
    matches!(table.schema.as_deref(), Some("public" | "dbo"))
}

/// Does the pattern fit the table's name, alone or after its schema, its database, or both?
fn is_named_by(table: &SourceTable<'_>, pattern: &str) -> bool {
    let (database, schema) = (table.database.as_deref(), table.schema.as_deref());
    [[None, None], [None, schema], [database, None], [database, schema]].into_iter().any(|qualifiers| {
        let parts = Vec::from_iter(qualifiers.into_iter().flatten().chain([&*table.name]));
        fits(pattern, &parts.join(".").to_lowercase())
    })
}

/// In a pattern, `*` stands for any text.
fn fits(pattern: &str, name: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(first).and_then(|name| name.strip_suffix(last));
    between.and_then(|text| middle.split('*').try_fold(text, |text, part| Some(text.split_once(part)?.1))).is_some()
}
