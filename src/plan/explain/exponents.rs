//! Upper bounds on what an update costs each view, as exponents of the degree.

use std::collections::BTreeMap;

use crate::plan::ir::{AntiJoin, Formula, Lookup, Term, View, Views};
use crate::store::ViewId;

#[derive(Clone, Copy, Default)]
pub struct Exponents {
    /// The exponent for the rows that share an element.
    degree: usize,
    /// The exponent for the steps that one update spends on the view, and so for the rows it changes.
    pub work: usize,
}

impl Exponents {
    /// The exponents of the views in `used`, which has each after its inputs.
    pub fn of(used: &[ViewId], views: &Views) -> BTreeMap<ViewId, Exponents> {
        let mut known = BTreeMap::<ViewId, Exponents>::new();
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
                Exponents { degree: all, work: conjuncts.iter().filter_map(seeded).max().unwrap_or(0) }
            };
            let searched = |antijoin: &AntiJoin| antijoin.lookups().map(degree).fold(0, usize::saturating_add);
            let exponents = match view {
                View::Stored(_) => Exponents { degree: 1, work: 0 },
                View::Sum { terms, .. } => terms.iter().map(of_term).fold(Exponents::default(), |most, next| {
                    Exponents { degree: most.degree.max(next.degree), work: most.work.max(next.work) }
                }),
                View::Heavy { .. } | View::Distinct(_) => Exponents { degree: 0, work: below },
                View::Trie(_) | View::Auxiliary(..) => Exponents { degree: 1, work: below.saturating_add(1) },
                View::Skips(antijoin) => Exponents { degree: 0, work: below.saturating_add(searched(antijoin)) },
                // Only heavy blockers can hide a long list, so the rows are bounded like the search for them.
                View::Blocked { antijoin, .. } => {
                    Exponents { degree: searched(antijoin), work: below.max(searched(antijoin)) }
                }
            };
            known.insert(id, exponents);
        }
        known
    }
}
