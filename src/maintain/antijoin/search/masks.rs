//! Many levels of the search at once: all the ways to hide a sample of entries, found on bit masks.

use hashbrown::HashMap;

use super::blockers::{BlockerIndex, Values};
use super::branch::SearchContext;
use crate::join::Flow;
use crate::plan::{TrieBlocker, Var};
use crate::read::{Steps, ancestors, leaf};
use crate::store::{Element, IndexId, NULL};

/// Some entries of the sample.
type Mask = u128;

pub const MOST_ENTRIES: usize = Mask::BITS as usize;

/// A value for a variable, or only a node above its value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Holder {
    /// The entries that it leaves free.
    missed: u32,
    value: Element,
    node: Element,
    hides: Mask,
    /// Those that the node above it does not hide.
    own: Mask,
}

/// A variable with no value yet.
struct Seat<'a> {
    var: Var,
    tree: Option<&'a TrieBlocker>,
    /// Those that hide the most come first.
    holders: Vec<Holder>,
}

pub struct Masks<'a> {
    seats: Vec<Seat<'a>>,
    values: &'a Values,
    entries: u32,
    least: u32,
}

impl<'a> Masks<'a> {
    /// `None` unless each blocker that is open waits for one variable, and there is more to find than one value
    /// among the few that hide the first entry.
    pub fn new(
        blockers: &'a [BlockerIndex],
        values: &'a Values,
        entries: &[Element],
        least: usize,
        search: &mut SearchContext<'_>,
    ) -> Option<Self> {
        let open = || blockers.iter().filter(|blocker| blocker.is_open(values));
        let is_easy = open().map(|blocker| blocker.ways(search.store, entries[0])).sum::<usize>() <= MOST_ENTRIES;
        let mut vars = open().map(|blocker| blocker.only_open_var(values)).collect::<Option<Vec<Var>>>()?;
        vars.sort_unstable();
        vars.dedup();
        if vars.len() < 2 && (is_easy || open().all(|blocker| blocker.as_tree().is_none())) {
            return None;
        }
        let seat = |var| {
            Seat::new(
                var,
                &Vec::from_iter(open().filter(|it| it.only_open_var(values) == Some(var))),
                values,
                entries,
                search,
            )
        };
        Some(Masks {
            seats: vars.into_iter().map(seat).collect(),
            values,
            entries: entries.len() as u32,
            least: least as u32,
        })
    }

    /// Visits the least extensions of the values that leave fewer than `least` entries of the sample free.
    pub fn each_cover(&self, steps: &mut Steps, visit: &mut dyn FnMut(Values) -> Flow) -> Flow {
        self.cover(self.all(), &mut vec![None; self.seats.len()], steps, visit)
    }

    fn all(&self) -> Mask {
        Mask::MAX >> (Mask::BITS - self.entries)
    }

    fn cover(
        &self,
        free: Mask,
        chosen: &mut [Option<Holder>],
        steps: &mut Steps,
        visit: &mut dyn FnMut(Values) -> Flow,
    ) -> Flow {
        let Some(needed) = (free.count_ones() + 1).checked_sub(self.least).filter(|&needed| needed > 0) else {
            return if self.is_least(chosen) { visit(self.extended(chosen)) } else { Flow::Continue(()) };
        };
        // One of any `least` free entries must be hidden, and the first have the fewest holders.
        let first = free & !(0..self.least).fold(free, |rest, _| rest & (rest - 1));
        let most = |seat: &Seat<'_>| seat.holders.first().map_or(0, |best| self.entries - best.missed);
        let all: u32 =
            self.seats.iter().zip(&*chosen).filter(|(_, holder)| holder.is_none()).map(|(seat, _)| most(seat)).sum();
        for (place, seat) in self.seats.iter().enumerate() {
            if chosen[place].is_some() {
                continue;
            }
            let share = needed.saturating_sub(all - most(seat));
            for holder in seat.holders.iter().take_while(|holder| self.entries - holder.missed >= share) {
                steps.tick();
                if holder.hides & first != 0 && (holder.hides & free).count_ones() >= share {
                    chosen[place] = Some(*holder);
                    self.cover(free & !holder.hides, chosen, steps, visit)?;
                }
            }
            chosen[place] = None;
        }
        Flow::Continue(())
    }

    /// Is what each holder adds needed?
    fn is_least(&self, chosen: &[Option<Holder>]) -> bool {
        let holders = || chosen.iter().flatten().enumerate();
        holders().all(|(place, _)| {
            let hidden =
                holders().fold(0, |all, (at, it)| all | if at == place { it.hides & !it.own } else { it.hides });
            (self.all() & !hidden).count_ones() >= self.least
        })
    }

    fn extended(&self, chosen: &[Option<Holder>]) -> Values {
        let mut values = self.values.clone();
        for (seat, holder) in self.seats.iter().zip(chosen).filter_map(|(seat, holder)| Some((seat, holder.as_ref()?)))
        {
            values[seat.var.0] = holder.value;
            seat.tree.iter().for_each(|tree| values[tree.node.0] = holder.node);
        }
        values
    }
}

impl<'a> Seat<'a> {
    fn new(
        var: Var,
        blockers: &[&'a BlockerIndex],
        values: &Values,
        entries: &[Element],
        SearchContext { store, steps, .. }: &mut SearchContext<'_>,
    ) -> Self {
        let tree = blockers.iter().find_map(|blocker| blocker.as_tree());
        let (mut named, mut reached) = (HashMap::<Element, Mask>::new(), HashMap::<Element, Mask>::new());
        for (&entry, place) in entries.iter().zip(0..) {
            for blocker in blockers.iter().filter(|blocker| blocker.as_tree().is_none()) {
                blocker.hide(store, entry, values, steps, |extended| {
                    *named.entry(extended[var.0]).or_default() |= 1 << place
                });
            }
            if let Some(TrieBlocker { reached: lookup, .. }) = tree {
                store.tables[lookup.view]
                    .for_each(IndexId::PRIMARY, &[entry], |row| *reached.entry(row[1]).or_default() |= 1 << place);
            }
        }
        // What is hidden on the way to a node, if that way leads through the node in hand.
        let mut known = HashMap::<Element, Option<Mask>>::new();
        let mut on_path = |node: Element| {
            let Some(tree) = tree else { return Some(0) };
            let top = values[tree.node.0];
            *known.entry(node).or_insert_with(|| {
                let mut hides = 0;
                for node in ancestors(store, tree.nodes, node).inspect(|_| steps.tick()) {
                    if node == top {
                        return Some(hides);
                    }
                    hides |= reached.get(&node).copied().unwrap_or(0);
                }
                (top == NULL).then_some(hides)
            })
        };
        let holder = |value, node, hides: Mask, own| Holder {
            missed: entries.len() as u32 - hides.count_ones(),
            value,
            node,
            hides,
            own,
        };
        let mut holders =
            Vec::from_iter(reached.iter().filter_map(|(&node, &own)| Some(holder(NULL, node, on_path(node)?, own))));
        for (&value, &own) in &named {
            let leaf = tree.map_or(NULL, |tree| leaf(store, tree.leaves, value));
            holders.extend(
                on_path(leaf)
                    .filter(|above| own & !above != 0)
                    .map(|above| holder(value, leaf, own | above, own & !above)),
            );
        }
        holders.sort_unstable();
        Seat { var, tree, holders }
    }
}
