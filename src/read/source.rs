//! The interface to a query that is answered without stored views, as from neighbourhood types.

use std::fmt::Debug;

use super::Steps;
use crate::store::{Element, Weight};

/// Counts, tests and enumerates one query. It owns what it reads, so later commits do not change its answers.
pub trait AnswerSource: Debug + Send + Sync {
    fn count(&self, steps: &mut Steps) -> Weight;

    /// Is a tuple an answer? It must have the length of the head, and be over the domain.
    fn contains(&self, tuple: &[Element], steps: &mut Steps) -> bool;

    /// The least value from `from` on that follows `prefix` in an answer. Some answer must start with `prefix`.
    fn seek(&self, prefix: &[Element], from: Element, steps: &mut Steps) -> Option<Element>;
}
