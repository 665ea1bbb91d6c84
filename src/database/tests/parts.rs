//! The parts of the static engine against their definitions.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::VERTICES;
use crate::plan::{AntiJoin, Auxiliary, Trie, View};
use crate::read::{AntiJoinReader, Indexer, LEVELS, SlotRange, Steps, holds};
use crate::store::{Element, IndexId, Store, Tuple, ViewId};
use crate::strategy::{GaifmanGraph, Hubs};
use crate::{Database, Query};

fn rows(store: &Store, view: ViewId, prefix: &[Element]) -> Vec<Tuple> {
    let mut rows = Vec::new();
    store.tables[view].for_each(IndexId::PRIMARY, prefix, |row| rows.push(Tuple::from_slice(row)));
    rows
}

/// Checks the tries and the skip pointers of a query, and returns the number of pointers to nodes.
pub fn check(db: &Database, query: Query) -> Result<usize, TestCaseError> {
    let mut to_nodes = 0;
    for view in db.views.closure(db.catalog.find_query(query)?.plan.roots()) {
        match db.views.get(view) {
            View::Trie(trie) => check_trie(&db.store, trie, [view, db.views.auxiliary(view, Auxiliary::Reached)])?,
            View::Skips(antijoin) if antijoin.key_len() == 0 && !antijoin.trees.is_empty() => {
                check_pointers(&mut db.store.clone(), antijoin, view)?;
                let names_node = |row: &&Tuple| antijoin.trees.iter().any(|tree| row[tree.node.0 + 2] != 0);
                to_nodes += rows(&db.store, view, &[]).iter().filter(names_node).count();
            }
            _ => {}
        }
    }
    Ok(to_nodes)
}

/// A pair has one node in common if it has enough keys in common, and otherwise none.
fn check_trie(store: &Store, trie: &Trie, own: [ViewId; 2]) -> Result<(), TestCaseError> {
    let sides = || trie.clusters.iter().map(|clusters| clusters.sides);
    let anchors = |side: usize| {
        BTreeSet::from_iter(sides().chain([own]).flat_map(|it| store.tables[it[side]].anchors(IndexId::PRIMARY)))
    };
    let entries = anchors(1);
    for (element, &entry) in anchors(0).into_iter().flat_map(|element| entries.iter().map(move |it| (element, it))) {
        let common = |[first, second]: [ViewId; 2]| {
            rows(store, first, &[element]).iter().filter(|row| store.tables[second].holds(&[entry, row[1]])).count()
        };
        prop_assert_eq!(common(own), usize::from(sides().map(common).sum::<usize>() as u64 >= trie.least));
    }
    Ok(())
}

/// Under any values, a slot range has a pointer just if it is large and they hide all of it.
fn check_pointers(store: &mut Store, antijoin: &AntiJoin, skips: ViewId) -> Result<(), TestCaseError> {
    let (reader, steps) = (AntiJoinReader::new(antijoin, skips, &mut Indexer::new(store)), &mut Steps::default());
    let entries = Vec::from_iter(store.tables[antijoin.list.view].anchors(IndexId::PRIMARY));
    let variables = (antijoin.entry.0 - antijoin.trees.len()) as u32;
    // With two variables, a spread of the pairs is enough.
    for number in (0..VERTICES.pow(variables)).step_by(variables.pow(4) as usize + 1) {
        let values = reader.assignment(store, (0..variables).map(|place| 1 + number / VERTICES.pow(place) % VERTICES));
        let is_hidden = |&entry: &Element| {
            let values = [&values[..antijoin.entry.0], &[entry]].concat();
            let is_reached = |tree: &crate::plan::TrieBlocker| {
                let path = rows(store, tree.paths, &[values[tree.element.0]]);
                path.iter().any(|row| store.tables[tree.reached.view].holds(&[entry, row[1]]))
            };
            antijoin.blockers.iter().any(|it| holds(it, &*store, &values, &mut Steps::default()))
                || antijoin.trees.iter().any(is_reached)
        };
        let hidden = BTreeSet::from_iter(entries.iter().copied().filter(is_hidden));
        for level in (1..=5).chain([LEVELS]) {
            for within in
                entries.chunk_by(|&entry, &next| SlotRange::around(entry, level) == SlotRange::around(next, level))
            {
                let is_covered =
                    within.len() > reader.light_total() && within.iter().all(|entry| hidden.contains(entry));
                prop_assert_eq!(reader.skips(store, SlotRange::around(within[0], level), &values, steps), is_covered);
            }
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    /// With every element a hub, the hubs' graph is the graph itself. Leaves make its degrees misleading.
    #[test]
    fn the_order_leaves_few_neighbours_before_each_hub(parents in prop::collection::vec(0..3u32, 0..30), leaves in 0..20u32) {
        let mut db = Database::new();
        for (child, parent) in (3u32..).zip(parents) {
            db.add_edge(parent, child)?;
            (0..leaves).try_for_each(|leaf| db.add_edge(child, 100 * child + leaf).map(drop))?;
        }
        let facts = Vec::from_iter(db.catalog.fact_views().into_iter().filter(|&it| db.store.tables[it].shape().arity == 2));
        let order = Hubs::new(&db.store, 0).order(&db.store, &facts);
        let graph = GaifmanGraph::new(&db.store, &facts, &order);
        prop_assert_eq!(order.len(), graph.vertices());
        for place in 0..order.len() as u32 {
            prop_assert!(graph.neighbours(place).iter().filter(|&&it| it < place).count() <= 2 * graph.degeneracy() + 1);
        }
    }
}
