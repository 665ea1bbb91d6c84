//! The sets of values that hide a whole list, or a whole stretch of one: blocked views and skip pointers.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::search::{BlockerIndex, BlockerSearch, InverseLookup, SearchContext};
use crate::join::Flow;
use crate::maintain::delta::Deltas;
use crate::plan::AntiJoin;
use crate::read::{AntiJoinReader, IndexOrder, Indexer, LEVELS, SlotRange};
use crate::store::{Element, IndexId, NULL, Store, Table, Tuple, ViewId};

/// A new weight for a row of a view that is found by a search.
pub struct Edit {
    pub view: ViewId,
    pub row: SmallVec<[Element; 6]>,
    pub weight: u32,
}

impl Edit {
    pub fn new(view: ViewId, row: &[Element], present: bool) -> Self {
        Edit { view, row: SmallVec::from_slice(row), weight: present.into() }
    }
}

/// A [`Blocked`](crate::plan::View::Blocked) view.
#[derive(Clone, Copy)]
pub struct Blocked {
    pub view: ViewId,
    pub least: u64,
    /// With no key, its witnesses.
    pub witnesses: Option<ViewId>,
}

/// A stretch in which something changed.
#[derive(Clone, Copy)]
struct Dirty {
    range: SlotRange,
    is_large: bool,
    /// It is large and nothing hides it, so nothing hides any stretch around it.
    is_open: bool,
    /// It has pointers, and the same as before. So the change does not reach the stretches around it.
    is_settled: bool,
}

pub struct Covers {
    reader: AntiJoinReader,
    blockers: Vec<BlockerIndex>,
    keys: InverseLookup,
    heavy: Vec<ViewId>,
}

impl Covers {
    pub fn new(antijoin: &AntiJoin, skips: ViewId, indexer: &mut Indexer<'_>) -> Self {
        Covers {
            blockers: BlockerIndex::all(antijoin, indexer),
            keys: InverseLookup::new(&antijoin.list, antijoin.entry, indexer),
            reader: AntiJoinReader::new(antijoin, skips, indexer),
            heavy: antijoin.heavy.clone(),
        }
    }

    #[inline]
    fn has_heavy_blocker(&self, store: &Store) -> bool {
        self.heavy.iter().any(|&heavy| store.tables[heavy].rows() > 0)
    }

    /// Are there skip pointers, or could there be?
    #[inline]
    pub fn needs_pointers(&self, store: &Store) -> bool {
        self.has_heavy_blocker(store) || store.tables[self.reader.skips].rows() > 0
    }

    pub fn light_total(&self) -> usize {
        self.reader.light_total()
    }

    /// The keys and entries of the list, in the form of marks.
    pub fn list(&self) -> IndexOrder {
        self.reader.list
    }

    /// The edits that make a blocked view right for a key, after changes round some entries.
    pub fn relist(
        &self,
        blocked: Blocked,
        key: &[Element],
        changed: &[Element],
        search: &mut SearchContext<'_>,
        edits: &mut Vec<Edit>,
    ) -> Flow {
        let (Blocked { view, least, witnesses }, AntiJoinReader { list, entry, .. }, store) =
            (blocked, &self.reader, search.store);
        search.steps.tick();
        let short = usize::try_from(least).unwrap_or(usize::MAX).saturating_add(self.light_total());
        let entries = list.table(store).count(list.index, key, short);
        let (mut rows, mut seen) = (BTreeSet::new(), BTreeSet::new());
        if entries as u64 >= least && (entries < short || self.has_heavy_blocker(store)) {
            let stand = |witnesses: &Table| witnesses.rows() > 0 && !changed.iter().any(|&it| witnesses.holds(&[it]));
            if witnesses.is_some_and(|witnesses| stand(&store.tables[witnesses])) {
                return Flow::Continue(());
            }
            let mut witness = |entry| seen.extend(witnesses.map(|_| Tuple::from_slice(&[entry])));
            if entries < short || !self.starts_light(key, SlotRange::ALL, short, search, &mut witness) {
                let found = self.hiding(key, SlotRange::ALL, least as usize).solve(search, witness)?;
                rows.extend(found.iter().map(|values| Tuple::from_slice(&values[..entry.0])));
            }
        }
        if let Some(witnesses) = witnesses {
            compare(witnesses, &[], if rows.is_empty() { seen } else { BTreeSet::new() }, search, edits);
        }
        compare(view, key, rows, search, edits);
        Flow::Continue(())
    }

    /// The lists that marks point to, with the entries. A mark from a blocker may leave some of the key open.
    pub fn dirty_lists(&self, marks: &Deltas, full: &mut Deltas, search: &mut SearchContext<'_>) {
        let key_len = self.reader.key_len;
        for (mark, once) in marks.iter() {
            if !mark.contains(&NULL) {
                full.push(mark.iter().copied(), &once);
                continue;
            }
            self.keys
                .extend(search.store, mark[key_len], mark, search.steps, |mark| full.push(mark.into_iter(), &once));
        }
        full.consolidate();
    }

    /// Starts to repair the pointers of one key's list round some sorted entries.
    pub fn repair<'a>(&'a self, key: &'a [Element], entries: impl Iterator<Item = Element>) -> Repair<'a> {
        let dirty = entries.map(|entry| Dirty {
            range: SlotRange::around(entry, 0),
            is_large: false,
            is_open: false,
            is_settled: false,
        });
        Repair { covers: self, key, dirty: dirty.collect() }
    }

    /// Can the list of this key have pointers, now or from before?
    pub fn may_have_pointers(&self, key: &[Element], search: &mut SearchContext<'_>) -> bool {
        let (AntiJoinReader { list, skips, .. }, light) = (&self.reader, self.reader.light_total());
        search.steps.tick();
        list.table(search.store).count(list.index, key, light + 1) > light
            || search.store.tables[*skips].next(IndexId::PRIMARY, key, NULL).is_some()
    }

    /// The first slot from `from` on that a heavy blocker hides, in some list.
    fn next_heavy(&self, from: Element, search: &mut SearchContext<'_>) -> Element {
        search.steps.tick();
        let next = |&heavy: &ViewId| search.store.tables[heavy].next(IndexId::PRIMARY, &[], from);
        self.heavy.iter().filter_map(next).min().unwrap_or(Element::MAX)
    }

    /// Does a stretch start with so many entries that no heavy blocker hides? `witness` hears of those it looks at.
    fn starts_light(
        &self,
        key: &[Element],
        range: SlotRange,
        many: usize,
        search: &mut SearchContext<'_>,
        witness: impl FnMut(Element),
    ) -> bool {
        let heavy = self.next_heavy(range.start(), search);
        let next = |from| self.reader.next_entry(search.store, key, from, range).filter(|&entry| entry < heavy);
        let entries = std::iter::successors(next(range.start()), |entry| next(entry + 1)).take(many);
        entries.inspect(|_| search.steps.tick()).map(witness).count() == many
    }

    fn is_large(&self, key: &[Element], range: SlotRange, search: &mut SearchContext<'_>) -> bool {
        let (next, light) = (|from| self.reader.next_entry(search.store, key, from, range), self.reader.light_total());
        let entries = std::iter::successors(next(range.start()), |entry| next(entry + 1));
        (range.end() - range.start()) as usize > light && entries.inspect(|_| search.steps.tick()).nth(light).is_some()
    }

    fn hiding<'a>(&'a self, key: &'a [Element], within: SlotRange, least: usize) -> BlockerSearch<'a> {
        BlockerSearch { reader: &self.reader, blockers: &self.blockers, key, within, least }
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
        self.dirty.first().is_none_or(|dirty| dirty.range.level == LEVELS)
    }

    /// The edits to the next level. They must be applied before the one above, which jumps by them.
    pub fn next_level(&mut self, search: &mut SearchContext<'_>, edits: &mut Vec<Edit>) -> Flow {
        let Repair { covers, key, dirty } = self;
        dirty.iter_mut().for_each(|dirty| dirty.range = dirty.range.parent());
        dirty.dedup_by(|next, kept| {
            let same = next.range == kept.range;
            kept.is_large |= same && next.is_large;
            kept.is_open |= same && next.is_open;
            same
        });
        for Dirty { range, is_large, is_open, is_settled } in dirty.iter_mut() {
            let mut found = Vec::new();
            if !*is_open && covers.next_heavy(range.start(), search) < range.end() {
                *is_open = covers.starts_light(key, *range, covers.light_total() + 1, search, drop);
                *is_large = *is_large || *is_open || covers.is_large(key, *range, search);
                if *is_large && !*is_open {
                    found = covers.hiding(key, *range, 1).solve(search, drop)?;
                    *is_open = found.is_empty();
                }
            }
            let rows = found.iter().map(|values| covers.reader.pointer(*range, values)).collect();
            let place: Tuple = key.iter().copied().chain([range.level, range.number]).collect();
            let earlier = edits.len();
            compare(covers.reader.skips, &place, rows, search, edits);
            // A pointer that names an element means something else once that element's path has changed.
            *is_settled = !found.is_empty() && edits.len() == earlier && covers.reader.trees.is_empty();
        }
        dirty.retain(|dirty| !dirty.is_settled);
        Flow::Continue(())
    }
}

/// The edits after which the rows of `view` that start with `prefix` are `rows`.
fn compare(
    view: ViewId,
    prefix: &[Element],
    mut rows: BTreeSet<Tuple>,
    search: &mut SearchContext<'_>,
    edits: &mut Vec<Edit>,
) {
    search.steps.tick();
    search.store.tables[view].for_each(IndexId::PRIMARY, prefix, |row| {
        search.steps.tick();
        if !rows.remove(row) {
            edits.push(Edit::new(view, row, false));
        }
    });
    edits.extend(rows.iter().map(|row| Edit::new(view, row, true)));
}
