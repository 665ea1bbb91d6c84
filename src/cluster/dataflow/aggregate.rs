//! From the reports of the workers to counts and changes.

use crate::cluster::messages::batch::Beat;
use crate::cluster::messages::wire::{Answer, Growth, Report};
use crate::cluster::setup::ShardRole;
use crate::store::Weight;
use crate::{Count, Error, ErrorKind};

/// What the last operator puts out.
#[derive(Clone)]
pub enum Event {
    Count { beat: Beat, query: usize, count: Count },
    Answer(Answer),
    Failed(Error),
}

impl Event {
    /// Orders the events of a timestamp.
    pub fn rank(&self) -> Option<(Beat, usize, Option<&Answer>)> {
        match self {
            Event::Count { beat, query, .. } => Some((*beat, *query, None)),
            Event::Answer(answer) => Some((answer.beat, answer.query, Some(answer))),
            Event::Failed(_) => None,
        }
    }
}

pub struct Totals {
    roles: Vec<ShardRole>,
    /// Those of the shards, summed, and then the counts of the queries that are not sharded.
    sizes: Vec<Weight>,
    /// The last counts put out.
    counts: Vec<Option<Weight>>,
    /// Changes are wanted. Only sentences are counted then, and their counts stand for their changes.
    feeds: bool,
    is_leader: bool,
    has_started: bool,
    has_failed: bool,
}

impl Totals {
    pub fn new(roles: Vec<ShardRole>, sizes: usize, feeds: bool, is_leader: bool) -> Self {
        let (sizes, counts) = (vec![Weight::ZERO; sizes + roles.len()], vec![None; roles.len()]);
        Totals { roles, sizes, counts, feeds, is_leader, has_started: false, has_failed: false }
    }

    /// Takes all reports of a timestamp. The first call is for the least timestamp, whether it has any or not.
    pub fn conclude(&mut self, reports: Vec<Report>) -> Vec<Event> {
        let (mut growths, mut events) = (Vec::new(), Vec::new());
        for report in reports.into_iter().filter(|_| !self.has_failed) {
            match report {
                Report::Sizes(mut some) => growths.append(&mut some),
                Report::Answers(answers) => events.extend(answers.into_iter().map(Event::Answer)),
                Report::Failed(cause) => {
                    self.has_failed = true;
                    return Vec::from_iter(self.is_leader.then(|| Event::Failed(Error::new(ErrorKind::Limit, cause))));
                }
            }
        }
        growths.sort_by_key(|growth| growth.beat);
        let mut growths = growths.into_iter().peekable();
        while let Some(Growth { beat, size, by }) = growths.next() {
            self.sizes[size] += &by.into();
            if growths.peek().is_none_or(|next| next.beat != beat) {
                self.count(beat, &mut events);
            }
        }
        if self.is_leader && !self.has_started && !self.has_failed {
            self.count(Beat::FIRST, &mut events);
        }
        events
    }

    fn count(&mut self, beat: Beat, events: &mut Vec<Event>) {
        self.has_started = true;
        let first_count = self.sizes.len() - self.roles.len();
        for (query, (role, known)) in self.roles.iter().zip(&mut self.counts).enumerate() {
            let count = match role {
                ShardRole::Count(count) => count.value(&self.sizes),
                _ => self.sizes[first_count + query].clone(),
            };
            let old = known.replace(count.clone());
            if !self.feeds && old.as_ref() != Some(&count) {
                events.push(Event::Count { beat, query, count: Count::of_shards(count) });
            } else if self.feeds && old.unwrap_or_default() != count {
                events.push(Event::Answer(Answer { beat, query, row: Box::default(), is_gained: !count.is_zero() }));
            }
        }
    }
}
