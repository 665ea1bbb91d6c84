//! Counting and modulo quantifiers: disjoint cases add up.

use std::collections::BTreeMap;

use super::cases::{Case, Part, Values};
use super::eliminate::absorb;
use crate::Result;
use crate::plan::compiler::{Compiler, check_depth, in_range};
use crate::plan::hubs::is_flat;
use crate::plan::ir::{Context, Formula, Lookup, Range, Term, Var, others};

/// One of the numbers that add up to a count.
enum Summand {
    /// The weight of a row.
    Counter(Lookup),
    /// A part with blockers, or one whose counter would not be flat.
    Sieved(Part),
}

impl Compiler<'_> {
    /// "The number of values in these disjoint cases is in `range`."
    pub fn count_cases(&mut self, var: Var, mut cases: Vec<Case>, range: Range, context: &Context) -> Result<Formula> {
        for Case { outside, values } in &mut cases {
            if let Values::Part(part) = values {
                *part = absorb(var, part, &context.with(outside), self.ties());
            }
        }
        self.decide(var, &cases, range, 0)
    }

    /// Branches on what the cases ask of the other variables, until each case either counts or does not.
    fn decide(&mut self, var: Var, cases: &[Case], range: Range, depth: usize) -> Result<Formula> {
        check_depth(depth)?;
        self.spend(cases.iter().map(|case| 4 * case.outside.size()).sum())?;
        let Some(open) = cases.iter().find(|case| case.outside.truth().is_none()) else {
            let counted = cases.iter().filter(|case| case.outside.truth() == Some(true));
            return self.add_up(var, counted.map(|case| &case.values), range);
        };
        let mut outcomes = Vec::new();
        for known in [true, false].map(|truth| open.outside.conjuncts()[0].signed().0.clone().is(truth)) {
            let assumed = |case: &Case| Case { outside: case.outside.assuming(&known), values: case.values.clone() };
            let outcome = self.decide(var, &Vec::from_iter(cases.iter().map(assumed)), range, depth + 1)?;
            outcomes.push((known, outcome));
        }
        if outcomes[0].1 == outcomes[1].1 {
            return Ok(outcomes.swap_remove(0).1);
        }
        self.charge(Formula::or(outcomes.into_iter().map(|(known, outcome)| Formula::and([known, outcome]))))
    }

    fn add_up<'v>(&mut self, var: Var, values: impl Iterator<Item = &'v Values>, range: Range) -> Result<Formula> {
        let (mut singles, mut parts) = (0, Vec::new());
        for values in values {
            match values {
                Values::Same(_) => singles += 1,
                Values::Part(part) => parts.extend(part.near.truth().is_none().then(|| part.clone())),
            }
        }
        if let Some(modulus) = range.modulus {
            return self.add_up_modulo(var, &parts, singles % modulus, modulus, range);
        }
        let fits = |part: &Part| self.hubs.is_none() || is_flat(&others(var, [&part.near]), part.near.conjuncts());
        let (plain, sieved): (Vec<_>, Vec<_>) = parts.into_iter().partition(|it| it.blockers.is_empty() && fits(it));
        let counters = self.counters(var, plain.into_iter().map(|part| Term::new(part.near)))?;
        let summands = counters.into_iter().map(Summand::Counter).chain(sieved.into_iter().map(Summand::Sieved));
        let (summands, least) = (Vec::from_iter(summands), range.least.saturating_sub(singles));
        let most = match range.most.map(|most| most.checked_sub(singles)) {
            Some(None) => return Ok(Formula::constant(false)),
            most => most.flatten(),
        };
        if let [Summand::Counter(counter)] = &summands[..] {
            return Ok(in_range(counter, Range { modulus: None, least, most }));
        }
        let too_many = most.and_then(|most| most.checked_add(1)).map(|least| self.reach(var, &summands, least));
        let few_enough = too_many.transpose()?.map(|too_many| !too_many);
        Ok(Formula::and(few_enough.into_iter().chain([self.reach(var, &summands, least)?])))
    }

    /// One view for all the terms that have the same key.
    fn counters(&mut self, var: Var, terms: impl IntoIterator<Item = Term>) -> Result<Vec<Lookup>> {
        let mut by_key: BTreeMap<Vec<Var>, Vec<Term>> = BTreeMap::new();
        for term in terms.into_iter().filter(|term| term.condition.truth().is_none() && term.factor > 0) {
            by_key.entry(others(var, [&term.condition]).into_iter().collect()).or_default().push(term);
        }
        by_key.into_iter().map(|(key, terms)| self.sum(&key, terms)).collect()
    }

    /// "The summands reach `least`", over the ways to split it among them.
    fn reach(&mut self, var: Var, summands: &[Summand], least: u64) -> Result<Formula> {
        check_depth(summands.len())?;
        let Some((first, rest)) = summands.split_first().filter(|_| least > 0) else {
            return Ok(Formula::constant(least == 0));
        };
        let mut ways = Vec::new();
        for share in if rest.is_empty() { least } else { 0 }..=least {
            let own = match first {
                Summand::Counter(counter) => in_range(counter, Range { least: share, ..Range::SOME }),
                Summand::Sieved(part) => self.at_least(var, part, share)?,
            };
            self.spend(16)?;
            let way = Formula::and([own, self.reach(var, rest, least - share)?]);
            ways.push(self.charge(way)?);
        }
        Ok(Formula::or(ways))
    }

    fn add_up_modulo(&mut self, var: Var, parts: &[Part], offset: u64, modulus: u64, range: Range) -> Result<Formula> {
        if let [part] = parts
            && !part.blockers.is_empty()
            && !part.key(var).is_empty()
        {
            // One counter has the whole number: that of the blockers which hit.
            let list = self.list(var, part)?;
            let all = self.sum(&part.key(var), vec![Term::new(list.into())])?;
            let hits = self.hits(var, part)?;
            let missed = hits.iter().filter(|hit| hit.hits.is_literal()).map(|hit| !hit.hits.clone());
            let mut ways = vec![Formula::and(missed.chain([shifted(&all, offset, modulus, range)]))];
            ways.extend(
                hits.into_iter()
                    .map(|hit| Formula::and([hit.hits, hit.alone, shifted(&hit.left, offset, modulus, range)])),
            );
            return Ok(Formula::or(ways));
        }
        // Inclusion and exclusion, with `modulus - 1` for minus one.
        let mut terms = Vec::new();
        for part in parts {
            let mut own = vec![Term::new(part.near.clone())];
            for blocker in &part.blockers {
                self.spend(own.len() * (16 + part.near.size()))?;
                let hidden = |term: &Term| Term {
                    factor: i128::from(modulus) - term.factor % i128::from(modulus),
                    ..Term::new(Formula::and([term.condition.clone(), blocker.clone()]))
                };
                own.extend(own.iter().map(hidden).collect::<Vec<_>>());
            }
            terms.append(&mut own);
        }
        let counters = self.counters(var, terms)?;
        self.remainders(&counters, offset, modulus, range)
    }

    /// "The counters and `offset` leave a remainder in `range`", over the remainders of all but the last.
    fn remainders(&mut self, counters: &[Lookup], offset: u64, modulus: u64, range: Range) -> Result<Formula> {
        check_depth(counters.len())?;
        let (first, rest) = match counters {
            [] => return Ok(Formula::constant(range.least <= offset && range.most.is_none_or(|most| offset <= most))),
            [only] => return Ok(shifted(only, offset, modulus, range)),
            [first, rest @ ..] => (first, rest),
        };
        let mut ways = Vec::new();
        for remainder in 0..modulus {
            self.spend(16)?;
            let own = in_range(first, Range { least: remainder, most: Some(remainder), ..range });
            let offset = ((u128::from(offset) + u128::from(remainder)) % u128::from(modulus)) as u64;
            let way = Formula::and([own, self.remainders(rest, offset, modulus, range)?]);
            ways.push(self.charge(way)?);
        }
        Ok(Formula::or(ways))
    }
}

/// "The counter and `offset`, which is below `modulus`, leave a remainder in `range`."
fn shifted(counter: &Lookup, offset: u64, modulus: u64, range: Range) -> Formula {
    let (least, most) = (range.least, range.most.unwrap_or(u64::MAX).min(modulus - 1));
    let between = |least, most| in_range(counter, Range { least, most: Some(most), ..range });
    if least > most {
        return Formula::constant(false);
    }
    let direct = most.checked_sub(offset).map(|most| between(least.saturating_sub(offset), most));
    let wrapped = (least < offset).then(|| between(modulus - offset + least, modulus - offset + most.min(offset - 1)));
    Formula::or(direct.into_iter().chain(wrapped))
}
