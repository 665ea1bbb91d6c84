//! The results that an evaluator remembers.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::operators::{ScanId, SubqueryId};
use super::weights::SortedRun;
use crate::store::{Element, Weight};

/// The memo is full with this many results and entries of lists, which is some tens of megabytes.
const MEMO_ENTRIES: usize = 1 << 19;

#[derive(Clone)]
pub struct SubqueryResult {
    pub sum: Weight,
    /// Values in order, each with its sum. `None` saves allocating an empty list.
    pub groups: Option<Arc<[(Element, Weight)]>>,
}

impl SubqueryResult {
    pub fn groups(&self) -> &[(Element, Weight)] {
        self.groups.as_deref().unwrap_or_default()
    }
}

#[derive(Default)]
pub struct Memo {
    pub results: HashMap<(SubqueryId, SmallVec<[Element; 8]>), SubqueryResult>,
    /// By the slot from which each starts.
    pub runs: BTreeMap<(ScanId, Element), SortedRun>,
    /// The number of results and runs, and of the entries in them.
    pub entries: usize,
}

impl Memo {
    /// Empties a full memo. That must not happen within a subquery, which could then take exponential time.
    #[inline]
    pub fn trim(&mut self) {
        if self.entries > MEMO_ENTRIES {
            *self = Memo::default();
        }
    }
}
