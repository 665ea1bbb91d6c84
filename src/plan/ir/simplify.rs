//! What the parts of a conjunction say about each other.

use hashbrown::HashMap;

use super::formula::{Formula, Lookup};
use super::having::Having;
use crate::store::Weight;

pub struct Known<'a> {
    /// Each conjunct without its negation.
    truths: HashMap<&'a Formula, bool>,
    /// The literals that ask more of a row than that it is there.
    tallies: Vec<(&'a Lookup, bool)>,
}

impl<'a> Known<'a> {
    /// `None` if the conjuncts contradict each other.
    pub fn new(conjuncts: &'a [Formula]) -> Option<Self> {
        let mut known = Known { truths: HashMap::with_capacity(conjuncts.len()), tallies: Vec::new() };
        for (core, truth) in conjuncts.iter().map(Formula::signed) {
            if core.truth().is_some() || known.truths.insert(core, truth) == Some(!truth) {
                return None;
            }
            known
                .tallies
                .extend(core.as_lookup().filter(|lookup| lookup.having != Having::PRESENT).map(|it| (it, truth)));
        }
        let is_possible = |&(lookup, truth): &(&Lookup, bool)| known.can_be(lookup, truth);
        known.tallies.iter().all(is_possible).then_some(known)
    }

    pub fn truth(&self, formula: &Formula) -> Option<bool> {
        self.truths.get(formula).copied().or_else(|| {
            let lookup =
                formula.as_lookup().filter(|lookup| lookup.having != Having::PRESENT || !self.tallies.is_empty())?;
            [false, true].into_iter().find(|&truth| !self.can_be(lookup, !truth))
        })
    }

    /// Is there a weight of its row under which the lookup has this truth, and the known ones have theirs?
    fn can_be(&self, lookup: &Lookup, truth: bool) -> bool {
        let row = |lookup: &Lookup| (lookup.view, lookup.before, lookup.having.modulus);
        let same_row = self.tallies.iter().filter(|(known, _)| row(known) == row(lookup) && known.args == lookup.args);
        let mut demands: Vec<(Having, bool)> = same_row.map(|(known, truth)| (known.having, *truth)).collect();
        if lookup.having.modulus.is_none() {
            let present = Formula::from(Lookup { having: Having::PRESENT, ..lookup.clone() });
            demands.extend(self.truths.get(&present).map(|&truth| (Having::PRESENT, truth)));
        }
        demands.push((lookup.having, truth));
        // Each tally is a range, so if any weight will do, so will one at which some range starts or stops.
        let bounds = demands.iter().flat_map(|(having, _)| [0, having.least, having.most.map_or(0, |most| most + 1)]);
        bounds.map(Weight::from).any(|weight| demands.iter().all(|(having, truth)| having.accepts(&weight) == *truth))
    }
}
