//! Plans what spans the whole domain, and notes the radius that it needs.

use super::blocked::Search;
use super::flatten::flatten;
use super::locality::{Inputs, Need, Obstacle, positive};
use super::operators::Goal;
use super::planner::Planner;
use super::type_scan::Survey;
use crate::plan::{Atom, Formula, Having, Lookup, Term, Var};
use crate::store::{Shape, Table, ViewId};
use crate::syntax::Sign;

/// Something to do before the first answer. Each may read what earlier ones have left.
pub enum Task {
    /// Adds the number of rows of a table to a counter.
    Rows { view: ViewId, counter: ViewId },
    /// Adds what a survey sums up to a counter.
    Total { survey: Survey, counter: ViewId },
    /// Keeps the elements that a survey finds, as the next finding.
    Find(Survey),
    /// Fills the table of a blocked view.
    Block(Search),
}

/// A number that a view gives.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Measure {
    Rows,
    Total,
    /// Anything that is zero just when the total is.
    Presence,
}

impl Planner<'_> {
    /// The same sentence over counters.
    pub fn sentence(&mut self, sentence: &Formula) -> Formula {
        let measure =
            |lookup: &Lookup| if lookup.having == Having::PRESENT { Measure::Presence } else { Measure::Total };
        for lookup in sentence.lookups() {
            self.counter(lookup.view, measure(lookup));
        }
        sentence.with_atoms(&|atom| match atom {
            Atom::View(it) => Atom::View(Lookup { view: self.counters[&(it.view, measure(it))], ..it.clone() }),
            other => other.clone(),
        })
    }

    /// A table with no columns, whose weight will be a measure of the view.
    pub fn counter(&mut self, view: ViewId, measure: Measure) -> ViewId {
        if let Some(&known) = self.counters.get(&(view, measure)) {
            return known;
        }
        let counter = ViewId(self.first_counter + self.counters.len() as u32);
        self.counters.insert((view, measure), counter);
        self.store.tables.set(counter, Table::new(Shape { weighted: true, ..Shape::default() }));
        let shape = self.setting.views.get(view).shape();
        let terms =
            if measure == Measure::Rows && shape.weighted { vec![self.each_row(view)] } else { self.terms(view) };
        for term in terms {
            let only =
                term.condition.as_lookup().filter(|it| it.is_plain() && term.weights.is_empty() && term.factor == 1);
            let task = match only {
                Some(only) if self.has_table(only.view) => Task::Rows { view: only.view, counter },
                _ => {
                    let Some(survey) = self.total(term, shape.arity, measure) else { continue };
                    Task::Total { survey, counter }
                }
            };
            self.agenda.push(task);
        }
        counter
    }

    /// A survey of a whole term of a view, from its centre.
    pub fn total(&mut self, mut term: Term, arity: usize, measure: Measure) -> Option<Survey> {
        let (mut radius, mut anchor) = self.centre(&term, arity)?;
        if radius > self.setting.radius {
            let has_nulls = |lookup: &Lookup| self.shelf(lookup.view).is_some_and(|shelf| shelf.has_nulls);
            let flat = flatten(&term, measure == Measure::Presence, self.setting.views, has_nulls);
            if let Some(better) = self.centre(&flat, arity).filter(|&(less, _)| less < radius) {
                ((radius, anchor), term) = (better, flat);
            }
        }
        debug_assert_eq!(self.locality.radius(&term, anchor), Ok(radius));
        Some(self.survey(&[term], anchor, if measure == Measure::Presence { Goal::Any } else { Goal::Sum }))
    }

    /// The least radius of a term, and its anchor. A variable that may be null has no type, and cannot be one.
    pub fn centre(&mut self, term: &Term, arity: usize) -> Option<(u32, Var)> {
        let has_nulls = term.condition.atoms().iter().any(|atom| matches!(atom, Atom::Null(_)))
            || positive(term).any(|lookup| self.shelf(lookup.view).is_some_and(|shelf| shelf.has_nulls));
        let is_constant = |var: Var| {
            let fixes = |it: &Formula| matches!(it.as_atom(), Some(Atom::Value(own, Sign::Equal, _)) if *own == var);
            term.condition.conjuncts().iter().any(fixes)
        };
        let anchors = term.vars().into_iter().filter(|&var| !has_nulls || var.0 < arity || is_constant(var));
        let cost = |var| Some((self.locality.radius(term, var).ok()?, self.locality.halo(term, var), var));
        let best = anchors.filter_map(cost).min().map(|(radius, _, var)| (radius, var));
        if best.is_none() {
            self.require(Err(Obstacle::Complexity));
        }
        best
    }

    pub fn survey(&mut self, terms: &[Term], anchor: Var, goal: Goal) -> Survey {
        let (inputs, signature) = (Inputs::of(terms, self.setting.views), self.setting.signature);
        let undescribed = signature.others.iter().filter(|shelf| inputs.stored.contains(&shelf.view));
        // A fact with no element is in no ball, and no probe finds it.
        for shelf in undescribed.filter(|shelf| shelf.arity > usize::from(shelf.has_nulls)) {
            self.require(Err(Obstacle::Undescribed(shelf.relation)));
        }
        if inputs.compares {
            self.require(Err(Obstacle::Comparison));
        }
        for term in terms {
            let radius = self.locality.radius(term, anchor);
            self.require(radius);
        }
        let has_marks = !inputs.constants.is_empty() || !inputs.blocked.is_empty();
        Survey {
            probe: self.probe(terms, &[anchor], goal),
            halo: terms.iter().filter(|_| has_marks).filter_map(|term| self.locality.halo(term, anchor)).max(),
            needs_mark: terms.iter().all(|term| self.locality.needs_mark(term)),
            inputs,
        }
    }

    fn require(&mut self, need: Need) {
        self.need = self.need.and_then(|radius| Ok(radius.max(need?)));
    }
}
