//! How a change to one row reaches the views above it.

use super::deltas::{Queue, Ranked};
use super::join::{Flow, Join};
use crate::answers::{Indexer, LIGHT, Route, Steps, gather};
use crate::plan::{Formula, Lookup, Tally, Term, Var};
use crate::store::{Element, NULL, Store, Tuple, ViewId, Weight};

/// A row whose weight goes from `old` to `new`.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    pub row: &'a [Element],
    /// The reverse row, which changes with it in a symmetric table.
    pub mirror: Option<&'a [Element]>,
    pub old: &'a Weight,
    pub new: &'a Weight,
}

impl<'a> Change<'a> {
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = &'a [Element]> + use<'a> {
        [Some(self.row), self.mirror].into_iter().flatten()
    }

    #[inline(always)]
    pub fn flips(&self) -> bool {
        self.old.is_zero() || self.new.is_zero()
    }
}

/// Where rules put their results.
#[derive(Default)]
pub struct Workspace {
    pub queue: Queue,
    /// The queue may take this many bytes.
    pub room: usize,
    pub values: Vec<Element>,
    pub steps: Steps,
}

/// How one atom of a term contributes to its value.
#[derive(Clone, Copy)]
enum Role {
    /// As a factor.
    Weight,
    /// As a conjunct that must have this truth.
    Literal(Tally, bool),
    /// From within a conjunct, which the join evaluates.
    Nested(Tally),
}

impl Role {
    #[inline(always)]
    fn factor(self, weight: &Weight) -> Weight {
        match self {
            Role::Weight => weight.clone(),
            Role::Literal(tally, truth) => (tally.accepts(weight) == truth).into(),
            Role::Nested(_) => Weight::ONE,
        }
    }

    #[inline(always)]
    fn notices(self, change: &Change<'_>) -> bool {
        match self {
            Role::Weight => true,
            Role::Literal(tally, _) | Role::Nested(tally) => tally.accepts(change.old) != tally.accepts(change.new),
        }
    }
}

/// Adds up a term over the assignments that a join finds.
pub struct Rule {
    join: Join,
    target: Ranked,
    arity: usize,
    factor: Weight,
    weights: Vec<Lookup>,
}

impl Rule {
    /// `known` is the conjunct that the caller answers for.
    pub fn new(
        target: Ranked,
        term: &Term,
        seed: &[Var],
        known: Option<usize>,
        avoided: &[Lookup],
        indexer: &mut Indexer<'_>,
    ) -> Self {
        let (mut conjuncts, mut weights) = (term.conjuncts(), term.weights.clone());
        if let Some(known) = known {
            known.checked_sub(conjuncts.len() - weights.len()).map(|weight| weights.remove(weight));
            conjuncts.remove(known);
        }
        let (join, arity) =
            (Join::new(&conjuncts, seed, avoided, indexer), indexer.store.tables[target.view].shape().arity);
        Rule { join, target, arity, factor: term.factor.into(), weights }
    }

    /// Queues `times` the value of each assignment that starts from `row`. Breaks if the queue has no room.
    #[inline]
    pub fn run(&self, store: &Store, row: &[Element], times: &Weight, workspace: &mut Workspace) -> Flow {
        let (Workspace { queue, room, values, steps }, times) = (workspace, times * &self.factor);
        self.join.run(store, row, values, steps, |values| {
            let weight = |lookup: &Lookup| gather(&lookup.args, values, |row| store.tables[lookup.view].weight(row));
            let value = self.weights.iter().fold(times.clone(), |product, lookup| &product * &weight(lookup));
            queue.push(self.target, &values[..self.arity], value);
            if queue.bytes() > *room { Flow::Break(()) } else { Flow::Continue(()) }
        })
    }
}

/// The atoms of one term that read one view.
///
/// The assignments under which some atom reads the changed row are taken away before the change and added after it,
/// each by the rule of the first such atom.
pub struct Reaction {
    rules: Vec<(Role, Rule)>,
}

impl Reaction {
    pub fn new(target: Ranked, term: &Term, view: ViewId, indexer: &mut Indexer<'_>) -> Self {
        let (mut rules, mut earlier) = (Vec::new(), Vec::new());
        for (place, conjunct) in term.conjuncts().iter().enumerate() {
            for lookup in conjunct.lookups().filter(|lookup| lookup.view == view) {
                let role = match conjunct.signed() {
                    _ if place >= term.condition.conjuncts().len() => Role::Weight,
                    (_, truth) if conjunct.is_literal() => Role::Literal(lookup.tally, truth),
                    _ => Role::Nested(lookup.tally),
                };
                let known = conjunct.is_literal().then_some(place);
                rules.push((role, Rule::new(target, term, &lookup.args, known, &earlier, indexer)));
                earlier.push(lookup.clone());
            }
        }
        Reaction { rules }
    }

    /// Runs once before the row is written, and once after.
    #[inline]
    pub fn run(&self, store: &Store, change: &Change<'_>, written: bool, workspace: &mut Workspace) -> Flow {
        if !self.rules.iter().any(|(role, _)| role.notices(change)) {
            return Flow::Continue(());
        }
        for (place, (role, rule)) in self.rules.iter().enumerate() {
            // No other atom reads the row in the assignments of the last rule, so one run serves for both states.
            let is_alone = place + 1 == self.rules.len() && !matches!(role, Role::Nested(_));
            let times = match (written, is_alone) {
                (false, true) => continue,
                (false, false) => -&role.factor(change.old),
                (true, false) => role.factor(change.new),
                (true, true) => &role.factor(change.new) - &role.factor(change.old),
            };
            if !times.is_zero() {
                change.rows().try_for_each(|row| rule.run(store, row, &times, workspace))?;
            }
        }
        Flow::Continue(())
    }
}

/// What a view that is not a sum wants to hear of the rows that come and go in one of its inputs.
pub enum Listener {
    /// Whether a blocker became heavy or light. The route has its columns in this order, with the entry last.
    Weighs { route: Route, columns: Vec<usize> },
    /// These columns of the row, with null for `None`.
    Marks(Vec<Option<usize>>),
}

impl Listener {
    /// Tells a sieve's view the key, as far as the lookup has it, and the entry.
    pub fn marks(lookup: &Lookup, key_len: usize, entry: Var) -> Self {
        let column = |var| lookup.args.iter().position(|&arg| arg == var);
        Listener::Marks((0..key_len).map(Var).chain([entry]).map(column).collect())
    }

    #[inline]
    pub fn hear(&self, target: Ranked, store: &Store, change: &Change<'_>, workspace: &mut Workspace) {
        for row in change.rows() {
            workspace.steps.tick();
            match self {
                Listener::Weighs { route, columns } => {
                    let blocker: Tuple = columns[..columns.len() - 1].iter().map(|&column| row[column]).collect();
                    let (crossing, sign) = if change.old.is_zero() { (LIGHT + 1, 1) } else { (LIGHT, -1) };
                    if route.table(store).count(route.index, &blocker, LIGHT + 2) == crossing {
                        workspace.queue.push(target, &[], Weight::Small(sign));
                    }
                }
                Listener::Marks(columns) => {
                    let mark: Tuple = columns.iter().map(|column| column.map_or(NULL, |column| row[column])).collect();
                    workspace.queue.push(target, &mark, Weight::ONE);
                }
            }
        }
    }
}

/// The positive atoms of a term from whose rows all its assignments can be found, with their places.
pub fn drivers(conjuncts: &[Formula]) -> impl Iterator<Item = (usize, &Lookup)> {
    conjuncts.iter().enumerate().filter_map(|(place, conjunct)| Some((place, conjunct.as_lookup()?)))
}
