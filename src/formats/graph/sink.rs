//! Where a reader puts the vertices and edges of a graph, whatever their format.

use crate::database::Bulk;
use crate::formats::queue::LookupQueue;
use crate::formats::repeats::share_that_repeats;
use crate::store::{Element, NULL};
use crate::{Database, Relation, Result, Value};

pub struct GraphSink<'a> {
    pub bulk: Bulk<'a>,
    edge: Relation,
    vertex: Relation,
    pub is_symmetric: bool,
    /// Some edge has an attribute, so it matters if two edges become one.
    pub has_edge_values: bool,
    /// The caller picked the ends from wider rows, which may share them without being repeats.
    pub has_picked_ends: bool,
    /// For each element, a bit that says whether this file has made it a vertex.
    seen: Vec<u64>,
}

impl<'a> GraphSink<'a> {
    pub fn new(db: &'a mut Database, is_symmetric: bool) -> Result<Self> {
        let mut bulk = Bulk::new(db);
        let edge = if is_symmetric { bulk.tx.declare_symmetric("edge") } else { bulk.tx.declare_arity("edge", 2) }?;
        let vertex = bulk.tx.declare_arity("vertex", 1)?;
        Ok(GraphSink {
            bulk,
            edge,
            vertex,
            is_symmetric,
            has_edge_values: false,
            has_picked_ends: false,
            seen: Vec::new(),
        })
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
            return self.bulk.push_both_ways(self.edge, [from, to]);
        }
        self.bulk.push(self.edge, &[from, to])
    }

    /// As [`edge`](Self::edge), for a format that lists an undirected edge once, so that its reverse is another edge.
    pub fn listed_once(&mut self, ends: [Element; 2], is_undirected: bool) -> Result<()> {
        self.edge(GraphSink::oriented(ends, is_undirected), is_undirected)
    }

    /// The ends of an edge, in one order for it and its reverse if it has no direction.
    pub fn oriented([from, to]: [Element; 2], is_undirected: bool) -> [Element; 2] {
        if is_undirected { [from.min(to), from.max(to)] } else { [from, to] }
    }

    /// Commits, and returns a notice if some edges were merged. A list that gives both directions has none such.
    pub fn commit(self) -> Result<Option<String>> {
        let counts = self.bulk.commit()?;
        let Some((_, repeats)) = counts.iter().find(|(name, _)| name.eq_ignore_ascii_case("edge")) else {
            return Ok(None);
        };
        let merged = repeats.same + if self.has_edge_values { repeats.reversed } else { 0 };
        let outcome = match self.has_edge_values {
            true => "parallel edges are merged, so an attribute may have several values that no longer belong together",
            false => "each edge is kept once, since facts are a set",
        };
        let share = share_that_repeats(merged, repeats, "edges");
        Ok((merged > 0 && !self.has_picked_ends).then(|| format!("{share} the ends of an earlier one, and {outcome}")))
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
