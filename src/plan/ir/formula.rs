//! Boolean formulas over views: what is left of a query when its quantifiers are gone.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Not;
use std::sync::Arc;

use foldhash::fast::FixedState;

use super::factored::FactoredPair;
use super::lookup::{Lookup, Var, Vars};
use crate::store::ViewId;
use crate::syntax::Sign;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    Equal(Var, Var),
    /// The cell is empty. No variable of a query is ever null, but one that stands for a column can be.
    Null(Var),
    View(Lookup),
    /// A comparison with a constant.
    Value(Var, Sign, Arc<str>),
    Order(Var, Sign, Var),
    /// The first comes before the second in this order of the hubs, which never changes.
    Precedes(ViewId, Var, Var),
    /// A pair of a factorised relation. The term of a view never holds one.
    Factored(FactoredPair),
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FormulaKind {
    Atom(Atom),
    /// Never of another negation.
    Not(Formula),
    /// Sorted, and none of them a conjunction. With no parts it is `true`.
    And(Vec<Formula>),
    Iff(Formula, Formula),
}

/// A formula with no quantifiers. The constructors simplify and sort, so equal formulas mostly look the same.
#[derive(Clone, Debug)]
pub struct Formula(Arc<FormulaNode>);

/// A formula with its hash and measures, which the compiler asks for often.
#[derive(Debug)]
struct FormulaNode {
    hash: u64,
    kind: FormulaKind,
    vars: Vars,
    size: usize,
    depth: usize,
    has_sentence: bool,
}

impl Formula {
    pub(super) fn new(kind: FormulaKind) -> Self {
        let (vars, has_sentence) = match &kind {
            FormulaKind::Atom(Atom::View(lookup)) => (lookup.args.iter().copied().collect(), lookup.args.is_empty()),
            FormulaKind::Atom(
                Atom::Equal(left, right) | Atom::Order(left, _, right) | Atom::Precedes(_, left, right),
            ) => ([*left, *right].into(), false),
            FormulaKind::Atom(Atom::Factored(pair)) => (pair.ends.into(), false),
            FormulaKind::Atom(Atom::Null(var) | Atom::Value(var, ..)) => ([*var].into(), false),
            _ => (Vars::new(), false),
        };
        let hash = FixedState::default().hash_one(&kind);
        let mut node = FormulaNode { hash, kind, vars, size: 1, depth: 0, has_sentence };
        for part in parts(&node.kind) {
            node.vars.extend(part.vars());
            node.size = node.size.saturating_add(part.size());
            node.depth = node.depth.max(part.depth() + 1);
            node.has_sentence |= part.has_sentence();
        }
        Formula(Arc::new(node))
    }

    pub fn constant(truth: bool) -> Self {
        Formula::new(FormulaKind::And(Vec::new())).is(truth)
    }

    pub fn atom(mut atom: Atom) -> Self {
        match &mut atom {
            Atom::Equal(left, right) if left == right => return Formula::constant(true),
            Atom::Order(left, sign, right) if left == right => {
                return Formula::constant(matches!(sign, Sign::LessOrEqual | Sign::GreaterOrEqual));
            }
            Atom::Equal(left, right) if left.0 > right.0 => std::mem::swap(left, right),
            Atom::View(lookup) if lookup.symmetric => lookup.args.sort(),
            _ => {}
        }
        Formula::new(FormulaKind::Atom(atom))
    }

    pub fn equal(left: Var, right: Var) -> Self {
        Formula::atom(Atom::Equal(left, right))
    }

    pub fn domain(var: Var) -> Self {
        Lookup::new(ViewId::DOMAIN, vec![var]).into()
    }

    /// The formula if `truth`, and otherwise its negation.
    pub fn is(self, truth: bool) -> Self {
        if truth { self } else { !self }
    }

    #[inline]
    pub fn kind(&self) -> &FormulaKind {
        &self.0.kind
    }

    pub fn vars(&self) -> &Vars {
        &self.0.vars
    }

    /// The variables in order, as the head of a view of this formula.
    pub fn columns(&self) -> Vec<Var> {
        self.vars().iter().copied().collect()
    }

    /// The variable of a binary formula that is not `var`.
    pub fn other_var(&self, var: Var) -> Var {
        self.vars().iter().copied().find(|&other| other != var).unwrap_or(var)
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.0.vars.contains(&var)
    }

    /// The number of nodes, with shared ones counted each time.
    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn depth(&self) -> usize {
        self.0.depth
    }

    pub fn has_sentence(&self) -> bool {
        self.0.has_sentence
    }

    /// The value of a constant.
    pub fn truth(&self) -> Option<bool> {
        let (core, truth) = self.signed();
        core.conjuncts().is_empty().then_some(truth)
    }

    /// The formula without any negation at its top, and its polarity: `not a` gives `(a, false)`.
    pub fn signed(&self) -> (&Formula, bool) {
        if let FormulaKind::Not(inner) = self.kind() { (inner, false) } else { (self, true) }
    }

    pub fn conjuncts(&self) -> &[Formula] {
        if let FormulaKind::And(parts) = self.kind() { parts } else { std::slice::from_ref(self) }
    }

    /// The conjuncts that pass a test, and the others.
    pub fn partition(&self, test: impl Fn(&Formula) -> bool) -> (Vec<Formula>, Vec<Formula>) {
        self.conjuncts().iter().cloned().partition(test)
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        if let FormulaKind::Atom(atom) = self.kind() { Some(atom) } else { None }
    }

    pub fn as_lookup(&self) -> Option<&Lookup> {
        if let Some(Atom::View(lookup)) = self.as_atom() { Some(lookup) } else { None }
    }

    pub fn is_equality(&self) -> bool {
        matches!(self.as_atom(), Some(Atom::Equal(..)))
    }

    pub fn is_literal(&self) -> bool {
        self.signed().0.as_atom().is_some()
    }

    /// Does this atom connect its variables? It does if, hubs aside, a value for one leaves few for the others.
    pub fn is_tie(&self) -> bool {
        matches!(self.as_atom(), Some(Atom::View(_) | Atom::Equal(..) | Atom::Factored(_))) && !self.has_sentence()
    }

    /// Does it compare two variables by their order?
    pub fn compares(&self) -> bool {
        self.atoms().iter().any(|atom| matches!(atom, Atom::Order(..)))
    }

    /// Every atom, as often as it occurs.
    pub fn atoms(&self) -> Vec<&Atom> {
        let (mut atoms, mut stack) = (Vec::new(), vec![self]);
        while let Some(formula) = stack.pop() {
            atoms.extend(formula.as_atom());
            stack.extend(parts(formula.kind()));
        }
        atoms
    }

    pub fn lookups(&self) -> impl Iterator<Item = &Lookup> {
        self.atoms().into_iter().filter_map(|atom| if let Atom::View(lookup) = atom { Some(lookup) } else { None })
    }

    pub fn pairs(&self) -> impl Iterator<Item = &FactoredPair> {
        self.atoms().into_iter().filter_map(|atom| if let Atom::Factored(pair) = atom { Some(pair) } else { None })
    }

    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        self.atoms().into_iter().flat_map(|atom| match atom {
            Atom::View(Lookup { view, .. }) | Atom::Precedes(view, ..) => vec![*view],
            Atom::Factored(pair) => pair.views().collect(),
            _ => Vec::new(),
        })
    }
}

pub(super) fn parts(kind: &FormulaKind) -> impl Iterator<Item = &Formula> {
    let (parts, last) = match kind {
        FormulaKind::Atom(_) => (&[][..], None),
        FormulaKind::Not(inner) => (&[][..], Some(inner)),
        FormulaKind::And(parts) => (&parts[..], None),
        FormulaKind::Iff(left, right) => (std::slice::from_ref(left), Some(right)),
    };
    parts.iter().chain(last)
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.hash == other.0.hash && self.kind() == other.kind()
    }
}

impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// Atoms come first, then their negations.
impl Ord for Formula {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_kind = || if Arc::ptr_eq(&self.0, &other.0) { Ordering::Equal } else { self.kind().cmp(other.kind()) };
        self.size().cmp(&other.size()).then_with(by_kind)
    }
}

impl PartialOrd for Formula {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        if let FormulaKind::Not(inner) = self.kind() { inner.clone() } else { Formula::new(FormulaKind::Not(self)) }
    }
}

impl From<Lookup> for Formula {
    fn from(lookup: Lookup) -> Self {
        Formula::atom(Atom::View(lookup))
    }
}

impl From<FactoredPair> for Formula {
    fn from(pair: FactoredPair) -> Self {
        Formula::atom(Atom::Factored(pair))
    }
}
