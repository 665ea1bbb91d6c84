//! Makes factored relations: by joining two flat ones, and as unions.
//!
//! A pair that is joined through a hub before both its ends goes under that hub. Any other is stored, which gives each
//! element the rows of its transitive fraternal augmentation. Under a key of `dist(x, y) <= r` lie the elements that
//! weakly reach it, by their distance: the bags of a sparse neighbourhood cover.

use std::sync::Arc;

use super::outside;
use crate::Result;
use crate::plan::compiler::{Compiler, in_range};
use crate::plan::ir::{
    Atom, Clusters, Context, Factored, FactoredPair, Formula, FormulaKind, Lookup, Range, Term, Var, View, is_covered,
};
use crate::plan::lower::Near;

/// A factored relation in the making.
#[derive(Default)]
struct Union {
    terms: Vec<Term>,
    clusters: Vec<Clusters>,
}

impl Compiler<'_> {
    /// "At least `least` values of `middle` satisfy both sides", each a flat conjunction on it and one end.
    pub(super) fn compose(&mut self, middle: Var, ends: [Var; 2], sides: [Formula; 2], least: u64) -> Result<Formula> {
        let mut lists = Vec::new();
        for (end, side) in ends.into_iter().zip(&sides) {
            lists.push(Formula::from(self.materialise(&[end, middle], side)?));
        }
        let both = Formula::and(lists.iter().cloned());
        if lists.iter().any(|list| self.few_from(list, middle).is_some()) {
            let joined = self.plain_sum(&ends, vec![Term::new(both)])?;
            return Ok(in_range(&joined, Range { least, ..Range::SOME }));
        }
        // Where one end has only keys for its middles, no middle is light.
        let is_keyed = [0, 1].map(|side| self.few_from(&lists[side], ends[side]).is_some());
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
        let owners = self.keys.owners.get(&middle).copied();
        let mut clusters = Clusters { sides: [shared[0].view, shared[1].view], owners };
        let mut terms = Vec::from_iter(ways.into_iter().map(Term::new));
        if least > 1 {
            let flat = self.plain_sum(&ends, terms)?;
            let also = Formula::and(shared.into_iter().chain([flat.clone()]).map(Formula::from));
            let own = Term { weights: vec![flat], ..Term::new(Formula::constant(true)) };
            let all = self.plain_sum(&ends, vec![own, Term::new(also)])?;
            terms = vec![Term::new(in_range(&all, Range { least, ..Range::SOME }))];
            clusters = self.disjoint(vec![clusters], least)?;
        }
        self.factored(ends, terms, vec![clusters])
    }

    /// One atom for a disjunction on two variables, each part of which is flat or factored.
    pub fn union(&mut self, ends: [Var; 2], disjunction: &Formula) -> Result<Formula> {
        let mut union = Union::default();
        self.gather(ends, disjunction, &mut union)?;
        self.factored(ends, union.terms, union.clusters)
    }

    /// Grows a ball round the last of `ends` from where `start` holds, a link at a time.
    pub fn spread_pairs(&mut self, near: &Near, start: Formula, ends: [Var; 2], context: &Context) -> Result<Formula> {
        let (end, mut ways) = (ends[0], vec![start]);
        for step in 1..=near.radius {
            let middle = self.fresh("_");
            let wanted = Formula::and(context.guards(&[end].into()).filter(|_| step == near.radius));
            let link = Formula::from(Lookup { args: vec![middle, end], ..near.link.clone() });
            let longest = ways.last().map(|longest| longest.replacing(end, middle));
            let longer = Formula::and(longest.into_iter().chain([link, wanted.clone()]));
            ways.push(self.some(middle, &longer)?);
            if step == near.radius || step > 1 {
                let mut union = Union::default();
                for way in ways {
                    self.gather(ends, &Formula::and([way, wanted.clone()]), &mut union)?;
                }
                ways = vec![self.factored(ends, union.terms, union.clusters)?];
            }
        }
        Ok(Formula::or(ways))
    }

    fn gather(&mut self, ends: [Var; 2], formula: &Formula, union: &mut Union) -> Result<()> {
        let (binary, filters): (Vec<_>, Vec<_>) =
            formula.conjuncts().iter().cloned().partition(|it| it.vars().len() > 1);
        let refusal = || outside("a union of pairs that are not flat, and are no union of products");
        match &binary[..] {
            _ if formula.truth() == Some(false) => {}
            _ if formula.has_sentence() || binary.is_empty() => return Err(refusal()),
            _ if is_covered(formula) || binary.iter().any(Formula::is_equality) => {
                union.terms.extend(self.lean(&ends, Term::new(formula.clone()), 0)?);
            }
            [only] => match (only.as_atom(), only.signed()) {
                (Some(Atom::Factored(pair)), _) => self.gather_pair(ends, pair, &filters, union)?,
                (_, (core, false)) if matches!(core.kind(), FormulaKind::And(_)) => {
                    for part in core.conjuncts() {
                        self.gather(ends, &Formula::and(filters.iter().cloned().chain([!part.clone()])), union)?;
                    }
                }
                _ => return Err(refusal()),
            },
            _ => return Err(refusal()),
        }
        Ok(())
    }

    /// Adds the pairs that pass some unary filters. The terms of their flat view are taken over, and not its rows.
    fn gather_pair(
        &mut self,
        ends: [Var; 2],
        pair: &FactoredPair,
        filters: &[Formula],
        union: &mut Union,
    ) -> Result<()> {
        let filter = self.without_pairs(&Formula::and(filters.iter().cloned()), &|_| Formula::constant(true))?;
        let View::Sum { terms, .. } = self.views.get(pair.relation.flat).clone() else { return Ok(()) };
        for term in terms {
            let bound = Vec::from_iter(term.vars().range(Var(2)..).map(|_| self.fresh("_")));
            let term = term.renamed(&|var| pair.ends.get(var.0).copied().unwrap_or_else(|| bound[var.0 - 2]));
            union.terms.push(Term { condition: Formula::and([term.condition.clone(), filter.clone()]), ..term });
        }
        for mut clusters in pair.clusters_from(ends[0]) {
            let key = self.key(clusters);
            for (side, rows) in self.sides(clusters, ends, key).into_iter().enumerate() {
                let own = filter.conjuncts().iter().filter(|filter| filter.mentions(ends[side])).cloned();
                clusters.sides[side] = self.materialise(&[ends[side], key], &Formula::and(own.chain([rows])))?.view;
            }
            self.add_clusters(ends, clusters, union)?;
        }
        Ok(())
    }

    /// Clusters that agree on one side become one.
    fn add_clusters(&mut self, ends: [Var; 2], clusters: Clusters, union: &mut Union) -> Result<()> {
        let differs_on = |known: &Clusters| (0..2).find(|&side| known.sides[1 - side] == clusters.sides[1 - side]);
        let mut alike = union.clusters.iter_mut().filter(|known| known.owners == clusters.owners);
        let Some((side, known)) = alike.find_map(|known| Some((differs_on(known)?, known))) else {
            union.clusters.push(clusters);
            return Ok(());
        };
        if *known != clusters {
            let key = self.key(clusters);
            let terms = [*known, clusters].map(|either| Term::new(self.sides(either, ends, key)[side].clone()));
            known.sides[side] = self.plain_sum(&[ends[side], key], terms.into())?.view;
        }
        Ok(())
    }

    /// The atom for the rows of some terms and the products of some clusters.
    pub(super) fn factored(
        &mut self,
        ends: [Var; 2],
        terms: Vec<Term>,
        mut clusters: Vec<Clusters>,
    ) -> Result<Formula> {
        let flat = self.plain_sum(&ends, terms)?;
        if clusters.is_empty() {
            return Ok(flat.into());
        }
        clusters.sort();
        Ok(FactoredPair { relation: Arc::new(Factored { flat: flat.view, clusters }), ends, before: false }.into())
    }
}
