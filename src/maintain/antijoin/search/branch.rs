//! The bounded search for the sets of values that hide a list, or a stretch of one.
//!
//! Some blocker must hide an entry that is still free, so branch on who does. Each branch gives a value to another
//! variable, or moves a node down its trie, so the search is no deeper than the query is wide and the tries are deep. The
//! entries that it looks at are the witness sets of Kazana and Segoufin's "Enumeration of First-Order Queries on Classes
//! of Structures with Bounded Expansion": they stand in for the whole list.

use std::ops::ControlFlow;

use hashbrown::HashSet;
use smallvec::smallvec;

use super::blockers::{BlockerIndex, Values, with};
use super::masks::{MOST_ENTRIES, Masks};
use crate::join::Flow;
use crate::plan::Var;
use crate::read::{AntiJoinReader, SlotRange, Steps, ancestors, leaf};
use crate::store::{Element, NULL, Store};

/// The search looks at up to this many more free entries than it needs, for one that few blockers hide.
const SPARE: usize = 32;

/// An entry that no more blockers than this hide is good enough to branch on.
const FEW: usize = 3;

/// What a search reads and uses up.
pub struct SearchContext<'a> {
    pub store: &'a Store,
    pub steps: &'a mut Steps,
    /// The bytes it may take.
    pub room: usize,
}

/// The question: which values leave fewer than `least` entries of a key's list free, within a stretch?
pub struct BlockerSearch<'a> {
    pub reader: &'a AntiJoinReader,
    pub blockers: &'a [BlockerIndex],
    pub key: &'a [Element],
    pub within: SlotRange,
    pub least: usize,
}

/// A free entry, and the number of ways to hide it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Free {
    ways: usize,
    entry: Element,
}

impl BlockerSearch<'_> {
    /// The least such sets of values. `witness` hears of the entries that they depend on, if there are none.
    pub fn solve(
        &self,
        search: &mut SearchContext<'_>,
        mut witness: impl FnMut(Element),
    ) -> ControlFlow<(), Vec<Values>> {
        let mut start: Values = smallvec![NULL; self.reader.entry.0 + 1];
        start[..self.key.len()].copy_from_slice(self.key);
        let (mut open, mut seen, mut found, mut free) = (vec![start], HashSet::new(), HashSet::new(), Vec::new());
        while let Some(values) = open.pop() {
            self.sample(&values, self.least + SPARE, &mut free, search);
            if free.len() < self.least {
                found.insert(values);
                continue;
            }
            let mut masks = self.masks(&values, &free, search);
            if let Some(few) = masks.as_ref().filter(|_| free.len() == self.least + SPARE) {
                // Where much overlaps, most ways to hide a small sample fail later, and each at a cost.
                if few.each_cover(search.steps, &mut |_| Flow::Break(())).is_break() {
                    self.sample(&values, MOST_ENTRIES.max(free.len()), &mut free, search);
                    masks = self.masks(&values, &free, search);
                }
            }
            free.iter().for_each(|free| witness(free.entry));
            let room = search.room;
            let mut visit = |next: Values| {
                open.extend(seen.insert(next.clone()).then_some(next));
                let bytes = seen.len() * 4 * (size_of::<Values>() + size_of_val(&values[..]));
                if bytes > room { Flow::Break(()) } else { Flow::Continue(()) }
            };
            match masks {
                Some(masks) => masks.each_cover(search.steps, &mut visit)?,
                None => self.branch(&values, &free[..self.least], search, visit)?,
            }
        }
        let mut least = Vec::from_iter(found.iter().filter(|it| self.is_least(it, &found, search.store)).cloned());
        // The node follows from the element, and is left out beside it.
        for tree in &self.reader.trees {
            least
                .iter_mut()
                .filter(|values| values[tree.element.0] != NULL)
                .for_each(|values| values[tree.node.0] = NULL);
        }
        ControlFlow::Continue(least)
    }

    fn open_blockers(&self, values: &[Element]) -> impl Iterator<Item = &BlockerIndex> {
        self.blockers.iter().filter(|blocker| blocker.is_open(values))
    }

    /// Some free entries, those with the fewest ways first. They are `least` or more, if there are that many.
    fn sample(
        &self,
        values: &Values,
        most: usize,
        free: &mut Vec<Free>,
        SearchContext { store, steps, .. }: &mut SearchContext<'_>,
    ) {
        let (mut scratch, mut good, mut from) = (values.clone(), 0, self.within.start());
        free.clear();
        while good < self.least && free.len() < most {
            let Some(entry) = self.reader.first_free(store, &mut scratch, from, self.within, steps) else { break };
            let ways = self.open_blockers(values).map(|blocker| blocker.ways(store, entry)).sum();
            free.push(Free { ways, entry });
            (good, from) = (good + usize::from(ways <= FEW), entry + 1);
        }
        free.sort_unstable();
    }

    /// The masks of a sample in which even the easiest entries have many ways, less any that have far more.
    fn masks<'a>(&'a self, values: &'a Values, free: &[Free], search: &mut SearchContext<'_>) -> Option<Masks<'a>> {
        let easiest = free[self.least - 1].ways;
        let ordinary = free.iter().take_while(|free| easiest > FEW && free.ways <= SPARE * easiest);
        let entries = Vec::from_iter(ordinary.take(MOST_ENTRIES).map(|free| free.entry));
        (entries.len() > self.least).then(|| Masks::new(self.blockers, values, &entries, self.least, search))?
    }

    /// Visits each way to hide one of `least` free entries, since one of them must be.
    fn branch(
        &self,
        values: &Values,
        easiest: &[Free],
        search: &mut SearchContext<'_>,
        mut visit: impl FnMut(Values) -> Flow,
    ) -> Flow {
        let store = search.store;
        let mut flow = Flow::Continue(());
        for (Free { entry, .. }, blocker) in
            easiest.iter().flat_map(|free| self.open_blockers(values).map(move |it| (free, it)))
        {
            blocker.hide(store, *entry, values, search.steps, |extended| {
                if let Some(extended) = self.with_leaves(values, extended, store).filter(|_| flow.is_continue()) {
                    flow = visit(extended);
                }
            });
        }
        flow
    }

    /// Moves the node of a variable that has just got a value to the end of its path, if that path leads through it.
    fn with_leaves(&self, values: &Values, mut extended: Values, store: &Store) -> Option<Values> {
        for tree in &self.reader.trees {
            let (element, top) = (extended[tree.element.0], values[tree.node.0]);
            if element != values[tree.element.0] {
                extended[tree.node.0] = leaf(store, tree.leaves, element);
                ancestors(store, tree.nodes, extended[tree.node.0]).chain([NULL]).find(|&node| node == top)?;
            }
        }
        Some(extended)
    }

    /// Does no other solution have fewer values, or nodes further up?
    fn is_least(&self, values: &Values, found: &HashSet<Values>, store: &Store) -> bool {
        let AntiJoinReader { unions, trees, key_len, entry, .. } = self.reader;
        let beyond = *key_len..entry.0 - trees.len();
        let only = |union: &[Var]| {
            let kept =
                |(place, &value)| if !beyond.contains(&place) || union.contains(&Var(place)) { value } else { NULL };
            values.iter().enumerate().map(kept).collect::<Values>()
        };
        let mut fewer = Vec::from_iter(unions.iter().map(|union| only(union)).chain([only(&[])]));
        for tree in trees {
            let higher = || ancestors(store, tree.nodes, values[tree.node.0]).chain([NULL]);
            fewer = fewer.iter().flat_map(|fewer| higher().map(|node| with(fewer, tree.node, node))).collect();
        }
        fewer.iter().all(|fewer| fewer == values || !found.contains(fewer))
    }
}
