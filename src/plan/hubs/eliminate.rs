//! Removes a quantifier where some of its candidates, or of their blockers, are hubs.

use std::collections::BTreeMap;

use super::aggregate::is_flat;
use super::outside;
use crate::Result;
use crate::plan::compiler::{Compiler, in_range};
use crate::plan::ir::{
    AntiJoin, Atom, Auxiliary, Clusters, Context, FactoredPair, Formula, Lookup, Range, Term, TrieBlocker, Var, Vars,
    cover, others,
};
use crate::plan::lower::{Part, replace};

const THREE: &str = "a variable that is related to three or more others, which share no atom";

/// For some variables, the disjoint clusters of what each hides.
type Tries = Vec<(Var, Clusters)>;

/// A positive factored atom on `var` that no lookup covers.
pub(super) fn open_pair(var: Var, near: &Formula) -> Option<&FactoredPair> {
    near.conjuncts().iter().find_map(|conjunct| match conjunct.as_atom()? {
        Atom::Factored(pair) if pair.ends.contains(&var) && conjunct.vars().len() == 2 => {
            cover(conjunct.vars(), near.conjuncts()).is_none().then_some(pair)
        }
        _ => None,
    })
}

impl Compiler<'_> {
    /// `exists`, by these rules only.
    pub(super) fn some(&mut self, var: Var, body: &Formula) -> Result<Formula> {
        self.eliminate_admitted(var, body, Range::SOME, &Context::default())
    }

    /// "The part has at least `least` values", which is not zero.
    pub fn at_least_near_hubs(&mut self, var: Var, part: &Part, least: u64) -> Result<Formula> {
        let (key, conjuncts) = (others(var, [&part.near]), part.near.conjuncts());
        let is_counter = part.blockers.is_empty() && is_flat(&key, conjuncts);
        let is_alone = conjuncts.iter().filter(|conjunct| conjunct.vars().len() > 1).count() == 1;
        match open_pair(var, &part.near) {
            Some(pair) if least == 1 && (is_alone || !is_counter) => self.distribute(var, pair, part),
            _ if is_counter => {
                let counter = self.sum(&part.key(var), vec![Term::new(part.near.clone())])?;
                Ok(in_range(&counter, Range { least, ..Range::SOME }))
            }
            Some(_) => Err(outside("a threshold on what two variables reach in two or more steps")),
            None if !part.blockers.is_empty() && !key.is_empty() && part.blockers.iter().all(Formula::is_equality) => {
                self.one_more(var, part, least)
            }
            None if !part.blockers.is_empty() => self.unblocked(var, part, least),
            None => {
                let [first, second] = part.key(var)[..] else { return Err(outside(THREE)) };
                let side = |other: Var| Formula::and(conjuncts.iter().filter(|it| !it.mentions(other)).cloned());
                if conjuncts.iter().any(|conjunct| conjunct.mentions(var) && key.is_subset(conjunct.vars())) {
                    return Err(outside(THREE));
                }
                self.compose(var, [first, second], [side(second), side(first)], least)
            }
        }
    }

    /// A value that must be avoided only asks for one more, and only if it is among them.
    fn one_more(&mut self, var: Var, part: &Part, least: u64) -> Result<Formula> {
        let rest = Part { near: part.near.clone(), blockers: part.blockers[1..].to_vec() };
        let avoided = others(var, &part.blockers[..1]).into_iter().next().unwrap_or(var);
        let is_among = rest.body().replacing(var, avoided);
        let (enough, spare) = (self.at_least(var, &rest, least)?, self.at_least(var, &rest, least.saturating_add(1))?);
        self.charge(Formula::or([spare, Formula::and([enough, !is_among])]))
    }

    /// A value that a factored atom gives is in its flat view, or in the cluster of a key of the other end.
    fn distribute(&mut self, var: Var, pair: &FactoredPair, part: &Part) -> Result<Formula> {
        let body = part.body();
        let (atom, other) = (Formula::from(pair.clone()), pair.other_end(var));
        let mut ways = vec![self.some(var, &replace(&body, &atom, pair.flat().into()))?];
        for clusters in pair.clusters_from(other) {
            let key = self.key(clusters);
            let [keys, cluster] = self.sides(clusters, [other, var], key);
            let in_cluster = self.some(var, &replace(&body, &atom, cluster))?;
            ways.push(self.some(key, &Formula::and([keys, in_cluster]))?);
        }
        self.unite(Formula::or(ways))
    }

    /// Splits the lookups and factored atoms among some blockers, so that few hide any one entry. Those that come after
    /// a hub no longer hide it themselves: it is a key on their paths. Returns the flat blockers, and for each other
    /// variable its trie.
    pub fn split_blockers(&mut self, entry: Var, blockers: &[Formula]) -> Result<(Vec<Formula>, Tries)> {
        let (mut flat, mut tries, mut groups) = (Vec::new(), Vec::new(), BTreeMap::<Var, Vec<Formula>>::new());
        for blocker in blockers {
            match (blocker.as_atom(), &Vec::from_iter(others(entry, [blocker]))[..]) {
                (Some(Atom::Equal(..)), _) => flat.push(blocker.clone()),
                (_, &[other]) => groups.entry(other).or_default().push(blocker.clone()),
                _ => return Err(outside("a negated atom on three or more variables, not all of which share another")),
            }
        }
        for (other, group) in groups {
            let hides =
                if let [only] = &group[..] { only.clone() } else { self.union([other, entry], &Formula::or(group))? };
            let (rows, mut clusters) = match hides.as_atom() {
                Some(Atom::Factored(pair)) => (pair.flat().into(), pair.clusters_from(other).collect()),
                _ => (hides, Vec::new()),
            };
            flat.push(self.oriented(&rows, entry, other, false)?.into());
            let (earlier, copy) = (self.oriented(&rows, entry, other, true)?, self.fresh("_"));
            let hubs = Formula::from(self.plain_sum(&[entry], vec![Term::new(earlier.clone().into())])?);
            let itself =
                self.plain_sum(&[entry, copy], vec![Term::new(Formula::and([hubs, Formula::equal(entry, copy)]))])?;
            clusters
                .push(Clusters { sides: [earlier.view, itself.view], owners: self.keys.owners.get(&entry).copied() });
            tries.push((other, self.disjoint(clusters, 1)?));
        }
        Ok((flat, tries))
    }

    /// The blocker that a trie is, over the variables of an anti-join.
    pub fn tree(&self, trie: Clusters, element: Var, node: Var, entry: Var) -> TrieBlocker {
        let [paths, reached] = trie.sides;
        let [leaves, nodes] = [Auxiliary::Leaves, Auxiliary::Nodes].map(|it| self.views.auxiliary(paths, it));
        TrieBlocker { element, node, reached: Lookup::new(reached, vec![entry, node]), paths, leaves, nodes }
    }

    /// "Some row of `blocked` has values for just the variables of `union`, and these values fit." The anti-join's own
    /// variables stand for `args`. A row with a node and no element is true of all the elements below that node.
    pub fn blocked_through_trees(&mut self, antijoin: &AntiJoin, blocked: &Lookup, union: &Vars) -> Result<Formula> {
        let arg = |place: Var| blocked.args[place.0];
        let is_null = |place: Var| Formula::atom(Atom::Null(arg(place)));
        let head: Vec<Var> = (0..antijoin.key_len()).map(Var).chain(union.iter().copied()).map(arg).collect();
        let (trees, unused): (Vec<&TrieBlocker>, Vec<_>) =
            antijoin.trees.iter().partition(|tree| union.contains(&tree.element));
        if head.len() > 2 {
            return Err(outside(THREE));
        }
        let plain = (antijoin.key_len()..antijoin.entry.0 - antijoin.trees.len()).map(Var);
        let plain = plain.filter(|&place| trees.iter().all(|tree| tree.element != place));
        let nulls = plain.map(|place| is_null(place).is(!union.contains(&place)));
        let row =
            Formula::and(nulls.chain(unused.iter().map(|tree| is_null(tree.node))).chain([blocked.clone().into()]));

        // Each way has at most one variable that is not yet joined to its node.
        let mut ways: Vec<(Formula, Option<&TrieBlocker>)> = vec![(row, None)];
        for tree in trees {
            let (element, node, spare) = (arg(tree.element), arg(tree.node), self.fresh("_"));
            let below = Formula::from(Lookup::new(tree.paths, vec![element, node]));
            let mut longer = Vec::new();
            for (way, open) in ways {
                let named = Formula::and([way.clone(), !is_null(tree.element)]);
                let unnamed = Formula::and([way, is_null(tree.element), !is_null(tree.node)]).replacing(element, spare);
                longer.push((named, open));
                longer.push(match open.is_none() && head.len() == 2 {
                    true => (unnamed, Some(tree)),
                    false => (Formula::and([unnamed, below.clone()]), open),
                });
            }
            ways = longer;
        }
        let mut by_tree = BTreeMap::<Option<Var>, Vec<Term>>::new();
        for (way, open) in ways {
            by_tree.entry(open.map(|tree| tree.element)).or_default().push(Term::new(way));
        }
        let flat = by_tree.remove(&None).unwrap_or_default();
        let [first, second] = head[..] else { return self.plain_sum(&head, flat).map(Formula::from) };
        let mut clusters = Vec::new();
        for tree in &antijoin.trees {
            let Some(terms) = by_tree.remove(&Some(tree.element)) else { continue };
            let is_first = arg(tree.element) == first;
            let rows = self.plain_sum(&[if is_first { second } else { first }, arg(tree.node)], terms)?;
            let owners = Some(self.views.auxiliary(tree.paths, Auxiliary::Owners));
            let below = Clusters { sides: [tree.paths, rows.view], owners };
            clusters.push(if is_first { below } else { below.reversed() });
        }
        self.factored([first, second], flat, clusters)
    }
}
