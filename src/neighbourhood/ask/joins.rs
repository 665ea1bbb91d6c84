//! Plans the join of one term, with access paths that take no stored view and no new index on facts.

use super::locality::width;
use super::operators::{OnDemand, StepChecks, SubqueryKind, TermJoin};
use super::planner::TypePlanner;
use crate::join::{AccessPath, Join, PartialJoin, StepPlanner};
use crate::plan::{Formula, Having, Lookup, Term, Var, View};
use crate::read::Indexer;
use crate::store::FactIndex;

struct TermPlanner<'p, 'a> {
    planner: &'p mut TypePlanner<'a>,
    /// The weights that no step has multiplied in yet.
    weights: Vec<Lookup>,
}

impl TypePlanner<'_> {
    pub fn join(&mut self, term: &Term, seed: &[Var]) -> TermJoin {
        let planner = &mut TermPlanner { planner: self, weights: term.weights.clone() };
        let join = Join::plan(&term.conjuncts(), term.condition.conjuncts(), seed, planner);
        TermJoin { join, width: width(term), factor: term.factor.into() }
    }
}

impl StepPlanner<OnDemand, StepChecks> for TermPlanner<'_, '_> {
    fn access(&mut self, var: Var, mut ties: Vec<&Lookup>, join: &mut PartialJoin<'_>) -> AccessPath<OnDemand> {
        let (views, indexer) = (self.planner.context.views, &mut Indexer::new(&mut self.planner.store));
        let pairs = ties.iter().filter(|tie| tie.args.len() == 2 && matches!(views.get(tie.view), View::Stored(_)));
        let pairs = Vec::from_iter(pairs.map(|pair| join.pair(pair, true, indexer)));
        if !pairs.is_empty() {
            return AccessPath::Pairs(pairs);
        }
        let unknown = |tie: &Lookup| tie.args.iter().filter(|&&arg| !join.is_known(arg)).count();
        ties.sort_by_key(|tie| (unknown(tie), views.rank(tie.view)));
        let (tie @ Lookup { view, args, .. }, is_whole_row) = (ties[0], unknown(ties[0]) == 1);
        let column = args.iter().take_while(|&&arg| arg != var).count();
        if let Some(FactIndex::InvertedIndex(inverted)) = self.planner.fact_table(*view).map(|it| it.fact_index) {
            let known = Vec::from_iter(args.iter().copied().filter(|&arg| join.is_known(arg)));
            let fresh = (0..args.len()).map(|at| !known.contains(&args[at]) && !args[..at].contains(&args[at]));
            join.bind(args);
            join.ensure(tie, true);
            let (args, fresh) = (args.clone(), fresh.collect());
            return AccessPath::Custom(OnDemand::Facts { inverted, args, fresh, known, column });
        }
        if self.planner.has_table(*view) {
            return AccessPath::Shortest(vec![join.list(tie, &mut Indexer::new(&mut self.planner.store))]);
        }
        let call = self.planner.call(tie, |arg| join.is_known(arg), SubqueryKind::GroupBy(Var(column)));
        if !is_whole_row {
            return AccessPath::Custom(OnDemand::Groups { call, having: Having::PRESENT, is_weight: false });
        }
        // Each group is one row with its weight, so the lookup need not be made again.
        let weight = self.weights.iter().position(|weight| weight == tie).map(|place| self.weights.remove(place));
        join.ensure(tie, true);
        AccessPath::Custom(OnDemand::Groups { call, having: tie.having, is_weight: weight.is_some() })
    }

    /// Lower views come first, so tables are read before subqueries are run.
    fn checks(&mut self, mut due: Vec<&Formula>, join: &PartialJoin<'_>) -> StepChecks {
        let TermPlanner { planner, weights } = self;
        due.sort_by_cached_key(|conjunct| conjunct.lookups().map(|it| planner.context.views.rank(it.view)).max());
        let weights = weights.extract_if(.., |weight| join.is_due(&weight.args));
        StepChecks {
            predicates: due.iter().map(|conjunct| planner.predicate(conjunct)).collect(),
            weights: weights.map(|weight| planner.call(&weight, |_| true, SubqueryKind::Sum)).collect(),
        }
    }
}
