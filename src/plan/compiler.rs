//! What all passes share: the variables and the work budget of one compilation, and the making of views.

use std::collections::{BTreeMap, BTreeSet};

use super::ir::{Atom, Formula, Lookup, Term, Var, Vars, View, Views, classes, is_covered};
use crate::limits::{PLAN_STEPS, PLAN_VIEWS};
use crate::store::ViewId;
use crate::syntax::Span;
use crate::{Error, ErrorKind, Result};

/// Formulas and the searches over them go no deeper than this, which keeps every recursion far from the end of a stack.
const DEPTH: usize = 250;

/// Each pass adds its rules as methods, since the rules for hubs and the plain ones call each other on subformulas.
pub struct Compiler<'a> {
    pub views: &'a mut Views,
    /// The name of each variable, for messages.
    names: Vec<String>,
    /// Where the query compares each two variables by order, for messages.
    pub comparisons: BTreeMap<Vars, Span>,
    /// Some variable is in scope, so the domain is not empty and `exists y: true` holds.
    pub inhabited: bool,
    /// The order of the hubs, while the static engine's rules are on.
    pub hubs: Option<ViewId>,
    /// The variables that stand for nodes of a trie, each with the view of the nodes' hubs.
    pub node_owners: BTreeMap<Var, ViewId>,
    /// The binary views in which a value of the first column has few rows, even if it is a hub.
    pub low_fanout: BTreeSet<ViewId>,
    /// The first thing for which those rules fell back on the plain ones.
    pub concession: Option<String>,
    used: BTreeSet<ViewId>,
    steps: usize,
}

impl<'a> Compiler<'a> {
    pub fn new(views: &'a mut Views, head: Vec<String>, hubs: Option<ViewId>) -> Self {
        let (inhabited, names) = (!head.is_empty(), head);
        let (comparisons, node_owners, low_fanout, concession, used, steps) = Default::default();
        Compiler { views, names, comparisons, inhabited, hubs, node_owners, low_fanout, concession, used, steps }
    }

    pub fn fresh(&mut self, name: &str) -> Var {
        self.names.push(name.to_owned());
        Var(self.names.len() - 1)
    }

    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > PLAN_STEPS { Err(too_complex(format!("more than {PLAN_STEPS} steps"))) } else { Ok(()) }
    }

    /// Spends the steps that handling a formula takes, and returns it.
    pub fn charge(&mut self, formula: Formula) -> Result<Formula> {
        self.spend(formula.size().saturating_mul(1 + formula.depth() / 2))?;
        check_depth(formula.depth()).map(|()| formula)
    }

    pub fn add(&mut self, view: View) -> Result<ViewId> {
        let id = self.views.add(view);
        self.used.insert(id);
        if self.used.len() > PLAN_VIEWS { Err(too_complex(format!("more than {PLAN_VIEWS} views"))) } else { Ok(id) }
    }

    /// The error for an order comparison of two variables that are not connected.
    pub fn unconnected(&self, comparison: &Formula) -> Error {
        if self.hubs.is_some() {
            return decline("an order comparison of two variables that share no atom");
        }
        let names: Vec<&str> = comparison.vars().iter().map(|var| &self.names[var.0][..]).collect();
        let message = format!("`{}` are compared, but no positive atoms connect them here", names.join("` and `"));
        let error = Error::new(ErrorKind::Unsupported, message).with_hint(
            "one update could then change the order of any number of pairs; \
             join the two by atoms or by `dist(..) <= r` wherever the comparison counts",
        );
        match self.comparisons.get(comparison.vars()) {
            Some(span) => error.at(span.clone()),
            None => error,
        }
    }

    /// Drops the conjuncts that the others imply, or the lookups in `also`: `domain(x) and red(x)` becomes `red(x)`.
    pub fn tidy(&self, conjunction: &Formula, also: &[Lookup]) -> Formula {
        let all = || conjunction.conjuncts().iter().cloned().chain(also.iter().cloned().map(Formula::from));
        let mut implied: BTreeSet<Formula> = all().flat_map(|conjunct| self.views.implied(&conjunct)).collect();
        implied.extend(also.iter().cloned().map(Formula::from));
        for conjunct in all().filter(|part| part.as_lookup().is_some_and(|lookup| lookup.view != ViewId::DOMAIN)) {
            implied.extend(conjunct.vars().iter().map(|&var| Formula::domain(var)));
        }
        conjunction.filtered(|conjunct| !implied.contains(conjunct))
    }

    /// The definition of a sum, with its variables renumbered and its parts sorted so that equal sums are one view.
    pub fn definition(&mut self, head: &[Var], terms: impl IntoIterator<Item: Into<Term>>) -> Result<View> {
        let mut numbered = Vec::new();
        for term in terms.into_iter().map(Into::<Term>::into).filter(|term| term.condition.truth() != Some(false)) {
            // Maintenance makes a delta rule of the whole term for each of its atoms.
            self.spend(term.condition.size().saturating_mul(term.condition.lookups().count() + 4))?;
            let Some(term) = substitute_equalities(term, head) else { continue };
            let vars = &term.vars() | &head.iter().copied().collect();
            let places: BTreeMap<Var, Var> =
                head.iter().chain(vars.iter().filter(|var| !head.contains(var))).copied().zip((0..).map(Var)).collect();
            let conjuncts = term.conjuncts();
            debug_assert!(classes(&vars, conjuncts.iter().filter(|part| part.is_tie())).len() == 1, "a term is tied");
            let grounded = conjuncts.iter().any(|conjunct| conjunct.as_lookup().is_some());
            let domain = vars.first().filter(|_| !grounded).map(|&var| Formula::domain(var));
            let condition = self.tidy(&Formula::and(domain.into_iter().chain([term.condition])), &term.weights);
            let mut term = Term { condition, ..term }.renamed(&|var| places[&var]);
            term.weights.sort();
            numbered.push(term);
        }
        numbered.sort();
        Ok(View::Sum { arity: head.len(), terms: numbered })
    }

    /// The view over `head` that adds up `terms` over their other variables. With hubs, they are first made flat.
    pub fn sum(&mut self, head: &[Var], terms: impl IntoIterator<Item: Into<Term>>) -> Result<Lookup> {
        if self.hubs.is_none() {
            return self.plain_sum(head, terms);
        }
        let flat = terms.into_iter().map(|term| self.flat_terms(head, term.into(), 0)).collect::<Result<Vec<_>>>()?;
        self.plain_sum(head, flat.concat())
    }

    /// Like [`sum`](Self::sum), but never rewrites the terms for hubs.
    pub fn plain_sum(&mut self, head: &[Var], terms: impl IntoIterator<Item: Into<Term>>) -> Result<Lookup> {
        let view = self.definition(head, terms)?;
        Ok(Lookup::new(self.add(view)?, head.to_vec()))
    }

    /// A plain lookup that is true just where a connected conjunction over `head` is.
    pub fn materialise(&mut self, head: &[Var], conjunction: &Formula) -> Result<Lookup> {
        self.as_plain_lookup(conjunction).map_or_else(|| self.sum(head, [conjunction.clone()]), Ok)
    }

    pub fn as_plain_lookup(&self, conjunction: &Formula) -> Option<Lookup> {
        self.tidy(conjunction, &[]).as_lookup().filter(|lookup| lookup.is_plain()).cloned()
    }

    /// Stores a disjunction of covered formulas on the same variables as one view, so that it connects them:
    /// `edge(x, y) or edge(y, x)` becomes `v(x, y)`. Any other formula stays as it is.
    pub fn store_union(&mut self, formula: Formula) -> Result<Formula> {
        let (core, truth) = formula.signed();
        let disjuncts: Vec<Formula> = core.conjuncts().iter().map(|part| !part.clone()).collect();
        if disjuncts.len() < 2 || disjuncts.iter().any(|part| part.vars() != core.vars()) {
            return Ok(formula);
        }
        let head = core.columns();
        let united = match head[..] {
            _ if disjuncts.iter().all(is_covered) => self.sum(&head, disjuncts)?.into(),
            [first, second] if self.hubs.is_some() && core.pairs().next().is_some() => {
                match self.union([first, second], [!core.clone()]) {
                    Err(error) if error.kind() == ErrorKind::Unsupported => return Ok(formula),
                    united => united?,
                }
            }
            _ => return Ok(formula),
        };
        Ok(united.is(!truth))
    }
}

/// Substitutes away each bound variable that equals another: `count(y: x = y and red(y))` becomes `red(x)`. Returns
/// `None` if the term turns out to be zero.
pub fn substitute_equalities(mut term: Term, head: &[Var]) -> Option<Term> {
    let copy = |conjunct: &Formula| match *conjunct.as_atom()? {
        Atom::Equal(left, right) if !head.contains(&right) => Some((right, left)),
        Atom::Equal(left, right) if !head.contains(&left) => Some((left, right)),
        _ => None,
    };
    while let Some((from, to)) = term.condition.conjuncts().iter().find_map(copy) {
        // The other variable must stay in the term even if it is in no other atom.
        term = term.replacing(from, to).and(Formula::domain(to));
    }
    (term.condition.truth() != Some(false)).then_some(term)
}

pub fn check_depth(depth: usize) -> Result<()> {
    if depth > DEPTH { Err(too_complex(format!("more than {DEPTH} nested cases"))) } else { Ok(()) }
}

/// The error by which a rule for hubs declines. `what` names what it cannot do in linear time.
pub fn decline(what: &str) -> Error {
    Error::new(ErrorKind::Unsupported, what)
}

fn too_complex(need: String) -> Error {
    Error::new(ErrorKind::Limit, format!("this formula is too complex: its plan needs {need}"))
        .with_hint("connect its variables by positive atoms, or split it into smaller queries")
}
