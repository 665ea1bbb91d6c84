//! Inlines the views that a term reads, so that any of their variables can be its anchor.
//!
//! A plan sums a path from one end to the other. Anchored in its middle, the path needs half the radius.

use super::locality::{may_have_nulls, positive, width};
use crate::neighbourhood::graph::Signature;
use crate::plan::{Formula, Having, Lookup, Term, Var, View, Views};

/// A term grows to no more variables than this.
const WIDEST: usize = 16;

/// A term with the same total. With `only_presence`, it is enough that both totals are zero or neither.
pub fn flatten(term: &Term, only_presence: bool, views: &Views, signature: &Signature) -> Term {
    let mut term = term.clone();
    loop {
        let first_new = width(&term);
        let inlined = |outer: &Lookup| {
            let is_weight = term.weights.contains(outer);
            let View::Sum { arity, terms } = views.get(outer.view) else { return None };
            let [inner] = &terms[..] else { return None };
            let keeps_total = is_weight || only_presence && outer.having == Having::PRESENT;
            if may_have_nulls(inner, signature) || !keeps_total || first_new + width(inner) - arity > WIDEST {
                return None;
            }
            let rename = |var: Var| outer.args.get(var.0).copied().unwrap_or_else(|| Var(first_new + var.0 - arity));
            let (mut conjuncts, mut weights) = (term.condition.conjuncts().to_vec(), term.weights.clone());
            match weights.iter().position(|weight| weight == outer) {
                Some(place) => drop(weights.remove(place)),
                None => conjuncts.retain(|conjunct| conjunct.as_lookup() != Some(outer)),
            }
            conjuncts.push(inner.condition.renamed(&rename));
            weights.extend(inner.weights.iter().map(|weight| weight.renamed(&rename)));
            let condition = Some(Formula::and(conjuncts)).filter(|condition| condition.truth() != Some(false))?;
            Some(Term { condition, weights, factor: term.factor.checked_mul(inner.factor)? })
        };
        let Some(wider) = positive(&term).find_map(inlined) else { return term };
        term = wider;
    }
}
