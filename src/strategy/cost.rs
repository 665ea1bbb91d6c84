//! What hubs cost a query with and without the static engine.

use std::collections::{BTreeMap, BTreeSet};

use super::order::{Hubs, degree};
use crate::read::Steps;
use crate::store::{Store, ViewId};

/// The static engine takes over when it saves this factor, and gives back at half of it.
const GAIN: u128 = 4;

/// The ways to go through a hub from one fact to another.
#[derive(Clone, Copy, Debug, Default)]
pub struct Strain {
    /// All of them.
    all: u128,
    /// Those with an end that is not after the hub, and one for each fact.
    unshared: u128,
}

impl Strain {
    /// `is_static` says how the query is answered now.
    pub fn suits_static(self, is_static: bool) -> bool {
        self.all > self.unshared * if is_static { GAIN / 2 } else { GAIN }
    }
}

/// The strain of joins on some columns of tables of facts.
pub fn strain(store: &Store, hubs: &Hubs, joined: &BTreeMap<ViewId, BTreeSet<usize>>, steps: &mut Steps) -> Strain {
    /// A hub's facts in those columns, and those of them with a neighbour of at least its degree.
    #[derive(Clone, Default)]
    struct Facts {
        all: u128,
        over: u128,
    }
    let (mut strain, mut facts) = (Strain::default(), vec![Facts::default(); hubs.len()]);
    for (&view, columns) in joined {
        let columns = if store.tables[view].shape().symmetric { vec![0, 1] } else { columns.iter().copied().collect() };
        strain.unshared += store.tables[view].rows() as u128;
        hubs.each_fact(store, view, &columns, |hub, column, fact| {
            let (own, facts) = (degree(store, fact[column]), &mut facts[hub as usize]);
            facts.all += 1;
            facts.over += u128::from(columns.iter().any(|&other| other != column && degree(store, fact[other]) >= own));
            steps.tick();
        });
    }
    for Facts { all, over } in facts {
        strain.all += all * all;
        strain.unshared += all * over;
    }
    strain
}
