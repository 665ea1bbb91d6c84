//! Fills the table of a sum, on all cores: an anchor at a time, so that its rows come sorted and are written once.

use std::ops::Range;

use rayon::prelude::*;

use super::precomputed::{Precompute, TermBuild};
use crate::Result;
use crate::join::Flow;
use crate::maintain::delta::{Counters, Sink};
use crate::maintain::delta::{Deltas, Ranked, Rule};
use crate::maintain::maintainer::Maintainer;
use crate::plan::{Lookup, Term, Var};
use crate::read::{IndexOrder, Indexer, Steps};
use crate::store::{Element, IndexId, NULL, RowBatch, Shape, Store, Weight};

/// The most slots that a thread takes at once, and the most such tasks between two measurements of memory.
const TASK: Element = if cfg!(test) { 4 } else { 1 << 12 };
const WAVE: usize = 32;

/// The most tasks of a wave for each thread. Their rows wait until all are done.
const TURNS: usize = 4;

/// Views over fewer rows than this are built on one thread.
const PARALLEL_ROWS: usize = if cfg!(test) { 8 } else { 1 << 13 };

/// A task that has made this many bytes hands back the rest of its slots.
const TASK_BYTES: usize = if cfg!(test) { 64 } else { 1 << 20 };

/// A view that has grown by this much estimates where it will end, so as to refuse early.
const LARGE_BYTES: usize = 16 << 20;

/// The anchors that the estimate tries, and how many of the largest it leaves out, since they may be rare.
const SAMPLES: u32 = 64;
const OUTLIERS: usize = 2;

/// A term, and a list that has all the values of its first variable.
struct Anchored {
    rule: Rule,
    anchors: IndexOrder,
}

/// What all the tasks of one view share.
struct Job<'a> {
    store: &'a Store,
    terms: &'a [Anchored],
    shape: Shape,
    variables: usize,
    /// The bytes that the rows of one anchor may take.
    room: usize,
}

#[derive(Default)]
struct Done {
    batch: RowBatch,
    /// The whole result, in a view with no columns.
    total: Weight,
    steps: Steps,
    rest: Range<Element>,
    overflowed: bool,
}

impl Job<'_> {
    fn run(&self, slots: Range<Element>) -> Done {
        let (mut done, mut sink) = (Done::default(), Sink::new(self.variables, self.room));
        let seek = |term: &Anchored, from| term.anchors.table(self.store).next(term.anchors.index, &[], from);
        let mut upcoming = Vec::from_iter(self.terms.iter().map(|term| seek(term, slots.start)));
        while let Some(anchor) = upcoming.iter().flatten().copied().min().filter(|anchor| slots.contains(anchor)) {
            if done.batch.bytes() > TASK_BYTES {
                done.rest = anchor..slots.end;
                break;
            }
            for (term, next) in self.terms.iter().zip(&mut upcoming).filter(|(_, next)| **next == Some(anchor)) {
                *next = seek(term, anchor + 1);
                if term.rule.collect(self.store, &[anchor], &Weight::ONE, &mut sink).is_break() {
                    return Done { overflowed: true, ..done };
                }
            }
            let slots = self.store.elements.highest() as usize + 1;
            if self.shape.arity == 2 && sink.counters.is_none() && sink.rows.len() > slots / 16 {
                sink.counters = Some(Counters::new(slots));
            }
            sink.close(anchor);
            for (row, weight) in sink.rows.iter() {
                if row.is_empty() { done.total += &weight } else { done.batch.push(self.shape, row, &weight) }
            }
            sink.rows.clear();
        }
        Done { steps: sink.steps, ..done }
    }

    /// Will the rows take more than `room` bytes, to judge by those of some anchors up to `highest`?
    fn exceeds(&self, highest: Element, room: usize) -> bool {
        // Steps of the golden ratio spread evenly, and fall in with no period of the data.
        let anchor =
            |sample: u32| ((u64::from(sample.wrapping_mul(0x9e37_79b9)) * u64::from(highest)) >> 32) as Element;
        let mut sizes = Vec::new();
        Vec::from_iter((1..=SAMPLES).map(anchor)).chunks(rayon::current_num_threads()).any(|anchors| {
            sizes.par_extend(anchors.par_iter().map(|&anchor| self.run(anchor..anchor + 1).batch.bytes()));
            sizes.sort_unstable();
            sizes.iter().rev().skip(OUTLIERS).sum::<usize>().saturating_mul(highest as usize) / SAMPLES as usize > room
        })
    }
}

impl Maintainer {
    /// Adds terms to the empty table of their view.
    pub(in crate::maintain) fn fill(
        &mut self,
        store: &mut Store,
        target: Ranked,
        terms: &[Term],
        precompute: Precompute<'_>,
    ) -> Result<()> {
        let (mut anchored, mut few, arity) = (Vec::new(), Vec::new(), store.tables[target.view].shape().arity);
        let mut advised = Vec::new();
        for term in terms {
            let conjuncts = term.conjuncts();
            let atoms = || conjuncts.iter().enumerate().filter_map(|(place, it)| Some((place, it.as_lookup()?)));
            let rows = |lookup: &Lookup| store.tables[lookup.view].rows();
            let Some((place, driver)) = atoms().min_by_key(|(_, it)| rows(it)).filter(|(_, it)| rows(it) > 0) else {
                continue;
            };
            if let Some(start) =
                precompute(TermBuild { store, term, arity, joins: rows(driver) }, &mut self.state.workspace.steps)
            {
                advised.push((term, start));
                continue;
            }
            let first = if arity == 0 { driver.args[0] } else { Var(0) };
            let source = atoms()
                .map(|(_, it)| it)
                .filter(|it| it.args.contains(&first))
                .min_by_key(|it| (it.args[0] != first && !it.symmetric, rows(it)));
            // A small atom is a better start, unless its rows turn out to lead to many assignments.
            let anchors = source.map_or(usize::MAX, |source| rows(source).min(store.elements.highest() as usize));
            if rows(driver) < anchors / 8
                && let Some(rows) = self.join_from(store, target, term, (place, driver), anchors as u64 / 4)
            {
                few.push(rows);
                continue;
            }
            let source = source.ok_or_else(|| self.state.memory.exceeded())?;
            let mut indexer = Indexer::new(store);
            let anchors = indexer.order_by(source.view, |column| source.args[column] != first).0;
            anchored.push(Anchored { anchors, rule: Rule::new(target, term, &[first], None, &mut indexer) });
        }
        self.fill_by_anchor(store, target, &anchored)?;
        advised.into_iter().try_for_each(|(term, start)| self.fill_from(store, target, term, start))?;
        for (row, weight) in few.iter().flat_map(Deltas::iter) {
            self.state.workspace.queue.push(target, row.iter().copied(), &weight);
        }
        self.settle(store)
    }

    /// The rows of a term, joined from each row of one of its conjuncts, unless that takes more than `budget` steps.
    fn join_from(
        &mut self,
        store: &mut Store,
        target: Ranked,
        term: &Term,
        (place, driver): (usize, &Lookup),
        budget: u64,
    ) -> Option<Deltas> {
        let rule = Rule::new(target, term, &driver.args, Some(place), &mut Indexer::new(store));
        let (table, is_weight) = (&store.tables[driver.view], place >= term.condition.conjuncts().len());
        let room = self.state.memory.room().min(usize::try_from(budget).unwrap_or(usize::MAX).saturating_mul(8));
        let (mut sink, mut flow) = (Sink::new(self.state.workspace.values.len(), room), Flow::Continue(()));
        table.for_each(IndexId::PRIMARY, &[], |row| {
            let weight = table.weight(row);
            if sink.steps.0 > budget {
                flow = Flow::Break(());
            } else if flow.is_continue() && driver.having.accepts(&weight) {
                let times = if is_weight { &weight } else { &Weight::ONE };
                flow = rule.collect(store, row, times, &mut sink);
            }
        });
        self.state.workspace.steps.0 += sink.steps.0;
        flow.is_continue().then_some(sink.rows)
    }

    fn fill_by_anchor(&mut self, store: &mut Store, target: Ranked, terms: &[Anchored]) -> Result<()> {
        let first = |from: Element| {
            terms.iter().filter_map(|it| it.anchors.table(store).next(it.anchors.index, &[], from)).min()
        };
        let (rows, slots) =
            (terms.iter().map(|it| it.anchors.table(store).rows()).sum::<usize>(), store.elements.highest());
        let is_parallel = rows >= PARALLEL_ROWS;
        let size = if is_parallel { (slots / WAVE as Element).next_power_of_two().min(TASK) } else { TASK };
        let task = |from: Element| first(from).map(|start| start..(start - start % size).saturating_add(size));
        let mut tasks = Vec::from_iter(std::iter::successors(task(NULL), |last| task(last.end)));
        let (mut total, mut estimate_at, mut width) = (Weight::ZERO, LARGE_BYTES, 1);
        tasks.reverse();
        while !tasks.is_empty() {
            let (shape, variables) = (store.tables[target.view].shape(), self.state.workspace.values.len());
            let threads = if is_parallel { rayon::current_num_threads() } else { 1 };
            let job = Job { store, terms, shape, variables, room: self.state.memory.room() / threads };
            let bytes = store.tables[target.view].bytes();
            if bytes > estimate_at {
                estimate_at = usize::MAX;
                if job.exceeds(slots, bytes.saturating_add(self.state.memory.free())) {
                    return Err(self.state.memory.exceeded());
                }
            }
            let wave = tasks.drain(tasks.len().saturating_sub(width.max(threads))..).rev().collect::<Vec<_>>();
            let results: Vec<Done> = match is_parallel {
                true => wave.into_par_iter().map(|slots| job.run(slots)).collect(),
                false => wave.into_iter().map(|slots| job.run(slots)).collect(),
            };
            // One anchor can make far more than a task should, so a wave is as wide as the last one shows to be safe.
            let largest = results.iter().map(|done| done.batch.bytes()).max().unwrap_or(0);
            width = (WAVE * TASK_BYTES / largest.max(TASK_BYTES)).min(4 * width.max(threads)).min(TURNS * threads);
            for done in results {
                self.state.workspace.steps.0 += done.steps.0;
                if done.overflowed {
                    return Err(self.state.memory.exceeded());
                }
                store.tables[target.view].extend(&done.batch);
                total += &done.total;
                let middle = done.rest.start + (done.rest.end - done.rest.start) / 2;
                tasks.extend([middle..done.rest.end, done.rest.start..middle].into_iter().filter(|it| !it.is_empty()));
            }
            self.state.monitor.share_of_view = tasks.last().map_or(1.0, |next| next.start as f64 / slots as f64);
            self.state.measure(store)?;
        }
        if !total.is_zero() {
            store.tables[target.view].set(&[], &Weight::ZERO, &total);
        }
        Ok(())
    }
}
