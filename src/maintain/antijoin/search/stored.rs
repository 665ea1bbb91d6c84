//! The search over stored tables. It branches on the free entries that the fewest blockers can hide.

use std::ops::ControlFlow;

use hashbrown::HashSet;
use smallvec::{SmallVec, smallvec};

use super::blockers::{BlockerIndex, SearchContext, with};
use super::branch::{Assignment, BlockedList, blocking_assignments};
use super::masks::{MOST_ENTRIES, Masks};
use crate::join::Flow;
use crate::plan::Var;
use crate::read::{AntiJoinReader, SlotRange, ancestors, leaf};
use crate::store::{Element, NULL, Store};

/// The search looks at up to this many more free entries than it needs, for one that few blockers hide.
const SPARE: usize = 32;

/// An entry that can be hidden in no more ways than this is good enough to branch on.
const FEW: usize = 3;

/// Asks which values leave fewer than `least` entries of a key's list free, within a range of slots.
pub struct BlockerSearch<'a> {
    pub reader: &'a AntiJoinReader,
    pub blockers: &'a [BlockerIndex],
    pub key: &'a [Element],
    pub within: SlotRange,
    pub least: usize,
}

impl BlockerSearch<'_> {
    /// The least such assignments. If there are none, that depends only on the entries that `witness` is called with.
    pub fn solve(
        &self,
        context: &mut SearchContext<'_>,
        witness: impl FnMut(Element),
    ) -> ControlFlow<(), Vec<Assignment>> {
        let (store, room) = (context.store, context.room);
        let mut start: Assignment = smallvec![NULL; self.reader.entry.0 + 1];
        start[..self.key.len()].copy_from_slice(self.key);
        let mut list = StoredList { search: self, context, witness, sample: Vec::new(), masks: None };
        let found = blocking_assignments(&mut list, start, room)?;
        let mut least = Vec::from_iter(found.iter().filter(|it| self.is_least(it, &found, store)).cloned());
        // A node follows from its element, so it is left out where the element has a value.
        for tree in &self.reader.trees {
            least.iter_mut().filter(|it| it[tree.element.0] != NULL).for_each(|it| it[tree.node.0] = NULL);
        }
        ControlFlow::Continue(least)
    }

    /// Moves the node of each newly bound variable to the end of its value's path. `None` if that path misses the node.
    fn with_leaves(&self, values: &Assignment, mut extended: Assignment, store: &Store) -> Option<Assignment> {
        for tree in &self.reader.trees {
            let (element, top) = (extended[tree.element.0], values[tree.node.0]);
            if element != values[tree.element.0] {
                extended[tree.node.0] = leaf(store, tree.leaves, element);
                ancestors(store, tree.nodes, extended[tree.node.0]).chain([NULL]).find(|&node| node == top)?;
            }
        }
        Some(extended)
    }

    /// Does no other assignment that was found have fewer values, or nodes further up?
    fn is_least(&self, values: &Assignment, found: &HashSet<Assignment>, store: &Store) -> bool {
        let AntiJoinReader { unions, trees, key_len, entry, .. } = self.reader;
        let beyond = *key_len..entry.0 - trees.len();
        let only = |union: &[Var]| {
            let kept =
                |(place, &value)| if !beyond.contains(&place) || union.contains(&Var(place)) { value } else { NULL };
            values.iter().enumerate().map(kept).collect::<Assignment>()
        };
        let mut fewer = Vec::from_iter(unions.iter().map(|union| only(union)).chain([only(&[])]));
        for tree in trees {
            let higher = || ancestors(store, tree.nodes, values[tree.node.0]).chain([NULL]);
            fewer = fewer.iter().flat_map(|fewer| higher().map(|node| with(fewer, tree.node, node))).collect();
        }
        fewer.iter().all(|fewer| fewer == values || !found.contains(fewer))
    }
}

struct StoredList<'a, 'c, W> {
    search: &'a BlockerSearch<'a>,
    context: &'a mut SearchContext<'c>,
    witness: W,
    /// Free entries under the assignment in hand, sorted, each after the number of ways to hide it.
    sample: Vec<(usize, Element)>,
    /// Of the sample, less any entries with far more ways, if even its easiest entries have many.
    masks: Option<Masks<'a>>,
}

impl<W> StoredList<'_, '_, W> {
    /// Samples free entries until it has `most`, or enough that have few ways. `None` if the list is blocked.
    fn take_sample(&mut self, values: &Assignment, most: usize) -> Option<()> {
        let (&BlockerSearch { reader, blockers, within, least, .. }, store) = (self.search, self.context.store);
        let (mut scratch, mut good, mut from) = (values.clone(), 0, within.start());
        self.sample.clear();
        while good < least && self.sample.len() < most {
            let Some(entry) = reader.first_free(store, &mut scratch, from, within, self.context.steps) else { break };
            let ways = blockers.iter().filter(|it| it.is_open(values)).map(|it| it.ways(store, entry)).sum();
            self.sample.push((ways, entry));
            (good, from) = (good + usize::from(ways <= FEW), entry + 1);
        }
        self.sample.sort_unstable();
        let &(easiest, _) = self.sample.get(least - 1)?;
        let ordinary = self.sample.iter().take_while(|&&(ways, _)| easiest > FEW && ways <= SPARE * easiest);
        let entries = Vec::from_iter(ordinary.take(MOST_ENTRIES).map(|&(_, entry)| entry));
        self.masks =
            if entries.len() > least { Masks::new(blockers, values, &entries, least, self.context) } else { None };
        Some(())
    }
}

impl<W: FnMut(Element)> BlockedList for StoredList<'_, '_, W> {
    fn free_entries(&mut self, values: &Assignment) -> Option<SmallVec<[Element; 4]>> {
        let least = self.search.least;
        self.take_sample(values, least + SPARE)?;
        // Where much overlaps, most ways to hide a small sample fail later, and each at a cost. So take a larger one.
        if let Some(masks) = self.masks.as_ref().filter(|_| self.sample.len() == least + SPARE)
            && masks.each_cover(self.context.steps, &mut |_| Flow::Break(())).is_break()
        {
            self.take_sample(values, MOST_ENTRIES.max(least + SPARE))?;
        }
        self.sample.iter().for_each(|&(_, entry)| (self.witness)(entry));
        Some(self.sample[..least].iter().map(|&(_, entry)| entry).collect())
    }

    fn hide(&mut self, entry: Element, values: &Assignment, visit: &mut impl FnMut(Assignment) -> Flow) -> Flow {
        let (store, mut flow) = (self.context.store, Flow::Continue(()));
        for blocker in self.search.blockers.iter().filter(|blocker| blocker.is_open(values)) {
            blocker.hide(store, entry, values, self.context.steps, |next| {
                if let Some(next) = self.search.with_leaves(values, next, store).filter(|_| flow.is_continue()) {
                    flow = visit(next);
                }
            });
        }
        flow
    }

    fn leap(&mut self, visit: &mut impl FnMut(Assignment) -> Flow) -> Option<Flow> {
        Some(self.masks.as_ref()?.each_cover(self.context.steps, visit))
    }
}
