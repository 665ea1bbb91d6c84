//! Which values are looked at, and when. A fault of spelling runs through a whole file or stream, so a sample finds it.

use hashbrown::{HashMap, HashSet};

use super::column::Column;
use super::identity::{
    absent_constant, missing_constant, missing_element, unjoined, unjoined_columns, unlike_constant,
};
#[cfg(feature = "formats")]
use super::order;
use super::updates::{self, null_marker};
use super::uses::{Provenance, Usage, Uses};
use crate::{Query, Reader, Relation, ToValue, Value};

/// So many of the first inserts and deletes of each relation are looked at.
const SAMPLE: usize = 256;

/// After those, one update in so many is.
const INTERVAL: usize = 1024;

/// An update is checked for so many of the uses of its relation at most, and the next for others.
const USES_PER_UPDATE: usize = 16;

/// A source that has deleted more absent facts than these does so as a matter of course, and null is not the cause.
const HABITUAL_MISSES: usize = 3;

/// Nobody reads more notices than these, and each has to be remembered.
const MOST_NOTICES: usize = 100;

/// What a notice is about. There is one for each at most.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Subject {
    #[cfg_attr(not(feature = "formats"), expect(dead_code))]
    Order(Column),
    Spelling(Column),
    NullMarker(Column),
    Constant(String),
    Name(String),
    Delete(Relation),
}

#[derive(Clone, Default)]
pub struct Checks {
    provenance: Provenance,
    /// By the place of the relation in the catalog.
    relations: Vec<RelationChecks>,
    /// The last registered query that has each use.
    users: HashMap<(Column, Usage), Query>,
    /// The queries that have been forgotten since the last sweep.
    forgotten: usize,
    /// The uses include those of the queries that were there before the first update.
    has_all_queries: bool,
    /// The deletes that were looked at and matched nothing.
    missed_deletes: usize,
    /// The same for `test`, `where` and `drop`.
    missed_lookups: usize,
    noticed: HashSet<Subject>,
}

#[derive(Clone, Default)]
struct RelationChecks {
    /// How many deletes and inserts there have been.
    updates: [usize; 2],
    /// The commit that the last insert came after. Until the next, the facts do not show what a delete may match.
    inserted_after: Option<u64>,
    uses: Vec<(Column, Usage)>,
}

impl Checks {
    /// Checks the facts for a query that has been registered, and from now on the updates too.
    pub fn registered(&mut self, db: &Reader, query: Query, notices: &mut Vec<String>) {
        let mut uses = self.uses_of(db, query);
        // The updates have been checked for what an earlier query does too, and so have the facts before them.
        let is_new = |it: &(Column, Usage)| matches!(it.1, Usage::Ordered(_)) || !self.is_in_use(db, it);
        let (new, known) = std::mem::take(&mut uses.columns).into_iter().partition(is_new);
        uses.columns = new;
        self.check_facts(db, &uses, notices);
        self.follow(query, uses.columns.into_iter().chain::<Vec<_>>(known));
    }

    /// Checks the facts for a definition that is answered once.
    pub fn asked(&mut self, db: &Reader, definition: &str, notices: &mut Vec<String>) {
        let uses = self.provenance.uses(db, definition);
        self.check_facts(db, &uses, notices);
    }

    /// Looks for the cause of an answer that is empty, and that no update will change.
    pub fn empty_answer(&mut self, db: &Reader, definition: &str, notices: &mut Vec<String>) {
        for (column, usage) in self.provenance.uses(db, definition).columns {
            if let Usage::Equal(constant) = usage {
                self.give(Subject::Constant(constant.clone()), || absent_constant(db, column, &constant), notices);
            }
        }
    }

    /// Checks the values that a statement has looked for in vain.
    pub fn missed_values(&mut self, db: &Reader, values: impl IntoIterator<Item: ToValue>, notices: &mut Vec<String>) {
        self.missed_lookups += 1;
        for value in values.into_iter().take(if self.missed_lookups < SAMPLE { usize::MAX } else { 0 }) {
            self.give(
                Subject::Constant(value.to_value().to_string()),
                || updates::absent_value(db, value.to_value()),
                notices,
            );
        }
    }

    /// Checks the value of a `drop` before it is removed.
    pub fn dropped(&mut self, db: &Reader, value: &str, notices: &mut Vec<String>) {
        if db.store.elements.find(value.into()).is_none() {
            self.give(Subject::Name(value.to_lowercase()), || updates::dropped_name(db, value), notices);
            self.missed_values(db, [value], notices);
        }
    }

    /// The uses of forgotten queries are swept out once they may be half of all.
    pub fn forget(&mut self, db: &Reader, query: Query) {
        self.provenance.0.remove(&query);
        self.forgotten += 1;
        if self.forgotten > db.catalog.queries.len() {
            self.forgotten = 0;
            self.users.retain(|_, user| db.name(*user).is_some());
            self.relations.iter_mut().for_each(|checks| checks.uses.retain(|usage| self.users.contains_key(usage)));
        }
    }

    /// Is told of each insert and delete before it is made.
    #[inline]
    pub fn update(
        &mut self,
        db: &Reader,
        relation: Relation,
        is_insert: bool,
        values: &[impl ToValue],
        notices: &mut Vec<String>,
    ) {
        let number = self.count(relation, is_insert);
        if is_insert {
            self.of(relation).inserted_after = Some(db.commit);
        }
        if number < SAMPLE || number.is_multiple_of(INTERVAL) {
            let values = smallvec::SmallVec::<[_; 8]>::from_iter(values.iter().map(|value| Some(value.to_value())));
            match is_insert {
                _ if values.len() != db.arity(relation) => {}
                true => self.check_insert(db, relation, number, &values, notices),
                false => self.check_delete(db, relation, &values, notices),
            }
        }
    }

    /// The same for a delete in whose pattern `None` matches anything.
    pub fn delete_where(
        &mut self,
        db: &Reader,
        relation: Relation,
        pattern: &[Option<Value<'_>>],
        notices: &mut Vec<String>,
    ) {
        let number = self.count(relation, false);
        if number < SAMPLE || number.is_multiple_of(INTERVAL) {
            self.check_delete(db, relation, pattern, notices);
        }
    }

    /// The same for an update of a relation that does not exist.
    pub fn unknown_relation(&mut self, db: &Reader, name: &str, is_insert: bool, notices: &mut Vec<String>) {
        self.give(Subject::Name(name.to_lowercase()), || updates::unknown_relation(db, name, is_insert), notices);
    }

    #[inline]
    fn count(&mut self, relation: Relation, is_insert: bool) -> usize {
        let count = &mut self.of(relation).updates[usize::from(is_insert)];
        std::mem::replace(count, count.wrapping_add(1))
    }

    #[inline]
    fn of(&mut self, relation: Relation) -> &mut RelationChecks {
        if self.relations.len() <= relation.0.place {
            self.relations.resize_with(relation.0.place + 1, RelationChecks::default);
        }
        &mut self.relations[relation.0.place]
    }

    fn give(&mut self, subject: Subject, notice: impl FnOnce() -> Option<String>, notices: &mut Vec<String>) {
        if self.noticed.len() < MOST_NOTICES
            && !self.noticed.contains(&subject)
            && let Some(notice) = notice()
        {
            self.noticed.insert(subject);
            notices.push(notice);
        }
    }

    fn is_in_use(&self, db: &Reader, usage: &(Column, Usage)) -> bool {
        self.users.get(usage).is_some_and(|&user| db.name(user).is_some())
    }

    fn uses_of(&mut self, db: &Reader, query: Query) -> Uses {
        db.catalog.query(query).map(|entry| self.provenance.uses(db, &entry.text)).unwrap_or_default()
    }

    fn follow(&mut self, query: Query, uses: impl IntoIterator<Item = (Column, Usage)>) {
        for usage in uses {
            if self.users.insert(usage.clone(), query).is_none() {
                self.of(usage.0.relation).uses.push(usage);
            }
        }
    }

    fn check_facts(&mut self, db: &Reader, uses: &Uses, notices: &mut Vec<String>) {
        #[cfg(feature = "formats")]
        for (column, notice) in order::of_columns(db, uses, |relation| {
            self.relations.get(relation.0.place).is_some_and(|it| it.inserted_after.is_some())
        }) {
            self.give(Subject::Order(column), || Some(notice), notices);
        }
        let mut seen = HashSet::new();
        for (column, usage) in uses.columns.iter().filter(|usage| seen.insert(*usage)) {
            match usage {
                Usage::Equal(constant) => {
                    self.give(Subject::Constant(constant.clone()), || missing_constant(db, *column, constant), notices)
                }
                Usage::Joined(other) if !self.noticed.contains(&Subject::Spelling(*other)) => {
                    self.give(Subject::Spelling(*column), || unjoined_columns(db, *column, *other), notices)
                }
                #[cfg(feature = "formats")]
                Usage::OrderedWith(other) if !self.noticed.contains(&Subject::Order(*other)) => {
                    let notice = || column.sample(db, SAMPLE).find_map(|it| order::of_pair(db, *column, it, *other));
                    self.give(Subject::Order(*column), notice, notices);
                }
                _ => {}
            }
        }
        for constant in &uses.elements {
            self.give(Subject::Constant(constant.clone()), || missing_element(db, constant), notices);
        }
    }

    #[cold]
    fn check_delete(
        &mut self,
        db: &Reader,
        relation: Relation,
        pattern: &[Option<Value<'_>>],
        notices: &mut Vec<String>,
    ) {
        if self.of(relation).inserted_after == Some(db.commit)
            || self.noticed.contains(&Subject::Delete(relation))
            || updates::has_match(db, relation, pattern) != Some(false)
        {
            return;
        }
        let means_nulls = self.missed_deletes > HABITUAL_MISSES;
        self.missed_deletes += 1;
        self.give(Subject::Delete(relation), || updates::missed_delete(db, relation, pattern, means_nulls), notices);
    }

    #[cold]
    fn check_insert(
        &mut self,
        db: &Reader,
        relation: Relation,
        number: usize,
        values: &[Option<Value<'_>>],
        notices: &mut Vec<String>,
    ) {
        if !std::mem::replace(&mut self.has_all_queries, true) {
            for query in db.queries() {
                let uses = self.uses_of(db, query);
                self.follow(query, uses.columns);
            }
        }
        for (value, index) in values.iter().flatten().zip(0..) {
            let column = Column { relation, index };
            self.give(Subject::NullMarker(column), || null_marker(db, column, *value), notices);
        }
        let uses = std::mem::take(&mut self.of(relation).uses);
        let first = (number % SAMPLE + number / INTERVAL) * USES_PER_UPDATE % uses.len().max(1);
        for entry @ (column, usage) in uses[first..].iter().chain(&uses[..first]).take(USES_PER_UPDATE) {
            if self.forgotten > 0 && !self.is_in_use(db, entry) {
                continue;
            }
            let Some(value) = values.get(column.index).copied().flatten().filter(|value| !value.is_null()) else {
                continue;
            };
            match usage {
                Usage::Equal(constant) => self.give(
                    Subject::Constant(constant.clone()),
                    || unlike_constant(db, *column, value, constant),
                    notices,
                ),
                Usage::Joined(other) if !self.noticed.contains(&Subject::Spelling(*other)) => {
                    self.give(Subject::Spelling(*column), || unjoined(db, *column, value, *other), notices)
                }
                #[cfg(feature = "formats")]
                Usage::Ordered(bound) => self.give(
                    Subject::Order(*column),
                    || order::of_update(db, *column, value, bound.as_deref()),
                    notices,
                ),
                #[cfg(feature = "formats")]
                Usage::OrderedWith(other) if !self.noticed.contains(&Subject::Order(*other)) => {
                    self.give(Subject::Order(*column), || order::of_pair(db, *column, value, *other), notices)
                }
                _ => {}
            }
        }
        self.of(relation).uses = uses;
    }
}
