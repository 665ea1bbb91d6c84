//! Reads facts and answers for a search that may take only so many steps.

use std::cell::Cell;

use super::scope::Bindings;
use crate::plan::column_place;
use crate::syntax::{Argument, Name, Operand};
use crate::{Error, Reader, Row, Source, Value};

/// The observer of builds is asked whether to go on once in so many steps.
const OBSERVED: u64 = 1 << 14;

/// Why a search has no result.
pub enum NoResult {
    OutOfSteps,
    Failed(Error),
}

impl From<Error> for NoResult {
    fn from(error: Error) -> Self {
        NoResult::Failed(error)
    }
}

pub type Searched<T> = Result<T, NoResult>;

/// For each column of a row, the value that it must have, or `None` for any.
pub type Pattern<'a> = Vec<Option<Value<'a>>>;

pub struct MeteredSearch<'a> {
    pub reader: &'a Reader,
    steps_left: Cell<u64>,
}

impl<'a> MeteredSearch<'a> {
    pub fn new(reader: &'a Reader, steps: u64) -> Self {
        MeteredSearch { reader, steps_left: steps.into() }
    }

    pub fn step(&self) -> Searched<()> {
        let left = self.steps_left.get().checked_sub(1).ok_or(NoResult::OutOfSteps)?;
        self.steps_left.set(left);
        if left.is_multiple_of(OBSERVED) {
            self.reader.options.observer.report(0.0)?;
        }
        Ok(())
    }

    /// The relation or query that an atom reads, and its terms in the order of the columns. `None` is a wildcard.
    pub fn columns(&self, name: &Name, arguments: &'a [Argument]) -> crate::Result<(Source, Vec<Option<&'a Operand>>)> {
        let source = self.reader.find(&name.text)?;
        let mut terms = vec![None; self.reader.arity(source)];
        for (position, Argument { column, term }) in arguments.iter().enumerate() {
            let named =
                column.as_ref().map(|column| column_place(&name.text, self.reader.columns(source), &column.text));
            terms[named.unwrap_or(Ok(position))?] = term.as_ref();
        }
        Ok((source, terms))
    }

    /// The answers or facts that match. It takes a step for each that it looks at.
    pub fn rows(&self, source: Source, pattern: Pattern<'a>) -> impl Iterator<Item = Searched<Row<'a>>> {
        let rows: Box<dyn Iterator<Item = Row<'a>>> = match (source, &pattern[..]) {
            (Source::Relation(relation), [None, rest @ ..]) if rest.iter().any(Option::is_some) => {
                Box::new(self.reader.facts_with(relation, rest.iter().flatten().next().copied()))
            }
            _ => Box::new(self.reader.answers(source).starting_with(pattern.iter().map_while(|cell| *cell))),
        };
        rows.filter_map(move |row| {
            let matches = row.iter().zip(&pattern).all(|(value, cell)| cell.is_none_or(|wanted| wanted == value));
            self.step().map(|()| matches.then_some(row)).transpose()
        })
    }
}

/// A wildcard matches anything, and so does a variable that has no value yet.
pub fn pattern<'a>(terms: &[Option<&'a Operand>], scope: &Bindings<'a>) -> Pattern<'a> {
    terms.iter().map(|term| scope.value((*term)?)).collect()
}

/// Is the value in some fact?
pub fn is_element(reader: &Reader, value: Value<'_>) -> bool {
    !value.is_null() && reader.store.elements.find(value).is_some()
}
