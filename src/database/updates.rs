//! The graph layer: vertices, edges and colours as facts of `vertex`, `edge` and unary relations.

use super::{Database, Transaction};
use crate::catalog::ToRelation;
use crate::catalog::sealed::Target;
use crate::{Result, ToValue};

const VERTEX: &str = "vertex";
const EDGE: &str = "edge";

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
        self.alone(|transaction| transaction.add_vertex(vertex))
    }

    /// Deletes a vertex with its edges, its colours and every other fact that mentions it.
    pub fn remove_vertex(&mut self, vertex: impl ToValue) -> Result<bool> {
        self.remove_element(vertex)
    }

    /// Inserts `edge(from, to)` and both vertices. Unless `edge` is declared already, it is declared symmetric.
    pub fn add_edge(&mut self, from: impl ToValue, to: impl ToValue) -> Result<bool> {
        self.alone(|transaction| transaction.add_edge(from, to))
    }

    /// Deletes `edge(from, to)`. The vertices stay.
    pub fn remove_edge(&mut self, from: impl ToValue, to: impl ToValue) -> Result<bool> {
        self.alone(|transaction| transaction.remove_edge(from, to))
    }

    /// Inserts `colour(vertex)` and the vertex. A vertex may have any number of colours.
    pub fn add_colour(&mut self, vertex: impl ToValue, colour: impl ToRelation) -> Result<bool> {
        self.alone(|transaction| transaction.add_colour(vertex, colour))
    }

    /// Deletes `colour(vertex)`. The vertex stays.
    pub fn remove_colour(&mut self, vertex: impl ToValue, colour: impl ToRelation) -> Result<bool> {
        self.delete(colour, [vertex])
    }

    /// Takes the colour `from` off a vertex, if it has it, and gives it the colour `to`.
    pub fn relabel(&mut self, vertex: impl ToValue, from: impl ToRelation, to: impl ToRelation) -> Result<bool> {
        self.alone(|transaction| transaction.relabel(vertex, from, to))
    }
}

impl Transaction<'_> {
    /// As [`Database::add_vertex`].
    pub fn add_vertex(&mut self, vertex: impl ToValue) -> Result<bool> {
        self.insert(VERTEX, [vertex])
    }

    /// As [`Database::remove_vertex`].
    pub fn remove_vertex(&mut self, vertex: impl ToValue) -> Result<bool> {
        self.remove_element(vertex)
    }

    /// As [`Database::add_edge`].
    pub fn add_edge(&mut self, from: impl ToValue, to: impl ToValue) -> Result<bool> {
        self.existing(Target::Name(VERTEX), 1)?;
        let edge = self.existing(Target::Name(EDGE), 2)?.map_or_else(|| self.declare_symmetric(EDGE), Ok)?;
        Ok(self.add_vertex(&from)? | self.add_vertex(&to)? | self.insert(edge, [from.to_value(), to.to_value()])?)
    }

    /// As [`Database::remove_edge`].
    pub fn remove_edge(&mut self, from: impl ToValue, to: impl ToValue) -> Result<bool> {
        self.delete(EDGE, [from.to_value(), to.to_value()])
    }

    /// As [`Database::add_colour`].
    pub fn add_colour(&mut self, vertex: impl ToValue, colour: impl ToRelation) -> Result<bool> {
        self.existing(Target::Name(VERTEX), 1)?;
        Ok(self.insert(colour, [&vertex])? | self.add_vertex(&vertex)?)
    }

    /// As [`Database::remove_colour`].
    pub fn remove_colour(&mut self, vertex: impl ToValue, colour: impl ToRelation) -> Result<bool> {
        self.delete(colour, [vertex])
    }

    /// As [`Database::relabel`].
    pub fn relabel(&mut self, vertex: impl ToValue, from: impl ToRelation, to: impl ToRelation) -> Result<bool> {
        let old = self.existing(from.target(), 1)?;
        let added = self.add_colour(&vertex, &to)?;
        match old {
            Some(old) if self.existing(to.target(), 1)? != Some(old) => Ok(self.delete(old, [vertex])? || added),
            _ => Ok(added),
        }
    }
}
