//! Counts that are asked for once, and need only the number of some pairs.

use super::variable_elimination::Number;
use crate::Result;
use crate::plan::Plan;
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Formula, Lookup, Term, Var, View, Views, first_vars, is_covered};
use crate::store::ViewId;

const MIDDLE: Var = Var(2);

/// Some pairs of the first two variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pairs {
    Listed(Lookup),
    /// Those that have a value of the third variable in common.
    Joined([Lookup; 2]),
}

impl Pairs {
    pub fn lookups(&self) -> &[Lookup] {
        match self {
            Pairs::Listed(lookup) => std::slice::from_ref(lookup),
            Pairs::Joined(sides) => sides,
        }
    }
}

impl Plan {
    /// Makes the count read [`View::Distinct`] in place of the rows of binary joins that are not built. Says whether there
    /// was one.
    pub fn count_pairs_only(&mut self, views: &mut Views, is_built: impl Fn(ViewId) -> bool) -> Result<bool> {
        let (mut compiler, mut is_changed) = (Compiler::new(views, vec![String::new(); 3], None), false);
        for number in &mut self.count.0 {
            let &mut Number::Rows(view) = number else { continue };
            let View::Sum { arity: 2, terms } = compiler.views.get(view).clone() else { continue };
            let parts: Option<Vec<Vec<Formula>>> = terms.iter().map(sides).collect();
            let Some(parts) = parts.filter(|parts| !is_built(view) && parts.iter().any(|sides| sides.len() == 2))
            else {
                continue;
            };
            let mut pairs = |sides: &Vec<Formula>| match &sides[..] {
                [first, second] => {
                    let first = compiler.materialise(&[Var(0), MIDDLE], first)?;
                    Ok(Pairs::Joined([first, compiler.materialise(&[MIDDLE, Var(1)], second)?]))
                }
                _ => compiler.materialise(&first_vars(2), &sides[0]).map(Pairs::Listed),
            };
            let union = parts.iter().map(&mut pairs).collect::<Result<_>>()?;
            (*number, is_changed) = (Number::Total(compiler.add(View::Distinct(union))?), true);
        }
        Ok(is_changed)
    }
}

/// A term of a binary view as one conjunction on its head, or as two that meet in a third variable.
fn sides(term: &Term) -> Option<Vec<Formula>> {
    let (conjuncts, vars) = (term.conjuncts(), term.vars().len());
    let (second, first): (Vec<_>, Vec<_>) = conjuncts.iter().cloned().partition(|it| it.mentions(Var(1)));
    let sides = [first, second].map(Formula::and);
    match vars {
        _ if term.factor < 1 => None,
        2 => Some(vec![Formula::and(conjuncts)]),
        3 if sides.iter().all(|side| side.vars().len() == 2 && side.mentions(MIDDLE) && is_covered(side)) => {
            Some(sides.into())
        }
        _ => None,
    }
}
