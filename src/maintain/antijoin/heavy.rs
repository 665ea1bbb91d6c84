//! Maintains a [`Heavy`](crate::plan::View::Heavy) view: for each entry, the number of heavy blockers that hide it.

use super::inputs::group_by_key;
use crate::maintain::budget::Abortable;
use crate::maintain::operator::{Operator, OperatorContext};
use crate::maintain::trigger::{HeavyCounter, Trigger};
use crate::plan::Var;
use crate::read::{Indexer, LIGHT};
use crate::store::{Element, RowBatch, Shape, ViewId};

pub struct HeavyCounts(HeavyCounter);

impl HeavyCounts {
    pub fn new(input: ViewId, entry: usize, indexer: &mut Indexer<'_>) -> Self {
        let (order, columns) = indexer.order_by(input, |column| column == entry);
        HeavyCounts(HeavyCounter {
            order,
            blocker: columns[..columns.len() - 1].iter().copied().map(Var).collect(),
            entry,
        })
    }
}

impl Operator for HeavyCounts {
    fn build(&mut self, context: &mut OperatorContext<'_>) -> Abortable {
        let (table, index) = (self.0.order.table(context.store), self.0.order.index);
        let is_long = |&anchor: &Element| table.count(index, &[anchor], usize::MAX) > LIGHT;
        let scan = |add: &mut dyn FnMut(&[Element])| match table.shape().arity {
            0 | 1 => table.for_each(index, &[], add),
            _ => table.anchors(index).filter(is_long).for_each(|anchor| table.for_each(index, &[anchor], &mut *add)),
        };
        let (mut hidden, mut counts) = (Vec::new(), RowBatch::default());
        group_by_key(scan, |_, entries| {
            hidden.extend_from_slice(if entries.len() > LIGHT { entries } else { &[] });
            Ok(())
        })?;
        hidden.sort_unstable();
        hidden.chunk_by(Element::eq).for_each(|same| counts.push(Shape::WEIGHTS, &same[..1], &same.len().into()));
        context.store.tables[context.view].extend(&counts);
        Ok(())
    }

    fn triggers(&mut self, _: &mut Indexer<'_>) -> Vec<(ViewId, Trigger)> {
        vec![(self.0.order.view, Trigger::CountHeavy(self.0.clone()))]
    }
}
