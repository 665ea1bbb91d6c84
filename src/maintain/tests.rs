//! An operator with private state, through a build, updates, a rollback, both limits and `verify`.

use std::collections::BTreeSet;

use super::budget::Abortable;
use super::delta::{Deltas, RankedView};
use super::maintainer::Maintainer;
use super::operator::{Operator, OperatorContext, PendingWrite};
use super::trigger::{QueueTrigger, QueuedCell, Trigger};
use crate::join::Flow;
use crate::plan::{Formula, Lookup, Term, Var, View, Views};
use crate::read::Indexer;
use crate::store::{Element, IndexId, Shape, Store, Table, ViewId, Weight};
use crate::{Error, ErrorKind, Result};

const INPUT: ViewId = ViewId(1);
const BEST: ViewId = ViewId(2);
const ENTRY_BYTES: usize = 1 << 20;

/// Weights with their elements.
type Ranking = BTreeSet<(i64, Element)>;

fn ranking(store: &Store) -> Ranking {
    let input = &store.tables[INPUT];
    input.anchors(IndexId::PRIMARY).map(|it| (input.weight(&[it]).small().unwrap(), it)).collect()
}

/// Keeps in `BEST` the heaviest element of `INPUT`.
#[derive(Default)]
struct Maximum {
    ranking: Ranking,
    committed: Ranking,
}

impl Operator for Maximum {
    fn build(&mut self, context: &mut OperatorContext<'_>) -> Abortable {
        self.ranking = ranking(context.store);
        self.apply(&Deltas::default(), context)
    }

    fn triggers(&mut self, _: &mut Indexer<'_>) -> Vec<(ViewId, Trigger)> {
        let trigger = QueueTrigger { cells: vec![QueuedCell::Column(0)], reads_weights: true, ..Default::default() };
        vec![(INPUT, Trigger::Queue(trigger))]
    }

    fn apply(&mut self, batch: &Deltas, context: &mut OperatorContext<'_>) -> Abortable {
        for (row, delta) in batch.iter() {
            let new = context.store.tables[INPUT].weight(row).small().unwrap();
            let old = new - delta.small().unwrap();
            assert_eq!(self.ranking.remove(&(old, row[0])), old != 0);
            self.ranking.extend((new != 0).then_some((new, row[0])));
            context.charge(20, self.ranking.len() * ENTRY_BYTES)?;
        }
        context.write(|search, writes| {
            search.store.tables[BEST]
                .for_each(IndexId::PRIMARY, &[], |it| writes.push(PendingWrite::new(BEST, it, false)));
            writes.extend(self.ranking.last().map(|&(_, best)| PendingWrite::new(BEST, &[best], true)));
            Flow::Continue(())
        })
    }

    fn private_bytes(&self) -> Option<usize> {
        Some(self.ranking.len() * ENTRY_BYTES)
    }

    fn commit(&mut self) {
        self.committed = self.ranking.clone();
    }

    fn roll_back(&mut self) {
        self.ranking = self.committed.clone();
    }

    fn verify(&self, store: &Store) -> Result<Vec<ViewId>> {
        (self.ranking == ranking(store)).then(Vec::new).ok_or(Error::new(ErrorKind::Data, "the ranking differs"))
    }
}

#[test]
fn private_state_follows_commits_rollbacks_and_limits() {
    let (mut views, mut maintainer, store) = (Views::default(), Maintainer::new(usize::MAX), &mut Store::default());
    assert_eq!([INPUT, BEST], [Shape::WEIGHTS; 2].map(|shape| views.add(View::Stored(shape))));
    for view in [ViewId::DOMAIN, INPUT, BEST] {
        maintainer.add_table(store, view, Table::new(Shape::WEIGHTS));
    }
    store.tables[INPUT].set(&[1], &Weight::ZERO, &Weight::Small(5));
    let target = RankedView { rank: 0, view: BEST };
    maintainer.add_operator(target, Box::<Maximum>::default(), true, &mut Indexer::new(store)).unwrap();
    let term = Term::new(Formula::from(Lookup::new(BEST, vec![Var(0)])));
    let above = views.add(View::Sum { arity: 1, terms: vec![term] });
    maintainer.install(store, &views, [above], super::Build { precompute: &|_, _| None, is_kept: true }).unwrap();
    maintainer.undo_log().clear();
    maintainer.limit_memory(7 * ENTRY_BYTES / 2, store);
    maintainer.allow_falling_behind(true);

    // A transaction that ends in the heaviest element, in `None` if it is over its budget, or in an error.
    let mut run = |rows: &[(Element, i64)], is_committed: bool| {
        for &(element, new) in rows {
            maintainer
                .write(store, INPUT, &[element], &store.tables[INPUT].weight(&[element]), &Weight::Small(new))
                .unwrap();
        }
        let outcome = maintainer.settle(store).map_err(|error| error.kind());
        let best = store.tables[above].anchors(IndexId::PRIMARY).next().filter(|_| !maintainer.is_behind());
        if is_committed {
            maintainer.commit()
        } else {
            maintainer.roll_back(store)
        }
        _ = (maintainer.undo_log().clear(), maintainer.take_steps());
        maintainer.verify(store, &views, vec![above]).unwrap();
        outcome.map(|()| (best, maintainer.writer.memory.private[&BEST] / ENTRY_BYTES))
    };
    assert_eq!(run(&[], false), Ok((Some(1), 1)));
    assert_eq!(run(&[(2, 9), (2, 7), (3, 1)], true), Ok((Some(2), 3)));
    assert_eq!(run(&[(2, 4), (3, 0)], false), Ok((Some(1), 3)));
    assert_eq!(run(&[(4, 8)], false), Err(ErrorKind::Limit));
    assert_eq!(run(&[(1, 0), (2, 0), (3, 0), (4, 1), (5, 1)], false), Ok((None, 3)));
    assert_eq!(run(&[(2, 0)], true), Ok((Some(1), 2)));
    store.tables[INPUT].set(&[9], &Weight::ZERO, &Weight::ONE);
    assert!(maintainer.verify(store, &views, vec![above]).is_err());
}
