//! Seeks the values that can follow a prefix of an answer, which is the one operation that enumeration needs.

use std::sync::Arc;

use super::Steps;
use super::antijoin::{AntiJoinReader, SlotRange};
use super::antijoin_runs::AntiJoinRunReader;
use super::evaluate::{gather, holds, keys_of};
use super::indexer::{IndexOrder, Indexer};
use super::source::AnswerSource;
use crate::plan::{Formula, Level, LevelSource, Var, first_vars};
use crate::store::{Element, NULL, Run, Store, Tuple, ViewId};

/// For each variable of the head, a *level*: the cases whose union has its values, with their indexes built.
#[derive(Debug)]
pub struct Enumerator {
    levels: Vec<Vec<CaseReader>>,
    /// With no levels, whether the empty tuple is an answer.
    sentence: Formula,
}

#[derive(Debug)]
struct CaseReader {
    /// On the earlier variables. `None` for a case that always applies.
    condition: Option<Formula>,
    source: SourceReader,
}

/// A [`LevelSource`], ready to be read.
#[derive(Debug)]
enum SourceReader {
    Same(Var),
    /// A list whose key is the whole prefix.
    Prefixed(IndexOrder),
    List(IndexOrder, Vec<Var>),
    AntiJoin(AntiJoinReader, Vec<Var>, Option<AntiJoinRunReader>),
    Keys(ViewId, Var, Vec<SourceReader>),
    Few(ViewId, Var, Formula),
    Most(Box<SourceReader>, Formula),
    Answered(Arc<dyn AnswerSource>),
}

impl SourceReader {
    fn new(source: &LevelSource, level: usize, indexer: &mut Indexer<'_>) -> Self {
        match source {
            LevelSource::Same(var) => SourceReader::Same(*var),
            LevelSource::List { view, columns, key } if *key == first_vars(level) => {
                SourceReader::Prefixed(indexer.order(*view, columns))
            }
            LevelSource::List { view, columns, key } => SourceReader::List(indexer.order(*view, columns), key.clone()),
            LevelSource::AntiJoin { antijoin, skips, args } => {
                let reader = AntiJoinReader::new(antijoin, *skips, indexer);
                let runs = AntiJoinRunReader::new(&reader, args);
                SourceReader::AntiJoin(reader, args.clone(), runs)
            }
            LevelSource::Keys { view, of, within } => SourceReader::Keys(
                *view,
                *of,
                within.iter().map(|source| SourceReader::new(source, level, indexer)).collect(),
            ),
            LevelSource::Few { view, of, filter } => SourceReader::Few(*view, *of, filter.clone()),
            LevelSource::Most { within, filter } => {
                SourceReader::Most(Box::new(SourceReader::new(within, level, indexer)), filter.clone())
            }
        }
    }

    /// The least value from `from` on. `known` has the first `level` variables. Under `Keys` it goes on with a place
    /// for this level's variable, and then the keys.
    #[inline(always)]
    fn seek(
        &self,
        store: &Store,
        known: &[Element],
        level: usize,
        from: Element,
        steps: &mut Steps,
    ) -> Option<Element> {
        steps.tick();
        match self {
            SourceReader::Same(var) => Some(known[var.0]).filter(|&same| same >= from),
            SourceReader::Prefixed(order) => order.table(store).next(order.index, &known[..level], from),
            SourceReader::List(order, key) => gather(key, known, |key| order.table(store).next(order.index, key, from)),
            SourceReader::AntiJoin(reader, args, _) => {
                let mut values = reader.assignment(store, args.iter().map(|var| known[var.0]));
                reader.first_free(store, &mut values, from, SlotRange::ALL, steps)
            }
            SourceReader::Answered(source) => source.seek(known, from, steps),
            SourceReader::Keys(..) | SourceReader::Few(..) | SourceReader::Most(..) => {
                self.seek_near_hubs(store, known, level, from, steps)
            }
        }
    }

    /// Fills a run with values from `from` on, or returns `None` if they must be sought one at a time. A run that is
    /// left empty may still say where to resume.
    #[inline(always)]
    fn fill(&self, store: &Store, prefix: &[Element], from: Element, run: &mut Run, steps: &mut Steps) -> Option<()> {
        match self {
            SourceReader::Prefixed(order) => order.table(store).fill_run(order.index, prefix, from, run),
            SourceReader::List(order, key) => {
                gather(key, prefix, |key| order.table(store).fill_run(order.index, key, from, run))
            }
            SourceReader::AntiJoin(.., runs) => return runs.as_ref()?.fill(store, prefix, from, run, steps),
            _ => return None,
        }
        steps.0 += 1 + run.values().len() as u64;
        Some(())
    }

    /// The sources that only the static engine has, kept out of line so that the others stay small.
    #[inline(never)]
    fn seek_near_hubs(
        &self,
        store: &Store,
        known: &[Element],
        level: usize,
        from: Element,
        steps: &mut Steps,
    ) -> Option<Element> {
        let mut values = Tuple::from_slice(known);
        values.resize(known.len().max(level + 1), NULL);
        match self {
            SourceReader::Keys(view, of, within) => {
                let seek = |key| {
                    values.push(key);
                    let least = within.iter().filter_map(|it| it.seek(store, &values, level, from, steps)).min();
                    values.pop();
                    least
                };
                keys_of(store, *view, known[of.0]).filter_map(seek).min()
            }
            SourceReader::Few(view, of, filter) => keys_of(store, *view, known[of.0]).find(|&value| {
                values[level] = value;
                value >= from && holds(filter, store, &values, steps)
            }),
            SourceReader::Most(within, filter) => {
                let mut from = from;
                loop {
                    values[level] = within.seek(store, &values, level, from, steps)?;
                    if holds(filter, store, &values, steps) {
                        return Some(values[level]);
                    }
                    from = values[level] + 1;
                }
            }
            _ => None,
        }
    }
}

impl Enumerator {
    pub fn new(levels: &[Level], formula: &Formula, indexer: &mut Indexer<'_>) -> Self {
        let mut prepare = |(place, level): (usize, &Level)| {
            let choices = level.0.iter().map(|choice| CaseReader {
                condition: Some(choice.condition.clone()).filter(|condition| condition.truth() != Some(true)),
                source: SourceReader::new(&choice.supply, place, indexer),
            });
            choices.collect()
        };
        Enumerator { levels: levels.iter().enumerate().map(&mut prepare).collect(), sentence: formula.clone() }
    }

    /// Lists the rows of some tables of one arity. With no columns, `sentence` says whether there is one.
    pub fn of_tables(views: &[ViewId], arity: usize, sentence: Formula) -> Self {
        let choice = |&view| CaseReader { condition: None, source: SourceReader::Prefixed(IndexOrder::primary(view)) };
        Enumerator { levels: (0..arity).map(|_| views.iter().map(choice).collect()).collect(), sentence }
    }

    /// Lists the answers of a query that has no stored views.
    pub fn of_source(source: &Arc<dyn AnswerSource>, arity: usize, steps: &mut Steps) -> Self {
        let level = |_| vec![CaseReader { condition: None, source: SourceReader::Answered(source.clone()) }];
        let sentence = Formula::constant(arity == 0 && source.contains(&[], steps));
        Enumerator { levels: (0..arity).map(level).collect(), sentence }
    }

    pub(super) fn arity(&self) -> usize {
        self.levels.len()
    }

    /// Is the query a sentence that is false?
    pub(super) fn is_false(&self, store: &Store, steps: &mut Steps) -> bool {
        self.levels.is_empty() && !holds(&self.sentence, store, &[], steps)
    }

    /// Fills a run with what [`seek`](Self::seek) finds, and where that is quick, with some later values too.
    #[inline(always)]
    pub(super) fn fill(&self, store: &Store, prefix: &[Element], from: Element, run: &mut Run, steps: &mut Steps) {
        let rest = match &self.levels[prefix.len()][..] {
            [CaseReader { condition: None, source }] if source.fill(store, prefix, from, run, steps).is_some() => {
                run.resume.filter(|_| run.values().is_empty())
            }
            _ => Some(from),
        };
        if let Some(from) = rest {
            run.hold(self.seek(store, prefix, from, steps));
        }
    }

    /// The least value from `from` on that follows `prefix` in an answer. Some answer must start with `prefix`.
    #[inline(never)]
    pub(super) fn seek(&self, store: &Store, prefix: &[Element], from: Element, steps: &mut Steps) -> Option<Element> {
        let mut least = None;
        for CaseReader { condition, source } in &self.levels[prefix.len()] {
            if condition.as_ref().is_some_and(|condition| !holds(condition, store, prefix, steps)) {
                continue;
            }
            let found = source.seek(store, prefix, prefix.len(), from, steps);
            least = found.filter(|&found| least.is_none_or(|least| found < least)).or(least);
        }
        least
    }
}
