//! Facts that live until a clock has moved on from the time in one of their columns.

use std::collections::BTreeSet;

use crate::error::unknown;
use crate::stream::topic::Topic;
use crate::stream::{Batch, Fact, Update};
use crate::value::{Span, Time};
use crate::{Reader, Result};

pub struct ByTime {
    relation: String,
    arity: usize,
    column: usize,
    span: Span,
    /// Every fact that has a time, and some that have gone.
    queue: BTreeSet<(Time, Fact)>,
    /// The latest time in the facts that were there at the start.
    start: Option<Time>,
    has_met_late_fact: bool,
}

impl ByTime {
    pub fn new(db: &Reader, name: &str, column: &str, span: Span) -> Result<Self> {
        let relation = db.relation(name)?;
        let columns = db.columns(relation);
        let column = (columns.iter().position(|other| other.to_lowercase() == column.to_lowercase()))
            .ok_or_else(|| unknown("column", column, columns.iter().map(String::as_str)))?;
        let (arity, queue) = (columns.len(), BTreeSet::new());
        let mut window =
            ByTime { relation: name.into(), arity, column, span, queue, start: None, has_met_late_fact: false };
        for fact in db.answers(relation).map(|row| Fact::new(name, row.iter())) {
            if let Some(time) = window.time_of(&fact)? {
                window.queue.insert((time, fact));
            }
        }
        window.start = window.queue.last().map(|(time, _)| *time);
        Ok(window)
    }

    /// A fact of the wrong arity has none, and is left for its commit to refuse.
    fn time_of(&self, fact: &Fact) -> Result<Option<Time>> {
        let value = (fact.values().len() == self.arity).then(|| fact.values()[self.column].value());
        value.filter(|value| !value.is_null()).map(|value| self.span.time(value, &self.relation)).transpose()
    }

    pub fn expire<'a>(
        &mut self,
        db: &Reader,
        updates: impl Iterator<Item = &'a Update>,
        expired: &mut Batch,
    ) -> Result<()> {
        let topic = Topic::Clock { relation: &self.relation, column: self.column };
        let noted: Option<Time> = topic.read(db);
        let before = noted.max(self.start);
        let is_due = |time: Time, clock: Option<Time>| clock.is_some_and(|clock| self.span.separates(time, clock));
        while self.queue.first().is_some_and(|(time, fact)| is_due(*time, before) && !fact.is_in(db)) {
            self.queue.pop_first();
        }

        let mut clock = before;
        for update in updates.filter(|update| update.is_insert() && update.fact().relation() == self.relation) {
            let Some(time) = self.time_of(update.fact())? else { continue };
            clock = clock.max(Some(time));
            self.queue.insert((time, update.fact().clone()));
            if is_due(time, before) && !std::mem::replace(&mut self.has_met_late_fact, true) {
                let relation = &self.relation;
                expired
                    .notices
                    .push(format!("a fact of `{relation}` came after its window had passed; all such are dropped"));
            }
        }
        let due = self.queue.iter().take_while(|(time, _)| is_due(*time, clock));
        expired.updates.extend(due.map(|(_, fact)| Update::new(fact.clone(), false)));
        expired.notes.extend(clock.filter(|_| clock != noted).map(|clock| topic.set(&clock)));
        Ok(())
    }
}
