//! The first operator: from a stream or a collection to parcels for the workers.

use differential_dataflow::VecCollection;
use timely::dataflow::StreamVec;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use crate::cluster::messages::wire::{Letter, Parcel};
use crate::cluster::operators::sharding::Notice;
use crate::cluster::routing::router::Router;
use crate::stream::Fact;

/// Changes to the multiplicities of facts: a timely stream of `(Fact, isize)`, or a differential collection of
/// [`Fact`]s. It cannot be implemented outside this crate.
pub trait FactChanges<'scope, T: Timestamp>: Sealed<'scope, T> {}

pub trait Sealed<'scope, T: Timestamp> {
    type Record: Record<T>;

    fn records(self) -> StreamVec<'scope, T, Self::Record>;
}

pub trait Record<T>: Clone + 'static {
    /// The time is `None` if it is that of the message.
    fn parts(&self) -> (&Fact, Option<&T>, isize);
}

impl<T> Record<T> for (Fact, isize) {
    fn parts(&self) -> (&Fact, Option<&T>, isize) {
        (&self.0, None, self.1)
    }
}

impl<T: Timestamp> Record<T> for (Fact, T, isize) {
    fn parts(&self) -> (&Fact, Option<&T>, isize) {
        (&self.0, Some(&self.1), self.2)
    }
}

impl<'scope, T: Timestamp> FactChanges<'scope, T> for StreamVec<'scope, T, (Fact, isize)> {}

impl<'scope, T: Timestamp> Sealed<'scope, T> for StreamVec<'scope, T, (Fact, isize)> {
    type Record = (Fact, isize);

    fn records(self) -> Self {
        self
    }
}

impl<'scope, T: Timestamp> FactChanges<'scope, T> for VecCollection<'scope, T, Fact> {}

impl<'scope, T: Timestamp> Sealed<'scope, T> for VecCollection<'scope, T, Fact> {
    type Record = (Fact, T, isize);

    fn records(self) -> StreamVec<'scope, T, Self::Record> {
        self.inner
    }
}

/// The notices are those given, at the least timestamp, and one for each change that is refused.
pub fn route<'s, T: Timestamp + TotalOrder, R: Record<T>>(
    records: StreamVec<'s, T, R>,
    mut router: Router,
    mut first_notices: Vec<Notice>,
) -> (StreamVec<'s, T, Letter<Parcel>>, StreamVec<'s, T, Notice>) {
    let mut builder = OperatorBuilder::new("nearfar router".to_owned(), records.scope());
    let mut input = builder.new_input(records, Pipeline);
    let ((mut parcels_out, parcels), (mut notices_out, notices)) = (builder.new_output(), builder.new_output());
    builder.build(move |mut capabilities| {
        let mut first = capabilities.pop();
        move |_| {
            if let Some(first) = first.take() {
                notices_out.activate().give(&first, &mut first_notices);
            }
            input.for_each_stamp(|message, containers| {
                let Some(sent) = message.least() else { return };
                let mut current = sent.clone();
                let mut send = |time: &T, router: &mut Router| {
                    parcels_out.activate().give(&message.delayed(time, 0), &mut router.take());
                };
                for records in containers {
                    records.sort_by(|left: &R, right: &R| left.parts().1.cmp(&right.parts().1));
                    for record in records.drain(..) {
                        let (fact, time, diff) = record.parts();
                        if let Some(time) = time.filter(|&time| *time != current) {
                            send(&std::mem::replace(&mut current, time.clone()), &mut router);
                        }
                        if let Err(error) = router.add(fact, diff) {
                            notices_out
                                .activate()
                                .give(&message.delayed(&current, 1), &mut vec![Notice::Refused(error)]);
                        }
                    }
                }
                send(&current, &mut router);
            });
        }
    });
    (parcels, notices)
}
