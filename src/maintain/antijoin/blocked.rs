//! Maintains a [`Blocked`](crate::plan::View::Blocked) view: a key whose list or blockers changed is searched again.

use std::collections::BTreeSet;

use super::inputs::{AntiJoinInputs, replace_rows};
use crate::Result;
use crate::join::Flow;
use crate::maintain::budget::Abortable;
use crate::maintain::delta::Deltas;
use crate::maintain::operator::{Operator, OperatorContext};
use crate::maintain::trigger::{Trigger, TriggerCondition};
use crate::plan::{AntiJoin, Auxiliary, Views};
use crate::read::{AntiJoinReader, Indexer, SlotRange};
use crate::store::{Element, Store, Table, Tuple, ViewId};

pub struct BlockedView {
    inputs: AntiJoinInputs,
    view: ViewId,
    least: usize,
    /// Light blockers cannot block a list that has this many entries.
    long: usize,
    /// With no key, the entries that show the view to be empty. It stays so until one of them changes.
    witnesses: Option<ViewId>,
}

impl BlockedView {
    pub fn new(
        view: ViewId,
        of: &AntiJoin,
        skips: ViewId,
        least: u64,
        views: &Views,
        indexer: &mut Indexer<'_>,
    ) -> Self {
        let (inputs, least) = (AntiJoinInputs::new(of, skips, indexer), usize::try_from(least).unwrap_or(usize::MAX));
        let witnesses = (of.key_len() == 0).then(|| views.auxiliary(view, Auxiliary::Witnesses));
        BlockedView { long: least.saturating_add(inputs.reader.light_total()), inputs, view, least, witnesses }
    }

    fn update(&self, context: &mut OperatorContext<'_>, key: &[Element], changed: &[Element]) -> Abortable {
        let BlockedView { ref inputs, view, least, long, witnesses } = *self;
        context.write(|search, writes| {
            let (AntiJoinReader { list, entry, .. }, store) = (&inputs.reader, search.store);
            search.steps.tick();
            let entries = list.table(store).count(list.index, key, long);
            let (mut rows, mut seen) = (BTreeSet::new(), BTreeSet::new());
            if entries >= least && (entries < long || inputs.has_heavy_blocker(store)) {
                let are_intact = |table: &Table| table.rows() > 0 && !changed.iter().any(|&it| table.holds(&[it]));
                if witnesses.is_some_and(|witnesses| are_intact(&store.tables[witnesses])) {
                    return Flow::Continue(());
                }
                let mut witness = |entry| seen.extend(witnesses.map(|_| Tuple::from_slice(&[entry])));
                if entries < long || !inputs.starts_light(key, SlotRange::ALL, long, search, &mut witness) {
                    let found = inputs.blocker_search(key, SlotRange::ALL, least).solve(search, witness)?;
                    rows.extend(found.iter().map(|values| Tuple::from_slice(&values[..entry.0])));
                }
            }
            if let Some(witnesses) = witnesses {
                replace_rows(witnesses, &[], if rows.is_empty() { seen } else { BTreeSet::new() }, search, writes);
            }
            replace_rows(view, key, rows, search, writes);
            Flow::Continue(())
        })
    }
}

impl Operator for BlockedView {
    fn build(&mut self, context: &mut OperatorContext<'_>) -> Abortable {
        self.inputs.for_each_list(None, context, |context, key, _| self.update(context, key, &[]))
    }

    /// With a key there is no condition, since some key's list is always short.
    fn triggers(&mut self, indexer: &mut Indexer<'_>) -> Vec<(ViewId, Trigger)> {
        let or_short = Some((self.inputs.reader.list.view, self.long as u64));
        let condition = |witnesses| TriggerCondition { any_nonempty: vec![witnesses, self.view], or_short };
        self.inputs.triggers(self.witnesses.map(condition), indexer)
    }

    fn apply(&mut self, batch: &Deltas, context: &mut OperatorContext<'_>) -> Abortable {
        self.inputs.for_each_list(Some(batch), context, |context, key, changed| self.update(context, key, changed))
    }

    /// Which entries are the witnesses depends on past updates. Wrong ones would show in the view itself.
    fn verify(&self, _: &Store) -> Result<Vec<ViewId>> {
        Ok(Vec::from_iter(self.witnesses))
    }
}
