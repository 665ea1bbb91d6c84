//! Delta rules: which joins to run, before and after a write to one row, for the sums that read its table.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::delta_join::{DeltaJoin, Workspace};
use super::queue::RankedView;
use super::seeds::{JoinSeed, Projection, SeededTerm};
use crate::join::Flow;
use crate::plan::{Having, Lookup, Term};
use crate::read::Indexer;
use crate::store::{Element, Store, ViewId, Weight};

/// A row whose weight goes from `old` to `new`.
#[derive(Clone, Copy)]
pub struct RowChange<'a> {
    pub row: &'a [Element],
    /// The reverse row, which changes with it in a symmetric table.
    pub mirror: Option<&'a [Element; 2]>,
    pub old: &'a Weight,
    pub new: &'a Weight,
}

impl<'a> RowChange<'a> {
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = &'a [Element]> + use<'a> {
        std::iter::once(self.row).chain(self.mirror.map(|mirror| &mirror[..]))
    }

    /// Does the row come or go?
    #[inline(always)]
    pub fn flips(&self) -> bool {
        self.old.is_zero() || self.new.is_zero()
    }
}

/// How one atom of a term contributes to its value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum AtomRole {
    /// As a factor.
    Weight,
    /// As a factor, in assignments under which no other atom reads the row. One run then serves for both states.
    OnlyWeight,
    /// As a conjunct that must have this truth.
    Literal(Having, bool),
    /// Inside a larger conjunct, which the join evaluates.
    Nested(Having),
}

impl AtomRole {
    /// What to count each assignment as, before the row is written or after.
    fn times(&self, change: &RowChange<'_>, written: bool) -> Weight {
        let (weight, sign) = if written { (change.new, 1) } else { (change.old, -1) };
        match self {
            AtomRole::Literal(having, truth) => Weight::Small(if having.accepts(weight) == *truth { sign } else { 0 }),
            AtomRole::Nested(_) => Weight::Small(sign),
            AtomRole::Weight => weight * &Weight::Small(sign),
            AtomRole::OnlyWeight if written => change.new - change.old,
            AtomRole::OnlyWeight => Weight::ZERO,
        }
    }

    fn notices(&self, change: &RowChange<'_>) -> bool {
        match self {
            AtomRole::Weight | AtomRole::OnlyWeight => true,
            AtomRole::Literal(having, _) | AtomRole::Nested(having) => {
                having.accepts(change.old) != having.accepts(change.new)
            }
        }
    }
}

/// The change of one term under a write to one view.
///
/// The assignments under which some atom reads the changed row are taken away before the change and added after it,
/// each on behalf of the first such atom. Atoms that need the same join share it, so the six ways in which an edge
/// can lie in a triangle are one intersection.
struct DeltaRule(Vec<(AtomRole, DeltaJoin)>);

impl DeltaRule {
    fn new(target: RankedView, term: &Term, view: ViewId, indexer: &mut Indexer<'_>) -> Self {
        let (conjuncts, arity) = (term.conjuncts(), indexer.store.tables[target.view].shape().arity);
        let atoms =
            conjuncts.iter().enumerate().flat_map(|(place, conjunct)| conjunct.lookups().map(move |it| (place, it)));
        let symmetric = indexer.store.tables[view].shape().symmetric;
        let (places, atoms): (Vec<usize>, Vec<Lookup>) =
            atoms.filter(|(_, it)| it.view == view).map(|(at, it)| (at, Lookup { symmetric, ..it.clone() })).unzip();
        let mut joins = BTreeMap::<(AtomRole, SeededTerm), Vec<Projection>>::new();
        for (number, (&place, atom)) in places.iter().zip(&atoms).enumerate() {
            let (conjunct, is_weight) = (&conjuncts[place], place >= term.condition.conjuncts().len());
            let role = match is_weight {
                true if number + 1 == atoms.len() => AtomRole::OnlyWeight,
                true => AtomRole::Weight,
                false if conjunct.is_literal() => AtomRole::Literal(atom.having, conjunct.signed().1),
                false => AtomRole::Nested(atom.having),
            };
            let (known, avoided) = (conjunct.is_literal().then_some(place), &atoms[..number]);
            let reverse = atom.symmetric.then(|| atom.args.iter().rev().copied().collect());
            for (vars, is_mirrored) in [atom.args.clone()].into_iter().chain(reverse).zip([false, true]) {
                let (seeded, projection) = JoinSeed { vars: &vars, known, avoided, is_mirrored }.normalise(term, arity);
                joins.entry((role, seeded)).or_default().push(projection);
            }
        }
        let join = |((role, seeded), projections)| {
            (role, DeltaJoin::with_projections(target, term, seeded, projections, indexer))
        };
        DeltaRule(joins.into_iter().map(join).collect())
    }

    /// Does the term depend only on whether the row is there?
    fn ignores_weights(&self) -> bool {
        let ignores =
            |role: &AtomRole| matches!(role, AtomRole::Literal(Having::PRESENT, _) | AtomRole::Nested(Having::PRESENT));
        self.0.iter().all(|(role, _)| ignores(role))
    }

    #[inline(never)]
    fn run(&self, store: &Store, change: &RowChange<'_>, written: bool, workspace: &mut Workspace) -> Flow {
        if !change.flips() && !self.0.iter().any(|(role, _)| role.notices(change)) {
            return Flow::Continue(());
        }
        for (role, join) in &self.0 {
            let times = role.times(change, written);
            if !times.is_zero() {
                join.run(store, &times, workspace)?;
            }
        }
        Flow::Continue(())
    }
}

/// The rules of all the terms that read one view.
#[derive(Default)]
pub struct DeltaRules {
    /// The joins of the rules that ignore weights, which most do, by the state of the row in which they count.
    while_absent: Vec<Arc<DeltaJoin>>,
    while_present: Vec<Arc<DeltaJoin>>,
    /// The other rules.
    weighted: Vec<DeltaRule>,
}

impl DeltaRules {
    pub fn add(&mut self, target: RankedView, term: &Term, view: ViewId, indexer: &mut Indexer<'_>) {
        let rule = DeltaRule::new(target, term, view, indexer);
        if !rule.ignores_weights() {
            return self.weighted.push(rule);
        }
        for (role, join) in rule.0 {
            let join = Arc::new(join);
            self.while_absent.extend((role != AtomRole::Literal(Having::PRESENT, true)).then(|| join.clone()));
            self.while_present.extend((role != AtomRole::Literal(Having::PRESENT, false)).then_some(join));
        }
    }

    pub fn retain(&mut self, is_live: impl Fn(ViewId) -> bool) {
        self.while_absent.retain(|join| is_live(join.target.view));
        self.while_present.retain(|join| is_live(join.target.view));
        self.weighted.retain(|rule| rule.0.iter().all(|(_, join)| is_live(join.target.view)));
    }

    pub fn joins(&self) -> impl Iterator<Item = &DeltaJoin> {
        let weighted = self.weighted.iter().flat_map(|rule| &rule.0).map(|(_, join)| join);
        self.while_present.iter().chain(&self.while_absent).map(Arc::as_ref).chain(weighted)
    }

    /// Does some rule depend on more than whether a row is there?
    pub fn read_weights(&self) -> bool {
        !self.weighted.is_empty()
    }

    /// Runs once before the row is written, and once after. The workspace has the row.
    #[inline(always)]
    pub fn run(&self, store: &Store, change: &RowChange<'_>, written: bool, workspace: &mut Workspace) -> Flow {
        let is_absent = if written { change.new } else { change.old }.is_zero();
        let joins = if is_absent { &self.while_absent } else { &self.while_present };
        if !joins.is_empty() && change.flips() {
            fire(joins, store, written, workspace)?;
        }
        self.weighted.iter().try_for_each(|rule| rule.run(store, change, written, workspace))
    }
}

#[inline(never)]
fn fire(joins: &[Arc<DeltaJoin>], store: &Store, is_gain: bool, workspace: &mut Workspace) -> Flow {
    joins.iter().try_for_each(|join| join.fire(store, is_gain, workspace))
}
