//! Counting and modulo quantifiers: `count(y: edge(x, y) or blue(y)) >= 3` adds up the counts of disjoint cases.

use std::collections::BTreeMap;

use super::cases::{Candidates, Case, CaseValues};
use super::context::Context;
use super::quantified::CountRange;
use crate::Result;
use crate::plan::compiler::{Compiler, check_depth};
use crate::plan::ir::{Formula, Lookup, Term, Var, vars_except};

/// One of the numbers that add up to a count.
enum PartialCount {
    /// The weight of a row.
    Counter(Lookup),
    /// Candidates that have blockers, or whose counter would not be flat. Only thresholds on their number are known.
    Thresholded(Candidates),
}

impl Compiler<'_> {
    /// "The number of values in these disjoint cases is in `range`."
    pub fn count_cases(&mut self, mut cases: Vec<Case>, range: CountRange, context: &Context) -> Result<Formula> {
        for Case { outside, values } in &mut cases {
            if let CaseValues::Candidates(candidates) = values {
                *candidates = self.absorb_blockers(candidates, &context.with(outside));
            }
        }
        self.expand_conditions(&cases, range, 0)
    }

    /// Shannon expansion on the conditions of the cases: one that needs `red(x)` counts under `red(x)`, and else is
    /// zero.
    fn expand_conditions(&mut self, cases: &[Case], range: CountRange, depth: usize) -> Result<Formula> {
        check_depth(depth)?;
        self.spend(cases.iter().map(|case| 4 * case.outside.size()).sum())?;
        let Some(open) = cases.iter().find(|case| case.outside.truth().is_none()) else {
            let counted = cases.iter().filter(|case| case.outside.truth() == Some(true));
            return self.add_up(counted.map(|case| &case.values), range);
        };
        let mut outcomes = Vec::new();
        for known in [true, false].map(|truth| open.outside.conjuncts()[0].signed().0.clone().is(truth)) {
            let assumed = |case: &Case| Case { outside: case.outside.assuming(&known), values: case.values.clone() };
            let outcome = self.expand_conditions(&Vec::from_iter(cases.iter().map(assumed)), range, depth + 1)?;
            outcomes.push((known, outcome));
        }
        if outcomes[0].1 == outcomes[1].1 {
            return Ok(outcomes.swap_remove(0).1);
        }
        self.charge(Formula::or(outcomes.into_iter().map(|(known, outcome)| Formula::and([known, outcome]))))
    }

    /// "The total of cases that all apply is in `range`."
    fn add_up<'v>(&mut self, values: impl Iterator<Item = &'v CaseValues>, range: CountRange) -> Result<Formula> {
        let (mut singles, mut lists) = (0, Vec::new());
        for values in values {
            match values {
                CaseValues::Same(_) => singles += 1,
                CaseValues::Candidates(it) => lists.extend(it.join.truth().is_none().then(|| it.clone())),
            }
        }
        if let Some(modulus) = range.modulus {
            return self.add_up_modulo(&lists, singles % modulus, modulus, range);
        }
        let has_counter = |it: &Candidates| it.blockers.is_empty() && (self.hubs.is_none() || it.has_flat_key());
        let (counted, thresholded): (Vec<_>, Vec<_>) = lists.into_iter().partition(has_counter);
        let counters = self.counters(counted.into_iter().map(|it| (it.var, Term::new(it.join))))?;
        let mut counts = Vec::from_iter(counters.into_iter().map(PartialCount::Counter));
        counts.extend(thresholded.into_iter().map(PartialCount::Thresholded));
        let least = range.least.saturating_sub(singles);
        let most = match range.most.map(|most| most.checked_sub(singles)) {
            Some(None) => return Ok(Formula::constant(false)),
            most => most.flatten(),
        };
        if let [PartialCount::Counter(counter)] = &counts[..] {
            return Ok(CountRange { modulus: None, least, most }.contains(counter));
        }
        let too_many = most.and_then(|most| most.checked_add(1)).map(|least| self.total_at_least(&counts, least));
        let few_enough = too_many.transpose()?.map(|too_many| !too_many);
        Ok(Formula::and(few_enough.into_iter().chain([self.total_at_least(&counts, least)?])))
    }

    /// Sums each term over its variable, in one view for all the terms that have the same key.
    fn counters(&mut self, terms: impl IntoIterator<Item = (Var, Term)>) -> Result<Vec<Lookup>> {
        let mut by_key: BTreeMap<Vec<Var>, Vec<Term>> = BTreeMap::new();
        for (var, term) in terms.into_iter().filter(|(_, term)| term.condition.truth().is_none() && term.factor > 0) {
            by_key.entry(vars_except(var, [&term.condition]).into_iter().collect()).or_default().push(term);
        }
        by_key.into_iter().map(|(key, terms)| self.sum(&key, terms)).collect()
    }

    /// "The counts add up to `least` or more": `a + b >= 2` is `b >= 2 or a >= 1 and b >= 1 or a >= 2`.
    fn total_at_least(&mut self, counts: &[PartialCount], least: u64) -> Result<Formula> {
        check_depth(counts.len())?;
        let Some((first, rest)) = counts.split_first().filter(|_| least > 0) else {
            return Ok(Formula::constant(least == 0));
        };
        let mut ways = Vec::new();
        for share in if rest.is_empty() { least } else { 0 }..=least {
            let own = match first {
                PartialCount::Counter(counter) => CountRange::at_least(share).contains(counter),
                PartialCount::Thresholded(candidates) => self.at_least(candidates, share)?,
            };
            self.spend(16)?;
            let way = Formula::and([own, self.total_at_least(rest, least - share)?]);
            ways.push(self.charge(way)?);
        }
        Ok(Formula::or(ways))
    }

    /// "`offset` and the numbers of these candidates leave a remainder in `range`."
    fn add_up_modulo(&mut self, lists: &[Candidates], offset: u64, modulus: u64, range: CountRange) -> Result<Formula> {
        if let [candidates] = lists
            && !candidates.blockers.is_empty()
            && !candidates.key().is_empty()
        {
            // Exactly one set of blockers hides candidates, and its counter has the whole number.
            let list = self.list(candidates)?;
            let all = self.sum(&candidates.key(), [list])?;
            let sets = self.blocker_sets(candidates)?;
            let missed = sets.iter().filter(|set| set.hits.is_literal()).map(|set| !set.hits.clone());
            let mut ways = vec![Formula::and(missed.chain([shifted(&all, offset, modulus, range)]))];
            for set in sets {
                ways.push(Formula::and([set.hits, set.alone, shifted(&set.left, offset, modulus, range)]));
            }
            return Ok(Formula::or(ways));
        }
        // Inclusion-exclusion: `count(p and not b) = count(p) - count(p and b)`, with `modulus - 1` for minus one.
        let mut terms = Vec::new();
        for candidates in lists {
            let mut own = vec![Term::new(candidates.join.clone())];
            for blocker in &candidates.blockers {
                self.spend(own.len() * (16 + candidates.join.size()))?;
                let hidden = |term: &Term| Term {
                    factor: i128::from(modulus) - term.factor % i128::from(modulus),
                    ..term.clone().and(blocker.clone())
                };
                own.extend(own.iter().map(hidden).collect::<Vec<_>>());
            }
            terms.extend(own.into_iter().map(|term| (candidates.var, term)));
        }
        let counters = self.counters(terms)?;
        self.remainders(&counters, offset, modulus, range)
    }

    /// "The counters and `offset` leave a remainder in `range`", by cases on the remainders of all but the last.
    fn remainders(&mut self, counters: &[Lookup], offset: u64, modulus: u64, range: CountRange) -> Result<Formula> {
        check_depth(counters.len())?;
        let (first, rest) = match counters {
            [] => return Ok(Formula::constant(range.least <= offset && range.most.is_none_or(|most| offset <= most))),
            [only] => return Ok(shifted(only, offset, modulus, range)),
            [first, rest @ ..] => (first, rest),
        };
        let mut ways = Vec::new();
        for remainder in 0..modulus {
            self.spend(16)?;
            let own = CountRange { least: remainder, most: Some(remainder), ..range }.contains(first);
            let offset = ((u128::from(offset) + u128::from(remainder)) % u128::from(modulus)) as u64;
            let way = Formula::and([own, self.remainders(rest, offset, modulus, range)?]);
            ways.push(self.charge(way)?);
        }
        Ok(Formula::or(ways))
    }
}

/// "The counter plus `offset`, which is below `modulus`, has a remainder in `range`": `(v + 1) % 3 = 0` is `v % 3 = 2`.
fn shifted(counter: &Lookup, offset: u64, modulus: u64, range: CountRange) -> Formula {
    let (least, most) = (range.least, range.most.unwrap_or(u64::MAX).min(modulus - 1));
    let between = |least, most| CountRange { least, most: Some(most), ..range }.contains(counter);
    if least > most {
        return Formula::constant(false);
    }
    let direct = most.checked_sub(offset).map(|most| between(least.saturating_sub(offset), most));
    let wrapped = (least < offset).then(|| between(modulus - offset + least, modulus - offset + most.min(offset - 1)));
    Formula::or(direct.into_iter().chain(wrapped))
}
