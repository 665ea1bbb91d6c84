//! Events with random damage are applied or refused, and never cause a panic.

use fastrand::Rng;
use nearfar::stream::{Debezium, Window, Windows};
use serde_json::{Value, json};

use super::source::{Capture, decimal, logical};

/// What a token of an event is replaced with.
const TOKENS: &str = r#"null|true|0|-0|1e400|-1E-150000|0.5|-2147483648|2147483647|9223372036854775807|-9223372036854775808|
    99999999999999999999|""|"é"|"\ud800"|"AA=="|"\t"|"2024-02-30Z"|"24:00:00Z"|"1é:00"|"+262142-12-31T23:59:60-23:59"|"-infinity"|
    "__debezium_unavailable_value"|[]|[[null]]|{}|{"scale":-2147483648,"value":"AQ=="}|{"$date":{}}|"{\"_id\":{\"$\":1}}"|"id"|"ID"|
    "c"|"u"|"d"|"t"|"count"|"sqlserver"|"array"|"io.debezium.time.Date"|"io.debezium.time.NanoTime"|"io.debezium.data.Bits"|"\",\""|
    ,|:|]|}"#;

fn samples() -> Vec<String> {
    let mut capture = Capture::keyed(&[]);
    let list = json!({ "field": "list", "type": "array", "items": decimal("", 2) });
    let row = |id: u8, at: Value| json!({ "id": id, "at": at, "price": "Bwg=", "list": ["fQ==", null] });
    let parts = json!({ "year": 2024, "month": 3, "day": 1, "hour": 1, "minute": 2, "second": 3, "offsetSeconds": 4 });
    for (kind, at) in [("MicroTimestamp", json!(17)), ("IsoDate", json!("2024-03-01Z")), ("StructuredTimestamp", parts)]
    {
        for columns in [Some(json!([logical("at", &format!("time.{kind}")), decimal("price", 2), list])), None] {
            capture.columns = columns;
            capture.create(row(1, at.clone())).unwrap();
            capture.send("u", row(1, at.clone()), row(2, Value::Null)).unwrap();
            capture.send("d", row(2, Value::Null), Value::Null).unwrap();
        }
    }
    let (document, source) = (json!({ "_id": { "$oid": "a" }, "at": { "$date": 5 } }), json!({ "collection": "m" }));
    let patch = json!({ "updatedFields": document.to_string(), "truncatedArrays": [{ "field": "x" }] });
    let changes = json!([{ "type": "DROP", "id": r#""shop"."public"."t""# }]);
    capture.log.extend([
        json!({ "op": "c", "source": source, "after": document.to_string() }).to_string(),
        format!("{}\t{}", json!({ "id": "7" }), json!({ "op": "u", "source": source, "updateDescription": patch })),
        json!({ "source": { "table": "t" }, "ddl": "DROP TABLE t", "tableChanges": changes }).to_string(),
    ]);
    capture.log
}

/// Replaces a few of the pieces between punctuation marks.
fn damaged(line: &str, rng: &mut Rng) -> String {
    let tokens = Vec::from_iter(TOKENS.split('|').map(str::trim));
    let mut pieces = Vec::from_iter(line.split_inclusive([':', ',', '}', ']']).map(str::to_owned));
    for _ in 0..rng.usize(..4) {
        let place = rng.usize(..pieces.len());
        let mark = pieces[place].pop().map(String::from).unwrap_or_default();
        pieces[place] = match rng.u8(..12) {
            0 => pieces[rng.usize(..pieces.len())].clone(),
            1 => pieces[place].chars().filter(|_| rng.u8(..8) > 0).collect::<String>() + &mark,
            _ if mark == ":" => format!("{}:", pieces[place]),
            _ => format!("{}{mark}", tokens[rng.usize(..tokens.len())]),
        };
    }
    pieces.concat()
}

/// `FUZZ_SEEDS` asks for a longer run.
#[test]
fn damaged_events_are_applied_or_refused() {
    let (samples, mut outcomes) = (samples(), [0, 0]);
    for seed in 0..std::env::var("FUZZ_SEEDS").map_or(12, |seeds| seeds.parse().unwrap()) {
        let mut rng = Rng::with_seed(seed);
        let debezium = Debezium::new().typed(rng.bool()).key("t", ["id"].into_iter().filter(|_| rng.bool()));
        let query = r#"q(i) := exists a, p: t(i, a, p, _) and (a > "2024-01-01" or p > 3)"#;
        let Capture { mut db, mut debezium, .. } =
            Capture::new(debezium, &["relation t(id, at, price, list)", query][..rng.usize(1..3)]);
        let window = [Window::time("t", "at", 10), Window::all_commits(9)].into_iter().filter(|_| rng.bool());
        let mut windows = Windows::new(&db, window).unwrap();
        for _ in 0..300 {
            let line = damaged(&samples[rng.usize(..samples.len())], &mut rng);
            let before = db.commit_number();
            let read = debezium.read(&db, &line);
            let outcome = read.and_then(|batch| batch.map(|batch| windows.commit(&mut db, batch)).transpose());
            assert_eq!(db.commit_number() > before, matches!(outcome, Ok(Some(_))), "seed {seed}: {line}");
            outcomes[usize::from(outcome.is_ok())] += 1;
        }
        db.verify().unwrap();
    }
    assert!(outcomes.iter().all(|&count| count > 500), "{outcomes:?}");
}
