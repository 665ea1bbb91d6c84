//! A `count(distinct x, y)` that is asked for once, and so need not store its pairs.

use super::polynomial::Number;
use crate::Result;
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Formula, Pairs, Term, Var, View, Views, first_vars, is_covered};
use crate::plan::passes::Plan;
use crate::store::ViewId;

/// The variable that a binary join projects away.
const MIDDLE: Var = Var(2);

impl Plan {
    /// Makes the count read a [`View::Distinct`] in place of each binary join that is not yet built, such as
    /// `exists z: edge(x, z) and edge(z, y)`. Says whether there was one.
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
