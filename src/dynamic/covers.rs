//! The sets of values that hide a whole list, or a whole stretch of one: blocked views and skip pointers.
//!
//! Both come from one bounded search. Some blocker must hide an entry that is still free, so branch on who does. Each
//! branch gives a value to another variable, so the search is no deeper than the query is wide.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use hashbrown::HashSet;
use smallvec::{SmallVec, smallvec};

use super::deltas::Deltas;
use super::join::Flow;
use crate::answers::{Indexer, LEVELS, Route, Sifter, Steps, Stretch};
use crate::plan::{Formula, Lookup, Sieve, Var};
use crate::store::{Element, IndexId, NULL, Store, Tuple, ViewId};

/// The search looks at up to this many more free entries than it needs, for one that few blockers hide.
const SPARE: usize = 32;

/// An entry that no more blockers than this hide is good enough to branch on.
const FEW: usize = 3;

/// A value for each variable of a sieve, or null.
type Values = SmallVec<[Element; 6]>;

/// Rows to add (`true`) or remove.
pub type Edits = Vec<(Tuple, bool)>;

/// A way from an entry to the values of a lookup's other variables.
struct Inverse {
    route: Route,
    /// The variables of the columns that follow the entry.
    vars: Vec<Var>,
}

impl Inverse {
    fn new(lookup: &Lookup, entry: Var, indexer: &mut Indexer<'_>) -> Self {
        let (route, columns) = indexer.route_by(lookup.view, |column| lookup.args[column] != entry);
        Inverse { route, vars: columns[1..].iter().map(|&column| lookup.args[column]).collect() }
    }

    /// Visits each way to fill in the nulls of `values` under which the lookup holds of `entry`.
    fn extend(
        &self,
        store: &Store,
        entry: Element,
        values: &[Element],
        steps: &mut Steps,
        mut visit: impl FnMut(Values),
    ) {
        self.route.table(store).for_each(self.route.index, &[entry], |row| {
            steps.tick();
            let cells = || self.vars.iter().zip(&row[1..]);
            if cells().all(|(var, &cell)| [NULL, cell].contains(&values[var.0])) {
                let mut extended = Values::from_slice(values);
                cells().for_each(|(var, &cell)| extended[var.0] = cell);
                visit(extended);
            }
        });
    }
}

enum Blocker {
    Same(Var),
    Lookup(Inverse),
}

/// A stretch in which something changed.
#[derive(Clone, Copy)]
struct Dirty {
    stretch: Stretch,
    is_large: bool,
    /// It is large and nothing hides it, so nothing hides any stretch around it.
    is_open: bool,
}

pub struct Covers {
    sifter: Sifter,
    blockers: Vec<Blocker>,
    keys: Inverse,
    heavy: Vec<ViewId>,
}

/// What a search reads and uses up.
pub struct Search<'a> {
    pub store: &'a Store,
    pub steps: &'a mut Steps,
    /// The bytes it may take.
    pub room: usize,
}

impl Covers {
    pub fn new(sieve: &Sieve, skips: ViewId, indexer: &mut Indexer<'_>) -> Self {
        let blocker = |blocker: &Formula| match blocker.as_lookup() {
            Some(lookup) => Some(Blocker::Lookup(Inverse::new(lookup, sieve.entry, indexer))),
            None => blocker.vars().first().copied().map(Blocker::Same),
        };
        Covers {
            blockers: sieve.blockers.iter().filter_map(blocker).collect(),
            keys: Inverse::new(&sieve.list, sieve.entry, indexer),
            sifter: Sifter::new(sieve, skips, indexer),
            heavy: sieve.heavy.clone(),
        }
    }

    #[inline]
    fn has_heavy_blocker(&self, store: &Store) -> bool {
        self.heavy.iter().any(|&heavy| store.tables[heavy].rows() > 0)
    }

    /// Are there skip pointers, or could there be?
    #[inline]
    pub fn needs_pointers(&self, store: &Store) -> bool {
        self.has_heavy_blocker(store) || store.tables[self.sifter.skips].rows() > 0
    }

    pub fn light_total(&self) -> usize {
        self.sifter.light_total()
    }

    /// The keys and entries of the list, in the form of marks.
    pub fn list(&self) -> Route {
        self.sifter.list
    }

    /// The edits that make `view` the [`Blocked`](crate::plan::View::Blocked) view for `least`.
    pub fn relist(&self, view: ViewId, least: u64, search: &mut Search<'_>, edits: &mut Edits) -> Flow {
        search.steps.tick();
        let spare = (self.sifter.list.table(search.store).rows() as u64).checked_sub(least);
        let mut rows = BTreeSet::new();
        if spare.is_some_and(|spare| spare < self.sifter.light_total() as u64 || self.has_heavy_blocker(search.store)) {
            let found = self.search(&[], Stretch::ALL, least as usize, search)?;
            rows.extend(found.iter().map(|values| Tuple::from_slice(&values[..self.sifter.entry.0])));
        }
        compare(view, &[], rows, search, edits);
        Flow::Continue(())
    }

    /// The lists that marks point to, with the entries. A mark from a blocker may leave some of the key open.
    pub fn dirty_lists(&self, marks: &Deltas, search: &mut Search<'_>) -> Deltas {
        let (mut full, key_len) = (Deltas::default(), self.sifter.key_len);
        for (mark, once) in marks.iter() {
            if !mark.contains(&NULL) {
                full.push(mark.iter().copied(), once);
                continue;
            }
            self.keys.extend(search.store, mark[key_len], mark, search.steps, |mark| full.push(mark.into_iter(), once));
        }
        full.consolidate();
        full
    }

    /// Starts to repair the pointers of one key's list round some sorted entries.
    pub fn repair<'a>(&'a self, key: &'a [Element], entries: impl Iterator<Item = Element>) -> Repair<'a> {
        let dirty = entries.map(|entry| Dirty { stretch: Stretch::around(entry, 0), is_large: false, is_open: false });
        Repair { covers: self, key, dirty: dirty.collect() }
    }

    /// Can the list of this key have pointers, now or from before?
    pub fn may_have_pointers(&self, key: &[Element], search: &mut Search<'_>) -> bool {
        let (Sifter { list, skips, .. }, light) = (&self.sifter, self.sifter.light_total());
        search.steps.tick();
        list.table(search.store).count(list.index, key, light + 1) > light
            || search.store.tables[*skips].next(IndexId::PRIMARY, key, NULL).is_some()
    }

    fn is_large(&self, key: &[Element], stretch: Stretch, search: &mut Search<'_>) -> bool {
        let (next, light) =
            (|from| self.sifter.next_entry(search.store, key, from, stretch), self.sifter.light_total());
        let entries = std::iter::successors(next(stretch.start()), |entry| next(entry + 1));
        (stretch.end() - stretch.start()) as usize > light
            && entries.inspect(|_| search.steps.tick()).nth(light).is_some()
    }

    /// The least sets of values that leave fewer than `least` entries of a stretch free.
    fn search(
        &self,
        key: &[Element],
        within: Stretch,
        least: usize,
        search: &mut Search<'_>,
    ) -> ControlFlow<(), Vec<Values>> {
        let mut start: Values = smallvec![NULL; self.sifter.entry.0 + 1];
        start[..key.len()].copy_from_slice(key);
        let (mut open, mut seen, mut found) = (vec![start], HashSet::new(), HashSet::new());
        while let Some(values) = open.pop() {
            let Some(entries) = self.entries_to_hide(&values, within, least, search) else {
                found.insert(values);
                continue;
            };
            let mut branch = |extended: Values| open.extend(seen.insert(extended.clone()).then_some(extended));
            for entry in entries {
                for blocker in self.open_blockers(&values) {
                    match blocker {
                        Blocker::Lookup(inverse) => {
                            inverse.extend(search.store, entry, &values, search.steps, &mut branch)
                        }
                        Blocker::Same(var) => {
                            let mut extended = values.clone();
                            extended[var.0] = entry;
                            branch(extended);
                        }
                    }
                }
            }
            if seen.len() * 4 * (size_of::<Values>() + size_of_val(&values[..])) > search.room {
                return ControlFlow::Break(());
            }
        }
        let is_least = |values: &&Values| {
            self.sifter.unions.iter().all(|union| {
                let kept =
                    |(place, &value)| if place < key.len() || union.contains(&Var(place)) { value } else { NULL };
                let fewer: Values = values.iter().enumerate().map(kept).collect();
                fewer == **values || !found.contains(&fewer)
            })
        };
        ControlFlow::Continue(found.iter().filter(is_least).cloned().collect())
    }

    /// The blockers that have a variable with no value.
    fn open_blockers(&self, values: &[Element]) -> impl Iterator<Item = &Blocker> {
        self.blockers.iter().filter(|blocker| match blocker {
            Blocker::Same(var) => values[var.0] == NULL,
            Blocker::Lookup(inverse) => inverse.vars.iter().any(|var| values[var.0] == NULL),
        })
    }

    /// `least` free entries, one of which must be hidden, or `None` if there are not that many.
    fn entries_to_hide(
        &self,
        values: &Values,
        within: Stretch,
        least: usize,
        search: &mut Search<'_>,
    ) -> Option<Vec<Element>> {
        let Search { store, steps, .. } = search;
        let hiders = |entry: Element| {
            let count = |blocker: &Blocker| match blocker {
                Blocker::Same(_) => 0,
                Blocker::Lookup(Inverse { route, .. }) => route.table(store).count(route.index, &[entry], usize::MAX),
            };
            self.open_blockers(values).map(count).sum::<usize>()
        };
        let (mut scratch, mut free, mut good, mut from) = (values.clone(), Vec::new(), 0, within.start());
        while good < least && free.len() < least + SPARE {
            let Some(entry) = self.sifter.first_free(store, &mut scratch, from, within, steps) else { break };
            let hiders = hiders(entry);
            free.push((hiders, entry));
            (good, from) = (good + usize::from(hiders <= FEW), entry + 1);
        }
        free.sort_unstable();
        Some(free.get(..least)?.iter().map(|&(_, entry)| entry).collect())
    }
}

/// The repair of one list's pointers, a level at a time from below.
pub struct Repair<'a> {
    covers: &'a Covers,
    key: &'a [Element],
    dirty: Vec<Dirty>,
}

impl Repair<'_> {
    pub fn is_done(&self) -> bool {
        self.dirty.first().is_none_or(|dirty| dirty.stretch.level == LEVELS)
    }

    /// The edits to the next level. They must be applied before the one above, which jumps by them.
    pub fn next_level(&mut self, search: &mut Search<'_>, edits: &mut Edits) -> Flow {
        let Repair { covers, key, dirty } = self;
        dirty.iter_mut().for_each(|dirty| dirty.stretch = dirty.stretch.parent());
        dirty.dedup_by(|next, kept| {
            let same = next.stretch == kept.stretch;
            kept.is_large |= same && next.is_large;
            kept.is_open |= same && next.is_open;
            same
        });
        for Dirty { stretch, is_large, is_open } in dirty {
            *is_large = *is_large || covers.is_large(key, *stretch, search);
            let found = if *is_large && !*is_open { covers.search(key, *stretch, 1, search)? } else { Vec::new() };
            *is_open = *is_large && found.is_empty();
            let rows = found.iter().map(|values| covers.sifter.pointer(*stretch, values, |_| true)).collect();
            let place: Tuple = key.iter().copied().chain([stretch.level, stretch.number]).collect();
            compare(covers.sifter.skips, &place, rows, search, edits);
        }
        Flow::Continue(())
    }
}

/// The edits after which the rows of `view` that start with `prefix` are `rows`.
fn compare(view: ViewId, prefix: &[Element], mut rows: BTreeSet<Tuple>, search: &mut Search<'_>, edits: &mut Edits) {
    search.steps.tick();
    search.store.tables[view].for_each(IndexId::PRIMARY, prefix, |row| {
        search.steps.tick();
        if !rows.remove(row) {
            edits.push((Tuple::from_slice(row), false));
        }
    });
    edits.extend(rows.into_iter().map(|row| (row, true)));
}
