//! The bounded search for the sets of values that hide a list, or a stretch of one.
//!
//! Some blocker must hide an entry that is still free, so branch on who does. Each branch gives a value to another
//! variable, or moves a node down its trie, so the search is no deeper than the query is wide and the tries are deep. The
//! entries that it looks at are the witness sets of Kazana and Segoufin's "Enumeration of First-Order Queries on Classes
//! of Structures with Bounded Expansion": they stand in for the whole list.

use std::ops::ControlFlow;

use hashbrown::HashSet;
use smallvec::smallvec;

use super::hiders::{Blocker, Values, with};
use crate::answers::{Sifter, Steps, Stretch, ancestors};
use crate::plan::Var;
use crate::store::{Element, NULL, Store};

/// The search looks at up to this many more free entries than it needs, for one that few blockers hide.
const SPARE: usize = 32;

/// An entry that no more blockers than this hide is good enough to branch on.
const FEW: usize = 3;

/// What a search reads and uses up.
pub struct Search<'a> {
    pub store: &'a Store,
    pub steps: &'a mut Steps,
    /// The bytes it may take.
    pub room: usize,
}

/// The question: which values leave fewer than `least` entries of a key's list free, within a stretch?
pub struct Hiding<'a> {
    pub sifter: &'a Sifter,
    pub blockers: &'a [Blocker],
    pub key: &'a [Element],
    pub within: Stretch,
    pub least: usize,
}

/// A free entry, and the number of ways to hide it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Free {
    ways: usize,
    entry: Element,
}

impl Hiding<'_> {
    /// The least such sets of values. `witness` hears of the entries that they depend on, if there are none.
    pub fn solve(&self, search: &mut Search<'_>, mut witness: impl FnMut(Element)) -> ControlFlow<(), Vec<Values>> {
        let mut start: Values = smallvec![NULL; self.sifter.entry.0 + 1];
        start[..self.key.len()].copy_from_slice(self.key);
        let (mut open, mut seen, mut found, mut free) = (vec![start], HashSet::new(), HashSet::new(), Vec::new());
        while let Some(values) = open.pop() {
            self.sample(&values, &mut free, search);
            if free.len() < self.least {
                found.insert(values);
                continue;
            }
            free.iter().for_each(|free| witness(free.entry));
            self.branch(&values, &free, search, |next| open.extend(seen.insert(next.clone()).then_some(next)));
            if seen.len() * 4 * (size_of::<Values>() + size_of_val(&values[..])) > search.room {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(found.iter().filter(|it| self.is_least(it, &found, search.store)).cloned().collect())
    }

    fn open_blockers(&self, values: &[Element]) -> impl Iterator<Item = &Blocker> {
        self.blockers.iter().filter(|blocker| blocker.is_open(values))
    }

    /// Some free entries, those with the fewest ways first. They are `least` or more, if there are that many.
    fn sample(&self, values: &Values, free: &mut Vec<Free>, Search { store, steps, .. }: &mut Search<'_>) {
        let (mut scratch, mut good, mut from) = (values.clone(), 0, self.within.start());
        free.clear();
        while good < self.least && free.len() < self.least + SPARE {
            let Some(entry) = self.sifter.first_free(store, &mut scratch, from, self.within, steps) else { break };
            let ways = self.open_blockers(values).map(|blocker| blocker.ways(store, entry)).sum();
            free.push(Free { ways, entry });
            (good, from) = (good + usize::from(ways <= FEW), entry + 1);
        }
        free.sort_unstable();
    }

    /// Visits extensions of `values`, one of which every solution beyond `values` extends.
    ///
    /// One of any `least` free entries must be hidden. And of many, nearly all must be, so some blocker hides its share.
    fn branch(
        &self,
        values: &Values,
        free: &[Free],
        Search { store, steps, .. }: &mut Search<'_>,
        mut visit: impl FnMut(Values),
    ) {
        let easiest = &free[..self.least];
        let direct: usize = easiest.iter().map(|free| free.ways).sum();
        let ordinary = free.iter().take_while(|free| free.ways <= SPARE * (1 + easiest[self.least - 1].ways));
        let entries = Vec::from_iter(ordinary.map(|free| free.entry));
        if direct > FEW * self.least && entries.len() > self.least + 1 {
            let mut tallies =
                Vec::from_iter(self.open_blockers(values).map(|it| it.tally(store, &entries, values, steps)));
            tallies.retain(|tally| !tally.is_empty());
            let most = tallies.iter().filter_map(|tally| tally.iter().map(|(_, hidden)| *hidden).max());
            let needed = entries.len() + 1 - self.least;
            if most.sum::<usize>() < needed {
                return;
            }
            let share = needed.div_ceil(tallies.len());
            let able = Vec::from_iter(tallies.into_iter().flatten().filter(|(_, hidden)| *hidden >= share));
            if able.len() <= direct {
                return able.into_iter().for_each(|(extended, _)| visit(extended));
            }
        }
        for Free { entry, .. } in easiest {
            self.open_blockers(values).for_each(|blocker| blocker.hide(store, *entry, values, steps, &mut visit));
        }
    }

    /// Does no other solution have fewer values, or nodes further up?
    fn is_least(&self, values: &Values, found: &HashSet<Values>, store: &Store) -> bool {
        let Sifter { unions, trees, key_len, entry, .. } = self.sifter;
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
