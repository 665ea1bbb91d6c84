//! Lets the types shorten the build of a view that is to be maintained.

use super::evaluator::TypeEvaluator;
use super::locality::{BaseInputs, lookups, width};
use super::memo::Memo;
use super::operators::SubqueryKind;
use super::planner::{Measure, TypeContext, TypePlanner};
use crate::maintain::{Precomputed, TermBuild};
use crate::neighbourhood::index::TypeIndex;
use crate::plan::Var;
use crate::read::Steps;
use crate::store::ViewId;

/// A type scan is tried only if it has this many times fewer types to visit than the build has joins to start.
const SAVING: usize = 16;

/// Joining from the anchors that a scan finds pays only if they are this many times fewer, too.
const SELECTIVE: usize = 4;

/// `None` if the term does not fit, or the types would save nothing. A type scan that takes about as many steps as the
/// build would is abandoned.
pub fn precompute(
    build: TermBuild<'_>,
    context: TypeContext<'_>,
    index: &TypeIndex,
    steps: &mut Steps,
) -> Option<Precomputed> {
    let (TermBuild { term, arity, joins, .. }, terms) = (build, std::slice::from_ref(build.term));
    let is_worthwhile = term.factor > 0 && width(term) > arity.min(1) && index.types() * SAVING <= joins;
    // The maintainer finds other rows for a blocked view, and what is built on one must agree with those.
    if !is_worthwhile || !BaseInputs::of(terms, context.views).blocked.is_empty() {
        return None;
    }
    let mut planner =
        TypePlanner::new(context, lookups(term).map(|lookup| lookup.view).chain(term.condition.views())).ok()?;
    let is_weighed = arity == 1 && planner.locality.radius(term, Var(0)).is_ok_and(|radius| radius <= index.radius);
    let anchor = if is_weighed { Var(0) } else { planner.centre(term, arity)?.1 };
    let scan = match arity {
        0 => planner.total(term.clone(), arity, Measure::Total)?,
        _ => planner.scan(terms, anchor, if is_weighed { SubqueryKind::Sum } else { SubqueryKind::Exists }),
    };
    planner.need.ok().filter(|&radius| radius <= index.radius)?;
    let (TypePlanner { store, subqueries, .. }, memo) = (&planner, &mut Memo::default());
    let limit = steps.0 + 4 * joins as u64;
    let mut evaluator = TypeEvaluator { store, index, subqueries, scanned: &[], memo, steps, limit };
    let weights = scan.run(&mut evaluator, context.signature, true);
    let is_selective = weights.found * SELECTIVE <= joins.min(index.elements());
    if evaluator.is_spent() || arity > 0 && !is_weighed && !is_selective {
        return None;
    }
    if arity == 0 {
        return Some(Precomputed::Total(weights.total));
    }
    let rows = weights.rows(index, &store.tables[ViewId::DOMAIN], steps);
    let anchors = |rows: Vec<_>| Precomputed::Anchors(anchor, rows.into_iter().map(|(element, _)| element).collect());
    Some(if is_weighed { Precomputed::Weights(rows) } else { anchors(rows) })
}
