//! The compiled form of "evaluate this view round these elements".

use crate::plan::{Formula, Having, Var};
use crate::read::IndexOrder;
use crate::store::{InvertedIndex, Weight};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ProbeId(pub usize);

/// Names the elements that a survey found, among the others of its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FindingId(pub usize);

/// What is wanted of the assignments that agree with the given values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    /// The sum of their weights.
    Sum,
    /// One if there is any.
    Any,
    /// Each value of a variable, in order, with the sum for it.
    List(Var),
}

pub struct Probe {
    pub goal: Goal,
    /// One for each term.
    pub joins: Vec<Join>,
}

pub struct Join {
    pub width: usize,
    /// The variables that are given.
    pub seed: Vec<Var>,
    pub factor: Weight,
    pub stages: Vec<Stage>,
}

pub struct Stage {
    pub supply: Supply,
    /// The conjuncts and weights that have all their values now, and that the supply does not answer for.
    pub checks: Vec<Test>,
    pub weights: Vec<Call>,
}

/// Where the next variables get their values.
pub enum Supply {
    /// The seed has them.
    Given,
    Same {
        var: Var,
        earlier: Var,
    },
    /// What the lists of some anchors in binary tables have in common.
    Pairs {
        var: Var,
        lists: Vec<(IndexOrder, Var)>,
    },
    /// What follows a prefix in a blocked view.
    Rows {
        var: Var,
        order: IndexOrder,
        prefix: Vec<Var>,
    },
    /// The wide facts that agree with the `known` variables. A column is `fresh` if it gives its variable a value.
    Facts {
        inverted: InvertedIndex,
        args: Vec<Var>,
        fresh: Vec<bool>,
        known: Vec<Var>,
    },
    /// The entries of a list that a tally accepts, perhaps as a factor too.
    Derived {
        var: Var,
        call: Call,
        having: Having,
        is_weight: bool,
    },
}

pub struct Call {
    pub probe: ProbeId,
    pub args: Vec<Var>,
}

/// A formula whose sums are probed.
pub enum Test {
    /// It reads tables only.
    Plain(Formula),
    Weighs(Call, Having),
    Not(Box<Test>),
    All(Vec<Test>),
    Iff(Box<[Test; 2]>),
}

/// The values of one column of a view, given those of some others.
pub enum Listing {
    Table(IndexOrder, Vec<Var>),
    Probed(Call),
    /// No column is given.
    Found(FindingId),
}

/// Hides the entries of a list, given the values of its other variables.
pub enum Blocker {
    Same(Var),
    Listed(Listing),
}
