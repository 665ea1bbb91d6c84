//! The operators of a plan that is answered from the types.

use super::locality::BaseInputs;
use crate::join::Join;
use crate::plan::{Formula, Having, Var};
use crate::read::IndexOrder;
use crate::store::{InvertedIndex, ViewId, Weight};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SubqueryId(pub usize);

/// The place of a [`SetupTask::Keep`] among those of its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ScanId(pub usize);

/// What a subquery makes of the assignments that agree with its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SubqueryKind {
    /// The sum of their weights.
    Sum,
    /// One if there is any.
    Exists,
    /// Each value of a variable, in order, with the sum for it.
    GroupBy(Var),
}

/// Computes a view for given values of some of its columns.
pub struct Subquery {
    pub kind: SubqueryKind,
    pub terms: Vec<TermJoin>,
}

pub struct TermJoin {
    pub join: Join<OnDemand, StepChecks>,
    /// The length of an assignment.
    pub width: usize,
    pub factor: Weight,
}

/// The conjuncts that are checked at one step of a join, and the weights that it multiplies in.
pub struct StepChecks {
    pub predicates: Vec<Predicate>,
    pub weights: Vec<Call>,
}

/// The access paths that take no stored view and no new index on facts.
pub enum OnDemand {
    /// The wide facts that agree with the `known` variables. A column is `fresh` if it gives its variable a value, and
    /// `column` is that of the step's own.
    Facts { inverted: InvertedIndex, args: Vec<Var>, fresh: Vec<bool>, known: Vec<Var>, column: usize },
    /// The groups of a subquery whose sums pass `having`. With `is_weight`, the sum is a factor of the term too.
    Groups { call: Call, having: Having, is_weight: bool },
}

pub struct Call {
    pub subquery: SubqueryId,
    pub args: Vec<Var>,
}

/// A formula in which each lookup of a view with no table is a subquery.
pub enum Predicate {
    Stored(Formula),
    Having(Call, Having),
    Not(Box<Predicate>),
    And(Vec<Predicate>),
    Iff(Box<[Predicate; 2]>),
}

/// The values of one variable, in order, given those of some others.
pub enum ValueSource {
    Same(Var),
    /// What follows a key in an index.
    Table(IndexOrder, Vec<Var>),
    Subquery(Call),
    /// The elements that a type scan found, where no value is given.
    Scanned(ScanId),
}

/// Finds the result of a subquery on every element, from one member of each type.
pub struct TypeScan {
    pub subquery: SubqueryId,
    pub inputs: BaseInputs,
    /// Elements this near to a [special](super::locality) one may differ from their types, and are evaluated singly.
    pub influence: Option<u32>,
    /// All other elements give zero, so no type is visited.
    pub needs_special: bool,
}

/// Something to do before the first answer. Each may read what earlier ones have left.
pub enum SetupTask {
    /// Adds the number of rows of a table to a counter.
    Rows { view: ViewId, counter: ViewId },
    /// Adds the total of a scan to a counter.
    Total { scan: TypeScan, counter: ViewId },
    /// Keeps the elements that a scan finds, under the next [`ScanId`].
    Keep(TypeScan),
    /// Fills the table of a blocked view.
    Block(BlockedOperator),
}

/// The assignments under which the blockers leave fewer than `least` entries of a list free.
pub struct BlockedOperator {
    pub view: ViewId,
    pub list: ValueSource,
    pub blockers: Vec<BlockerSources>,
    pub entry: Var,
    pub least: usize,
}

/// A blocker, read in both directions.
pub struct BlockerSources {
    /// The entries that it hides, given its other variables.
    pub hidden: ValueSource,
    /// Each of those variables with its values, given the entry and the variables before it.
    pub vars: Vec<(Var, ValueSource)>,
}
