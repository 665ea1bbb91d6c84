//! How far from its anchor a row depends on the facts.
//!
//! A shard holds all facts about the elements up to some *depth*: their distance from its own elements and from its
//! witnesses.

use std::rc::Rc;

use hashbrown::HashMap;

use crate::plan::{AntiJoin, Atom, Formula, Lookup, Term, Var, View, Views};
use crate::store::ViewId;
use crate::syntax::Sign;

/// The distance of variables that nothing ties.
const APART: usize = usize::MAX;

/// No more variables than these are tried as the anchor of a term.
const CANDIDATES: usize = 16;

struct Extent {
    /// The rows with an element in this column are exact if the shard holds this much more than that element's depth.
    needs: Vec<usize>,
    /// By how much the element in the second column can be deeper than that in the first.
    spans: Vec<Vec<usize>>,
}

impl Extent {
    fn uniform(arity: usize, need: usize, span: usize) -> Self {
        let from = |column| (0..arity).map(|other| if other == column { 0 } else { span }).collect();
        Extent { needs: vec![need; arity], spans: (0..arity).map(from).collect() }
    }
}

/// The variable by whose owner the assignments of a term are shared out.
pub struct Anchor {
    pub var: Var,
    /// The depth that a shard must hold for that.
    pub radius: usize,
}

#[derive(Default)]
pub struct Extents(HashMap<ViewId, Rc<Extent>>);

impl Extents {
    /// The anchor with the least radius, or `None` if the term is not tied. A variable that equals a constant is the
    /// last choice, since one shard would get all the work.
    pub fn anchor(&mut self, term: &Term, views: &Views) -> Option<Anchor> {
        let (vars, conjuncts) = (term.vars(), term.conjuncts());
        let is_constant = |var| {
            conjuncts.iter().any(|it| matches!(it.as_atom(), Some(Atom::Value(own, Sign::Equal, _)) if *own == var))
        };
        let anchors = vars.iter().take(CANDIDATES).filter_map(|&var| {
            let distances = self.distances(term, var, views);
            let is_tied = vars.iter().all(|other| distances[other.0] != APART);
            is_tied.then(|| Anchor { var, radius: self.need(term, &distances, views) })
        });
        anchors.min_by_key(|anchor| (is_constant(anchor.var), anchor.radius))
    }

    fn of(&mut self, view: ViewId, views: &Views) -> Rc<Extent> {
        if let Some(known) = self.0.get(&view) {
            return known.clone();
        }
        let extent = Rc::new(match views.get(view) {
            View::Sum { arity, terms } => self.of_sum(*arity, terms, views),
            View::Blocked { antijoin, .. } => self.of_blocked(antijoin, views),
            stored => Extent::uniform(stored.shape().arity, 0, 1),
        });
        self.0.insert(view, extent.clone());
        extent
    }

    fn of_sum(&mut self, arity: usize, terms: &[Term], views: &Views) -> Extent {
        let mut extent = Extent::uniform(arity, 0, 0);
        for term in terms {
            for column in 0..arity {
                let distances = self.distances(term, Var(column), views);
                extent.needs[column] = extent.needs[column].max(self.need(term, &distances, views));
                for (span, &distance) in extent.spans[column].iter_mut().zip(&distances) {
                    *span = distance.max(*span);
                }
            }
        }
        extent
    }

    /// Every value in a row hides an entry, and the entries that a shard looks at have depth zero.
    fn of_blocked(&mut self, antijoin: &AntiJoin, views: &Views) -> Extent {
        let (mut need, mut span) = (0, 0);
        for lookup in antijoin.lookups() {
            let extent = self.of(lookup.view, views);
            let column = lookup.args.iter().take_while(|&&var| var != antijoin.entry).count();
            need = extent.needs[column].max(need);
            span = extent.spans[column].iter().copied().fold(span, usize::max);
        }
        Extent::uniform(antijoin.entry.0, need, span)
    }

    /// By how much each variable can be deeper than `from`, wherever the ties of the term hold.
    fn distances(&mut self, term: &Term, from: Var, views: &Views) -> Vec<usize> {
        let mut distances = vec![APART; term.vars().last().map_or(from.0, |last| last.0.max(from.0)) + 1];
        distances[from.0] = 0;
        let equality = Rc::new(Extent::uniform(2, 0, 0));
        let tie = |conjunct: &Formula| match conjunct.as_atom()? {
            Atom::View(lookup) => Some((lookup.args.clone(), self.of(lookup.view, views))),
            Atom::Equal(left, right) => Some((vec![*left, *right], equality.clone())),
            _ => None,
        };
        let ties = Vec::from_iter(term.conjuncts().iter().filter_map(tie));
        loop {
            let before = distances.clone();
            for (args, extent) in &ties {
                for (start, spans) in args.iter().zip(&extent.spans) {
                    for (end, span) in args.iter().zip(spans) {
                        distances[end.0] = distances[end.0].min(distances[start.0].saturating_add(*span));
                    }
                }
            }
            if distances == before {
                return distances;
            }
        }
    }

    /// Each atom must be exact, and is so by whichever of its arguments asks least.
    fn need(&mut self, term: &Term, distances: &[usize], views: &Views) -> usize {
        let of_lookup = |lookup: &Lookup| {
            let extent = self.of(lookup.view, views);
            lookup.args.iter().zip(&extent.needs).map(|(var, need)| distances[var.0].saturating_add(*need)).min()
        };
        term.condition.lookups().chain(&term.weights).filter_map(of_lookup).max().unwrap_or(0)
    }
}
