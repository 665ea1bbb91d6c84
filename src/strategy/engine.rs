//! The two kinds of plan, and the option that chooses between them.

use serde::Serialize;

use crate::plan::Plan;

/// How the views of a query are laid out. Answers never differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// One of the others for each query, chosen from the data, and again when hubs have grown.
    #[default]
    Auto,
    /// For data of low degree, on which it is the faster. It never rebuilds by itself.
    Dynamic,
    /// For sparse data with hubs. It fixes an order of the hubs when it builds, and follows updates under that order.
    Static,
}

impl Engine {
    pub(crate) fn of(plan: &Plan) -> Engine {
        if plan.hubs.is_some() { Engine::Static } else { Engine::Dynamic }
    }
}
