//! The relation `weight`, for formats in which an edge that states none has the weight 1.

use super::attributes::{Owner, plain_number};
use super::sink::GraphSink;
use crate::Result;
use crate::formats::ReadOptions;
use crate::store::Element;
use crate::{Relation, Value};

/// A graph gets the relation only once some edge states its weight. The edges before that one wait here.
#[derive(Default)]
pub struct Weights {
    relation: Option<Relation>,
    waiting: Vec<Owner>,
}

impl Weights {
    pub const RELATION: &str = "weight";

    /// Adds an edge with its weight.
    pub fn add_edge(
        &mut self,
        sink: &mut GraphSink<'_>,
        ends: [Element; 2],
        is_undirected: bool,
        weight: Option<&str>,
        options: &ReadOptions,
    ) -> Result<()> {
        let edge = Owner::Edge { ends, is_undirected };
        sink.edge(ends, is_undirected)?;
        let relation = match (self.relation, weight) {
            (Some(relation), _) => relation,
            (None, None) => {
                if self.waiting.len() == self.waiting.capacity() {
                    sink.bulk.admit(2 * size_of_val(&self.waiting[..]))?;
                }
                self.waiting.push(edge);
                return Ok(());
            }
            (None, Some(_)) => self.declare(sink)?,
        };
        let value = options.with_value(&plain_number(weight.unwrap_or("1")), |value| sink.bulk.element(value))??;
        edge.add_value(sink, relation, value)
    }

    fn declare(&mut self, sink: &mut GraphSink<'_>) -> Result<Relation> {
        let relation = sink.bulk.tx.declare(Weights::RELATION, ["source", "target", "value"])?;
        for edge in std::mem::take(&mut self.waiting) {
            let one = sink.bulk.element(Value::from(1))?;
            edge.add_value(sink, relation, one)?;
        }
        Ok(*self.relation.insert(relation))
    }
}
