//! Plans for one shard of several.
//!
//! A shard has the facts near its own elements, so the rows of a local view that are anchored on those are exact. It
//! counts just them, and the sizes add up over the shards. Two things are not local:
//!
//! - A [`Blocked`](View::Blocked) view asks who hides a whole list. A shard asks that of the entries whose surroundings
//!   it has: its own, and some *witnesses* from the others. If nobody hides those, nobody hides the list. Otherwise it
//!   needs more witnesses, until it has the whole list, which is then short.
//! - A change feed reads a sentence from a *flag*, which is set from the summed sizes.

mod extent;
mod keys;
mod sums;

use std::collections::BTreeSet;

use hashbrown::HashMap;

pub use sums::SummedCount;

use super::compiler::Compiler;
use super::{AntiJoin, Atom, Formula, Having, Lookup, Number, Plan, Polynomial, Term, Var, View, Views, first_vars};
use crate::store::ViewId;
use crate::{Error, ErrorKind, Result};
use extent::Extents;
use keys::Keys;

/// The stored views in which a shard is told of its place among the others.
pub struct Marks {
    /// The elements that another shard owns.
    pub foreign: ViewId,
    /// Those of them that stand in for their lists.
    pub witness: ViewId,
    /// Views with no columns, as many as [`Plan::sentences`] asks for.
    pub flags: Vec<ViewId>,
}

/// A list of which the plans ask who hides it.
#[derive(Clone, Copy)]
pub struct GlobalList {
    /// The entries that are owned or are witnesses.
    pub entries: ViewId,
    /// Who leaves fewer than `least` of them.
    pub blocked: ViewId,
    pub least: u64,
}

/// What decides a flag.
#[derive(Clone, Copy, PartialEq)]
pub struct Sentence {
    pub size: usize,
    pub having: Having,
}

/// What the plans ask of every shard.
#[derive(Default)]
pub struct Demands {
    /// The depth up to which it must have all facts about an element.
    pub radius: usize,
    pub keys: Keys,
    /// Views with no columns, whose weights add up over the shards.
    pub sizes: Vec<ViewId>,
    pub lists: Vec<GlobalList>,
    /// One for each flag in use.
    pub sentences: Vec<Sentence>,
}

/// Turns plans of the dynamic engine into those of a shard.
pub struct Sharder<'a> {
    views: &'a mut Views,
    marks: Marks,
    extents: Extents,
    /// The views that stand for others in a shard.
    local: HashMap<ViewId, ViewId>,
    places: HashMap<Number, usize>,
    pub demands: Demands,
}

impl Plan {
    /// The sentences that its formula reads.
    pub fn sentences(&self) -> BTreeSet<&Lookup> {
        self.formula.lookups().filter(|lookup| lookup.args.is_empty()).collect()
    }
}

impl<'a> Sharder<'a> {
    pub fn new(views: &'a mut Views, marks: Marks) -> Self {
        let (extents, local, places, demands) = Default::default();
        Sharder { views, marks, extents, local, places, demands }
    }

    pub fn count(&mut self, plan: &Plan) -> Result<SummedCount> {
        let mut places = HashMap::new();
        for number in &plan.count.0 {
            let sizes = match number {
                Number::Rows(_) | Number::Total(_) => vec![number.clone()],
                Number::Holds(sentence) => sentence.views().map(Number::Total).collect(),
                _ => Vec::new(),
            };
            for size in sizes {
                places.insert(size.clone(), self.size(size)?);
            }
        }
        Ok(SummedCount { polynomial: plan.count.clone(), places })
    }

    /// A plan that is good for nothing but its change feed, and the column whose owner sees a change rightly. There is
    /// none if the values of an answer can be far apart.
    pub fn feed(&mut self, plan: Plan) -> Result<Option<(Plan, usize)>> {
        let in_domain = first_vars(plan.head.len()).into_iter().map(Formula::domain);
        let answers = Term::new(self.compiler().tidy(&Formula::and(in_domain.chain([plan.formula.clone()])), &[]));
        let anchor = match answers.condition.truth() {
            Some(_) => Some(Var(0)),
            None => self.anchor(&answers),
        };
        let Some(anchor) = anchor else { return Ok(None) };
        let mut flags = HashMap::new();
        for lookup in plan.sentences() {
            let sentence = Sentence { size: self.size(Number::Total(lookup.view))?, having: lookup.having };
            flags.insert(lookup.clone(), Lookup::new(self.marks.flags[self.demands.sentences.len()], Vec::new()));
            self.demands.sentences.push(sentence);
        }
        let flagged = plan.formula.with_atoms(&|atom| match atom {
            Atom::View(lookup) => Atom::View(flags.get(lookup).unwrap_or(lookup).clone()),
            other => other.clone(),
        });
        flagged.views().try_for_each(|view| self.localise(view))?;
        let formula = self.local_formula(&flagged);
        Ok(Some((Plan { formula, count: Polynomial::default(), levels: Vec::new(), ..plan }, anchor.0)))
    }

    /// The plan that keeps all sizes and lists. It answers nothing.
    pub fn finish(self, like: Plan) -> (Plan, Demands) {
        let lists = self.demands.lists.iter().map(|list| list.blocked);
        let count = Polynomial(self.demands.sizes.iter().copied().chain(lists).map(Number::Rows).collect());
        (Plan { head: Vec::new(), formula: Formula::constant(false), count, levels: Vec::new(), ..like }, self.demands)
    }

    fn compiler(&mut self) -> Compiler<'_> {
        Compiler::new(self.views, Vec::new(), None)
    }

    /// Chooses the anchor of a term, and makes sure that its owner will have the facts.
    fn anchor(&mut self, term: &Term) -> Option<Var> {
        let anchor = self.extents.anchor(term, self.views)?;
        self.demands.radius = self.demands.radius.max(anchor.radius);
        self.demands.keys.add_term(term, [anchor.var].into(), self.views);
        Some(anchor.var)
    }

    /// The place of a shard's share of a size.
    fn size(&mut self, size: Number) -> Result<usize> {
        let (Number::Rows(view) | Number::Total(view)) = size else { return Err(not_local()) };
        if let Some(&place) = self.places.get(&size) {
            return Ok(place);
        }
        let shape = self.views.get(view).shape();
        let row = Lookup { symmetric: shape.symmetric, ..Lookup::new(view, first_vars(shape.arity)) };
        let share = match (self.views.get(view).clone(), &size) {
            (View::Sum { arity: 0, terms }, _) => self.share(&terms)?,
            // A fact with no values is in one shard only.
            _ if shape.arity == 0 => {
                self.demands.keys.add(view, BTreeSet::new(), self.views);
                view
            }
            (_, Number::Rows(_)) => self.share(&[Term::new(row.into())])?,
            _ => self.share(&[Term { weights: vec![row], ..Term::new(Formula::constant(true)) }])?,
        };
        self.places.insert(size, self.demands.sizes.len());
        self.demands.sizes.push(share);
        Ok(self.demands.sizes.len() - 1)
    }

    /// The sum of some terms where their anchors are owned. A null anchor counts in every shard that has its fact, but
    /// such a sum is only ever asked whether it is zero.
    fn share(&mut self, terms: &[Term]) -> Result<ViewId> {
        let mut owned = Vec::new();
        for term in terms.iter().filter(|term| term.condition.truth() != Some(false)) {
            let anchor = self.anchor(term).ok_or_else(not_local)?;
            term.conjuncts().iter().flat_map(Formula::views).try_for_each(|view| self.localise(view))?;
            let (term, foreign) = (self.local_term(term), Lookup::new(self.marks.foreign, vec![anchor]));
            owned.push(Term { condition: Formula::and([term.condition, !Formula::from(foreign)]), ..term });
        }
        Ok(self.compiler().plain_sum(&[], owned)?.view)
    }

    /// Finds the views that stand for one and for all below it. They differ only above a global list.
    fn localise(&mut self, root: ViewId) -> Result<()> {
        for id in self.views.closure([root]) {
            if self.local.contains_key(&id) {
                continue;
            }
            let local = match self.views.get(id).clone() {
                View::Blocked { antijoin, least, .. } if antijoin.key_len() == 0 => self.sampled(&antijoin, least)?,
                View::Stored(_) | View::Skips(_) | View::Auxiliary(..) => id,
                View::Heavy { view, column } => self.views.add(View::Heavy { view: self.local[&view], column }),
                View::Sum { arity, terms } => {
                    let terms = terms.iter().map(|term| self.local_term(term)).collect();
                    self.views.add(View::Sum { arity, terms })
                }
                _ => return Err(not_local()),
            };
            self.local.insert(id, local);
        }
        Ok(())
    }

    fn sampled(&mut self, antijoin: &AntiJoin, least: u64) -> Result<ViewId> {
        let marked = |view| Formula::from(Lookup::new(view, vec![antijoin.entry]));
        let is_known = Formula::or([!marked(self.marks.foreign), marked(self.marks.witness)]);
        let entries = Term::new(Formula::and([self.local_lookup(&antijoin.list).into(), is_known]));
        let list = self.compiler().plain_sum(&[antijoin.entry], vec![entries])?;
        let (entries, blockers) = (list.view, antijoin.blockers.iter().map(|it| self.local_formula(it)).collect());
        let heavy = antijoin.heavy.iter().map(|view| self.local[view]).collect();
        let antijoin = AntiJoin { list, blockers, heavy, ..antijoin.clone() };
        let skips = self.views.add(View::Skips(antijoin.clone()));
        let blocked = self.views.add(View::Blocked { antijoin, skips, least });
        self.demands.lists.push(GlobalList { entries, blocked, least });
        Ok(blocked)
    }

    fn local_lookup(&self, lookup: &Lookup) -> Lookup {
        Lookup { view: self.local[&lookup.view], ..lookup.clone() }
    }

    fn local_formula(&self, formula: &Formula) -> Formula {
        formula.with_atoms(&|atom| match atom {
            Atom::View(lookup) => Atom::View(self.local_lookup(lookup)),
            other => other.clone(),
        })
    }

    fn local_term(&self, term: &Term) -> Term {
        let weights = term.weights.iter().map(|weight| self.local_lookup(weight)).collect();
        Term { condition: self.local_formula(&term.condition), weights, factor: term.factor }
    }
}

fn not_local() -> Error {
    Error::new(ErrorKind::Unsupported, "its plan has a view that is not local")
}
