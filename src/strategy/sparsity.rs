//! How sparse the data is.

use std::collections::BTreeMap;

use serde::Serialize;

use super::cost::HubCost;
use super::engine::Engine;
use super::graph::GaifmanGraph;
use super::hubs::Hubs;
use super::reach::{Reach, weak_reach};
use crate::catalog::{Catalog, Relation};
use crate::limits::{RADIUS, REACH_STEPS};
use crate::store::Store;
use crate::{Error, ErrorKind, Result};

/// Measures of the graph in which two elements are neighbours if they share a fact. See
/// [`Database::sparsity`](crate::Database::sparsity).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sparsity {
    /// The size of the domain.
    pub elements: usize,
    /// The pairs of neighbours.
    pub edges: usize,
    /// The most neighbours of an element. The dynamic engine's costs are powers of this.
    pub max_degree: usize,
    /// The largest k such that some elements each have k neighbours among them.
    pub degeneracy: usize,
    /// The elements that are in more facts than [`light_degree`](crate::Options::light_degree).
    pub hubs: usize,
    /// From radius 1 on, as far as could be measured within [`REACH_STEPS`].
    pub radii: Vec<SparsityAt>,
    /// What [`Engine::Auto`] chooses for a query that joins these relations on all their columns.
    pub engine: Engine,
}

/// Measures at one radius, under the static engine's order. That engine's costs are powers of these.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SparsityAt {
    /// The radius r.
    pub radius: u32,
    /// The most elements that one element weakly reaches within r, itself included: an upper bound on wcol_r.
    pub weak_colouring: usize,
    /// The most bags of the (r, 2r) neighbourhood cover that hold one element, if radius 2r was measured too.
    pub cover_degree: Option<usize>,
    /// The most hubs that one element weakly reaches within r, which is the number of rounds that splitting takes.
    pub splitter_depth: usize,
}

impl Sparsity {
    pub(crate) fn measure(
        catalog: &Catalog,
        store: &Store,
        hubs: &Hubs,
        relations: &[Relation],
        radius: u32,
        max_memory: usize,
    ) -> Result<Self> {
        if u64::from(radius) > RADIUS {
            return Err(Error::new(ErrorKind::Limit, format!("a radius is at most {RADIUS}")));
        }
        let mut joined = BTreeMap::new();
        for &relation in relations {
            let facts = &catalog.find_relation(relation)?.facts;
            let tables = facts.tables().into_iter().filter(|_| facts.arity > 1);
            joined.extend(tables.map(|table| (table.view, (0..facts.arity).collect())));
        }
        let views = Vec::from_iter(joined.keys().copied());
        if GaifmanGraph::bytes_for(store, &views) > max_memory {
            let message = "the graph of these relations would take more than the memory limit";
            let hint = "raise the limit, or leave out the widest relations";
            return Err(Error::new(ErrorKind::Limit, message).with_hint(hint));
        }
        let graph = GaifmanGraph::new(store, &views, &hubs.order(store, &catalog.fact_views()));
        let is_static = HubCost::measure(store, hubs, &joined, &mut 0).suits_static(Engine::Dynamic);
        let (hubs, mut reaches) = (hubs.len(), Vec::<Reach>::new());
        for radius in 1..=radius {
            let half = reaches.get((radius as usize / 2).wrapping_sub(1)).filter(|_| radius % 2 == 0);
            let Some(reach) = weak_reach(&graph, radius, hubs, half.map_or(&[], |half| &half.centres), REACH_STEPS)
            else {
                break;
            };
            reaches.push(reach);
        }
        let at = |(radius, reach): (u32, &Reach)| SparsityAt {
            radius,
            weak_colouring: reach.most,
            cover_degree: reaches.get(2 * radius as usize - 1).map(|double| double.most_centres),
            splitter_depth: reach.most_hubs,
        };
        Ok(Sparsity {
            elements: graph.vertices(),
            edges: graph.edges(),
            max_degree: graph.max_degree(),
            degeneracy: graph.degeneracy(),
            hubs,
            radii: (1..).zip(&reaches).map(at).collect(),
            engine: if is_static { Engine::Static } else { Engine::Dynamic },
        })
    }
}
