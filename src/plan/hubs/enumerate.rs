//! The sources of a level whose join is not flat, and so may not be stored as one list.

use super::eliminate::uncovered_pair;
use crate::Result;
use crate::plan::compiler::{Compiler, check_depth, decline};
use crate::plan::enumerate::LevelSource;
use crate::plan::ir::{Formula, Lookup, Term, Var, Vars, is_flat, vars_except};
use crate::plan::lower::Candidates;

impl Compiler<'_> {
    /// The sources whose union is the candidates. A factorised atom gives its stored rows, and the cluster of each key.
    /// Keys take the variables from `key` on, which no earlier level has.
    pub fn sources_with_hubs(&mut self, candidates: &Candidates, key: Var) -> Result<Vec<LevelSource>> {
        check_depth(key.0)?;
        let (var, join) = (candidates.var, &self.charge(candidates.join.clone())?);
        let with = |atom: &Formula, by| Candidates { join: join.with_conjunct(atom, by), ..candidates.clone() };
        if let Some(pair) = uncovered_pair(var, join) {
            let (atom, other) = (Formula::from(pair.clone()), pair.other_end(var));
            let mut sources = self.sources_with_hubs(&with(&atom, pair.flat().into()), key)?;
            for clusters in pair.clusters_from(other) {
                let [_, cluster] = self.sides(clusters, [other, var], key);
                let within = self.sources_with_hubs(&with(&atom, cluster), Var(key.0 + 1))?;
                sources.push(LevelSource::Keys { view: clusters.sides[0], of: other, within });
            }
            return Ok(sources);
        }

        let atoms = Vec::from_iter(join.conjuncts().iter().filter(|it| it.as_lookup().is_some() && it.mentions(var)));
        let mut vars = vars_except(var, atoms.iter().copied());
        vars.insert(var);
        // What is said of the other variables alone holds of every prefix, and only keeps the list short.
        let (inside, beyond) = join.partition(|it| it.vars().is_subset(&vars));
        let few: Vars = atoms.iter().filter_map(|atom| self.low_fanout_from(atom, var)).collect();
        if is_flat(&(&vars - &few), &inside) {
            let negated = beyond.into_iter().filter(|conjunct| conjunct.mentions(var));
            let blockers = Vec::from_iter(negated.map(|literal| !literal).chain(candidates.blockers.iter().cloned()));
            let is_kept = |it: &Formula| it.mentions(var) || it.pairs().next().is_none();
            let grounded = inside.into_iter().chain([Formula::domain(var)]).filter(is_kept);
            let term = self.store_covered_pairs(Term::new(self.tidy(&Formula::and(grounded), &[])))?;
            let head = Vec::from_iter(vars.iter().copied().filter(|&other| other != var).chain([var]));
            let list =
                self.as_plain_lookup(&term.condition).map_or_else(|| self.plain_sum(&head, [term.condition]), Ok)?;
            return Ok(vec![self.list_source(var, &list, &blockers)?]);
        }

        // For `y` in `edge(x, y) and edge(z, y)`, the few hubs before `x` are tested one by one. Any other `y` has few
        // such `x`, so its rows are stored.
        let is_open = |atom: &&&Formula| atom.vars().len() == 2 && atom.vars().is_disjoint(&few);
        let &atom =
            atoms.iter().find(is_open).ok_or_else(|| decline("a list of what two wider facts have in common"))?;
        let of = atom.other_var(var);
        let (hubs, rest) = (self.oriented(atom, var, of, true)?, self.oriented(atom, var, of, false)?);
        let mut sources = self.sources_with_hubs(&with(atom, rest.into()), key)?;
        sources.push(LevelSource::Few { view: hubs.view, of, filter: candidates.body() });
        Ok(sources)
    }

    /// An anti-join with no trie, for a list with a key whose blockers are stored pairs. A value hides few entries that
    /// come before it, so a reader steps over those. Pointers skip the others, each of which few values hide.
    ///
    /// A list with no key shares its pointers with the blocked view of the level above, which needs the trie anyway.
    pub fn flat_antijoin(&mut self, var: Var, list: &Lookup, blockers: &[Formula]) -> Result<Option<LevelSource>> {
        let (mut flat, pairs): (Vec<_>, Vec<_>) = blockers.iter().cloned().partition(Formula::is_equality);
        let is_stored = |pair: &Formula| pair.as_lookup().is_some() && vars_except(var, [pair]).len() == 1;
        if self.hubs.is_none() || list.args.len() == 1 || pairs.is_empty() || !pairs.iter().all(is_stored) {
            return Ok(None);
        }
        for pair in &pairs {
            flat.push(self.oriented(pair, var, pair.other_var(var), false)?.into());
        }
        let (antijoin, skips, args) = self.antijoin(var, list, &flat, &[])?;
        let within = Box::new(LevelSource::AntiJoin { antijoin, skips, args });
        Ok(Some(LevelSource::Most { within, filter: Formula::and(pairs.into_iter().map(|pair| !pair)) }))
    }
}
