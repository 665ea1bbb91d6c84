//! Facts and their changes, apart from any database.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Datum;
use crate::{Edit, Reader, Result, ToValue, Transaction};

/// A relation's name and some values.
///
/// ```
/// use nearfar::stream::Fact;
///
/// assert_eq!(Fact::new("Edge", [1, 2]), Fact::new("edge", ["1", "2"]));
/// assert_eq!(format!("{:?}", Fact::new("town", [Some("Ayr"), None])), r#"town("Ayr", _)"#);
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Fact {
    relation: Box<str>,
    values: Box<[Datum]>,
}

impl Fact {
    /// Copies the name and the values.
    pub fn new(relation: &str, values: impl IntoIterator<Item: ToValue>) -> Self {
        Fact { relation: relation.to_lowercase().into(), values: values.into_iter().map(Datum::new).collect() }
    }

    /// The name of the relation, in lower case.
    pub fn relation(&self) -> &str {
        &self.relation
    }

    /// The values from left to right.
    pub fn values(&self) -> &[Datum] {
        &self.values
    }

    pub(super) fn is_in(&self, db: &Reader) -> bool {
        db.relation(&self.relation).is_ok_and(|relation| db.contains(relation, &self.values))
    }
}

impl fmt::Debug for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values: Vec<String> = self.values.iter().map(|value| format!("{value:?}")).collect();
        write!(f, "{}({})", self.relation, values.join(", "))
    }
}

/// The insert or the delete of one fact.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// let mut db = nearfar::Database::new();
/// let update = nearfar::stream::Update::insert("blue", ["a"]);
/// db.transaction(|tx| update.apply(tx))?;
/// assert!(db.contains(db.relation("blue")?, ["a"]));
/// # Ok(()) }
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Update {
    fact: Fact,
    is_insert: bool,
}

impl Update {
    /// An insert if `is_insert`, and else a delete.
    pub fn new(fact: Fact, is_insert: bool) -> Self {
        Update { fact, is_insert }
    }

    /// The insert of a fact.
    pub fn insert(relation: &str, values: impl IntoIterator<Item: ToValue>) -> Self {
        Update::new(Fact::new(relation, values), true)
    }

    /// The delete of a fact.
    pub fn delete(relation: &str, values: impl IntoIterator<Item: ToValue>) -> Self {
        Update::new(Fact::new(relation, values), false)
    }

    /// The fact that comes or goes.
    pub fn fact(&self) -> &Fact {
        &self.fact
    }

    /// Does the fact come?
    pub fn is_insert(&self) -> bool {
        self.is_insert
    }

    /// The delete of the stored fact that this insert replaces, because it has the same key.
    pub(super) fn replaced(&self, db: &Reader) -> Option<Update> {
        let Fact { relation: name, values } = &self.fact;
        let relation = db.known_relation(name).ok()?.filter(|&it| self.is_insert && !db.key(it).is_empty())?;
        let values = Vec::from_iter(values.iter().map(Datum::value));
        let row = db.with_key_of(relation, &values).filter(|row| row.iter().ne(values.iter().copied()))?;
        Some(Update::delete(name, row.iter()))
    }

    pub(super) fn edit(&self) -> Edit<&str, &[Datum]> {
        let (relation, values) = (self.fact.relation(), self.fact.values());
        if self.is_insert { Edit::Insert(relation, values) } else { Edit::Delete(relation, values) }
    }

    /// Makes this update in a transaction, and says whether it changed anything.
    #[inline]
    pub fn apply(&self, tx: &mut Transaction<'_>) -> Result<bool> {
        let (relation, values) = (self.fact.relation(), self.fact.values());
        if self.is_insert { tx.insert(relation, values) } else { tx.delete(relation, values) }
    }
}

impl fmt::Debug for Update {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?}", if self.is_insert { '+' } else { '-' }, self.fact)
    }
}
