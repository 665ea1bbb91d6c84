//! Where a reader puts the vertices and edges of a graph, whatever their format.

use crate::database::Bulk;
use crate::formats::queue::LookupQueue;
use crate::store::{Element, NULL};
use crate::{Database, Relation, Result, Value};

pub struct GraphSink<'a> {
    pub bulk: Bulk<'a>,
    edge: Relation,
    vertex: Relation,
    pub is_symmetric: bool,
    /// For each element, a bit that says whether this file has made it a vertex.
    seen: Vec<u64>,
}

impl<'a> GraphSink<'a> {
    pub fn new(db: &'a mut Database, is_symmetric: bool) -> Result<Self> {
        let mut bulk = Bulk::new(db);
        let edge = if is_symmetric { bulk.tx.declare_symmetric("edge") } else { bulk.tx.declare_arity("edge", 2) }?;
        let vertex = bulk.tx.declare_arity("vertex", 1)?;
        Ok(GraphSink { bulk, edge, vertex, is_symmetric, seen: Vec::new() })
    }

    pub fn is_empty(&self) -> bool {
        self.seen.is_empty()
    }

    /// The number of vertices that this file has had.
    pub fn vertices(&self) -> u64 {
        self.seen.iter().map(|word| u64::from(word.count_ones())).sum()
    }

    /// Adds a vertex unless it is there, and returns its element.
    #[inline]
    pub fn vertex(&mut self, value: Value<'_>) -> Result<Element> {
        let element = self.bulk.element(value)?;
        self.add_vertex(element).map(|()| element)
    }

    #[inline]
    fn add_vertex(&mut self, element: Element) -> Result<()> {
        let (word, bit) = (element as usize / 64, 1 << (element % 64));
        if self.seen.len() <= word {
            self.seen.resize(word + 1, 0);
        }
        if self.seen[word] & bit == 0 {
            self.seen[word] |= bit;
            self.bulk.push(self.vertex, &[element])?;
        }
        Ok(())
    }

    /// Adds an edge between vertices, and its reverse if the file says that it has no direction.
    #[inline]
    pub fn edge(&mut self, [from, to]: [Element; 2], is_undirected: bool) -> Result<()> {
        if is_undirected && !self.is_symmetric {
            self.bulk.push(self.edge, &[to, from])?;
        }
        self.bulk.push(self.edge, &[from, to])
    }
}

/// Edges on their way to a sink, whose ends are looked up in batches. An edge with a null end gives only its other end.
#[derive(Default)]
pub struct EdgeQueue {
    ends: LookupQueue,
    are_undirected: Vec<bool>,
}

impl EdgeQueue {
    #[inline]
    pub fn push(&mut self, ends: [Value<'_>; 2], is_undirected: bool, sink: &mut GraphSink<'_>) -> Result<()> {
        ends.into_iter().for_each(|end| self.ends.push(end));
        self.are_undirected.push(is_undirected);
        if self.ends.is_full() { self.flush(sink) } else { Ok(()) }
    }

    pub fn flush(&mut self, sink: &mut GraphSink<'_>) -> Result<()> {
        let edges = self.ends.resolve(&mut sink.bulk)?.as_chunks::<2>().0;
        for (&ends, is_undirected) in edges.iter().zip(self.are_undirected.drain(..)) {
            ends.into_iter().filter(|&end| end != NULL).try_for_each(|end| sink.add_vertex(end))?;
            if !ends.contains(&NULL) {
                sink.edge(ends, is_undirected)?;
            }
        }
        Ok(())
    }
}
