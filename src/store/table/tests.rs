//! Random writes to a table, compared with a `BTreeMap`.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::store::*;

fn rows(table: &Table, index: IndexId) -> Vec<Vec<Element>> {
    let mut rows = Vec::new();
    table.for_each(index, &[], |row| rows.push(row.to_vec()));
    rows
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    /// Lists become hubs and split at tiny sizes in unit tests, so these steps reach all of the code.
    #[test]
    fn agrees_with_a_tree_and_leaves_clones_alone(
        arity in 0..4usize,
        steps in prop::collection::vec(([0..3u32, 0..12u32, 0..2u32], prop::sample::select(&[0, 0, 1, 7, 255, -1, 1 << 40][..]), any::<bool>()), 0..200),
    ) {
        let mut table = Table::new(Shape { arity, weighted: true, symmetric: false });
        let reversed = table.index(&(0..arity).rev().collect::<Vec<_>>());
        let mut tree = BTreeMap::new();
        for (cells, weight, is_shared) in steps {
            // With no clone alive, a write takes the quick way.
            let (row, clone) = (&cells[..arity], is_shared.then(|| (table.clone(), rows(&table, IndexId::PRIMARY))));
            let old = if weight == 0 { tree.remove(row) } else { tree.insert(row.to_vec(), weight) }.unwrap_or(0);
            prop_assert_eq!(table.weight(row), Weight::Small(old));
            let delta = i32::try_from(weight - old).ok().filter(|&delta| delta != 0);
            if old != weight && delta.and_then(|delta| table.add(row, delta, true)).is_none() {
                table.set(row, &Weight::Small(old), &Weight::Small(weight));
            }
            prop_assert!(clone.is_none_or(|(clone, before)| rows(&clone, IndexId::PRIMARY) == before));
            prop_assert_eq!(table.total(), Weight::Small(tree.values().sum()));
            let walked = std::iter::successors(table.row_after(None), |row| table.row_after(Some(row)));
            prop_assert!(walked.map(|row| row.to_vec()).eq(tree.keys().cloned()));
            let mut flipped: Vec<Vec<_>> = tree.keys().map(|row| row.iter().rev().copied().collect()).collect();
            flipped.sort();
            prop_assert_eq!(rows(&table, reversed), flipped);
        }
    }
}
