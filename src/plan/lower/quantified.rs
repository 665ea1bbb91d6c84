//! Formulas that still have quantifiers, each pushed as far inward as it goes.

use std::ops::Not;

use crate::plan::ir::{Formula, Lookup, Range, Var, Vars};
use crate::syntax::Span;

/// A formula whose names are resolved. No two quantifiers in one scope bind the same variable.
pub struct Logic {
    pub form: Form,
    pub vars: Vars,
}

pub enum Form {
    Plain(Formula),
    Near(Near),
    Not(Box<Logic>),
    And(Vec<Logic>),
    Iff(Box<Logic>, Box<Logic>),
    /// The number of values of `var` that satisfy `body` is in `range`.
    Count {
        var: Var,
        body: Box<Logic>,
        range: Range,
        span: Span,
    },
}

/// The ends are at most `radius` links apart.
pub struct Near {
    /// A view that holds both directions of each link.
    pub link: Lookup,
    pub ends: [Var; 2],
    pub radius: u64,
}

impl Logic {
    pub fn near(near: Near) -> Self {
        Logic { vars: near.ends.into(), form: Form::Near(near) }
    }

    pub fn and(parts: impl IntoIterator<Item = Logic>) -> Self {
        let mut parts: Vec<Logic> = parts.into_iter().flat_map(Logic::conjuncts).collect();
        if parts.len() == 1 {
            return parts.swap_remove(0);
        }
        Logic { vars: parts.iter().flat_map(|part| &part.vars).copied().collect(), form: Form::And(parts) }
    }

    pub fn or(parts: impl IntoIterator<Item = Logic>) -> Self {
        !Logic::and(parts.into_iter().map(Not::not))
    }

    pub fn iff(left: Logic, right: Logic) -> Self {
        Logic { vars: &left.vars | &right.vars, form: Form::Iff(Box::new(left), Box::new(right)) }
    }

    pub fn count(var: Var, body: Logic, range: Range, span: &Span) -> Self {
        let vars = &body.vars - &[var].into();
        Logic { vars, form: Form::Count { var, body: Box::new(body), range, span: span.clone() } }
    }

    /// Binds first the variable that shares conjuncts with the fewest others, since they become the columns of its
    /// view.
    pub fn exists(vars: &[Var], body: Logic, span: &Span) -> Self {
        let body = match body.form {
            // A comparison must stay with the disjuncts that tie it.
            Form::Not(inner) if matches!(inner.form, Form::And(_)) && !inner.compares() => {
                return Logic::or(inner.conjuncts().into_iter().map(|part| Logic::exists(vars, !part, span)));
            }
            form => Logic { form, vars: body.vars },
        };
        let (mut conjuncts, mut left) = (body.conjuncts(), vars.to_vec());
        loop {
            let columns = |var: &Var| {
                let on_var = conjuncts.iter().filter(|conjunct| conjunct.vars.contains(var));
                on_var.flat_map(|conjunct| &conjunct.vars).collect::<std::collections::BTreeSet<_>>().len()
            };
            let Some(var) = left.iter().rev().copied().min_by_key(columns) else { return Logic::and(conjuncts) };
            left.retain(|&other| other != var);
            let body = Logic::and(conjuncts.extract_if(.., |conjunct| conjunct.vars.contains(&var)));
            conjuncts.push(Logic::count(var, body, Range::SOME, span));
        }
    }

    fn compares(&self) -> bool {
        match &self.form {
            Form::Plain(formula) => formula.compares(),
            Form::Near(_) => false,
            Form::Not(inner) | Form::Count { body: inner, .. } => inner.compares(),
            Form::And(parts) => parts.iter().any(Logic::compares),
            Form::Iff(left, right) => left.compares() || right.compares(),
        }
    }

    pub fn conjuncts(self) -> Vec<Logic> {
        match self.form {
            Form::And(parts) => parts,
            Form::Plain(formula) => formula.conjuncts().iter().cloned().map(Logic::from).collect(),
            _ => vec![self],
        }
    }
}

impl Not for Logic {
    type Output = Logic;

    fn not(self) -> Logic {
        match self.form {
            Form::Not(inner) => *inner,
            Form::Plain(formula) => (!formula).into(),
            _ => Logic { vars: self.vars.clone(), form: Form::Not(Box::new(self)) },
        }
    }
}

impl From<Formula> for Logic {
    fn from(formula: Formula) -> Self {
        Logic { vars: formula.vars().clone(), form: Form::Plain(formula) }
    }
}
