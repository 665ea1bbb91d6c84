//! Removing views and indexes, in time that follows what is removed.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use crate::maintain::maintainer::Maintainer;
use crate::maintain::view_node::ViewNode;
use crate::plan::RemovedView;
use crate::read::IndexOrder;
use crate::store::{Store, Table, ViewId};

impl Maintainer {
    /// Keeps some indexes until they are released as often.
    pub fn hold_indexes(&mut self, orders: &[IndexOrder]) {
        orders.iter().for_each(|&order| *self.garbage.index_holds.entry(order).or_default() += 1);
    }

    pub fn release_indexes(&mut self, orders: &[IndexOrder]) {
        for order in orders {
            let Some(holds) = self.garbage.index_holds.get_mut(order) else { continue };
            *holds -= 1;
            if *holds == 0 {
                self.garbage.index_holds.remove(order);
                self.garbage.tables.insert(order.view);
            }
        }
    }

    /// Ends all holds on indexes but those of the views themselves.
    pub fn forget_index_holds(&mut self) {
        self.garbage.index_holds = HashMap::new();
        self.garbage.tables.extend(self.nodes.iter().map(|(view, _)| view));
        self.hold_indexes(&Vec::from_iter(self.nodes.iter().flat_map(|(_, node)| &node.orders).copied()));
    }

    /// Drops views, and the indexes that nothing holds.
    pub fn remove(&mut self, store: &mut Store, dead: &[RemovedView]) {
        self.uninstall(store, dead);
        for view in std::mem::take(&mut self.garbage.tables) {
            let Some(table) = store.tables.get_mut(view) else { continue };
            table.retain_indexes(|index| self.garbage.index_holds.contains_key(&IndexOrder { view, index }));
            self.writer.memory.recount(store, view);
        }
        self.writer.memory.measure_unless_counted(store);
    }

    /// Drops the tables of views. Their rules and triggers go later, in [`purge`](Self::purge).
    pub fn uninstall(&mut self, store: &mut Store, dead: &[RemovedView]) {
        self.note_new_indexes(store);
        for RemovedView { id, inputs } in dead {
            if !self.is_installed(*id) {
                continue;
            }
            let node = std::mem::take::<ViewNode>(&mut self.nodes[*id]);
            store.tables.set(*id, Table::default());
            self.writer.memory.recount(store, *id);
            self.drop_operator(*id);
            self.writer.memory.derived_views -= usize::from(node.is_derived);
            self.release_indexes(&node.orders);
            self.writer.budget.build_steps -= node.build_steps;
            if node.follows_inputs {
                self.garbage.targets.insert(*id);
                self.garbage.inputs.extend(inputs);
            }
        }
        self.writer.memory.measure_unless_counted(store);
    }

    /// Counts the bytes of the indexes that have been built, and has the next removal see whether they are held.
    pub(super) fn note_new_indexes(&mut self, store: &mut Store) {
        for view in std::mem::take(&mut store.newly_indexed) {
            self.writer.memory.recount(store, view);
            self.garbage.tables.insert(view);
        }
    }

    /// Drops the rules and triggers of removed views, which must happen before any write or build. Many queries may read
    /// one table, so this passes over its rules once for all that were forgotten in a row.
    #[inline(always)]
    pub(in crate::maintain) fn purge(&mut self, store: &Store) {
        if !self.garbage.targets.is_empty() {
            self.purge_now(store);
        }
    }

    #[cold]
    fn purge_now(&mut self, store: &Store) {
        let dead: BTreeSet<ViewId> = std::mem::take(&mut self.garbage.targets);
        for view in std::mem::take(&mut self.garbage.inputs) {
            if self.is_installed(view) {
                let node = &mut self.nodes[view];
                node.rules.retain(|target| !dead.contains(&target));
                node.triggers.retain(|(target, _)| !dead.contains(&target.view));
                node.refresh(view, store);
            }
        }
    }
}
