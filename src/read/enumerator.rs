//! The values that can follow a prefix of an answer.

use std::sync::Arc;

use super::Steps;
use super::antijoin::{AntiJoinReader, SlotRange};
use super::antijoin_runs::Strainer;
use super::evaluate::{gather, holds, keys_of};
use super::indexer::{IndexOrder, Indexer};
use super::source::AnswerSource;
use crate::plan::{Formula, Level, LevelSource, Var, first_vars};
use crate::store::{Element, IndexId, NULL, Run, Store, Tuple, ViewId};

/// The levels of a plan, with their indexes.
#[derive(Debug)]
pub struct Enumerator {
    levels: Vec<Vec<Choice>>,
    /// With no levels, whether the empty tuple is an answer.
    sentence: Formula,
}

#[derive(Debug)]
struct Choice {
    /// `None` for one that always applies.
    condition: Option<Formula>,
    values: Values,
}

#[derive(Debug)]
enum Values {
    Same(Var),
    /// A list whose key is the whole prefix.
    Prefixed(IndexOrder),
    List(IndexOrder, Vec<Var>),
    AntiJoin(AntiJoinReader, Vec<Var>, Option<Strainer>),
    /// For each key that a variable has in a view. The key is the next variable beyond those that have values.
    Keys(ViewId, Var, Vec<Values>),
    Few(ViewId, Var, Formula),
    Most(Box<Values>, Formula),
    Answered(Arc<dyn AnswerSource>),
}

impl Values {
    fn new(supply: &LevelSource, level: usize, indexer: &mut Indexer<'_>) -> Self {
        match supply {
            LevelSource::Same(var) => Values::Same(*var),
            LevelSource::List { view, columns, key } if *key == first_vars(level) => {
                Values::Prefixed(indexer.order(*view, columns))
            }
            LevelSource::List { view, columns, key } => Values::List(indexer.order(*view, columns), key.clone()),
            LevelSource::AntiJoin { antijoin, skips, args } => {
                let reader = AntiJoinReader::new(antijoin, *skips, indexer);
                let strainer = Strainer::new(&reader, args);
                Values::AntiJoin(reader, args.clone(), strainer)
            }
            LevelSource::Keys { view, of, within } => {
                Values::Keys(*view, *of, within.iter().map(|supply| Values::new(supply, level, indexer)).collect())
            }
            LevelSource::Few { view, of, filter } => Values::Few(*view, *of, filter.clone()),
            LevelSource::Most { within, filter } => {
                Values::Most(Box::new(Values::new(within, level, indexer)), filter.clone())
            }
        }
    }

    /// `known` has the first `level` variables, and if there are keys, a place for the next and then those.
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
            Values::Same(var) => Some(known[var.0]).filter(|&same| same >= from),
            Values::Prefixed(order) => order.table(store).next(order.index, &known[..level], from),
            Values::List(order, key) => gather(key, known, |key| order.table(store).next(order.index, key, from)),
            Values::AntiJoin(reader, args, _) => {
                let mut values = reader.assignment(store, args.iter().map(|var| known[var.0]));
                reader.first_free(store, &mut values, from, SlotRange::ALL, steps)
            }
            Values::Answered(source) => source.seek(known, from, steps),
            Values::Keys(..) | Values::Few(..) | Values::Most(..) => {
                self.seek_near_hubs(store, known, level, from, steps)
            }
        }
    }

    /// Fills a run with the values from `from` on, if they lie side by side. It may hold none although there are some.
    #[inline(always)]
    fn fill(&self, store: &Store, prefix: &[Element], from: Element, run: &mut Run, steps: &mut Steps) -> Option<()> {
        match self {
            Values::Prefixed(order) => order.table(store).fill_run(order.index, prefix, from, run),
            Values::List(order, key) => {
                gather(key, prefix, |key| order.table(store).fill_run(order.index, key, from, run))
            }
            Values::AntiJoin(.., strainer) => return strainer.as_ref()?.fill(store, prefix, from, run, steps),
            _ => return None,
        }
        steps.0 += 1 + run.values().len() as u64;
        Some(())
    }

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
            Values::Keys(view, of, within) => {
                let seek = |key| {
                    values.push(key);
                    let least = within.iter().filter_map(|it| it.seek(store, &values, level, from, steps)).min();
                    values.pop();
                    least
                };
                keys_of(store, *view, known[of.0]).filter_map(seek).min()
            }
            Values::Few(view, of, filter) => keys_of(store, *view, known[of.0]).find(|&value| {
                values[level] = value;
                value >= from && holds(filter, store, &values, steps)
            }),
            Values::Most(within, filter) => {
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
            let choices = level.0.iter().map(|choice| Choice {
                condition: Some(choice.condition.clone()).filter(|condition| condition.truth() != Some(true)),
                values: Values::new(&choice.supply, place, indexer),
            });
            choices.collect()
        };
        Enumerator { levels: levels.iter().enumerate().map(&mut prepare).collect(), sentence: formula.clone() }
    }

    /// Lists the rows of some tables of one arity. With no columns, `sentence` says whether there is one.
    pub fn of_tables(views: &[ViewId], arity: usize, sentence: Formula) -> Self {
        let choice =
            |&view| Choice { condition: None, values: Values::Prefixed(IndexOrder { view, index: IndexId::PRIMARY }) };
        Enumerator { levels: (0..arity).map(|_| views.iter().map(choice).collect()).collect(), sentence }
    }

    /// Lists what an answerer finds.
    pub fn of_source(source: &Arc<dyn AnswerSource>, arity: usize, steps: &mut Steps) -> Self {
        let level = |_| vec![Choice { condition: None, values: Values::Answered(source.clone()) }];
        let sentence = Formula::constant(arity == 0 && source.contains(&[], steps));
        Enumerator { levels: (0..arity).map(level).collect(), sentence }
    }

    pub(super) fn arity(&self) -> usize {
        self.levels.len()
    }

    /// Is it a sentence that is false?
    pub(super) fn is_false(&self, store: &Store, steps: &mut Steps) -> bool {
        self.levels.is_empty() && !holds(&self.sentence, store, &[], steps)
    }

    /// Fills a run with what [`seek`](Self::seek) finds, and where that is quick, with some later values too.
    #[inline(always)]
    pub(super) fn fill(&self, store: &Store, prefix: &[Element], from: Element, run: &mut Run, steps: &mut Steps) {
        let rest = match &self.levels[prefix.len()][..] {
            [Choice { condition: None, values }] if values.fill(store, prefix, from, run, steps).is_some() => {
                run.resume.filter(|_| run.values().is_empty())
            }
            _ => Some(from),
        };
        if let Some(from) = rest {
            run.hold(self.seek(store, prefix, from, steps));
        }
    }

    /// The least value from `from` on that follows `prefix`, which starts some answer, in an answer.
    #[inline(never)]
    pub(super) fn seek(&self, store: &Store, prefix: &[Element], from: Element, steps: &mut Steps) -> Option<Element> {
        let mut least = None;
        for Choice { condition, values } in &self.levels[prefix.len()] {
            if condition.as_ref().is_some_and(|condition| !holds(condition, store, prefix, steps)) {
                continue;
            }
            let found = values.seek(store, prefix, prefix.len(), from, steps);
            least = found.filter(|&found| least.is_none_or(|least| found < least)).or(least);
        }
        least
    }
}
