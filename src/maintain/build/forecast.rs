//! Tells early that a build will pass the memory limit, by building its views for a sample of values.
//!
//! In a chain such as that of `dist`, the rows with some value in one column follow from the rows of the view before
//! that have the same value. So the whole chain can be built for a few values, and scaled up. Every error is on the low
//! side: other views count for nothing, a row counts for the least that it can take, and the estimate is the lower end of
//! a wide confidence interval. So a build that would fit is not refused.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::Result;
use crate::maintain::delta::{BuildBuffer, DeltaJoin, DeltaRules, Deltas, RankedView};
use crate::maintain::memory::MemoryLimit;
use crate::plan::{Lookup, Term, Var, View, Views};
use crate::read::{Indexer, Steps};
use crate::store::{Element, IndexId, RowBatch, Store, Table, ViewId, Weight, least_list_bytes};

/// The sizes of the samples. A larger one is taken while the likely total is above this share of the room.
const SAMPLES: [usize; 3] = [64, 256, 1024];
const DOUBTFUL_SHARE: f64 = 0.8;

/// A sample has at most one in so many of the values, and one of fewer than `FEWEST` says too little.
const SHARE: usize = 8;
const FEWEST: usize = 24;

/// The estimate is lowered by so many standard errors, and as if so many sampled values had had no rows. The second
/// covers a small share of values with few rows, which a sample can miss altogether.
const STANDARD_ERRORS: f64 = 4.0;
const MISSED: f64 = 12.0;

/// A build is forecast once it has taken this many bytes, or a sixteenth of those that were free.
const LARGE_BYTES: usize = 16 << 20;

/// The views that a build has yet to finish, and when to forecast their size.
pub struct Outlook<'a> {
    pub views: &'a Views,
    /// The one that is being built comes first.
    pub unbuilt: &'a [ViewId],
    is_kept: bool,
    /// The bytes in use at which a forecast is due, for a view that none has covered.
    due: usize,
    covered: BTreeSet<ViewId>,
}

impl<'a> Outlook<'a> {
    pub fn new(views: &'a Views, unbuilt: &'a [ViewId], is_kept: bool, memory: &MemoryLimit) -> Self {
        Outlook { views, unbuilt, is_kept, due: Outlook::next_due(memory), covered: BTreeSet::new() }
    }

    fn next_due(memory: &MemoryLimit) -> usize {
        memory.used + LARGE_BYTES.min(memory.free() / 16)
    }

    /// Refuses the build if a forecast is due, and shows that it will not fit. A sum is being filled.
    pub fn check(&mut self, store: &Store, memory: &MemoryLimit, steps: &mut Steps) -> Result<()> {
        if memory.used < self.due || !self.covered.insert(self.unbuilt[0]) {
            return Ok(());
        }
        let forecast = Forecast::new(self.views, self.unbuilt);
        self.covered.extend(forecast.views());
        self.due = Outlook::next_due(memory);
        let room = memory.free().saturating_add(store.tables[self.unbuilt[0]].bytes());
        if forecast.exceeds(store, self.is_kept, room, steps) { Err(memory.exceeded()) } else { Ok(()) }
    }
}

/// A sum, and the column in which only sampled values occur.
#[derive(Clone, Copy)]
struct SampledView<'a> {
    view: ViewId,
    terms: &'a [Term],
    column: usize,
}

/// The views that can be built for a sample, each after its inputs. The first reads only finished views.
struct Forecast<'a> {
    views: &'a Views,
    chain: Vec<SampledView<'a>>,
}

/// What a sample says of the bytes that the views will take.
enum Verdict {
    Exceeds,
    Doubtful,
    Fits,
}

fn lookups(terms: &[Term]) -> impl Iterator<Item = &Lookup> {
    terms.iter().flat_map(|term| term.condition.lookups().chain(&term.weights))
}

impl<'a> Forecast<'a> {
    /// `unbuilt` are the views of a build that are not finished, in order. The first is a sum.
    fn new(views: &'a Views, unbuilt: &[ViewId]) -> Self {
        let columns = (0..views.get(unbuilt[0]).shape().arity).rev();
        let chain = columns.map(|column| chain(views, unbuilt, column)).max_by_key(Vec::len);
        Forecast { views, chain: chain.unwrap_or_default() }
    }

    fn views(&self) -> impl Iterator<Item = ViewId> {
        self.chain.iter().map(|sampled| sampled.view)
    }

    /// Will the views surely take more than `room` bytes? Those that are kept up to date need further indexes.
    fn exceeds(&self, store: &Store, is_kept: bool, room: usize, steps: &mut Steps) -> bool {
        let mut sample = Store { elements: store.elements.clone(), ..Store::default() };
        let inputs = BTreeSet::from_iter(self.chain.iter().flat_map(|it| lookups(it.terms)).map(|it| it.view));
        for view in inputs.into_iter().filter(|&view| self.views().all(|sampled| sampled != view)) {
            sample.tables.set(view, store.tables[view].clone());
        }
        // The sample may index its inputs. Beside inputs this large, the build itself meets the limit about as soon.
        if sample.tables.iter().map(|(_, table)| table.bytes()).sum::<usize>() > room / 4 {
            return false;
        }
        let (values, indexes) = (self.values(&mut sample), self.indexes(&sample, is_kept));
        let mut sizes = SAMPLES.map(|size| size.min(values.len() / SHARE)).to_vec();
        sizes.dedup();
        for size in sizes.into_iter().filter(|&size| size >= FEWEST) {
            match self.judge(&mut sample, &spread(&values, size), values.len(), &indexes, room, steps) {
                Verdict::Exceeds => return true,
                Verdict::Doubtful => {}
                Verdict::Fits => break,
            }
        }
        false
    }

    /// Values that the sampled column of the first view can have: those of the term that allows the most.
    fn values(&self, store: &mut Store) -> Vec<Element> {
        let Some(first) = self.chain.first() else { return Vec::new() };
        let (var, rows) = (Var(first.column), |lookup: &Lookup| store.tables[lookup.view].rows());
        let sources = first.terms.iter().filter_map(|term| sources(term, var).min_by_key(rows));
        let Some(source) = sources.max_by_key(rows) else { return Vec::new() };
        let (order, _) = Indexer::new(store).order_by(source.view, |column| source.args[column] != var);
        order.table(store).anchors(order.index).collect()
    }

    /// For each view, the secondary indexes that the delta rules of the later ones will ask for.
    fn indexes(&self, sample: &Store, is_kept: bool) -> BTreeMap<ViewId, usize> {
        let (mut empty, mut counts) = (Store::default(), BTreeMap::new());
        let finished = sample.tables.iter().map(|(view, table)| (view, table.shape()));
        for (view, shape) in finished.chain(self.views().map(|view| (view, self.views.get(view).shape()))) {
            empty.tables.set(view, Table::new(shape));
        }
        let mut indexer = Indexer::new(&mut empty);
        for &SampledView { view, terms, .. } in self.chain.iter().filter(|_| is_kept) {
            for term in terms {
                for input in lookups(std::slice::from_ref(term)) {
                    DeltaRules::default().add(RankedView { rank: 0, view }, term, input.view, &mut indexer);
                }
            }
        }
        for order in indexer.orders.iter().filter(|order| order.index != IndexId::PRIMARY) {
            *counts.entry(order.view).or_default() += 1;
        }
        counts
    }

    /// Builds the views for some values out of a `population`, until they are seen to take more than `room`.
    fn judge(
        &self,
        store: &mut Store,
        values: &[Element],
        population: usize,
        indexes: &BTreeMap<ViewId, usize>,
        room: usize,
        steps: &mut Steps,
    ) -> Verdict {
        let (mut bytes, slots) = (vec![0.0; values.len()], store.elements.highest() as f64);
        for (place, sampled) in self.chain.iter().enumerate() {
            let shape = self.views.get(sampled.view).shape();
            store.tables.set(sampled.view, Table::new(shape));
            let Some(rows) = fill_sample(store, sampled, values, room / 4, steps) else { return Verdict::Fits };
            // A row has a word for each column but its anchor, and outside a secondary index one for its weight.
            let (cells, mean_rows) = (shape.arity as f64 - 1.0, least_total(&rows, population) / slots);
            let words = if cells == 0.0 { 0.0 } else { cells + f64::from(u8::from(shape.weighted)) };
            let per_row = |words: f64| least_list_bytes(words * mean_rows) / mean_rows.max(f64::MIN_POSITIVE);
            let in_indexes = per_row(cells) * indexes.get(&sampled.view).map_or(0.0, |&count| count as f64);
            bytes.iter_mut().zip(rows).for_each(|(bytes, rows)| *bytes += rows * (per_row(words) + in_indexes));
            if least_total(&bytes, population) > room as f64 {
                return Verdict::Exceeds;
            }
            let later = || self.chain[place + 1..].iter().flat_map(|it| lookups(it.terms));
            for done in self.chain[..=place].iter().filter(|done| later().all(|lookup| lookup.view != done.view)) {
                store.tables.set(done.view, Table::default());
            }
        }
        let likely = bytes.iter().sum::<f64>() / values.len() as f64 * population as f64;
        if likely > DOUBTFUL_SHARE * room as f64 { Verdict::Doubtful } else { Verdict::Fits }
    }
}

/// The views that can be sampled if the first is sampled in a column.
fn chain<'a>(views: &'a Views, unbuilt: &[ViewId], column: usize) -> Vec<SampledView<'a>> {
    let mut columns = BTreeMap::from_iter(unbuilt.iter().map(|&view| (view, None::<usize>)));
    let follow = |&view: &ViewId| {
        let View::Sum { arity, terms } = views.get(view) else { return None };
        let unfinished = lookups(terms).filter_map(|it| columns.get(&it.view).map(|at| at.map(|at| it.args[at])));
        let vars =
            if view == unbuilt[0] { [Var(column)].into() } else { unfinished.collect::<Option<BTreeSet<_>>>()? };
        let var = *vars.first().filter(|var| vars.len() == 1 && var.0 < *arity)?;
        terms.iter().all(|term| sources(term, var).next().is_some()).then_some(())?;
        columns.insert(view, Some(var.0));
        Some(SampledView { view, terms, column: var.0 })
    };
    unbuilt.iter().filter_map(follow).collect()
}

/// The atoms that must hold in a term, and that have a variable.
fn sources(term: &Term, var: Var) -> impl Iterator<Item = Lookup> + use<> {
    term.conjuncts().into_iter().filter_map(move |it| it.as_lookup().filter(|it| it.args.contains(&var)).cloned())
}

/// Fills a table for some values, and returns the number of rows of each. `None` if that takes more than `room` bytes.
fn fill_sample(
    store: &mut Store,
    &SampledView { view, terms, column }: &SampledView<'_>,
    values: &[Element],
    room: usize,
    steps: &mut Steps,
) -> Option<Vec<f64>> {
    let (target, mut indexer) = (RankedView { rank: 0, view }, Indexer::new(store));
    let joins = Vec::from_iter(terms.iter().map(|it| DeltaJoin::new(target, it, &[Var(column)], None, &mut indexer)));
    let (variables, taken) = (terms.iter().map(DeltaJoin::values_needed).max()?, AtomicUsize::new(0));
    let join_from = |&value: &Element| {
        let mut buffer = BuildBuffer::new(variables, room.checked_sub(taken.load(Ordering::Relaxed))?);
        joins.iter().try_for_each(|join| join.collect(store, &[value], &Weight::ONE, &mut buffer)).continue_value()?;
        buffer.rows.consolidate();
        // The buffer is as large as the rows before they were added up, and these are held twice.
        let mut rows = Deltas::default();
        buffer.rows.iter().for_each(|(row, weight)| rows.push(row.iter().copied(), &weight));
        taken.fetch_add(2 * rows.bytes(), Ordering::Relaxed);
        Some((rows, buffer.steps))
    };
    let (mut all, mut rows) = (Deltas::default(), Vec::new());
    for (own, work) in values.par_iter().map(join_from).collect::<Option<Vec<_>>>()? {
        steps.0 += work.0;
        rows.push(own.len() as f64);
        own.iter().for_each(|(row, weight)| all.push(row.iter().copied(), &weight));
    }
    all.consolidate();
    let (table, mut batch) = (&mut store.tables[view], RowBatch::default());
    all.iter().for_each(|(row, weight)| batch.push(table.shape(), row, &weight));
    table.extend(&batch);
    Some(rows)
}

/// One value from each of `size` equal parts, at places that fall in with no period of the data.
fn spread(values: &[Element], size: usize) -> Vec<Element> {
    let pick = |part: usize| {
        let [start, end] = [part, part + 1].map(|part| (part as u64 * values.len() as u64 / size as u64) as usize);
        let fraction = u64::from((part as u32 + 1).wrapping_mul(0x9e37_79b9));
        values[start + ((fraction * (end - start) as u64) >> 32) as usize]
    };
    (0..size).map(pick).collect()
}

/// The least that the sizes of a whole population may well add up to, given those of a sample in order.
fn least_total(sizes: &[f64], population: usize) -> f64 {
    let count = sizes.len() as f64;
    let mean = sizes.iter().sum::<f64>() / count;
    // The sample is stratified, so only the spread between neighbouring parts is an error of the estimate.
    let variance = sizes.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>() / (2.0 * (count - 1.0));
    (mean - STANDARD_ERRORS * (variance / count).sqrt()).max(0.0) * (1.0 - MISSED / count) * population as f64
}
