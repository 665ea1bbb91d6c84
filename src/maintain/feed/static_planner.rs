//! Plans the loops of the static engine's change feed, which keeps no view of its own.
//!
//! A tuple of a product has an atom that changed, unless a sentence did. So each product is searched from the changed
//! rows of its atoms, one variable at a time. `crate::join` does not order these variables: the order of the loops is
//! the order in which users see the changes, and a loop here may also range over a cluster or over the whole domain.

use std::sync::Arc;

use super::clusters::ClusterMembers;
use super::walk::{FeedLoop, LoopNest, RowSource};
use crate::plan::{Atom, Clusters, Factored, FactoredPair, Formula, Lookup, Product, Var, Vars, changing_atoms};
use crate::read::{IndexOrder, Indexer};
use crate::store::ViewId;

/// How the outermost loops of a nest find the tuples under which an atom changed.
#[derive(Default)]
struct NestStart {
    /// The stored atom whose changed rows the outermost loop ranges over.
    changed: Option<Lookup>,
    /// These rule out the tuples that an earlier start of the same atom finds.
    checks: Vec<Formula>,
    /// See [`FeedLoop::first_key`].
    first_key: Option<(FactoredPair, Var)>,
    /// If `changed` is one side of some clusters: the factored atom, and the other side, on its end and the key.
    members: Option<(FactoredPair, Lookup)>,
}

fn changed(atom: &Formula) -> Formula {
    !Formula::iff(atom.clone(), atom.in_state(true))
}

/// Starts that find, exactly once, each tuple under which an atom changed. No formula uses the variable `key`.
fn starts(atom: &Formula, key: Var) -> Vec<NestStart> {
    let Some(Atom::Factored(pair)) = atom.as_atom() else {
        return vec![NestStart { changed: atom.as_lookup().cloned(), ..NestStart::default() }];
    };
    let (mut starts, mut earlier) = (starts(&pair.flat().into(), key), vec![!changed(&pair.flat().into())]);
    for &clusters in &pair.relation.clusters {
        let own = FactoredPair {
            relation: Arc::new(Factored { flat: pair.relation.flat, clusters: vec![clusters] }),
            ..*pair
        };
        let sides = [0, 1].map(|at| Lookup::new(clusters.sides[at], vec![pair.ends[at], key]));
        for side in [0, 1] {
            let first_is_steady = (side == 1).then(|| !changed(&sides[0].clone().into()));
            let checks = earlier.iter().cloned().chain(first_is_steady).chain([changed(&own.clone().into())]);
            starts.push(NestStart {
                changed: Some(sides[side].clone()),
                checks: checks.collect(),
                first_key: Some((own.clone(), key)),
                members: Some((pair.clone(), sides[1 - side].clone())),
            });
        }
        earlier.push(!changed(&own.into()));
    }
    starts
}

/// Nests that together find each tuple of a product exactly once.
pub fn static_nests(product: &Product, arity: usize, indexer: &mut Indexer<'_>) -> Vec<LoopNest> {
    let changing = || product.factors.iter().filter(|factor| factor.needs_change()).map(|factor| &factor.condition);
    let needs = Vec::from_iter(changing().map(|condition| condition.views().collect()));
    let mut conjuncts = Vec::from_iter(product.formulas().flat_map(Formula::conjuncts).cloned());
    let atoms = changing().next().map_or_else(|| changing_atoms(&conjuncts), |first| changing_atoms([first]));
    let (sentences, atoms): (Vec<_>, Vec<_>) = atoms.into_iter().partition(Formula::has_sentence);
    let mut nests = Vec::new();
    let mut add = |start: NestStart, conjuncts: Vec<Formula>| {
        let (closed, open): (Vec<_>, Vec<_>) = conjuncts.into_iter().partition(|it| it.vars().is_empty());
        let (sentence, loops) = (Formula::and(closed), loops(start, open, arity, indexer));
        nests.push(LoopNest { gained: product.gained, sentence, needs_writes: needs.clone(), loops, filters: vec![] });
    };
    for atom in &atoms {
        for start in starts(atom, Var(arity)) {
            add(start, conjuncts.iter().cloned().chain([changed(atom)]).collect());
        }
        conjuncts.push(!changed(atom));
    }
    if !sentences.is_empty() {
        conjuncts.push(Formula::or(sentences.iter().map(changed)));
        add(NestStart::default(), conjuncts);
    }
    nests
}

/// The loops that bind the whole head, each with the conjuncts of `open` whose last variable it binds. After the start,
/// the next variable is the one with the cheapest source.
fn loops(start: NestStart, mut open: Vec<Formula>, arity: usize, indexer: &mut Indexer<'_>) -> Vec<FeedLoop> {
    let NestStart { changed, checks, mut first_key, mut members } = start;
    let ties = Vec::from_iter(open.iter().filter(|conjunct| conjunct.is_tie()).cloned());
    open.extend(checks);
    let mut bound: Vars = changed.iter().flat_map(|lookup| &lookup.args).copied().collect();
    let (mut next, mut loops) = (changed.map(RowSource::Changed), Vec::new());
    loop {
        if let Some(source) = next {
            let checks = open.extract_if(.., |conjunct| conjunct.vars().is_subset(&bound)).collect();
            let first_key = first_key.take_if(|(pair, _)| pair.ends.iter().all(|end| bound.contains(end)));
            loops.push(FeedLoop { source, checks, first_key });
        }
        let unbound = || (0..arity).map(Var).filter(|var| !bound.contains(var));
        let tied = |var| ties.iter().filter(move |tie| tie.mentions(var)).map(move |tie| (var, tie));
        let from = |tie: &Formula| tie.vars().intersection(&bound).next().copied();
        let cost = |&(_, tie): &(Var, &Formula)| match (from(tie), tie.as_atom()) {
            (Some(_), Some(Atom::Equal(..))) => Some(0),
            (Some(_), Some(Atom::View(_))) => Some(1),
            (Some(_), _) => Some(2),
            (None, Some(Atom::View(lookup))) => Some(3 + usize::from(lookup.view == ViewId::DOMAIN)),
            (None, _) => None,
        };
        let members = members.take().filter(|(_, side)| !bound.contains(&side.args[0]));
        let best = unbound().flat_map(tied).filter(|it| cost(it).is_some()).min_by_key(cost);
        let var = members.as_ref().map(|(_, side)| side.args[0]).or(best.map(|it| it.0)).or(unbound().next());
        let Some(var) = var else { return loops };
        next = Some(match (members, best) {
            (Some((pair, Lookup { view, args, .. })), _) => {
                RowSource::Members(ClusterMembers { pair, var, key: args[1], order: indexer.order(view, &[1, 0]) })
            }
            (None, Some((_, tie))) => tied_source(tie, var, from(tie), indexer),
            (None, None) => RowSource::List(var, IndexOrder::primary(ViewId::DOMAIN), None),
        });
        bound.insert(var);
    }
}

/// The values that a positive atom allows for `var`, given its variable `from` if one is bound already.
fn tied_source(tie: &Formula, var: Var, from: Option<Var>, indexer: &mut Indexer<'_>) -> RowSource {
    match (tie.as_atom(), from) {
        (Some(Atom::View(lookup)), _) => {
            let place = |wanted| lookup.args.iter().position(|&arg| Some(arg) == wanted);
            let rank = |column| (Some(column) != place(from), Some(column) != place(Some(var)));
            RowSource::List(var, indexer.order_by(lookup.view, rank).0, from)
        }
        (Some(Atom::Factored(pair)), Some(from)) => {
            let (flat, _) = indexer.order_by(pair.relation.flat, |column| pair.ends[column] != from);
            let orders = |Clusters { sides, .. }| (sides[0], indexer.order(sides[1], &[1, 0]));
            RowSource::Paired { var, from, flat, clusters: pair.clusters_from(from).map(orders).collect() }
        }
        _ => RowSource::Same(var, from.unwrap_or(var)),
    }
}
