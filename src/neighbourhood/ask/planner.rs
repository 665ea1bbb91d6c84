//! Turns views into probes. It reads no facts.

use hashbrown::HashMap;

use super::blocked::Search;
use super::locality::{Locality, Need, Obstacle, positive};
use super::operators::{Call, FindingId, Goal, Listing, Probe, ProbeId, Test};
use super::tasks::{Measure, Task};
use crate::neighbourhood::graph::{DescribedTable, Signature};
use crate::plan::{Atom, Formula, FormulaKind, Having, Lookup, Term, Var, View, Views, first_vars};
use crate::read::Indexer;
use crate::store::{Store, Table, ViewId};

/// Probes call each other no deeper than about this, which keeps them far from the end of a stack.
const DEPTH: usize = 400;

/// What a query is planned against.
#[derive(Clone, Copy)]
pub struct TypeContext<'a> {
    pub store: &'a Store,
    pub views: &'a Views,
    pub signature: &'a Signature,
    pub radius: u32,
}

pub struct Planner<'a> {
    pub setting: TypeContext<'a>,
    /// The facts, with a table for each blocked view and each counter.
    pub store: Store,
    pub probes: Vec<Probe>,
    pub agenda: Vec<Task>,
    /// What the agenda needs so far.
    pub need: Need,
    pub locality: Locality<'a>,
    known_probes: HashMap<(ViewId, Vec<Var>, Goal), ProbeId>,
    findings: HashMap<(ViewId, Var), FindingId>,
    pub counters: HashMap<(ViewId, Measure), ViewId>,
    searched: Vec<ViewId>,
    pub first_counter: u32,
}

impl<'a> Planner<'a> {
    /// A planner for the views that `roots` are derived from.
    pub fn new(setting: TypeContext<'a>, roots: impl IntoIterator<Item = ViewId>) -> Result<Self, Obstacle> {
        let (used, mut depths) = (setting.views.closure(roots), HashMap::<ViewId, usize>::new());
        for &view in &used {
            let is_static = match setting.views.get(view) {
                View::Stored(_) => view != ViewId::DOMAIN && setting.signature.all().all(|shelf| shelf.view != view),
                View::Sum { terms, .. } => terms.iter().any(|term| term.factor < 0),
                View::Blocked { antijoin, .. } => antijoin.key_len() > 0,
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
        let facts = setting.signature.all().flat_map(|shelf| shelf.fact_index.views().chain([shelf.view]));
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

    pub fn shelf(&self, view: ViewId) -> Option<&'a DescribedTable> {
        self.setting.signature.all().find(|shelf| shelf.view == view)
    }

    /// Is the view read from a table, and not probed? That of a blocked view is filled by a task, which this adds.
    pub fn has_table(&mut self, view: ViewId) -> bool {
        let definition = self.setting.views.get(view);
        if let View::Blocked { antijoin, least, .. } = definition
            && !self.searched.contains(&view)
        {
            self.searched.push(view);
            self.store.tables.set(view, Table::new(definition.shape()));
            let search = Search::new(self, view, antijoin, *least);
            self.agenda.push(Task::Block(search));
        }
        !matches!(definition, View::Sum { .. })
    }

    /// The terms whose sum is a view.
    pub fn terms(&self, view: ViewId) -> Vec<Term> {
        match self.setting.views.get(view) {
            View::Sum { terms, .. } => terms.clone(),
            _ => vec![self.each_row(view)],
        }
    }

    pub fn each_row(&self, view: ViewId) -> Term {
        Term::new(Lookup::new(view, first_vars(self.setting.views.get(view).shape().arity)).into())
    }

    pub fn probe(&mut self, terms: &[Term], seed: &[Var], goal: Goal) -> ProbeId {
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
            return Listing::Table(Indexer::new(&mut self.store).order(*view, &columns), key);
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
            FormulaKind::Not(inner) => Test::Not(self.test(inner).into()),
            FormulaKind::And(parts) => Test::All(parts.iter().map(|part| self.test(part)).collect()),
            FormulaKind::Iff(left, right) => Test::Iff([self.test(left), self.test(right)].into()),
            FormulaKind::Atom(Atom::View(lookup)) if !lookup.args.is_empty() => {
                let goal = if lookup.having == Having::PRESENT { Goal::Any } else { Goal::Sum };
                Test::Weighs(self.call(lookup, |_| true, goal), lookup.having)
            }
            FormulaKind::Atom(_) => Test::Plain(self.sentence(formula)),
        }
    }
}
