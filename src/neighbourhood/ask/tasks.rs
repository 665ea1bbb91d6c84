//! Plans the counters and type scans, which span the whole domain, and notes the radius that they need.

use super::flatten::flatten;
use super::locality::{BaseInputs, Need, Obstacle, fixed, may_have_nulls};
use super::operators::{SetupTask, SubqueryKind, TypeScan};
use super::planner::{Measure, TypePlanner};
use crate::plan::{Atom, Formula, Having, Lookup, Term, Var};
use crate::store::{Shape, Table, ViewId};

impl TypePlanner<'_> {
    /// Rewrites a sentence so that it reads counters in place of views.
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
        let shape = self.context.views.get(view).shape();
        let terms =
            if measure == Measure::Rows && shape.weighted { vec![self.each_row(view)] } else { self.terms(view) };
        for term in terms {
            let is_bare = term.weights.is_empty() && term.factor == 1;
            let task = match term.condition.as_lookup().filter(|only| is_bare && only.is_plain()) {
                Some(only) if self.has_table(only.view) => Some(SetupTask::Rows { view: only.view, counter }),
                _ => self.total(term, shape.arity, measure).map(|scan| SetupTask::Total { scan, counter }),
            };
            self.tasks.extend(task);
        }
        counter
    }

    /// Plans a scan for a measure of one term of a view, anchored at the term's centre.
    pub fn total(&mut self, mut term: Term, arity: usize, measure: Measure) -> Option<TypeScan> {
        let (mut radius, mut anchor) = self.centre(&term, arity)?;
        if radius > self.context.radius {
            let flat = flatten(&term, measure == Measure::Presence, self.context.views, self.context.signature);
            if let Some(better) = self.centre(&flat, arity).filter(|&(less, _)| less < radius) {
                ((radius, anchor), term) = (better, flat);
            }
        }
        debug_assert_eq!(self.locality.radius(&term, anchor), Ok(radius));
        Some(self.scan(
            &[term],
            anchor,
            if measure == Measure::Presence { SubqueryKind::Exists } else { SubqueryKind::Sum },
        ))
    }

    /// The least radius of a term, and the anchor that gives it. A variable that may be null has no type, so is no anchor.
    pub fn centre(&mut self, term: &Term, arity: usize) -> Option<(u32, Var)> {
        let has_nulls = may_have_nulls(term, self.context.signature);
        let anchors =
            term.vars().into_iter().filter(|&var| !has_nulls || var.0 < arity || fixed(term).any(|it| it == var));
        let cost = |var| Some((self.locality.radius(term, var).ok()?, self.locality.influence(term, var), var));
        let best = anchors.filter_map(cost).min().map(|(radius, _, var)| (radius, var));
        if best.is_none() {
            self.require(Err(Obstacle::Complexity));
        }
        best
    }

    pub fn scan(&mut self, terms: &[Term], anchor: Var, kind: SubqueryKind) -> TypeScan {
        let (inputs, signature) = (BaseInputs::of(terms, self.context.views), self.context.signature);
        let undescribed = signature.others.iter().filter(|table| inputs.stored.contains(&table.view));
        // A fact with no element is in no ball, and no subquery finds it.
        for table in undescribed.filter(|table| table.arity > usize::from(table.has_nulls)) {
            self.require(Err(Obstacle::Undescribed(table.relation)));
        }
        if inputs.compares {
            self.require(Err(Obstacle::Comparison));
        }
        for term in terms {
            let radius = self.locality.radius(term, anchor);
            self.require(radius);
        }
        let has_special = !inputs.constants.is_empty() || !inputs.blocked.is_empty();
        TypeScan {
            subquery: self.subquery(terms, &[anchor], kind),
            influence: terms
                .iter()
                .filter(|_| has_special)
                .filter_map(|term| self.locality.influence(term, anchor))
                .max(),
            needs_special: terms.iter().all(|term| self.locality.needs_special(term)),
            inputs,
        }
    }

    fn require(&mut self, need: Need) {
        self.need = self.need.and_then(|radius| Ok(radius.max(need?)));
    }
}
