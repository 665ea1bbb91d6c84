//! Events of PostgreSQL that do not say all that happened to a row.

use fastrand::Rng;
use nearfar::Result;
use nearfar::stream::Debezium;
use serde_json::{Value, json};

use super::source::Capture;

#[test]
fn rows_that_share_a_deferrable_key_inside_a_transaction_all_remain() -> Result<()> {
    for seed in 0..40 {
        let (mut rng, mut capture) = (Rng::with_seed(seed), Capture::keyed(&["relation t(id, guest)"]));
        if seed % 2 == 1 {
            capture = Capture::new(Debezium::new(), &["relation t(id, guest) key(id)"]);
        }
        let image = |[id, guest]: [u8; 2]| json!({ "id": id, "guest": guest });
        // Some rows differ only in their keys.
        let mut rows = [0, 1, 2, 3].map(|id| [id, rng.u8(..3)]);
        rows.iter().try_for_each(|&row| capture.create(image(row)).map(drop))?;
        for transaction in 1..4 {
            capture.transaction = transaction;
            let mut keys = [0, 1, 2, 3, 4];
            rng.shuffle(&mut keys);
            let detours = Vec::from_iter((0..rng.usize(..4)).map(|_| (rng.usize(..4), rng.u8(..5))));
            for (place, key) in detours.into_iter().chain((0..4).zip(keys)) {
                let old = rows[place];
                rows[place] = [key, if old[0] == key { rng.u8(..3) } else { old[1] }];
                if old[0] == key || rng.u8(..4) == 0 {
                    capture.send("u", image(old), image(rows[place]))?;
                } else {
                    capture.send("d", image(old), Value::Null)?;
                    capture.send_in_place("c", Value::Null, image(rows[place]))?;
                }
            }
            let mut expected = rows.map(|[id, guest]| format!("{id} {guest}"));
            expected.sort();
            assert_eq!(capture.rows("t"), expected, "seed {seed}");
        }
        capture.assert_replays();
        capture.assert_said(&[]);
    }
    Ok(())
}

#[test]
fn the_key_of_a_relation_serves_where_none_is_given() -> Result<()> {
    let mut capture = Capture::new(Debezium::new(), &["relation t(state, id) key(id)"]);
    capture.create(json!({ "id": 1, "state": "open" }))?;
    assert_eq!(capture.send("u", Value::Null, json!({ "id": 1, "state": "sent" }))?, ["sent 1"]);
    assert!(capture.send("d", json!({ "id": 1, "state": "open" }), Value::Null)?.is_empty());
    capture.finish();
    capture.assert_said(&[]);
    Ok(())
}

#[test]
fn a_new_row_with_a_key_that_is_held_points_to_a_truncation() -> Result<()> {
    for (mut capture, item) in [(Capture::keyed(&[]), "sofa"), (Capture::new(Debezium::new(), &[]), "lamp")] {
        capture.create(json!({ "id": 1, "item": "lamp" }))?;
        capture.assert_replays();
        capture.send("r", Value::Null, json!({ "id": 1, "item": "lamp" }))?;
        capture.assert_said(&[]);
        assert_eq!(capture.create(json!({ "id": 1, "item": item }))?, [format!("1 {item}")]);
        capture.assert_said(&["skipped.operations=none"]);
        assert!(capture.send("d", json!({ "id": 1, "item": item }), Value::Null)?.is_empty());
    }
    Ok(())
}

#[test]
fn a_key_among_defaults_is_not_taken_for_a_whole_row() -> Result<()> {
    let with_default = json!([{ "field": "state", "type": "string", "default": "open" }]);
    for (key, columns) in [("id", None), ("a_code", None), ("t_id", None), ("z_code", Some(with_default))] {
        let mut capture = Capture { columns, ..Capture::new(Debezium::new(), &[]) };
        capture.create(json!({ key: 1, "state": "sent" }))?;
        capture.create(json!({ key: 2, "state": "open" }))?;
        capture.send("d", json!({ key: 2, "state": "open" }), Value::Null)?;
        let error = capture.send("d", json!({ key: 1, "state": "open" }), Value::Null).unwrap_err();
        assert!(error.hint().unwrap().contains("--key t=COLUMNS"), "{key}: {error}");
    }

    let mut capture = Capture::new(Debezium::new(), &[]);
    capture.create(json!({ "id": 1, "state": "open" }))?;
    capture.send("d", json!({ "id": 1, "state": "open" }), Value::Null)?;
    capture.create(json!({ "id": 1, "state": "sent" }))?;
    capture.assert_replays();
    Ok(())
}

#[test]
fn a_large_array_outlives_the_null_that_stands_for_it() -> Result<()> {
    let large = json!(vec![0.25; 384]);
    let row = |id: u8, title: &str, vector: &Value| json!({ "id": id, "title": title, "vector": vector });
    let start = |vector: &Value| {
        let mut capture =
            Capture::keyed(&["relation t(id, title, vector)", "ready(i) := exists v: t(id: i, vector: v)"]);
        capture.create(row(1, "draft", vector)).map(|_| capture)
    };
    let mut capture = start(&large)?;
    capture.send("u", Value::Null, row(1, "final", &Value::Null))?;
    capture.send("d", json!({ "id": 1 }), Value::Null)?;
    assert_eq!(capture.send_in_place("c", Value::Null, row(2, "final", &Value::Null))?, [format!("2 final {large}")]);
    capture.assert_replays();
    capture.assert_said(&["`t.vector`", "keeps its old value", "REPLICA IDENTITY FULL"]);

    assert_eq!(capture.send("u", Value::Null, row(2, "final", &Value::Null))?, ["2 final _"]);
    capture.assert_said(&["nothing else changed"]);
    capture.assert_replays();

    for (vector, before) in [(json!([0.25, 0.5]), Value::Null), (large.clone(), row(1, "draft", &large))] {
        let mut capture = start(&vector)?;
        assert_eq!(capture.send("u", before, row(1, "final", &Value::Null))?, ["1 final _"]);
        capture.assert_said(&[]);
    }
    Ok(())
}
