//! Falls back on the plain rules where a rule for hubs declines. The plan stays exact, but its views may be large.

use std::collections::{BTreeMap, BTreeSet};

use crate::plan::compiler::Compiler;
use crate::plan::ir::{Atom, FactoredPair, Formula};
use crate::{ErrorKind, Result};

impl Compiler<'_> {
    /// Runs `compile`, and if a rule for hubs declines, runs it again with those rules off. So `compile` must pass its
    /// input through [`store_pairs_if_plain`](Self::store_pairs_if_plain).
    pub fn with_fallback<T>(&mut self, compile: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        match compile(self) {
            Err(reason) if self.hubs.is_some() && reason.kind() == ErrorKind::Unsupported => {
                let hubs = self.hubs.take();
                let outcome = compile(self);
                self.hubs = hubs;
                outcome.inspect(|_| _ = self.concession.get_or_insert_with(|| reason.message().to_owned()))
            }
            outcome => outcome,
        }
    }

    /// Stores all the pairs of each factorised atom if the plain rules are in force, since they know no such atoms.
    pub fn store_pairs_if_plain(&mut self, formula: &Formula) -> Result<Formula> {
        if self.hubs.is_some() { Ok(formula.clone()) } else { self.store_pairs(formula, &BTreeMap::new()) }
    }

    /// Replaces each factorised atom by a view of its pairs, or of those that satisfy its guard if it has one.
    pub(super) fn store_pairs(
        &mut self,
        formula: &Formula,
        guards: &BTreeMap<&FactoredPair, Formula>,
    ) -> Result<Formula> {
        let mut stored = BTreeMap::new();
        for pair in BTreeSet::from_iter(formula.pairs()) {
            let mut ways = vec![Formula::from(pair.flat())];
            for &clusters in &pair.relation.clusters {
                let key = self.key(clusters);
                ways.push(Formula::and(self.sides(clusters, pair.ends, key)));
            }
            let terms = ways.into_iter().map(|way| Formula::and(guards.get(pair).cloned().into_iter().chain([way])));
            let view = self.plain_sum(&Vec::from_iter(BTreeSet::from(pair.ends)), terms)?;
            stored.insert(Atom::Factored(pair.clone()), Atom::View(view));
        }
        if stored.is_empty() {
            return Ok(formula.clone());
        }
        Ok(formula.with_atoms(&|atom| stored.get(atom).unwrap_or(atom).clone()))
    }
}
