//! A term as seen from one row, in a normal form, so that atoms which see the same search can share it.

use std::collections::BTreeMap;

use crate::join::schedule;
use crate::plan::{Formula, Lookup, Term, Var, first_vars};
use crate::store::Element;

/// A term with its variables numbered in the order in which they get values: first one for each cell of the row.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Search {
    pub cells: usize,
    pub conjuncts: Vec<Formula>,
    pub weights: Vec<Lookup>,
}

/// A row of the view that each assignment of a search adds to.
pub struct Output {
    pub head: Vec<Var>,
    /// It is left out under these, which another output answers for.
    pub overlaps: Vec<Overlap>,
}

/// The assignments under which some variables have the values of some cells of the row.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Overlap {
    /// Without the variable that gets its value last.
    same: Vec<[Var; 2]>,
    /// That variable, and its cell.
    pub last: Option<[Var; 2]>,
}

impl Overlap {
    /// Where an atom with these arguments reads the row.
    fn new(args: impl Iterator<Item = Var>, last: Option<Var>) -> Self {
        let mut overlap = Overlap { same: Vec::new(), last: None };
        for (arg, cell) in args.zip((0..).map(Var)).filter(|(arg, cell)| arg != cell) {
            match overlap.last {
                None if Some(arg) == last => overlap.last = Some([arg, cell]),
                Some([_, other]) if Some(arg) == last => overlap.same.push([other, cell]),
                _ => overlap.same.push([arg.min(cell), arg.max(cell)]),
            }
        }
        overlap.same.dedup();
        overlap
    }

    #[inline(always)]
    pub fn applies(&self, values: &[Element]) -> bool {
        self.same.iter().all(|[left, right]| values[left.0] == values[right.0])
    }
}

/// Where a search starts.
pub struct Seed<'a> {
    /// The variables that the cells of the row stand for.
    pub vars: &'a [Var],
    /// The conjunct that the caller answers for.
    pub known: Option<usize>,
    /// Assignments are left out if one of these reads the row too.
    pub avoided: &'a [Lookup],
    /// It is the reverse of another seed, which answers for a row that is its own reverse.
    pub is_mirrored: bool,
}

impl Seed<'_> {
    /// `arity` is that of the term's view.
    pub fn search(&self, term: &Term, arity: usize) -> (Search, Output) {
        let (mut conjuncts, mut weights, cells) = (term.conjuncts(), term.weights.clone(), self.vars.len());
        if let Some(known) = self.known {
            known.checked_sub(conjuncts.len() - weights.len()).map(|weight| weights.remove(weight));
            conjuncts.remove(known);
        }
        let (later, mut places) = (schedule(&conjuncts, self.vars), BTreeMap::new());
        for (&var, place) in self.vars.iter().chain(&later).zip(0..) {
            places.entry(var).or_insert(Var(place));
        }
        let (place, last) = (|var| places[&var], later.last().map(|var| places[var]));
        let repeats = self.vars.iter().map(|&var| place(var)).zip(first_vars(cells)).filter(|(var, cell)| var != cell);
        let repeats = repeats.map(|(var, cell)| Formula::equal(var, cell));
        let mut conjuncts = Vec::from_iter(conjuncts.iter().map(|conjunct| conjunct.renamed(&place)).chain(repeats));
        conjuncts.sort();
        let mut overlaps = Vec::from_iter(self.is_mirrored.then(|| Overlap::new([Var(1)].into_iter(), last)));
        for Lookup { args, symmetric, .. } in self.avoided {
            overlaps.push(Overlap::new(args.iter().map(|&arg| place(arg)), last));
            overlaps.extend(symmetric.then(|| Overlap::new(args.iter().rev().map(|&arg| place(arg)), last)));
        }
        overlaps.sort();
        overlaps.dedup();
        let needed = |overlap: &Overlap| {
            !self.is_mirrored || overlap.last.is_none() || !overlap.same.contains(&[Var(0), Var(1)])
        };
        overlaps.retain(needed);
        let weights = weights.iter().map(|weight| weight.renamed(&place)).collect();
        (Search { cells, conjuncts, weights }, Output { head: (0..arity).map(Var).map(place).collect(), overlaps })
    }
}
