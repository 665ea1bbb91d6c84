//! The number of answers as a polynomial in the sizes of views.
//!
//! With `not a = 1 - a` and `and` as a product, a formula falls into tied parts, whose sizes are maintained (Lemma 4.7
//! of Vigny's "Dynamic Query Evaluation Over Structures with Low Degree"). Within a part, counters are pushed along the
//! joins, as in Kazana and Segoufin's "Enumeration of First-Order Queries on Classes of Structures with Bounded
//! Expansion", so no answer is ever visited.

use hashbrown::HashMap;

use crate::Result;
use crate::plan::compiler::{Compiler, check_depth};
use crate::plan::ir::{
    Atom, Context, Formula, Lookup, Term, Ties, Var, Vars, classes, component_of, components, others,
};
use crate::plan::lower::{Overlap, replace};
use crate::store::ViewId;

/// The place of a number in a [`Polynomial`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NumberId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    Rows(ViewId),
    /// The sum of the weights of a view.
    Total(ViewId),
    /// One if the sentence holds, else zero.
    Holds(Formula),
    Sum(Vec<NumberId>),
    Product(Vec<NumberId>),
    Difference(NumberId, NumberId),
}

/// Numbers that each use earlier ones only. The last is the count.
#[derive(Clone, Debug, Default)]
pub struct Polynomial(pub Vec<Number>);

impl Polynomial {
    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        self.0.iter().flat_map(|number| match number {
            Number::Rows(view) | Number::Total(view) => vec![*view],
            Number::Holds(sentence) => sentence.views().collect(),
            _ => Vec::new(),
        })
    }
}

impl Compiler<'_> {
    pub fn polynomial(&mut self, formula: &Formula, vars: &Vars) -> Result<Polynomial> {
        self.or_plainly(|compiler| {
            let formula = compiler.admit(formula)?;
            let mut counter = Counter { compiler, numbers: Vec::new(), ids: HashMap::new(), groups: HashMap::new() };
            let count = counter.count(&formula, vars, 0)?;
            counter.numbers.truncate(count.0 + 1);
            Ok(Polynomial(counter.numbers))
        })
    }
}

struct Counter<'a, 'c> {
    compiler: &'a mut Compiler<'c>,
    numbers: Vec<Number>,
    ids: HashMap<Number, NumberId>,
    groups: HashMap<Formula, NumberId>,
}

impl Counter<'_, '_> {
    fn number(&mut self, number: Number) -> NumberId {
        if let Number::Product(parts) | Number::Sum(parts) = &number
            && let [only] = parts[..]
        {
            return only;
        }
        *self.ids.entry(number).or_insert_with_key(|number| {
            self.numbers.push(number.clone());
            NumberId(self.numbers.len() - 1)
        })
    }

    /// The number of assignments to `vars` that satisfy `formula`: a product over its independent groups.
    fn count(&mut self, formula: &Formula, vars: &Vars, depth: usize) -> Result<NumberId> {
        check_depth(depth)?;
        let formula = &self.compiler.charge(self.compiler.tidy(formula, &[]))?;
        if let Some(&Atom::Equal(kept, same)) = formula.conjuncts().first().and_then(Formula::as_atom) {
            return self.count(&formula.replacing(same, kept), &(vars - &[same].into()), depth + 1);
        }
        let conjuncts = || formula.conjuncts().iter().cloned();
        let sentence = Formula::and(conjuncts().filter(|conjunct| conjunct.vars().is_empty()));
        let mut factors = Vec::new();
        if sentence.truth() != Some(true) {
            factors.push(self.number(Number::Holds(sentence)));
        }
        for class in classes(vars, formula.conjuncts()) {
            let group = Formula::and(conjuncts().filter(|conjunct| !conjunct.vars().is_disjoint(&class)));
            // Groups that differ only in the names of their variables are counted once.
            let form = group.renamed(&|var| Var(class.range(..var).count()));
            let factor = match self.groups.get(&form) {
                Some(&known) => known,
                None if group.vars().is_empty() => self.number(Number::Rows(ViewId::DOMAIN)),
                None => self.count_group(&group, depth + 1)?,
            };
            self.groups.insert(form, factor);
            factors.push(factor);
        }
        Ok(self.number(Number::Product(factors)))
    }

    fn count_group(&mut self, group: &Formula, depth: usize) -> Result<NumberId> {
        let (vars, parts) = (group.vars(), components(group));
        let is_subtractable = |loose: &Formula| {
            let (core, truth) = loose.signed();
            !truth
                && !core.has_sentence()
                && core.conjuncts().iter().any(Formula::is_tie)
                && components(core).len() == 1
        };
        let loose = group.conjuncts().iter().filter(|conjunct| component_of(&parts, conjunct).is_none());
        let urgency = |loose: &&Formula| if is_subtractable(loose) { 1 } else { 2 * usize::from(loose.is_literal()) };
        let number = match loose.min_by_key(urgency) {
            None if self.compiler.hubs.is_some() => self.count_lean(group)?,
            None => self.count_tied(group)?,
            Some(loose) if is_subtractable(loose) => {
                let all = self.count(&replace(group, loose, Formula::constant(true)), vars, depth)?;
                Number::Difference(all, self.count(&replace(group, loose, !loose.clone()), vars, depth)?)
            }
            Some(loose) if loose.is_literal() => return Err(self.compiler.untied(loose)),
            Some(loose) => {
                let place = |part: &Formula| {
                    if part.vars().is_empty() { Some(None) } else { component_of(&parts, part).map(Some) }
                };
                let branches = self.compiler.branches(loose, Overlap::Forbidden, place)?;
                let counts = branches.into_iter().map(|branch| self.count(&replace(group, loose, branch), vars, depth));
                Number::Sum(counts.collect::<Result<_>>()?)
            }
        };
        Ok(self.number(number))
    }

    /// Adds and subtracts the lean terms of a tied conjunction.
    fn count_lean(&mut self, conjunction: &Formula) -> Result<Number> {
        let (mut added, mut taken) = (Vec::new(), Vec::new());
        for term in self.compiler.lean(&[], Term::new(conjunction.clone()), 0)? {
            let (numbers, term) = (if term.factor > 0 { &mut added } else { &mut taken }, Term { factor: 1, ..term });
            let number = match size_of_view(&term) {
                Some(size) => size,
                None => Number::Total(self.compiler.plain_sum(&[], vec![term])?.view),
            };
            numbers.push(self.number(number));
        }
        if taken.is_empty() {
            return Ok(Number::Sum(added));
        }
        Ok(Number::Difference(self.number(Number::Sum(added)), self.number(Number::Sum(taken))))
    }

    /// Sums a tied conjunction over one variable at a time, the one with the fewest neighbours first.
    fn count_tied(&mut self, conjunction: &Formula) -> Result<Number> {
        let mut term = Term::new(conjunction.clone());
        loop {
            term.condition = self.compiler.tidy(&term.condition, &term.weights);
            if let Some(size) = size_of_view(&term) {
                return Ok(size);
            }
            let vars = term.vars();
            self.compiler.spend(vars.len() * term.condition.size())?;
            let mut steps = Vec::new();
            for step in vars.iter().rev().filter_map(|&var| Step::new(var, &term)) {
                let view = self.compiler.definition(&step.key, vec![step.summed.clone()])?;
                let is_new = self.compiler.views.find(&view).is_none();
                steps.push(((step.key.len(), is_new, step.summed.weights.len()), step));
            }
            // A view over all the other variables saves no work, unless it is unary or is kept anyway.
            let pays =
                |columns: usize, is_new: bool| columns == 1 || columns > 1 && (columns + 1 < vars.len() || !is_new);
            let best = steps.into_iter().min_by_key(|(cost, _)| *cost);
            let Some((_, Step { key, summed, rest })) = best.filter(|&((columns, is_new, _), _)| pays(columns, is_new))
            else {
                return Ok(Number::Total(self.compiler.sum(&[], vec![term])?.view));
            };
            term = rest;
            term.weights.push(self.compiler.sum(&key, vec![summed])?);
        }
    }
}

/// The sum of a term that only reads one view, whose table knows that sum.
fn size_of_view(term: &Term) -> Option<Number> {
    match (term.condition.as_lookup(), &term.weights[..]) {
        (Some(only), []) if only.is_plain() => Some(Number::Rows(only.view)),
        (_, [only]) if term.condition.truth() == Some(true) && only.is_plain() => Some(Number::Total(only.view)),
        _ => None,
    }
}

/// A term, split for summing over one of its variables.
struct Step {
    key: Vec<Var>,
    summed: Term,
    rest: Term,
}

impl Step {
    fn new(var: Var, term: &Term) -> Option<Step> {
        let (inside, known): (Vec<_>, _) = term.conjuncts().into_iter().partition(|conjunct| conjunct.mentions(var));
        let condition = Context { known }.localise(var, &inside, Ties::Any)?;
        let (weights, other_weights): (Vec<Lookup>, _) =
            term.weights.iter().cloned().partition(|it| it.args.contains(&var));
        let outside =
            Formula::and(term.condition.conjuncts().iter().filter(|conjunct| !conjunct.mentions(var)).cloned());
        Some(Step {
            key: others(var, [&condition]).into_iter().collect(),
            summed: Term { weights, ..Term::new(condition) },
            rest: Term { weights: other_weights, ..Term::new(outside) },
        })
    }
}
