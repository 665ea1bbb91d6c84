//! The views in two states: as they are, and as they were before the last commit.
//!
//! The undo log tells the earlier state by its writes, or after a very large commit by a copy of the store.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use crate::join::{Flow, JoinTables, ListAccess};
use crate::maintain::undo_log::{UndoLog, Write};
use crate::plan::Lookup;
use crate::read::{IndexOrder, Steps, Tables};
use crate::store::{Element, Elements, NULL, Store, Tuple, ViewId, Weight};

/// An index, and a row with its columns in the order of that index.
type IndexedRow = (IndexOrder, SmallVec<[Element; 4]>);

pub struct VersionedTables<'a> {
    store: &'a Store,
    /// The values of the elements, those that the commit removed included.
    elements: &'a Elements,
    /// The commit's first write to each row, which has its old weight, sorted.
    writes: Vec<Write<'a>>,
    /// The rows that the commit removed, sorted.
    removed: Vec<IndexedRow>,
    /// If there is a copy, it stands for `writes` and `removed`. It comes with the views that differ in it, sorted.
    earlier: Option<(&'a Store, Vec<ViewId>)>,
}

/// A place among the rows of a view that the commit wrote.
#[derive(Clone, Default)]
pub struct WriteCursor {
    passed: usize,
    /// The last row passed, while tables are compared.
    last: Option<Tuple>,
}

impl<'a> VersionedTables<'a> {
    /// Knows the old weights in `views`, which are sorted, and the old lists in `orders`.
    pub fn new(
        store: &'a Store,
        elements: &'a Elements,
        undo_log: &'a UndoLog,
        views: &[ViewId],
        orders: &BTreeSet<IndexOrder>,
        steps: &mut Steps,
    ) -> Self {
        if let Some(earlier) = undo_log.earlier() {
            let differs = |&view: &ViewId| earlier.tables[view].next_difference(&store.tables[view], None).is_some();
            steps.0 += views.iter().map(|&view| store.tables[view].rows() as u64).sum::<u64>();
            let earlier = Some((earlier, views.iter().copied().filter(differs).collect()));
            return VersionedTables { store, elements, writes: Vec::new(), removed: Vec::new(), earlier };
        }
        let read = undo_log.writes().inspect(|_| steps.tick()).filter(|write| views.binary_search(&write.view).is_ok());
        let mut writes: Vec<Write<'a>> = read.collect();
        writes.reverse();
        writes.sort_by_key(|write| (write.view, write.row));
        writes.dedup_by_key(|write| (write.view, write.row));
        let mut tables = VersionedTables { store, elements, writes, removed: Vec::new(), earlier: None };
        let removed = |&order: &IndexOrder| {
            let table = order.table(store);
            let gone = tables.writes_to(order.view).iter().filter(|it| !it.old.is_zero() && !table.holds(it.row));
            gone.map(move |it| (order, (0..it.row.len()).map(|at| it.row[table.column(order.index, at)]).collect()))
        };
        tables.removed = orders.iter().flat_map(removed).collect();
        tables.removed.sort_unstable();
        tables
    }

    pub fn is_written(&self, view: ViewId) -> bool {
        match &self.earlier {
            Some((_, differing)) => differing.binary_search(&view).is_ok(),
            None => !self.writes_to(view).is_empty(),
        }
    }

    /// Moves a cursor on to the next row of a view that the commit wrote, and returns that with its old weight.
    #[inline]
    pub fn next_write<'c>(&'c self, view: ViewId, cursor: &'c mut WriteCursor) -> Option<Write<'c>> {
        let Some((earlier, _)) = &self.earlier else {
            cursor.passed += 1;
            return self.writes_to(view).get(cursor.passed - 1).cloned();
        };
        let (old, new) = (&earlier.tables[view], &self.store.tables[view]);
        let next = self.is_written(view).then(|| old.next_difference(new, cursor.last.as_deref()))??;
        let row = &*cursor.last.insert(next);
        Some(Write { view, row, old: old.weight(row), flips: old.holds(row) != new.holds(row) })
    }

    fn writes_to(&self, view: ViewId) -> &[Write<'a>] {
        let later = &self.writes[self.writes.partition_point(|write| write.view < view)..];
        &later[..later.partition_point(|write| write.view == view)]
    }

    /// Did the commit change the truth of an atom at a row that it wrote?
    pub fn changes(&self, atom: &Lookup, write: &Write<'_>) -> bool {
        atom.having.accepts(&write.old) != atom.having.accepts(&self.store.tables[atom.view].weight(write.row))
    }

    /// The least element from `from` on that follows `prefix` in a removed row. It may also find one in a row that stayed.
    fn next_removed(&self, order: IndexOrder, prefix: &[Element], from: Element) -> Option<Element> {
        if let Some((earlier, _)) = &self.earlier {
            return self.is_written(order.view).then(|| earlier.next(order, prefix, from))?;
        }
        let start: IndexedRow = (order, prefix.iter().copied().chain([from]).collect());
        let (found, row) = self.removed.get(self.removed.partition_point(|it| *it < start))?;
        (*found == order && row.starts_with(prefix)).then(|| row[prefix.len()])
    }
}

impl Tables for VersionedTables<'_> {
    fn store(&self) -> &Store {
        self.store
    }

    fn elements(&self) -> &Elements {
        self.elements
    }

    fn other_weight(&self, lookup: &Lookup, row: &[Element]) -> Option<Weight> {
        if let Some((earlier, _)) = &self.earlier {
            return lookup.before.then(|| earlier.tables[lookup.view].weight(row));
        }
        let writes = if lookup.before { &self.writes[..] } else { &[] };
        let place = writes.binary_search_by(|write| (write.view, write.row).cmp(&(lookup.view, row))).ok()?;
        Some(writes[place].old.clone())
    }

    /// Reads the union of both states, for an index whose old lists are known.
    fn next(&self, order: IndexOrder, prefix: &[Element], from: Element) -> Option<Element> {
        self.store.next(order, prefix, from).into_iter().chain(self.next_removed(order, prefix, from)).min()
    }
}

impl JoinTables for VersionedTables<'_> {
    /// An old list is read as the present one, and then the values that left it.
    fn each(&self, source: &ListAccess, prefix: &[Element], mut visit: impl FnMut(Element) -> Flow) -> Flow {
        self.store.each(source, prefix, &mut visit)?;
        let next = |from| source.before.then(|| self.next_removed(source.order, prefix, from))?;
        let removed = std::iter::successors(next(NULL), |value| next(value + 1));
        removed.filter(|&value| self.store.next(source.order, prefix, value) != Some(value)).try_for_each(visit)
    }
}
