//! Reads an anti-join a run of entries at a time, so that each blocker's list is found once for many answers.

use super::Steps;
use super::antijoin::AntiJoinReader;
use super::evaluate::gather;
use super::indexer::IndexOrder;
use crate::plan::{Atom, Formula, Var};
use crate::store::{Element, IndexId, Run, Store, ViewId};

/// An anti-join, over the variables of the query, in the usual case that its blockers are equalities and binary atoms.
#[derive(Debug)]
pub struct AntiJoinRunReader {
    list: IndexOrder,
    key: Vec<Var>,
    blockers: Vec<RunBlocker>,
    skips: ViewId,
}

#[derive(Debug)]
enum RunBlocker {
    /// It hides the value of this variable.
    Same(Var),
    /// It hides the list of this variable in a view.
    Listed(ViewId, Var),
}

impl AntiJoinRunReader {
    /// `args` are the variables of the query that those of the anti-join stand for. `None` for other blockers.
    pub fn new(reader: &AntiJoinReader, args: &[Var]) -> Option<Self> {
        let other = |left: Var, right: Var| args.get(left.0).copied().filter(|_| right == reader.entry);
        let blocker = |blocker: &Formula| match *blocker.as_atom()? {
            Atom::Equal(left, right) => other(left, right).or(other(right, left)).map(RunBlocker::Same),
            Atom::View(ref lookup) if lookup.is_plain() => {
                let [left, right] = lookup.args[..] else { return None };
                let anchor = other(left, right).or(other(right, left).filter(|_| lookup.symmetric))?;
                Some(RunBlocker::Listed(lookup.view, anchor))
            }
            _ => None,
        };
        let blockers =
            reader.blockers.iter().map(blocker).collect::<Option<_>>().filter(|_| reader.trees.is_empty())?;
        Some(AntiJoinRunReader {
            list: reader.list,
            key: args[..reader.key_len].to_vec(),
            blockers,
            skips: reader.skips,
        })
    }

    /// Fills a run with entries from `from` on that no blocker hides, perhaps none. It gives up with `None` if there
    /// are skip pointers or a blocker's list is long, since filtering would then not take constant time.
    #[inline(always)]
    pub fn fill(
        &self,
        store: &Store,
        known: &[Element],
        from: Element,
        run: &mut Run,
        steps: &mut Steps,
    ) -> Option<()> {
        (store.tables[self.skips].rows() == 0).then_some(())?;
        let table = self.list.table(store);
        match self.key[..] {
            [] => table.fill_run(self.list.index, &[], from, run),
            [only] => table.fill_run(self.list.index, &[known[only.0]], from, run),
            _ => gather(&self.key, known, |key| table.fill_run(self.list.index, key, from, run)),
        }
        steps.0 += (run.values().len() + self.blockers.len()) as u64;
        for blocker in &self.blockers {
            let (Some(&first), Some(&last)) = (run.values().first(), run.values().last()) else { break };
            match *blocker {
                RunBlocker::Same(var) if (first..=last).contains(&known[var.0]) => run.retain(|it| it != known[var.0]),
                RunBlocker::Same(_) => {}
                RunBlocker::Listed(view, var) => {
                    let hidden = store.tables[view].lists(IndexId::PRIMARY).few(known[var.0])?;
                    if hidden.meets(first, last) {
                        run.retain(|value| !hidden.contains(value));
                    }
                }
            }
        }
        Some(())
    }
}
