//! The search for values under which the blockers of an anti-join hide its list.
//!
//! `branch` is the search, for any kind of list. `stored` applies it to stored tables, with the indexes of `blockers` and
//! the bit masks of `masks`. The neighbourhood types apply it to views that they compute on demand.

mod blockers;
mod branch;
mod masks;
mod stored;

pub use blockers::{BlockerIndex, InverseLookup, SearchContext};
pub use branch::{Assignment, BlockedList, blocking_assignments};
pub use stored::BlockerSearch;
