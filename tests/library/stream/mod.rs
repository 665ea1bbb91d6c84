//! `nearfar::stream`: iterators, windows and change capture.

#[cfg(feature = "formats")]
mod debezium;
mod follow;
mod memory;
mod windows;

use std::collections::BTreeSet;

use nearfar::{Database, Reader};

/// The database as a snapshot brings it back.
fn reopened(db: &Database) -> Database {
    let mut bytes = Vec::new();
    db.save_to(&mut bytes).unwrap();
    Database::load_from(&bytes[..]).unwrap()
}

/// The facts of a relation, each as its values with a space between them, and `_` for null.
fn facts(db: &Reader, name: &str) -> BTreeSet<String> {
    let cell = |value: nearfar::Value<'_>| if value.is_null() { "_".to_owned() } else { value.to_string() };
    let rows = db.relation(name).into_iter().flat_map(|relation| db.answers(relation));
    rows.map(|row| Vec::from_iter(row.iter().map(cell)).join(" ")).collect()
}

#[cfg(feature = "formats")]
#[test]
fn the_serialized_form_and_the_order_of_values_are_fixed() {
    use nearfar::stream::Datum;

    let data = [Datum::new(None::<&str>), Datum::new(-7), Datum::new(u64::MAX), Datum::new("seven")];
    let text = r#"["Null",{"Integer":-7},{"Unsigned":18446744073709551615},{"Text":"seven"}]"#;
    assert!(data.is_sorted());
    assert_eq!(serde_json::to_string(&data).unwrap(), text);
    assert_eq!(serde_json::from_str::<Vec<Datum>>(text).unwrap(), data);
}
