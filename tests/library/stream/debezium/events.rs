//! The forms that Debezium's events take.

use nearfar::stream::Debezium;
use nearfar::{Database, Result};

use crate::stream::facts;
use crate::support::steps;

struct Consumer {
    db: Database,
    debezium: Debezium,
    notices: Vec<String>,
}

impl Consumer {
    fn new(key: &[&str]) -> Self {
        Consumer { db: Database::new(), debezium: Debezium::new().key("t", key), notices: Vec::new() }
    }

    /// Says whether the line made a commit.
    fn line(&mut self, line: &str) -> Result<bool> {
        let Some(batch) = self.debezium.read(&self.db, line)? else { return Ok(false) };
        self.notices.extend_from_slice(batch.notices());
        self.db.transaction(|tx| batch.apply(tx)).map(|_| true)
    }

    fn event(&mut self, op: &str, before: &str, after: &str) -> Result<Vec<String>> {
        self.line(&event(op, self.db.commit_number(), before, after)).map(|_| self.rows())
    }

    fn rows(&self) -> Vec<String> {
        facts(&self.db, "t").into_iter().collect()
    }
}

fn event(op: &str, lsn: u64, before: &str, after: &str) -> String {
    format!(r#"{{"before":{before},"after":{after},"source":{{"table":"t","lsn":{lsn}}},"op":"{op}","ts_ms":1}}"#)
}

#[test]
fn an_event_is_found_inside_what_converters_and_consumers_put_round_it() -> Result<()> {
    let bare = event("c", 1, "null", r#"{"id":1}"#);
    let wrapped = format!(r#"{{"schema":{{"type":"struct","fields":[]}},"payload":{bare}}}"#);
    let as_text = format!(r#"{{"topic":"shop.public.t","payload":{}}}"#, serde_json::Value::from(&*wrapped));
    for line in [&bare, &wrapped, &as_text, &format!("{{\"id\":1}}\t{wrapped}"), &bare.replace(',', ",\t")] {
        let mut consumer = Consumer::new(&[]);
        assert!(consumer.line(line)?);
        assert_eq!(consumer.rows(), ["1"], "{line}");
    }
    Ok(())
}

#[test]
fn what_changes_no_row_is_no_commit() -> Result<()> {
    for line in [
        "null",
        r#"{"schema":null,"payload":null}"#,
        "{\"id\":1}\tnull",
        "{\"id\":1}\t",
        r#"{"ts_ms":17}"#,
        r#"{"payload":{"status":"END","id":"5:90","event_count":2}}"#,
        r#"{"op":"m","source":{"table":""},"message":{"prefix":"p","content":""}}"#,
        r#"{"source":{"table":"t"},"ddl":"ALTER TABLE t ADD n INT","tableChanges":[]}"#,
    ] {
        assert!(!Consumer::new(&[]).line(line)?, "{line}");
    }
    Ok(())
}

#[test]
fn a_bad_event_names_its_cause_and_changes_nothing() -> Result<()> {
    let mut consumer = Consumer::new(&["id"]);
    consumer.event("r", "null", r#"{"id":1,"n":2}"#)?;
    for (line, cause) in [
        ("[1]", "expected a JSON object"),
        (r#"{"op":"c","#, "cannot read the event"),
        (r#"{"id":1,"n":3,"__deleted":"false"}"#, "no `op`"),
        (r#"{"op":"c","after":{"id":2}}"#, "no `source.table`"),
        (&event("x", 1, "null", "null"), "unknown operation `x`"),
        (&event("u", 1, "null", "null"), "no row in `after`"),
        (&event("u", 1, "null", r#""{}""#), "an object by column name"),
        (&event("u", 1, "null", r#"{"n":3}"#), "`after` does not hold the key"),
        (&event("d", 1, "null", "null"), "`before` does not hold the key"),
    ] {
        let error = consumer.line(line).unwrap_err().to_string();
        assert!(error.contains(cause), "{line}: {error}");
    }
    assert_eq!((consumer.rows(), consumer.db.commit_number()), (vec!["1 2".to_owned()], 1));
    let misspelt = Consumer::new(&["idd"]).event("c", "null", r#"{"id":1}"#).unwrap_err();
    assert!(misspelt.to_string().contains("key column `idd`"), "{misspelt}");
    Ok(())
}

#[test]
fn part_of_an_old_row_is_refused_without_a_key() -> Result<()> {
    let mut consumer = Consumer::new(&[]);
    consumer.event("c", "null", r#"{"id":1,"n":5}"#)?;
    // This old row happens to be whole, which says nothing of the later ones.
    consumer.event("c", "null", r#"{"id":2,"n":null}"#)?;
    assert_eq!(consumer.event("d", r#"{"id":2,"n":null}"#, "null")?, ["1 5"]);
    for before in ["null", r#"{"id":1}"#, r#"{"id":1,"n":null}"#, r#"{"id":1,"n":0}"#, r#"{"id":1,"n":""}"#] {
        for (op, after) in [("u", r#"{"id":1,"n":6}"#), ("d", "null")] {
            let error = consumer.event(op, before, after).unwrap_err();
            assert!(error.hint().unwrap().contains("--key t=COLUMNS"), "{op} {before}: {error}");
        }
    }
    assert_eq!(consumer.rows(), ["1 5"]);
    Ok(())
}

#[test]
fn the_placeholder_keeps_the_old_value_in_each_type() -> Result<()> {
    let bytes = format!("{:?}", b"__debezium_unavailable_value");
    let mut consumer = Consumer::new(&["id"]);
    consumer.event("c", "null", r#"{"id":1,"large":"kept"}"#)?;
    for placeholder in [
        r#""__debezium_unavailable_value""#,
        r#""X19kZWJleml1bV91bmF2YWlsYWJsZV92YWx1ZQ==""#,
        r#"["__debezium_unavailable_value"]"#,
        r#"["b68a35a7-17ad-35b3-af2a-ae46edb4545a"]"#,
        r#""{\"__debezium_unavailable_value\":\"__debezium_unavailable_value\"}""#,
        &bytes,
    ] {
        assert_eq!(consumer.event("u", "null", &format!(r#"{{"id":1,"large":{placeholder}}}"#))?, ["1 kept"]);
    }
    assert!(consumer.notices.is_empty());

    // The delete before this create is another change, so its value is not taken.
    consumer.event("d", r#"{"id":1}"#, "null")?;
    assert_eq!(consumer.event("c", "null", r#"{"id":2,"large":"__debezium_unavailable_value"}"#)?, ["2 _"]);
    assert!(consumer.notices[0].contains("`t.large` was left out"));
    Ok(())
}

#[test]
fn numbers_become_decimals_that_queries_can_compare() -> Result<()> {
    let columns = r#"[{"field":"fixed","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"2"}},
        {"field":"free","name":"io.debezium.data.VariableScaleDecimal"}]"#;
    let row = r#"{"fixed":"BNI=","free":{"scale":3,"value":"+w=="},"large":1.5E7,"small":-2.0E-3,"list":[1,2]}"#;
    let schema = format!(r#"{{"fields":[{{"field":"before","fields":{columns}}}]}}"#);
    let mut consumer = Consumer::new(&[]);
    consumer.line(&format!(r#"{{"schema":{schema},"payload":{}}}"#, event("c", 1, "null", row)))?;
    assert_eq!(consumer.rows(), ["12.34 -0.005 15000000 -0.002 [1,2]"]);
    Ok(())
}

#[test]
fn declared_columns_are_picked_by_name_and_differences_are_said_once() -> Result<()> {
    let mut consumer = Consumer::new(&["id"]);
    consumer.db.declare("t", ["State", "id", "due"])?;
    consumer.event("c", "null", r#"{"id":1,"note":"n","state":"open"}"#)?;
    assert_eq!(consumer.event("u", "null", r#"{"id":1,"note":"n","state":"sent"}"#)?, ["sent 1 _"]);
    let [missing, ignored] = &consumer.notices[..] else { panic!("{:?}", consumer.notices) };
    assert!(missing.contains("no `due`") && ignored.ends_with(": note"));
    Ok(())
}

#[test]
fn an_old_row_is_found_without_a_scan() -> Result<()> {
    for columns in [["id", "state", "note"], ["state", "note", "id"]] {
        let [small, large] = [10, 2_000].map(|rows| {
            let Consumer { mut db, mut debezium, .. } = Consumer::new(&["id"]);
            db.declare("t", columns).unwrap();
            let row = |id| event("u", id, "null", &format!(r#"{{"id":{id},"state":"open","note":null}}"#));
            for id in 0..rows {
                let batch = debezium.read(&db, &row(id)).unwrap().unwrap();
                db.transaction(|tx| batch.apply(tx)).unwrap();
            }
            let line = row(7).replace("open", "sent");
            steps(&mut db, |db| assert_eq!(debezium.read(db, &line).unwrap().unwrap().updates().len(), 2))
        });
        assert!(large <= small + 2, "{columns:?}: {small} steps, then {large}");
    }
    Ok(())
}

#[test]
fn a_zero_of_any_type_may_stand_for_a_column_that_was_not_logged() -> Result<()> {
    let price = r#"{"field":"n","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"2"}}"#;
    let schema = format!(r#"{{"fields":[{{"field":"before","fields":[{price}]}}]}}"#);
    let zeros = [r#""0.00""#, "0.000", r#""AA==""#, r#"{"scale":0,"value":"AA=="}"#, "[]", r#""{}""#];
    for (schema, zero) in zeros.map(|zero| ("null", zero)).into_iter().chain([(&*schema, r#""AA==""#)]) {
        let mut consumer = Consumer::new(&[]);
        consumer.event("c", "null", r#"{"id":1,"n":5}"#)?;
        let delete = event("d", 1, &format!(r#"{{"id":1,"n":{zero}}}"#), "null");
        let error = consumer.line(&format!(r#"{{"schema":{schema},"payload":{delete}}}"#)).unwrap_err();
        assert!(error.hint().unwrap().contains("REPLICA IDENTITY FULL"), "{zero}: {error}");
    }
    Ok(())
}

#[test]
fn a_value_follows_a_change_of_key_in_a_table_of_whole_old_rows() -> Result<()> {
    let events = [
        event("c", 1, "null", r#"{"id":1,"big":"B"}"#),
        event("d", 2, r#"{"id":1,"big":"B"}"#, "null"),
        event("c", 2, "null", r#"{"id":2,"big":"__debezium_unavailable_value"}"#),
        event("d", 3, r#"{"id":2,"big":"B"}"#, "null"),
    ];
    let mut consumer = Consumer::new(&[]);
    for from in [0, 2, 1, 0] {
        events[from..3].iter().try_for_each(|line| consumer.line(line).map(drop))?;
        assert_eq!(consumer.rows(), ["2 B"]);
        consumer.line(&events[3])?;
        assert!(consumer.rows().is_empty());
    }
    Ok(())
}
