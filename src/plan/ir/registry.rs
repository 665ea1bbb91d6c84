//! The views in use, which all queries share, and the count of what holds each.

use std::collections::BTreeSet;
use std::sync::Arc;

use hashbrown::HashMap;
use slab::Slab;

use super::factored::Auxiliary;
use super::formula::Formula;
use super::views::{Term, View};
use crate::store::{Shape, ViewId};

/// A view that has been dropped, and those that it read.
pub struct RemovedView {
    pub id: ViewId,
    pub inputs: BTreeSet<ViewId>,
}

#[derive(Clone)]
struct ViewEntry {
    view: Arc<View>,
    /// Above the ranks of its inputs.
    rank: usize,
    /// What is true of every row, over the variables of the head.
    implied: BTreeSet<Formula>,
    /// The views that read it, and the holds on it. An auxiliary table lives as long as its owner, which counts for both.
    holds: usize,
}

/// Every view in use. Equal definitions are one view.
#[derive(Clone)]
pub struct Views {
    entries: Slab<ViewEntry>,
    derived: HashMap<Arc<View>, ViewId>,
    /// All the views that nothing holds, and perhaps others.
    unheld: Vec<ViewId>,
}

impl Default for Views {
    fn default() -> Self {
        let mut views = Views { entries: Slab::new(), derived: HashMap::new(), unheld: Vec::new() };
        views.add(View::Stored(Shape::WEIGHTS));
        views
    }
}

impl Views {
    /// The number of views that are not stored ones.
    pub fn derived(&self) -> usize {
        self.derived.len()
    }

    pub fn get(&self, id: ViewId) -> &View {
        &self.entries[id.index()].view
    }

    pub fn rank(&self, id: ViewId) -> usize {
        self.entries[id.index()].rank
    }

    pub fn find(&self, view: &View) -> Option<ViewId> {
        self.derived.get(view).copied()
    }

    pub fn auxiliary(&self, of: ViewId, auxiliary: Auxiliary) -> ViewId {
        self.derived[&View::Auxiliary(of, auxiliary)]
    }

    /// The id of a view, which is shared with any equal one. Only stored views are never shared.
    pub fn add(&mut self, view: View) -> ViewId {
        if let Some(id) = self.find(&view) {
            return id;
        }
        let rank = view.inputs().into_iter().map(|input| self.rank(input) + 1).max().unwrap_or(0);
        let (implied, view) = (self.implied_by_definition(&view), Arc::new(view));
        let id = ViewId(self.entries.insert(ViewEntry { view: view.clone(), rank, implied, holds: 0 }) as u32);
        self.hold(held_by(&view));
        self.unheld.push(id);
        view.auxiliaries().iter().for_each(|&auxiliary| _ = self.add(View::Auxiliary(id, auxiliary)));
        if !matches!(*view, View::Stored(_)) {
            self.derived.insert(view, id);
        }
        id
    }

    fn implied_by_definition(&self, view: &View) -> BTreeSet<Formula> {
        let View::Sum { arity, terms } = view else { return BTreeSet::new() };
        let of_term = |term: &Term| {
            let conjuncts = term.conjuncts();
            let further: Vec<Formula> = conjuncts.iter().flat_map(|conjunct| self.implied(conjunct)).collect();
            let on_head = |formula: &Formula| formula.vars().last().is_some_and(|last| last.0 < *arity);
            conjuncts.into_iter().chain(further).filter(on_head).collect::<BTreeSet<_>>()
        };
        terms.iter().map(of_term).reduce(|common, next| &common & &next).unwrap_or_default()
    }

    /// What follows from a positive atom by the definition of its view.
    pub fn implied(&self, formula: &Formula) -> Vec<Formula> {
        let Some(lookup) = formula.as_lookup() else { return Vec::new() };
        let implied = &self.entries[lookup.view.index()].implied;
        implied.iter().map(|implied| implied.renamed(&|var| lookup.args[var.0])).collect()
    }

    /// `roots` with the views that they are derived from and all their auxiliaries, each after its inputs.
    pub fn closure(&self, roots: impl IntoIterator<Item = ViewId>) -> Vec<ViewId> {
        self.closure_until(roots, |_| false)
    }

    /// As [`closure`](Self::closure), without the views that are `known` and what is reached only through them.
    pub fn closure_until(
        &self,
        roots: impl IntoIterator<Item = ViewId>,
        known: impl Fn(ViewId) -> bool,
    ) -> Vec<ViewId> {
        let (mut found, mut stack) = (BTreeSet::new(), Vec::from_iter(roots));
        while let Some(id) = stack.pop() {
            if !known(id) && found.insert((self.rank(id), id)) {
                stack.extend(self.get(id).inputs());
                stack.extend(self.get(id).auxiliaries().iter().map(|&auxiliary| self.auxiliary(id, auxiliary)));
            }
        }
        found.into_iter().map(|(_, id)| id).collect()
    }

    /// Keeps some views, and what they are derived from, until they are released as often.
    pub fn hold(&mut self, views: impl IntoIterator<Item = ViewId>) {
        for id in views {
            let owner = self.owner(id);
            self.entries[owner.index()].holds += 1;
        }
    }

    pub fn release(&mut self, views: impl IntoIterator<Item = ViewId>) {
        for id in views {
            let owner = self.owner(id);
            self.entries[owner.index()].holds -= 1;
            self.unheld.extend((self.entries[owner.index()].holds == 0).then_some(owner));
        }
    }

    /// Ends all holds but those of views on their inputs.
    pub fn forget_holds(&mut self) {
        self.entries.iter_mut().for_each(|(_, entry)| entry.holds = 0);
        self.hold(Vec::from_iter(self.entries.iter().flat_map(|(_, entry)| held_by(&entry.view))));
        self.unheld = self.entries.iter().map(|(key, _)| ViewId(key as u32)).collect();
    }

    /// Forgets the views that nothing holds, apart from the domain, and returns them.
    pub fn remove_unheld(&mut self) -> Vec<RemovedView> {
        let mut dead = BTreeSet::new();
        while let Some(id) = self.unheld.pop() {
            let is_free = id != ViewId::DOMAIN && self.owner(id) == id && self.entries[id.index()].holds == 0;
            if is_free && dead.insert(id) {
                dead.extend(self.get(id).auxiliaries().iter().map(|&auxiliary| self.auxiliary(id, auxiliary)));
                self.release(held_by(self.get(id)));
            }
        }
        let remove = |id: ViewId| {
            let view = self.entries.remove(id.index()).view;
            self.derived.remove(&view);
            RemovedView { id, inputs: view.inputs() }
        };
        dead.into_iter().map(remove).collect()
    }

    fn owner(&self, id: ViewId) -> ViewId {
        if let View::Auxiliary(owner, _) = self.get(id) { *owner } else { id }
    }
}

fn held_by(view: &View) -> BTreeSet<ViewId> {
    if matches!(view, View::Auxiliary(..)) { BTreeSet::new() } else { view.inputs() }
}
