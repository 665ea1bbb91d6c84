//! Updates and declarations, each as a transaction of its own.

use super::owner::Database;
use super::transaction::{Commit, Transaction};
use crate::{Relation, Result, ToRelation, ToValue};

impl Database {
    /// Inserts a fact, and says whether it is new. The first fact under a name declares the relation.
    ///
    /// With a [`Relation`] and integer values this does no string work, and allocates only when a table grows.
    #[inline]
    pub fn insert(&mut self, relation: impl ToRelation, values: impl IntoIterator<Item: ToValue>) -> Result<bool> {
        self.autocommit(|transaction| transaction.insert(relation, values))
    }

    /// Deletes a fact, and says whether it was there.
    #[inline]
    pub fn delete(&mut self, relation: impl ToRelation, values: impl IntoIterator<Item: ToValue>) -> Result<bool> {
        self.autocommit(|transaction| transaction.delete(relation, values))
    }

    /// Deletes every fact that has these values in these columns, and says how many there were. `None` matches null.
    ///
    /// If the columns include the [key](Self::declare_key), or are the first ones, no other fact is read. Otherwise
    /// those that mention the rarest of the values are.
    pub fn delete_where(
        &mut self,
        relation: impl ToRelation,
        cells: impl IntoIterator<Item = (impl AsRef<str>, impl ToValue)>,
    ) -> Result<usize> {
        self.autocommit(|transaction| transaction.delete_where(relation, cells))
    }

    /// Deletes every fact that mentions a value, and says whether there was one.
    pub fn remove_element(&mut self, value: impl ToValue) -> Result<bool> {
        self.autocommit(|transaction| transaction.remove_element(value))
    }

    /// Opens a transaction, which is rolled back unless it is committed.
    #[inline]
    pub fn begin(&mut self) -> Transaction<'_> {
        Transaction::new(self)
    }

    /// Commits all the updates that `updates` makes, or none of them if it or the commit fails.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// let outcome = db.transaction(|tx| {
    ///     tx.insert("owns", ["ada", "car"])?;
    ///     tx.insert("owns", ["too", "many", "values"])
    /// });
    /// assert!(outcome.is_err());
    /// assert!(db.relation("owns").is_err());
    /// # Ok(()) }
    /// ```
    pub fn transaction<T>(&mut self, updates: impl FnOnce(&mut Transaction<'_>) -> Result<T>) -> Result<Commit> {
        let mut transaction = self.begin();
        updates(&mut transaction)?;
        transaction.commit()
    }

    /// Declares a relation with named columns, or names the columns of one that has none yet.
    ///
    /// Repeating a declaration changes nothing. Contradicting one is a [`Conflict`](crate::ErrorKind::Conflict).
    pub fn declare(&mut self, name: &str, columns: impl IntoIterator<Item: AsRef<str>>) -> Result<Relation> {
        self.declaring(|transaction| transaction.declare(name, columns))
    }

    /// Makes some columns the key of a relation. From then on, an insert replaces the fact that has the same key.
    ///
    /// It is refused if two facts have one key already, or if the relation is symmetric or has another key.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let mut db = nearfar::Database::new();
    /// let orders = db.declare("orders", ["id", "state"])?;
    /// db.declare_key(orders, ["id"])?;
    /// db.insert(orders, ["7", "open"])?;
    /// db.insert(orders, ["7", "sent"])?;
    /// assert_eq!(db.count(orders), 1);
    /// assert_eq!(db.delete_where(orders, [("id", 7)])?, 1);
    /// # Ok(()) }
    /// ```
    pub fn declare_key(
        &mut self,
        relation: impl ToRelation,
        columns: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<()> {
        self.declaring(|transaction| transaction.declare_key(relation, columns))
    }

    /// Declares a relation without naming its columns.
    pub fn declare_arity(&mut self, name: &str, arity: usize) -> Result<Relation> {
        self.declaring(|transaction| transaction.declare_arity(name, arity))
    }

    /// Declares a binary relation that holds in both directions. If it has facts, a commit adds their reverses.
    pub fn declare_symmetric(&mut self, name: &str) -> Result<Relation> {
        self.declaring(|transaction| transaction.declare_symmetric(name))
    }

    pub(crate) fn declaring<T>(&mut self, declare: impl FnOnce(&mut Transaction<'_>) -> Result<T>) -> Result<T> {
        let mut transaction = self.begin();
        let declared = declare(&mut transaction)?;
        transaction.commit_declarations().map(|()| declared)
    }

    #[inline(always)]
    fn autocommit<T>(&mut self, update: impl FnOnce(&mut Transaction<'_>) -> Result<T>) -> Result<T> {
        let mut transaction = self.begin();
        let outcome = update(&mut transaction)?;
        transaction.commit().map(|_| outcome)
    }
}

/// Each of these is one commit, and says whether it changed anything.
///
/// ```
/// # fn main() -> nearfar::Result<()> {
/// let mut db = nearfar::Database::new();
/// db.add_edge(1, 2)?;
/// db.add_colour(2, "blue")?;
/// let beside = db.register("beside(x) := exists y: edge(x, y) and blue(y)")?;
/// assert!(db.contains(beside, [1]));
///
/// db.relabel(2, "blue", "red")?;
/// assert_eq!(db.count(beside), 0);
/// # Ok(()) }
/// ```
impl Database {
    /// Inserts `vertex(vertex)`.
    pub fn add_vertex(&mut self, vertex: impl ToValue) -> Result<bool> {
        self.autocommit(|transaction| transaction.add_vertex(vertex))
    }

    /// Deletes a vertex with its edges, its colours and every other fact that mentions it.
    pub fn remove_vertex(&mut self, vertex: impl ToValue) -> Result<bool> {
        self.remove_element(vertex)
    }

    /// Inserts `edge(from, to)` and both vertices. Unless `edge` is declared already, it is declared symmetric.
    pub fn add_edge(&mut self, from: impl ToValue, to: impl ToValue) -> Result<bool> {
        self.autocommit(|transaction| transaction.add_edge(from, to))
    }

    /// Deletes `edge(from, to)`. The vertices stay.
    pub fn remove_edge(&mut self, from: impl ToValue, to: impl ToValue) -> Result<bool> {
        self.autocommit(|transaction| transaction.remove_edge(from, to))
    }

    /// Inserts `colour(vertex)` and the vertex. A vertex may have any number of colours.
    pub fn add_colour(&mut self, vertex: impl ToValue, colour: impl ToRelation) -> Result<bool> {
        self.autocommit(|transaction| transaction.add_colour(vertex, colour))
    }

    /// Deletes `colour(vertex)`. The vertex stays.
    pub fn remove_colour(&mut self, vertex: impl ToValue, colour: impl ToRelation) -> Result<bool> {
        self.delete(colour, [vertex])
    }

    /// Takes the colour `from` off a vertex, if it has it, and gives it the colour `to`.
    pub fn relabel(&mut self, vertex: impl ToValue, from: impl ToRelation, to: impl ToRelation) -> Result<bool> {
        self.autocommit(|transaction| transaction.relabel(vertex, from, to))
    }
}
