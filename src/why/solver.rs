//! Settles the questions that an explanation asks: by a search if that is short, and otherwise by building views.

use super::interpreter::{Found, Goal, Pattern, Search, Stop};
use super::scope::{Scope, atom, constant, listed};
use crate::limits::WHY_STEPS;
use crate::syntax::Expr;
use crate::{Count, Error, ErrorKind, Query, Reader, Result, Source, Value};

/// A search may take this many steps, and one more for each few elements, before views are built in its place.
const SHORT_STEPS: u64 = if cfg!(test) { 1 } else { 1 << 16 };
const ELEMENTS_PER_STEP: u64 = 8;

/// Answers a definition once, by building its views.
pub trait Ask {
    fn count(&mut self, definition: &str) -> Result<Count>;

    fn read(&mut self, definition: &str, read: &mut dyn FnMut(&Reader, Query)) -> Result<()>;
}

pub struct Judge<'a, 'd> {
    /// A frozen copy of `db`, which values are borrowed from.
    pub reader: &'a Reader,
    pub db: &'d mut dyn Ask,
}

/// How many tuples meet a goal, and the first few.
pub struct Tally<'a> {
    pub count: u64,
    pub first: Vec<Vec<Value<'a>>>,
}

impl<'a> Judge<'a, '_> {
    pub fn holds(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Result<bool> {
        let built = |judge: &mut Self| Ok(!judge.db.count(&format!("why := {}", scope.text(expr)))?.is_zero());
        self.settle(|search| search.holds(expr, scope), built)
    }

    pub fn solution(&mut self, goal: Goal<'a>, scope: &Scope<'a>) -> Result<Option<Vec<Value<'a>>>> {
        let built = |judge: &mut Self| Ok(judge.ask(&definition(goal, scope), 1)?.first.pop());
        self.settle(|search| Ok(search.solutions(goal, scope, 1)?.pop()), built)
    }

    pub fn tally(&mut self, goal: Goal<'a>, scope: &Scope<'a>, shown: usize) -> Result<Tally<'a>> {
        let searched = |search: &Search<'a>| {
            let all = search.solutions(goal, scope, u64::MAX)?;
            Ok(Tally { count: all.len() as u64, first: all.into_iter().take(shown).collect() })
        };
        self.settle(searched, |judge| judge.ask(&definition(goal, scope), shown))
    }

    /// An answer or a fact that matches.
    pub fn row(&mut self, source: Source, pattern: &Pattern<'a>) -> Result<Option<Vec<Value<'a>>>> {
        let searched =
            |search: &Search<'a>| Ok(search.first_row(source, pattern.clone())?.map(|it| it.iter().collect()));
        if let Source::Relation(_) = source {
            return self.at_length(searched);
        }
        self.settle(searched, |judge| {
            let variable = |column| format!("x{column}");
            let head = atom("why", (0..pattern.len()).filter(|&column| pattern[column].is_none()).map(variable));
            let cells = (0..pattern.len()).map(|column| pattern[column].map_or_else(|| variable(column), constant));
            let body = atom(judge.reader.name(source).unwrap_or_default(), cells);
            let filling = judge.ask(&format!("{head} := {body}"), 1)?.first.pop().map(Vec::into_iter);
            Ok(filling.map(|mut values| pattern.iter().filter_map(|cell| cell.or_else(|| values.next())).collect()))
        })
    }

    /// For what is only nice to know. It gives `None` rather than take long.
    pub fn briefly<T>(&self, searched: impl Fn(&Search<'a>) -> Found<T>) -> Result<Option<T>> {
        let elements = if cfg!(test) { 0 } else { u64::from(self.reader.store.elements.highest()) };
        self.within(SHORT_STEPS + elements / ELEMENTS_PER_STEP, searched)
    }

    pub fn at_length<T>(&self, searched: impl Fn(&Search<'a>) -> Found<T>) -> Result<T> {
        let refusal = || Error::new(ErrorKind::Limit, format!("finding the reason takes more than {WHY_STEPS} steps"));
        self.within(WHY_STEPS, searched)?.ok_or_else(refusal)
    }

    fn within<T>(&self, steps: u64, searched: impl Fn(&Search<'a>) -> Found<T>) -> Result<Option<T>> {
        match searched(&Search::new(self.reader, steps)) {
            Ok(found) => Ok(Some(found)),
            Err(Stop::OutOfSteps) => Ok(None),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    /// The compiler may refuse a part of a query that it took as a whole, since a variable that tied others together has
    /// become a constant. Then the search goes on after all.
    fn settle<T>(
        &mut self,
        searched: impl Fn(&Search<'a>) -> Found<T>,
        built: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        match self.briefly(&searched)?.map_or_else(|| built(self), Ok) {
            Err(error) if error.kind() != ErrorKind::Interrupted => self.at_length(searched),
            outcome => outcome,
        }
    }

    fn ask(&mut self, definition: &str, shown: usize) -> Result<Tally<'a>> {
        let elements = &self.reader.store.elements;
        let mut found = Tally { count: 0, first: Vec::new() };
        self.db.read(definition, &mut |reader, query| {
            found = Tally {
                count: reader.count(query).to_u64().unwrap_or(u64::MAX),
                first: Vec::from_iter(reader.answers(query).take(shown).map(|row| {
                    row.iter().filter_map(|value| elements.find(value)).map(|element| elements.value(element)).collect()
                })),
            }
        })?;
        Ok(found)
    }
}

fn definition<'a>(Goal { names, body, wanted }: Goal<'a>, scope: &Scope<'a>) -> String {
    let body = scope.opened(names).0.text(body);
    format!("why({}) := {}({body})", listed(names), if wanted { "" } else { "not " })
}
