//! Where an enumerator finds the values of each variable.

use crate::plan::ir::{AntiJoin, Formula, Var};
use crate::store::ViewId;

/// The values of one variable after a prefix that starts some answer: the union of the choices that apply.
#[derive(Clone, Debug)]
pub struct Level(pub Vec<Choice>);

#[derive(Clone, Debug)]
pub struct Choice {
    /// What the prefix must satisfy.
    pub condition: Formula,
    pub supply: LevelSource,
}

#[derive(Clone, Debug)]
pub enum LevelSource {
    /// The value of an earlier variable.
    Same(Var),
    /// What follows the values of `key` in a view whose columns are taken in the order of `columns`.
    List { view: ViewId, columns: Vec<usize>, key: Vec<Var> },
    /// What passes an anti-join whose variables are `args`.
    AntiJoin { antijoin: AntiJoin, skips: ViewId, args: Vec<Var> },
    /// The union of the sources `within`, over the few keys that `of` has in a view. They read the key as the first
    /// variable after the level's own that is not yet a key.
    Keys { view: ViewId, of: Var, within: Vec<LevelSource> },
    /// The few hubs that `of` has in a view, each tested by `filter`.
    Few { view: ViewId, of: Var, filter: Formula },
    /// The values of another source that pass `filter`, which few of them fail.
    Most { within: Box<LevelSource>, filter: Formula },
}

impl LevelSource {
    fn views(&self) -> Vec<ViewId> {
        match self {
            LevelSource::Same(_) => Vec::new(),
            LevelSource::List { view, .. } | LevelSource::AntiJoin { skips: view, .. } => vec![*view],
            LevelSource::Keys { view, within, .. } => {
                within.iter().flat_map(LevelSource::views).chain([*view]).collect()
            }
            LevelSource::Few { view, filter, .. } => filter.views().chain([*view]).collect(),
            LevelSource::Most { within, filter } => filter.views().chain(within.views()).collect(),
        }
    }
}

impl Level {
    pub fn views(&self) -> impl Iterator<Item = ViewId> {
        self.0.iter().flat_map(|Choice { condition, supply }| condition.views().chain(supply.views()))
    }
}
