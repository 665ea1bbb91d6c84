//! Makes factorised relations, as the join of two flat ones or as a union.
//!
//! A pair that is joined through a hub before both its ends goes under that hub. Any other is stored, which gives each
//! element the rows of its transitive fraternal augmentation. Under a key of `dist(x, y) <= r` lie the elements that
//! weakly reach it, by their distance: the bags of a sparse neighbourhood cover.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::Result;
use crate::plan::compiler::{Compiler, decline};
use crate::plan::ir::{
    Atom, Clusters, Factored, FactoredPair, Formula, FormulaKind, Lookup, Term, Var, View, is_covered,
};
use crate::plan::lower::CountRange;

/// A factorised relation under construction.
struct PairUnion {
    ends: [Var; 2],
    terms: Vec<Term>,
    clusters: Vec<Clusters>,
}

impl Compiler<'_> {
    /// "At least `least` values of `middle` satisfy both sides", each a flat conjunction on it and one end. In
    /// `exists z: edge(x, z) and edge(z, y)`, a hub `z` before both ends is a key. Other pairs are stored.
    pub(super) fn compose(&mut self, middle: Var, ends: [Var; 2], sides: [Formula; 2], least: u64) -> Result<Formula> {
        let mut lists = Vec::new();
        for (end, side) in ends.into_iter().zip(&sides) {
            lists.push(Formula::from(self.materialise(&[end, middle], side)?));
        }
        let both = Formula::and(lists.iter().cloned());
        if lists.iter().any(|list| self.low_fanout_from(list, middle).is_some()) {
            let joined = self.plain_sum(&ends, [both])?;
            return Ok(CountRange::at_least(least).contains(&joined));
        }
        // If one end has few middles, all of them can be keys. Otherwise only hubs can.
        let is_keyed = [0, 1].map(|side| self.low_fanout_from(&lists[side], ends[side]).is_some());
        let heavy = if is_keyed.contains(&true) { Formula::constant(true) } else { self.is_hub(middle)? };
        let (mut ways, mut shared) = (vec![Formula::and([both, !heavy.clone()])], Vec::<Lookup>::new());
        for side in [0, 1] {
            if let Some(list) = lists[side].as_lookup().filter(|_| is_keyed[side]) {
                shared.push(list.clone());
                continue;
            }
            let over = self.oriented(&Formula::and([lists[side].clone(), heavy.clone()]), middle, ends[side], false)?;
            let other = shared.first().map_or_else(|| lists[1].clone(), |first| first.clone().into());
            ways.push(Formula::and([over.into(), other]));
            shared.push(self.oriented(&lists[side], middle, ends[side], true)?);
        }
        let owners = self.node_owners.get(&middle).copied();
        let mut clusters = Clusters { sides: [shared[0].view, shared[1].view], owners };
        let mut terms = Vec::from_iter(ways.into_iter().map(Term::new));
        if least > 1 {
            // A stored pair counts its keys too. Any other pair needs `least` keys, which a trie counts.
            let flat = self.plain_sum(&ends, terms)?;
            let also = Formula::and(shared.into_iter().chain([flat.clone()]).map(Formula::from));
            let own = Term { weights: vec![flat], ..Term::new(Formula::constant(true)) };
            let all = self.plain_sum(&ends, [own, Term::new(also)])?;
            terms = vec![Term::new(CountRange::at_least(least).contains(&all))];
            clusters = self.disjoint(vec![clusters], least)?;
        }
        self.factored(ends, terms, vec![clusters])
    }

    /// One atom for the disjunction of formulas on two variables, each of them flat or factorised.
    pub fn union(&mut self, ends: [Var; 2], disjuncts: impl IntoIterator<Item = Formula>) -> Result<Formula> {
        let mut union = PairUnion { ends, terms: Vec::new(), clusters: Vec::new() };
        disjuncts.into_iter().try_for_each(|disjunct| self.gather(&disjunct, &mut union))?;
        self.factored(ends, union.terms, union.clusters)
    }

    fn gather(&mut self, formula: &Formula, union: &mut PairUnion) -> Result<()> {
        let (binary, filters) = formula.partition(|it| it.vars().len() > 1);
        let refusal = || decline("a union of pairs that are not flat, and are no union of products");
        let literal = if let [only] = &binary[..] { Some(only.signed()) } else { None };
        match literal.map(|(core, truth)| (core.kind(), truth)) {
            _ if formula.truth() == Some(false) => {}
            _ if formula.has_sentence() || binary.is_empty() => return Err(refusal()),
            _ if is_covered(formula) || binary.iter().any(Formula::is_equality) => {
                union.terms.extend(self.flat_terms(&union.ends, Term::new(formula.clone()), 0)?);
            }
            Some((FormulaKind::Atom(Atom::Factored(pair)), true)) => self.gather_pair(pair, &filters, union)?,
            Some((FormulaKind::And(negated), false)) => {
                for part in negated {
                    self.gather(&Formula::and(filters.iter().cloned().chain([!part.clone()])), union)?;
                }
            }
            _ => return Err(refusal()),
        }
        Ok(())
    }

    /// Adds the pairs that pass some unary filters. It copies the terms of their stored view, which need not be kept.
    fn gather_pair(&mut self, pair: &FactoredPair, filters: &[Formula], union: &mut PairUnion) -> Result<()> {
        let (ends, filter) = (union.ends, self.store_pairs(&Formula::and(filters.iter().cloned()), &BTreeMap::new())?);
        let View::Sum { terms, .. } = self.views.get(pair.relation.flat).clone() else { return Ok(()) };
        for term in terms {
            let bound = Vec::from_iter(term.vars().range(Var(2)..).map(|_| self.fresh("_")));
            let term = term.renamed(&|var| pair.ends.get(var.0).copied().unwrap_or_else(|| bound[var.0 - 2]));
            union.terms.push(term.and(filter.clone()));
        }
        for mut clusters in pair.clusters_from(ends[0]) {
            let key = self.key(clusters);
            for (side, rows) in self.sides(clusters, ends, key).into_iter().enumerate() {
                let own = filter.conjuncts().iter().filter(|filter| filter.mentions(ends[side])).cloned();
                clusters.sides[side] = self.materialise(&[ends[side], key], &Formula::and(own.chain([rows])))?.view;
            }
            self.add_clusters(clusters, union)?;
        }
        Ok(())
    }

    /// Merges clusters that agree on one side: A × B and A × C become A × (B ∪ C).
    fn add_clusters(&mut self, clusters: Clusters, union: &mut PairUnion) -> Result<()> {
        let differs_on = |known: &Clusters| (0..2).find(|&side| known.sides[1 - side] == clusters.sides[1 - side]);
        let mut alike = union.clusters.iter_mut().filter(|known| known.owners == clusters.owners);
        let Some((side, known)) = alike.find_map(|known| Some((differs_on(known)?, known))) else {
            union.clusters.push(clusters);
            return Ok(());
        };
        if *known != clusters {
            let (key, ends) = (self.key(clusters), union.ends);
            let terms = [*known, clusters].map(|either| self.sides(either, ends, key)[side].clone());
            known.sides[side] = self.plain_sum(&[ends[side], key], terms)?.view;
        }
        Ok(())
    }

    /// The atom for the rows of some terms and the products of some clusters.
    pub fn factored(&mut self, ends: [Var; 2], terms: Vec<Term>, mut clusters: Vec<Clusters>) -> Result<Formula> {
        let flat = self.plain_sum(&ends, terms)?;
        if clusters.is_empty() {
            return Ok(flat.into());
        }
        clusters.sort();
        Ok(FactoredPair { relation: Arc::new(Factored { flat: flat.view, clusters }), ends, before: false }.into())
    }
}
