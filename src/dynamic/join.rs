//! Finds the assignments that satisfy a tied conjunction and agree with a given row, one variable at a time.
//!
//! Each variable takes its values from the shortest list that ties it to those before, as in the generic join of Ngo,
//! Ré and Rudra's "Skew Strikes Back".

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

use crate::answers::{Indexer, Route, Steps, Tables, gather, holds, is_true};
use crate::plan::{Atom, Formula, Lookup, Var, Vars};
use crate::store::{Element, NULL, Store};

/// `Break` abandons a join.
pub type Flow = ControlFlow<()>;

/// Tables whose lists a join can walk.
pub trait Lists: Tables {
    /// Is every value that a list yields sure to satisfy its lookup?
    const EXACT: bool;

    /// Visits what follows `prefix` in the rows that the lookup may be true of.
    fn each(&self, source: &Source, prefix: &[Element], visit: impl FnMut(Element) -> Flow) -> Flow;
}

impl Lists for Store {
    const EXACT: bool = true;

    #[inline(always)]
    fn each(&self, source: &Source, prefix: &[Element], mut visit: impl FnMut(Element) -> Flow) -> Flow {
        let (table, index) = (source.route.table(self), source.route.index);
        if let [anchor, rest @ ..] = prefix
            && table.shape().arity == prefix.len() + 1
        {
            return table.lists(index).list(*anchor).entries(rest).try_for_each(|entry| visit(entry[rest.len()]));
        }
        let mut from = NULL;
        while let Some(next) = table.next(index, prefix, from) {
            visit(next)?;
            from = next + 1;
        }
        Flow::Continue(())
    }
}

pub struct Join {
    seed: Vec<Var>,
    seed_repeats: bool,
    seed_checks: Vec<Check>,
    stages: Vec<Stage>,
}

struct Stage {
    var: Var,
    /// An earlier variable that has its value. If there is none, there is a source.
    same: Option<Var>,
    sources: Vec<Source>,
    checks: Vec<Check>,
}

pub struct Source {
    pub route: Route,
    pub before: bool,
    prefix: Vec<Var>,
    /// The check of the stage that its values pass anyway.
    proves: Option<usize>,
}

enum Check {
    Lookup(Lookup, bool),
    Equal(Var, Var, bool),
    /// The lookup does not read the changed row.
    Avoid(Lookup),
    Other(Formula),
}

/// When each variable gets its value.
type Times = BTreeMap<Var, usize>;

impl Join {
    /// A join that starts with the values of `seed`, and leaves out assignments under which one of `avoided` reads the
    /// row that it starts from.
    pub fn new(conjuncts: &[Formula], seed: &[Var], avoided: &[Lookup], indexer: &mut Indexer<'_>) -> Self {
        let (times, order) = schedule(conjuncts, seed);
        let time_of = |vars: &mut dyn Iterator<Item = &Var>| vars.map(|var| times[var]).max().unwrap_or(0);
        let due = |time| conjuncts.iter().filter(move |conjunct| time_of(&mut conjunct.vars().iter()) == time);
        let checks = |time| {
            let avoided = avoided.iter().filter(|lookup| time_of(&mut lookup.args.iter()) == time);
            let mut checks: Vec<(Option<&Formula>, Check)> =
                avoided.map(|lookup| (None, Check::Avoid(lookup.clone()))).collect();
            checks.extend(due(time).map(|conjunct| (Some(conjunct), Check::new(conjunct, &times))));
            checks.sort_by_key(|(_, check)| check.cost());
            checks.into_iter().unzip::<_, _, Vec<_>, Vec<_>>()
        };
        let mut stages = Vec::new();
        for (time, var) in (1..).zip(order) {
            let (checked, checks) = checks(time);
            let ties = conjuncts.iter().filter(|tie| tie.is_tie() && tie.mentions(var));
            let mut ties: Vec<&Formula> =
                ties.filter(|tie| tie.vars().iter().any(|other| times[other] < time)).collect();
            let equal = ties.iter().find(|tie| tie.as_lookup().is_none());
            let same = equal.and_then(|equal| equal.vars().iter().copied().find(|&other| other != var));
            // A wide view gets a further index only if nothing else can supply the values.
            let is_cheap = |tie: &&Formula| {
                tie.as_lookup()
                    .is_some_and(|lookup| lookup.args.len() == 2 || lookup.args.is_sorted_by_key(|arg| times[arg]))
            };
            if ties.iter().any(is_cheap) {
                ties.retain(is_cheap)
            } else {
                ties.truncate(1)
            }
            let source = |(tie, lookup): (&Formula, &Lookup)| {
                let (route, columns) = indexer.route_by(lookup.view, |column| times[&lookup.args[column]]);
                let prefix =
                    columns.iter().map(|&column| lookup.args[column]).filter(|arg| times[arg] < time).collect();
                let proves = checked.iter().position(|&checked| checked == Some(tie) && lookup.is_plain());
                Source { route, before: lookup.before, prefix, proves }
            };
            let lookups = ties.into_iter().filter(|_| same.is_none()).filter_map(|tie| Some((tie, tie.as_lookup()?)));
            stages.push(Stage { var, same, sources: lookups.map(source).collect(), checks });
        }
        let seed_repeats = Vars::from_iter(seed.iter().copied()).len() < seed.len();
        Join { seed: seed.to_vec(), seed_repeats, seed_checks: checks(0).1, stages }
    }

    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.stages.iter().flat_map(|stage| &stage.sources)
    }

    /// Calls `emit` on each assignment. `values` has room for every variable.
    #[inline]
    pub fn run<T: Lists>(
        &self,
        tables: &T,
        row: &[Element],
        values: &mut [Element],
        steps: &mut Steps,
        emit: impl FnMut(&[Element]) -> Flow,
    ) -> Flow {
        self.seed.iter().zip(row).for_each(|(var, &value)| values[var.0] = value);
        if self.seed_repeats && self.seed.iter().zip(row).any(|(var, &value)| values[var.0] != value) {
            return Flow::Continue(());
        }
        Run { tables, row, values, steps, emit }.check(&self.seed_checks, None, &self.stages)
    }
}

/// Takes next the variable that is tied most tightly to those that have values, and so has the fewest of its own.
fn schedule(conjuncts: &[Formula], seed: &[Var]) -> (Times, Vec<Var>) {
    #[derive(Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    struct Pull {
        is_equal: bool,
        closed: usize,
        ties: usize,
        latest: usize,
    }
    let (mut times, mut order): (Times, _) = (seed.iter().map(|&var| (var, 0)).collect(), Vec::new());
    loop {
        let mut pulls = BTreeMap::<Var, Pull>::new();
        for tie in conjuncts.iter().filter(|conjunct| conjunct.is_tie()) {
            let Some(&latest) = tie.vars().iter().filter_map(|var| times.get(var)).max() else { continue };
            let open: Vec<Var> = tie.vars().iter().copied().filter(|var| !times.contains_key(var)).collect();
            for &var in &open {
                let pull = pulls.entry(var).or_default();
                pull.is_equal |= tie.as_lookup().is_none();
                pull.closed += usize::from(open.len() == 1);
                pull.ties += 1;
                pull.latest = pull.latest.max(latest);
            }
        }
        let Some((var, _)) = pulls.into_iter().max_by_key(|&(var, pull)| (pull, Reverse(var))) else {
            return (times, order);
        };
        order.push(var);
        times.insert(var, order.len());
    }
}

impl Check {
    fn new(conjunct: &Formula, times: &Times) -> Self {
        let (core, truth) = conjunct.signed();
        match core.as_atom() {
            Some(Atom::Equal(left, right)) => Check::Equal(*left, *right, truth),
            Some(Atom::View(lookup)) => {
                let mut lookup = lookup.clone();
                if lookup.symmetric {
                    // The list of the earlier variable stays in the cache while the later one changes.
                    lookup.args.sort_by_key(|arg| times[arg]);
                }
                Check::Lookup(lookup, truth)
            }
            _ => Check::Other(conjunct.clone()),
        }
    }

    fn cost(&self) -> usize {
        match self {
            Check::Equal(..) | Check::Avoid(_) => 0,
            Check::Lookup(lookup, _) => lookup.args.len(),
            Check::Other(_) => usize::MAX,
        }
    }
}

struct Run<'a, T, E> {
    tables: &'a T,
    row: &'a [Element],
    values: &'a mut [Element],
    steps: &'a mut Steps,
    emit: E,
}

impl<T: Lists, E: FnMut(&[Element]) -> Flow> Run<'_, T, E> {
    #[inline(always)]
    fn check(&mut self, checks: &[Check], proved: Option<usize>, later: &[Stage]) -> Flow {
        self.steps.tick();
        for (place, check) in checks.iter().enumerate() {
            if Some(place) != proved && !self.passes(check) {
                return Flow::Continue(());
            }
        }
        match later.split_first() {
            None => (self.emit)(self.values),
            Some((stage, later)) => self.extend(stage, later),
        }
    }

    #[inline(always)]
    fn passes(&mut self, check: &Check) -> bool {
        let values = &*self.values;
        match check {
            Check::Equal(left, right, truth) => (values[left.0] == values[right.0]) == *truth,
            Check::Lookup(lookup, truth) => {
                self.steps.tick();
                is_true(lookup, self.tables, values) == *truth
            }
            Check::Avoid(Lookup { args, symmetric, .. }) => {
                let reads = |(arg, &cell): (&Var, &Element)| values[arg.0] == cell;
                !(args.iter().zip(self.row).all(reads) || *symmetric && args.iter().rev().zip(self.row).all(reads))
            }
            Check::Other(formula) => holds(formula, self.tables, values, self.steps),
        }
    }

    fn extend(&mut self, stage: &Stage, later: &[Stage]) -> Flow {
        let Some(source) = self.shortest(&stage.sources) else {
            self.values[stage.var.0] = stage.same.map_or(NULL, |same| self.values[same.0]);
            return self.check(&stage.checks, None, later);
        };
        let (tables, proved) = (self.tables, source.proves.filter(|_| T::EXACT));
        let (anchor, wide): ([Element; 1], crate::store::Tuple);
        let prefix: &[Element] = if let [only] = source.prefix[..] {
            anchor = [self.values[only.0]];
            &anchor
        } else {
            wide = source.prefix.iter().map(|var| self.values[var.0]).collect();
            &wide
        };
        tables.each(source, prefix, |value| {
            self.values[stage.var.0] = value;
            self.check(&stage.checks, proved, later)
        })
    }

    #[inline(always)]
    fn shortest<'s>(&self, sources: &'s [Source]) -> Option<&'s Source> {
        /// Lists under a prefix of several values are counted by walking, and only this far.
        const LONG: usize = 32;
        let length = |Source { route, prefix, .. }: &&Source| {
            let cap = if prefix.len() == 1 { usize::MAX } else { LONG };
            gather(prefix, self.values, |prefix| route.table(self.tables.store()).count(route.index, prefix, cap))
        };
        if sources.len() > 1 { sources.iter().min_by_key(length) } else { sources.first() }
    }
}
