//! Plans a join: the order of its variables, where each gets its values, and what is checked when.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::convert::Infallible;

use crate::plan::{Atom, Formula, Having, Lookup, Var};
use crate::read::{IndexOrder, Indexer};
use crate::store::ViewId;

/// The most lists that a step of a build or an update intersects. Further atoms are checks.
pub const PAIRS: usize = 3;

/// A planned join. `A` is its client's own kind of access path, and `C` is what the client checks at one step.
pub struct Join<A = Infallible, C = Vec<Check>> {
    /// The variables that have values from the start.
    pub seed: Vec<Var>,
    pub seed_checks: C,
    pub steps: Vec<JoinStep<A, C>>,
}

pub struct JoinStep<A = Infallible, C = Vec<Check>> {
    pub var: Var,
    pub access: AccessPath<A>,
    /// The conjuncts whose last variable is bound here, less those that the access path ensures.
    pub checks: C,
    /// The index in which the next step looks up each value of `var`.
    pub prefetch: Option<IndexOrder>,
}

pub enum AccessPath<A = Infallible> {
    /// The value of an earlier variable.
    Same(Var),
    /// The intersection of binary atoms on earlier variables, which is the usual case. The first is positive.
    Pairs(Vec<Pair>),
    /// The shortest of these lists, any of which has all the values.
    Shortest(Vec<ListAccess>),
    Custom(A),
}

/// A binary atom: whether the value is in the list of `anchor` must equal `truth`.
pub struct Pair {
    pub order: IndexOrder,
    pub anchor: Var,
    pub truth: bool,
}

/// The values that follow those of `prefix` in an index.
pub struct ListAccess {
    pub order: IndexOrder,
    /// The view is read as it was before the last commit.
    pub before: bool,
    pub prefix: Vec<Var>,
}

/// A conjunct over stored tables. A `bool` is the truth that the atom must have.
pub enum Check {
    Equal(Var, Var, bool),
    Member(ViewId, Var, bool),
    Lookup(Lookup, bool),
    Other(Formula),
}

/// The part of planning that depends on how a client reads its views.
pub trait StepPlanner<A = Infallible, C = Vec<Check>> {
    /// Chooses where `var` gets its values. `ties`, never empty, are the atoms that have it and an earlier variable.
    fn access(&mut self, var: Var, ties: Vec<&Lookup>, join: &mut PartialJoin<'_>) -> AccessPath<A>;

    fn checks(&mut self, due: Vec<&Formula>, join: &PartialJoin<'_>) -> C;
}

/// A join that is planned up to some step.
pub struct PartialJoin<'a> {
    /// The step that binds each variable. The seed is step 0.
    bound_at: BTreeMap<Var, usize>,
    step: usize,
    unchecked: Vec<&'a Formula>,
}

impl PartialJoin<'_> {
    /// Does an earlier step bind the variable?
    pub fn is_known(&self, var: Var) -> bool {
        self.bound_at[&var] < self.step
    }

    /// Are all these variables bound once this step is?
    pub fn is_due<'v>(&self, vars: impl IntoIterator<Item = &'v Var>) -> bool {
        vars.into_iter().all(|var| self.bound_at[var] <= self.step)
    }

    /// Notes that this step binds all these variables, unless an earlier one does.
    pub fn bind(&mut self, vars: &[Var]) {
        vars.iter().for_each(|&var| _ = self.bound_at.insert(var, self.step.min(self.bound_at[&var])));
    }

    /// Notes that the access path ensures the truth of an atom, which then needs no check.
    pub fn ensure(&mut self, lookup: &Lookup, truth: bool) {
        self.unchecked.retain(|it| (it.signed().0.as_lookup(), it.signed().1) != (Some(lookup), truth));
    }

    /// Reads an atom through the index that has its columns in the order in which they are bound.
    pub fn list(&self, lookup: &Lookup, indexer: &mut Indexer<'_>) -> ListAccess {
        let (order, columns) = indexer.order_by(lookup.view, |column| self.bound_at[&lookup.args[column]]);
        let prefix = columns.iter().map(|&column| lookup.args[column]).filter(|&arg| self.is_known(arg)).collect();
        ListAccess { order, before: lookup.before, prefix }
    }

    pub fn pair(&mut self, lookup: &Lookup, truth: bool, indexer: &mut Indexer<'_>) -> Pair {
        self.ensure(lookup, truth);
        let ListAccess { order, prefix, .. } = self.list(lookup, indexer);
        Pair { order, anchor: prefix[0], truth }
    }

    /// Can the atom be read through its primary index?
    fn is_in_order(&self, lookup: &Lookup) -> bool {
        lookup.args.is_sorted_by_key(|arg| self.bound_at[arg])
    }

    fn take_checks<A, C>(&mut self, planner: &mut impl StepPlanner<A, C>) -> C {
        let due;
        (due, self.unchecked) = self.unchecked.iter().partition(|conjunct| self.is_due(conjunct.vars()));
        planner.checks(due, self)
    }
}

impl<A, C> Join<A, C> {
    /// `conjuncts` tie every variable to the seed. Each one in `checked` is checked as soon as its variables are bound.
    pub fn plan(
        conjuncts: &[Formula],
        checked: &[Formula],
        seed: &[Var],
        planner: &mut impl StepPlanner<A, C>,
    ) -> Self {
        let order = schedule(conjuncts, seed);
        let bound_at = seed.iter().map(|&var| (var, 0)).chain(order.iter().copied().zip(1..)).collect();
        let mut join = PartialJoin { bound_at, step: 0, unchecked: checked.iter().collect() };
        let (seed_checks, mut steps) = (join.take_checks(planner), Vec::new());
        for var in order {
            join.step += 1;
            if join.is_known(var) {
                continue;
            }
            let known = |tie: &Formula| tie.vars().iter().copied().find(|&other| join.is_known(other));
            let ties = conjuncts.iter().filter(|tie| tie.is_tie() && tie.mentions(var) && known(tie).is_some());
            let access = match ties.clone().find(|tie| tie.as_lookup().is_none()).and_then(known) {
                Some(equal) => AccessPath::Same(equal),
                None => planner.access(var, ties.filter_map(Formula::as_lookup).collect(), &mut join),
            };
            steps.push(JoinStep { var, access, checks: join.take_checks(planner), prefetch: None });
        }
        Join { seed: seed.to_vec(), seed_checks, steps }
    }
}

impl Join {
    /// Plans a join over stored tables, and builds the indexes that it reads.
    pub fn new(conjuncts: &[Formula], seed: &[Var], indexer: &mut Indexer<'_>) -> Self {
        let mut join = Join::plan(conjuncts, conjuncts, seed, indexer);
        for place in 1..join.steps.len() {
            if let [.., step, JoinStep { access: AccessPath::Pairs(pairs), .. }] = &mut join.steps[..=place] {
                step.prefetch = pairs.iter().find(|pair| pair.anchor == step.var).map(|pair| pair.order);
            }
        }
        join
    }

    /// Each list that the join may read, with the variable that anchors it and whether it is read in its earlier state.
    pub fn lists(&self) -> impl Iterator<Item = (IndexOrder, Var, bool)> {
        self.steps.iter().flat_map(|step| match &step.access {
            AccessPath::Pairs(pairs) => pairs.iter().map(|pair| (pair.order, pair.anchor, false)).collect(),
            AccessPath::Shortest(lists) => lists.iter().map(|it| (it.order, it.prefix[0], it.before)).collect(),
            _ => Vec::new(),
        })
    }
}

/// Does the atom ask only whether a row is there now?
fn is_membership(lookup: &Lookup) -> bool {
    lookup.having == Having::PRESENT && !lookup.before
}

impl StepPlanner for Indexer<'_> {
    fn access(&mut self, _: Var, mut ties: Vec<&Lookup>, join: &mut PartialJoin<'_>) -> AccessPath {
        // A wide view gets a further index only if nothing else can give the values.
        let is_cheap = |tie: &&Lookup| tie.args.len() == 2 || join.is_in_order(tie);
        ties = if ties.iter().any(is_cheap) { ties.into_iter().filter(is_cheap).collect() } else { vec![ties[0]] };
        let is_pair = |it: &&Lookup| it.args.len() == 2 && it.args[0] != it.args[1] && is_membership(it);
        if !ties.iter().all(is_pair) {
            if matches!(ties[..], [only] if only.is_plain() && !only.before && join.is_due(&only.args)) {
                join.ensure(ties[0], true);
            }
            return AccessPath::Shortest(ties.iter().map(|tie| join.list(tie, self)).collect());
        }
        // A negated atom is part of the intersection if that takes no further index.
        let is_ready = |it: &&Lookup| is_pair(it) && join.is_due(&it.args) && (it.symmetric || join.is_in_order(it));
        let negated = join.unchecked.iter().filter_map(|it| it.signed().0.as_lookup().filter(|_| !it.signed().1));
        let literals = ties.into_iter().map(|it| (it, true)).chain(negated.filter(is_ready).map(|it| (it, false)));
        let literals = Vec::from_iter(literals.take(PAIRS));
        AccessPath::Pairs(literals.into_iter().map(|(lookup, truth)| join.pair(lookup, truth, self)).collect())
    }

    /// The cheapest kinds come first.
    fn checks(&mut self, due: Vec<&Formula>, join: &PartialJoin<'_>) -> Vec<Check> {
        let ranked = |conjunct: &Formula| match (conjunct.signed().0.as_atom(), conjunct.signed().1) {
            (Some(Atom::Equal(left, right)), truth) => (0, Check::Equal(*left, *right, truth)),
            (Some(Atom::View(it)), truth) if it.args.len() == 1 && is_membership(it) => {
                (1, Check::Member(it.view, it.args[0], truth))
            }
            (Some(Atom::View(lookup)), truth) => {
                let mut lookup = lookup.clone();
                if lookup.symmetric {
                    // The list of the earlier variable stays in the cache while the later one changes.
                    lookup.args.sort_by_key(|arg| join.bound_at[arg]);
                }
                (2, Check::Lookup(lookup, truth))
            }
            _ => (3, Check::Other(conjunct.clone())),
        };
        let mut checks = Vec::from_iter(due.into_iter().map(ranked));
        checks.sort_by_key(|(rank, _)| *rank);
        checks.into_iter().map(|(_, check)| check).collect()
    }
}

/// Orders the variables beyond the seed. Next is always the one most tightly tied to those that are bound, since it is
/// likely to have the fewest values.
pub fn schedule(conjuncts: &[Formula], seed: &[Var]) -> Vec<Var> {
    let (mut bound_at, mut order) = (BTreeMap::from_iter(seed.iter().map(|&var| (var, 0))), Vec::new());
    loop {
        let mut scores = BTreeMap::<Var, (bool, usize, usize, usize)>::new();
        for tie in conjuncts.iter().filter(|conjunct| conjunct.is_tie()) {
            let Some(&step) = tie.vars().iter().filter_map(|var| bound_at.get(var)).max() else { continue };
            let unbound = Vec::from_iter(tie.vars().iter().copied().filter(|var| !bound_at.contains_key(var)));
            for &var in &unbound {
                let (has_equality, completed_ties, ties, latest_step) = scores.entry(var).or_default();
                *has_equality |= tie.as_lookup().is_none();
                *completed_ties += usize::from(unbound.len() == 1);
                (*ties, *latest_step) = (*ties + 1, step.max(*latest_step));
            }
        }
        let Some((var, _)) = scores.into_iter().max_by_key(|&(var, score)| (score, Reverse(var))) else { return order };
        order.push(var);
        bound_at.insert(var, order.len());
    }
}
