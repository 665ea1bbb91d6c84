//! The dataflow operators on chosen queries. Random ones are in `random::cluster`.

pub mod harness;

use std::cell::RefCell;
use std::rc::Rc;

use nearfar::stream::{Fact, Notice, Partition, Sharding};
use nearfar::{Database, Engine, ErrorKind, Options};
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::capture::{Capture, Extract};
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{CapabilitySet, Input, Inspect, Probe};

use crate::dice::Dice;
use harness::{Commit, difference, sharded, single, unsharded};

const FAR: &str = "far(x, y) := red(x) and blue(y) and dist(x, y) > 2";
const UNCOVERED: &str = "uncovered(x) := red(x) and not exists y: blue(y) and dist(x, y) <= 3";

fn declared(options: Options, definitions: &[&str]) -> Database {
    let mut db = Database::with_options(options);
    db.declare_symmetric("edge").unwrap();
    for (name, arity) in [("red", 1), ("blue", 1), ("status", 2)] {
        db.declare_arity(name, arity).unwrap();
    }
    definitions.iter().for_each(|definition| _ = db.register(definition).unwrap());
    db
}

fn path(vertices: usize) -> Commit {
    (1..vertices).map(|vertex| (Fact::new("edge", [vertex - 1, vertex]), 1)).collect()
}

/// A path, and then commits that toggle its edges, some shortcuts, and the colours of `coloured` vertices.
fn churn(dice: &mut Dice, vertices: usize, coloured: usize, commits: usize) -> Vec<Commit> {
    let mut facts: Vec<(Fact, bool)> = path(vertices).into_iter().map(|(edge, _)| (edge, true)).collect();
    let start = dice.below(vertices);
    for _ in 0..coloured {
        let [from, to] = [(); 2].map(|()| (start + dice.below(3 * coloured)) % vertices);
        let shortcut = Fact::new("edge", [from, (from + 2 + dice.below(vertices - 3)) % vertices]);
        facts.extend([Fact::new("red", [from]), Fact::new("blue", [to]), shortcut].map(|fact| (fact, false)));
    }
    let mut toggle = |dice: &mut Dice| {
        let first = if dice.percent(25) { 0 } else { vertices - 1 };
        let place = dice.within(first..=facts.len() - 1);
        let (fact, is_present) = &mut facts[place];
        *is_present = !*is_present;
        (fact.clone(), if *is_present { 1 } else { -1 })
    };
    let later = (0..commits).map(|_| (0..dice.within(1..=3)).map(|_| toggle(dice)).collect());
    [path(vertices)].into_iter().chain(later).collect()
}

#[test]
fn far_quantifiers_shard_over_short_lists_and_long() {
    let definitions = [
        "remote(x) := exists y: blue(y) and dist(x, y) > 2",
        "spread := exists x, y: red(x) and blue(y) and dist(x, y) > 3",
        "central := exists x: forall y: blue(y) -> dist(x, y) <= 2",
        "three(x) := count(y: blue(y) and dist(x, y) > 1) >= 3",
        "odd(x) := count(y: red(y) and not edge(x, y)) % 2 = 1",
        "nested(x) := exists y: red(y) and dist(x, y) > 1 and exists z: blue(z) and dist(y, z) > 2",
        "covers(x, y) := edge(x, y) and forall z: blue(z) -> dist(x, z) <= 1 or dist(y, z) <= 2",
        "both := exists x, y: red(x) and red(y) and forall z: blue(z) -> dist(x, z) <= 1 or dist(y, z) <= 1",
    ];
    let mut dice = Dice::fixed();
    for definition in definitions {
        let mut flips = 0;
        for (coloured, workers, block) in [(2, 2, 20), (4, 4, 3), (12, 4, 10)] {
            let (mut db, commits) = (declared(Options::new(), &[definition]), churn(&mut dice, 40, coloured, 60));
            let partition = Partition::function(move |value| value.as_i64().unwrap() as usize / block);
            let (run, expected) = (sharded(&db, &partition, &commits, workers, 4), single(&mut db, &commits));
            assert_eq!(difference(&run.results, &expected), None, "{definition} on {workers} workers");
            assert!(run.count_notices.is_empty() && run.change_notices.is_empty(), "{definition}");
            flips += expected.counts.len() - 1;
        }
        assert!(flips >= 4, "{definition} changed {flips} times");
    }
}

#[test]
fn far_pairs_are_counted_by_all_workers_and_listed_by_one() {
    let mut db = declared(Options::new(), &[FAR, UNCOVERED]);
    let commits = churn(&mut Dice::fixed(), 200, 60, 100);
    let run = sharded(&db, &Partition::ranges([50, 100, 150]), &commits, 4, 10);
    assert_eq!(difference(&run.results, &single(&mut db, &commits)), None);
    assert!(run.count_notices.is_empty());
    assert_eq!(unsharded(&run.change_notices), ["far"]);
}

#[test]
fn a_worker_holds_its_share_and_lets_go_of_what_has_moved_away() {
    let (db, quarters) = (declared(Options::new(), &[UNCOVERED]), Partition::ranges([100, 200, 300]));
    let held = |commits: &[Commit]| sharded(&db, &quarters, commits, 4, 1).held;
    // The edges of a hundred vertices, and of three more on each side.
    assert_eq!(held(&[path(400)]), [103, 107, 107, 103]);

    let shortcuts = |diff| (0..40).map(|step| (Fact::new("edge", [10 * step, 399 - 7 * step]), diff)).collect();
    assert!(held(&[path(400), shortcuts(1)]).iter().all(|&facts| facts > 150));
    assert_eq!(held(&[path(400), shortcuts(1), shortcuts(-1)]), [103, 107, 107, 103]);
    assert_eq!(held(&[path(400), vec![(Fact::new("edge", [99, 100]), -1)]]), [99, 103, 107, 103]);
}

#[test]
fn a_long_list_is_not_gathered_and_a_popular_constant_links_nothing() {
    let definition = r#"go(x) := status(x, "GO") and exists y: blue(y) and dist(x, y) > 1"#;
    let mut facts = path(400);
    facts.extend((0..400).map(|vertex| (Fact::new("blue", [vertex]), 1)));
    facts.extend((0..400).map(|vertex| (Fact::new("status", [vertex.to_string(), "GO".into()]), 1)));
    let run = sharded(&declared(Options::new(), &[definition]), &Partition::ranges([100, 200, 300]), &[facts], 4, 1);
    assert_eq!(run.results.counts, [(0, "go".into(), 400.into())]);
    assert!(run.held.iter().all(|&facts| facts < 330), "{:?}", run.held);
}

#[test]
fn sizes_beyond_64_bits_add_up() {
    let leaves = ["a", "b", "c", "d", "e", "f", "g", "h", "i"];
    let atoms = leaves.map(|leaf| format!("status(x, {leaf})")).join(" and ");
    let mut db =
        declared(Options::new().engine(Engine::Dynamic), &[&format!("stars(x, {}) := {atoms}", leaves.join(", "))]);
    let facts: Commit = (0..400).map(|leaf| (Fact::new("status", [leaf % 2, leaf]), 1)).collect();
    let sharding = Sharding::new(&db).partition(Partition::ranges([1]));
    db.transaction(|tx| facts.iter().try_for_each(|(fact, _)| tx.insert("status", fact.values()).map(drop))).unwrap();
    let expected = db.count(db.query("stars").unwrap());
    assert_eq!(expected.to_u128(), Some(2 * 200u128.pow(9)));

    let guards = timely::execute(timely::Config::process(2), move |worker| {
        let mine = Vec::from_iter(facts.iter().filter(|_| worker.index() == 1).cloned());
        worker.dataflow::<usize, _, _>(|scope| {
            let (mut input, stream) = scope.new_input::<Commit>();
            let counts = sharding.counts(stream).output.capture();
            mine.into_iter().for_each(|change| input.send(change));
            counts
        })
    });
    let counts = guards.unwrap().join().remove(0).unwrap().extract();
    assert_eq!(counts, [(0, vec![("stars".to_string(), expected)])]);
}

#[test]
fn a_commit_waits_for_the_frontier() {
    let sharding = Sharding::new(&declared(Options::new(), &["lone(x) := red(x) and not edge(x, _)"]));
    let changes = timely::execute_directly(move |worker| {
        let (mut input, probe, changes) = worker.dataflow::<usize, _, _>(|scope| {
            let (input, stream) = scope.new_input::<Commit>();
            let (probe, changes) = sharding.changes(stream).output.probe();
            (input, probe, changes.capture())
        });
        for change in [(Fact::new("red", ["a"]), 1), (Fact::new("red", ["b"]), 2), (Fact::new("edge", ["c", "a"]), 1)] {
            input.send(change);
            input.flush();
            (0..20).for_each(|_| _ = worker.step());
            assert!(probe.less_equal(&0));
        }
        input.advance_to(5);
        input.send((Fact::new("red", ["b"]), -1));
        input.send((Fact::new("edge", ["a", "c"]), -1));
        changes
    });
    let gained = |value| vec![(Fact::new("lone", [value]), 1)];
    assert_eq!(changes.extract(), [(0, gained("b")), (5, gained("a"))]);
}

#[test]
fn a_malformed_change_is_left_out_with_a_notice() {
    let db = declared(Options::new(), &["reds(x) := red(x)"]);
    let commit = [Fact::new("red", [1, 2]), Fact::new("rde", [1]), Fact::new("red", [3])].map(|fact| (fact, 1));
    let run = sharded(&db, &Partition::default(), &[commit.into()], 2, 1);
    assert_eq!(run.results.counts, [(0, "reds".into(), 1.into())]);
    let mut notices = Vec::from_iter(run.count_notices.iter().map(Notice::to_string));
    notices.sort();
    let expected = [
        "a change was left out: rde(1): unknown relation `rde` (did you mean `red`?)",
        "a change was left out: red(1, 2): `red` has 1 column, but is given 2 values",
    ];
    assert_eq!(notices, expected);
}

#[test]
fn a_worker_out_of_memory_ends_the_output() {
    let db = declared(Options::new().max_memory(1 << 20), &["twohop(x, y) := exists z: edge(x, z) and edge(z, y)"]);
    let star = (1..1500).map(|leaf| (Fact::new("edge", [1000, 1000 + leaf]), 1)).collect();
    let commits = [path(3), star, vec![(Fact::new("edge", [2, 3]), 1)]];
    let run = sharded(&db, &Partition::ranges([1000]), &commits, 2, 1);
    assert_eq!(run.results.counts, [(0, "twohop".into(), 5.into())]);
    assert!(run.results.changes.iter().all(|(time, ..)| *time == 0));
    assert!(matches!(&run.count_notices[..], [Notice::Failed(error)] if error.kind() == ErrorKind::Limit));
}

#[test]
fn the_static_engine_runs_on_one_worker() {
    let mut db = declared(Options::new().engine(Engine::Static), &[FAR, "lost(x) := red(x) and not far(x, _)"]);
    let commits = churn(&mut Dice::fixed(), 30, 6, 30);
    let run = sharded(&db, &Partition::ranges([15]), &commits, 2, 3);
    assert_eq!(difference(&run.results, &single(&mut db, &commits)), None);
    assert_eq!(unsharded(&run.count_notices), ["far", "lost"]);
    assert_eq!(run.held[1], 0);
}

#[test]
fn partitions_keep_consecutive_keys_together() {
    let default = Partition::default();
    assert_eq!([0, 65_535, 65_536].map(|key| default.part(key)), [0, 0, 1]);
    assert_eq!(["v0", "v65535", "v65536"].map(|key| default.part(key)), [0, 0, 1]);

    let mut db = Database::new();
    (0..90).for_each(|vertex| _ = db.add_vertex(format!("v{}", vertex * vertex)).unwrap());
    let thirds = Partition::balanced(&db, 3);
    assert!((0..90).all(|vertex| thirds.part(format!("v{}", vertex * vertex)) == vertex / 30));
}

#[test]
fn timestamps_with_no_update_pass_and_an_update_with_no_timestamp_is_a_notice() {
    let sharding = Sharding::new(&declared(Options::new(), &["none := not exists x: red(x)"]));
    let guards = timely::execute(timely::Config::process(2), move |worker| {
        let (counts, notices) = (Rc::new(RefCell::new(Vec::new())), Rc::new(RefCell::new(Vec::new())));
        let (counted, noticed) = (counts.clone(), notices.clone());
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, timed) = scope.new_input::<Commit>();
            let mut builder = OperatorBuilder::new("strips the timestamp of what is blue".to_owned(), scope);
            let (mut from, (mut to, facts)) = (builder.new_input(timed, Pipeline), builder.new_output::<Commit>());
            builder.build(|_| {
                move |_| {
                    from.for_each(|time, facts: &mut Commit| match facts[0].0.relation() {
                        "blue" => to.activate().give(&CapabilitySet::new(), facts),
                        _ => to.activate().give(&time, facts),
                    })
                }
            });
            let sharded = sharding.counts(facts);
            sharded.notices.inspect(move |notice| noticed.borrow_mut().push(notice.to_string()));
            (input, sharded.output.inspect(move |(_, count)| counted.borrow_mut().push(count.to_string())).probe().0)
        });
        let mut seen = Vec::new();
        for (time, update) in
            [(3, None), (4, Some(("red", 1))), (9, None), (10, Some(("blue", 1))), (20, Some(("red", -1)))]
        {
            input.advance_to(time);
            if let Some((name, diff)) = update.filter(|_| worker.index() == 0) {
                input.send((Fact::new(name, [7]), diff));
            }
            input.advance_to(time + 1);
            worker.step_while(|| probe.less_than(input.time()));
            seen.push(counts.take().concat());
        }
        (seen, notices.take())
    });
    let (counts, notices) = guards.unwrap().join().remove(0).unwrap();
    assert_eq!(counts, ["1", "0", "", "", "1"]);
    assert!(matches!(&notices[..], [only] if only.contains("blue(7)") && only.contains("no commit")), "{notices:?}");
}
