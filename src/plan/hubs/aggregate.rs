//! Sums a term without walking its assignments, of which a hub has too many.
//!
//! Negations go by inclusion-exclusion, and variables are eliminated into counters, as in section 6 of Kazana and
//! Segoufin's "First-order queries on classes of structures with bounded expansion". What is left are cliques of atoms,
//! of which sparse data has linearly many.

use std::collections::BTreeMap;

use crate::Result;
use crate::plan::compiler::{Compiler, check_depth, decline, substitute_equalities};
use crate::plan::ir::{Atom, Formula, Term, Var, Vars, cover, is_flat, vars_except};
use crate::plan::lower::Overlap;

const CYCLE: &str = "a count for each of several variables that are joined only through others";

impl Compiler<'_> {
    /// Terms with the same sum over `head` as `term`, each flat and without factorised atoms.
    pub fn flat_terms(&mut self, head: &[Var], term: Term, depth: usize) -> Result<Vec<Term>> {
        check_depth(depth)?;
        let Some(term) = substitute_equalities(term, head) else { return Ok(Vec::new()) };
        let term = Term { condition: self.charge(self.tidy(&term.condition, &term.weights))?, ..term };
        let (conjuncts, vars) = (term.conjuncts(), &term.vars() | &head.iter().copied().collect());
        self.spend(vars.len() * vars.len() * conjuncts.len())?;
        if let Some(equal) = conjuncts.iter().find(|it| it.is_equality())
            && let Some(&Atom::Equal(kept, same)) = equal.as_atom()
        {
            let rest = Vec::from_iter(head.iter().copied().filter(|&var| var != same));
            let terms = self.flat_terms(&rest, term.replacing(same, kept), depth + 1)?;
            return Ok(terms.into_iter().map(|term| term.and(equal.clone())).collect());
        }
        // A variable with one neighbour goes first: `z` in `edge(x, y) and edge(y, z)` becomes a weight on `y`.
        let is_leaf = |&var: &Var| {
            let has_rest = vars.len() > 2 || term.weights.iter().any(|weight| !weight.args.contains(&var));
            let neighbours = vars_except(var, conjuncts.iter().filter(|it| it.mentions(var)));
            has_rest && !head.contains(&var) && neighbours.len() == 1
        };
        if let Some(leaf) = vars.iter().rev().copied().find(is_leaf) {
            let (inside, mut rest) = term.split_on(leaf);
            rest.weights.push(self.sum(&Vec::from_iter(&inside.vars() - &[leaf].into()), [inside])?);
            return self.flat_terms(head, rest, depth + 1);
        }
        if is_flat(&vars, &conjuncts) {
            return Ok(vec![self.store_covered_pairs(term)?]);
        }
        let is_spanning = |it: &&Formula| it.vars().len() > 1 && cover(it.vars(), &conjuncts).is_none();
        let parts = match term.condition.conjuncts().iter().filter(is_spanning).min_by_key(|it| it.is_tie()) {
            Some(spanning) => self.include_exclude(&term, spanning)?,
            None => match self.sum_out(head, &term)? {
                Some(smaller) => vec![smaller],
                None => self.orient(head, &term)?,
            },
        };
        let terms = parts.into_iter().map(|part| self.flat_terms(head, part, depth + 1));
        Ok(terms.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Stores each factorised atom of a term just for the pairs of a lookup that covers it, so the view is flat.
    pub(super) fn store_covered_pairs(&mut self, term: Term) -> Result<Term> {
        let (conjuncts, mut guards) = (term.conjuncts(), BTreeMap::new());
        for pair in term.condition.pairs().filter(|pair| pair.ends[0] != pair.ends[1]) {
            guards.insert(pair, self.guard(&pair.ends.into(), &conjuncts)?);
        }
        Ok(Term { condition: self.store_pairs(&term.condition, &guards)?, ..term })
    }

    /// The projection on `vars` of a lookup that covers them.
    fn guard(&mut self, vars: &Vars, conjuncts: &[Formula]) -> Result<Formula> {
        let cover = cover(vars, conjuncts).ok_or_else(|| decline(CYCLE))?;
        if cover.vars() == vars {
            return Ok(cover.clone());
        }
        self.plain_sum(&Vec::from_iter(vars.iter().copied()), [cover.clone()]).map(Formula::from)
    }

    /// Inclusion-exclusion on a conjunct that no lookup covers: `not a` is `1 - a`, and a factorised atom is
    /// `stored + clustered - both`.
    fn include_exclude(&mut self, term: &Term, spanning: &Formula) -> Result<Vec<Term>> {
        let with = |by: Formula, sign: i128| Term {
            condition: term.condition.with_conjunct(spanning, by),
            factor: sign * term.factor,
            weights: term.weights.clone(),
        };
        let (core, truth) = spanning.signed();
        Ok(match core.as_atom() {
            Some(Atom::Factored(pair)) if truth => {
                let clusters = self.disjoint(pair.relation.clusters.clone(), 1)?;
                let key = self.key(clusters);
                let (flat, shared) = (Formula::from(pair.flat()), Formula::and(self.sides(clusters, pair.ends, key)));
                vec![with(flat.clone(), 1), with(shared.clone(), 1), with(Formula::and([flat, shared]), -1)]
            }
            Some(_) if core.is_tie() => vec![with(Formula::constant(true), 1), with(core.clone(), -1)],
            Some(_) => return Err(self.unconnected(core)),
            None => {
                let branches = self.branches(spanning, Overlap::Forbidden, |_| None::<()>)?;
                branches.into_iter().map(|branch| with(branch, 1)).collect()
            }
        })
    }

    /// Variable elimination: replaces the atoms on one variable by a counter over its neighbours, if that is flat.
    fn sum_out(&mut self, head: &[Var], term: &Term) -> Result<Option<Term>> {
        let conjuncts = term.conjuncts();
        let step = |&var: &Var| {
            let (inside, rest): (Vec<_>, Vec<_>) = conjuncts.iter().cloned().partition(|it| it.mentions(var));
            let key = vars_except(var, &inside);
            let few: Vars = inside.iter().filter_map(|conjunct| self.low_fanout_from(conjunct, var)).collect();
            let needs_guard = !is_flat(&(&key - &few), &inside);
            let is_last = head.is_empty() && key.is_empty();
            let can_go = !head.contains(&var) && !is_last && (!needs_guard || cover(&key, &rest).is_some());
            can_go.then_some(((key.len(), needs_guard, inside.len()), var, key, rest))
        };
        let best = term.vars().iter().rev().filter_map(step).min_by_key(|(cost, ..)| *cost);
        let Some(((_, needs_guard, _), var, key, rest)) = best else { return Ok(None) };
        let guard = if needs_guard { self.guard(&key, &rest)? } else { Formula::constant(true) };
        let (inside, mut rest) = term.split_on(var);
        let summed = self.store_covered_pairs(inside.and(guard))?;
        rest.weights.push(self.plain_sum(&Vec::from_iter(key), [summed])?);
        Ok(Some(rest))
    }

    /// Splits a term by which end of an atom comes first: `edge(x, y)` with `x` before `y`, and with `x` not before.
    /// The later end has few such neighbours, so after enough splits some variable of a cycle can be eliminated.
    fn orient(&mut self, head: &[Var], term: &Term) -> Result<Vec<Term>> {
        let conjuncts = term.conjuncts();
        let is_oriented = |vars: &Vars| {
            let same = || conjuncts.iter().filter(|conjunct| conjunct.vars() == vars);
            vars.iter().any(|&var| same().any(|conjunct| self.low_fanout_from(conjunct, var).is_some()))
        };
        let is_open = |it: &&Formula| it.as_lookup().is_some() && it.vars().len() == 2 && !is_oriented(it.vars());
        let ends = conjuncts.iter().filter(is_open).flat_map(|atom| atom.vars().iter().map(move |&var| (atom, var)));
        let ends = ends.filter(|(_, var)| !head.contains(var));
        let (atom, var) = ends.max_by_key(|&(_, var)| var).ok_or_else(|| decline(CYCLE))?;
        let half = |is_before| Ok(term.clone().and(self.oriented(atom, var, atom.other_var(var), is_before)?.into()));
        [true, false].map(half).into_iter().collect()
    }
}
