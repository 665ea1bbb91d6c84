//! Turns views into subqueries. It reads no facts.

use hashbrown::{HashMap, HashSet};

use super::locality::{Locality, Need, Obstacle, positive};
use super::operators::{
    BlockedOperator, BlockerSources, Call, Predicate, ScanId, SetupTask, Subquery, SubqueryId, SubqueryKind,
    ValueSource,
};
use crate::neighbourhood::graph::{DescribedTable, Signature};
use crate::plan::{Atom, Formula, FormulaKind, Having, Lookup, Term, Var, View, Views, first_vars};
use crate::read::Indexer;
use crate::store::{Store, Table, ViewId};

/// Subqueries call each other no deeper than about this, which keeps them far from the end of a stack.
const DEPTH: usize = 400;

/// What a query is planned against.
#[derive(Clone, Copy)]
pub struct TypeContext<'a> {
    pub store: &'a Store,
    pub views: &'a Views,
    pub signature: &'a Signature,
    pub radius: u32,
}

/// A number that sums up a view.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Measure {
    Rows,
    Total,
    /// Anything that is zero just when the total is.
    Presence,
}

pub struct TypePlanner<'a> {
    pub context: TypeContext<'a>,
    /// The facts, with a table for each blocked view and each counter.
    pub store: Store,
    pub subqueries: Vec<Subquery>,
    pub tasks: Vec<SetupTask>,
    /// The radius that the tasks need so far.
    pub need: Need,
    pub locality: Locality<'a>,
    pub counters: HashMap<(ViewId, Measure), ViewId>,
    pub first_counter: u32,
    planned: PlannedOperators,
}

/// The operators that exist already, so that each is planned once.
#[derive(Default)]
struct PlannedOperators {
    subqueries: HashMap<(ViewId, Vec<Var>, SubqueryKind), SubqueryId>,
    scans: HashMap<(ViewId, Var), ScanId>,
    blocked: HashSet<ViewId>,
}

impl<'a> TypePlanner<'a> {
    /// A planner for the views that `roots` are derived from.
    pub fn new(context: TypeContext<'a>, roots: impl IntoIterator<Item = ViewId>) -> Result<Self, Obstacle> {
        let (used, mut depths) = (context.views.closure(roots), HashMap::<ViewId, usize>::new());
        let depth = |it: &Term| positive(it).map(|tie| tie.args.len().min(32)).sum::<usize>() + it.condition.depth();
        for &view in &used {
            let (is_static, own) = match context.views.get(view) {
                View::Stored(_) => (view != ViewId::DOMAIN && context.signature.all().all(|it| it.view != view), None),
                View::Sum { terms, .. } => (terms.iter().any(|term| term.factor < 0), terms.iter().map(depth).max()),
                View::Blocked { antijoin, .. } => (antijoin.key_len() > 0, None),
                _ => (false, None),
            };
            if is_static {
                return Err(Obstacle::Static);
            }
            let below = context.views.get(view).inputs().iter().map(|input| depths[input]).max().unwrap_or(0);
            let depth = Some(below + own.unwrap_or(0)).filter(|&depth| depth <= DEPTH);
            depths.insert(view, depth.ok_or(Obstacle::Complexity)?);
        }
        let mut store = Store { elements: context.store.elements.clone(), ..Store::default() };
        let facts = context.signature.all().flat_map(|table| table.fact_index.views().chain([table.view]));
        for view in facts.chain([ViewId::DOMAIN]) {
            store.tables.set(view, context.store.tables[view].clone());
        }
        let highest = used.into_iter().chain(store.tables.iter().map(|(view, _)| view)).max();
        let (locality, first_counter) = (Locality::new(context.views), highest.map_or(0, |view| view.0 + 1));
        let (subqueries, tasks, counters, planned) = Default::default();
        Ok(TypePlanner { context, store, subqueries, tasks, need: Ok(0), locality, counters, first_counter, planned })
    }

    pub fn fact_table(&self, view: ViewId) -> Option<&'a DescribedTable> {
        self.context.signature.all().find(|table| table.view == view)
    }

    /// Is the view read from a table, and not computed on demand? For a blocked view, this adds the task that fills it.
    pub fn has_table(&mut self, view: ViewId) -> bool {
        let definition = self.context.views.get(view);
        if let View::Blocked { antijoin, least, .. } = definition
            && self.planned.blocked.insert(view)
        {
            self.store.tables.set(view, Table::new(definition.shape()));
            let blockers = antijoin.blockers.iter().map(|blocker| self.blocker(blocker, antijoin.entry)).collect();
            let (entry, least) = (antijoin.entry, usize::try_from(*least).unwrap_or(usize::MAX));
            let list = self.value_source(&antijoin.list, |_| false, entry);
            self.tasks.push(SetupTask::Block(BlockedOperator { view, list, blockers, entry, least }));
        }
        !matches!(definition, View::Sum { .. })
    }

    fn blocker(&mut self, blocker: &Formula, entry: Var) -> BlockerSources {
        let source = |&var: &Var| match blocker.as_lookup() {
            Some(lookup) => (var, self.value_source(lookup, |other| other < var || other == entry, var)),
            None => (var, ValueSource::Same(entry)),
        };
        BlockerSources {
            vars: blocker.vars().range(..entry).map(source).collect(),
            hidden: self.hidden(blocker, entry),
        }
    }

    /// The entries that a blocker hides, given its other variables. It is a lookup or an equality.
    pub fn hidden(&mut self, blocker: &Formula, entry: Var) -> ValueSource {
        match blocker.as_lookup() {
            Some(lookup) => self.value_source(lookup, |var| var != entry, entry),
            None => ValueSource::Same(blocker.vars().first().copied().unwrap_or(entry)),
        }
    }

    /// The terms whose sum is a view.
    pub fn terms(&self, view: ViewId) -> Vec<Term> {
        match self.context.views.get(view) {
            View::Sum { terms, .. } => terms.clone(),
            _ => vec![self.each_row(view)],
        }
    }

    /// A term that is one for each row of a view.
    pub fn each_row(&self, view: ViewId) -> Term {
        Term::new(Lookup::new(view, first_vars(self.context.views.get(view).shape().arity)).into())
    }

    pub fn subquery(&mut self, terms: &[Term], seed: &[Var], kind: SubqueryKind) -> SubqueryId {
        let terms = terms.iter().map(|term| self.join(term, seed)).collect();
        self.subqueries.push(Subquery { kind, terms });
        SubqueryId(self.subqueries.len() - 1)
    }

    /// Computes the view of a lookup for the values of its `known` arguments. A variable in `kind` is a column.
    pub fn call(&mut self, lookup: &Lookup, known: impl Fn(Var) -> bool, kind: SubqueryKind) -> Call {
        let columns = first_vars(lookup.args.len()).into_iter().filter(|column| known(lookup.args[column.0]));
        let key = (lookup.view, Vec::from_iter(columns), kind);
        let args = key.1.iter().map(|column| lookup.args[column.0]).collect();
        let subquery = self.planned.subqueries.get(&key).copied().unwrap_or_else(|| {
            let subquery = self.subquery(&self.terms(lookup.view), &key.1, kind);
            self.planned.subqueries.insert(key, subquery);
            subquery
        });
        Call { subquery, args }
    }

    /// The values of `var` in the rows of a plain lookup that agree with the values of the `known` variables.
    pub fn value_source(&mut self, lookup: &Lookup, known: impl Fn(Var) -> bool, var: Var) -> ValueSource {
        let Lookup { view, args, .. } = lookup;
        let mut columns = Vec::from_iter(0..args.len());
        columns.sort_by_key(|&column| (!known(args[column]), args[column] != var));
        let key = Vec::from_iter(columns.iter().map(|&column| args[column]).filter(|&arg| known(arg)));
        let column = Var(columns[key.len()]);
        // A further index on wide facts would take a pass over all of them.
        let is_ready = args.len() <= 2 || columns.is_sorted() || self.fact_table(*view).is_none();
        if self.has_table(*view) && is_ready {
            return ValueSource::Table(Indexer::new(&mut self.store).order(*view, &columns), key);
        }
        if !key.is_empty() {
            return ValueSource::Subquery(self.call(lookup, known, SubqueryKind::GroupBy(column)));
        }
        ValueSource::Scanned(self.planned.scans.get(&(*view, column)).copied().unwrap_or_else(|| {
            let scan = self.scan(&self.terms(*view), column, SubqueryKind::Exists);
            let id = ScanId(self.planned.scans.len());
            self.tasks.push(SetupTask::Keep(scan));
            self.planned.scans.insert((*view, column), id);
            id
        }))
    }

    pub fn predicate(&mut self, formula: &Formula) -> Predicate {
        if formula.lookups().all(|lookup| self.has_table(lookup.view)) {
            return Predicate::Stored(formula.clone());
        }
        match formula.kind() {
            FormulaKind::Not(inner) => Predicate::Not(self.predicate(inner).into()),
            FormulaKind::And(parts) => Predicate::And(parts.iter().map(|part| self.predicate(part)).collect()),
            FormulaKind::Iff(left, right) => Predicate::Iff([self.predicate(left), self.predicate(right)].into()),
            FormulaKind::Atom(Atom::View(lookup)) if !lookup.args.is_empty() => {
                let kind = if lookup.having == Having::PRESENT { SubqueryKind::Exists } else { SubqueryKind::Sum };
                Predicate::Having(self.call(lookup, |_| true, kind), lookup.having)
            }
            FormulaKind::Atom(_) => Predicate::Stored(self.sentence(formula)),
        }
    }
}
