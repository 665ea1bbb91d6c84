//! Holds the change feed against the difference of two brute-force results.

use nearfar::{Database, Query};
use proptest::prop_assert;
use proptest::test_runner::TestCaseResult;

use super::reads::same_list;
use crate::oracle::{Element, Tuple};

pub enum Feed {
    Off,
    /// Subscribed, with no commit since.
    Waiting,
    /// What the last commit did, sorted.
    On {
        gained: Vec<Tuple>,
        lost: Vec<Tuple>,
    },
}

impl Feed {
    pub fn subscribe(&mut self) {
        if let Feed::Off = self {
            *self = Feed::Waiting;
        }
    }

    pub fn commit(&mut self, before: &[Tuple], after: &[Tuple]) {
        if !matches!(self, Feed::Off) {
            let (before, after) = (sorted(before.to_vec()), sorted(after.to_vec()));
            *self = Feed::On { gained: without(&after, &before), lost: without(&before, &after) };
        }
    }

    pub fn check(&self, db: &Database, query: Query) -> TestCaseResult {
        let Feed::On { gained, lost } = self else { return Ok(()) };
        let (mut found_gained, mut found_lost) = (Vec::new(), Vec::new());
        for change in db.changes(query)? {
            prop_assert!(change.diff().abs() == 1, "a change by {}", change.diff());
            let side = if change.diff() > 0 { &mut found_gained } else { &mut found_lost };
            side.push(Element::tuple(change.row()));
        }
        same_list("the answers gained", sorted(found_gained).into_iter(), gained)?;
        same_list("the answers lost", sorted(found_lost).into_iter(), lost)
    }
}

fn sorted(mut tuples: Vec<Tuple>) -> Vec<Tuple> {
    tuples.sort_unstable();
    tuples
}

/// Both lists are sorted.
fn without(tuples: &[Tuple], others: &[Tuple]) -> Vec<Tuple> {
    let mut others = others.iter().peekable();
    let is_missing = |tuple: &&Tuple| {
        while others.next_if(|other| other < tuple).is_some() {}
        others.peek() != Some(tuple)
    };
    tuples.iter().filter(is_missing).cloned().collect()
}
