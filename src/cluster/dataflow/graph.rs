//! The timely operators round a [`Node`] and the [`Totals`].
//!
//! Mail goes round a loop, and timely's frontier says when a round is complete and when no mail is left. A timestamp
//! that changes nothing near a border has no round.

use std::collections::BTreeMap;

use timely::container::CapacityContainerBuilder;
use timely::dataflow::StreamVec;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::generic::Operator;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{Capability, ConnectLoop, Enter, Feedback, InputCapability, Leave};
use timely::order::{Product, TotalOrder};
use timely::progress::Timestamp;

use crate::cluster::dataflow::aggregate::{Event, Totals};
use crate::cluster::dataflow::worker::Node;
use crate::cluster::messages::wire::{Letter, Mail, Parcel, Report};

/// A timestamp, and a round of mail within it.
type Moment<T> = Product<T, u64>;

/// Changes are applied at the multiples of this round. A halo grows by a link in two rounds, so it is complete by then.
const PHASE: u64 = 1 << 32;

/// The round at which a timestamp is concluded. No mail has it, so the frontier passes it with the timestamp.
const END: u64 = u64::MAX;

/// The outputs of the operator in the loop.
const MAIL: usize = 0;
const REPORTS: usize = 1;

/// Gives a capability for a moment on an output.
type Mint<'a, T> = dyn Fn(&Moment<T>, usize) -> Capability<Moment<T>> + 'a;

type Address<T> = fn(&Letter<T>) -> u64;

struct Appointment<T: Timestamp> {
    /// For reports at the end of a timestamp, and otherwise for mail.
    capability: Capability<Moment<T>>,
    parcels: Vec<Parcel>,
    mail: Vec<Mail>,
}

/// What a worker has yet to do, in order.
struct Agenda<T: Timestamp>(BTreeMap<(T, u64), Appointment<T>>);

impl<T: Timestamp> Agenda<T> {
    /// The appointment for a round, with those that must follow it: to apply, and to conclude.
    fn book(&mut self, at: &Moment<T>, capability: &Mint<'_, T>) -> &mut Appointment<T> {
        let new = |round, output| {
            let capability = capability(&Product::new(at.outer.clone(), round), output);
            Appointment { capability, parcels: Vec::new(), mail: Vec::new() }
        };
        let (key, phase_end) = (|round| (at.outer.clone(), round), (at.inner / PHASE + 1) * PHASE);
        self.0.entry(key(END)).or_insert_with(|| new(at.inner, REPORTS));
        self.0.entry(key(phase_end)).or_insert_with(|| new(phase_end, MAIL));
        self.0.entry(key(at.inner)).or_insert_with(|| new(at.inner, MAIL))
    }

    /// Our own operators send each record under one time.
    fn book_for(&mut self, input: &InputCapability<Moment<T>>) -> &mut Appointment<T> {
        self.book(input.stamp().expect_singleton(), &|moment, output| input.delayed(moment, output))
    }

    /// The first appointment, if nothing can still arrive for it or for anything before it.
    fn next_due(&mut self, parcels: &[Moment<T>], mail: &[Moment<T>]) -> Option<(u64, Appointment<T>)> {
        let first = self.0.first_entry()?;
        let (time, round) = first.key();
        let is_due = parcels.iter().all(|open| open.outer > *time)
            && mail.iter().all(|open| (&open.outer, open.inner) > (time, *round));
        is_due.then_some(*round).map(|round| (round, first.remove()))
    }
}

fn by_address<T>() -> Exchange<Letter<T>, Address<T>>
where
    Letter<T>: timely::ExchangeData,
{
    Exchange::new(|letter| letter.to as u64)
}

pub fn answer<'s, T: Timestamp + TotalOrder>(
    parcels: StreamVec<'s, T, Letter<Parcel>>,
    node: Node,
    totals: Totals,
) -> StreamVec<'s, T, Event> {
    let outer = parcels.scope();
    let reports = outer.iterative::<u64, _, _>(|scope| {
        let (handle, incoming) = scope.feedback(Product::new(Default::default(), 1));
        let (outgoing, reports) = confer(parcels.enter(scope), incoming, node);
        outgoing.connect_loop(handle);
        reports.leave(outer)
    });
    add_up(reports, totals)
}

type Letters<'s, T, Body> = StreamVec<'s, Moment<T>, Letter<Body>>;

fn confer<'s, T: Timestamp>(
    parcels: Letters<'s, T, Parcel>,
    mail: Letters<'s, T, Mail>,
    mut node: Node,
) -> (Letters<'s, T, Mail>, Letters<'s, T, Report>) {
    let mut builder = OperatorBuilder::new("nearfar shard".to_owned(), parcels.scope());
    let (mut parcels, mut mail) = (builder.new_input(parcels, by_address()), builder.new_input(mail, by_address()));
    let ((mut mail_out, outgoing), (mut reports_out, reports)) = (builder.new_output(), builder.new_output());
    builder.build(move |capabilities| {
        // Every worker takes part in the least timestamp, since even no facts give counts.
        let mut agenda = Agenda(BTreeMap::new());
        agenda.book(&Moment::minimum(), &|moment, output| capabilities[output].delayed(moment));
        move |frontiers| {
            parcels.for_each(|input, letters: &mut Vec<Letter<Parcel>>| {
                agenda.book_for(&input).parcels.extend(letters.drain(..).map(|letter| letter.body));
            });
            mail.for_each(|input, letters: &mut Vec<Letter<Mail>>| {
                agenda.book_for(&input).mail.extend(letters.drain(..).map(|letter| letter.body));
            });
            while let Some((round, due)) = agenda.next_due(&frontiers[0].frontier(), &frontiers[1].frontier()) {
                let mut letters = match round {
                    END => {
                        reports_out.activate().give(&due.capability, &mut node.conclude());
                        continue;
                    }
                    0 => node.publish(due.parcels),
                    _ if round % PHASE == 0 => node.apply(),
                    _ => node.read(due.mail),
                };
                mail_out.activate().give(&due.capability, &mut letters);
            }
        }
    });
    (outgoing, reports)
}

fn add_up<'s, T: Timestamp + TotalOrder>(
    reports: StreamVec<'s, T, Letter<Report>>,
    mut totals: Totals,
) -> StreamVec<'s, T, Event> {
    reports.unary_frontier::<CapacityContainerBuilder<Vec<Event>>, _, _, _>(
        by_address(),
        "nearfar totals",
        |first, _| {
            let mut waiting = BTreeMap::from([(T::minimum(), (first, Vec::new()))]);
            move |(input, frontier), output| {
                input.for_each(|input, letters: &mut Vec<Letter<Report>>| {
                    let time = input.stamp().expect_singleton();
                    let (_, reports) =
                        waiting.entry(time.clone()).or_insert_with(|| (input.delayed(time, 0), Vec::new()));
                    reports.extend(letters.drain(..).map(|letter| letter.body));
                });
                while let Some(first) = waiting.first_entry().filter(|first| !frontier.less_equal(first.key())) {
                    let (capability, reports) = first.remove();
                    output.session(&capability).give_iterator(totals.conclude(reports).into_iter());
                }
            }
        },
    )
}
