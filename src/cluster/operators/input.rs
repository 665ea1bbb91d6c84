//! The first operator: from a stream or a collection of facts to batches for the workers.

use differential_dataflow::VecCollection;
use timely::dataflow::StreamVec;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::CapabilitySet;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::order::TotalOrder;
use timely::progress::Timestamp;

use crate::cluster::dataflow::Notice;
use crate::cluster::messages::{Addressed, InputBatch};
use crate::cluster::routing::Router;
use crate::stream::Fact;
use crate::{Error, ErrorKind};

/// Changes to the multiplicities of facts: a timely stream of `(Fact, isize)`, or a differential collection of
/// [`Fact`]s. It cannot be implemented outside this crate.
pub trait FactChanges<'scope, T: Timestamp>: Sealed<'scope, T> {}

pub trait Sealed<'scope, T: Timestamp> {
    type Record: Clone + 'static;

    fn records(self) -> StreamVec<'scope, T, Self::Record>;

    /// The fact, the time and the difference. A record with no time has that of its message.
    fn unpack(record: &Self::Record) -> (&Fact, Option<&T>, isize);
}

impl<'scope, T: Timestamp> FactChanges<'scope, T> for StreamVec<'scope, T, (Fact, isize)> {}

impl<'scope, T: Timestamp> Sealed<'scope, T> for StreamVec<'scope, T, (Fact, isize)> {
    type Record = (Fact, isize);

    fn records(self) -> Self {
        self
    }

    fn unpack((fact, diff): &Self::Record) -> (&Fact, Option<&T>, isize) {
        (fact, None, *diff)
    }
}

impl<'scope, T: Timestamp> FactChanges<'scope, T> for VecCollection<'scope, T, Fact> {}

impl<'scope, T: Timestamp> Sealed<'scope, T> for VecCollection<'scope, T, Fact> {
    type Record = (Fact, T, isize);

    fn records(self) -> StreamVec<'scope, T, Self::Record> {
        self.inner
    }

    fn unpack((fact, time, diff): &Self::Record) -> (&Fact, Option<&T>, isize) {
        (fact, Some(time), *diff)
    }
}

/// Runs the router. The second stream has `first_notices` at the least timestamp, and a notice for each refused change.
pub fn route<'s, T: Timestamp + TotalOrder, F: Sealed<'s, T>>(
    records: StreamVec<'s, T, F::Record>,
    mut router: Router,
    mut first_notices: Vec<Notice>,
) -> (StreamVec<'s, T, Addressed<InputBatch>>, StreamVec<'s, T, Notice>) {
    let mut builder = OperatorBuilder::new("nearfar router".to_owned(), records.scope());
    let mut input = builder.new_input(records, Pipeline);
    let ((mut batches_out, batches), (mut notices_out, notices)) = (builder.new_output(), builder.new_output());
    builder.build(move |mut capabilities| {
        let mut least = capabilities.pop();
        move |_| {
            if let Some(least) = least.take() {
                notices_out.activate().give(&least, &mut first_notices);
            }
            input.for_each_stamp(|message, containers| {
                let Some(mut current) = message.least().cloned() else {
                    // Such a message may come after every commit that it could belong to.
                    let mut refusals = containers.flatten().map(|record| untimed(F::unpack(record).0)).collect();
                    return notices_out.activate().give(&CapabilitySet::new(), &mut refusals);
                };
                let mut send = |time: &T, router: &mut Router| {
                    batches_out.activate().give(&message.delayed(time, 0), &mut router.take_batches());
                };
                for records in containers {
                    records.sort_by(|left, right| F::unpack(left).1.cmp(&F::unpack(right).1));
                    for record in records.drain(..) {
                        let (fact, time, diff) = F::unpack(&record);
                        if let Some(time) = time.filter(|&time| *time != current) {
                            send(&std::mem::replace(&mut current, time.clone()), &mut router);
                        }
                        if let Err(error) = router.add(fact, diff) {
                            let mut refusal = vec![Notice::Refused(error)];
                            notices_out.activate().give(&message.delayed(&current, 1), &mut refusal);
                        }
                    }
                }
                send(&current, &mut router);
            });
        }
    });
    (batches, notices)
}

fn untimed(fact: &Fact) -> Notice {
    let error = Error::new(ErrorKind::Data, "it was sent with no capability, and so belongs to no commit");
    Notice::Refused(error.in_place(format!("{fact:?}")))
}
