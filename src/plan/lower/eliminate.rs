//! The one rule that removes a quantifier: there are enough candidates, and no choice of blockers hides too many.

use std::collections::BTreeMap;

use super::cases::{Case, Overlap, Part, Values, separate};
use crate::Result;
use crate::plan::compiler::{Compiler, in_range};
use crate::plan::ir::{Atom, Context, Formula, Lookup, Range, Term, Ties, Var, Vars, View, others};

/// A set of groups of blockers, each of which hides some candidate.
pub struct Hit {
    /// Each of them does.
    pub hits: Formula,
    /// The other groups, which need further variables, hide none.
    pub alone: Formula,
    /// Weighs the candidates that are left.
    pub left: Lookup,
}

impl Compiler<'_> {
    /// "The number of values of `var` that satisfy `body` is in `range`", wherever `context` holds.
    pub fn eliminate(&mut self, var: Var, body: &Formula, range: Range, context: &Context) -> Result<Formula> {
        self.or_plainly(|compiler| {
            let (body, context) = (compiler.admit(body)?, compiler.admit_context(context)?);
            compiler.eliminate_admitted(var, &body, range, &context)
        })
    }

    pub fn eliminate_admitted(&mut self, var: Var, body: &Formula, range: Range, context: &Context) -> Result<Formula> {
        if range != Range::SOME {
            let cases = self.cases(var, body, Overlap::Forbidden, context)?;
            return self.count_cases(var, cases, range, context);
        }
        let (inside, outside) = separate(body, var);
        let context = context.with(&outside);
        let cases = self.cases(var, &inside, Overlap::Allowed(var), &context)?;
        Ok(Formula::and([outside, self.any_case(var, &cases, &context)?]))
    }

    /// "Some case has a value."
    pub fn any_case(&mut self, var: Var, cases: &[Case], context: &Context) -> Result<Formula> {
        let mut disjuncts = Vec::new();
        for Case { outside, values } in cases {
            let some = match values {
                Values::Same(_) => None,
                Values::Part(part) => {
                    Some(self.at_least(var, &absorb(var, part, &context.with(outside), self.ties()), 1)?)
                }
            };
            let disjunct = self.tidy(&Formula::and(some.into_iter().chain([outside.clone()])), &[]);
            disjuncts.push(self.charge(disjunct)?);
        }
        self.unite(Formula::or(disjuncts))
    }

    /// "The part has at least `least` values."
    pub fn at_least(&mut self, var: Var, part: &Part, least: u64) -> Result<Formula> {
        let only_domain = part.blockers.is_empty() && part.near == Formula::domain(var);
        if least == 0 || least == 1 && only_domain && self.inhabited || part.near.truth().is_some() {
            return Ok(Formula::constant(least == 0 || part.near.truth().is_none()));
        }
        let (key, enough) = (part.key(var), Range { least, ..Range::SOME });
        if self.hubs.is_some() {
            return self.at_least_near_hubs(var, part, least);
        } else if key.is_empty() && !part.blockers.is_empty() {
            return self.unblocked(var, part, least);
        }
        let near = if part.blockers.is_empty() { part.near.clone() } else { self.list(var, part)?.into() };
        let mut conjuncts = vec![in_range(&self.sum(&key, vec![Term::new(near)])?, enough)];
        for Hit { hits, left, .. } in self.hits(var, part)? {
            let blocked = Formula::and([hits, !in_range(&left, enough)]);
            conjuncts.push(!Formula::from(self.materialise(&left.args, &blocked)?));
        }
        Ok(Formula::and(conjuncts))
    }

    /// The candidates of a part, as a view.
    pub fn list(&mut self, var: Var, part: &Part) -> Result<Lookup> {
        self.materialise(&[part.key(var), vec![var]].concat(), &part.near)
    }

    /// The same for a list that can be long, and that nothing then blocks (Lemma 4.4 of Vigny's "Dynamic Query
    /// Evaluation Over Structures with Low Degree"). It has an atom for each set of variables whose values can.
    pub fn unblocked(&mut self, var: Var, part: &Part, least: u64) -> Result<Formula> {
        let list = self.list(var, part)?;
        let size = self.sum(&part.key(var), vec![Term::new(list.clone().into())])?;
        let (antijoin, mut args) = self.antijoin(var, &list, &part.blockers)?;
        args.extend(antijoin.trees.iter().map(|_| self.fresh("_")));
        let (unions, skips) = (antijoin.unions(), self.add(View::Skips(antijoin.clone()))?);
        let blocked = Lookup::new(self.add(View::Blocked { antijoin: antijoin.clone(), skips, least })?, args);
        let mut conjuncts = vec![in_range(&size, Range { least, ..Range::SOME })];
        for union in &unions {
            conjuncts.push(!match unions.len() {
                _ if antijoin.trees.iter().any(|tree| union.contains(&tree.element)) => {
                    self.blocked_through_trees(&antijoin, &blocked, union)?
                }
                1 => blocked.clone().into(),
                _ => {
                    let is_used = |place: usize| place < antijoin.key_len() || union.contains(&Var(place));
                    let places = || blocked.args.iter().copied().enumerate();
                    let nulls = places().map(|(place, arg)| Formula::atom(Atom::Null(arg)).is(!is_used(place)));
                    let head = Vec::from_iter(places().filter(|&(place, _)| is_used(place)).map(|(_, arg)| arg));
                    self.plain_sum(&head, vec![Term::new(Formula::and(nulls.chain([blocked.clone().into()])))])?.into()
                }
            });
        }
        Ok(Formula::and(conjuncts))
    }

    /// The ways in which blockers can hit a part with a key. A hit ties the blocker's variables to the key, so what is
    /// left can be counted in place.
    pub fn hits(&mut self, var: Var, part: &Part) -> Result<Vec<Hit>> {
        let key: Vars = others(var, [&part.near]);
        let mut groups: BTreeMap<Vars, Vec<Term>> = BTreeMap::new();
        for blocker in &part.blockers {
            let hidden = Term::new(Formula::and([self.list(var, part)?.into(), blocker.clone()]));
            groups.entry(&others(var, [blocker]) | &key).or_default().push(hidden);
        }
        let mut hitters = Vec::new();
        for (vars, terms) in groups {
            hitters.push(Formula::from(self.sum(&Vec::from_iter(vars), terms)?));
        }
        let mut sets: Vec<Vec<Formula>> = vec![Vec::new()];
        for hitter in &hitters {
            self.spend(sets.len() * hitters.len() * hitters.len())?;
            let grown = sets.iter().map(|set| [&set[..], std::slice::from_ref(hitter)].concat());
            sets.extend(grown.filter(|set| is_irredundant(var, set)).collect::<Vec<_>>());
        }
        let hit = |set: Vec<Formula>| {
            let (hits, list) = (Formula::and(set), self.list(var, part)?);
            let active = part.blockers.iter().filter(|blocker| others(var, [*blocker]).is_subset(hits.vars()));
            let survives = Formula::and(active.map(|blocker| !blocker.clone()).chain([hits.clone(), list.into()]));
            let left = self.sum(&Vec::from_iter(hits.vars().iter().copied()), vec![Term::new(survives)])?;
            let further = hitters.iter().filter(|hitter| !hitter.vars().is_subset(hits.vars()));
            Ok(Hit { alone: Formula::and(further.map(|hitter| !hitter.clone())), hits, left })
        };
        sets.into_iter().skip(1).map(hit).collect()
    }
}

/// Does each member bring a variable that no other has?
fn is_irredundant(var: Var, set: &[Formula]) -> bool {
    set.iter().all(|member| !member.vars().is_subset(&others(var, set.iter().filter(|other| *other != member))))
}

/// Evaluates in place the blockers whose variables the context ties to the key.
pub fn absorb(var: Var, part: &Part, context: &Context, ties: Ties) -> Part {
    let key = others(var, [&part.near]);
    let (tied, mut blockers): (Vec<_>, Vec<_>) =
        part.blockers.iter().cloned().partition(|blocker| context.reach(&key, &others(var, [blocker]), ties).is_some());
    if tied.is_empty() {
        return part.clone();
    }
    let conjuncts = Vec::from_iter(part.near.conjuncts().iter().cloned().chain(tied.into_iter().map(|tied| !tied)));
    let Some(near) = context.localise(var, &conjuncts, ties) else { return part.clone() };
    blockers.retain(|_| near.truth().is_none());
    Part { near, blockers }
}
