//! How a change to one row reaches the views above it.

use std::collections::BTreeMap;

use super::deltas::{Queue, Ranked};
use super::join::Flow;
use super::sink::Sink;
use super::stages::{Join, schedule};
use crate::answers::{Indexer, Route, Steps, gather};
use crate::plan::{Formula, Lookup, Tally, Term, Var};
use crate::store::{Element, IndexId, Reach, Store, ViewId, Weight};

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
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    /// As a factor.
    Weight,
    /// As a factor, in assignments under which no other atom reads the row. One run then serves for both states.
    OnlyWeight,
    /// As a conjunct that must have this truth.
    Literal(Tally, bool),
    /// From within a conjunct, which the join evaluates.
    Nested(Tally),
}

impl Role {
    /// What to count each assignment as, before the row is written or after.
    #[inline(always)]
    fn times(&self, change: &Change<'_>, written: bool) -> Weight {
        let (weight, sign) = if written { (change.new, 1) } else { (change.old, -1) };
        match self {
            Role::Literal(tally, truth) => Weight::Small(if tally.accepts(weight) == *truth { sign } else { 0 }),
            Role::Nested(_) => Weight::Small(sign),
            Role::Weight => weight * &Weight::Small(sign),
            Role::OnlyWeight if written => change.new - change.old,
            Role::OnlyWeight => Weight::ZERO,
        }
    }

    #[inline(always)]
    fn notices(&self, change: &Change<'_>) -> bool {
        match self {
            Role::Weight | Role::OnlyWeight => true,
            Role::Literal(tally, _) | Role::Nested(tally) => tally.accepts(change.old) != tally.accepts(change.new),
        }
    }
}

/// A term as seen from one row, with its variables numbered in the order in which they get values.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Search {
    seed: Vec<Var>,
    conjuncts: Vec<Formula>,
    weights: Vec<Lookup>,
}

/// A row of the view that each assignment of a search adds to.
struct Output {
    head: Vec<Var>,
    /// It is left out if one of these reads the changed row.
    avoided: Vec<Lookup>,
    /// It starts from the reverse of the changed row.
    is_mirrored: bool,
}

/// `known` is the conjunct that the caller answers for.
fn search(term: &Term, arity: usize, seed: &[Var], known: Option<usize>, avoided: &[Lookup]) -> (Search, Output) {
    let (mut conjuncts, mut weights) = (term.conjuncts(), term.weights.clone());
    if let Some(known) = known {
        known.checked_sub(conjuncts.len() - weights.len()).map(|weight| weights.remove(weight));
        conjuncts.remove(known);
    }
    let mut places = BTreeMap::new();
    for &var in seed.iter().chain(&schedule(&conjuncts, seed)) {
        let next = Var(places.len());
        places.entry(var).or_insert(next);
    }
    let place = |var| places[&var];
    let renamed = |lookups: &[Lookup]| lookups.iter().map(|lookup| lookup.renamed(&place)).collect::<Vec<_>>();
    let mut conjuncts: Vec<Formula> = conjuncts.iter().map(|conjunct| conjunct.renamed(&place)).collect();
    conjuncts.sort();
    let search = Search { seed: seed.iter().copied().map(place).collect(), conjuncts, weights: renamed(&weights) };
    (search, Output { head: (0..arity).map(Var).map(place).collect(), avoided: renamed(avoided), is_mirrored: false })
}

/// Adds up a term over the assignments that a join finds.
pub struct Rule {
    join: Join,
    target: Ranked,
    factor: Weight,
    weights: Vec<Lookup>,
    outputs: Vec<Output>,
}

impl Rule {
    /// The rule that starts from values for `seed`, of which the caller answers for the conjunct `known`.
    pub fn new(target: Ranked, term: &Term, seed: &[Var], known: Option<usize>, indexer: &mut Indexer<'_>) -> Self {
        let (search, output) = search(term, indexer.store.tables[target.view].shape().arity, seed, known, &[]);
        Rule::with_outputs(target, term, search, vec![output], indexer)
    }

    fn with_outputs(
        target: Ranked,
        term: &Term,
        search: Search,
        outputs: Vec<Output>,
        indexer: &mut Indexer<'_>,
    ) -> Self {
        let join = Join::new(&search.conjuncts, &search.seed, indexer);
        Rule { join, target, factor: term.factor.into(), weights: search.weights, outputs }
    }

    /// Queues `times` the value of each assignment that starts from `row`. Breaks if the queue has no room.
    #[inline(always)]
    pub fn run(&self, store: &Store, row: &[Element], times: &Weight, workspace: &mut Workspace) -> Flow {
        let Workspace { queue, room, values, steps } = workspace;
        self.join.run(store, row, values, steps, |values| {
            self.emit(store, row, values, times, queue);
            if queue.bytes() > *room { Flow::Break(()) } else { Flow::Continue(()) }
        })
    }

    /// The same for a rule that reacts to no change.
    #[inline(always)]
    pub fn collect(&self, store: &Store, row: &[Element], times: &Weight, sink: &mut Sink) -> Flow {
        let (Sink { rows, counters, room, values, steps }, head) = (sink, &self.outputs[0].head);
        let plain = (times * &self.factor).small().filter(|_| self.weights.is_empty());
        self.join.run(store, row, values, steps, |values| {
            if counters.as_mut().zip(plain).is_some_and(|(counters, plain)| counters.add(values[head[1].0], plain)) {
                return Flow::Continue(());
            }
            rows.push(head.iter().map(|var| values[var.0]), &self.value(store, values, times));
            if rows.bytes() > *room { Flow::Break(()) } else { Flow::Continue(()) }
        })
    }

    #[inline(always)]
    fn value(&self, store: &Store, values: &[Element], times: &Weight) -> Weight {
        let mut value = times * &self.factor;
        for Lookup { view, args, .. } in &self.weights {
            value = &value * &gather(args, values, |row| store.tables[*view].weight(row));
        }
        value
    }

    #[inline(never)]
    fn emit(&self, store: &Store, row: &[Element], values: &[Element], times: &Weight, queue: &mut Queue) {
        let value = self.value(store, values, times);
        let reads_row = |Lookup { args, symmetric, .. }: &Lookup| {
            let reads = |(arg, &cell): (&Var, &Element)| values[arg.0] == cell;
            args.iter().zip(row).all(reads) || *symmetric && args.iter().rev().zip(row).all(reads)
        };
        for Output { head, avoided, is_mirrored } in &self.outputs {
            if !(*is_mirrored && row[0] == row[1] || avoided.iter().any(reads_row)) {
                if let Some(anchor) = head.first() {
                    store.tables[self.target.view].warm(IndexId::PRIMARY, values[anchor.0], Reach::Page);
                }
                queue.push(self.target, head.iter().map(|var| values[var.0]), &value);
            }
        }
    }
}

/// The atoms of one term that read one view.
///
/// The assignments under which some atom reads the changed row are taken away before the change and added after it,
/// each on behalf of the first such atom. Atoms that see the same search share a rule, so the six ways in which an edge
/// can lie in a triangle are one intersection.
pub struct Reaction {
    pub target: ViewId,
    rules: Vec<(Role, Rule)>,
}

impl Reaction {
    pub fn new(target: Ranked, term: &Term, view: ViewId, indexer: &mut Indexer<'_>) -> Self {
        let (conjuncts, arity) = (term.conjuncts(), indexer.store.tables[target.view].shape().arity);
        let atoms =
            conjuncts.iter().enumerate().flat_map(|(place, conjunct)| conjunct.lookups().map(move |it| (place, it)));
        let symmetric = indexer.store.tables[view].shape().symmetric;
        let (places, atoms): (Vec<usize>, Vec<Lookup>) =
            atoms.filter(|(_, it)| it.view == view).map(|(at, it)| (at, Lookup { symmetric, ..it.clone() })).unzip();
        let mut searches = BTreeMap::<(Role, Search), Vec<Output>>::new();
        for (number, (&place, atom)) in places.iter().zip(&atoms).enumerate() {
            let (conjunct, is_weight) = (&conjuncts[place], place >= term.condition.conjuncts().len());
            let role = match is_weight {
                true if number + 1 == atoms.len() => Role::OnlyWeight,
                true => Role::Weight,
                false if conjunct.is_literal() => Role::Literal(atom.tally, conjunct.signed().1),
                false => Role::Nested(atom.tally),
            };
            let reverse = atom.symmetric.then(|| atom.args.iter().rev().copied().collect());
            for (seed, is_mirrored) in [atom.args.clone()].into_iter().chain(reverse).zip([false, true]) {
                let (search, output) =
                    search(term, arity, &seed, conjunct.is_literal().then_some(place), &atoms[..number]);
                searches.entry((role, search)).or_default().push(Output { is_mirrored, ..output });
            }
        }
        let rule = |((role, search), outputs)| (role, Rule::with_outputs(target, term, search, outputs, indexer));
        Reaction { target: target.view, rules: searches.into_iter().map(rule).collect() }
    }

    /// Does it matter only whether the row is there?
    pub fn ignores_weights(&self) -> bool {
        self.rules
            .iter()
            .all(|(role, _)| matches!(role, Role::Literal(Tally::PRESENT, _) | Role::Nested(Tally::PRESENT)))
    }

    /// The lists that it is sure to read, with the column of the changed row that anchors each.
    pub fn first_lists(&self) -> impl Iterator<Item = (Route, usize)> {
        self.rules.iter().map(|(_, rule)| &rule.join).filter(|join| join.seed_checks.is_empty()).flat_map(|join| {
            join.lists()
                .filter_map(|(route, anchor, _)| Some((route, join.seed.iter().position(|&var| var == anchor)?)))
        })
    }

    /// Runs once before the row is written, and once after.
    #[inline(always)]
    pub fn run(&self, store: &Store, change: &Change<'_>, written: bool, workspace: &mut Workspace) -> Flow {
        if !change.flips() && !self.rules.iter().any(|(role, _)| role.notices(change)) {
            return Flow::Continue(());
        }
        for (role, rule) in &self.rules {
            let times = role.times(change, written);
            if !times.is_zero() {
                rule.run(store, change.row, &times, workspace)?;
            }
        }
        Flow::Continue(())
    }
}
