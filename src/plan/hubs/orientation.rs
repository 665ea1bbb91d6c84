//! Orients atoms by the order of the hubs, and tracks the views in which a value has few rows as a result.

use crate::Result;
use crate::plan::compiler::{Compiler, decline};
use crate::plan::ir::{Atom, Auxiliary, Clusters, Formula, Lookup, Term, Trie, Var, View};
use crate::store::ViewId;

impl Compiler<'_> {
    /// A fresh variable for the keys of some clusters.
    pub(super) fn key(&mut self, clusters: Clusters) -> Var {
        let key = self.fresh("_");
        self.node_owners.extend(clusters.owners.map(|owners| (key, owners)));
        key
    }

    /// The two atoms that put each of `ends` in its cluster of `key`.
    pub(super) fn sides(&mut self, clusters: Clusters, ends: [Var; 2], key: Var) -> [Formula; 2] {
        self.low_fanout.extend(clusters.sides);
        [0, 1].map(|side| Lookup::new(clusters.sides[side], vec![ends[side], key]).into())
    }

    /// The variable for which this conjunct leaves few values once `from` has one, even a hub.
    pub(super) fn low_fanout_from(&self, conjunct: &Formula, from: Var) -> Option<Var> {
        let lookup = conjunct.as_lookup().filter(|lookup| self.low_fanout.contains(&lookup.view))?;
        (lookup.args[0] == from).then(|| lookup.args[1])
    }

    fn order(&self) -> Result<ViewId> {
        self.hubs.ok_or_else(|| decline("an order of the hubs"))
    }

    /// "The element is a hub." Every node counts as one.
    pub(super) fn is_hub(&self, var: Var) -> Result<Formula> {
        let is_node = self.node_owners.contains_key(&var);
        Ok(if is_node { Formula::constant(true) } else { Lookup::new(self.order()?, vec![var]).into() })
    }

    /// One half of a flat binary conjunction: the rows in which `key` comes before `element`, as `v(element, key)`, or
    /// the others, as `v(key, element)`. An element has few neighbours before it, so either view has a low fan-out.
    pub(super) fn oriented(&mut self, rows: &Formula, key: Var, element: Var, is_before: bool) -> Result<Lookup> {
        let mut conjuncts = vec![rows.clone()];
        let [first, second] = [key, element].map(|var| {
            let Some(&owners) = self.node_owners.get(&var) else { return var };
            let hub = self.fresh("_");
            conjuncts.push(Lookup::new(owners, vec![var, hub]).into());
            hub
        });
        conjuncts.push(Formula::atom(Atom::Precedes(self.order()?, first, second)).is(is_before));
        if is_before {
            conjuncts.push(self.is_hub(key)?);
        }
        let head = if is_before { [element, key] } else { [key, element] };
        let term = self.store_covered_pairs(Term::new(Formula::and(conjuncts)))?;
        self.plain_sum(&head, [term]).inspect(|lookup| _ = self.low_fanout.insert(lookup.view))
    }

    /// The pairs that at least `least` keys of some clusters have, each under just one key, which is a node of a trie.
    pub(super) fn disjoint(&mut self, mut clusters: Vec<Clusters>, least: u64) -> Result<Clusters> {
        clusters.sort();
        let paths = self.add(View::Trie(Trie { clusters, least, hubs: self.order()? }))?;
        let [reached, owners] = [Auxiliary::Reached, Auxiliary::Owners].map(|it| self.views.auxiliary(paths, it));
        Ok(Clusters { sides: [paths, reached], owners: Some(owners) })
    }
}
