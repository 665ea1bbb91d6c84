//! The columns on which a plan joins. Only a hub in one of these multiplies its work.

use std::collections::{BTreeMap, BTreeSet};

use super::ir::{Lookup, Var, View, Views};
use super::passes::Plan;
use crate::store::ViewId;

impl Plan {
    /// For each stored view, its columns that are joined to a second lookup of two or more columns. In
    /// `edge(x, y) and edge(y, z) and red(z)` those are the columns of `y`, since a unary atom only selects.
    pub fn joined_columns(&self, views: &Views) -> BTreeMap<ViewId, BTreeSet<usize>> {
        let mut joined = BTreeMap::<ViewId, BTreeSet<usize>>::new();
        for id in views.closure(self.roots()).into_iter().rev() {
            let (view, above) = (views.get(id), joined.get(&id).cloned().unwrap_or_default());
            let joins: Vec<Vec<&Lookup>> = match view {
                View::Sum { terms, .. } => {
                    terms.iter().map(|it| it.condition.lookups().chain(&it.weights).collect()).collect()
                }
                View::Skips(antijoin) => vec![antijoin.lookups().collect()],
                _ => continue,
            };
            for mut lookups in joins {
                lookups.retain(|lookup| lookup.args.len() > 1);
                let is_joined =
                    |var: &Var| above.contains(&var.0) || lookups.iter().filter(|it| it.args.contains(var)).count() > 1;
                for Lookup { view, args, .. } in &lookups {
                    joined.entry(*view).or_default().extend((0..args.len()).filter(|&column| is_joined(&args[column])));
                }
            }
        }
        joined.retain(|&view, columns| !columns.is_empty() && matches!(views.get(view), View::Stored(_)));
        joined
    }
}
