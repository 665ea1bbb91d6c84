//! What an evaluator remembers.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::operators::{FindingId, ProbeId};
use super::type_scan::Window;
use crate::store::{Element, Weight};

/// The memo is full with this many results and entries of lists, which is some tens of megabytes.
const MEMO_ENTRIES: usize = 1 << 19;

pub type Values = SmallVec<[Element; 8]>;

/// Values in order, with their weights.
pub type Entries = Arc<[(Element, Weight)]>;

/// Results that may be wanted again.
#[derive(Default)]
pub struct Memo {
    pub weights: HashMap<(ProbeId, Values), Weight>,
    pub lists: HashMap<(ProbeId, Values), Entries>,
    /// By where they start.
    pub windows: BTreeMap<(FindingId, Element), Window>,
    entries: usize,
}

impl Memo {
    /// Is told of a result that is about to be kept, with the length of its list.
    pub fn note(&mut self, entries: usize) {
        self.entries += 1 + entries;
    }

    /// Starts afresh if it is full. That must not happen within a probe, which could then take exponential time.
    #[inline]
    pub fn trim(&mut self) {
        if self.entries > MEMO_ENTRIES {
            *self = Memo::default();
        }
    }
}
