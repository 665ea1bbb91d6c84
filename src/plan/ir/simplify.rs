//! Builds and rewrites formulas. Each conjunct is simplified given the others: `a and (not a or b)` becomes `a and b`.

use std::ops::Not;

use hashbrown::HashMap;

use super::factored::FactoredPair;
use super::formula::{Atom, Formula, FormulaKind, parts};
use super::lookup::{Having, Lookup, Var};
use crate::store::Weight;

impl Formula {
    pub fn and(parts: impl IntoIterator<Item = Formula>) -> Self {
        let mut parts: Vec<Formula> = parts.into_iter().collect();
        loop {
            parts = parts.iter().flat_map(Formula::conjuncts).cloned().collect();
            parts.sort();
            parts.dedup();
            let Some(known) = Assumptions::new(&parts) else { return Formula::constant(false) };
            let simplify = |part: &Formula| {
                let (core, truth) = part.signed();
                core.rebuilt(&mut |inner| inner.given(&known)).map(|simpler| simpler.is(truth))
            };
            let simpler: Vec<Option<Formula>> = parts.iter().map(simplify).collect();
            drop(known);
            if simpler.iter().all(Option::is_none) {
                return if let [only] = &parts[..] { only.clone() } else { Formula::new(FormulaKind::And(parts)) };
            }
            parts = simpler.into_iter().zip(parts).map(|(simpler, part)| simpler.unwrap_or(part)).collect();
        }
    }

    pub fn or(parts: impl IntoIterator<Item = Formula>) -> Self {
        !Formula::and(parts.into_iter().map(Not::not))
    }

    pub fn iff(left: Formula, right: Formula) -> Self {
        let ((left, left_truth), (right, right_truth)) = (left.signed(), right.signed());
        let same = match (left.truth(), right.truth()) {
            (Some(_), _) => right.clone(),
            (_, Some(_)) => left.clone(),
            _ if left == right => Formula::constant(true),
            _ => Formula::new(FormulaKind::Iff(left.min(right).clone(), left.max(right).clone())),
        };
        same.is(left_truth == right_truth)
    }

    /// The formula as it reads the views before the last commit, or after it.
    pub fn in_state(&self, before: bool) -> Formula {
        self.with_atoms(&|atom| match atom {
            Atom::View(lookup) => Atom::View(Lookup { before, ..lookup.clone() }),
            Atom::Factored(pair) => Atom::Factored(FactoredPair { before, ..pair.clone() }),
            other => other.clone(),
        })
    }

    pub fn renamed(&self, rename: &impl Fn(Var) -> Var) -> Formula {
        self.with_atoms(&|atom| match atom {
            Atom::View(lookup) => Atom::View(lookup.renamed(rename)),
            Atom::Equal(left, right) => Atom::Equal(rename(*left), rename(*right)),
            Atom::Order(left, sign, right) => Atom::Order(rename(*left), *sign, rename(*right)),
            Atom::Value(var, sign, constant) => Atom::Value(rename(*var), *sign, constant.clone()),
            Atom::Null(var) => Atom::Null(rename(*var)),
            Atom::Precedes(hubs, left, right) => Atom::Precedes(*hubs, rename(*left), rename(*right)),
            Atom::Factored(pair) => Atom::Factored(FactoredPair { ends: pair.ends.map(rename), ..pair.clone() }),
        })
    }

    pub fn replacing(&self, from: Var, to: Var) -> Formula {
        self.renamed(&|var| if var == from { to } else { var })
    }

    pub fn with_atoms(&self, change: &impl Fn(&Atom) -> Atom) -> Formula {
        match self.as_atom() {
            Some(atom) => Formula::atom(change(atom)),
            None => self.rebuilt(&mut |part| Some(part.with_atoms(change))).unwrap_or_else(|| self.clone()),
        }
    }

    /// What is left of the formula where `known` holds.
    pub fn assuming(&self, known: &Formula) -> Formula {
        Assumptions::new(known.conjuncts()).and_then(|known| self.given(&known)).unwrap_or_else(|| self.clone())
    }

    /// The formula under some assumptions, or `None` if they settle no part of it.
    fn given(&self, known: &Assumptions<'_>) -> Option<Formula> {
        known.truth(self).map(Formula::constant).or_else(|| self.rebuilt(&mut |part| part.given(known)))
    }

    /// The formula with some of its direct parts replaced, or `None` if none is.
    fn rebuilt(&self, change: &mut dyn FnMut(&Formula) -> Option<Formula>) -> Option<Formula> {
        let changed: Vec<Option<Formula>> = parts(self.kind()).map(change).collect();
        changed.iter().find(|part| part.is_some())?;
        let mut parts =
            changed.into_iter().zip(parts(self.kind())).map(|(new, old)| new.unwrap_or_else(|| old.clone()));
        Some(match self.kind() {
            FormulaKind::Not(_) => !parts.next()?,
            FormulaKind::Iff(..) => Formula::iff(parts.next()?, parts.next()?),
            _ => Formula::and(parts),
        })
    }

    /// The conjunction of the conjuncts that pass a test.
    pub fn filtered(&self, test: impl Fn(&Formula) -> bool) -> Formula {
        Formula::and(self.conjuncts().iter().filter(|conjunct| test(conjunct)).cloned())
    }

    /// The conjuncts that mention `var`, and the others.
    pub fn split_on(&self, var: Var) -> (Formula, Formula) {
        (self.filtered(|conjunct| conjunct.mentions(var)), self.filtered(|conjunct| !conjunct.mentions(var)))
    }

    /// The conjunction with `new` in place of its conjunct `old`.
    pub fn with_conjunct(&self, old: &Formula, new: Formula) -> Formula {
        Formula::and(self.conjuncts().iter().filter(|other| *other != old).cloned().chain([new]))
    }
}

/// Some conjuncts that are taken to be true.
struct Assumptions<'a> {
    /// The truth of each conjunct, with any negation taken off.
    truths: HashMap<&'a Formula, bool>,
    /// The literals with a condition on a row's weight, such as `v(x) >= 2`.
    thresholds: Vec<(&'a Lookup, bool)>,
}

impl<'a> Assumptions<'a> {
    /// `None` if the conjuncts contradict each other.
    fn new(conjuncts: &'a [Formula]) -> Option<Self> {
        let mut known = Assumptions { truths: HashMap::with_capacity(conjuncts.len()), thresholds: Vec::new() };
        for (core, truth) in conjuncts.iter().map(Formula::signed) {
            if core.truth().is_some() || known.truths.insert(core, truth) == Some(!truth) {
                return None;
            }
            let threshold = core.as_lookup().filter(|lookup| lookup.having != Having::PRESENT);
            known.thresholds.extend(threshold.map(|lookup| (lookup, truth)));
        }
        let is_possible = |&(lookup, truth): &(&Lookup, bool)| known.can_be(lookup, truth);
        known.thresholds.iter().all(is_possible).then_some(known)
    }

    fn truth(&self, formula: &Formula) -> Option<bool> {
        self.truths.get(formula).copied().or_else(|| {
            let lookup =
                formula.as_lookup().filter(|lookup| lookup.having != Having::PRESENT || !self.thresholds.is_empty())?;
            [false, true].into_iter().find(|&truth| !self.can_be(lookup, !truth))
        })
    }

    /// Can the lookup's row have a weight that gives it this truth, and agrees with the assumptions?
    fn can_be(&self, lookup: &Lookup, truth: bool) -> bool {
        let row = |lookup: &Lookup| (lookup.view, lookup.before, lookup.having.modulus);
        let same_row =
            self.thresholds.iter().filter(|(known, _)| row(known) == row(lookup) && known.args == lookup.args);
        let mut demands: Vec<(Having, bool)> = same_row.map(|(known, truth)| (known.having, *truth)).collect();
        if lookup.having.modulus.is_none() {
            let present = Formula::from(Lookup { having: Having::PRESENT, ..lookup.clone() });
            demands.extend(self.truths.get(&present).map(|&truth| (Having::PRESENT, truth)));
        }
        demands.push((lookup.having, truth));
        // Each demand is a range, so if any weight will do, so will one at which some range starts or stops.
        let bounds = demands.iter().flat_map(|(having, _)| [0, having.least, having.most.map_or(0, |most| most + 1)]);
        bounds.map(Weight::from).any(|weight| demands.iter().all(|(having, truth)| having.accepts(&weight) == *truth))
    }
}
