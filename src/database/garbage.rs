//! Which views and indexes are needed, and dropping the others.
//!
//! Each relation, query and feed *holds* the views that it reads and the indexes that it needs. Holds are counted, so
//! adding or removing one of them takes no time for the others.

use std::sync::Arc;

use super::holders::Holders;
use super::owner::Database;
use crate::catalog::QueryEntry;
use crate::maintain::Feed;
use crate::read::IndexOrder;
use crate::store::ViewId;

/// Whether a hold begins or ends.
#[derive(Clone, Copy, PartialEq)]
pub enum Hold {
    Take,
    Release,
}

impl Database {
    pub(super) fn hold_for_query(&mut self, entry: &QueryEntry, hold: Hold) {
        for name in &entry.plan.uses {
            let users = self.holders.users.entry_ref(name).or_default();
            *users = if hold == Hold::Take { *users + 1 } else { *users - 1 };
            if *users == 0 {
                self.holders.users.remove(name);
            }
        }
        self.hold(entry.plan.roots().collect(), &entry.orders, hold);
    }

    pub(super) fn hold_for_feed(&mut self, feed: &Feed, hold: Hold) {
        self.hold(feed.views().collect(), &feed.orders, hold);
    }

    /// Brings the holds of the relations up to date with the catalog.
    pub(super) fn hold_for_relations(&mut self) {
        let (catalog, mut held) = (self.catalog.clone(), std::mem::take(&mut self.holders.relations));
        let same = catalog.relations.iter().zip(&held).take_while(|(now, then)| Arc::ptr_eq(now, then)).count();
        let (old, new) = (held.split_off(same), &catalog.relations[same..]);
        for (entries, hold) in [(new, Hold::Take), (&old, Hold::Release)] {
            let orders = Vec::from_iter(entries.iter().flat_map(|entry| entry.orders()));
            self.hold(orders.iter().map(|order| order.view).collect(), &orders, hold);
        }
        held.extend_from_slice(new);
        self.holders.relations = held;
    }

    fn hold(&mut self, views: Vec<ViewId>, orders: &[IndexOrder], hold: Hold) {
        if hold == Hold::Take {
            self.views.hold(views);
            self.maintainer.hold_indexes(orders);
        } else {
            self.views.release(views);
            self.maintainer.release_indexes(orders);
        }
    }

    /// Drops the views and indexes that nothing holds, in time that follows their number.
    pub(crate) fn collect_garbage(&mut self) {
        let dead = self.views.remove_unheld();
        self.strategy.forget_views(|view| dead.iter().any(|dead| dead.id == view));
        self.maintainer.remove(&mut self.reader.store, &dead);
    }

    /// Counts every hold afresh, for when all plans have been replaced, and collects the garbage.
    pub(crate) fn recount_holds(&mut self) {
        self.holders = Holders::default();
        self.views.forget_holds();
        self.maintainer.forget_index_holds();
        self.hold_for_relations();
        for (_, entry) in &self.catalog.clone().queries {
            self.hold_for_query(entry, Hold::Take);
        }
        let subscriptions = std::mem::take(&mut self.subscriptions);
        subscriptions.feeds().for_each(|feed| self.hold_for_feed(feed, Hold::Take));
        self.subscriptions = subscriptions;
        self.collect_garbage();
    }
}
