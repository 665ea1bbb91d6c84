//! Formulas that still have quantifiers, each pushed as far inward as it goes (miniscoping).

use std::ops::Not;

use crate::plan::ir::{Formula, Having, Lookup, Var, Vars};
use crate::syntax::Span;

/// A formula whose names are resolved. No two quantifiers in one scope bind the same variable.
pub struct Quantified {
    pub kind: QuantifiedKind,
    /// The free variables.
    pub vars: Vars,
}

/// `Plain` has no quantifier or distance, and `Count` says that the number of values of `var` in `body` is in `range`.
pub enum QuantifiedKind {
    Plain(Formula),
    Distance(Distance),
    Not(Box<Quantified>),
    And(Vec<Quantified>),
    Iff(Box<Quantified>, Box<Quantified>),
    Count { var: Var, body: Box<Quantified>, range: CountRange, span: Span },
}

/// `dist(x, y) <= radius`.
pub struct Distance {
    /// A view that holds both directions of each link.
    pub link: Lookup,
    pub ends: [Var; 2],
    pub radius: u64,
}

impl Quantified {
    pub fn distance(distance: Distance) -> Self {
        Quantified { vars: distance.ends.into(), kind: QuantifiedKind::Distance(distance) }
    }

    pub fn and(parts: impl IntoIterator<Item = Quantified>) -> Self {
        let mut parts: Vec<Quantified> = parts.into_iter().flat_map(Quantified::conjuncts).collect();
        if parts.len() == 1 {
            return parts.swap_remove(0);
        }
        let vars = parts.iter().flat_map(|part| &part.vars).copied().collect();
        Quantified { vars, kind: QuantifiedKind::And(parts) }
    }

    pub fn or(parts: impl IntoIterator<Item = Quantified>) -> Self {
        !Quantified::and(parts.into_iter().map(Not::not))
    }

    pub fn iff(left: Quantified, right: Quantified) -> Self {
        Quantified { vars: &left.vars | &right.vars, kind: QuantifiedKind::Iff(Box::new(left), Box::new(right)) }
    }

    pub fn count(var: Var, body: Quantified, range: CountRange, span: &Span) -> Self {
        let vars = &body.vars - &[var].into();
        Quantified { vars, kind: QuantifiedKind::Count { var, body: Box::new(body), range, span: span.clone() } }
    }

    /// Distributes `exists` over `or`, and binds each variable round just the conjuncts that mention it:
    /// `exists y, z: edge(x, y) and edge(y, z)` becomes `exists y: edge(x, y) and exists z: edge(y, z)`. The variable
    /// with the fewest neighbours goes innermost, since they become the columns of its view.
    pub fn exists(vars: &[Var], body: Quantified, span: &Span) -> Self {
        let body = match body.kind {
            // A comparison must stay with the disjuncts that connect its variables.
            QuantifiedKind::Not(inner) if matches!(inner.kind, QuantifiedKind::And(_)) && !inner.compares() => {
                return Quantified::or(inner.conjuncts().into_iter().map(|part| Quantified::exists(vars, !part, span)));
            }
            kind => Quantified { kind, vars: body.vars },
        };
        let (mut conjuncts, mut left) = (body.conjuncts(), vars.to_vec());
        loop {
            let columns = |var: &Var| {
                let on_var = conjuncts.iter().filter(|conjunct| conjunct.vars.contains(var));
                on_var.flat_map(|conjunct| &conjunct.vars).copied().collect::<Vars>().len()
            };
            let Some(var) = left.iter().rev().copied().min_by_key(columns) else { return Quantified::and(conjuncts) };
            left.retain(|&other| other != var);
            let body = Quantified::and(conjuncts.extract_if(.., |conjunct| conjunct.vars.contains(&var)));
            conjuncts.push(Quantified::count(var, body, CountRange::SOME, span));
        }
    }

    fn compares(&self) -> bool {
        match &self.kind {
            QuantifiedKind::Plain(formula) => formula.compares(),
            QuantifiedKind::Distance(_) => false,
            QuantifiedKind::Not(inner) | QuantifiedKind::Count { body: inner, .. } => inner.compares(),
            QuantifiedKind::And(parts) => parts.iter().any(Quantified::compares),
            QuantifiedKind::Iff(left, right) => left.compares() || right.compares(),
        }
    }

    fn conjuncts(self) -> Vec<Quantified> {
        match self.kind {
            QuantifiedKind::And(parts) => parts,
            QuantifiedKind::Plain(formula) => formula.conjuncts().iter().cloned().map(Quantified::from).collect(),
            _ => vec![self],
        }
    }
}

impl Not for Quantified {
    type Output = Quantified;

    fn not(self) -> Quantified {
        match self.kind {
            QuantifiedKind::Not(inner) => *inner,
            QuantifiedKind::Plain(formula) => (!formula).into(),
            _ => Quantified { vars: self.vars.clone(), kind: QuantifiedKind::Not(Box::new(self)) },
        }
    }
}

impl From<Formula> for Quantified {
    fn from(formula: Formula) -> Self {
        Quantified { vars: formula.vars().clone(), kind: QuantifiedKind::Plain(formula) }
    }
}

/// What a quantifier asks of the number of its witnesses, or of its remainder. Unlike a [`Having`], it may accept zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CountRange {
    pub modulus: Option<u64>,
    pub least: u64,
    pub most: Option<u64>,
}

impl CountRange {
    /// What `exists` asks for.
    pub const SOME: CountRange = CountRange::at_least(1);

    pub const fn at_least(least: u64) -> Self {
        CountRange { modulus: None, least, most: None }
    }

    /// "The weight of this row is in the range." An absent row weighs zero, so `v(x) <= 2` is `not v(x) >= 3`.
    pub fn contains(self, counter: &Lookup) -> Formula {
        let CountRange { modulus, least, most } = self;
        let having = |least, most| Formula::from(Lookup { having: Having { modulus, least, most }, ..counter.clone() });
        let highest = modulus.map_or(u64::MAX, |modulus| modulus - 1);
        match (least, most.filter(|&most| most < highest)) {
            _ if least > most.unwrap_or(highest).min(highest) => Formula::constant(false),
            (0, None) => Formula::constant(true),
            (0, Some(most)) => !having(most + 1, None),
            (least, most) => having(least, most),
        }
    }
}
