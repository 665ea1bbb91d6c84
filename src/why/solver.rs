//! Settles the questions that an explanation asks: by a search if that is short, and otherwise by building views.

use super::interpreter::Quantifier;
use super::metered::{MeteredSearch, NoResult, Pattern, Searched};
use super::scope::{Bindings, atom, constant, listed};
use crate::limits::WHY_STEPS;
use crate::syntax::Expr;
use crate::{Count, Error, ErrorKind, Query, Reader, Result, Source, Value};

/// A search may take this many steps, and one more for every `ELEMENTS_PER_STEP`, before views are built.
const SHORT_STEPS: u64 = if cfg!(test) { 1 } else { 1 << 16 };
const ELEMENTS_PER_STEP: u64 = 8;

/// Answers a definition once, by building its views.
pub trait Ask {
    fn count(&mut self, definition: &str) -> Result<Count>;

    fn read(&mut self, definition: &str, read: &mut dyn FnMut(&Reader, Query)) -> Result<()>;
}

pub struct Solver<'a, 'd> {
    /// A frozen copy of `db`, which values are borrowed from.
    pub reader: &'a Reader,
    pub db: &'d mut dyn Ask,
}

/// The number of solutions, and the first few.
pub struct Solutions<'a> {
    pub count: u64,
    pub first: Vec<Vec<Value<'a>>>,
}

impl<'a> Solver<'a, '_> {
    pub fn holds(&mut self, expr: &'a Expr, scope: &Bindings<'a>) -> Result<bool> {
        let built = |solver: &mut Self| Ok(!solver.db.count(&format!("why := {}", scope.text(expr)))?.is_zero());
        self.settle(|search| search.holds(expr, scope), built)
    }

    /// Counts solutions, if need be only up to `most`, and gives the first `shown`.
    pub fn solutions(
        &mut self,
        goal: Quantifier<'a>,
        scope: &Bindings<'a>,
        most: u64,
        shown: usize,
    ) -> Result<Solutions<'a>> {
        let searched = |search: &MeteredSearch<'a>| {
            let all = search.solutions(goal, scope, most)?;
            Ok(Solutions { count: all.len() as u64, first: all.into_iter().take(shown).collect() })
        };
        self.settle(searched, |solver| {
            let (body, not) = (scope.opened(goal.names).0.text(goal.body), if goal.wanted { "" } else { "not " });
            solver.ask(&format!("why({}) := {not}({body})", listed(goal.names)), shown)
        })
    }

    /// An answer or a fact that matches.
    pub fn row(&mut self, source: Source, pattern: &Pattern<'a>) -> Result<Option<Vec<Value<'a>>>> {
        let searched = |search: &MeteredSearch<'a>| {
            search.rows(source, pattern.clone()).next().map(|row| Ok(row?.iter().collect())).transpose()
        };
        if let Source::Relation(_) = source {
            return self.long_search(searched);
        }
        self.settle(searched, |solver| {
            let variable = |column| format!("x{column}");
            let head = atom("why", (0..pattern.len()).filter(|&column| pattern[column].is_none()).map(variable));
            let cells = (0..pattern.len()).map(|column| pattern[column].map_or_else(|| variable(column), constant));
            let body = atom(solver.reader.name(source).unwrap_or_default(), cells);
            let filling = solver.ask(&format!("{head} := {body}"), 1)?.first.pop().map(Vec::into_iter);
            Ok(filling.map(|mut values| pattern.iter().filter_map(|cell| cell.or_else(|| values.next())).collect()))
        })
    }

    /// Gives `None` once the search has taken about as long as building views would.
    pub fn short_search<T>(&self, searched: impl Fn(&MeteredSearch<'a>) -> Searched<T>) -> Result<Option<T>> {
        let elements = if cfg!(test) { 0 } else { u64::from(self.reader.store.elements.highest()) };
        self.within(SHORT_STEPS + elements / ELEMENTS_PER_STEP, searched)
    }

    /// For a search that no view can replace. It fails after [`WHY_STEPS`] steps.
    pub fn long_search<T>(&self, searched: impl Fn(&MeteredSearch<'a>) -> Searched<T>) -> Result<T> {
        let refusal = || Error::new(ErrorKind::Limit, format!("finding the reason takes more than {WHY_STEPS} steps"));
        self.within(WHY_STEPS, searched)?.ok_or_else(refusal)
    }

    fn within<T>(&self, steps: u64, searched: impl Fn(&MeteredSearch<'a>) -> Searched<T>) -> Result<Option<T>> {
        match searched(&MeteredSearch::new(self.reader, steps)) {
            Ok(found) => Ok(Some(found)),
            Err(NoResult::OutOfSteps) => Ok(None),
            Err(NoResult::Failed(error)) => Err(error),
        }
    }

    /// Tries a short search, then views, then a long search. The compiler may refuse a part of a query that it took as a
    /// whole, since a variable that tied others together has become a constant.
    fn settle<T>(
        &mut self,
        searched: impl Fn(&MeteredSearch<'a>) -> Searched<T>,
        built: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        match self.short_search(&searched)?.map_or_else(|| built(self), Ok) {
            Err(error) if error.kind() != ErrorKind::Interrupted => self.long_search(searched),
            outcome => outcome,
        }
    }

    fn ask(&mut self, definition: &str, shown: usize) -> Result<Solutions<'a>> {
        let elements = &self.reader.store.elements;
        let mut found = Solutions { count: 0, first: Vec::new() };
        self.db.read(definition, &mut |reader, query| {
            found = Solutions {
                count: reader.count(query).to_u64().unwrap_or(u64::MAX),
                first: Vec::from_iter(reader.answers(query).take(shown).map(|row| {
                    row.iter().filter_map(|value| elements.find(value)).map(|element| elements.value(element)).collect()
                })),
            }
        })?;
        Ok(found)
    }
}
