//! Sums a term without walking its assignments, of which a hub has too many.
//!
//! Negations go by inclusion and exclusion, and variables are summed out into counters, as in section 6 of Kazana and
//! Segoufin's "Enumeration of First-Order Queries on Classes of Structures with Bounded Expansion". What is left are
//! cliques of atoms, of which sparse data has linearly many.

use super::outside;
use crate::Result;
use crate::plan::compiler::{Compiler, check_depth, without_copies};
use crate::plan::ir::{Atom, FactoredPair, Formula, Lookup, Term, Var, Vars, cover, others};
use crate::plan::lower::{Overlap, replace, separate};

/// Do every two of these variables share a positive lookup among the conjuncts?
pub fn is_flat(vars: &Vars, conjuncts: &[Formula]) -> bool {
    vars.iter().all(|&first| vars.range(..first).all(|&second| cover(&[first, second].into(), conjuncts).is_some()))
}

impl Compiler<'_> {
    /// Terms with the same sum over `head` as `term`, each with few assignments and no factored atom.
    pub fn lean(&mut self, head: &[Var], term: Term, depth: usize) -> Result<Vec<Term>> {
        check_depth(depth)?;
        let Some(term) = without_copies(term, head) else { return Ok(Vec::new()) };
        let term = Term { condition: self.charge(self.tidy(&term.condition, &term.weights))?, ..term };
        let (conjuncts, vars) = (term.conjuncts(), &term.vars() | &head.iter().copied().collect());
        self.spend(vars.len() * vars.len() * conjuncts.len())?;
        if let Some((equal, &Atom::Equal(kept, same))) =
            conjuncts.iter().find_map(|it| Some((it, it.as_atom().filter(|atom| matches!(atom, Atom::Equal(..)))?)))
        {
            let rest = Vec::from_iter(head.iter().copied().filter(|&var| var != same));
            let mut terms = self.lean(&rest, term.replacing(same, kept), depth + 1)?;
            terms.iter_mut().for_each(|term| term.condition = Formula::and([term.condition.clone(), equal.clone()]));
            return Ok(terms);
        }
        let is_leaf = |&var: &Var| {
            let has_rest = vars.len() > 2 || term.weights.iter().any(|weight| !weight.args.contains(&var));
            has_rest && !head.contains(&var) && others(var, conjuncts.iter().filter(|it| it.mentions(var))).len() == 1
        };
        if let Some(leaf) = vars.iter().rev().copied().find(is_leaf) {
            let (inside, mut rest) = split(&term, leaf);
            rest.weights.push(self.sum(&Vec::from_iter(&inside.vars() - &[leaf].into()), vec![inside])?);
            return self.lean(head, rest, depth + 1);
        }
        if is_flat(&vars, &conjuncts) {
            return Ok(vec![self.lean_filters(term)?]);
        }
        let is_loose = |it: &&Formula| it.vars().len() > 1 && cover(it.vars(), &conjuncts).is_none();
        let parts = match term.condition.conjuncts().iter().filter(is_loose).min_by_key(|it| it.is_tie()) {
            Some(loose) => self.expand(&term, loose)?,
            None => match self.sum_out(head, &term)? {
                Some(smaller) => vec![smaller],
                None => self.orient(head, &term)?,
            },
        };
        let terms = parts.into_iter().map(|part| self.lean(head, part, depth + 1));
        Ok(terms.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Reads the factored atoms of a term, each of which a lookup covers, from views of the pairs that it does.
    pub(super) fn lean_filters(&mut self, term: Term) -> Result<Term> {
        let (conjuncts, mut guards) = (term.conjuncts(), Vec::new());
        for pair in term.condition.pairs().filter(|pair| pair.ends[0] != pair.ends[1]) {
            guards.push((pair, self.guard(&pair.ends.into(), &conjuncts)?));
        }
        let guard = |pair: &FactoredPair| Formula::and(guards.iter().filter(|it| it.0 == pair).map(|it| it.1.clone()));
        Ok(Term { condition: self.without_pairs(&term.condition, &guard)?, ..term.clone() })
    }

    /// A flat atom on just these variables that the conjuncts imply.
    fn guard(&mut self, vars: &Vars, conjuncts: &[Formula]) -> Result<Formula> {
        let cover = cover(vars, conjuncts).ok_or_else(|| outside(CYCLE))?;
        if cover.vars() == vars {
            return Ok(cover.clone());
        }
        self.plain_sum(&Vec::from_iter(vars.iter().copied()), vec![Term::new(cover.clone())]).map(Formula::from)
    }

    /// Writes a term as a sum of terms without a conjunct that no lookup covers.
    fn expand(&mut self, term: &Term, loose: &Formula) -> Result<Vec<Term>> {
        let with = |by: Formula, sign: i128| Term {
            condition: replace(&term.condition, loose, by),
            factor: sign * term.factor,
            weights: term.weights.clone(),
        };
        let (core, truth) = loose.signed();
        Ok(match core.as_atom() {
            Some(Atom::Factored(pair)) if truth => {
                let clusters = self.disjoint(pair.relation.clusters.clone(), 1)?;
                let key = self.key(clusters);
                let (flat, shared) = (Formula::from(pair.flat()), Formula::and(self.sides(clusters, pair.ends, key)));
                vec![with(flat.clone(), 1), with(shared.clone(), 1), with(Formula::and([flat, shared]), -1)]
            }
            Some(_) if core.is_tie() => vec![with(Formula::constant(true), 1), with(core.clone(), -1)],
            Some(_) => return Err(self.untied(core)),
            None => {
                let branches = self.branches(loose, Overlap::Forbidden, |_| None::<()>)?;
                branches.into_iter().map(|branch| with(branch, 1)).collect()
            }
        })
    }

    /// Replaces the atoms on one variable by a counter over its neighbours, if that counter is flat.
    fn sum_out(&mut self, head: &[Var], term: &Term) -> Result<Option<Term>> {
        let conjuncts = term.conjuncts();
        let step = |&var: &Var| {
            let (inside, rest): (Vec<_>, Vec<_>) = conjuncts.iter().cloned().partition(|it| it.mentions(var));
            let key = others(var, &inside);
            let few: Vars = inside.iter().filter_map(|conjunct| self.few_from(conjunct, var)).collect();
            let needs_guard = !is_flat(&(&key - &few), &inside);
            let is_last = head.is_empty() && key.is_empty();
            (!head.contains(&var) && !is_last && (!needs_guard || cover(&key, &rest).is_some())).then_some((
                (key.len(), needs_guard, inside.len()),
                var,
                key,
                rest,
            ))
        };
        let best = term.vars().iter().rev().filter_map(step).min_by_key(|(cost, ..)| *cost);
        let Some(((_, needs_guard, _), var, key, rest)) = best else { return Ok(None) };
        let guard = if needs_guard { self.guard(&key, &rest)? } else { Formula::constant(true) };
        let (inside, mut rest) = split(term, var);
        let summed = self.lean_filters(Term { condition: Formula::and([inside.condition, guard]), ..inside })?;
        rest.weights.push(self.plain_sum(&Vec::from_iter(key), vec![summed])?);
        Ok(Some(rest))
    }

    /// Splits a term by which end of one of its atoms comes first. The later end has few such atoms, so once enough are
    /// split, some variable of a cycle can be summed out.
    fn orient(&mut self, head: &[Var], term: &Term) -> Result<Vec<Term>> {
        let conjuncts = term.conjuncts();
        let is_oriented = |vars: &Vars| {
            let same = || conjuncts.iter().filter(|conjunct| conjunct.vars() == vars);
            vars.iter().any(|&var| same().any(|conjunct| self.few_from(conjunct, var).is_some()))
        };
        let open =
            conjuncts.iter().filter(|it| it.as_lookup().is_some() && it.vars().len() == 2 && !is_oriented(it.vars()));
        let ends = open
            .flat_map(|atom| atom.vars().iter().map(move |&var| (atom, var)))
            .filter(|(_, var)| !head.contains(var));
        let (atom, var) = ends.max_by_key(|&(_, var)| var).ok_or_else(|| outside(CYCLE))?;
        let other = others(var, [atom]).into_iter().next().unwrap_or(var);
        let half = |is_before| {
            let rows = self.oriented(atom, var, other, is_before)?;
            Ok(Term { condition: Formula::and([term.condition.clone(), rows.into()]), ..term.clone() })
        };
        [true, false].map(half).into_iter().collect()
    }
}

/// The atoms of a term that mention a variable, and the rest with its factor.
fn split(term: &Term, var: Var) -> (Term, Term) {
    let (weights, other_weights): (Vec<Lookup>, _) =
        term.weights.iter().cloned().partition(|it| it.args.contains(&var));
    let (inside, outside) = separate(&term.condition, var);
    (Term { weights, ..Term::new(inside) }, Term { condition: outside, weights: other_weights, factor: term.factor })
}

const CYCLE: &str = "a count for each of several variables that are joined only through others";
