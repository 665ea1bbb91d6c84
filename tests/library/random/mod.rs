//! Random queries under random updates, against brute force.
//!
//! Every run plays the same cases. For others, or more, set `PROPTEST_RNG_SEED` and `PROPTEST_CASES`. A failure is
//! shrunk, and printed as a script over the schema of [`Table`](crate::oracle::Table).

mod compile_rate;
mod feed;
mod formulas;
mod hubs;
mod reads;
mod replay;
mod script;
mod scripts;
mod shrink;
mod types;

use proptest::test_runner::{Config, RngSeed, TestRunner, contextualize_config};

use crate::dice::Dice;
use formulas::Logic;
pub use replay::{apply, declared};
use script::Script;

/// The environment overrides each of these settings.
fn runner(cases: u32) -> TestRunner {
    TestRunner::new(contextualize_config(Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        max_shrink_iters: 20_000,
        max_shrink_time: 60_000,
        failure_persistence: None,
        ..Config::default()
    }))
}

fn agrees_with_brute_force(cases: u32, write: impl Fn(&mut Dice) -> Script) {
    if let Err(failure) = runner(cases).run(&shrink::Scripts(write), |script| replay::replay(&script)) {
        panic!("{failure}");
    }
}

#[test]
fn first_order_queries_on_a_few_elements() {
    agrees_with_brute_force(600, |dice| scripts::mixed(dice, Logic::FirstOrder, 1..=6));
}

#[test]
fn counting_queries_on_a_few_elements() {
    agrees_with_brute_force(400, |dice| scripts::mixed(dice, Logic::Counting, 1..=7));
}

#[test]
fn first_order_queries_on_sparse_data() {
    agrees_with_brute_force(60, |dice| scripts::mixed(dice, Logic::FirstOrder, 8..=20));
}

#[test]
fn counting_queries_on_sparse_data() {
    agrees_with_brute_force(40, |dice| scripts::mixed(dice, Logic::Counting, 8..=20));
}

#[test]
fn hubs_with_three_variables_at_once() {
    agrees_with_brute_force(12, |dice| hubs::script(dice, 60..=70));
}

#[test]
fn hubs_over_long_lists() {
    agrees_with_brute_force(12, |dice| hubs::script(dice, 200..=300));
}
