//! Lets the types shorten the build of a view that is to be maintained.

use super::evaluator::Evaluator;
use super::locality::{Inputs, lookups, width};
use super::memo::Memo;
use super::operators::Goal;
use super::planner::{Planner, TypeContext};
use super::tasks::Measure;
use super::type_scan::Wanted;
use crate::maintain::{Precomputed, TermBuild};
use crate::neighbourhood::index::TypeIndex;
use crate::plan::Var;
use crate::read::Steps;
use crate::store::ViewId;

/// A survey is tried only if it has this many times fewer types to visit than the build has joins to start.
const SAVING: usize = 16;

/// Joining from the anchors that it finds pays only if they are this many times fewer, too.
const SELECTIVE: usize = 4;

/// `None` if the term does not fit, or the types would save nothing. A survey that takes about as many steps as the
/// build would is abandoned.
pub fn precompute(
    filling: TermBuild<'_>,
    setting: TypeContext<'_>,
    index: &TypeIndex,
    steps: &mut Steps,
) -> Option<Precomputed> {
    let (TermBuild { term, arity, joins, .. }, terms) = (filling, std::slice::from_ref(filling.term));
    let is_worthwhile = term.factor > 0 && width(term) > arity.min(1) && index.types() * SAVING <= joins;
    // The engine lists a blocked view in its own way, and what is built on one must agree with that.
    if !is_worthwhile || !Inputs::of(terms, setting.views).blocked.is_empty() {
        return None;
    }
    let mut planner =
        Planner::new(setting, lookups(term).map(|lookup| lookup.view).chain(term.condition.views())).ok()?;
    let is_weighed = arity == 1 && planner.locality.radius(term, Var(0)).is_ok_and(|radius| radius <= index.radius);
    let anchor = if is_weighed { Var(0) } else { planner.centre(term, arity)?.1 };
    let survey = match arity {
        0 => planner.total(term.clone(), arity, Measure::Total)?,
        _ => planner.survey(terms, anchor, if is_weighed { Goal::Sum } else { Goal::Any }),
    };
    planner.need.ok().filter(|&radius| radius <= index.radius)?;
    let (Planner { store, probes, .. }, memo) = (&planner, &mut Memo::default());
    let limit = steps.0 + 4 * joins as u64;
    let mut evaluator = Evaluator { store, index, probes, findings: &[], memo, steps, limit };
    let finding = survey.run(&mut evaluator, setting.signature, Wanted::Elements);
    let is_selective = finding.found * SELECTIVE <= joins.min(index.elements());
    if evaluator.is_spent() || arity > 0 && !is_weighed && !is_selective {
        return None;
    }
    if arity == 0 {
        return Some(Precomputed::Total(finding.total));
    }
    let rows = finding.rows(index, &store.tables[ViewId::DOMAIN], steps);
    let anchors = |rows: Vec<_>| Precomputed::Anchors(anchor, rows.into_iter().map(|(element, _)| element).collect());
    Some(if is_weighed { Precomputed::Weights(rows) } else { anchors(rows) })
}
