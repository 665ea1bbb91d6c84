//! The views as they were before the last commit, read through its undo log.

use smallvec::SmallVec;

use crate::join::{Flow, JoinTables, ListAccess};
use crate::maintain::undo_log::{UndoLog, Write};
use crate::plan::Lookup;
use crate::read::{IndexOrder, Steps, Tables};
use crate::store::{Element, Elements, Store, ViewId, Weight};

/// A row that is gone, with its columns in the order of a route.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Removed {
    order: IndexOrder,
    row: SmallVec<[Element; 4]>,
}

/// The store together with its state one commit earlier.
pub struct Past<'a> {
    store: &'a Store,
    /// The values of the elements, those that the commit removed included.
    pub elements: &'a Elements,
    /// The first write to each row, sorted.
    writes: Vec<Write<'a>>,
    removed: Vec<Removed>,
}

impl<'a> Past<'a> {
    /// Knows the past of the sorted `views`, and can walk it along `routes`.
    pub(in crate::maintain) fn new(
        store: &'a Store,
        elements: &'a Elements,
        undo_log: &'a UndoLog,
        views: &[ViewId],
        orders: &[IndexOrder],
        steps: &mut Steps,
    ) -> Self {
        let read = undo_log.writes().inspect(|_| steps.tick()).filter(|write| views.binary_search(&write.view).is_ok());
        let mut writes: Vec<Write<'a>> = read.collect();
        writes.reverse();
        writes.sort_by_key(|write| (write.view, write.row));
        writes.dedup_by_key(|write| (write.view, write.row));
        let mut past = Past { store, elements, writes, removed: Vec::new() };
        let gone = |&order: &IndexOrder| {
            let table = order.table(store);
            let gone =
                past.writes_to(order.view).iter().filter(|write| !write.old.is_zero() && !table.holds(write.row));
            let permuted =
                move |row: &[Element]| (0..row.len()).map(|place| row[table.column(order.index, place)]).collect();
            gone.map(move |write| Removed { order, row: permuted(write.row) })
        };
        past.removed = orders.iter().flat_map(gone).collect();
        past.removed.sort_unstable();
        past
    }

    pub(in crate::maintain) fn writes_to(&self, view: ViewId) -> &[Write<'a>] {
        let later = &self.writes[self.writes.partition_point(|write| write.view < view)..];
        &later[..later.partition_point(|write| write.view == view)]
    }
}

impl Tables for Past<'_> {
    fn store(&self) -> &Store {
        self.store
    }

    fn elements(&self) -> &Elements {
        self.elements
    }

    fn other_weight(&self, lookup: &Lookup, row: &[Element]) -> Option<&Weight> {
        let writes = if lookup.before { &self.writes[..] } else { &[] };
        let place = writes.binary_search_by(|write| (write.view, write.row).cmp(&(lookup.view, row))).ok()?;
        Some(&writes[place].old)
    }

    /// In either state, if the route is one whose past can be walked.
    fn next(&self, order: IndexOrder, prefix: &[Element], from: Element) -> Option<Element> {
        let start: SmallVec<[Element; 4]> = prefix.iter().copied().chain([from]).collect();
        let gone = self.removed.get(self.removed.partition_point(|it| (it.order, &it.row) < (order, &start)));
        let gone = gone.filter(|it| it.order == order && it.row.starts_with(prefix)).map(|it| it.row[prefix.len()]);
        self.store.next(order, prefix, from).into_iter().chain(gone).min()
    }
}

impl JoinTables for Past<'_> {
    /// An earlier list is read as the present one and what left it.
    fn each(&self, source: &ListAccess, prefix: &[Element], mut visit: impl FnMut(Element) -> Flow) -> Flow {
        self.store.each(source, prefix, &mut visit)?;
        let removed = if source.before { &self.removed[..] } else { &[] };
        let start = removed.partition_point(|removed| (removed.order, &removed.row[..]) < (source.order, prefix));
        let mut last = None;
        let within = removed[start..].iter().take_while(|it| it.order == source.order && it.row.starts_with(prefix));
        let values =
            within.map(|removed| removed.row[prefix.len()]).filter(|&value| last.replace(value) != Some(value));
        let table = source.order.table(self.store);
        values.filter(|&value| table.next(source.order.index, prefix, value) != Some(value)).try_for_each(visit)
    }
}
