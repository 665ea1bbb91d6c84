//! What a cluster needs of a database: its declarations, the plans of a shard, and the sizes that those keep.

mod budget;
mod declarations;
mod install;

pub use budget::{WorkerBudget, message_bytes, message_room};
pub use declarations::Declarations;
pub use install::{ShardPlans, ShardRole};

use crate::catalog::{Query, Relation};
use crate::database::Transaction;
use crate::read::Steps;
use crate::state::{Count, Reader};
use crate::store::{Element, IndexId, NULL, ViewId, Weight};
use crate::{ToValue, Value};

impl Reader {
    /// The weight of a view with no columns.
    #[inline]
    pub(crate) fn size(&self, view: ViewId) -> Weight {
        self.store.tables[view].weight(&[])
    }

    pub(crate) fn rows(&self, view: ViewId) -> usize {
        self.store.tables[view].rows()
    }

    /// The elements of a view with one column.
    pub(crate) fn entries(&self, view: ViewId) -> impl Iterator<Item = Value<'_>> {
        let next = move |from| self.store.tables[view].next(IndexId::PRIMARY, &[], from);
        std::iter::successors(next(NULL), move |entry| next(entry + 1)).map(|entry| self.store.elements.value(entry))
    }

    /// Visits the facts of a relation that mention a value, some perhaps twice.
    pub(crate) fn mentioning(&self, relation: Relation, value: Value<'_>, visit: &mut dyn FnMut(&[Value<'_>])) {
        let element = self.store.elements.find(value).filter(|&element| element != NULL);
        let (Some(entry), Some(element)) = (self.catalog.relation(relation), element) else { return };
        let mut values = smallvec::SmallVec::<[Value<'_>; 4]>::new();
        entry.facts.mentioning(element, &self.store, |fact: &[Element]| {
            values.clear();
            values.extend(fact.iter().map(|&element| self.store.elements.value(element)));
            visit(&values);
        });
    }

    /// The count of a query, as a number that can be subtracted from.
    pub(crate) fn weight(&self, query: Query) -> Weight {
        let count = |entry: &crate::catalog::QueryEntry| {
            crate::read::count(&entry.plan.count, &self.store, &mut Steps::default())
        };
        self.catalog.query(query).map_or(Weight::ZERO, count)
    }
}

impl Transaction<'_> {
    /// Starts to load what an update of this fact will touch, if its values are known.
    #[inline]
    pub(crate) fn foresee(&self, relation: Relation, values: &[impl ToValue]) {
        let find = |value| self.db.reader.store.elements.find(ToValue::to_value(value));
        match values {
            [only] => find(only).into_iter().for_each(|only| self.prefetch(relation, &[only])),
            [from, to] => {
                find(from).zip(find(to)).into_iter().for_each(|(from, to)| self.prefetch(relation, &[from, to]))
            }
            _ => {}
        }
    }
}

impl Count {
    pub(crate) fn of_shards(sum: Weight) -> Self {
        Count::new(sum)
    }
}
