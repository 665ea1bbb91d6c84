//! What hubs cost a query with and without the static engine.

use std::collections::{BTreeMap, BTreeSet};

use super::engine::Engine;
use super::hubs::{Hubs, degree};
use crate::store::{Store, ViewId};

/// The static engine takes over when it saves this factor, and gives back at half of it.
const GAIN: u128 = 4;

/// The pairs of facts that each engine would join through a hub.
#[derive(Default)]
pub struct HubCost {
    /// The dynamic engine joins every two facts of a hub.
    dynamic: u128,
    /// The static engine joins those in which a neighbour is not after the hub in the order, and reads each fact once.
    factored: u128,
}

/// The facts that have one hub in a joined column.
#[derive(Clone, Default)]
struct HubFacts {
    all: u128,
    /// Those in which a neighbour has at least the hub's degree.
    with_earlier: u128,
}

impl HubCost {
    /// The cost of joining tables of facts on some of their columns.
    pub fn measure(store: &Store, hubs: &Hubs, joined: &BTreeMap<ViewId, BTreeSet<usize>>, steps: &mut u64) -> Self {
        let (mut cost, mut facts) = (HubCost::default(), vec![HubFacts::default(); hubs.len()]);
        for (&view, columns) in joined {
            let table = &store.tables[view];
            let columns = if table.shape().symmetric { vec![0, 1] } else { columns.iter().copied().collect() };
            cost.factored += table.rows() as u128;
            hubs.each_fact(store, view, &columns, |hub, column, fact| {
                let (own, facts) = (degree(store, fact[column]), &mut facts[hub as usize]);
                let is_earlier = |&other: &usize| other != column && degree(store, fact[other]) >= own;
                facts.all += 1;
                facts.with_earlier += u128::from(columns.iter().any(is_earlier));
                *steps += 1;
            });
        }
        for HubFacts { all, with_earlier } in facts {
            cost.dynamic += all * all;
            cost.factored += all * with_earlier;
        }
        cost
    }

    /// `was` is the engine that answers the query so far.
    pub fn suits_static(self, was: Engine) -> bool {
        self.dynamic > self.factored * if was == Engine::Static { GAIN / 2 } else { GAIN }
    }
}
