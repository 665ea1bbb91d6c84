//! Vertices, edges and colours as facts of `vertex`, `edge` and unary relations.

use super::commit::Transaction;
use crate::catalog::RelationRef;
use crate::{Result, ToRelation, ToValue};

const VERTEX: &str = "vertex";
const EDGE: &str = "edge";

impl Transaction<'_> {
    /// As [`Database::add_vertex`](crate::Database::add_vertex).
    pub fn add_vertex(&mut self, vertex: impl ToValue) -> Result<bool> {
        self.insert(VERTEX, [vertex])
    }

    /// As [`Database::remove_vertex`](crate::Database::remove_vertex).
    pub fn remove_vertex(&mut self, vertex: impl ToValue) -> Result<bool> {
        self.remove_element(vertex)
    }

    /// As [`Database::add_edge`](crate::Database::add_edge).
    pub fn add_edge(&mut self, from: impl ToValue, to: impl ToValue) -> Result<bool> {
        self.db.catalog.resolve(RelationRef::Name(VERTEX), 1)?;
        let edge =
            self.db.catalog.resolve(RelationRef::Name(EDGE), 2)?.map_or_else(|| self.declare_symmetric(EDGE), Ok)?;
        Ok(self.add_vertex(&from)? | self.add_vertex(&to)? | self.insert(edge, [from.to_value(), to.to_value()])?)
    }

    /// As [`Database::remove_edge`](crate::Database::remove_edge).
    pub fn remove_edge(&mut self, from: impl ToValue, to: impl ToValue) -> Result<bool> {
        self.delete(EDGE, [from.to_value(), to.to_value()])
    }

    /// As [`Database::add_colour`](crate::Database::add_colour).
    pub fn add_colour(&mut self, vertex: impl ToValue, colour: impl ToRelation) -> Result<bool> {
        self.db.catalog.resolve(RelationRef::Name(VERTEX), 1)?;
        Ok(self.insert(colour, [&vertex])? | self.add_vertex(&vertex)?)
    }

    /// As [`Database::remove_colour`](crate::Database::remove_colour).
    pub fn remove_colour(&mut self, vertex: impl ToValue, colour: impl ToRelation) -> Result<bool> {
        self.delete(colour, [vertex])
    }

    /// As [`Database::relabel`](crate::Database::relabel).
    pub fn relabel(&mut self, vertex: impl ToValue, from: impl ToRelation, to: impl ToRelation) -> Result<bool> {
        let old = self.db.catalog.resolve(from.target(), 1)?;
        let added = self.add_colour(&vertex, &to)?;
        match old {
            Some(old) if self.db.catalog.resolve(to.target(), 1)? != Some(old) => {
                Ok(self.delete(old, [vertex])? || added)
            }
            _ => Ok(added),
        }
    }
}
