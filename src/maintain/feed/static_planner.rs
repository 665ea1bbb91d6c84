//! The change feed of the static engine, which keeps no view for it, and finds each change as it is read.
//!
//! A tuple of a product has an atom that changed, unless a sentence did. So each product is searched from the changed
//! rows of its atoms, one variable at a time, in lists that hold the values of both states.

use std::sync::Arc;

use crate::plan::{Atom, Clusters, Factored, FactoredPair, Formula, Lookup, Product, Var, Vars, changing_atoms};
use crate::read::{IndexOrder, Indexer};
use crate::store::ViewId;

/// One way to find the tuples of a product.
pub struct Probe {
    pub gained: bool,
    pub sentence: Formula,
    /// One view of each of these sets must have been written to.
    pub needs: Vec<Vec<ViewId>>,
    pub stages: Vec<Stage>,
}

pub struct Stage {
    pub values: Values,
    pub checks: Vec<Formula>,
    /// The key is the first that joins this pair, in the one state in which some key does.
    pub first_key: Option<(FactoredPair, Var)>,
}

pub enum Values {
    /// The rows of this atom that changed.
    Written(Lookup),
    Same(Var, Var),
    List(Var, IndexOrder, Option<Var>),
    Members(Members),
    /// The other end of a pair, with the routes of its flat view and, for its clusters, of the members by key.
    Joined {
        var: Var,
        from: Var,
        flat: IndexOrder,
        clusters: Vec<(ViewId, IndexOrder)>,
    },
}

/// The other end of a pair, from the cluster of a key that its first end has gained or lost.
pub struct Members {
    pub pair: FactoredPair,
    pub var: Var,
    pub key: Var,
    /// The members by key.
    pub order: IndexOrder,
}

/// How a search begins.
#[derive(Default)]
struct Start {
    written: Option<Lookup>,
    /// What it may assume, and also must check.
    conjuncts: Vec<Formula>,
    first_key: Option<(FactoredPair, Var)>,
    /// The whole pair, and the other side of the clusters, on its element and the key.
    members: Option<(FactoredPair, Lookup)>,
}

fn changed(atom: &Formula) -> Formula {
    !Formula::iff(atom.clone(), atom.in_state(true))
}

/// Starts that find each tuple under which an atom changed once. `key` is a variable that no formula uses.
fn starts(atom: &Formula, key: Var) -> Vec<Start> {
    let Some(Atom::Factored(pair)) = atom.as_atom() else {
        return vec![Start { written: atom.as_lookup().cloned(), ..Start::default() }];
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
            starts.push(Start {
                written: Some(sides[side].clone()),
                conjuncts: earlier
                    .iter()
                    .cloned()
                    .chain(first_is_steady)
                    .chain([changed(&own.clone().into())])
                    .collect(),
                first_key: Some((own.clone(), key)),
                members: Some((pair.clone(), sides[1 - side].clone())),
            });
        }
        earlier.push(!changed(&own.into()));
    }
    starts
}

impl Probe {
    /// Probes that together find each tuple of a product once.
    pub fn all(product: &Product, arity: usize, indexer: &mut Indexer<'_>) -> Vec<Probe> {
        let changing = || product.factors.iter().filter(|factor| factor.needs_change()).map(|factor| &factor.condition);
        let needs = Vec::from_iter(changing().map(|condition| condition.views().collect()));
        let mut conjuncts = Vec::from_iter(product.formulas().flat_map(Formula::conjuncts).cloned());
        let atoms = changing().next().map_or_else(|| changing_atoms(&conjuncts), |first| changing_atoms([first]));
        let (sentences, atoms): (Vec<_>, Vec<_>) = atoms.into_iter().partition(Formula::has_sentence);
        let mut probes = Vec::new();
        let mut add = |start: Start, conjuncts: Vec<Formula>| {
            let (closed, open): (Vec<_>, Vec<_>) = conjuncts.into_iter().partition(|it| it.vars().is_empty());
            let stages = stages(start, open, arity, indexer);
            probes.push(Probe { gained: product.gained, sentence: Formula::and(closed), needs: needs.clone(), stages });
        };
        for atom in &atoms {
            for start in starts(atom, Var(arity)) {
                add(start, conjuncts.iter().cloned().chain([changed(atom)]).collect());
            }
            conjuncts.push(!changed(atom));
        }
        if !sentences.is_empty() {
            conjuncts.push(Formula::or(sentences.iter().map(changed)));
            add(Start::default(), conjuncts);
        }
        probes
    }
}

fn stages(start: Start, mut open: Vec<Formula>, arity: usize, indexer: &mut Indexer<'_>) -> Vec<Stage> {
    let Start { written, conjuncts, mut first_key, mut members } = start;
    let ties = Vec::from_iter(open.iter().filter(|conjunct| conjunct.is_tie()).cloned());
    open.extend(conjuncts);
    let mut bound: Vars = written.iter().flat_map(|lookup| &lookup.args).copied().collect();
    let (mut next, mut stages) = (written.map(Values::Written), Vec::new());
    loop {
        if let Some(values) = next {
            let checks = open.extract_if(.., |conjunct| conjunct.vars().is_subset(&bound)).collect();
            let first_key = first_key.take_if(|(pair, _)| pair.ends.iter().all(|end| bound.contains(end)));
            stages.push(Stage { values, checks, first_key });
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
        let (var, values) = match (members, best, unbound().next()) {
            (Some((pair, Lookup { view, args, .. })), ..) => (
                args[0],
                Values::Members(Members { pair, var: args[0], key: args[1], order: indexer.order(view, &[1, 0]) }),
            ),
            (_, Some((var, tie)), _) => (
                var,
                match (tie.as_atom(), from(tie)) {
                    (Some(Atom::View(lookup)), from) => list(lookup, var, from, indexer),
                    (Some(Atom::Factored(pair)), Some(from)) => joined(pair, var, from, indexer),
                    (_, from) => Values::Same(var, from.unwrap_or(var)),
                },
            ),
            (_, _, Some(var)) => (var, Values::List(var, IndexOrder::primary(ViewId::DOMAIN), None)),
            _ => return stages,
        };
        bound.insert(var);
        next = Some(values);
    }
}

fn list(lookup: &Lookup, var: Var, from: Option<Var>, indexer: &mut Indexer<'_>) -> Values {
    let place = |wanted| lookup.args.iter().position(|&arg| Some(arg) == wanted);
    let (order, _) =
        indexer.order_by(lookup.view, |column| (Some(column) != place(from), Some(column) != place(Some(var))));
    Values::List(var, order, from)
}

fn joined(pair: &FactoredPair, var: Var, from: Var, indexer: &mut Indexer<'_>) -> Values {
    let (flat, _) = indexer.order_by(pair.relation.flat, |column| pair.ends[column] != from);
    let orders = |Clusters { sides, .. }| (sides[0], indexer.order(sides[1], &[1, 0]));
    Values::Joined { var, from, flat, clusters: pair.clusters_from(from).map(orders).collect() }
}
