//! Holds every way of reading a query against the list that brute force found.

use std::collections::BTreeMap;

use nearfar::{Answers, Cursor, Query, Reader};
use proptest::test_runner::{TestCaseError, TestCaseResult};
use proptest::{prop_assert, prop_assert_eq};

use crate::dice::Dice;
use crate::oracle::{Element, Tuple};

/// The elements of a database, in its order.
#[derive(Clone, Default)]
pub struct Order {
    pub elements: Vec<Element>,
    places: BTreeMap<Element, usize>,
}

impl Order {
    pub fn new(elements: Vec<Element>) -> Self {
        Order { places: elements.iter().copied().zip(0..).collect(), elements }
    }

    fn key(&self, tuple: &[Element]) -> Vec<usize> {
        tuple.iter().map(|element| self.places[element]).collect()
    }
}

/// Compares two lists, and names the first place where they part.
pub fn same_list(what: &str, found: impl Iterator<Item = Tuple>, expected: &[Tuple]) -> TestCaseResult {
    let mut found = found.fuse();
    for place in 0..=expected.len() {
        let (found, wanted) = (found.next(), expected.get(place));
        prop_assert!(found.as_ref() == wanted, "{what}: item {place} is {found:?} and should be {wanted:?}");
    }
    Ok(())
}

pub fn tuples(answers: Answers<'_>) -> impl Iterator<Item = Tuple> {
    answers.map(|row| Element::tuple(&row))
}

pub struct Reads<'a> {
    pub reader: &'a Reader,
    pub order: &'a Order,
    pub query: Query,
    pub expected: &'a [Tuple],
}

impl Reads<'_> {
    /// The most answers that are compared after one seek.
    const PAGE: usize = 40;

    pub fn check(&self, dice: &mut Dice) -> TestCaseResult {
        prop_assert_eq!(self.reader.count(self.query), self.expected.len() as u64, "the count");
        same_list("the list", tuples(self.answers()), self.expected)?;
        self.check_pages(dice.within(1..=3))?;
        if self.order.elements.is_empty() && self.arity() > 0 {
            prop_assert!(!self.reader.contains(self.query, vec![Element::nth(0); self.arity()]));
            return Ok(());
        }
        (0..24).try_for_each(|_| self.check_contains(dice))?;
        (0..6).try_for_each(|_| self.check_seek(dice))
    }

    /// A cursor from an earlier commit still splits the answers where its own order says.
    pub fn check_stale(&self, cursor: &Cursor) -> TestCaseResult {
        let start = self.expected.partition_point(|answer| self.reader.cursor(answer).is_ok_and(|at| at <= *cursor));
        self.check_page("after a stale cursor", self.answers().after(cursor), &self.expected[start..])
    }

    fn answers(&self) -> Answers<'_> {
        self.reader.answers(self.query)
    }

    fn arity(&self) -> usize {
        self.reader.arity(self.query)
    }

    /// An answer, a near miss, or any tuple over the domain.
    fn sample(&self, dice: &mut Dice) -> Tuple {
        let answer = (!self.expected.is_empty()).then(|| dice.pick(self.expected));
        let fidelity = dice.pick(&[0, 60, 100]);
        let cell = |place| match &answer {
            Some(answer) if dice.percent(fidelity) => answer[place],
            _ => dice.pick(&self.order.elements),
        };
        (0..self.arity()).map(cell).collect()
    }

    /// Where the answers that start with `prefix` are, or would be.
    fn range(&self, prefix: &[Element]) -> std::ops::Range<usize> {
        let (key, start) = (self.order.key(prefix), |answer: &Tuple| self.order.key(&answer[..prefix.len()]));
        self.expected.partition_point(|answer| start(answer) < key)
            ..self.expected.partition_point(|answer| start(answer) <= key)
    }

    fn check_contains(&self, dice: &mut Dice) -> TestCaseResult {
        let mut tuple = self.sample(dice);
        let expected = !self.range(&tuple).is_empty();
        prop_assert_eq!(self.reader.contains(self.query, &tuple), expected, "the test of {:?}", tuple);
        if !tuple.is_empty() && dice.percent(20) {
            tuple[dice.below(self.arity())] = dice.pick(&[Element::STRANGER, Element::NULL]);
            prop_assert!(!self.reader.contains(self.query, &tuple), "{tuple:?} passes the test");
            prop_assert!(self.answers().starting_with(&tuple).next().is_none(), "an answer starts with {tuple:?}");
        }
        Ok(())
    }

    fn check_seek(&self, dice: &mut Dice) -> TestCaseResult {
        let mut prefix = self.sample(dice);
        let mut position = if dice.percent(50) { prefix.clone() } else { self.sample(dice) };
        prefix.truncate(dice.within(0..=self.arity()));
        let within = self.range(&prefix);
        let found = self.answers().starting_with(&prefix);
        self.check_page(&format!("starting with {prefix:?}"), found, &self.expected[within.clone()])?;
        if position.is_empty() {
            return Ok(());
        }
        position.truncate(dice.within(1..=self.arity()));
        let (cursor, start) = (self.reader.cursor(&position)?, self.range(&position).end);
        self.check_page(&format!("after {position:?}"), self.answers().after(&cursor), &self.expected[start..])?;
        let found = match dice.percent(50) {
            true => self.answers().starting_with(&prefix).after(&cursor),
            false => self.answers().after(&cursor).starting_with(&prefix),
        };
        let both = &self.expected[start.clamp(within.start, within.end)..within.end];
        self.check_page(&format!("starting with {prefix:?} after {position:?}"), found, both)
    }

    fn check_page(&self, what: &str, found: Answers<'_>, expected: &[Tuple]) -> TestCaseResult {
        same_list(what, tuples(found).take(Self::PAGE), &expected[..expected.len().min(Self::PAGE)])
    }

    /// Reads the first answers in pages of `size`, each resumed from the last row of the one before.
    fn check_pages(&self, size: usize) -> Result<(), TestCaseError> {
        let mut joined = Vec::new();
        let mut page = Vec::from_iter(self.answers().take(size));
        while let Some(last) = page.last().filter(|_| joined.len() < Self::PAGE) {
            joined.extend(page.iter().map(Element::tuple));
            page = self.answers().after(&last.cursor()).take(size).collect();
        }
        let expected = &self.expected[..self.expected.len().min(Self::PAGE)];
        same_list(&format!("in pages of {size}"), joined.into_iter().take(Self::PAGE), expected)
    }
}
