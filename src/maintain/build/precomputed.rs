//! What the caller of a build may already know of a term, so that it need not join from every row of an atom.

use std::iter::{empty, once};

use crate::Result;
use crate::maintain::delta::{DeltaJoin, RankedView};
use crate::maintain::maintainer::Maintainer;
use crate::plan::{Term, Var};
use crate::read::{Indexer, Steps};
use crate::store::{Element, Store, Weight};

pub enum Precomputed {
    /// The sum of the term, in a view with no columns.
    Total(Weight),
    /// The rows of the term, in a view with one column.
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

/// Supplies what it knows of a term, if that saves work.
pub type Precompute<'a> = &'a dyn Fn(TermBuild<'_>, &mut Steps) -> Option<Precomputed>;

impl Maintainer {
    /// The rows go through the queue, since other terms may have given the view rows already.
    pub(super) fn add_precomputed(
        &mut self,
        store: &mut Store,
        target: RankedView,
        term: &Term,
        known: Precomputed,
    ) -> Result<()> {
        match known {
            Precomputed::Total(total) => self.writer.workspace.queue.push(target, empty(), &total),
            Precomputed::Weights(rows) => {
                for (element, weight) in rows {
                    self.writer.workspace.queue.push(target, once(element), &weight);
                    self.settle_if_full(store)?;
                }
            }
            Precomputed::Anchors(var, anchors) => {
                let join = DeltaJoin::new(target, term, &[var], None, &mut Indexer::new(store));
                for anchor in anchors {
                    self.writer.workspace.values[0] = anchor;
                    if join.fire(store, true, &mut self.writer.workspace).is_break() {
                        return Err(self.writer.memory.exceeded());
                    }
                    self.settle_if_full(store)?;
                }
            }
        }
        self.settle(store)
    }
}
