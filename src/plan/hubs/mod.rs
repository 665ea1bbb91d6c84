//! The static engine's rules: plans whose views stay linear in size, and in work, where the data has hubs.
//!
//! The hubs have a fixed order, and come before all other elements. A view is *flat* if it has about as many rows as the
//! data: it is unary, or every two of its variables share a flat atom. Pairs that are not are kept
//! [`Factored`](super::Factored), by the earliest hub between them. `lean` sums a term into a flat view without walking
//! its assignments, `pairs` makes factored relations, `eliminate` removes quantifiers, and `supply` lists values.
//!
//! A rule that does not apply says so with [`outside`], and [`Compiler::or_plainly`] then takes the ordinary one.

mod aggregate;
mod eliminate;
mod enumerate;
mod factorise;

use std::collections::{BTreeMap, BTreeSet};

use super::compiler::Compiler;
use super::ir::{Atom, Auxiliary, Clusters, Context, FactoredPair, Formula, Lookup, Term, Trie, Var, View};
use crate::store::ViewId;
use crate::{Error, ErrorKind, Result};

pub use aggregate::is_flat;

/// What the compiler knows of the variables and views that these rules have made.
#[derive(Default)]
pub struct Keys {
    /// The variables that stand for nodes of a trie, with the view of their hubs.
    owners: BTreeMap<Var, ViewId>,
    /// The binary views in which a value of the first column has few rows.
    few: BTreeSet<ViewId>,
}

/// The refusal of a rule. `what` names what it cannot do in linear time.
pub fn outside(what: &str) -> Error {
    Error::new(ErrorKind::Unsupported, what)
}

impl Compiler<'_> {
    /// Compiles by these rules if they are on and apply, and otherwise by the ordinary ones, for which `compile` must
    /// [`admit`](Self::admit) its input.
    pub fn or_plainly<T>(&mut self, compile: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        match compile(self) {
            Err(reason) if self.hubs.is_some() && reason.kind() == ErrorKind::Unsupported => {
                let hubs = self.hubs.take();
                let outcome = compile(self);
                self.hubs = hubs;
                outcome.inspect(|_| _ = self.concession.get_or_insert_with(|| reason.message().to_owned()))
            }
            outcome => outcome,
        }
    }

    /// The ordinary rules know no factored atoms, so for them all those pairs are stored.
    pub fn admit(&mut self, formula: &Formula) -> Result<Formula> {
        if self.hubs.is_some() {
            Ok(formula.clone())
        } else {
            self.without_pairs(formula, &|_| Formula::constant(true))
        }
    }

    pub fn admit_context(&mut self, context: &Context) -> Result<Context> {
        Ok(Context { known: context.known.iter().map(|known| self.admit(known)).collect::<Result<_>>()? })
    }

    /// Replaces each factored atom by a view of those of its pairs that satisfy their `guard`.
    fn without_pairs(&mut self, formula: &Formula, guard: &dyn Fn(&FactoredPair) -> Formula) -> Result<Formula> {
        let mut stored = BTreeMap::new();
        for pair in BTreeSet::from_iter(formula.pairs()) {
            let (guard, mut ways) = (guard(pair), vec![Formula::from(pair.flat())]);
            for &clusters in &pair.relation.clusters {
                let key = self.key(clusters);
                ways.push(Formula::and(self.sides(clusters, pair.ends, key)));
            }
            let head = Vec::from_iter(BTreeSet::from(pair.ends));
            let terms = ways.into_iter().map(|way| Term::new(Formula::and([way, guard.clone()])));
            stored.insert(Atom::Factored(pair.clone()), Atom::View(self.plain_sum(&head, terms.collect())?));
        }
        Ok(if stored.is_empty() {
            formula.clone()
        } else {
            formula.with_atoms(&|it| stored.get(it).unwrap_or(it).clone())
        })
    }

    /// A variable for the keys of some clusters.
    fn key(&mut self, clusters: Clusters) -> Var {
        let key = self.fresh("_");
        self.keys.owners.extend(clusters.owners.map(|owners| (key, owners)));
        key
    }

    fn sides(&mut self, clusters: Clusters, ends: [Var; 2], key: Var) -> [Formula; 2] {
        self.keys.few.extend(clusters.sides);
        [0, 1].map(|side| Lookup::new(clusters.sides[side], vec![ends[side], key]).into())
    }

    /// The variable that this conjunct leaves few values for, however many rows `from` has elsewhere.
    fn few_from(&self, conjunct: &Formula, from: Var) -> Option<Var> {
        let lookup = conjunct.as_lookup().filter(|lookup| self.keys.few.contains(&lookup.view))?;
        (lookup.args[0] == from).then(|| lookup.args[1])
    }

    fn order(&self) -> Result<ViewId> {
        self.hubs.ok_or_else(|| outside("an order of the hubs"))
    }

    /// "The element is a hub." Every node counts as one.
    fn is_hub(&self, var: Var) -> Result<Formula> {
        let is_node = self.keys.owners.contains_key(&var);
        Ok(if is_node { Formula::constant(true) } else { Lookup::new(self.order()?, vec![var]).into() })
    }

    /// The rows of a flat conjunction in which `key` does, or does not, come before `element`. If it does, the view
    /// has the element first, and otherwise the key. Either way, a value of its first column has few rows.
    fn oriented(&mut self, rows: &Formula, key: Var, element: Var, is_before: bool) -> Result<Lookup> {
        let mut conjuncts = vec![rows.clone()];
        let [first, second] = [key, element].map(|var| {
            let Some(&owners) = self.keys.owners.get(&var) else { return var };
            let hub = self.fresh("_");
            conjuncts.push(Lookup::new(owners, vec![var, hub]).into());
            hub
        });
        conjuncts.push(Formula::atom(Atom::Precedes(self.order()?, first, second)).is(is_before));
        if is_before {
            conjuncts.push(self.is_hub(key)?);
        }
        let head = if is_before { [element, key] } else { [key, element] };
        let terms = self.lean_filters(Term::new(Formula::and(conjuncts)))?;
        self.plain_sum(&head, vec![terms]).inspect(|lookup| _ = self.keys.few.insert(lookup.view))
    }

    /// The same pairs as those that `least` keys of some clusters have, but each under one key.
    fn disjoint(&mut self, mut clusters: Vec<Clusters>, least: u64) -> Result<Clusters> {
        clusters.sort();
        let paths = self.add(View::Trie(Trie { clusters, least, hubs: self.order()? }))?;
        let [reached, owners] = [Auxiliary::Reached, Auxiliary::Owners].map(|it| self.views.auxiliary(paths, it));
        Ok(Clusters { sides: [paths, reached], owners: Some(owners) })
    }
}
