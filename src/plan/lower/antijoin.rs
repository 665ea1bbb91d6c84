//! Anti-joins over lists that can be long, whose views are kept by a bounded search and not by a join.

use super::cases::Candidates;
use super::quantified::CountRange;
use crate::Result;
use crate::plan::compiler::Compiler;
use crate::plan::ir::{
    AntiJoin, Atom, Auxiliary, Clusters, Formula, Lookup, TrieBlocker, Var, Vars, View, vars_except,
};
use crate::store::ViewId;

impl Compiler<'_> {
    /// `exists y: blue(y) and not edge(x, y)` holds if some element is blue, and `x` is not in the [`View::Blocked`] of
    /// those that hide them all (Lemma 4.4 of Vigny's "Dynamic Query Evaluation Over Structures with Low Degree"). The
    /// result has such an atom for each set of variables that can block.
    pub fn at_least_in_antijoin(&mut self, candidates: &Candidates, least: u64) -> Result<Formula> {
        let list = self.list(candidates)?;
        let size = self.sum(&candidates.key(), [list.clone()])?;
        let (blockers, tries) = self.split_blockers(candidates.var, &candidates.blockers)?;
        let (antijoin, skips, mut args) = self.antijoin(candidates.var, &list, &blockers, &tries)?;
        args.extend(antijoin.trees.iter().map(|_| self.fresh("_")));
        let unions = antijoin.unions();
        let blocked = Lookup::new(self.add(View::Blocked { antijoin: antijoin.clone(), skips, least })?, args);
        let mut conjuncts = vec![CountRange::at_least(least).contains(&size)];
        for union in &unions {
            conjuncts.push(!match unions.len() {
                _ if antijoin.trees.iter().any(|tree| union.contains(&tree.element)) => {
                    self.blocked_through_tries(&antijoin, &blocked, union)?
                }
                1 => blocked.clone().into(),
                _ => {
                    let is_used = |place: usize| place < antijoin.key_len() || union.contains(&Var(place));
                    let places = || blocked.args.iter().copied().enumerate();
                    let nulls = places().map(|(place, arg)| Formula::atom(Atom::Null(arg)).is(!is_used(place)));
                    let head = Vec::from_iter(places().filter(|&(place, _)| is_used(place)).map(|(_, arg)| arg));
                    self.plain_sum(&head, [Formula::and(nulls.chain([blocked.clone().into()]))])?.into()
                }
            });
        }
        Ok(Formula::and(conjuncts))
    }

    /// The anti-join of a list on `entry`, its skip pointers, and the caller's variables for its key and blockers. The
    /// variable of each trie is in some blocker.
    pub fn antijoin(
        &mut self,
        entry: Var,
        list: &Lookup,
        blockers: &[Formula],
        tries: &[(Var, Clusters)],
    ) -> Result<(AntiJoin, ViewId, Vec<Var>)> {
        let key: Vars = list.args.iter().copied().filter(|&var| var != entry).collect();
        let beyond = &vars_except(entry, blockers) - &key;
        let args: Vec<Var> = key.into_iter().chain(beyond.iter().copied()).collect();
        // A reader looks up one pointer for each union of the blockers' variables.
        self.spend(64usize.saturating_mul(1 << blockers.len().min(beyond.len()).min(30)))?;
        let place = |var| Var(args.iter().position(|&arg| arg == var).unwrap_or(args.len() + tries.len()));
        let tree = |(node, &(element, trie)): (usize, &(Var, Clusters))| {
            let ([paths, reached], node) = (trie.sides, Var(node));
            let [leaves, nodes] = [Auxiliary::Leaves, Auxiliary::Nodes].map(|it| self.views.auxiliary(paths, it));
            let reached = Lookup::new(reached, vec![place(entry), node]);
            TrieBlocker { element: place(element), node, reached, paths, leaves, nodes }
        };
        let trees = Vec::from_iter((args.len()..).zip(tries).map(tree));
        let heavy = trees.iter().map(|tree| tree.reached.view).collect();
        let mut antijoin =
            AntiJoin { list: list.renamed(&place), blockers: Vec::new(), trees, entry: place(entry), heavy };
        for blocker in blockers.iter().map(|blocker| blocker.renamed(&place)) {
            if blocker.is_equality() {
                antijoin.blockers.push(blocker);
                continue;
            }
            let lookup = self.materialise(&blocker.columns(), &blocker)?;
            let column = lookup.args.iter().take_while(|&&var| var != antijoin.entry).count();
            antijoin.heavy.push(self.add(View::Heavy { view: lookup.view, column })?);
            antijoin.blockers.push(lookup.into());
        }
        antijoin.blockers.sort();
        antijoin.heavy.sort();
        Ok((antijoin.clone(), self.add(View::Skips(antijoin))?, args))
    }
}
