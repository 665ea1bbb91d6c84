//! The pairs of a factored relation that change when an element joins or leaves the cluster of a key.

use std::ops::Range;

use hashbrown::HashMap;

use super::versioned::VersionedTables;
use crate::plan::{FactoredPair, Var};
use crate::read::{IndexOrder, Steps, Tables, first_key, has_row, keys_of};
use crate::store::{Element, NULL};

/// The cache of a scan is dropped once it has more words than this.
const CACHED_WORDS: usize = 1 << 22;

/// The members of the cluster of `key` that the other end of `pair` gained or lost, as values for the end `var`.
pub struct ClusterMembers {
    pub pair: FactoredPair,
    pub var: Var,
    pub key: Var,
    /// The members by key.
    pub order: IndexOrder,
}

/// A place among such members. Elements with the same keys, before and after, gain and lose the same members. So these
/// are cached by the keys, and a hub that goes and leaves its pairs to another costs one pass over its cluster.
#[derive(Default)]
pub struct MemberScan {
    by_keys: HashMap<Vec<Element>, Range<usize>>,
    key_words: usize,
    members: Vec<Element>,
    unread: Range<usize>,
}

impl MemberScan {
    /// Starts on the members for the key and the other end that `row` holds.
    pub fn start(&mut self, of: &ClusterMembers, tables: &VersionedTables<'_>, row: &mut [Element], steps: &mut Steps) {
        let (end, mut keys) = (of.pair.other_end(of.var), vec![row[of.key.0]]);
        for (side, before) in of.pair.clusters_from(end).flat_map(|it| [(it.sides[0], false), (it.sides[0], true)]) {
            let has_key = |&key: &Element| has_row(tables, side, before, &[row[end.0], key]);
            keys.extend(keys_of(tables, side, row[end.0]).filter(has_key).chain([NULL]));
        }
        steps.0 += keys.len() as u64;
        if self.key_words + self.members.len() > CACHED_WORDS {
            *self = MemberScan::default();
        }
        let found = self.by_keys.entry(keys).or_insert_with_key(|keys| {
            let states = [false, true].map(|before| FactoredPair { before, ..of.pair.clone() });
            let (start, next) = (self.members.len(), |from| tables.next(of.order, &keys[..1], from));
            for member in std::iter::successors(next(NULL), |member| next(member + 1)) {
                row[of.var.0] = member;
                let [now, before] = states.each_ref().map(|pair| first_key(pair, tables, row, steps).is_some());
                self.members.extend((now != before).then_some(member));
            }
            self.key_words += keys.len();
            start..self.members.len()
        });
        self.unread = found.clone();
    }

    pub fn next(&mut self) -> Option<Element> {
        self.unread.next().map(|at| self.members[at])
    }
}
