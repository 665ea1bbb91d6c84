//! The state of one compilation: its variables, its budget, and the making of views.

use std::collections::{BTreeMap, BTreeSet};

use super::hubs::{Keys, outside};
use super::ir::{
    AntiJoin, Atom, Clusters, Formula, Lookup, Range, Term, Test, Ties, Var, Vars, View, Views, classes, is_covered,
    others,
};
use crate::limits::{PLAN_STEPS, PLAN_VIEWS};
use crate::store::ViewId;
use crate::syntax::Span;
use crate::{Error, ErrorKind, Result};

/// Formulas and the searches over them go no deeper than this, which keeps every recursion far from the end of a stack.
pub const DEPTH: usize = 250;

pub struct Compiler<'a> {
    pub views: &'a mut Views,
    /// The name of each variable, for messages.
    names: Vec<String>,
    /// Where two variables are compared.
    pub comparisons: BTreeMap<Vars, Span>,
    /// Some variable has a value here, so the domain is not empty.
    pub inhabited: bool,
    /// The order of the hubs, while the static engine's rules are on.
    pub hubs: Option<ViewId>,
    pub keys: Keys,
    /// The first thing that those rules could not do.
    pub concession: Option<String>,
    used: BTreeSet<ViewId>,
    steps: usize,
}

impl<'a> Compiler<'a> {
    pub fn new(views: &'a mut Views, head: Vec<String>, hubs: Option<ViewId>) -> Self {
        let (inhabited, (comparisons, keys, concession, used)) = (!head.is_empty(), Default::default());
        Compiler { views, names: head, comparisons, inhabited, hubs, keys, concession, used, steps: 0 }
    }

    pub fn ties(&self) -> Ties {
        if self.hubs.is_some() { Ties::Flat } else { Ties::Any }
    }

    pub fn fresh(&mut self, name: &str) -> Var {
        self.names.push(name.to_owned());
        Var(self.names.len() - 1)
    }

    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > PLAN_STEPS { Err(too_complex(format!("more than {PLAN_STEPS} steps"))) } else { Ok(()) }
    }

    /// Pays for handling a formula.
    pub fn charge(&mut self, formula: Formula) -> Result<Formula> {
        self.spend(formula.size().saturating_mul(1 + formula.depth() / 2))?;
        check_depth(formula.depth()).map(|()| formula)
    }

    pub fn add(&mut self, view: View) -> Result<ViewId> {
        let id = self.views.add(view);
        self.used.insert(id);
        if self.used.len() > PLAN_VIEWS { Err(too_complex(format!("more than {PLAN_VIEWS} views"))) } else { Ok(id) }
    }

    /// The refusal of an order comparison whose variables are not tied.
    pub fn untied(&self, comparison: &Formula) -> Error {
        if self.hubs.is_some() {
            return outside("an order comparison of two variables that share no atom");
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

    /// A conjunction without the parts that follow from its other parts, or from `also`.
    pub fn tidy(&self, conjunction: &Formula, also: &[Lookup]) -> Formula {
        let all = || conjunction.conjuncts().iter().cloned().chain(also.iter().cloned().map(Formula::from));
        let mut implied: BTreeSet<Formula> = all().flat_map(|conjunct| self.views.implied(&conjunct)).collect();
        implied.extend(also.iter().cloned().map(Formula::from));
        for conjunct in all().filter(|part| part.as_lookup().is_some_and(|lookup| lookup.view != ViewId::DOMAIN)) {
            implied.extend(conjunct.vars().iter().map(|&var| Formula::domain(var)));
        }
        Formula::and(conjunction.conjuncts().iter().filter(|conjunct| !implied.contains(conjunct)).cloned())
    }

    /// The definition of a sum, in the form under which it is shared.
    pub fn definition(&mut self, head: &[Var], terms: Vec<Term>) -> Result<View> {
        let mut numbered = Vec::new();
        for term in terms.into_iter().filter(|term| term.condition.truth() != Some(false)) {
            // An engine makes a rule of the whole term for each of its atoms.
            self.spend(term.condition.size().saturating_mul(term.condition.lookups().count() + 4))?;
            let Some(term) = without_copies(term, head) else { continue };
            let vars = &term.vars() | &head.iter().copied().collect();
            let places: BTreeMap<Var, Var> =
                head.iter().chain(vars.iter().filter(|var| !head.contains(var))).copied().zip((0..).map(Var)).collect();
            let conjuncts = term.conjuncts();
            debug_assert!(classes(&vars, conjuncts.iter().filter(|part| part.is_tie())).len() == 1, "a term is tied");
            let grounded = conjuncts.iter().any(|conjunct| conjunct.as_lookup().is_some());
            let domain = vars.first().filter(|_| !grounded).map(|&var| Formula::domain(var));
            let condition = self.tidy(&Formula::and(domain.into_iter().chain([term.condition])), &term.weights);
            let mut weights: Vec<Lookup> =
                term.weights.iter().map(|weight| weight.renamed(&|var| places[&var])).collect();
            weights.sort();
            numbered.push(Term { condition: condition.renamed(&|var| places[&var]), weights, factor: term.factor });
        }
        numbered.sort();
        Ok(View::Sum { arity: head.len(), terms: numbered })
    }

    /// The view over `head` that adds up `terms` over their other variables.
    pub fn sum(&mut self, head: &[Var], terms: Vec<Term>) -> Result<Lookup> {
        if self.hubs.is_none() {
            return self.plain_sum(head, terms);
        }
        let lean = terms.into_iter().map(|term| self.lean(head, term, 0)).collect::<Result<Vec<_>>>()?;
        self.plain_sum(head, lean.concat())
    }

    /// The same, with the terms as they stand.
    pub fn plain_sum(&mut self, head: &[Var], terms: Vec<Term>) -> Result<Lookup> {
        let view = self.definition(head, terms)?;
        Ok(Lookup::new(self.add(view)?, head.to_vec()))
    }

    /// A plain lookup that is true just where a tied conjunction over `head` is.
    pub fn materialise(&mut self, head: &[Var], conjunction: &Formula) -> Result<Lookup> {
        self.as_plain_lookup(conjunction).map_or_else(|| self.sum(head, vec![Term::new(conjunction.clone())]), Ok)
    }

    /// The same, with the conjunction as it stands.
    pub fn plainly_materialise(&mut self, head: &[Var], conjunction: &Formula) -> Result<Lookup> {
        self.as_plain_lookup(conjunction).map_or_else(|| self.plain_sum(head, vec![Term::new(conjunction.clone())]), Ok)
    }

    fn as_plain_lookup(&self, conjunction: &Formula) -> Option<Lookup> {
        self.tidy(conjunction, &[]).as_lookup().filter(|lookup| lookup.is_plain()).cloned()
    }

    /// Makes one atom of a disjunction whose parts are covered and have the same variables, so that it ties them.
    pub fn unite(&mut self, formula: Formula) -> Result<Formula> {
        let (core, truth) = formula.signed();
        let disjuncts: Vec<Formula> = core.conjuncts().iter().map(|part| !part.clone()).collect();
        if disjuncts.len() < 2 || disjuncts.iter().any(|part| part.vars() != core.vars()) {
            return Ok(formula);
        }
        let head = Vec::from_iter(core.vars().iter().copied());
        let united = match head[..] {
            _ if disjuncts.iter().all(is_covered) => {
                self.sum(&head, disjuncts.into_iter().map(Term::new).collect())?.into()
            }
            [first, second] if self.hubs.is_some() && core.pairs().next().is_some() => {
                match self.union([first, second], &!core.clone()) {
                    Err(error) if error.kind() == ErrorKind::Unsupported => return Ok(formula),
                    united => united?,
                }
            }
            _ => return Ok(formula),
        };
        Ok(united.is(!truth))
    }

    /// The anti-join of a list on `entry`, with the variables that its own stand for, but for nodes and the entry.
    pub fn antijoin(&mut self, entry: Var, list: &Lookup, blockers: &[Formula]) -> Result<(AntiJoin, Vec<Var>)> {
        let (blockers, tries) = match self.hubs {
            Some(_) => self.split_blockers(entry, blockers)?,
            None => (blockers.to_vec(), Vec::new()),
        };
        self.antijoin_of(entry, list, &blockers, &tries)
    }

    /// The same, with the blockers as they stand. The variable of each trie is in one of them.
    pub fn antijoin_of(
        &mut self,
        entry: Var,
        list: &Lookup,
        blockers: &[Formula],
        tries: &[(Var, Clusters)],
    ) -> Result<(AntiJoin, Vec<Var>)> {
        let key: Vars = list.args.iter().copied().filter(|&var| var != entry).collect();
        let beyond = &others(entry, blockers) - &key;
        let args: Vec<Var> = key.into_iter().chain(beyond.iter().copied()).collect();
        // A reader looks up one pointer for each union of the blockers' variables.
        self.spend(64usize.saturating_mul(1 << blockers.len().min(beyond.len()).min(30)))?;
        let place = |var| Var(args.iter().position(|&arg| arg == var).unwrap_or(args.len() + tries.len()));
        let tree = |(node, &(element, trie))| self.tree(trie, place(element), Var(node), place(entry));
        let trees = Vec::from_iter((args.len()..).zip(tries).map(tree));
        let heavy = trees.iter().map(|tree| tree.reached.view).collect();
        let mut antijoin =
            AntiJoin { list: list.renamed(&place), blockers: Vec::new(), trees, entry: place(entry), heavy };
        for blocker in blockers.iter().map(|blocker| blocker.renamed(&place)) {
            if let Some(Atom::Equal(..)) = blocker.as_atom() {
                antijoin.blockers.push(blocker);
                continue;
            }
            let lookup = self.materialise(&Vec::from_iter(blocker.vars().iter().copied()), &blocker)?;
            let column = lookup.args.iter().take_while(|&&var| var != antijoin.entry).count();
            antijoin.heavy.push(self.add(View::Heavy { view: lookup.view, column })?);
            antijoin.blockers.push(lookup.into());
        }
        antijoin.blockers.sort();
        antijoin.heavy.sort();
        Ok((antijoin, args))
    }
}

/// The same term without the bound variables that only equal another, unless it turns out to be zero.
pub fn without_copies(mut term: Term, head: &[Var]) -> Option<Term> {
    let copy = |conjunct: &Formula| match *conjunct.as_atom()? {
        Atom::Equal(left, right) if !head.contains(&right) => Some((right, left)),
        Atom::Equal(left, right) if !head.contains(&left) => Some((left, right)),
        _ => None,
    };
    while let Some((from, to)) = term.condition.conjuncts().iter().find_map(copy) {
        // The other variable must stay in the term even if it is in no other atom.
        term = term.replacing(from, to);
        term.condition = Formula::and([term.condition, Formula::domain(to)]);
    }
    (term.condition.truth() != Some(false)).then_some(term)
}

/// "The weight of this row is in the range."
pub fn in_range(lookup: &Lookup, range: Range) -> Formula {
    let with = |having| Formula::from(Lookup { having, ..lookup.clone() });
    match range.test() {
        Test::Always(truth) => Formula::constant(truth),
        Test::Is(having) => with(having),
        Test::IsNot(having) => !with(having),
    }
}

pub fn check_depth(depth: usize) -> Result<()> {
    if depth > DEPTH { Err(too_complex(format!("more than {DEPTH} nested cases"))) } else { Ok(()) }
}

fn too_complex(need: String) -> Error {
    Error::new(ErrorKind::Limit, format!("this formula is too complex: its plan needs {need}"))
        .with_hint("connect its variables by positive atoms, or split it into smaller queries")
}
