//! Lists the values of a variable from flat views and clusters.

use super::aggregate::is_flat;
use super::eliminate::open_pair;
use super::outside;
use crate::Result;
use crate::plan::compiler::{Compiler, check_depth};
use crate::plan::enumerate::LevelSource;
use crate::plan::ir::{Formula, Lookup, Term, Var, Vars, View, others};
use crate::plan::lower::{Part, replace};

impl Compiler<'_> {
    /// The lists whose union is the part. Keys take the variables from `key` on, which no earlier level has.
    pub fn supplies_near_hubs(&mut self, var: Var, part: &Part, key: Var) -> Result<Vec<LevelSource>> {
        check_depth(key.0)?;
        let near = &self.charge(part.near.clone())?;
        let with =
            |atom: &Formula, by: Formula| Part { near: replace(near, atom, by), blockers: part.blockers.clone() };
        if let Some(pair) = open_pair(var, near) {
            let (atom, other) = (Formula::from(pair.clone()), pair.other_end(var));
            let mut supplies = self.supplies_near_hubs(var, &with(&atom, pair.flat().into()), key)?;
            for clusters in pair.clusters_from(other) {
                let [_, cluster] = self.sides(clusters, [other, var], key);
                let within = self.supplies_near_hubs(var, &with(&atom, cluster), Var(key.0 + 1))?;
                supplies.push(LevelSource::Keys { view: clusters.sides[0], of: other, within });
            }
            return Ok(supplies);
        }

        let ties = Vec::from_iter(near.conjuncts().iter().filter(|it| it.as_lookup().is_some() && it.mentions(var)));
        let mut vars = others(var, ties.iter().copied());
        vars.insert(var);
        // What is said of the other variables alone holds of every prefix, and only keeps the list short.
        let (inside, beyond): (Vec<_>, Vec<_>) =
            near.conjuncts().iter().cloned().partition(|it| it.vars().is_subset(&vars));
        let few: Vars = ties.iter().filter_map(|tie| self.few_from(tie, var)).collect();
        if is_flat(&(&vars - &few), &inside) {
            let negated = beyond.into_iter().filter(|conjunct| conjunct.mentions(var));
            let blockers = Vec::from_iter(negated.map(|literal| !literal).chain(part.blockers.iter().cloned()));
            let grounded = inside
                .into_iter()
                .chain([Formula::domain(var)])
                .filter(|it| it.mentions(var) || it.pairs().next().is_none());
            let term = self.lean_filters(Term::new(self.tidy(&Formula::and(grounded), &[])))?;
            let head = Vec::from_iter(vars.iter().copied().filter(|&other| other != var).chain([var]));
            let list = self.plainly_materialise(&head, &term.condition)?;
            return Ok(vec![self.sifted(var, &list, &blockers)?]);
        }

        // Two unrelated variables have this one in common. The first has few hubs before it, which are tested one by
        // one, and any other value has few such variables.
        let is_open = |tie: &&&Formula| tie.vars().len() == 2 && tie.vars().is_disjoint(&few);
        let &tie = ties.iter().find(is_open).ok_or_else(|| outside("a list of what two wider facts have in common"))?;
        let of = others(var, [tie]).into_iter().next().unwrap_or(var);
        let (hubs, rest) = (self.oriented(tie, var, of, true)?, self.oriented(tie, var, of, false)?);
        let mut supplies = self.supplies_near_hubs(var, &with(tie, rest.into()), key)?;
        supplies.push(LevelSource::Few { view: hubs.view, of, filter: part.body() });
        Ok(supplies)
    }

    /// Sifts lists with a key by stored pairs, with no trie. A value hides few entries that come before it, so a reader
    /// can step over those. Pointers skip the others, each of which few values hide.
    ///
    /// A list with no key shares its pointers with the blocked view of the level above, which needs the trie anyway.
    pub fn sifted_past_hubs(&mut self, var: Var, list: &Lookup, blockers: &[Formula]) -> Result<Option<LevelSource>> {
        let (mut flat, pairs): (Vec<_>, Vec<_>) = blockers.iter().cloned().partition(Formula::is_equality);
        let is_stored = |pair: &Formula| pair.as_lookup().is_some() && others(var, [pair]).len() == 1;
        if self.hubs.is_none() || list.args.len() == 1 || pairs.is_empty() || !pairs.iter().all(is_stored) {
            return Ok(None);
        }
        for pair in &pairs {
            for other in others(var, [pair]) {
                flat.push(self.oriented(pair, var, other, false)?.into());
            }
        }
        let (antijoin, args) = self.antijoin_of(var, list, &flat, &[])?;
        let within =
            Box::new(LevelSource::AntiJoin { skips: self.add(View::Skips(antijoin.clone()))?, antijoin, args });
        Ok(Some(LevelSource::Most { within, filter: Formula::and(pairs.into_iter().map(|pair| !pair)) }))
    }
}
