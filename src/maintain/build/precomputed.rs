//! What a build can be told of a term, so that it need not join from every row of an atom.

use std::iter::{empty, once};

use crate::Result;
use crate::maintain::delta::{Ranked, Rule};
use crate::maintain::maintainer::{BATCH_BYTES, Maintainer};
use crate::plan::{Term, Var};
use crate::read::{Indexer, Steps};
use crate::store::{Element, Store, Weight};

pub enum Precomputed {
    /// The sum of the term, in a view with no columns.
    Total(Weight),
    /// Its rows, in a view with one.
    Weights(Vec<(Element, Weight)>),
    /// All the values that a variable has in some assignment.
    Anchors(Var, Vec<Element>),
}

/// A term that is about to be added to a view.
#[derive(Clone, Copy)]
pub struct TermBuild<'a> {
    pub store: &'a Store,
    pub term: &'a Term,
    pub arity: usize,
    /// The rows from which the build would start joins.
    pub joins: usize,
}

/// Gives a head start where that saves work.
pub type Precompute<'a> = &'a dyn Fn(TermBuild<'_>, &mut Steps) -> Option<Precomputed>;

impl Maintainer {
    /// The rows go through the queue, since other terms may have given the view rows already.
    pub(in crate::maintain) fn fill_from(
        &mut self,
        store: &mut Store,
        target: Ranked,
        term: &Term,
        start: Precomputed,
    ) -> Result<()> {
        match start {
            Precomputed::Total(total) if total.is_zero() => {}
            Precomputed::Total(total) => self.state.workspace.queue.push(target, empty(), &total),
            Precomputed::Weights(rows) => {
                for (element, weight) in rows {
                    self.state.workspace.queue.push(target, once(element), &weight);
                    self.settle_if_full(store)?;
                }
            }
            Precomputed::Anchors(var, anchors) => {
                let rule = Rule::new(target, term, &[var], None, &mut Indexer::new(store));
                for anchor in anchors {
                    self.state.workspace.values[0] = anchor;
                    let flow = rule.fire(store, true, &mut self.state.workspace);
                    self.state.within_room(flow)?;
                    self.settle_if_full(store)?;
                }
            }
        }
        self.settle(store)
    }

    fn settle_if_full(&mut self, store: &mut Store) -> Result<()> {
        if self.state.workspace.queue.bytes() > BATCH_BYTES { self.settle(store) } else { Ok(()) }
    }
}
