//! Quantifier elimination where some of the candidates, or of their blockers, are hubs.

use std::collections::BTreeMap;

use crate::Result;
use crate::plan::compiler::{Compiler, decline};
use crate::plan::ir::{
    AntiJoin, Atom, Auxiliary, Clusters, FactoredPair, Formula, Lookup, Term, TrieBlocker, Var, Vars, cover,
    vars_except,
};
use crate::plan::lower::{Candidates, CountRange};

const THREE_UNRELATED: &str = "a variable that is related to three or more others, which share no atom";

/// For each variable of some blockers, the disjoint clusters of the entries that it hides.
type Tries = Vec<(Var, Clusters)>;

/// A positive factorised atom on `var` that no lookup covers.
pub(super) fn uncovered_pair(var: Var, join: &Formula) -> Option<&FactoredPair> {
    join.conjuncts().iter().find_map(|conjunct| match conjunct.as_atom()? {
        Atom::Factored(pair) if pair.ends.contains(&var) && conjunct.vars().len() == 2 => {
            cover(conjunct.vars(), join.conjuncts()).is_none().then_some(pair)
        }
        _ => None,
    })
}

impl Compiler<'_> {
    /// [`at_least`](Self::at_least) with flat views only. `least` is not zero.
    pub fn at_least_with_hubs(&mut self, candidates: &Candidates, least: u64) -> Result<Formula> {
        let &Candidates { var, ref join, ref blockers } = candidates;
        let (key, conjuncts) = (vars_except(var, [join]), join.conjuncts());
        let is_counter = blockers.is_empty() && candidates.has_flat_key();
        let is_alone = conjuncts.iter().filter(|conjunct| conjunct.vars().len() > 1).count() == 1;
        match uncovered_pair(var, join) {
            Some(pair) if least == 1 && (is_alone || !is_counter) => self.distribute(pair, candidates),
            _ if is_counter => Ok(CountRange::at_least(least).contains(&self.sum(&candidates.key(), [join.clone()])?)),
            Some(_) => Err(decline("a threshold on what two variables reach in two or more steps")),
            None if !blockers.is_empty() && !key.is_empty() && blockers.iter().all(Formula::is_equality) => {
                self.without_inequality(candidates, least)
            }
            None if !blockers.is_empty() => self.at_least_in_antijoin(candidates, least),
            None => {
                let [first, second] = candidates.key()[..] else { return Err(decline(THREE_UNRELATED)) };
                let side = |other: Var| join.filtered(|it| !it.mentions(other));
                if conjuncts.iter().any(|conjunct| conjunct.mentions(var) && key.is_subset(conjunct.vars())) {
                    return Err(decline(THREE_UNRELATED));
                }
                self.compose(var, [first, second], [side(second), side(first)], least)
            }
        }
    }

    /// Removes a `!=`: `exists y: edge(x, y) and y != z` is `degree(x) >= 2 or degree(x) >= 1 and not edge(x, z)`.
    fn without_inequality(&mut self, candidates: &Candidates, least: u64) -> Result<Formula> {
        let mut rest = candidates.clone();
        let avoided = rest.blockers.remove(0).other_var(rest.var);
        let is_among = rest.body().replacing(rest.var, avoided);
        let (enough, spare) = (self.at_least(&rest, least)?, self.at_least(&rest, least.saturating_add(1))?);
        self.charge(Formula::or([spare, Formula::and([enough, !is_among])]))
    }

    /// Distributes `exists y` over a factorised atom `r(x, y)`: either `y` is in a stored row of `x`, or
    /// `exists k: keys(x, k) and exists y: cluster(y, k)`.
    fn distribute(&mut self, pair: &FactoredPair, candidates: &Candidates) -> Result<Formula> {
        let (var, body) = (candidates.var, candidates.body());
        let (atom, other) = (Formula::from(pair.clone()), pair.other_end(var));
        let mut ways = vec![self.exists(var, &body.with_conjunct(&atom, pair.flat().into()))?];
        for clusters in pair.clusters_from(other) {
            let key = self.key(clusters);
            let [keys, cluster] = self.sides(clusters, [other, var], key);
            let in_cluster = self.exists(var, &body.with_conjunct(&atom, cluster))?;
            ways.push(self.exists(key, &Formula::and([keys, in_cluster]))?);
        }
        self.store_union(Formula::or(ways))
    }

    /// With hubs, rewrites blockers so that few values hide any one entry. `edge(z, entry)` stays a blocker unless the
    /// entry comes before `z`. Such an entry is a hub, and becomes a key on the path of `z` in a trie.
    pub fn split_blockers(&mut self, entry: Var, blockers: &[Formula]) -> Result<(Vec<Formula>, Tries)> {
        if self.hubs.is_none() {
            return Ok((blockers.to_vec(), Vec::new()));
        }
        let (mut flat, mut tries, mut groups) = (Vec::new(), Vec::new(), BTreeMap::<Var, Vec<Formula>>::new());
        for blocker in blockers {
            match (blocker.as_atom(), &Vec::from_iter(vars_except(entry, [blocker]))[..]) {
                (Some(Atom::Equal(..)), _) => flat.push(blocker.clone()),
                (_, &[other]) => groups.entry(other).or_default().push(blocker.clone()),
                _ => return Err(decline("a negated atom on three or more variables, not all of which share another")),
            }
        }
        for (other, group) in groups {
            let hides =
                if let [only] = &group[..] { only.clone() } else { self.union([other, entry], [Formula::or(group)])? };
            let (rows, mut clusters) = match hides.as_atom() {
                Some(Atom::Factored(pair)) => (pair.flat().into(), pair.clusters_from(other).collect()),
                _ => (hides, Vec::new()),
            };
            flat.push(self.oriented(&rows, entry, other, false)?.into());
            let (earlier, copy) = (self.oriented(&rows, entry, other, true)?, self.fresh("_"));
            let hubs = Formula::from(self.plain_sum(&[entry], [earlier.clone()])?);
            let itself = self.plain_sum(&[entry, copy], [Formula::and([hubs, Formula::equal(entry, copy)])])?;
            let owners = self.node_owners.get(&entry).copied();
            clusters.push(Clusters { sides: [earlier.view, itself.view], owners });
            tries.push((other, self.disjoint(clusters, 1)?));
        }
        Ok((flat, tries))
    }

    /// "The values of the variables in `union` block the list", for an anti-join with tries. A row of `blocked` with a
    /// node and no element stands for all the elements below that node, so for two variables the result is factorised.
    pub fn blocked_through_tries(&mut self, antijoin: &AntiJoin, blocked: &Lookup, union: &Vars) -> Result<Formula> {
        let arg = |place: Var| blocked.args[place.0];
        let is_null = |place: Var| Formula::atom(Atom::Null(arg(place)));
        let head: Vec<Var> = (0..antijoin.key_len()).map(Var).chain(union.iter().copied()).map(arg).collect();
        let (trees, unused): (Vec<&TrieBlocker>, Vec<_>) =
            antijoin.trees.iter().partition(|tree| union.contains(&tree.element));
        if head.len() > 2 {
            return Err(decline(THREE_UNRELATED));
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
