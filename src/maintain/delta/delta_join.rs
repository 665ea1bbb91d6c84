//! A join from one given row, which turns each assignment that it finds into a delta for a row of a sum.

use super::build_buffer::{BuildBuffer, add_dense};
use super::deltas::{Deltas, SmallDelta};
use super::queue::{DeltaQueue, RankedView};
use super::seeds::{Exclusion, JoinSeed, Projection, SeededTerm};
use crate::join::{Flow, Join, JoinSink};
use crate::plan::{Lookup, Term, Var, first_vars};
use crate::read::{IndexOrder, Indexer, Steps, gather};
use crate::store::{Element, NULL, ShortList, Store, Weight};

/// What the joins of a commit read and write beside the store.
#[derive(Default)]
pub struct Workspace {
    pub queue: DeltaQueue,
    /// The bytes that the queue, or a search, may take.
    pub byte_limit: usize,
    /// The row that joins start from, and then their other variables.
    pub values: Vec<Element>,
    pub steps: Steps,
}

pub struct DeltaJoin {
    join: Join,
    pub target: RankedView,
    factor: Weight,
    /// What every assignment is worth, if that is one small number.
    delta: Option<SmallDelta>,
    weights: Vec<Lookup>,
    projections: Vec<Projection>,
}

impl DeltaJoin {
    /// The join that starts from values for `vars`, and leaves the conjunct `known` to the caller.
    pub fn new(target: RankedView, term: &Term, vars: &[Var], known: Option<usize>, indexer: &mut Indexer<'_>) -> Self {
        let seed = JoinSeed { vars, known, avoided: &[], is_mirrored: false };
        let (seeded, projection) = seed.normalise(term, indexer.store.tables[target.view].shape().arity);
        DeltaJoin::with_projections(target, term, seeded, vec![projection], indexer)
    }

    pub fn with_projections(
        target: RankedView,
        term: &Term,
        SeededTerm { cells, conjuncts, weights }: SeededTerm,
        projections: Vec<Projection>,
        indexer: &mut Indexer<'_>,
    ) -> Self {
        let (join, factor) = (Join::new(&conjuncts, &first_vars(cells), indexer), Weight::from(term.factor));
        let delta = SmallDelta::of(&factor).filter(|_| weights.is_empty());
        DeltaJoin { join, target, factor, delta, weights, projections }
    }

    /// The length that [`Workspace::values`] must have for the joins of a term.
    pub fn values_needed(term: &Term) -> usize {
        let lookups = term.condition.lookups().chain(&term.weights);
        term.vars().len() + lookups.map(|lookup| lookup.args.len()).max().unwrap_or(0)
    }

    /// The lists that the join is sure to read, with the column of the row that anchors each.
    pub fn first_lists(&self) -> impl Iterator<Item = (IndexOrder, usize)> {
        let lists = self.join.lists().filter(|_| self.join.seed_checks.is_empty());
        lists.filter(|(_, anchor, _)| anchor.0 < self.join.seed.len()).map(|(order, anchor, _)| (order, anchor.0))
    }

    /// Queues the value of each assignment that extends the row in the workspace, as a gain or a loss. Breaks if the
    /// queue outgrows its limit.
    #[inline(always)]
    pub fn fire(&self, store: &Store, is_gain: bool, workspace: &mut Workspace) -> Flow {
        if !self.join.admits(store, &workspace.values, &mut workspace.steps) {
            return Flow::Continue(());
        }
        let delta = self.delta.map(|delta| if is_gain { delta } else { delta.negated() });
        self.queue(store, if is_gain { &Weight::ONE } else { &Weight::Small(-1) }, delta, workspace)
    }

    /// Like `fire`, but queues `times` the value of each assignment.
    pub fn run(&self, store: &Store, times: &Weight, workspace: &mut Workspace) -> Flow {
        if !self.join.admits(store, &workspace.values, &mut workspace.steps) {
            return Flow::Continue(());
        }
        self.queue(store, times, self.delta_times(times), workspace)
    }

    #[inline(always)]
    fn delta_times(&self, times: &Weight) -> Option<SmallDelta> {
        SmallDelta::new(times.small()?.checked_mul(self.delta?.get().into())?)
    }

    #[inline(never)]
    fn queue(&self, store: &Store, times: &Weight, delta: Option<SmallDelta>, workspace: &mut Workspace) -> Flow {
        let Workspace { queue, byte_limit, values, steps } = workspace;
        let free = byte_limit.saturating_sub(queue.bytes());
        queue.extend(self.target, |rows| {
            let mut emitter = Emitter { source: self, store, times, delta, byte_limit: free + rows.bytes(), rows };
            self.join.resume(store, values, steps, &mut emitter)
        })
    }

    /// Like `run`, for a build: the caller gives the row, and the results go to its buffer.
    #[inline(always)]
    pub fn collect(&self, store: &Store, row: &[Element], times: &Weight, buffer: &mut BuildBuffer) -> Flow {
        let (BuildBuffer { rows, byte_limit, values, steps, dense, touched }, delta) =
            (buffer, self.delta_times(times));
        values.iter_mut().zip(row).for_each(|(value, &cell)| *value = cell);
        if !self.join.admits(store, values, steps) {
            return Flow::Continue(());
        }
        if let Some(delta) = delta.filter(|_| !dense.is_empty()) {
            let entry = self.projections[0].head[1];
            let mut add = |values: &[Element]| add_dense(dense, touched, values[entry.0], delta);
            return self.join.resume(store, values, steps, &mut add);
        }
        let mut emitter = Emitter { source: self, store, times, delta, rows, byte_limit: *byte_limit };
        self.join.resume(store, values, steps, &mut emitter)
    }
}

/// Turns assignments into rows.
struct Emitter<'a> {
    source: &'a DeltaJoin,
    store: &'a Store,
    times: &'a Weight,
    /// The value of every assignment, if it is known.
    delta: Option<SmallDelta>,
    rows: &'a mut Deltas,
    /// The bytes that `rows` may take.
    byte_limit: usize,
}

impl Emitter<'_> {
    #[inline(always)]
    fn flow(&self) -> Flow {
        if self.rows.bytes() > self.byte_limit { Flow::Break(()) } else { Flow::Continue(()) }
    }

    #[inline(never)]
    fn push_weighted(&mut self, head: &[Var], values: &[Element], copies: usize) {
        let mut value = &(self.times * &self.source.factor) * &copies.into();
        for Lookup { view, args, .. } in &self.source.weights {
            value = &value * &gather(args, values, |row| self.store.tables[*view].weight(row));
        }
        self.rows.push(head.iter().map(|var| values[var.0]), &value);
    }

    #[inline(always)]
    fn push(&mut self, head: &[Var], values: &[Element], copies: usize) {
        let delta = self.delta.and_then(|delta| SmallDelta::new(i64::from(delta.get()) * copies as i64));
        match (head, delta) {
            ([], Some(delta)) => self.rows.push_small([NULL], delta),
            ([only], Some(delta)) => self.rows.push_small([values[only.0], NULL], delta),
            ([first, second], Some(delta)) => self.rows.push_small([values[first.0], values[second.0], NULL], delta),
            _ => self.push_weighted(head, values, copies),
        }
    }
}

impl JoinSink for Emitter<'_> {
    #[inline(always)]
    fn one(&mut self, values: &[Element]) -> Flow {
        let is_met = |exclusion: &Exclusion| {
            exclusion.applies(values) && exclusion.last.is_none_or(|[var, cell]| values[var.0] == values[cell.0])
        };
        for Projection { head, exclusions } in &self.source.projections {
            if !exclusions.iter().any(is_met) {
                self.push(head, values, 1);
            }
        }
        self.flow()
    }

    #[inline(always)]
    fn few(&mut self, values: &mut [Element], var: Var, all: ShortList<'_>) -> Flow {
        let Some(delta) = self.delta else { return self.each(values, var, all) };
        for Projection { head, exclusions } in &self.source.projections {
            let mut list = all;
            for exclusion in exclusions.iter().filter(|exclusion| exclusion.applies(values)) {
                match exclusion.last {
                    Some([_, cell]) => list.remove(values[cell.0]),
                    None => list = ShortList::NONE,
                }
            }
            match head[..] {
                _ if list.is_empty() => {}
                [only] if only == var => list.for_each(|value| self.rows.append([value, NULL], delta)),
                [first, second] if first == var => {
                    let second = values[second.0];
                    list.for_each(|value| self.rows.append([value, second, NULL], delta));
                }
                [first, second] if second == var => {
                    let first = values[first.0];
                    list.for_each(|value| self.rows.append([first, value, NULL], delta));
                }
                _ if !head.contains(&var) => self.push(head, values, list.len()),
                _ => list.for_each(|value| {
                    values[var.0] = value;
                    match head[..] {
                        [a, b, c] => self.rows.append([values[a.0], values[b.0], values[c.0], NULL], delta),
                        _ => self.push_weighted(head, values, 1),
                    }
                }),
            }
        }
        self.flow()
    }
}
