//! The radius within which a term is decided.
//!
//! Constants and the rows of blocked views are *marks*, which no type shows. With no marks at all, a term that asks for
//! one is zero, and any other has its variables near each other: that gives its radius. Its *halo* is the distance
//! beyond which marks make no difference. So all members of a type that are outside the halo have the same value.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

use crate::plan::{Atom, Formula, Lookup, Term, Var, View, Views};
use crate::store::ViewId;
use crate::syntax::Sign;

/// A distance that nothing bounds.
const FAR: u32 = u32::MAX;

/// The analysis gives up after this many cases.
const CASES: usize = 50_000;

/// What answering by types asks of the index: a radius, unless none will do.
pub type Need = Result<u32, Obstacle>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Values are compared by their order, which types do not show.
    Comparison,
    /// Types do not describe the relation at this place.
    Undescribed(usize),
    /// It reads views of the static engine, which depend on the order of the hubs.
    Static,
    /// The plan is too deep or has too many cases.
    Complexity,
}

/// All that some terms read, down to facts and marks.
#[derive(Default)]
pub struct Inputs {
    pub stored: BTreeSet<ViewId>,
    pub blocked: BTreeSet<ViewId>,
    pub constants: BTreeSet<Arc<str>>,
    pub compares: bool,
}

impl Inputs {
    pub fn of(terms: &[Term], views: &Views) -> Inputs {
        let (mut inputs, mut seen, mut open) = (Inputs::default(), BTreeSet::new(), Vec::from_iter(terms));
        while let Some(term) = open.pop() {
            for atom in term.condition.atoms() {
                match atom {
                    Atom::Value(_, Sign::Equal, text) => drop(inputs.constants.insert(text.clone())),
                    Atom::Value(..) | Atom::Order(..) => inputs.compares = true,
                    _ => {}
                }
            }
            for view in lookups(term).map(|lookup| lookup.view).filter(|&view| seen.insert(view)) {
                match views.get(view) {
                    View::Sum { terms, .. } => open.extend(terms),
                    View::Stored(_) => drop(inputs.stored.insert(view)),
                    _ => drop(inputs.blocked.insert(view)),
                }
            }
        }
        inputs
    }
}

pub fn lookups(term: &Term) -> impl Iterator<Item = &Lookup> {
    term.condition.lookups().chain(&term.weights)
}

/// The lookups that hold wherever a term is not zero.
pub fn positive(term: &Term) -> impl Iterator<Item = &Lookup> {
    term.condition.conjuncts().iter().filter_map(Formula::as_lookup).chain(&term.weights)
}

/// The room that an assignment to a term needs.
pub fn width(term: &Term) -> usize {
    let weighed = term.weights.iter().flat_map(|weight| &weight.args);
    term.condition.vars().last().into_iter().chain(weighed).max().map_or(0, |last| last.0 + 1)
}

/// The greatest distance between any two columns of a row, with no marks.
#[derive(Clone)]
enum Span {
    /// There are no rows.
    Empty,
    Fact,
    Columns(Rc<[Vec<u32>]>),
}

pub struct Locality<'a> {
    views: &'a Views,
    spans: HashMap<ViewId, Span>,
    /// By the distances of the columns from the centre, less the least of them.
    radii: HashMap<(ViewId, Vec<u32>), u32>,
    halos: HashMap<(ViewId, usize), Option<u32>>,
}

impl<'a> Locality<'a> {
    pub fn new(views: &'a Views) -> Self {
        Locality { views, spans: HashMap::new(), radii: HashMap::new(), halos: HashMap::new() }
    }

    /// Is the term zero outside its halo?
    pub fn needs_mark(&mut self, term: &Term) -> bool {
        let is_constant = |conjunct: &Formula| matches!(conjunct.as_atom(), Some(Atom::Value(_, Sign::Equal, _)));
        term.condition.conjuncts().iter().any(is_constant)
            || positive(term).any(|lookup| matches!(self.span(lookup.view), Span::Empty))
    }

    /// The radius of the ball round `anchor` that decides the term outside its halo.
    pub fn radius(&mut self, term: &Term, anchor: Var) -> Need {
        Some(self.radius_from(term, &[(anchor, 0)])).filter(|&radius| radius < FAR).ok_or(Obstacle::Complexity)
    }

    /// `None` if the term reads no mark.
    pub fn halo(&mut self, term: &Term, anchor: Var) -> Option<u32> {
        let distances = self.distances(term, &[(anchor, 0)]);
        let constants = term.condition.atoms().into_iter().filter_map(|atom| match atom {
            Atom::Value(var, ..) => Some(distances[var.0]).filter(|&distance| distance < FAR),
            _ => None,
        });
        let mut halo = constants.max();
        for Lookup { view, args, .. } in lookups(term) {
            // The other arguments may owe their distances to this very lookup.
            let nearest = args.iter().map(|arg| distances[arg.0]).min().unwrap_or(FAR);
            for column in (0..args.len()).filter(|&column| nearest < FAR && distances[args[column].0] == nearest) {
                halo = halo.max(self.view_halo(*view, column).map(|inner| inner.saturating_add(nearest)));
            }
        }
        halo
    }

    fn view_halo(&mut self, view: ViewId, column: usize) -> Option<u32> {
        let terms = match self.views.get(view) {
            View::Stored(_) => return None,
            View::Sum { terms, .. } => terms,
            _ => return Some(0),
        };
        if let Some(&known) = self.halos.get(&(view, column)) {
            return known;
        }
        let halo = terms.iter().filter_map(|term| self.halo(term, Var(column))).max();
        self.halos.insert((view, column), halo);
        halo
    }

    fn span(&mut self, view: ViewId) -> Span {
        let (arity, terms) = match self.views.get(view) {
            View::Stored(_) => return Span::Fact,
            View::Sum { arity, terms } => (*arity, terms),
            _ => return Span::Empty,
        };
        if let Some(known) = self.spans.get(&view) {
            return known.clone();
        }
        let live = Vec::from_iter(terms.iter().filter(|term| !self.needs_mark(term)));
        let from = |column| {
            live.iter().fold(vec![0; arity], |mut most, term| {
                let distances = self.distances(term, &[(Var(column), 0)]);
                most.iter_mut().zip(distances).for_each(|(most, distance)| *most = distance.max(*most));
                most
            })
        };
        let span = if live.is_empty() { Span::Empty } else { Span::Columns((0..arity).map(from).collect()) };
        self.spans.insert(view, span.clone());
        span
    }

    /// How far each variable can be from the centre where the term's ties hold, given bounds for some.
    fn distances(&mut self, term: &Term, given: &[(Var, u32)]) -> Vec<u32> {
        let mut distances = vec![FAR; width(term)];
        given.iter().for_each(|&(var, distance)| distances[var.0] = distance);
        let ties = Vec::from_iter(positive(term).map(|tie| (&tie.args, self.span(tie.view))));
        loop {
            let mut is_settled = true;
            for (args, span) in &ties {
                let nearest = args.iter().map(|arg| distances[arg.0]).min().unwrap_or(FAR);
                for (column, arg) in args.iter().enumerate() {
                    let through = |(other, from): (&Var, &Vec<u32>)| distances[other.0].saturating_add(from[column]);
                    let bound = match span {
                        Span::Empty => FAR,
                        Span::Fact => nearest.saturating_add(1),
                        Span::Columns(rows) => args.iter().zip(&rows[..]).map(through).min().unwrap_or(FAR),
                    };
                    is_settled &= bound >= distances[arg.0];
                    distances[arg.0] = bound.min(distances[arg.0]);
                }
            }
            for conjunct in term.condition.conjuncts() {
                if let Some(Atom::Equal(left, right)) = conjunct.as_atom() {
                    is_settled &= distances[left.0] == distances[right.0];
                    let least = distances[left.0].min(distances[right.0]);
                    (distances[left.0], distances[right.0]) = (least, least);
                }
            }
            if is_settled {
                return distances;
            }
        }
    }

    fn radius_from(&mut self, term: &Term, given: &[(Var, u32)]) -> u32 {
        if self.needs_mark(term) {
            return 0;
        }
        let distances = self.distances(term, given);
        let own = term.condition.vars().iter().map(|var| distances[var.0]).max().unwrap_or(0);
        lookups(term).fold(own, |radius, Lookup { view, args, .. }| {
            radius.max(self.view_radius(*view, args.iter().map(|arg| distances[arg.0]).collect()))
        })
    }

    fn view_radius(&mut self, view: ViewId, mut distances: Vec<u32>) -> u32 {
        let (nearest, farthest) = distances.iter().fold((FAR, 0), |(low, high), &it| (it.min(low), it.max(high)));
        let View::Sum { terms, .. } = self.views.get(view) else { return farthest };
        if matches!(self.span(view), Span::Empty) {
            return farthest;
        }
        if farthest == FAR || self.radii.len() > CASES {
            return FAR;
        }
        distances.iter_mut().for_each(|distance| *distance -= nearest);
        let case = (view, distances);
        let radius = self.radii.get(&case).copied().unwrap_or_else(|| {
            let given = Vec::from_iter((0..).map(Var).zip(case.1.iter().copied()));
            let radius = terms.iter().map(|term| self.radius_from(term, &given)).max().unwrap_or(0);
            self.radii.insert(case, radius);
            radius
        });
        radius.saturating_add(nearest).max(farthest)
    }
}
