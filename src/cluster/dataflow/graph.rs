//! The timely operators that run a [`WorkerState`] and an [`Aggregator`].
//!
//! Messages between shards go round a loop, and timely's frontier says when a round is complete and when no message is
//! left. A timestamp that changes nothing near a border sends none.

use std::collections::BTreeMap;

use timely::ExchangeData;
use timely::container::CapacityContainerBuilder;
use timely::dataflow::StreamVec;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::generic::Operator;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{Capability, ConnectLoop, Enter, Feedback, InputCapability, Leave};
use timely::order::{Product, TotalOrder};
use timely::progress::Timestamp;

use super::aggregate::{Aggregator, QueryReport};
use super::worker::WorkerState;
use crate::Result;
use crate::cluster::messages::{Addressed, InputBatch, MessageBundle, WorkerReport};
use crate::cluster::shard::Shard;

/// A timestamp, and a round of messages within it.
type LoopTime<T> = Product<T, u64>;

type LoopStream<'s, T, D> = StreamVec<'s, LoopTime<T>, Addressed<D>>;

/// Updates are applied at the multiples of this round. A halo grows by a link in two rounds, so it is complete by then.
const APPLY_PERIOD: u64 = 1 << 32;

/// The round at which a timestamp is finished. No message has it, so the frontier passes it with the timestamp.
const LAST_ROUND: u64 = u64::MAX;

/// The output ports of the operator in the loop.
const MESSAGES: usize = 0;
const REPORTS: usize = 1;

struct PendingRound<T: Timestamp> {
    /// It is for [`REPORTS`] in the last round, and otherwise for [`MESSAGES`].
    capability: Capability<LoopTime<T>>,
    input: Vec<InputBatch>,
    envelopes: Vec<MessageBundle>,
}

/// The rounds that a worker has yet to run, by timestamp and round.
struct RoundQueue<T: Timestamp>(BTreeMap<(T, u64), PendingRound<T>>);

impl<T: Timestamp> RoundQueue<T> {
    /// Schedules a round, and the two that must follow it: to apply, and to finish. `delayed` gives a capability for a
    /// time on an output port.
    fn schedule(
        &mut self,
        at: &LoopTime<T>,
        delayed: impl Fn(&LoopTime<T>, usize) -> Capability<LoopTime<T>>,
    ) -> &mut PendingRound<T> {
        let new = |round, port| {
            let capability = delayed(&Product::new(at.outer.clone(), round), port);
            PendingRound { capability, input: Vec::new(), envelopes: Vec::new() }
        };
        let (key, apply_round) = (|round| (at.outer.clone(), round), (at.inner / APPLY_PERIOD + 1) * APPLY_PERIOD);
        self.0.entry(key(LAST_ROUND)).or_insert_with(|| new(at.inner, REPORTS));
        self.0.entry(key(apply_round)).or_insert_with(|| new(apply_round, MESSAGES));
        self.0.entry(key(at.inner)).or_insert_with(|| new(at.inner, MESSAGES))
    }

    /// Schedules the round of an arriving message. The router and the shards send each under a single time.
    fn schedule_for(&mut self, message: &InputCapability<LoopTime<T>>) -> &mut PendingRound<T> {
        self.schedule(message.stamp().expect_singleton(), |time, port| message.delayed(time, port))
    }

    /// Takes the first round, if both frontiers show that nothing can still arrive for it or for an earlier one.
    fn pop_ready(&mut self, input: &[LoopTime<T>], messages: &[LoopTime<T>]) -> Option<(u64, PendingRound<T>)> {
        let first = self.0.first_entry()?;
        let (time, round) = first.key();
        let is_ready = input.iter().all(|open| open.outer > *time)
            && messages.iter().all(|open| (&open.outer, open.inner) > (time, *round));
        is_ready.then_some(*round).map(|round| (round, first.remove()))
    }
}

/// The exchange that sends each record to the worker that it names.
pub fn by_address<D: ExchangeData>() -> Exchange<Addressed<D>, impl FnMut(&Addressed<D>) -> u64> {
    Exchange::new(|(to, _): &Addressed<D>| *to as u64)
}

/// Builds the dataflow after the router. Its output is what `convert` makes of each result, or a worker's failure.
pub fn answer_queries<'s, T: Timestamp + TotalOrder, D: Clone + 'static>(
    input: StreamVec<'s, T, Addressed<InputBatch>>,
    state: WorkerState,
    mut aggregator: Aggregator,
    convert: impl Fn(&T, QueryReport) -> Option<D> + 'static,
) -> StreamVec<'s, T, Result<D>> {
    let outer = input.scope();
    let reports = outer.iterative::<u64, _, _>(|scope| {
        let (handle, incoming) = scope.feedback(Product::new(Default::default(), 1));
        let (outgoing, reports) = shard_operator(input.enter(scope), incoming, state);
        outgoing.connect_loop(handle);
        reports.leave(outer)
    });
    reports.unary_frontier::<CapacityContainerBuilder<Vec<_>>, _, _, _>(by_address(), "nearfar totals", |least, _| {
        let mut waiting = BTreeMap::from([(T::minimum(), (least, Vec::new()))]);
        move |(input, frontier), output| {
            input.for_each(|message, records: &mut Vec<Addressed<WorkerReport>>| {
                let time = message.stamp().expect_singleton();
                let (_, reports) =
                    waiting.entry(time.clone()).or_insert_with(|| (message.delayed(time, 0), Vec::new()));
                reports.extend(records.drain(..).map(|(_, report)| report));
            });
            while let Some(first) = waiting.first_entry().filter(|first| !frontier.less_equal(first.key())) {
                let (time, (capability, reports)) = first.remove_entry();
                let mut session = output.session(&capability);
                match aggregator.finish(reports) {
                    Ok(results) => {
                        session.give_iterator(results.into_iter().filter_map(|it| convert(&time, it)).map(Ok))
                    }
                    Err(error) => session.give(Err(error)),
                }
            }
        }
    })
}

fn shard_operator<'s, T: Timestamp>(
    input: LoopStream<'s, T, InputBatch>,
    incoming: LoopStream<'s, T, MessageBundle>,
    mut state: WorkerState,
) -> (LoopStream<'s, T, MessageBundle>, LoopStream<'s, T, WorkerReport>) {
    let mut builder = OperatorBuilder::new("nearfar shard".to_owned(), input.scope());
    let (mut input, mut incoming) = (builder.new_input(input, by_address()), builder.new_input(incoming, by_address()));
    let ((mut messages_out, outgoing), (mut reports_out, reports)) = (builder.new_output(), builder.new_output());
    builder.build(move |capabilities| {
        // Every worker takes part in the least timestamp, since even no facts give counts.
        let mut queue = RoundQueue(BTreeMap::new());
        queue.schedule(&LoopTime::minimum(), |time, port| capabilities[port].delayed(time));
        move |frontiers| {
            input.for_each(|message, records: &mut Vec<Addressed<InputBatch>>| {
                queue.schedule_for(&message).input.extend(records.drain(..).map(|(_, batch)| batch));
            });
            incoming.for_each(|message, records: &mut Vec<Addressed<MessageBundle>>| {
                queue.schedule_for(&message).envelopes.extend(records.drain(..).map(|(_, envelope)| envelope));
            });
            while let Some((round, ready)) = queue.pop_ready(&frontiers[0].frontier(), &frontiers[1].frontier()) {
                let mut envelopes = match round {
                    LAST_ROUND => {
                        reports_out.activate().give(&ready.capability, &mut state.finish());
                        continue;
                    }
                    0 => state.begin(ready.input),
                    _ if round % APPLY_PERIOD == 0 => state.step(Shard::apply),
                    _ => state.step(|shard| shard.receive(ready.envelopes)),
                };
                messages_out.activate().give(&ready.capability, &mut envelopes);
            }
        }
    });
    (outgoing, reports)
}
