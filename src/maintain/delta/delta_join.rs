//! A join from one row, and the rows of a view to which each of its assignments adds.

use super::build_buffer::Sink;
use super::deltas::{Amount, Deltas};
use super::queue::{Queue, Ranked};
use super::seeds::{Output, Overlap, Search, Seed};
use crate::join::{Emit, Flow, Join};
use crate::plan::{Lookup, Term, Var, first_vars};
use crate::read::{IndexOrder, Indexer, Steps, gather};
use crate::store::{Element, NULL, ShortList, Store, Weight};

/// Where rules put their results.
#[derive(Default)]
pub struct Workspace {
    pub queue: Queue,
    /// The queue may take this many bytes.
    pub room: usize,
    /// The row that rules start from, and then their other variables.
    pub values: Vec<Element>,
    pub steps: Steps,
}

/// Adds up a term over the assignments that a join finds.
pub struct Rule {
    join: Join,
    pub target: Ranked,
    factor: Weight,
    /// What every assignment is worth, if that is one small number.
    amount: Option<Amount>,
    weights: Vec<Lookup>,
    outputs: Vec<Output>,
}

impl Rule {
    /// The rule that starts from values for `vars`, of which the caller answers for the conjunct `known`.
    pub fn new(target: Ranked, term: &Term, vars: &[Var], known: Option<usize>, indexer: &mut Indexer<'_>) -> Self {
        let seed = Seed { vars, known, avoided: &[], is_mirrored: false };
        let (search, output) = seed.search(term, indexer.store.tables[target.view].shape().arity);
        Rule::with_outputs(target, term, search, vec![output], indexer)
    }

    pub fn with_outputs(
        target: Ranked,
        term: &Term,
        Search { cells, conjuncts, weights }: Search,
        outputs: Vec<Output>,
        indexer: &mut Indexer<'_>,
    ) -> Self {
        let (join, factor) = (Join::new(&conjuncts, &first_vars(cells), indexer), Weight::from(term.factor));
        let amount = Amount::of(&factor).filter(|_| weights.is_empty());
        Rule { join, target, factor, amount, weights, outputs }
    }

    /// The places that the rules of a term need for their values.
    pub fn room_for(term: &Term) -> usize {
        let lookups = term.condition.lookups().chain(&term.weights);
        term.vars().len() + lookups.map(|lookup| lookup.args.len()).max().unwrap_or(0)
    }

    /// The lists that it is sure to read, with the column of the row that anchors each.
    pub fn first_lists(&self) -> impl Iterator<Item = (IndexOrder, usize)> {
        let lists = self.join.lists().filter(|_| self.join.seed_checks.is_empty());
        lists.filter(|(_, anchor, _)| anchor.0 < self.join.seed.len()).map(|(order, anchor, _)| (order, anchor.0))
    }

    /// Queues the value of each assignment that starts from the row in the workspace, or takes it away. Breaks if the
    /// queue has no room.
    #[inline(always)]
    pub fn fire(&self, store: &Store, is_gain: bool, workspace: &mut Workspace) -> Flow {
        if !self.join.admits(store, &workspace.values, &mut workspace.steps) {
            return Flow::Continue(());
        }
        let amount = self.amount.map(|amount| if is_gain { amount } else { amount.negated() });
        self.queue(store, if is_gain { &Weight::ONE } else { &Weight::Small(-1) }, amount, workspace)
    }

    /// The same with `times` that value.
    pub fn run(&self, store: &Store, times: &Weight, workspace: &mut Workspace) -> Flow {
        if !self.join.admits(store, &workspace.values, &mut workspace.steps) {
            return Flow::Continue(());
        }
        self.queue(store, times, self.amount_times(times), workspace)
    }

    #[inline(always)]
    fn amount_times(&self, times: &Weight) -> Option<Amount> {
        Amount::new(times.small()?.checked_mul(self.amount?.get().into())?)
    }

    #[inline(never)]
    fn queue(&self, store: &Store, times: &Weight, amount: Option<Amount>, workspace: &mut Workspace) -> Flow {
        let Workspace { queue, room, values, steps } = workspace;
        let free = room.saturating_sub(queue.bytes());
        queue.extend(self.target, |rows| {
            let mut emitter = Emitter { rule: self, store, times, amount, room: free + rows.bytes(), rows };
            self.join.resume(store, values, steps, &mut emitter)
        })
    }

    /// The same for a build, from a row that the caller gives.
    #[inline(always)]
    pub fn collect(&self, store: &Store, row: &[Element], times: &Weight, sink: &mut Sink) -> Flow {
        let (Sink { rows, counters, room, values, steps }, amount) = (sink, self.amount_times(times));
        values.iter_mut().zip(row).for_each(|(value, &cell)| *value = cell);
        if !self.join.admits(store, values, steps) {
            return Flow::Continue(());
        }
        match counters.as_mut().zip(amount) {
            Some((counters, amount)) => {
                let entry = self.outputs[0].head[1];
                self.join.resume(store, values, steps, &mut |values: &[Element]| counters.add(values[entry.0], amount))
            }
            None => self.join.resume(
                store,
                values,
                steps,
                &mut Emitter { rule: self, store, times, amount, rows, room: *room },
            ),
        }
    }
}

/// Turns assignments into rows.
struct Emitter<'a> {
    rule: &'a Rule,
    store: &'a Store,
    times: &'a Weight,
    /// The value of every assignment, if it is known.
    amount: Option<Amount>,
    rows: &'a mut Deltas,
    /// The rows may take this many bytes.
    room: usize,
}

impl Emitter<'_> {
    #[inline(always)]
    fn flow(&self) -> Flow {
        if self.rows.bytes() > self.room { Flow::Break(()) } else { Flow::Continue(()) }
    }

    #[inline(never)]
    fn push_weighed(&mut self, head: &[Var], values: &[Element], copies: usize) {
        let mut value = &(self.times * &self.rule.factor) * &copies.into();
        for Lookup { view, args, .. } in &self.rule.weights {
            value = &value * &gather(args, values, |row| self.store.tables[*view].weight(row));
        }
        self.rows.push(head.iter().map(|var| values[var.0]), &value);
    }

    #[inline(always)]
    fn push(&mut self, head: &[Var], values: &[Element], copies: usize) {
        let amount = self.amount.and_then(|amount| Amount::new(i64::from(amount.get()) * copies as i64));
        match (head, amount) {
            ([], Some(amount)) => self.rows.push_small([NULL], amount),
            ([only], Some(amount)) => self.rows.push_small([values[only.0], NULL], amount),
            ([first, second], Some(amount)) => self.rows.push_small([values[first.0], values[second.0], NULL], amount),
            _ => self.push_weighed(head, values, copies),
        }
    }
}

impl Emit for Emitter<'_> {
    #[inline(always)]
    fn one(&mut self, values: &[Element]) -> Flow {
        let is_met = |overlap: &Overlap| {
            overlap.applies(values) && overlap.last.is_none_or(|[var, cell]| values[var.0] == values[cell.0])
        };
        for Output { head, overlaps } in &self.rule.outputs {
            if !overlaps.iter().any(is_met) {
                self.push(head, values, 1);
            }
        }
        self.flow()
    }

    #[inline(always)]
    fn few(&mut self, values: &mut [Element], var: Var, all: ShortList<'_>) -> Flow {
        let Some(amount) = self.amount else { return self.each(values, var, all) };
        for Output { head, overlaps } in &self.rule.outputs {
            let mut few = all;
            for overlap in overlaps.iter().filter(|overlap| overlap.applies(values)) {
                match overlap.last {
                    Some([_, cell]) => few.remove(values[cell.0]),
                    None => few = ShortList::NONE,
                }
            }
            match head[..] {
                _ if few.is_empty() => {}
                [only] if only == var => few.for_each(|value| self.rows.append([value, NULL], amount)),
                [first, second] if first == var => {
                    let second = values[second.0];
                    few.for_each(|value| self.rows.append([value, second, NULL], amount));
                }
                [first, second] if second == var => {
                    let first = values[first.0];
                    few.for_each(|value| self.rows.append([first, value, NULL], amount));
                }
                _ if !head.contains(&var) => self.push(head, values, few.len()),
                _ => few.for_each(|value| {
                    values[var.0] = value;
                    match head[..] {
                        [a, b, c] => self.rows.append([values[a.0], values[b.0], values[c.0], NULL], amount),
                        _ => self.push_weighed(head, values, 1),
                    }
                }),
            }
        }
        self.flow()
    }
}
