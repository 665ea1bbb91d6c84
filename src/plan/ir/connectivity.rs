//! The hypergraph of a conjunction, whose vertices are its variables and whose edges are its positive atoms.

use super::formula::Formula;
use super::lookup::{Var, Vars};

/// The narrowest positive lookup among the conjuncts that has all these variables.
pub fn cover<'a>(vars: &Vars, conjuncts: &'a [Formula]) -> Option<&'a Formula> {
    conjuncts.iter().filter(|it| it.as_lookup().is_some() && vars.is_subset(it.vars())).min_by_key(|it| it.vars().len())
}

/// The connected components of `vars`, where each of `links` connects its variables.
pub fn classes<'a>(vars: &Vars, links: impl IntoIterator<Item = &'a Formula>) -> Vec<Vars> {
    let mut classes: Vec<Vars> = vars.iter().map(|&var| [var].into()).collect();
    for link in links.into_iter().filter(|link| link.vars().len() > 1) {
        let joined = classes.extract_if(.., |class| !class.is_disjoint(link.vars())).flatten().collect();
        classes.push(joined);
    }
    classes.sort();
    classes
}

/// The connected components of a conjunction: `edge(x, y) and not edge(y, z)` has {x, y} and {z}.
pub fn components(conjunction: &Formula) -> Vec<Vars> {
    classes(conjunction.vars(), conjunction.conjuncts().iter().filter(|conjunct| conjunct.is_tie()))
}

/// The component that has all the variables of a formula, which is then a mere filter on it.
pub fn component_of(components: &[Vars], formula: &Formula) -> Option<usize> {
    components.iter().position(|component| !formula.has_sentence() && formula.vars().is_subset(component))
}

/// Does one positive lookup of the conjunction have all its variables? Then it has no more rows than that view.
pub fn is_covered(conjunction: &Formula) -> bool {
    !conjunction.has_sentence() && cover(conjunction.vars(), conjunction.conjuncts()).is_some()
}

/// The variables of some formulas, except `var`.
pub fn vars_except<'a>(var: Var, formulas: impl IntoIterator<Item = &'a Formula>) -> Vars {
    formulas.into_iter().flat_map(Formula::vars).copied().filter(|&other| other != var).collect()
}

/// Do every two of these variables share a positive lookup? Sparse data has linearly many such cliques, hubs or not.
pub fn is_flat(vars: &Vars, conjuncts: &[Formula]) -> bool {
    vars.iter().all(|&first| vars.range(..first).all(|&second| cover(&[first, second].into(), conjuncts).is_some()))
}
