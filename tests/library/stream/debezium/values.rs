//! The spelling of values, and what is said where it defeats a query.

use nearfar::Result;
use nearfar::stream::Debezium;
use serde_json::{Value, json};

use super::source::{Capture, decimal, logical};
use crate::stream::reopened;

/// The text of a value in a column with this schema, or with none if that is null.
fn spelled(is_typed: bool, schema: &Value, sent: &Value) -> String {
    let mut capture = Capture::new(Debezium::new().typed(is_typed), &[]);
    capture.columns = Some(json!([schema])).filter(|_| !schema.is_null());
    let rows = capture.create(json!({ "v": sent })).unwrap();
    capture.assert_said(&[]);
    rows.concat()
}

#[test]
fn typed_times_have_one_spelling_in_every_precision_mode() {
    let parts =
        json!({ "year": 2024, "month": 3, "day": 1, "hour": 12, "minute": 0, "second": 0, "offsetSeconds": 7200 });
    for (name, sent, text) in [
        ("Date", json!(19783), "2024-03-01"),
        ("Date", json!(-2147472692), "infinity"),
        ("Date", json!(-2147472691), "-infinity"),
        ("Time", json!(36_000_500), "10:00:00.5"),
        ("MicroTime", json!(-3_020_399_000_000i64), "-838:59:59"),
        ("NanoTime", json!(1), "00:00:00.000000001"),
        ("Timestamp", json!(1_709_287_200_000i64), "2024-03-01T10:00:00Z"),
        ("MicroTimestamp", json!(1_709_287_200_250_000i64), "2024-03-01T10:00:00.25Z"),
        ("NanoTimestamp", json!(-1_000_000_000), "1969-12-31T23:59:59Z"),
        ("MicroTimestamp", json!(9223372036825200000i64), "infinity"),
        ("Timestamp", json!(-9223372036832400000i64), "-infinity"),
        ("IsoDate", json!("2024-03-01Z"), "2024-03-01"),
        ("IsoDate", json!("-5877611-06-21Z"), "infinity"),
        ("IsoTime", json!("10:00:00.500Z"), "10:00:00.5"),
        ("IsoTimestamp", json!("2024-03-01T10:00:00.000Z"), "2024-03-01T10:00:00Z"),
        ("ZonedTimestamp", json!("2024-03-01T12:00:00.000000+02:00"), "2024-03-01T10:00:00Z"),
        ("ZonedTime", json!("01:00:00+02:00"), "23:00:00"),
        ("StructuredZonedTimestamp", parts, "2024-03-01T10:00:00Z"),
        ("StructuredDate", json!({ "specialValue": "NEGATIVE_INFINITY" }), "-infinity"),
        ("MicroDuration", json!(5_400_000_000i64), "5400"),
        ("Year", json!(2024), "2024"),
    ] {
        let schema = logical("v", &format!("time.{name}"));
        assert_eq!(spelled(true, &schema, &sent), text, "{name}");
        assert_eq!(spelled(false, &schema, &sent), sent.as_str().map_or(sent.to_string(), Into::into), "{name}");
    }
    let connect = json!({ "field": "v", "name": "org.apache.kafka.connect.data.Timestamp" });
    assert_eq!(spelled(true, &connect, &json!(1500)), "1970-01-01T00:00:01.5Z");
}

#[test]
fn numbers_and_lists_are_decoded_and_text_stays_text() {
    let of = |kind: &str| json!({ "field": "v", "type": kind });
    let list = |items: Value| json!({ "field": "v", "type": "array", "items": items });
    let variable = json!({ "scale": 2, "value": "Bzo=" });
    for (schema, sent, as_sent, typed) in [
        (decimal("v", 2), json!("Bwg="), "18.00", "18"),
        (Value::Null, variable.clone(), "18.50", "18.5"),
        (Value::Null, json!([variable, null]), "[18.50,null]", "[18.5,null]"),
        (Value::Null, json!({ "scale": 2, "unit": "kg" }), r#"{"scale":2,"unit":"kg"}"#, r#"{"scale":2,"unit":"kg"}"#),
        (list(decimal("", 2)), json!(["fQ==", "DAM="]), "[1.25,30.75]", "[1.25,30.75]"),
        (list(logical("", "time.Date")), json!([19783]), "[19783]", r#"["2024-03-01"]"#),
        (of("double"), json!(7.0), "7.0", "7"),
        (of("double"), json!("NaN"), "NaN", "_"),
        (of("float"), json!("-Infinity"), "-Infinity", "-infinity"),
        (logical("v", "data.Bits"), json!("AQI="), "AQI=", "513"),
        (of("string"), json!("2024-03-01Z"), "2024-03-01Z", "2024-03-01Z"),
        (of("string"), json!("18.00"), "18.00", "18.00"),
        (Value::Null, json!("2024-03-01Z"), "2024-03-01Z", "2024-03-01"),
    ] {
        assert_eq!([false, true].map(|is_typed| spelled(is_typed, &schema, &sent)), [as_sent, typed], "{sent}");
    }
}

#[test]
fn a_database_goes_on_in_the_spelling_that_it_began_with() -> Result<()> {
    for (began_typed, rows) in [(true, ["1 2024-03-01", "2 2024-03-01"]), (false, ["1 19783", "2 19783"])] {
        let mut capture = Capture::new(Debezium::new().typed(began_typed), &[]);
        capture.columns = Some(json!([logical("on", "time.Date")]));
        capture.create(json!({ "id": 1, "on": 19783 }))?;
        (capture.db, capture.debezium) = (reopened(&capture.db), Debezium::new().typed(!began_typed));
        assert_eq!(capture.create(json!({ "id": 2, "on": 19783 }))?, rows);
        capture.assert_said(if began_typed { &[] } else { &["began without `--typed`"] });
    }
    Ok(())
}

#[test]
fn a_notice_names_the_option_only_where_a_query_needs_it() -> Result<()> {
    let (day, loaded) = (r#"day(d) := t(on: d)"#, r#"+ holiday("2024-03-01")"#);
    for (statements, words) in [
        (&[r#"q(i) := exists d: t(id: i, on: d) and d >= "2024-03""#][..], &["19783 in `t.on`", "--typed"][..]),
        (&[day, r#"q := day("2024-03-01")"#], &["stands for 2024-03-01", "--typed"]),
        (&[day, loaded, "q(d) := day(d) and holiday(d)"], &["`holiday`", "--typed"]),
        (&["q(i) := t(id: i, price: 18)"], &["18.00 in `t.price`", "--typed"]),
        (&["+ cost(18.0)", "q(p) := t(price: p) and cost(p)"], &["`cost`", "--typed"]),
        (&["q(i) := exists d, p: t(i, d, p) and d > 19000 and p > 10"], &[]),
        (&[r#"q(i) := (exists d: t(id: i, on: d)) and exists d: d > "2024-03-01""#], &[]),
        (&["+ cost(1, 18.0)", "q(p) := exists i, c: t(id: i, price: p) and cost(i, c) and p <= c"], &[]),
    ] {
        let mut capture = Capture::keyed(&[&["relation t(id, on, price)"], statements].concat());
        capture.columns = Some(json!([logical("on", "time.Date"), decimal("price", 2)]));
        (0..3).try_for_each(|id| capture.create(json!({ "id": id, "on": 19783 + id, "price": "Bwg=" })).map(drop))?;
        capture.assert_said(words);
    }
    Ok(())
}

#[test]
fn what_only_a_schema_could_decode_is_refused_where_it_is_compared() -> Result<()> {
    let compared =
        |bound: &str| Capture::keyed(&["relation t(id, v)", &format!("q(i) := exists v: t(i, v) and v >= {bound}")]);
    for (bound, sent, remedy) in [
        (r#""2024-03-01""#, json!(19783), "time.precision.mode"),
        (r#""10:00:00""#, json!(36_000_000), "time.precision.mode"),
        ("10", json!("B88="), "decimal.handling.mode"),
        ("10", json!("Aw0/"), "decimal.handling.mode"),
    ] {
        let mut capture = compared(bound);
        let error = capture.create(json!({ "id": 1, "v": sent })).unwrap_err();
        assert!(error.message().contains("`t.v`") && error.hint().unwrap().contains(remedy), "{error}");
        assert!(capture.rows("t").is_empty());
    }
    let mut capture = compared("10");
    for (id, sent) in ["1999", "19.99", "n/a", "none"].into_iter().enumerate() {
        capture.create(json!({ "id": id, "v": sent }))?;
    }
    assert_eq!(capture.count("q"), "2");
    capture.assert_said(&["may be decimals in Base64"]);
    Ok(())
}
