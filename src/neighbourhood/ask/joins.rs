//! Plans the join of one term. Unlike those of the dynamic engine, it needs no stored view and no new index on facts.

use super::locality::width;
use super::operators::{Goal, Join, Stage, Supply};
use super::planner::Planner;
use crate::join::schedule;
use crate::plan::{Atom, Formula, Having, Lookup, Term, Var, Vars, View};
use crate::read::Indexer;
use crate::store::FactIndex;

/// What is left to do of a term.
struct Open {
    known: Vars,
    conjuncts: Vec<Formula>,
    weights: Vec<Lookup>,
}

impl Open {
    fn strike(&mut self, lookup: &Lookup) {
        self.conjuncts.retain(|conjunct| conjunct.as_lookup() != Some(lookup));
    }
}

impl Planner<'_> {
    pub fn join(&mut self, term: &Term, seed: &[Var]) -> Join {
        let (conjuncts, weights) = (term.condition.conjuncts().to_vec(), term.weights.clone());
        let mut open = Open { known: seed.iter().copied().collect(), conjuncts, weights };
        let mut stages = vec![self.stage(Supply::Given, &mut open)];
        for var in schedule(&term.conjuncts(), seed) {
            if let Some(supply) = self.supply(var, &mut open) {
                open.known.insert(var);
                stages.push(self.stage(supply, &mut open));
            }
        }
        debug_assert!(open.conjuncts.is_empty() && open.weights.is_empty(), "a term is tied");
        Join { width: width(term), seed: seed.to_vec(), factor: term.factor.into(), stages }
    }

    /// The stage that checks all that has its values now, the tables first.
    fn stage(&mut self, supply: Supply, Open { known, conjuncts, weights }: &mut Open) -> Stage {
        let mut due = Vec::from_iter(conjuncts.extract_if(.., |conjunct| conjunct.vars().is_subset(known)));
        due.sort_by_cached_key(|conjunct| conjunct.lookups().map(|lookup| self.setting.views.rank(lookup.view)).max());
        let weights = weights.extract_if(.., |weight| weight.args.iter().all(|arg| known.contains(arg)));
        Stage {
            supply,
            checks: due.iter().map(|conjunct| self.test(conjunct)).collect(),
            weights: weights.map(|weight| self.call(&weight, |_| true, Goal::Sum)).collect(),
        }
    }

    /// `None` for a variable that a wide fact has supplied along with another.
    fn supply(&mut self, var: Var, open: &mut Open) -> Option<Supply> {
        let known = open.known.clone();
        if known.contains(&var) {
            return None;
        }
        let earlier = open.conjuncts.iter().find_map(|conjunct| match *conjunct.as_atom()? {
            Atom::Equal(left, right) if left == var || right == var => {
                [left, right].into_iter().find(|it| known.contains(it))
            }
            _ => None,
        });
        if let Some(earlier) = earlier {
            return Some(Supply::Same { var, earlier });
        }
        let lookups = open.conjuncts.iter().filter_map(Formula::as_lookup).chain(&open.weights);
        let ties = lookups.filter(|tie| tie.args.contains(&var) && tie.args.iter().any(|arg| known.contains(arg)));
        let ties = Vec::from_iter(ties.cloned());
        let is_stored = |tie: &&Lookup| matches!(self.setting.views.get(tie.view), View::Stored(_));
        let pairs = Vec::from_iter(ties.iter().filter(is_stored).filter(|tie| tie.args.len() == 2));
        if !pairs.is_empty() {
            let list = |pair: &Lookup| {
                open.strike(pair);
                let (order, columns) = Indexer::new(&mut self.store).order_by(pair.view, |at| pair.args[at] == var);
                (order, pair.args[columns[0]])
            };
            return Some(Supply::Pairs { var, lists: pairs.into_iter().map(list).collect() });
        }
        let unknown = |tie: &Lookup| tie.args.iter().filter(|arg| !known.contains(arg)).count();
        let tie = ties.iter().min_by_key(|tie| (unknown(tie), self.setting.views.rank(tie.view)))?;
        if let Some(FactIndex::InvertedIndex(inverted)) = self.shelf(tie.view).map(|shelf| shelf.fact_index) {
            open.strike(tie);
            let fresh = tie.args.iter().map(|&arg| open.known.insert(arg)).collect();
            let known = tie.args.iter().copied().filter(|arg| known.contains(arg)).collect();
            return Some(Supply::Facts { inverted, args: tie.args.clone(), fresh, known });
        }
        if self.has_table(tie.view) {
            let order = |column: usize| (!known.contains(&tie.args[column]), tie.args[column] != var);
            let (order, columns) = Indexer::new(&mut self.store).order_by(tie.view, order);
            let prefix = columns.iter().map(|&column| tie.args[column]).filter(|arg| known.contains(arg)).collect();
            return Some(Supply::Rows { var, order, prefix });
        }
        let column = Var(tie.args.iter().position(|&arg| arg == var)?);
        let call = self.call(tie, |arg| known.contains(&arg), Goal::List(column));
        if unknown(tie) > 1 {
            return Some(Supply::Derived { var, call, having: Having::PRESENT, is_weight: false });
        }
        // The list has the weights of whole rows, so the lookup need not be made again.
        let weight = open.weights.iter().position(|weight| weight == tie).map(|place| open.weights.remove(place));
        open.strike(tie);
        Some(Supply::Derived { var, call, having: tie.having, is_weight: weight.is_some() })
    }
}
