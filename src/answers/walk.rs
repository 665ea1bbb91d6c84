//! Enumeration in lexicographic order. One step, `seek`, gives the next answer, a fixed prefix and a cursor.

use std::cmp::Ordering;
use std::sync::Arc;

use smallvec::smallvec;

use super::{Answerer, Indexer, Route, Sifter, Steps, Stretch, gather, holds, keys_of};
use crate::plan::{Formula, Level, Supply, Var, first_vars};
use crate::store::{Element, IndexId, NULL, Store, Tuple, ViewId};

/// The levels of a plan, with their indexes.
#[derive(Debug)]
pub struct Lister {
    levels: Vec<Vec<Choice>>,
    /// With no levels, whether the empty tuple is an answer.
    sentence: Formula,
}

#[derive(Debug)]
struct Choice {
    /// `None` for one that always applies.
    condition: Option<Formula>,
    values: Values,
}

#[derive(Debug)]
enum Values {
    Same(Var),
    /// A list whose key is the whole prefix.
    Prefixed(Route),
    List(Route, Vec<Var>),
    Sifted(Sifter, Vec<Var>),
    /// For each key that a variable has in a view. The key is the next variable beyond those that have values.
    Keys(ViewId, Var, Vec<Values>),
    Few(ViewId, Var, Formula),
    Answered(Arc<dyn Answerer>),
}

impl Values {
    fn new(supply: &Supply, level: usize, indexer: &mut Indexer<'_>) -> Self {
        match supply {
            Supply::Same(var) => Values::Same(*var),
            Supply::List { view, columns, key } if *key == first_vars(level) => {
                Values::Prefixed(indexer.route(*view, columns))
            }
            Supply::List { view, columns, key } => Values::List(indexer.route(*view, columns), key.clone()),
            Supply::Sieve { sieve, skips, args } => Values::Sifted(Sifter::new(sieve, *skips, indexer), args.clone()),
            Supply::Keys { view, of, within } => {
                Values::Keys(*view, *of, within.iter().map(|supply| Values::new(supply, level, indexer)).collect())
            }
            Supply::Few { view, of, filter } => Values::Few(*view, *of, filter.clone()),
        }
    }

    /// `known` has the first `level` variables, and if there are keys, a place for the next and then those.
    #[inline(always)]
    fn seek(
        &self,
        store: &Store,
        known: &[Element],
        level: usize,
        from: Element,
        steps: &mut Steps,
    ) -> Option<Element> {
        steps.tick();
        match self {
            Values::Same(var) => Some(known[var.0]).filter(|&same| same >= from),
            Values::Prefixed(route) => route.table(store).next(route.index, &known[..level], from),
            Values::List(route, key) => gather(key, known, |key| route.table(store).next(route.index, key, from)),
            Values::Sifted(sifter, args) => {
                let mut values = sifter.assignment(store, args.iter().map(|var| known[var.0]));
                sifter.first_free(store, &mut values, from, Stretch::ALL, steps)
            }
            Values::Answered(answerer) => answerer.seek(known, from, steps),
            Values::Keys(..) | Values::Few(..) => self.seek_near_hubs(store, known, level, from, steps),
        }
    }

    #[inline(never)]
    fn seek_near_hubs(
        &self,
        store: &Store,
        known: &[Element],
        level: usize,
        from: Element,
        steps: &mut Steps,
    ) -> Option<Element> {
        let mut values = Tuple::from_slice(known);
        values.resize(known.len().max(level + 1), NULL);
        match self {
            Values::Keys(view, of, within) => {
                let seek = |key| {
                    values.push(key);
                    let least = within.iter().filter_map(|it| it.seek(store, &values, level, from, steps)).min();
                    values.pop();
                    least
                };
                keys_of(store, *view, known[of.0]).filter_map(seek).min()
            }
            Values::Few(view, of, filter) => keys_of(store, *view, known[of.0]).find(|&value| {
                values[level] = value;
                value >= from && holds(filter, store, &values, steps)
            }),
            _ => None,
        }
    }
}

impl Lister {
    pub fn new(levels: &[Level], formula: &Formula, indexer: &mut Indexer<'_>) -> Self {
        let mut prepare = |(place, level): (usize, &Level)| {
            let choices = level.0.iter().map(|choice| Choice {
                condition: Some(choice.condition.clone()).filter(|condition| condition.truth() != Some(true)),
                values: Values::new(&choice.supply, place, indexer),
            });
            choices.collect()
        };
        Lister { levels: levels.iter().enumerate().map(&mut prepare).collect(), sentence: formula.clone() }
    }

    /// Lists the rows of some tables of one arity. With no columns, `sentence` says whether there is one.
    pub fn of_tables(views: &[ViewId], arity: usize, sentence: Formula) -> Self {
        let choice =
            |&view| Choice { condition: None, values: Values::Prefixed(Route { view, index: IndexId::PRIMARY }) };
        Lister { levels: (0..arity).map(|_| views.iter().map(choice).collect()).collect(), sentence }
    }

    /// Lists what an answerer finds.
    pub fn of_answerer(answerer: &Arc<dyn Answerer>, arity: usize, steps: &mut Steps) -> Self {
        let level = |_| vec![Choice { condition: None, values: Values::Answered(answerer.clone()) }];
        let sentence = Formula::constant(arity == 0 && answerer.contains(&[], steps));
        Lister { levels: (0..arity).map(level).collect(), sentence }
    }

    /// The least value from `from` on that follows `prefix`, which starts some answer, in an answer.
    #[inline]
    fn seek(&self, store: &Store, prefix: &[Element], from: Element, steps: &mut Steps) -> Option<Element> {
        let mut least = None;
        for Choice { condition, values } in &self.levels[prefix.len()] {
            if condition.as_ref().is_some_and(|condition| !holds(condition, store, prefix, steps)) {
                continue;
            }
            let found = values.seek(store, prefix, prefix.len(), from, steps);
            least = found.filter(|&found| least.is_none_or(|least| found < least)).or(least);
        }
        least
    }
}

/// A place in the ordered list of answers.
#[derive(Clone, Debug)]
pub struct Walk {
    /// Only answers that start like this are wanted.
    prefix: Tuple,
    row: Tuple,
    state: State,
}

#[derive(Clone, Debug)]
enum State {
    /// Not started. Only answers after all those that start with this tuple are wanted.
    Before(Option<Tuple>),
    AtRow,
    Done,
}

impl Walk {
    pub fn new() -> Self {
        Walk { prefix: Tuple::new(), row: Tuple::new(), state: State::Before(None) }
    }

    pub fn finish(&mut self) {
        self.state = State::Done;
    }

    /// Keeps those of the remaining answers that start with `prefix`.
    pub fn restrict(&mut self, prefix: Tuple) {
        self.rewind();
        if prefix.starts_with(&self.prefix) {
            self.prefix = prefix;
        } else if !self.prefix.starts_with(&prefix) {
            self.finish();
        }
    }

    /// Keeps those of the remaining answers that come after all that start with `position`.
    pub fn skip_past(&mut self, position: &[Element]) {
        self.rewind();
        let is_earlier = |old: &Tuple| compare_starts(old, position).then(position.len().cmp(&old.len())).is_lt();
        if let State::Before(old) = &mut self.state
            && old.as_ref().is_none_or(is_earlier)
        {
            *old = Some(Tuple::from_slice(position));
        }
    }

    fn rewind(&mut self) {
        if let State::AtRow = self.state {
            self.state = State::Before(Some(self.row.clone()));
        }
    }

    #[inline]
    pub fn next(&mut self, lister: &Lister, store: &Store, steps: &mut Steps) -> Option<&Tuple> {
        let found = match &mut self.state {
            State::AtRow => self.advance(lister, store, self.row.len(), steps),
            State::Done => false,
            State::Before(position) => {
                let position = position.take();
                self.state = State::AtRow;
                self.start(lister, store, position, steps)
            }
        };
        if !found {
            self.finish();
        }
        found.then_some(&self.row)
    }

    fn start(&mut self, lister: &Lister, store: &Store, position: Option<Tuple>, steps: &mut Steps) -> bool {
        let (arity, fixed) = (lister.levels.len(), self.prefix.len());
        if fixed > arity || arity == 0 && !holds(&lister.sentence, store, &[], steps) {
            return false;
        }
        let position = position.filter(|position| compare_starts(position, &self.prefix).is_ge());
        if position.as_ref().is_some_and(|position| position.len() <= fixed || !position.starts_with(&self.prefix)) {
            return false;
        }
        let given = position.as_ref().unwrap_or(&self.prefix);
        let length = given.len().min(arity);
        self.row = smallvec![NULL; arity];
        self.row[..length].copy_from_slice(&given[..length]);
        let is_live =
            |&level: &usize| lister.seek(store, &self.row[..level], self.row[level], steps) == Some(self.row[level]);
        let live = (0..length).take_while(is_live).count();
        match position {
            _ if live < fixed => false,
            None => self.descend(lister, store, fixed, steps),
            Some(_) => self.advance(lister, store, length.min(live + 1), steps),
        }
    }

    /// Moves to the first answer after all that share the first `length` values of the row.
    #[inline]
    fn advance(&mut self, lister: &Lister, store: &Store, length: usize, steps: &mut Steps) -> bool {
        for level in (self.prefix.len()..length).rev() {
            if let Some(next) = lister.seek(store, &self.row[..level], self.row[level].saturating_add(1), steps) {
                self.row[level] = next;
                return self.descend(lister, store, level + 1, steps);
            }
        }
        false
    }

    /// Fills the row from `length` on with the least values.
    #[inline]
    fn descend(&mut self, lister: &Lister, store: &Store, length: usize, steps: &mut Steps) -> bool {
        (length..self.row.len()).all(|level| {
            let first = lister.seek(store, &self.row[..level], NULL, steps);
            debug_assert!(first.is_some() || level == 0, "no prefix is a dead end");
            first.map(|first| self.row[level] = first).is_some()
        })
    }
}

/// Compares as far as both go.
fn compare_starts(left: &[Element], right: &[Element]) -> Ordering {
    let common = left.len().min(right.len());
    left[..common].cmp(&right[..common])
}
