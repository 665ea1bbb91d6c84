//! Fills the table of a sum, on all cores: an anchor at a time, so that its rows come sorted and are written once.

use std::ops::Range;

use rayon::prelude::*;

use super::forecast::Outlook;
use super::precomputed::{Precompute, TermBuild};
use crate::Result;
use crate::join::Flow;
use crate::maintain::delta::{BuildBuffer, DeltaJoin, Deltas, RankedView};
use crate::maintain::maintainer::Maintainer;
use crate::plan::{Lookup, Term, Var};
use crate::read::{IndexOrder, Indexer, Steps};
use crate::store::{Element, IndexId, NULL, RowBatch, Shape, Store, Weight};

/// The most slots in one task, and the most tasks in a round. Memory is measured after each round.
const TASK_SLOTS: Element = if cfg!(test) { 4 } else { 1 << 12 };
const MOST_TASKS: usize = 32;

/// The most tasks of a round for each thread. Their rows wait until all are done.
const TASKS_PER_THREAD: usize = 4;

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
struct AnchoredTerm {
    join: DeltaJoin,
    anchors: IndexOrder,
}

/// What all the tasks of one view share.
struct FillTasks<'a> {
    store: &'a Store,
    terms: &'a [AnchoredTerm],
    shape: Shape,
    variables: usize,
    /// The bytes that the rows of one anchor may take.
    byte_limit: usize,
}

#[derive(Default)]
struct TaskOutput {
    batch: RowBatch,
    /// The whole result, in a view with no columns.
    total: Weight,
    steps: Steps,
    /// The slots that the task handed back.
    rest: Range<Element>,
}

impl FillTasks<'_> {
    /// The rows of the anchors in some slots, or `None` if those of one anchor pass the limit.
    fn run(&self, slots: Range<Element>) -> Option<TaskOutput> {
        let (mut done, mut buffer) = (TaskOutput::default(), BuildBuffer::new(self.variables, self.byte_limit));
        let seek = |term: &AnchoredTerm, from| term.anchors.table(self.store).next(term.anchors.index, &[], from);
        let mut upcoming = Vec::from_iter(self.terms.iter().map(|term| seek(term, slots.start)));
        while let Some(anchor) = upcoming.iter().flatten().copied().min().filter(|anchor| slots.contains(anchor)) {
            if done.batch.bytes() > TASK_BYTES {
                done.rest = anchor..slots.end;
                break;
            }
            for (term, next) in self.terms.iter().zip(&mut upcoming).filter(|(_, next)| **next == Some(anchor)) {
                *next = seek(term, anchor + 1);
                term.join.collect(self.store, &[anchor], &Weight::ONE, &mut buffer).continue_value()?;
            }
            let slots = self.store.elements.highest() as usize + 1;
            if self.shape.arity == 2 && buffer.dense.is_empty() && buffer.rows.len() > slots / 16 {
                buffer.dense = vec![0; slots];
            }
            buffer.finish_anchor(anchor);
            for (row, weight) in buffer.rows.iter() {
                if row.is_empty() { done.total += &weight } else { done.batch.push(self.shape, row, &weight) }
            }
            buffer.rows.clear();
        }
        Some(TaskOutput { steps: buffer.steps, ..done })
    }

    /// Will the rows take more than `limit` bytes, to judge by those of some anchors up to `highest`?
    fn exceeds(&self, highest: Element, limit: usize) -> bool {
        // Steps of the golden ratio spread evenly, and fall in with no period of the data.
        let anchor =
            |sample: u32| ((u64::from(sample.wrapping_mul(0x9e37_79b9)) * u64::from(highest)) >> 32) as Element;
        let (mut sizes, size) = (Vec::new(), |at: &Element| self.run(*at..at + 1).map_or(0, |it| it.batch.bytes()));
        Vec::from_iter((1..=SAMPLES).map(anchor)).chunks(rayon::current_num_threads()).any(|anchors| {
            sizes.par_extend(anchors.par_iter().map(size));
            sizes.sort_unstable();
            sizes.iter().rev().skip(OUTLIERS).sum::<usize>().saturating_mul(highest as usize) / SAMPLES as usize > limit
        })
    }
}

impl Maintainer {
    /// Adds terms to the empty table of their view.
    pub(super) fn fill(
        &mut self,
        store: &mut Store,
        target: RankedView,
        terms: &[Term],
        precompute: Precompute<'_>,
        outlook: &mut Outlook<'_>,
    ) -> Result<()> {
        let (mut anchored, mut joined, mut precomputed) = (Vec::new(), Vec::new(), Vec::new());
        let arity = store.tables[target.view].shape().arity;
        for term in terms {
            let conjuncts = term.conjuncts();
            let atoms = || conjuncts.iter().enumerate().filter_map(|(place, it)| Some((place, it.as_lookup()?)));
            let rows = |lookup: &Lookup| store.tables[lookup.view].rows();
            let Some((place, driver)) = atoms().min_by_key(|(_, it)| rows(it)).filter(|(_, it)| rows(it) > 0) else {
                continue;
            };
            let build = TermBuild { store, term, arity, joins: rows(driver) };
            if let Some(known) = precompute(build, &mut self.writer.workspace.steps) {
                precomputed.push((term, known));
                continue;
            }
            let first = if arity == 0 { driver.args[0] } else { Var(0) };
            let sources = atoms().map(|(_, it)| it).filter(|it| it.args.contains(&first));
            let Some(source) = sources.min_by_key(|it| (it.args[0] != first && !it.symmetric, rows(it))) else {
                // Only an equality ties the first variable. With no budget of steps, the join fails only for memory.
                let rows = self.join_from(store, target, term, (place, driver), u64::MAX);
                joined.push(rows.ok_or_else(|| self.writer.memory.exceeded())?);
                continue;
            };
            // A small atom is a better start, unless its rows turn out to lead to many assignments.
            let anchors = rows(source).min(store.elements.highest() as usize);
            if rows(driver) < anchors / 8
                && let Some(rows) = self.join_from(store, target, term, (place, driver), anchors as u64 / 4)
            {
                joined.push(rows);
                continue;
            }
            let mut indexer = Indexer::new(store);
            let anchors = indexer.order_by(source.view, |column| source.args[column] != first).0;
            anchored.push(AnchoredTerm { anchors, join: DeltaJoin::new(target, term, &[first], None, &mut indexer) });
        }
        self.fill_by_anchor(store, target, &anchored, outlook)?;
        precomputed.into_iter().try_for_each(|(term, known)| self.add_precomputed(store, target, term, known))?;
        for (row, weight) in joined.iter().flat_map(Deltas::iter) {
            self.writer.workspace.queue.push(target, row.iter().copied(), &weight);
        }
        self.settle(store)
    }

    /// The rows of a term, joined from each row of one of its conjuncts, unless that takes more than `budget` steps.
    fn join_from(
        &mut self,
        store: &mut Store,
        target: RankedView,
        term: &Term,
        (place, driver): (usize, &Lookup),
        budget: u64,
    ) -> Option<Deltas> {
        let join = DeltaJoin::new(target, term, &driver.args, Some(place), &mut Indexer::new(store));
        let (table, is_weight) = (&store.tables[driver.view], place >= term.condition.conjuncts().len());
        let limit = budget.saturating_mul(8).min(self.writer.memory.scratch_limit() as u64) as usize;
        let (mut buffer, mut flow) = (BuildBuffer::new(self.writer.workspace.values.len(), limit), Flow::Continue(()));
        table.for_each(IndexId::PRIMARY, &[], |row| {
            let weight = table.weight(row);
            if buffer.steps.0 > budget {
                flow = Flow::Break(());
            } else if flow.is_continue() && driver.having.accepts(&weight) {
                flow = join.collect(store, row, if is_weight { &weight } else { &Weight::ONE }, &mut buffer);
            }
        });
        self.writer.workspace.steps.0 += buffer.steps.0;
        flow.is_continue().then_some(buffer.rows)
    }

    fn fill_by_anchor(
        &mut self,
        store: &mut Store,
        target: RankedView,
        terms: &[AnchoredTerm],
        outlook: &mut Outlook<'_>,
    ) -> Result<()> {
        let first = |from: Element| {
            terms.iter().filter_map(|it| it.anchors.table(store).next(it.anchors.index, &[], from)).min()
        };
        let (rows, slots) =
            (terms.iter().map(|it| it.anchors.table(store).rows()).sum::<usize>(), store.elements.highest());
        let is_parallel = rows >= PARALLEL_ROWS;
        let size =
            if is_parallel { (slots / MOST_TASKS as Element).next_power_of_two().min(TASK_SLOTS) } else { TASK_SLOTS };
        let task = |from: Element| first(from).map(|start| start..(start - start % size).saturating_add(size));
        let mut tasks = Vec::from_iter(std::iter::successors(task(NULL), |last| task(last.end)));
        let (mut total, mut estimate_at, mut width) = (Weight::ZERO, LARGE_BYTES, 1);
        let threads = if is_parallel { rayon::current_num_threads() } else { 1 };
        let most_tasks = 4 + self.writer.memory.limit / 4 / TASK_BYTES;
        tasks.reverse();
        while !tasks.is_empty() {
            let (shape, variables) = (store.tables[target.view].shape(), self.writer.workspace.values.len());
            let byte_limit = self.writer.memory.scratch_limit() / threads;
            let filler = FillTasks { store, terms, shape, variables, byte_limit };
            let bytes = store.tables[target.view].bytes();
            if bytes > estimate_at {
                estimate_at = usize::MAX;
                if filler.exceeds(slots, bytes.saturating_add(self.writer.memory.free())) {
                    return Err(self.writer.memory.exceeded());
                }
            }
            let round =
                tasks.drain(tasks.len().saturating_sub(width.max(threads.min(most_tasks)))..).rev().collect::<Vec<_>>();
            let results: Vec<Option<TaskOutput>> = match is_parallel {
                true => round.into_par_iter().map(|slots| filler.run(slots)).collect(),
                false => round.into_iter().map(|slots| filler.run(slots)).collect(),
            };
            // One anchor can make far more than a task should, so a round is as wide as the last one shows to be safe.
            let largest = results.iter().flatten().map(|done| done.batch.bytes()).max().unwrap_or(0);
            width = (most_tasks.min(MOST_TASKS) * TASK_BYTES / largest.max(TASK_BYTES))
                .min(4 * width.max(threads))
                .min(TASKS_PER_THREAD * threads);
            for done in results {
                let done = done.ok_or_else(|| self.writer.memory.exceeded())?;
                self.writer.workspace.steps.0 += done.steps.0;
                store.tables[target.view].extend(&done.batch);
                total += &done.total;
                let middle = done.rest.start + (done.rest.end - done.rest.start) / 2;
                tasks.extend([middle..done.rest.end, done.rest.start..middle].into_iter().filter(|it| !it.is_empty()));
            }
            let share = tasks.last().map_or(1.0, |next| next.start as f64 / slots as f64);
            self.writer.build.iter_mut().for_each(|progress| progress.share_of_view = share);
            self.writer.measure(store)?;
            outlook.check(store, &self.writer.memory, &mut self.writer.workspace.steps)?;
        }
        if !total.is_zero() {
            store.tables[target.view].set(&[], &Weight::ZERO, &total);
        }
        Ok(())
    }
}
