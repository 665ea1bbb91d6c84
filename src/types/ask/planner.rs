//! Turns views into probes, and what spans the domain into tasks. It reads no facts.

use hashbrown::HashMap;

use super::blocked::Search;
use super::flatten::flatten;
use super::locality::{Inputs, Locality, Need, Obstacle, positive};
use super::probe::{Call, FindingId, Goal, Listing, Probe, ProbeId, Test};
use super::survey::Survey;
use crate::answers::Indexer;
use crate::plan::{Atom, Formula, Kind, Lookup, Tally, Term, Var, View, Views, first_vars};
use crate::store::{Shape, Store, Table, ViewId};
use crate::syntax::Sign;
use crate::types::graph::{Shelf, Signature};

/// Probes call each other no deeper than about this, which keeps them far from the end of a stack.
const DEPTH: usize = 400;

/// What a query is planned against.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub store: &'a Store,
    pub views: &'a Views,
    pub signature: &'a Signature,
    pub radius: u32,
}

/// Something to do before the first answer. Each may read what earlier ones have left.
pub enum Task {
    /// Adds the number of rows of a table to a counter.
    Rows { view: ViewId, counter: ViewId },
    /// Adds what a survey sums up to a counter.
    Total { survey: Survey, counter: ViewId },
    /// Keeps the elements that a survey finds, as the next finding.
    Find(Survey),
    /// Fills the table of a blocked view.
    Block(Search),
}

/// A number that a view gives.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Measure {
    Rows,
    Total,
    /// Anything that is zero just when the total is.
    Presence,
}

pub struct Planner<'a> {
    pub setting: Setting<'a>,
    /// The facts, with a table for each blocked view and each counter.
    pub store: Store,
    pub probes: Vec<Probe>,
    pub agenda: Vec<Task>,
    /// What the agenda needs so far.
    pub need: Need,
    pub locality: Locality<'a>,
    known_probes: HashMap<(ViewId, Vec<Var>, Goal), ProbeId>,
    findings: HashMap<(ViewId, Var), FindingId>,
    counters: HashMap<(ViewId, Measure), ViewId>,
    searched: Vec<ViewId>,
    first_counter: u32,
}

impl<'a> Planner<'a> {
    /// A planner for the views that `roots` are derived from.
    pub fn new(setting: Setting<'a>, roots: impl IntoIterator<Item = ViewId>) -> Result<Self, Obstacle> {
        let (used, mut depths) = (setting.views.closure(roots), HashMap::<ViewId, usize>::new());
        for &view in &used {
            let is_static = match setting.views.get(view) {
                View::Stored(_) => view != ViewId::DOMAIN && setting.signature.all().all(|shelf| shelf.view != view),
                View::Sum { terms, .. } => terms.iter().any(|term| term.factor < 0),
                View::Blocked { sieve, .. } => sieve.key_len() > 0,
                _ => false,
            };
            if is_static {
                return Err(Obstacle::Static);
            }
            let stages = |term: &Term| positive(term).map(|tie| tie.args.len().min(32)).sum::<usize>();
            let own = match setting.views.get(view) {
                View::Sum { terms, .. } => terms.iter().map(|term| stages(term) + term.condition.depth()).max(),
                _ => None,
            };
            let below = setting.views.get(view).inputs().iter().map(|input| depths[input]).max().unwrap_or(0);
            let depth = Some(below + own.unwrap_or(0)).filter(|&depth| depth <= DEPTH);
            depths.insert(view, depth.ok_or(Obstacle::Complexity)?);
        }
        let mut store = Store { elements: setting.store.elements.clone(), ..Store::default() };
        let facts = setting.signature.all().flat_map(|shelf| shelf.finder.views().chain([shelf.view]));
        for view in facts.chain([ViewId::DOMAIN]) {
            store.tables.set(view, setting.store.tables[view].clone());
        }
        let highest = used.into_iter().chain(store.tables.iter().map(|(view, _)| view)).max();
        let (probes, agenda, known_probes, findings, counters, searched) = Default::default();
        let (locality, first_counter) = (Locality::new(setting.views), highest.map_or(0, |view| view.0 + 1));
        let need = Ok(0);
        Ok(Planner {
            setting,
            store,
            probes,
            agenda,
            need,
            locality,
            known_probes,
            findings,
            counters,
            searched,
            first_counter,
        })
    }

    pub fn shelf(&self, view: ViewId) -> Option<&'a Shelf> {
        self.setting.signature.all().find(|shelf| shelf.view == view)
    }

    /// Is the view read from a table, and not probed? That of a blocked view is filled by a task, which this adds.
    pub fn has_table(&mut self, view: ViewId) -> bool {
        let definition = self.setting.views.get(view);
        if let View::Blocked { sieve, least, .. } = definition
            && !self.searched.contains(&view)
        {
            self.searched.push(view);
            self.store.tables.set(view, Table::new(definition.shape()));
            let search = Search::new(self, view, sieve, *least);
            self.agenda.push(Task::Block(search));
        }
        !matches!(definition, View::Sum { .. })
    }

    /// The terms whose sum is a view.
    fn terms(&self, view: ViewId) -> Vec<Term> {
        match self.setting.views.get(view) {
            View::Sum { terms, .. } => terms.clone(),
            _ => vec![self.each_row(view)],
        }
    }

    fn each_row(&self, view: ViewId) -> Term {
        Term::new(Lookup::new(view, first_vars(self.setting.views.get(view).shape().arity)).into())
    }

    fn probe(&mut self, terms: &[Term], seed: &[Var], goal: Goal) -> ProbeId {
        let joins = terms.iter().map(|term| self.join(term, seed)).collect();
        self.probes.push(Probe { goal, joins });
        ProbeId(self.probes.len() - 1)
    }

    /// Probes the view of a lookup with the values of the `known` ones among its arguments. A goal names a column.
    pub fn call(&mut self, lookup: &Lookup, known: impl Fn(Var) -> bool, goal: Goal) -> Call {
        let columns = first_vars(lookup.args.len()).into_iter().filter(|column| known(lookup.args[column.0]));
        let case = (lookup.view, Vec::from_iter(columns), goal);
        let args = case.1.iter().map(|column| lookup.args[column.0]).collect();
        let probe = self.known_probes.get(&case).copied().unwrap_or_else(|| {
            let probe = self.probe(&self.terms(lookup.view), &case.1, goal);
            self.known_probes.insert(case, probe);
            probe
        });
        Call { probe, args }
    }

    /// The values of `var` in the rows of a plain lookup that agree with the values of the `known` variables.
    pub fn listing(&mut self, lookup: &Lookup, known: impl Fn(Var) -> bool, var: Var) -> Listing {
        let Lookup { view, args, .. } = lookup;
        let mut columns = Vec::from_iter(0..args.len());
        columns.sort_by_key(|&column| (!known(args[column]), args[column] != var));
        let key = Vec::from_iter(columns.iter().map(|&column| args[column]).filter(|&arg| known(arg)));
        let column = Var(columns[key.len()]);
        // A further index on wide facts would take a pass over all of them.
        let is_ready = args.len() <= 2 || columns.is_sorted() || self.shelf(*view).is_none();
        if self.has_table(*view) && is_ready {
            return Listing::Table(Indexer::new(&mut self.store).route(*view, &columns), key);
        }
        if !key.is_empty() {
            return Listing::Probed(self.call(lookup, known, Goal::List(column)));
        }
        Listing::Found(self.findings.get(&(*view, column)).copied().unwrap_or_else(|| {
            let survey = self.survey(&self.terms(*view), column, Goal::Any);
            let finding = FindingId(self.findings.len());
            self.agenda.push(Task::Find(survey));
            self.findings.insert((*view, column), finding);
            finding
        }))
    }

    pub fn test(&mut self, formula: &Formula) -> Test {
        if formula.lookups().all(|lookup| self.has_table(lookup.view)) {
            return Test::Plain(formula.clone());
        }
        match formula.kind() {
            Kind::Not(inner) => Test::Not(self.test(inner).into()),
            Kind::And(parts) => Test::All(parts.iter().map(|part| self.test(part)).collect()),
            Kind::Iff(left, right) => Test::Iff([self.test(left), self.test(right)].into()),
            Kind::Atom(Atom::View(lookup)) if !lookup.args.is_empty() => {
                let goal = if lookup.tally == Tally::PRESENT { Goal::Any } else { Goal::Sum };
                Test::Weighs(self.call(lookup, |_| true, goal), lookup.tally)
            }
            Kind::Atom(_) => Test::Plain(self.sentence(formula)),
        }
    }

    /// The same sentence over counters.
    pub fn sentence(&mut self, sentence: &Formula) -> Formula {
        let measure = |lookup: &Lookup| if lookup.tally == Tally::PRESENT { Measure::Presence } else { Measure::Total };
        for lookup in sentence.lookups() {
            self.counter(lookup.view, measure(lookup));
        }
        sentence.with_atoms(&|atom| match atom {
            Atom::View(it) => Atom::View(Lookup { view: self.counters[&(it.view, measure(it))], ..it.clone() }),
            other => other.clone(),
        })
    }

    /// A table with no columns, whose weight will be a measure of the view.
    pub fn counter(&mut self, view: ViewId, measure: Measure) -> ViewId {
        if let Some(&known) = self.counters.get(&(view, measure)) {
            return known;
        }
        let counter = ViewId(self.first_counter + self.counters.len() as u32);
        self.counters.insert((view, measure), counter);
        self.store.tables.set(counter, Table::new(Shape { weighted: true, ..Shape::default() }));
        let shape = self.setting.views.get(view).shape();
        let terms =
            if measure == Measure::Rows && shape.weighted { vec![self.each_row(view)] } else { self.terms(view) };
        for term in terms {
            let only =
                term.condition.as_lookup().filter(|it| it.is_plain() && term.weights.is_empty() && term.factor == 1);
            let task = match only {
                Some(only) if self.has_table(only.view) => Task::Rows { view: only.view, counter },
                _ => {
                    let Some(survey) = self.total(term, shape.arity, measure) else { continue };
                    Task::Total { survey, counter }
                }
            };
            self.agenda.push(task);
        }
        counter
    }

    /// A survey of a whole term of a view, from its centre.
    pub fn total(&mut self, mut term: Term, arity: usize, measure: Measure) -> Option<Survey> {
        let (mut radius, mut anchor) = self.centre(&term, arity)?;
        if radius > self.setting.radius {
            let has_nulls = |lookup: &Lookup| self.shelf(lookup.view).is_some_and(|shelf| shelf.has_nulls);
            let flat = flatten(&term, measure == Measure::Presence, self.setting.views, has_nulls);
            if let Some(better) = self.centre(&flat, arity).filter(|&(less, _)| less < radius) {
                ((radius, anchor), term) = (better, flat);
            }
        }
        debug_assert_eq!(self.locality.radius(&term, anchor), Ok(radius));
        Some(self.survey(&[term], anchor, if measure == Measure::Presence { Goal::Any } else { Goal::Sum }))
    }

    /// The least radius of a term, and its anchor. A variable that may be null has no type, and cannot be one.
    pub fn centre(&mut self, term: &Term, arity: usize) -> Option<(u32, Var)> {
        let has_nulls = term.condition.atoms().iter().any(|atom| matches!(atom, Atom::Null(_)))
            || positive(term).any(|lookup| self.shelf(lookup.view).is_some_and(|shelf| shelf.has_nulls));
        let is_constant = |var: Var| {
            let fixes = |it: &Formula| matches!(it.as_atom(), Some(Atom::Value(own, Sign::Equal, _)) if *own == var);
            term.condition.conjuncts().iter().any(fixes)
        };
        let anchors = term.vars().into_iter().filter(|&var| !has_nulls || var.0 < arity || is_constant(var));
        let cost = |var| Some((self.locality.radius(term, var).ok()?, self.locality.halo(term, var), var));
        let best = anchors.filter_map(cost).min().map(|(radius, _, var)| (radius, var));
        if best.is_none() {
            self.require(Err(Obstacle::Complexity));
        }
        best
    }

    pub fn survey(&mut self, terms: &[Term], anchor: Var, goal: Goal) -> Survey {
        let (inputs, signature) = (Inputs::of(terms, self.setting.views), self.setting.signature);
        let undescribed = signature.others.iter().filter(|shelf| inputs.stored.contains(&shelf.view));
        // A fact with no element is in no ball, and no probe finds it.
        for shelf in undescribed.filter(|shelf| shelf.arity > usize::from(shelf.has_nulls)) {
            self.require(Err(Obstacle::Undescribed(shelf.relation)));
        }
        if inputs.compares {
            self.require(Err(Obstacle::Comparison));
        }
        for term in terms {
            let radius = self.locality.radius(term, anchor);
            self.require(radius);
        }
        let has_marks = !inputs.constants.is_empty() || !inputs.blocked.is_empty();
        Survey {
            probe: self.probe(terms, &[anchor], goal),
            halo: terms.iter().filter(|_| has_marks).filter_map(|term| self.locality.halo(term, anchor)).max(),
            needs_mark: terms.iter().all(|term| self.locality.needs_mark(term)),
            inputs,
        }
    }

    fn require(&mut self, need: Need) {
        self.need = self.need.and_then(|radius| Ok(radius.max(need?)));
    }
}
