//! The notice that a load had rows which added nothing, since facts are a set.

use crate::database::Repeats;

/// `2 of the 7 rows repeat`, for `count` of the facts that were given, which are called `nouns`.
pub fn share_that_repeats(count: usize, repeats: &Repeats, nouns: &str) -> String {
    let bound = if repeats.batches > 1 { "at least " } else { "" };
    format!("{bound}{count} of the {} {nouns} {}", repeats.given, if count == 1 { "repeats" } else { "repeat" })
}
