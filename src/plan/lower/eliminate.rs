//! Removes a quantifier: `exists y` holds if some case has a candidate, and its blockers do not hide them all.
//!
//! So `exists y: edge(x, y) and not edge(z, y)` becomes `degree(x) >= 1 and not blocked(x, z)`.

use std::collections::BTreeMap;

use super::cases::{Candidates, Case, CaseValues, Overlap};
use super::context::Context;
use super::quantified::CountRange;
use crate::Result;
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Formula, Lookup, Var, Vars, vars_except};

/// Some groups of blockers, where the blockers of a group have the same variables.
pub struct BlockerSet {
    /// "Each of these groups hides a candidate."
    pub hits: Formula,
    /// "No group with a further variable hides one."
    pub alone: Formula,
    /// Counts the candidates that are left.
    pub left: Lookup,
}

impl Compiler<'_> {
    /// "The number of values of `var` that satisfy `body` is in `range`", wherever `context` holds.
    pub fn eliminate(&mut self, var: Var, body: &Formula, range: CountRange, context: &Context) -> Result<Formula> {
        if range != CountRange::SOME {
            let cases = self.cases(var, body, Overlap::Forbidden, context)?;
            return self.count_cases(cases, range, context);
        }
        let (inside, outside) = body.split_on(var);
        let context = context.with(&outside);
        let cases = self.cases(var, &inside, Overlap::Allowed(var), &context)?;
        Ok(Formula::and([outside, self.any_case(&cases, &context)?]))
    }

    /// `exists var: body`, in no context.
    pub fn exists(&mut self, var: Var, body: &Formula) -> Result<Formula> {
        self.eliminate(var, body, CountRange::SOME, &Context::default())
    }

    /// "Some case has a value."
    pub fn any_case(&mut self, cases: &[Case], context: &Context) -> Result<Formula> {
        let mut disjuncts = Vec::new();
        for Case { outside, values } in cases {
            let mut disjunct = vec![outside.clone()];
            if let CaseValues::Candidates(candidates) = values {
                disjunct.push(self.at_least(&self.absorb_blockers(candidates, &context.with(outside)), 1)?);
            }
            let disjunct = self.tidy(&Formula::and(disjunct), &[]);
            disjuncts.push(self.charge(disjunct)?);
        }
        self.store_union(Formula::or(disjuncts))
    }

    /// "There are at least `least` candidates that no blocker hides."
    pub fn at_least(&mut self, candidates: &Candidates, least: u64) -> Result<Formula> {
        let &Candidates { var, ref join, ref blockers } = candidates;
        let only_domain = blockers.is_empty() && *join == Formula::domain(var);
        if least == 0 || least == 1 && only_domain && self.inhabited || join.truth().is_some() {
            return Ok(Formula::constant(least == 0 || join.truth().is_none()));
        }
        let (key, enough) = (candidates.key(), CountRange::at_least(least));
        if self.hubs.is_some() {
            return self.at_least_with_hubs(candidates, least);
        } else if key.is_empty() && !blockers.is_empty() {
            return self.at_least_in_antijoin(candidates, least);
        }
        let join = if blockers.is_empty() { join.clone() } else { self.list(candidates)?.into() };
        let mut conjuncts = vec![enough.contains(&self.sum(&key, [join])?)];
        for BlockerSet { hits, left, .. } in self.blocker_sets(candidates)? {
            let blocked = Formula::and([hits, !enough.contains(&left)]);
            conjuncts.push(!Formula::from(self.materialise(&left.args, &blocked)?));
        }
        Ok(Formula::and(conjuncts))
    }

    /// The candidates as a view, with the key first.
    pub fn list(&mut self, candidates: &Candidates) -> Result<Lookup> {
        self.materialise(&[candidates.key(), vec![candidates.var]].concat(), &candidates.join)
    }

    /// The sets of blockers that can hide candidates with a key. A hidden candidate connects its blocker to the key, so
    /// what is left is an ordinary sum: `count(y: edge(x, y) and hits(x, z) and not edge(z, y))`.
    pub fn blocker_sets(&mut self, candidates: &Candidates) -> Result<Vec<BlockerSet>> {
        let &Candidates { var, ref join, ref blockers } = candidates;
        let key: Vars = vars_except(var, [join]);
        let mut groups: BTreeMap<Vars, Vec<Formula>> = BTreeMap::new();
        for blocker in blockers {
            let hidden = Formula::and([self.list(candidates)?.into(), blocker.clone()]);
            groups.entry(&vars_except(var, [blocker]) | &key).or_default().push(hidden);
        }
        let mut hitting = Vec::new();
        for (vars, terms) in groups {
            hitting.push(Formula::from(self.sum(&Vec::from_iter(vars), terms)?));
        }
        let mut sets: Vec<Vec<Formula>> = vec![Vec::new()];
        for group in &hitting {
            self.spend(sets.len() * hitting.len() * hitting.len())?;
            let grown = sets.iter().map(|set| [&set[..], std::slice::from_ref(group)].concat());
            sets.extend(grown.filter(|set| is_irredundant(var, set)).collect::<Vec<_>>());
        }
        let hit = |set: Vec<Formula>| {
            let (hits, list) = (Formula::and(set), self.list(candidates)?);
            let active = blockers.iter().filter(|blocker| vars_except(var, [*blocker]).is_subset(hits.vars()));
            let survives = Formula::and(active.map(|blocker| !blocker.clone()).chain([hits.clone(), list.into()]));
            let left = self.sum(&hits.columns(), [survives])?;
            let further = hitting.iter().filter(|group| !group.vars().is_subset(hits.vars()));
            Ok(BlockerSet { alone: Formula::and(further.map(|group| !group.clone())), hits, left })
        };
        sets.into_iter().skip(1).map(hit).collect()
    }

    /// Turns into filters the blockers that the context connects to the key. Given `edge(x, z)`, the candidates
    /// `edge(x, y)` with the blocker `edge(z, y)` become the one join `edge(x, z) and edge(x, y) and not edge(z, y)`.
    pub fn absorb_blockers(&self, candidates: &Candidates, context: &Context) -> Candidates {
        let &Candidates { var, ref join, ref blockers } = candidates;
        let (key, has_hubs) = (vars_except(var, [join]), self.hubs.is_some());
        let is_connected = |blocker: &Formula| context.reach(&key, &vars_except(var, [blocker]), has_hubs).is_some();
        let (filters, mut blockers): (Vec<_>, Vec<_>) = blockers.iter().cloned().partition(is_connected);
        if filters.is_empty() {
            return candidates.clone();
        }
        let conjuncts = Vec::from_iter(join.conjuncts().iter().cloned().chain(filters.into_iter().map(|it| !it)));
        let Some(join) = context.guarded(var, &conjuncts, has_hubs) else { return candidates.clone() };
        blockers.retain(|_| join.truth().is_none());
        Candidates { var, join, blockers }
    }
}

/// Does each member bring a variable that no other has?
fn is_irredundant(var: Var, set: &[Formula]) -> bool {
    set.iter().all(|member| !member.vars().is_subset(&vars_except(var, set.iter().filter(|other| *other != member))))
}
