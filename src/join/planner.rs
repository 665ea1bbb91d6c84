//! Prepares a join: the order of its variables, where each gets its values, and what is checked when.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::plan::{Atom, Formula, Having, Lookup, Var};
use crate::read::{IndexOrder, Indexer};
use crate::store::ViewId;

/// The most lists that one stage intersects directly. Further atoms are checks.
pub const PAIRS: usize = 3;

pub struct Join {
    /// The variables that the given row has values for.
    pub seed: Vec<Var>,
    pub seed_checks: Vec<Check>,
    pub stages: Vec<JoinStep>,
}

pub struct JoinStep {
    pub var: Var,
    pub supply: AccessPath,
    /// The conjuncts that have all their values now, and that the supply does not answer for.
    pub checks: Vec<Check>,
    /// A list that the next stage reads for each of these values.
    pub onward: Option<IndexOrder>,
}

pub enum AccessPath {
    /// The value of an earlier variable.
    Same(Var),
    /// The usual case: binary atoms on earlier variables. The first is positive.
    Pairs(Vec<Pair>),
    /// Any one of these lists has all the values.
    Sources(Vec<ListAccess>),
}

/// The value is in the list of `anchor`, or is not.
pub struct Pair {
    pub order: IndexOrder,
    pub anchor: Var,
    pub truth: bool,
}

pub struct ListAccess {
    pub order: IndexOrder,
    pub before: bool,
    pub prefix: Vec<Var>,
}

pub enum Check {
    Equal(Var, Var, bool),
    Member(ViewId, Var, bool),
    Lookup(Lookup, bool),
    Other(Formula),
}

/// When each variable gets its value.
type Times = BTreeMap<Var, usize>;

impl Join {
    pub fn new(conjuncts: &[Formula], seed: &[Var], indexer: &mut Indexer<'_>) -> Self {
        let order = schedule(conjuncts, seed);
        let times: Times = seed.iter().map(|&var| (var, 0)).chain(order.iter().copied().zip(1..)).collect();
        let due = |time| {
            let is_due = |conjunct: &&Formula| conjunct.vars().iter().map(|var| times[var]).max().unwrap_or(0) == time;
            conjuncts.iter().filter(is_due).collect::<Vec<_>>()
        };
        let mut stage = |(time, var): (usize, Var)| {
            let is_earlier = |other: &Var| times[other] < time;
            let ties =
                conjuncts.iter().filter(|tie| tie.is_tie() && tie.mentions(var) && tie.vars().iter().any(is_earlier));
            let (mut ties, mut due) = (Vec::from_iter(ties), due(time));
            let supply = match ties.iter().find(|tie| tie.as_lookup().is_none()) {
                Some(equal) => AccessPath::Same(equal.vars().iter().copied().find(is_earlier).unwrap_or(var)),
                None => {
                    // A wide view gets a further index only if nothing else can supply the values.
                    let is_cheap = |tie: &&Formula| {
                        tie.as_lookup().is_some_and(|it| it.args.len() == 2 || is_in_order(it, &times))
                    };
                    if ties.iter().any(is_cheap) {
                        ties.retain(is_cheap)
                    } else {
                        ties.truncate(1)
                    }
                    lists(var, &ties, &mut due, &times, indexer)
                }
            };
            JoinStep { var, supply, checks: checks(&due, &times), onward: None }
        };
        let mut stages: Vec<JoinStep> = (1..).zip(order.iter().copied()).map(&mut stage).collect();
        for place in 1..stages.len() {
            if let AccessPath::Pairs(pairs) = &stages[place].supply {
                stages[place - 1].onward = pairs.iter().find(|it| it.anchor == order[place - 1]).map(|it| it.order);
            }
        }
        Join { stages, seed_checks: checks(&due(0), &times), seed: seed.to_vec() }
    }

    /// Each list that it may walk, with the variable that anchors it and whether it is read in its earlier state.
    pub fn lists(&self) -> impl Iterator<Item = (IndexOrder, Var, bool)> {
        self.stages.iter().flat_map(|stage| match &stage.supply {
            AccessPath::Same(_) => Vec::new(),
            AccessPath::Pairs(pairs) => pairs.iter().map(|pair| (pair.order, pair.anchor, false)).collect(),
            AccessPath::Sources(sources) => sources.iter().map(|it| (it.order, it.prefix[0], it.before)).collect(),
        })
    }
}

fn is_in_order(lookup: &Lookup, times: &Times) -> bool {
    lookup.args.is_sorted_by_key(|arg| times[arg])
}

/// Does it ask only whether a row is there now?
fn is_membership(lookup: &Lookup) -> bool {
    lookup.having == Having::PRESENT && !lookup.before
}

/// The supply of a variable from the lookups that tie it. Takes out of `due` what that supply answers for.
fn lists(var: Var, ties: &[&Formula], due: &mut Vec<&Formula>, times: &Times, indexer: &mut Indexer<'_>) -> AccessPath {
    let mut source = |lookup: &Lookup| {
        let (order, columns) = indexer.order_by(lookup.view, |column| times[&lookup.args[column]]);
        let prefix = columns.iter().map(|&column| lookup.args[column]).filter(|arg| times[arg] < times[&var]).collect();
        ListAccess { order, before: lookup.before, prefix }
    };
    let is_pair = |lookup: &Lookup| lookup.args.len() == 2 && lookup.args[0] != lookup.args[1] && is_membership(lookup);
    if !ties.iter().all(|tie| tie.as_lookup().is_some_and(is_pair)) {
        if let [only] = ties {
            due.retain(|conjunct| conjunct != only || !only.as_lookup().is_some_and(|it| it.is_plain() && !it.before));
        }
        return AccessPath::Sources(ties.iter().filter_map(|tie| tie.as_lookup()).map(source).collect());
    }
    // A negated atom joins them if it needs no index for that.
    let is_ready = |lookup: &Lookup| is_pair(lookup) && (lookup.symmetric || is_in_order(lookup, times));
    let negated = due
        .iter()
        .copied()
        .filter(|literal| matches!(literal.signed(), (core, false) if core.as_lookup().is_some_and(is_ready)));
    let literals: Vec<&Formula> = ties.iter().copied().chain(negated).take(PAIRS).collect();
    due.retain(|conjunct| !literals.contains(conjunct));
    let pair = |literal: &&Formula| {
        let ListAccess { order, prefix, .. } = source(literal.signed().0.as_lookup()?);
        Some(Pair { order, anchor: prefix[0], truth: literal.signed().1 })
    };
    AccessPath::Pairs(literals.iter().filter_map(pair).collect())
}

/// The cheapest first.
fn checks(conjuncts: &[&Formula], times: &Times) -> Vec<Check> {
    let check = |conjunct: &&Formula| match (conjunct.signed().0.as_atom(), conjunct.signed().1) {
        (Some(Atom::Equal(left, right)), truth) => Check::Equal(*left, *right, truth),
        (Some(Atom::View(it)), truth) if it.args.len() == 1 && is_membership(it) => {
            Check::Member(it.view, it.args[0], truth)
        }
        (Some(Atom::View(lookup)), truth) => {
            let mut lookup = lookup.clone();
            if lookup.symmetric {
                // The list of the earlier variable stays in the cache while the later one changes.
                lookup.args.sort_by_key(|arg| times[arg]);
            }
            Check::Lookup(lookup, truth)
        }
        _ => Check::Other(Formula::clone(conjunct)),
    };
    let mut checks: Vec<Check> = conjuncts.iter().map(check).collect();
    checks.sort_by_key(|check| match check {
        Check::Equal(..) => 0,
        Check::Member(..) => 1,
        Check::Lookup(..) => 2,
        Check::Other(_) => 3,
    });
    checks
}

/// The variables beyond the seed. Next comes the one that is tied most tightly to those that have values, and so has
/// the fewest of its own.
pub fn schedule(conjuncts: &[Formula], seed: &[Var]) -> Vec<Var> {
    #[derive(Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    struct Pull {
        is_equal: bool,
        closed: usize,
        ties: usize,
        latest: usize,
    }
    let (mut times, mut order): (Times, _) = (seed.iter().map(|&var| (var, 0)).collect(), Vec::new());
    loop {
        let mut pulls = BTreeMap::<Var, Pull>::new();
        for tie in conjuncts.iter().filter(|conjunct| conjunct.is_tie()) {
            let Some(&latest) = tie.vars().iter().filter_map(|var| times.get(var)).max() else { continue };
            let open: Vec<Var> = tie.vars().iter().copied().filter(|var| !times.contains_key(var)).collect();
            for &var in &open {
                let pull = pulls.entry(var).or_default();
                pull.is_equal |= tie.as_lookup().is_none();
                pull.closed += usize::from(open.len() == 1);
                pull.ties += 1;
                pull.latest = pull.latest.max(latest);
            }
        }
        let Some((var, _)) = pulls.into_iter().max_by_key(|&(var, pull)| (pull, Reverse(var))) else { return order };
        order.push(var);
        times.insert(var, order.len());
    }
}
