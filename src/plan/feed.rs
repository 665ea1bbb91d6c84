//! The answers that a commit gained and lost, as products of tied parts.
//!
//! What was gained satisfies the query now and did not before. That formula, over two states of the views, falls into
//! disjoint products. A factor's rows either touch a row that changed, and are found from there, or are the same in
//! both states, and are read from a view.

use super::cases::{Overlap, replace};
use super::compiler::Compiler;
use super::formula::{Atom, Formula, Lookup, Var, first_vars};
use super::ties::{component_of, components};
use crate::Result;
use crate::store::ViewId;

#[derive(Clone, Debug)]
pub struct Product {
    /// Its tuples were gained, and not lost.
    pub gained: bool,
    pub sentence: Formula,
    pub factors: Vec<Factor>,
    /// Literals across the factors, each of which rules out few tuples.
    pub filters: Vec<Formula>,
}

#[derive(Clone, Debug)]
pub struct Factor {
    /// A tied conjunction over both states.
    pub condition: Formula,
    /// The rows that satisfy it if nothing changes, when there can be any.
    pub steady: Option<Lookup>,
}

impl Product {
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.factors.iter().map(|factor| &factor.condition).chain(&self.filters).chain([&self.sentence])
    }

    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        let steady = self.factors.iter().flat_map(|factor| &factor.steady);
        self.formulas().flat_map(Formula::lookups).chain(steady).map(|lookup| lookup.view)
    }
}

impl Compiler<'_> {
    pub fn feed(&mut self, formula: &Formula, arity: usize) -> Result<Vec<Product>> {
        let in_domain = first_vars(arity).into_iter().map(Formula::domain);
        let now = self.tidy(&Formula::and(in_domain.chain([formula.clone()])), &[]);
        let before = in_state(&now, true);
        let mut products = Vec::new();
        for (gained, [holds, fails]) in [(false, [&before, &now]), (true, [&now, &before])] {
            let mut open = vec![Formula::and([holds.clone(), !fails.clone()])];
            while let Some(case) = open.pop() {
                let (case, parts) = (self.charge(case.clone())?, components(&case));
                let place = |part: &Formula| {
                    if part.vars().is_empty() { Some(None) } else { component_of(&parts, part).map(Some) }
                };
                let loose = case.conjuncts().iter().filter(|part| !part.is_literal() && place(part).is_none());
                if let Some(loose) = loose.min_by_key(|loose| loose.size()) {
                    let branches = self.branches(loose, Overlap::Forbidden, place)?;
                    open.extend(branches.into_iter().map(|branch| replace(&case, loose, branch)));
                } else if case.truth() != Some(false) {
                    let at = |wanted| case.conjuncts().iter().filter(move |part| place(part) == wanted).cloned();
                    let factors = (0..parts.len()).map(|part| self.factor(Formula::and(at(Some(Some(part))))));
                    let mut factors = factors.collect::<Result<Vec<_>>>()?;
                    factors.sort_by_key(|factor| factor.steady.is_some());
                    products.push(Product {
                        gained,
                        sentence: Formula::and(at(Some(None))),
                        factors,
                        filters: at(None).collect(),
                    });
                }
            }
        }
        Ok(products)
    }

    fn factor(&mut self, condition: Formula) -> Result<Factor> {
        self.spend(condition.size().saturating_mul(condition.lookups().count()))?;
        let (unchanged, head) = (in_state(&condition, false), Vec::<Var>::from_iter(condition.vars().iter().copied()));
        let steady = unchanged.truth().is_none().then(|| self.materialise(&head, &unchanged)).transpose()?;
        Ok(Factor { condition, steady })
    }
}

fn in_state(formula: &Formula, before: bool) -> Formula {
    formula.with_atoms(&|atom| match atom {
        Atom::View(lookup) => Atom::View(Lookup { before, ..lookup.clone() }),
        other => other.clone(),
    })
}
