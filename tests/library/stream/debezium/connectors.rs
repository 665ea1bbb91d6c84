//! The events of MongoDB, SQL Server and MySQL.

use nearfar::Result;
use nearfar::stream::Debezium;
use serde_json::{Value, json};

use super::source::Capture;

fn mongo(op: &str, mut event: Value) -> String {
    (event["op"], event["source"]) = (op.into(), json!({ "connector": "mongodb", "db": "shop", "collection": "t" }));
    event.to_string()
}

#[test]
fn documents_are_rows_whose_key_is_their_id() -> Result<()> {
    let mut capture = Capture::new(Debezium::new(), &["relation t(_id, at, n, tags)"]);
    let document = |n: Value| {
        json!({ "_id": { "$oid": "5f1" }, "at": { "$date": 1_709_287_200_000i64 }, "n": n, "tags": [1] }).to_string()
    };
    let record_key = json!({ "id": r#"{"$oid": "5f1"}"# });
    capture.line(&mongo("c", json!({ "after": document(json!({ "$numberLong": "7" })) })))?;
    assert_eq!(capture.rows("t"), ["5f1 2024-03-01T10:00:00Z 7 [1]"]);
    capture.line(&mongo("u", json!({ "after": document(json!({ "$numberDecimal": "18.50" })) })))?;
    assert_eq!(capture.rows("t"), ["5f1 2024-03-01T10:00:00Z 18.5 [1]"]);

    let patch =
        |fields: &str| mongo("u", json!({ "updateDescription": { "updatedFields": fields, "removedFields": ["at"] } }));
    capture.line(&format!("{record_key}\t{}", patch(r#"{"n": 8.0}"#)))?;
    assert_eq!(capture.rows("t"), ["5f1 _ 8 [1]"]);
    for (line, remedy) in [
        (format!("{record_key}\t{}", patch(r#"{"tags.0": 2}"#)), "change_streams_update_full"),
        (mongo("d", json!({})), "pre_image"),
    ] {
        assert!(capture.line(&line).unwrap_err().hint().unwrap().contains(remedy), "{line}");
    }
    for delete in [
        format!("{}\t{}", json!({ "schema": {}, "payload": record_key }), mongo("d", json!({}))),
        json!({ "key": record_key.to_string(), "payload": mongo("d", json!({})) }).to_string(),
        mongo("d", json!({ "before": document(Value::Null) })),
    ] {
        capture.line(&mongo("r", json!({ "after": document(json!(1)) })))?;
        capture.line(&delete)?;
        assert!(capture.rows("t").is_empty(), "{delete}");
    }
    capture.assert_said(&[]);
    Ok(())
}

#[test]
fn sql_server_leaves_an_unchanged_large_value_out_of_the_old_row() -> Result<()> {
    let row = |body: &Value, state: &str| json!({ "body": body, "id": 1, "state": state });
    let (text, placeholder) = (json!("long"), json!("__debezium_unavailable_value"));
    for (old, new) in [(&Value::Null, &text), (&placeholder, &text), (&placeholder, &placeholder)] {
        for debezium in [Debezium::new(), Debezium::new().key("t", ["id"])] {
            let mut capture = Capture::new(debezium, &[]);
            capture.source["connector"] = "sqlserver".into();
            capture.create(row(&text, "open"))?;
            assert_eq!(capture.send("u", row(old, "open"), row(new, "sent"))?, ["long 1 sent"]);
            assert!(capture.send("d", row(old, "sent"), Value::Null)?.is_empty());
            capture.assert_said(&[]);
        }
    }
    Ok(())
}

#[test]
fn a_table_that_is_dropped_or_truncated_by_a_statement_loses_its_rows() -> Result<()> {
    let change = |snapshot: &str, db: &str, ddl: &str, changes: Value| {
        let source = json!({ "connector": "mysql", "db": db, "table": "t", "snapshot": snapshot });
        json!({ "source": source, "ddl": ddl, "tableChanges": changes }).to_string()
    };
    let dropped = |db: &str| json!([{ "type": "DROP", "id": format!(r#""{db}"."t""#), "table": null }]);
    for (line, is_emptied, words) in [
        (change("false", "shop", "DROP TABLE `t`", dropped("shop")), true, &[][..]),
        (change("false", "shop", "truncate table t", json!([])), true, &[]),
        (change("true", "shop", "DROP TABLE IF EXISTS `t`", dropped("shop")), false, &[]),
        (change("false", "test", "DROP TABLE `t`", dropped("test")), false, &[]),
        (change("false", "shop", "DROP INDEX i ON t", json!([])), false, &[]),
        (
            change("false", "shop", "", json!([{ "type": "ALTER", "id": r#""shop"."t","shop"."u""# }])),
            false,
            &["shop.u"],
        ),
    ] {
        let mut capture = Capture::keyed(&[]);
        capture.source = json!({ "connector": "mysql", "db": "shop", "table": "t" });
        capture.create(json!({ "id": 1 }))?;
        capture.line(&line)?;
        assert_eq!((capture.rows("t").is_empty(), capture.db.commit_number() == 2), (is_emptied, is_emptied), "{line}");
        capture.finish();
        capture.assert_said(words);
    }
    Ok(())
}
