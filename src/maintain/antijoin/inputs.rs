//! What skip pointers and blocked views share: following the list and the blockers of an anti-join, key by key.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::search::{BlockerIndex, BlockerSearch, InverseLookup, SearchContext};
use crate::maintain::budget::Abortable;
use crate::maintain::delta::Deltas;
use crate::maintain::operator::{OperatorContext, PendingWrite};
use crate::maintain::trigger::{QueueTrigger, QueuedCell, Trigger, TriggerCondition};
use crate::plan::{AntiJoin, Lookup, Var};
use crate::read::{AntiJoinReader, Indexer, SlotRange};
use crate::store::{Element, IndexId, NULL, Store, Tuple, ViewId};

pub struct AntiJoinInputs {
    pub antijoin: AntiJoin,
    pub reader: AntiJoinReader,
    blockers: Vec<BlockerIndex>,
    /// The keys whose lists have an entry.
    keys: InverseLookup,
}

impl AntiJoinInputs {
    pub fn new(antijoin: &AntiJoin, skips: ViewId, indexer: &mut Indexer<'_>) -> Self {
        AntiJoinInputs {
            antijoin: antijoin.clone(),
            blockers: BlockerIndex::all(antijoin, indexer),
            keys: InverseLookup::new(&antijoin.list, antijoin.entry, indexer),
            reader: AntiJoinReader::new(antijoin, skips, indexer),
        }
    }

    /// Queues the key and the entry of each row that comes or goes, with null for what a blocker lacks of the key. A
    /// heavy blocker enables the triggers, whatever the `condition`.
    ///
    /// It is enough to test that right after each write. If something is hidden at the commit, it has been so since the
    /// last write that bears on it, and then some blocker was heavy or the list short.
    pub fn triggers(
        &self,
        mut condition: Option<TriggerCondition>,
        indexer: &mut Indexer<'_>,
    ) -> Vec<(ViewId, Trigger)> {
        let antijoin = &self.antijoin;
        condition.iter_mut().for_each(|condition| _ = condition.any_nonempty.splice(..0, antijoin.heavy.clone()));
        let trigger = |lookup: &Lookup, partners| {
            let column = |var| lookup.args.iter().position(|&arg| arg == var);
            let vars = (0..antijoin.key_len()).map(Var).chain([antijoin.entry]);
            let cells = vars.map(|var| column(var).map_or(QueuedCell::Constant(NULL), QueuedCell::Column)).collect();
            let condition = condition.clone();
            (lookup.view, Trigger::Queue(QueueTrigger { cells, reads_weights: false, condition, partners }))
        };
        // A row that names an element depends on that element's path, and on the entries that it hides by itself.
        let paths = antijoin.trees.iter().map(|tree| {
            let own = antijoin.lookups().find(|lookup| lookup.args.contains(&tree.element));
            let hidden = own.map(|own| indexer.order_by(own.view, |column| own.args[column]).0);
            trigger(&Lookup::new(tree.paths, vec![antijoin.entry, tree.node]), hidden)
        });
        antijoin.lookups().map(|lookup| trigger(lookup, None)).chain(paths).collect()
    }

    /// Visits each key with its sorted entries: those that a batch of the triggers names, or with no batch all.
    pub fn for_each_list(
        &self,
        batch: Option<&Deltas>,
        context: &mut OperatorContext<'_>,
        mut visit: impl FnMut(&mut OperatorContext<'_>, &[Element], &[Element]) -> Abortable,
    ) -> Abortable {
        let Some(batch) = batch else {
            let (table, index) = (self.reader.list.table(context.store).clone(), self.reader.list.index);
            return group_by_key(|add| table.for_each(index, &[], add), |key, entries| visit(context, key, entries));
        };
        let (mut changed, search) = (std::mem::take(&mut context.writer.spare_rows), context.search());
        for (row, weight) in batch.iter() {
            if row.contains(&NULL) {
                let entry = row[self.reader.key_len];
                self.keys.extend(search.store, entry, row, search.steps, |row| changed.push(row.into_iter(), &weight));
            } else {
                changed.push(row.iter().copied(), &weight);
            }
        }
        changed.consolidate();
        group_by_key(|add| changed.iter().for_each(|(row, _)| add(row)), |key, entries| visit(context, key, entries))?;
        changed.clear();
        context.writer.spare_rows = changed;
        Ok(())
    }

    #[inline]
    pub fn has_heavy_blocker(&self, store: &Store) -> bool {
        self.antijoin.heavy.iter().any(|&heavy| store.tables[heavy].rows() > 0)
    }

    /// The first slot from `from` on that a heavy blocker hides, in some list.
    pub fn next_heavy(&self, from: Element, search: &mut SearchContext<'_>) -> Element {
        search.steps.tick();
        let next = |&heavy: &ViewId| search.store.tables[heavy].next(IndexId::PRIMARY, &[], from);
        self.antijoin.heavy.iter().filter_map(next).min().unwrap_or(Element::MAX)
    }

    /// The entries of a key's list that lie in a range.
    pub fn entries(&self, store: &Store, key: &[Element], range: SlotRange) -> impl Iterator<Item = Element> {
        let next = move |from| self.reader.next_entry(store, key, from, range);
        std::iter::successors(next(range.start()), move |entry| next(entry + 1))
    }

    /// Does a range start with so many entries that no heavy blocker hides? `witness` is given each that is counted.
    pub fn starts_light(
        &self,
        key: &[Element],
        range: SlotRange,
        many: usize,
        search: &mut SearchContext<'_>,
        witness: impl FnMut(Element),
    ) -> bool {
        let heavy = self.next_heavy(range.start(), search);
        let light = self.entries(search.store, key, range).take_while(|&entry| entry < heavy).take(many);
        light.inspect(|_| search.steps.tick()).map(witness).count() == many
    }

    /// The search for the values that leave fewer than `least` entries of a range free.
    pub fn blocker_search<'a>(&'a self, key: &'a [Element], within: SlotRange, least: usize) -> BlockerSearch<'a> {
        BlockerSearch { reader: &self.reader, blockers: &self.blockers, key, within, least }
    }
}

/// Groups the sorted rows that `scan` yields by all their cells but the last, and visits each key with its last cells.
pub fn group_by_key(
    scan: impl FnOnce(&mut dyn FnMut(&[Element])),
    mut visit: impl FnMut(&[Element], &[Element]) -> Abortable,
) -> Abortable {
    let (mut key, mut entries, mut outcome) = (Tuple::new(), SmallVec::<[Element; 32]>::new(), Ok(()));
    scan(&mut |row| {
        let Some((&entry, next_key)) = row.split_last().filter(|_| outcome.is_ok()) else { return };
        if !next_key.iter().eq(&key) {
            outcome = if entries.is_empty() { Ok(()) } else { visit(&key, &entries) };
            key = Tuple::from_slice(next_key);
            entries.clear();
        }
        entries.push(entry);
    });
    outcome.and_then(|()| if entries.is_empty() { Ok(()) } else { visit(&key, &entries) })
}

/// Lists the writes after which the rows of `view` that start with `prefix` are `rows`.
pub fn replace_rows(
    view: ViewId,
    prefix: &[Element],
    mut rows: BTreeSet<Tuple>,
    search: &mut SearchContext<'_>,
    writes: &mut Vec<PendingWrite>,
) {
    search.steps.tick();
    search.store.tables[view].for_each(IndexId::PRIMARY, prefix, |row| {
        search.steps.tick();
        writes.extend((!rows.remove(row)).then(|| PendingWrite::new(view, row, false)));
    });
    writes.extend(rows.iter().map(|row| PendingWrite::new(view, row, true)));
}
