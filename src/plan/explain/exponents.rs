//! What an update can cost a plan.

use std::collections::BTreeMap;

use crate::plan::ir::{AntiJoin, Formula, Lookup, Term, View, Views};
use crate::store::ViewId;

/// Upper bounds, as powers of the degree.
#[derive(Clone, Copy, Default)]
pub struct Powers {
    /// On the rows that share an element.
    degree: usize,
    /// On the steps that one update spends on the view, and so on the rows it changes.
    pub work: usize,
}

impl Powers {
    /// `used` has each view after its inputs.
    pub fn of(used: &[ViewId], views: &Views) -> BTreeMap<ViewId, Powers> {
        let mut known = BTreeMap::<ViewId, Powers>::new();
        for &id in used {
            let view = views.get(id);
            let degree = |lookup: &Lookup| if lookup.args.len() > 1 { known[&lookup.view].degree } else { 0 };
            let below = view.inputs().iter().map(|input| known[input].work).max().unwrap_or(0);
            let of_term = |term: &Term| {
                let conjuncts = term.conjuncts();
                let all = conjuncts.iter().filter_map(Formula::as_lookup).map(degree).fold(0, usize::saturating_add);
                let seeded = |conjunct: &Formula| {
                    let rest = all - conjunct.as_lookup().map_or(0, degree);
                    let join =
                        |seed: &Lookup| if term.vars().iter().all(|var| seed.args.contains(var)) { 0 } else { rest };
                    conjunct.lookups().map(|seed| known[&seed.view].work.saturating_add(join(seed))).max()
                };
                Powers { degree: all, work: conjuncts.iter().filter_map(seeded).max().unwrap_or(0) }
            };
            let searched = |antijoin: &AntiJoin| antijoin.lookups().map(degree).fold(0, usize::saturating_add);
            let powers = match view {
                View::Stored(_) => Powers { degree: 1, work: 0 },
                View::Sum { terms, .. } => terms.iter().map(of_term).fold(Powers::default(), |most, next| Powers {
                    degree: most.degree.max(next.degree),
                    work: most.work.max(next.work),
                }),
                View::Heavy { .. } | View::Distinct(_) => Powers { degree: 0, work: below },
                View::Trie(_) | View::Auxiliary(..) => Powers { degree: 1, work: below.saturating_add(1) },
                View::Skips(antijoin) => Powers { degree: 0, work: below.saturating_add(searched(antijoin)) },
                // A long list hides behind few blockers only if they hide much, so its rows are bounded like its search.
                View::Blocked { antijoin, .. } => {
                    Powers { degree: searched(antijoin), work: below.max(searched(antijoin)) }
                }
            };
            known.insert(id, powers);
        }
        known
    }
}
