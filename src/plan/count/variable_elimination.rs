//! Derives the polynomial of a formula, so that counting never visits an answer.
//!
//! Inclusion-exclusion splits the formula into connected parts, whose sizes are maintained (Lemma 4.7 of Vigny's
//! "Dynamic Query Evaluation Over Structures with Low Degree"). Within a part, variable elimination pushes counters
//! along the joins, as in Kazana and Segoufin's "First-order queries on classes of structures with bounded expansion".

use hashbrown::HashMap;

use super::polynomial::{Number, NumberId, Polynomial};
use crate::Result;
use crate::plan::compiler::{Compiler, check_depth};
use crate::plan::ir::{Atom, Formula, Term, Var, Vars, classes, component_of, components, vars_except};
use crate::plan::lower::{Context, Overlap};
use crate::store::ViewId;

impl Compiler<'_> {
    /// The number of assignments to the first `arity` variables that satisfy `formula`.
    pub fn polynomial(&mut self, formula: &Formula, arity: usize) -> Result<Polynomial> {
        let formula = self.store_pairs_if_plain(formula)?;
        let mut builder =
            PolynomialBuilder { compiler: self, numbers: Vec::new(), ids: HashMap::new(), groups: HashMap::new() };
        let count = builder.count(&formula, &(0..arity).map(Var).collect(), 0)?;
        builder.numbers.truncate(count.0 + 1);
        Ok(Polynomial(builder.numbers))
    }
}

struct PolynomialBuilder<'a, 'c> {
    compiler: &'a mut Compiler<'c>,
    numbers: Vec<Number>,
    ids: HashMap<Number, NumberId>,
    groups: HashMap<Formula, NumberId>,
}

impl PolynomialBuilder<'_, '_> {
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

    /// Multiplies the counts of groups that share no variable: `red(x) and blue(y)` gives `rows(red) * rows(blue)`.
    fn count(&mut self, formula: &Formula, vars: &Vars, depth: usize) -> Result<NumberId> {
        check_depth(depth)?;
        let formula = &self.compiler.charge(self.compiler.tidy(formula, &[]))?;
        if let Some(&Atom::Equal(kept, same)) = formula.conjuncts().first().and_then(Formula::as_atom) {
            return self.count(&formula.replacing(same, kept), &(vars - &[same].into()), depth + 1);
        }
        let sentence = formula.filtered(|conjunct| conjunct.vars().is_empty());
        let mut factors = Vec::new();
        if sentence.truth() != Some(true) {
            factors.push(self.number(Number::Holds(sentence)));
        }
        for class in classes(vars, formula.conjuncts()) {
            let group = formula.filtered(|conjunct| !conjunct.vars().is_disjoint(&class));
            // Groups that differ only in the names of their variables are counted once.
            let canonical = group.renamed(&|var| Var(class.range(..var).count()));
            let factor = match self.groups.get(&canonical) {
                Some(&known) => known,
                None if group.vars().is_empty() => self.number(Number::Rows(ViewId::DOMAIN)),
                None => self.count_group(&group, depth + 1)?,
            };
            self.groups.insert(canonical, factor);
            factors.push(factor);
        }
        Ok(self.number(Number::Product(factors)))
    }

    /// Removes a conjunct that spans components: `count(p and not a)` is `count(p) - count(p and a)`, and a
    /// disjunction is a sum over disjoint branches.
    fn count_group(&mut self, group: &Formula, depth: usize) -> Result<NumberId> {
        let (vars, parts) = (group.vars(), components(group));
        let is_subtractable = |spanning: &Formula| {
            let (core, truth) = spanning.signed();
            let has_join = core.conjuncts().iter().any(Formula::is_tie);
            !truth && !core.has_sentence() && has_join && components(core).len() == 1
        };
        let spanning = group.conjuncts().iter().filter(|conjunct| component_of(&parts, conjunct).is_none());
        let priority = |it: &&Formula| if is_subtractable(it) { 1 } else { 2 * usize::from(it.is_literal()) };
        let number = match spanning.min_by_key(priority) {
            None if self.compiler.hubs.is_some() => self.count_flat(group)?,
            None => self.count_connected(group)?,
            Some(spanning) if is_subtractable(spanning) => {
                let all = self.count(&group.with_conjunct(spanning, Formula::constant(true)), vars, depth)?;
                Number::Difference(all, self.count(&group.with_conjunct(spanning, !spanning.clone()), vars, depth)?)
            }
            Some(spanning) if spanning.is_literal() => return Err(self.compiler.unconnected(spanning)),
            Some(spanning) => {
                let place = |part: &Formula| {
                    if part.vars().is_empty() { Some(None) } else { component_of(&parts, part).map(Some) }
                };
                let branches = self.compiler.branches(spanning, Overlap::Forbidden, place)?;
                let counts = branches.into_iter().map(|it| self.count(&group.with_conjunct(spanning, it), vars, depth));
                Number::Sum(counts.collect::<Result<_>>()?)
            }
        };
        Ok(self.number(number))
    }

    /// With hubs, a connected conjunction is a signed sum of flat terms.
    fn count_flat(&mut self, conjunction: &Formula) -> Result<Number> {
        let (mut added, mut taken) = (Vec::new(), Vec::new());
        for term in self.compiler.flat_terms(&[], Term::new(conjunction.clone()), 0)? {
            let (numbers, term) = (if term.factor > 0 { &mut added } else { &mut taken }, Term { factor: 1, ..term });
            let number = match size_of_view(&term) {
                Some(size) => size,
                None => Number::Total(self.compiler.plain_sum(&[], [term])?.view),
            };
            numbers.push(self.number(number));
        }
        if taken.is_empty() {
            return Ok(Number::Sum(added));
        }
        Ok(Number::Difference(self.number(Number::Sum(added)), self.number(Number::Sum(taken))))
    }

    /// Variable elimination, fewest neighbours first: `edge(x, y) and edge(y, z)` gives `sum(y: in(y) * out(y))`.
    fn count_connected(&mut self, conjunction: &Formula) -> Result<Number> {
        let mut term = Term::new(conjunction.clone());
        loop {
            term.condition = self.compiler.tidy(&term.condition, &term.weights);
            if let Some(size) = size_of_view(&term) {
                return Ok(size);
            }
            let vars = term.vars();
            self.compiler.spend(vars.len() * term.condition.size())?;
            let mut steps = Vec::new();
            for &var in vars.iter().rev() {
                let (inside, known): (Vec<_>, _) = term.conjuncts().into_iter().partition(|it| it.mentions(var));
                let Some(condition) = Context { known }.guarded(var, &inside, false) else { continue };
                let (key, (own, rest)) = (Vec::from_iter(vars_except(var, [&condition])), term.split_on(var));
                let summed = Term { condition, ..own };
                let view = self.compiler.definition(&key, [summed.clone()])?;
                let is_new = self.compiler.views.find(&view).is_none();
                steps.push(((key.len(), is_new, summed.weights.len()), key, summed, rest));
            }
            // A view over all the other variables saves no work, unless it is unary or is kept anyway.
            let pays = |(columns, is_new, _): (usize, bool, _)| {
                columns == 1 || columns > 1 && (columns + 1 < vars.len() || !is_new)
            };
            let best = steps.into_iter().min_by_key(|(cost, ..)| *cost);
            let Some((_, key, summed, rest)) = best.filter(|(cost, ..)| pays(*cost)) else {
                return Ok(Number::Total(self.compiler.sum(&[], [term])?.view));
            };
            term = rest;
            term.weights.push(self.compiler.sum(&key, [summed])?);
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
