//! Maintains [skip pointers](crate::plan::View::Skips), after Lemma A.1 of Vigny's "Dynamic Query Evaluation Over
//! Structures with Low Degree". The slot ranges round a changed entry are repaired a level at a time from below, since
//! the search in a range jumps by the pointers of its parts.

use super::inputs::{AntiJoinInputs, replace_rows};
use super::search::SearchContext;
use crate::join::Flow;
use crate::maintain::budget::Abortable;
use crate::maintain::delta::Deltas;
use crate::maintain::operator::{Operator, OperatorContext, PendingWrite};
use crate::maintain::trigger::{Trigger, TriggerCondition};
use crate::plan::AntiJoin;
use crate::read::{AntiJoinReader, Indexer, LEVELS, SlotRange};
use crate::store::{Element, IndexId, NULL, Tuple, ViewId};

pub struct SkipPointers(AntiJoinInputs);

/// A range in which something changed.
struct DirtyRange {
    range: SlotRange,
    /// The range is known to have more entries than light blockers can hide.
    is_large: bool,
    /// The range is large and nothing hides it, so nothing hides any range around it.
    is_open: bool,
    /// The range has pointers, and the same as before. So the change does not reach the ranges around it.
    is_unchanged: bool,
}

impl SkipPointers {
    pub fn new(view: ViewId, antijoin: &AntiJoin, indexer: &mut Indexer<'_>) -> Self {
        SkipPointers(AntiJoinInputs::new(antijoin, view, indexer))
    }

    /// Repairs the pointers round the entries that a batch names, or with no batch round all.
    fn repair(&self, batch: Option<&Deltas>, context: &mut OperatorContext<'_>) -> Abortable {
        let (&AntiJoinReader { list, skips, .. }, light) = (&self.0.reader, self.0.reader.light_total());
        if !self.0.has_heavy_blocker(context.store) && context.store.tables[skips].rows() == 0 {
            return Ok(());
        }
        self.0.for_each_list(batch, context, |context, key, entries| {
            context.search().steps.tick();
            let is_short = list.table(context.store).count(list.index, key, light + 1) <= light;
            if is_short && context.store.tables[skips].next(IndexId::PRIMARY, key, NULL).is_none() {
                return Ok(());
            }
            let new = |range| DirtyRange { range, is_large: false, is_open: false, is_unchanged: false };
            let mut dirty = Vec::from_iter(entries.iter().map(|&entry| new(SlotRange::around(entry, 0))));
            while dirty.first().is_some_and(|dirty| dirty.range.level < LEVELS) {
                context.write(|search, writes| self.repair_parents(key, &mut dirty, search, writes))?;
            }
            Ok(())
        })
    }

    /// Moves the dirty ranges one level up, and lists the writes that make their pointers right.
    fn repair_parents(
        &self,
        key: &[Element],
        dirty: &mut Vec<DirtyRange>,
        search: &mut SearchContext<'_>,
        writes: &mut Vec<PendingWrite>,
    ) -> Flow {
        let (inputs, reader, light) = (&self.0, &self.0.reader, self.0.reader.light_total());
        dirty.iter_mut().for_each(|dirty| dirty.range = dirty.range.parent());
        dirty.dedup_by(|next, kept| {
            let same = next.range == kept.range;
            kept.is_large |= same && next.is_large;
            kept.is_open |= same && next.is_open;
            same
        });
        for &mut DirtyRange { range, ref mut is_large, ref mut is_open, ref mut is_unchanged } in dirty.iter_mut() {
            let mut found = Vec::new();
            if !*is_open && inputs.next_heavy(range.start(), search) < range.end() {
                *is_open = inputs.starts_light(key, range, light + 1, search, drop);
                *is_large |= *is_open;
                if !*is_large && (range.end() - range.start()) as usize > light {
                    let mut entries = inputs.entries(search.store, key, range).inspect(|_| search.steps.tick());
                    *is_large = entries.nth(light).is_some();
                }
                if *is_large && !*is_open {
                    found = inputs.blocker_search(key, range, 1).solve(search, drop)?;
                    *is_open = found.is_empty();
                }
            }
            let rows = found.iter().map(|values| reader.pointer(range, values)).collect();
            let (prefix, earlier) = (key.iter().copied().chain([range.level, range.number]), writes.len());
            replace_rows(reader.skips, &Tuple::from_iter(prefix), rows, search, writes);
            // A pointer that names an element means something else once that element's path has changed.
            *is_unchanged = !found.is_empty() && writes.len() == earlier && reader.trees.is_empty();
        }
        dirty.retain(|dirty| !dirty.is_unchanged);
        Flow::Continue(())
    }
}

impl Operator for SkipPointers {
    fn build(&mut self, context: &mut OperatorContext<'_>) -> Abortable {
        self.repair(None, context)
    }

    fn triggers(&mut self, indexer: &mut Indexer<'_>) -> Vec<(ViewId, Trigger)> {
        self.0.triggers(Some(TriggerCondition { any_nonempty: vec![self.0.reader.skips], or_short: None }), indexer)
    }

    fn apply(&mut self, batch: &Deltas, context: &mut OperatorContext<'_>) -> Abortable {
        self.repair(Some(batch), context)
    }
}
