//! Many levels of the blocker search at once: all the ways to hide a sample of entries, as a set cover on bit masks.

use hashbrown::HashMap;

use super::blockers::{BlockerIndex, SearchContext};
use super::branch::Assignment;
use crate::join::Flow;
use crate::plan::{TrieBlocker, Var};
use crate::read::{Steps, ancestors, leaf};
use crate::store::{Element, IndexId, NULL};

/// A set of entries of the sample.
type Mask = u128;

pub const MOST_ENTRIES: usize = Mask::BITS as usize;

/// A value for a variable, or only a trie node above its value, with the entries that it hides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Binding {
    /// The number of entries that it leaves free.
    missed: u32,
    value: Element,
    node: Element,
    hides: Mask,
    /// The entries that it hides and the node above it does not.
    own: Mask,
}

/// A variable with no value yet, and the choices for it.
struct OpenVar<'a> {
    var: Var,
    tree: Option<&'a TrieBlocker>,
    /// Those that hide the most come first.
    bindings: Vec<Binding>,
}

pub struct Masks<'a> {
    vars: Vec<OpenVar<'a>>,
    values: Assignment,
    entries: u32,
    least: u32,
}

impl<'a> Masks<'a> {
    /// `None` if an open blocker lacks several values, or if plain branching would do as well: only one variable is open,
    /// and it has no trie or few ways to hide the first entry.
    pub fn new(
        blockers: &'a [BlockerIndex],
        values: &Assignment,
        entries: &[Element],
        least: usize,
        search: &mut SearchContext<'_>,
    ) -> Option<Self> {
        let open = || blockers.iter().filter(|blocker| blocker.is_open(values));
        let is_easy = open().map(|blocker| blocker.ways(search.store, entries[0])).sum::<usize>() <= MOST_ENTRIES;
        let mut vars = open().map(|blocker| blocker.only_open_var(values)).collect::<Option<Vec<Var>>>()?;
        vars.sort_unstable();
        vars.dedup();
        if vars.len() < 2 && (is_easy || open().all(|blocker| blocker.as_trie().is_none())) {
            return None;
        }
        let open_var = |var| {
            let blockers = Vec::from_iter(open().filter(|it| it.only_open_var(values) == Some(var)));
            OpenVar::new(var, &blockers, values, entries, search)
        };
        let vars = vars.into_iter().map(open_var).collect();
        Some(Masks { vars, values: values.clone(), entries: entries.len() as u32, least: least as u32 })
    }

    /// Visits the least extensions of the values that leave fewer than `least` entries of the sample free.
    pub fn each_cover(&self, steps: &mut Steps, visit: &mut dyn FnMut(Assignment) -> Flow) -> Flow {
        self.cover(self.all(), &mut vec![None; self.vars.len()], steps, visit)
    }

    fn all(&self) -> Mask {
        Mask::MAX >> (Mask::BITS - self.entries)
    }

    fn cover(
        &self,
        free: Mask,
        chosen: &mut [Option<Binding>],
        steps: &mut Steps,
        visit: &mut dyn FnMut(Assignment) -> Flow,
    ) -> Flow {
        let Some(needed) = (free.count_ones() + 1).checked_sub(self.least).filter(|&needed| needed > 0) else {
            return if self.is_least(chosen) { visit(self.extended(chosen)) } else { Flow::Continue(()) };
        };
        // One of any `least` free entries must be hidden, and the first have the fewest bindings that hide them.
        let first = free & !(0..self.least).fold(free, |rest, _| rest & (rest - 1));
        let most = |open: &OpenVar<'_>| open.bindings.first().map_or(0, |best| self.entries - best.missed);
        let unbound = |chosen: &[Option<Binding>], place: usize| chosen[place].is_none().then(|| &self.vars[place]);
        let all: u32 = (0..chosen.len()).filter_map(|place| unbound(chosen, place)).map(most).sum();
        for place in 0..chosen.len() {
            let Some(open) = unbound(chosen, place) else { continue };
            // This variable must hide what the others cannot, even at their best.
            let share = needed.saturating_sub(all - most(open));
            for binding in open.bindings.iter().take_while(|binding| self.entries - binding.missed >= share) {
                steps.tick();
                if binding.hides & first != 0 && (binding.hides & free).count_ones() >= share {
                    chosen[place] = Some(*binding);
                    self.cover(free & !binding.hides, chosen, steps, visit)?;
                }
            }
            chosen[place] = None;
        }
        Flow::Continue(())
    }

    /// Would too many entries be free if any one binding gave way to the node above it?
    fn is_least(&self, chosen: &[Option<Binding>]) -> bool {
        let bindings = || chosen.iter().flatten().enumerate();
        bindings().all(|(place, _)| {
            let hidden =
                bindings().fold(0, |all, (at, it)| all | if at == place { it.hides & !it.own } else { it.hides });
            (self.all() & !hidden).count_ones() >= self.least
        })
    }

    fn extended(&self, chosen: &[Option<Binding>]) -> Assignment {
        let mut values = self.values.clone();
        for (open, binding) in self.vars.iter().zip(chosen) {
            let Some(binding) = binding else { continue };
            values[open.var.0] = binding.value;
            open.tree.iter().for_each(|tree| values[tree.node.0] = binding.node);
        }
        values
    }
}

impl<'a> OpenVar<'a> {
    fn new(
        var: Var,
        blockers: &[&'a BlockerIndex],
        values: &Assignment,
        entries: &[Element],
        SearchContext { store, steps, .. }: &mut SearchContext<'_>,
    ) -> Self {
        let tree = blockers.iter().find_map(|blocker| blocker.as_trie());
        let (mut named, mut reached) = (HashMap::<Element, Mask>::new(), HashMap::<Element, Mask>::new());
        for (&entry, place) in entries.iter().zip(0..) {
            for blocker in blockers.iter().filter(|blocker| blocker.as_trie().is_none()) {
                blocker.hide(store, entry, values, steps, |it| *named.entry(it[var.0]).or_default() |= 1 << place);
            }
            if let Some(table) = tree.map(|tree| &store.tables[tree.reached.view]) {
                table.for_each(IndexId::PRIMARY, &[entry], |row| *reached.entry(row[1]).or_default() |= 1 << place);
            }
        }
        // What the path to a node hides below the node in `values`. `None` if the path misses that node.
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
        let missed = |hides: Mask| entries.len() as u32 - hides.count_ones();
        let binding = |value, node, hides, own| Binding { missed: missed(hides), value, node, hides, own };
        let nodes = reached.iter().filter_map(|(&node, &own)| Some(binding(NULL, node, on_path(node)?, own)));
        let mut bindings = Vec::from_iter(nodes);
        for (&value, &own) in &named {
            let leaf = tree.map_or(NULL, |tree| leaf(store, tree.leaves, value));
            let above = on_path(leaf).filter(|above| own & !above != 0);
            bindings.extend(above.map(|above| binding(value, leaf, own | above, own & !above)));
        }
        bindings.sort_unstable();
        OpenVar { var, tree, bindings }
    }
}
