//! The answers that a commit gained and lost, as products of tied parts.
//!
//! What was gained satisfies the query now and did not before. That formula, over two states of the views, falls into
//! disjoint products. A factor's rows either touch a row that changed, and are found from there, or are the same in
//! both states, and are read from a view.

use std::collections::{BTreeMap, BTreeSet};

use crate::Result;
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Atom, Formula, Lookup, Var, component_of, components, first_vars};
use crate::plan::lower::{Overlap, replace};
use crate::store::ViewId;

#[derive(Clone, Debug)]
pub struct Product {
    /// Its tuples were gained, and not lost.
    pub gained: bool,
    pub sentence: Formula,
    pub factors: Vec<Factor>,
    /// Conditions across the factors. In a tight plan they are literals, each of which rules out few tuples.
    pub filters: Vec<Formula>,
}

#[derive(Clone, Debug)]
pub struct Factor {
    /// A tied conjunction over both states.
    pub condition: Formula,
    /// The rows that satisfy it if nothing changes, when there can be any. The static engine keeps no such view, which
    /// need not be flat.
    pub steady: Option<Lookup>,
}

impl Factor {
    /// Is it false wherever nothing changes?
    pub fn needs_change(&self) -> bool {
        self.condition.in_state(false).truth() == Some(false)
    }
}

impl Product {
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.factors.iter().map(|factor| &factor.condition).chain(&self.filters).chain([&self.sentence])
    }

    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        let steady = self.factors.iter().flat_map(|factor| &factor.steady);
        self.formulas().flat_map(Formula::views).chain(steady.map(|lookup| lookup.view))
    }
}

/// How a query's changes are found.
pub struct FeedPlan {
    pub products: Vec<Product>,
    pub kind: FeedKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FeedKind {
    /// The products hold little but changes.
    Tight,
    /// They hold all tuples that touch a changed row, and filter them.
    Loose,
    /// They are either, but have no steady views.
    Probed,
}

/// The changes of one direction satisfy `holds` and not `fails`.
struct Direction {
    gained: bool,
    holds: Formula,
    fails: Formula,
}

impl Compiler<'_> {
    pub fn tight_feed(&mut self, formula: &Formula, arity: usize) -> Result<FeedPlan> {
        let mut products = Vec::new();
        for Direction { gained, holds, fails } in self.directions(formula, arity) {
            // Cases that differ only in their sentences are split once. The largest go first, so that they meet.
            let mut open = BTreeMap::<Formula, Vec<Formula>>::new();
            let mut found = vec![(Formula::constant(true), Formula::and([holds, !fails]))];
            loop {
                for (sentence, case) in found.drain(..).filter(|(_, case)| case.truth() != Some(false)) {
                    let (closed, rest): (Vec<_>, Vec<_>) =
                        case.conjuncts().iter().cloned().partition(|it| it.vars().is_empty());
                    let sentence = Formula::and(closed.into_iter().chain([sentence]));
                    open.entry(self.charge(Formula::and(rest))?).or_default().push(self.charge(sentence)?);
                }
                let Some((case, sentences)) = open.pop_last() else { break };
                let (sentence, parts) = (Formula::or(sentences), components(&case));
                let loose =
                    case.conjuncts().iter().find(|part| !part.is_literal() && component_of(&parts, part).is_none());
                let branches = match (case.lookups().find(|lookup| lookup.args.is_empty()), loose) {
                    _ if sentence.truth() == Some(false) => Vec::new(),
                    (Some(asked), _) => [true, false]
                        .map(|truth| Formula::and([case.clone(), Formula::from(asked.clone()).is(truth)]))
                        .into(),
                    (None, Some(loose)) => {
                        let branches = self.branches(loose, Overlap::Forbidden, |part| component_of(&parts, part))?;
                        branches.into_iter().map(|branch| replace(&case, loose, branch)).collect()
                    }
                    (None, None) => {
                        products.push(self.product(gained, sentence, &case)?);
                        continue;
                    }
                };
                found.extend(branches.into_iter().map(|branch| (sentence.clone(), branch)));
            }
        }
        Ok(FeedPlan { products, kind: if self.hubs.is_some() { FeedKind::Probed } else { FeedKind::Tight } })
    }

    /// For a formula with too many cases: a changed tuple has a first atom that changed.
    pub fn loose_feed(&mut self, formula: &Formula, arity: usize) -> Result<FeedPlan> {
        let mut products = Vec::new();
        for Direction { gained, holds, fails } in self.directions(formula, arity) {
            let ties = Formula::and(holds.conjuncts().iter().filter(|conjunct| conjunct.is_tie()).cloned());
            let mut filters = vec![holds.clone(), !fails.clone()];
            for atom in changing_atoms([&holds]) {
                let [now, before] = [false, true].map(|before| atom.in_state(before));
                for truth in [true, false] {
                    let change = Formula::and([now.clone().is(truth), before.clone().is(!truth)]);
                    let (sentence, case) = match change.has_sentence() {
                        true => (change, ties.clone()),
                        false => (Formula::constant(true), Formula::and([change, ties.clone()])),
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
        Ok(FeedPlan { products, kind: if self.hubs.is_some() { FeedKind::Probed } else { FeedKind::Loose } })
    }

    fn directions(&self, formula: &Formula, arity: usize) -> [Direction; 2] {
        let in_domain = first_vars(arity).into_iter().map(Formula::domain);
        let now = self.tidy(&Formula::and(in_domain.chain([formula.clone()])), &[]);
        let before = now.in_state(true);
        [
            Direction { gained: false, holds: before.clone(), fails: now.clone() },
            Direction { gained: true, holds: now, fails: before },
        ]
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
        let (unchanged, head) = (condition.in_state(false), Vec::<Var>::from_iter(condition.vars().iter().copied()));
        let is_kept = unchanged.truth().is_none() && self.hubs.is_none();
        let steady = is_kept.then(|| self.materialise(&head, &unchanged)).transpose()?;
        Ok(Factor { condition, steady })
    }
}

/// The atoms of some formulas that a commit can change, as they are after it.
pub fn changing_atoms<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> BTreeSet<Formula> {
    let atoms = formulas.into_iter().flat_map(Formula::atoms);
    let changing = atoms.filter(|atom| matches!(atom, Atom::View(_) | Atom::Factored(_)));
    changing.map(|atom| Formula::atom(atom.clone()).in_state(false)).collect()
}
