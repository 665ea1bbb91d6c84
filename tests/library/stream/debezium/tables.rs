//! Which relation the events of a table change.

use nearfar::Result;
use nearfar::stream::Debezium;
use serde_json::{Value, json};

use super::source::Capture;
use crate::stream::reopened;

fn create(capture: &mut Capture, schema: &str, table: &str, item: &str) -> Result<Vec<String>> {
    (capture.source["schema"], capture.source["table"]) = (schema.into(), table.into());
    capture.create(json!({ "id": 1, "item": item }))
}

#[test]
fn a_table_of_the_same_name_in_another_schema_is_kept_apart() -> Result<()> {
    let mut capture = Capture::keyed(&[]);
    create(&mut capture, "public", "t", "lamp")?;
    capture.db = reopened(&capture.db);
    assert_eq!(create(&mut capture, "archive", "t", "quill")?, ["1 lamp"]);
    assert_eq!(capture.send("t", Value::Null, Value::Null)?, ["1 lamp"]);
    capture.assert_said(&["skipping", "--route shop.archive.t=RELATION"]);

    let mut capture = Capture::keyed(&[]);
    create(&mut capture, "archive", "t", "quill")?;
    let error = create(&mut capture, "public", "t", "lamp").unwrap_err();
    assert!(error.message().contains("`shop.public.t` and `shop.archive.t`"), "{error}");

    let routed = Debezium::new().key("t", ["id"]).route("Archive.t", "archive_t");
    for mut capture in
        [Capture::keyed(&["relation t(id, item)", "relation archive_t(id, item)"]), Capture::new(routed, &[])]
    {
        create(&mut capture, "archive", "t", "pen")?;
        capture.send("u", Value::Null, json!({ "id": 1, "item": "quill" }))?;
        assert_eq!(create(&mut capture, "public", "t", "lamp")?, ["1 lamp"]);
        assert_eq!(capture.rows("archive_t"), ["1 quill"]);
        capture.finish();
        capture.assert_said(&[]);
    }
    Ok(())
}

#[test]
fn a_table_that_cannot_be_a_relation_is_skipped() -> Result<()> {
    for table in ["count", "NOT", "2024", "placed"] {
        let mut capture = Capture::keyed(&["relation t(id, item)", "placed(i) := t(i, _)"]);
        create(&mut capture, "public", table, "shelf")?;
        capture.send("u", Value::Null, json!({ "id": 1, "item": "rack" }))?;
        assert_eq!(create(&mut capture, "public", "t", "lamp")?, ["1 lamp"]);
        capture.finish();
        capture.assert_said(&["skipping", table]);
    }
    Ok(())
}

#[test]
fn partitions_are_named_as_the_cause_of_an_empty_relation_and_can_be_routed() -> Result<()> {
    let statements = ["relation t(id, item)", "placed(i) := t(i, _)"];
    for (partitions, is_plain) in [(["t_2023", "t_2024"], true), (["north", "south"], false)] {
        let mut capture = Capture::keyed(&statements);
        partitions.iter().try_for_each(|table| create(&mut capture, "public", table, table).map(drop))?;
        assert_eq!(capture.notices.len(), usize::from(is_plain));
        capture.finish();
        capture.assert_said(&["publish.via.partition.root", "--route"]);
    }

    let mut capture = Capture::keyed(&["relation blocked(id)", "q(i) := blocked(i)"]);
    create(&mut capture, "public", "t", "lamp")?;
    capture.finish();
    capture.assert_said(&[]);

    let mut capture = Capture::new(Debezium::new().key("t", ["id", "item"]).route("t_*", "t"), &statements);
    create(&mut capture, "public", "t_2023", "lamp")?;
    assert_eq!(create(&mut capture, "public", "t_2024", "desk")?, ["1 desk", "1 lamp"]);
    assert!(capture.send("t", Value::Null, Value::Null).unwrap_err().message().contains("one of the tables in `t`"));
    capture.finish();
    capture.assert_said(&[]);
    Ok(())
}

#[test]
fn a_key_or_a_route_that_no_event_uses_is_named() -> Result<()> {
    for (debezium, at_once, at_the_end) in [
        (Debezium::new().key("trips", ["id"]), &["`trips`", "did you mean `trip`"][..], &[][..]),
        (Debezium::new().key("journey", ["id"]), &[], &["`journey`"]),
        (Debezium::new().route("journey", "other"), &[], &["route", "`journey`"]),
        (Debezium::new().key("quiet", ["id"]).key("public.trip", ["id"]), &[], &[]),
    ] {
        let mut capture = Capture::new(debezium, &["relation quiet(id)"]);
        create(&mut capture, "public", "trip", "bag")?;
        capture.assert_said(at_once);
        capture.finish();
        capture.assert_said(at_the_end);
    }
    Ok(())
}
