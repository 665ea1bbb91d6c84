//! Answers that are not read from stored views.

use std::fmt::Debug;

use super::Steps;
use crate::store::{Element, Weight};

/// Counts, tests and enumerates one query on one state of the facts, of which it keeps what it needs.
pub trait AnswerSource: Debug + Send + Sync {
    fn count(&self, steps: &mut Steps) -> Weight;

    /// The tuple has the length of the head, and is over the domain.
    fn contains(&self, tuple: &[Element], steps: &mut Steps) -> bool;

    /// The least value from `from` on that follows `prefix`, which starts some answer, in an answer.
    fn seek(&self, prefix: &[Element], from: Element, steps: &mut Steps) -> Option<Element>;
}
