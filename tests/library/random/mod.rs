//! Random queries under random updates, against brute force.
//!
//! Every run plays the same cases. For others, or more, set `PROPTEST_RNG_SEED` and `PROPTEST_CASES`. A failure is
//! shrunk, and printed as a script over the schema of [`Table`](crate::oracle::Table).

#[cfg(feature = "cluster")]
mod cluster;
mod compile_rate;
mod feed;
mod formulas;
mod hubs;
mod keys;
mod reads;
mod replay;
mod script;
mod scripts;
mod shrink;
mod types;
mod why;

use nearfar::{Engine, Options};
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

fn agrees_with_brute_force(options: Options, cases: u32, write: impl Fn(&mut Dice) -> Script) {
    if let Err(failure) = runner(cases).run(&shrink::Scripts(write), |script| replay::replay(&script, &options)) {
        panic!("{failure}");
    }
}

fn dynamic() -> Options {
    Options::new().engine(Engine::Dynamic)
}

/// With so low a threshold, small graphs have hubs.
fn with_hubs(engine: Engine, light_degree: usize) -> Options {
    Options::new().engine(engine).light_degree(light_degree)
}

#[test]
fn first_order_queries_on_a_few_elements() {
    agrees_with_brute_force(dynamic(), 500, |dice| scripts::mixed(dice, Logic::FirstOrder, 1..=6));
}

#[test]
fn counting_queries_on_a_few_elements() {
    agrees_with_brute_force(dynamic(), 300, |dice| scripts::mixed(dice, Logic::Counting, 1..=7));
}

#[test]
fn first_order_queries_on_sparse_data() {
    agrees_with_brute_force(dynamic(), 60, |dice| scripts::mixed(dice, Logic::FirstOrder, 8..=20));
}

#[test]
fn counting_queries_on_sparse_data() {
    agrees_with_brute_force(dynamic(), 40, |dice| scripts::mixed(dice, Logic::Counting, 8..=20));
}

#[test]
fn hubs_with_three_variables_at_once() {
    agrees_with_brute_force(dynamic(), 12, |dice| hubs::script(dice, 60..=70));
}

#[test]
fn hubs_over_long_lists() {
    agrees_with_brute_force(dynamic(), 12, |dice| hubs::script(dice, 200..=300));
}

#[test]
fn static_first_order_queries() {
    agrees_with_brute_force(with_hubs(Engine::Static, 2), 250, |dice| scripts::mixed(dice, Logic::FirstOrder, 2..=8));
}

#[test]
fn static_counting_queries() {
    agrees_with_brute_force(with_hubs(Engine::Static, 3), 120, |dice| scripts::mixed(dice, Logic::Counting, 2..=8));
}

#[test]
fn static_queries_on_sparse_data() {
    agrees_with_brute_force(with_hubs(Engine::Static, 4), 40, |dice| scripts::mixed(dice, Logic::Counting, 8..=20));
}

#[test]
fn static_queries_on_hubs() {
    agrees_with_brute_force(with_hubs(Engine::Static, 6), 10, |dice| hubs::script(dice, 60..=70));
}

#[test]
fn engines_chosen_from_the_data() {
    agrees_with_brute_force(with_hubs(Engine::Auto, 12), 10, |dice| hubs::script(dice, 60..=70));
}
