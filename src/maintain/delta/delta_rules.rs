//! How a change to one row reaches the views above it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::delta_join::{Rule, Workspace};
use super::queue::Ranked;
use super::seeds::{Output, Search, Seed};
use crate::join::Flow;
use crate::plan::{Having, Lookup, Term};
use crate::read::{IndexOrder, Indexer};
use crate::store::{Element, Store, ViewId, Weight};

/// A row whose weight goes from `old` to `new`.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    pub row: &'a [Element],
    /// The reverse row, which changes with it in a symmetric table.
    pub mirror: Option<&'a [Element; 2]>,
    pub old: &'a Weight,
    pub new: &'a Weight,
}

impl<'a> Change<'a> {
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = &'a [Element]> + use<'a> {
        std::iter::once(self.row).chain(self.mirror.map(|mirror| &mirror[..]))
    }

    #[inline(always)]
    pub fn flips(&self) -> bool {
        self.old.is_zero() || self.new.is_zero()
    }
}

/// How one atom of a term contributes to its value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    /// As a factor.
    Weight,
    /// As a factor, in assignments under which no other atom reads the row. One run then serves for both states.
    OnlyWeight,
    /// As a conjunct that must have this truth.
    Literal(Having, bool),
    /// From within a conjunct, which the join evaluates.
    Nested(Having),
}

impl Role {
    /// What to count each assignment as, before the row is written or after.
    fn times(&self, change: &Change<'_>, written: bool) -> Weight {
        let (weight, sign) = if written { (change.new, 1) } else { (change.old, -1) };
        match self {
            Role::Literal(having, truth) => Weight::Small(if having.accepts(weight) == *truth { sign } else { 0 }),
            Role::Nested(_) => Weight::Small(sign),
            Role::Weight => weight * &Weight::Small(sign),
            Role::OnlyWeight if written => change.new - change.old,
            Role::OnlyWeight => Weight::ZERO,
        }
    }

    fn notices(&self, change: &Change<'_>) -> bool {
        match self {
            Role::Weight | Role::OnlyWeight => true,
            Role::Literal(having, _) | Role::Nested(having) => having.accepts(change.old) != having.accepts(change.new),
        }
    }
}

/// The atoms of one term that read one view.
///
/// The assignments under which some atom reads the changed row are taken away before the change and added after it,
/// each on behalf of the first such atom. Atoms that see the same search share a rule, so the six ways in which an edge
/// can lie in a triangle are one intersection.
struct Reaction {
    rules: Vec<(Role, Rule)>,
}

impl Reaction {
    fn new(target: Ranked, term: &Term, view: ViewId, indexer: &mut Indexer<'_>) -> Self {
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
                false if conjunct.is_literal() => Role::Literal(atom.having, conjunct.signed().1),
                false => Role::Nested(atom.having),
            };
            let (known, avoided) = (conjunct.is_literal().then_some(place), &atoms[..number]);
            let reverse = atom.symmetric.then(|| atom.args.iter().rev().copied().collect());
            for (vars, is_mirrored) in [atom.args.clone()].into_iter().chain(reverse).zip([false, true]) {
                let (search, output) = Seed { vars: &vars, known, avoided, is_mirrored }.search(term, arity);
                searches.entry((role, search)).or_default().push(output);
            }
        }
        let rule = |((role, search), outputs)| (role, Rule::with_outputs(target, term, search, outputs, indexer));
        Reaction { rules: searches.into_iter().map(rule).collect() }
    }

    /// Does it matter only whether the row is there?
    fn ignores_weights(&self) -> bool {
        let ignores = |role: &Role| matches!(role, Role::Literal(Having::PRESENT, _) | Role::Nested(Having::PRESENT));
        self.rules.iter().all(|(role, _)| ignores(role))
    }

    #[inline(never)]
    fn run(&self, store: &Store, change: &Change<'_>, written: bool, workspace: &mut Workspace) -> Flow {
        if !change.flips() && !self.rules.iter().any(|(role, _)| role.notices(change)) {
            return Flow::Continue(());
        }
        for (role, rule) in &self.rules {
            let times = role.times(change, written);
            if !times.is_zero() {
                rule.run(store, &times, workspace)?;
            }
        }
        Flow::Continue(())
    }
}

/// The rules of all the terms that read one view.
#[derive(Default)]
pub struct Reactions {
    /// Most care only whether a row is there. These count while it is not, and while it is.
    while_absent: Vec<Arc<Rule>>,
    while_present: Vec<Arc<Rule>>,
    weighing: Vec<Reaction>,
}

impl Reactions {
    pub fn add(&mut self, target: Ranked, term: &Term, view: ViewId, indexer: &mut Indexer<'_>) {
        let reaction = Reaction::new(target, term, view, indexer);
        if !reaction.ignores_weights() {
            return self.weighing.push(reaction);
        }
        for (role, rule) in reaction.rules {
            let rule = Arc::new(rule);
            self.while_absent.extend((role != Role::Literal(Having::PRESENT, true)).then(|| rule.clone()));
            self.while_present.extend((role != Role::Literal(Having::PRESENT, false)).then_some(rule));
        }
    }

    pub fn retain(&mut self, is_live: impl Fn(ViewId) -> bool) {
        self.while_absent.retain(|rule| is_live(rule.target.view));
        self.while_present.retain(|rule| is_live(rule.target.view));
        self.weighing.retain(|reaction| reaction.rules.iter().all(|(_, rule)| is_live(rule.target.view)));
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.while_absent.is_empty() && self.while_present.is_empty() && self.weighing.is_empty()
    }

    /// Does some rule care about more than whether a row is there?
    #[inline(always)]
    pub fn are_weighing(&self) -> bool {
        !self.weighing.is_empty()
    }

    /// The lists that they are sure to read, with the column of the changed row that anchors each.
    pub fn first_lists(&self) -> impl Iterator<Item = (IndexOrder, usize)> {
        let weighing = self.weighing.iter().flat_map(|reaction| &reaction.rules).map(|(_, rule)| rule);
        self.while_present
            .iter()
            .chain(&self.while_absent)
            .map(|rule| &**rule)
            .chain(weighing)
            .flat_map(Rule::first_lists)
    }

    /// Runs once before the row is written, and once after. The workspace has the row.
    #[inline(always)]
    pub fn run(&self, store: &Store, change: &Change<'_>, written: bool, workspace: &mut Workspace) -> Flow {
        let is_absent = if written { change.new } else { change.old }.is_zero();
        let rules = if is_absent { &self.while_absent } else { &self.while_present };
        if !rules.is_empty() && change.flips() {
            fire(rules, store, written, workspace)?;
        }
        self.weighing.iter().try_for_each(|reaction| reaction.run(store, change, written, workspace))
    }
}

#[inline(never)]
fn fire(rules: &[Arc<Rule>], store: &Store, is_gain: bool, workspace: &mut Workspace) -> Flow {
    rules.iter().try_for_each(|rule| rule.fire(store, is_gain, workspace))
}
