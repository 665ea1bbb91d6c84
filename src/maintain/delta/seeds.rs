//! A term as seen from one given row, the seed, in a normal form, so that atoms which need the same join can share it.

use std::collections::BTreeMap;

use crate::join::schedule;
use crate::plan::{Formula, Lookup, Term, Var, first_vars};
use crate::store::Element;

/// A term with its variables numbered in the order in which they get values: first one for each cell of the row.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct SeededTerm {
    pub cells: usize,
    pub conjuncts: Vec<Formula>,
    pub weights: Vec<Lookup>,
}

/// The row of the view that each assignment of a join adds to.
pub struct Projection {
    pub head: Vec<Var>,
    /// The assignments that add nothing here, because another projection counts them.
    pub exclusions: Vec<Exclusion>,
}

/// The assignments under which some variables have the values of some cells of the row.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Exclusion {
    /// Each variable with its cell, except for the variable that gets its value last.
    same: Vec<[Var; 2]>,
    /// The last variable with its cell. It is apart so that a list of its values can be filtered in one step.
    pub last: Option<[Var; 2]>,
}

impl Exclusion {
    /// The assignments under which an atom with these arguments reads the row.
    fn new(args: impl Iterator<Item = Var>, last: Option<Var>) -> Self {
        let mut exclusion = Exclusion { same: Vec::new(), last: None };
        for (arg, cell) in args.zip((0..).map(Var)).filter(|(arg, cell)| arg != cell) {
            match exclusion.last {
                None if Some(arg) == last => exclusion.last = Some([arg, cell]),
                Some([_, other]) if Some(arg) == last => exclusion.same.push([other, cell]),
                _ => exclusion.same.push([arg.min(cell), arg.max(cell)]),
            }
        }
        exclusion.same.dedup();
        exclusion
    }

    #[inline(always)]
    pub fn applies(&self, values: &[Element]) -> bool {
        self.same.iter().all(|[left, right]| values[left.0] == values[right.0])
    }
}

/// How a given row binds the variables of a term.
pub struct JoinSeed<'a> {
    /// The variables that the cells of the row stand for.
    pub vars: &'a [Var],
    /// The conjunct that the caller has checked or weighed, and that the join leaves out.
    pub known: Option<usize>,
    /// Assignments are left out if one of these reads the row too.
    pub avoided: &'a [Lookup],
    /// This seed is the reverse of another, which alone counts a row that is its own reverse.
    pub is_mirrored: bool,
}

impl JoinSeed<'_> {
    /// `arity` is that of the term's view.
    pub fn normalise(&self, term: &Term, arity: usize) -> (SeededTerm, Projection) {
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
        let mut exclusions = Vec::from_iter(self.is_mirrored.then(|| Exclusion::new([Var(1)].into_iter(), last)));
        for Lookup { args, symmetric, .. } in self.avoided {
            exclusions.push(Exclusion::new(args.iter().map(|&arg| place(arg)), last));
            exclusions.extend(symmetric.then(|| Exclusion::new(args.iter().rev().map(|&arg| place(arg)), last)));
        }
        exclusions.sort();
        exclusions.dedup();
        let needed = |exclusion: &Exclusion| {
            !self.is_mirrored || exclusion.last.is_none() || !exclusion.same.contains(&[Var(0), Var(1)])
        };
        exclusions.retain(needed);
        let weights = weights.iter().map(|weight| weight.renamed(&place)).collect();
        (
            SeededTerm { cells, conjuncts, weights },
            Projection { head: (0..arity).map(Var).map(place).collect(), exclusions },
        )
    }
}
