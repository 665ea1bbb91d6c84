//! Boolean formulas over views: what is left of a query when its quantifiers are gone.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Not;
use std::sync::Arc;

use foldhash::fast::FixedState;

use super::factored::FactoredPair;
use super::having::Having;
use super::simplify::Known;
use crate::store::ViewId;
use crate::syntax::Sign;

/// A variable, which is also its place in an assignment. The head of a query or a view is numbered from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

pub type Vars = BTreeSet<Var>;

/// The first `count` variables.
pub fn first_vars(count: usize) -> Vec<Var> {
    (0..count).map(Var).collect()
}

/// A row of a view. With no arguments it is a sentence.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lookup {
    pub view: ViewId,
    pub args: Vec<Var>,
    pub having: Having,
    /// The two arguments may change places.
    pub symmetric: bool,
    /// It reads the view as it was before the last commit. Only the change feed does.
    pub before: bool,
}

impl Lookup {
    pub fn new(view: ViewId, args: Vec<Var>) -> Self {
        Lookup { view, args, having: Having::PRESENT, symmetric: false, before: false }
    }

    /// Is it true on exactly the rows of its view, each of them one assignment?
    pub fn is_plain(&self) -> bool {
        self.having == Having::PRESENT && Vars::from_iter(self.args.iter().copied()).len() == self.args.len()
    }

    pub fn renamed(&self, rename: &impl Fn(Var) -> Var) -> Lookup {
        Lookup { args: self.args.iter().copied().map(rename).collect(), ..*self }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    Equal(Var, Var),
    /// The cell is empty. No variable of a query is ever null, but one that stands for a column can be.
    Null(Var),
    View(Lookup),
    /// A comparison with a constant.
    Value(Var, Sign, Arc<str>),
    /// An order comparison.
    Order(Var, Sign, Var),
    /// The first weighs more than the second in this order of the hubs, which never changes.
    Precedes(ViewId, Var, Var),
    /// It is never in the term of a view.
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
pub struct Formula(Arc<Node>);

#[derive(Debug)]
struct Node {
    hash: u64,
    kind: FormulaKind,
    vars: Vars,
    size: usize,
    depth: usize,
    has_sentence: bool,
}

impl Formula {
    fn new(kind: FormulaKind) -> Self {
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
        let mut node = Node { hash, kind, vars, size: 1, depth: 0, has_sentence };
        for part in parts(&node.kind) {
            node.vars.extend(part.vars());
            node.size = node.size.saturating_add(part.size());
            node.depth = node.depth.max(part.depth() + 1);
            node.has_sentence |= part.has_sentence();
        }
        Formula(Arc::new(node))
    }

    pub fn constant(truth: bool) -> Self {
        let always = Formula::new(FormulaKind::And(Vec::new()));
        if truth { always } else { !always }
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

    /// The conjunction, in which each part has been simplified on the assumption of the others.
    pub fn and(parts: impl IntoIterator<Item = Formula>) -> Self {
        let mut parts: Vec<Formula> = parts.into_iter().collect();
        loop {
            parts = parts.iter().flat_map(Formula::conjuncts).cloned().collect();
            parts.sort();
            parts.dedup();
            let Some(known) = Known::new(&parts) else { return Formula::constant(false) };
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

    /// The formula, or its negation.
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

    /// The formula without any negation at its top, and whether it had none.
    pub fn signed(&self) -> (&Formula, bool) {
        if let FormulaKind::Not(inner) = self.kind() { (inner, false) } else { (self, true) }
    }

    pub fn conjuncts(&self) -> &[Formula] {
        if let FormulaKind::And(parts) = self.kind() { parts } else { std::slice::from_ref(self) }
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

    /// Is this a positive atom that, but for hubs, leaves few values for each of its variables once one is known?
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

    /// Every view that it reads.
    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        self.atoms().into_iter().flat_map(|atom| match atom {
            Atom::View(Lookup { view, .. }) | Atom::Precedes(view, ..) => vec![*view],
            Atom::Factored(pair) => pair.views().collect(),
            _ => Vec::new(),
        })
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
        Known::new(known.conjuncts()).and_then(|known| self.given(&known)).unwrap_or_else(|| self.clone())
    }

    /// `None` if no part of it is known.
    fn given(&self, known: &Known<'_>) -> Option<Formula> {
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
}

fn parts(kind: &FormulaKind) -> impl Iterator<Item = &Formula> {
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
