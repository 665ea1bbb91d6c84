//! Splits "satisfies the query now, and did not before", and its converse, into disjoint products.
//!
//! What `red(x) and blue(y)` gains is (newly red) × (blue), and (red in both states) × (newly blue).

use std::collections::BTreeMap;

use super::product::{Factor, Product, changing_atoms};
use crate::Result;
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Formula, component_of, components, first_vars};
use crate::plan::lower::Overlap;

impl Compiler<'_> {
    /// Splits into cases until only literals span the components of each.
    pub fn feed_by_cases(&mut self, formula: &Formula, arity: usize) -> Result<Vec<Product>> {
        let mut products = Vec::new();
        for (gained, holds, fails) in self.directions(formula, arity) {
            // Cases that differ only in their sentences are split once. The largest go first, so that they meet.
            let mut open = BTreeMap::<Formula, Vec<Formula>>::new();
            let mut found = vec![(Formula::constant(true), Formula::and([holds, !fails]))];
            loop {
                for (sentence, case) in found.drain(..).filter(|(_, case)| case.truth() != Some(false)) {
                    let (closed, rest) = case.partition(|it| it.vars().is_empty());
                    let sentence = Formula::and(closed.into_iter().chain([sentence]));
                    open.entry(self.charge(Formula::and(rest))?).or_default().push(self.charge(sentence)?);
                }
                let Some((case, sentences)) = open.pop_last() else { break };
                let (sentence, parts) = (Formula::or(sentences), components(&case));
                let spanning =
                    case.conjuncts().iter().find(|part| !part.is_literal() && component_of(&parts, part).is_none());
                let branches = match (case.lookups().find(|lookup| lookup.args.is_empty()), spanning) {
                    _ if sentence.truth() == Some(false) => Vec::new(),
                    (Some(asked), _) => [true, false]
                        .map(|truth| Formula::and([case.clone(), Formula::from(asked.clone()).is(truth)]))
                        .into(),
                    (None, Some(spanning)) => {
                        let branches = self.branches(spanning, Overlap::Forbidden, |it| component_of(&parts, it))?;
                        branches.into_iter().map(|branch| case.with_conjunct(spanning, branch)).collect()
                    }
                    (None, None) => {
                        products.push(self.product(gained, sentence, &case)?);
                        continue;
                    }
                };
                found.extend(branches.into_iter().map(|branch| (sentence.clone(), branch)));
            }
        }
        Ok(products)
    }

    /// For a formula with too many cases: for each atom, the products of the tuples whose first changed atom it is.
    pub fn feed_by_atoms(&mut self, formula: &Formula, arity: usize) -> Result<Vec<Product>> {
        let mut products = Vec::new();
        for (gained, holds, fails) in self.directions(formula, arity) {
            let joins = holds.filtered(Formula::is_tie);
            let mut filters = vec![holds.clone(), !fails.clone()];
            for atom in changing_atoms([&holds]) {
                let [now, before] = [false, true].map(|before| atom.in_state(before));
                for truth in [true, false] {
                    let change = Formula::and([now.clone().is(truth), before.clone().is(!truth)]);
                    let (sentence, case) = match change.has_sentence() {
                        true => (change, joins.clone()),
                        false => (Formula::constant(true), Formula::and([change, joins.clone()])),
                    };
                    if case.truth() != Some(false) {
                        let mut product = self.product(gained, sentence, &case)?;
                        product.filters.extend(filters.iter().cloned());
                        products.push(product);
                    }
                }
                filters.push(Formula::iff(now, before));
            }
        }
        Ok(products)
    }

    /// For losses and then gains: whether they are gains, the formula that they satisfy, and the one that they fail.
    fn directions(&self, formula: &Formula, arity: usize) -> [(bool, Formula, Formula); 2] {
        let in_domain = first_vars(arity).into_iter().map(Formula::domain);
        let now = self.tidy(&Formula::and(in_domain.chain([formula.clone()])), &[]);
        let before = now.in_state(true);
        [(false, before.clone(), now.clone()), (true, now, before)]
    }

    fn product(&mut self, gained: bool, sentence: Formula, case: &Formula) -> Result<Product> {
        let parts = &components(case);
        let at = |place| case.conjuncts().iter().filter(move |part| component_of(parts, part) == place).cloned();
        let factors = (0..parts.len()).map(|part| self.factor(Formula::and(at(Some(part)))));
        let mut factors = factors.collect::<Result<Vec<_>>>()?;
        factors.sort_by_key(|factor| factor.steady.is_some());
        Ok(Product { gained, sentence, factors, filters: at(None).collect() })
    }

    fn factor(&mut self, condition: Formula) -> Result<Factor> {
        self.spend(condition.size().saturating_mul(condition.lookups().count()))?;
        let (unchanged, head) = (condition.in_state(false), condition.columns());
        let is_kept = unchanged.truth().is_none() && self.hubs.is_none();
        let steady = is_kept.then(|| self.materialise(&head, &unchanged)).transpose()?;
        Ok(Factor { condition, steady })
    }
}
