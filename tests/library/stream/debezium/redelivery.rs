//! A simulated PostgreSQL table, whose events are delivered at least once.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use nearfar::Database;
use nearfar::stream::Debezium;
use serde_json::{Value, json};

use crate::stream::{facts, reopened};

const UNAVAILABLE: &str = "__debezium_unavailable_value";

/// What `before` holds.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Identity {
    Full,
    /// The key, and no other column.
    Key,
    /// The key, and a null or a zero for each other column.
    Padded,
}

type Key = [u8; 2];

#[derive(Clone, Copy)]
struct Row {
    stock: Option<u8>,
    /// A large value, which is left out while it does not change.
    manual: u32,
}

struct Table {
    identity: Identity,
    rows: BTreeMap<Key, Row>,
    lsn: u64,
    /// Each line, with the rows once it has been applied.
    log: Vec<(String, BTreeSet<String>)>,
}

impl Table {
    fn image([shop, item]: Key, Row { stock, manual }: Row) -> Value {
        json!({ "shop": shop, "item": item, "stock": stock, "manual": format!("m{manual}") })
    }

    fn before(&self, key @ [shop, item]: Key, row: Row) -> Value {
        match self.identity {
            Identity::Full => Table::image(key, row),
            Identity::Key => json!({ "shop": shop, "item": item }),
            Identity::Padded => json!({ "shop": shop, "item": item, "stock": 0, "manual": null }),
        }
    }

    fn send(&mut self, rng: &mut Rng, op: &str, before: Value, after: Value) {
        let event = json!({ "op": op, "before": before, "after": after, "source": { "table": "t", "lsn": self.lsn } });
        let line = if rng.bool() { json!({ "schema": null, "payload": event }) } else { event };
        let text = |(&[shop, item], row): (&Key, &Row)| {
            format!("{shop} {item} {} m{}", row.stock.map_or("_".into(), |stock| stock.to_string()), row.manual)
        };
        let rows = BTreeSet::from_iter(self.rows.iter().map(text));
        self.log.push((line.to_string(), rows.clone()));
        self.log.extend((op == "d").then(|| ("null".to_owned(), rows)));
    }

    fn change(&mut self, rng: &mut Rng) {
        self.lsn += rng.u64(1..100);
        let [key, other] = [(); 2].map(|()| [rng.u8(..2), rng.u8(..3)]);
        let mut new = Row { stock: rng.u8(..4).checked_sub(1), manual: rng.u32(..1000) };
        let Some(old) = self.rows.remove(&key) else {
            self.rows.insert(key, new);
            let op = if rng.bool() { "c" } else { "r" };
            return self.send(rng, op, Value::Null, Table::image(key, new));
        };
        let (before, choice) = (self.before(key, old), rng.usize(..20));
        if choice == 0 {
            self.rows.clear();
            return self.send(rng, "t", Value::Null, Value::Null);
        } else if choice < 5 {
            return self.send(rng, "d", before, Value::Null);
        }
        let target = if choice < 14 && !self.rows.contains_key(&other) { other } else { key };
        let is_split = target != key && rng.usize(..4) > 0;
        let mut after = Table::image(target, new);
        if rng.usize(..4) > 0 {
            (new.manual, after["manual"]) = (old.manual, UNAVAILABLE.into());
        }
        if is_split {
            self.send(rng, "d", before.clone(), Value::Null);
        }
        self.rows.insert(target, new);
        let has_before = !is_split && (target != key || self.identity == Identity::Full || rng.bool());
        self.send(rng, if is_split { "c" } else { "u" }, if has_before { before } else { Value::Null }, after);
    }
}

#[test]
fn the_facts_are_the_table_whenever_delivery_has_caught_up() {
    for seed in 0..90 {
        let mut rng = Rng::with_seed(seed);
        let identity = [Identity::Full, Identity::Key, Identity::Padded][seed as usize % 3];
        let mut table = Table { identity, rows: BTreeMap::new(), lsn: 0, log: Vec::new() };
        (0..40).for_each(|_| table.change(&mut rng));

        let has_key = identity != Identity::Full || rng.bool();
        let reader = || if has_key { Debezium::new().key("T", ["item", "shop"]) } else { Debezium::new() };
        let (mut db, mut debezium, mut columns) = (Database::new(), reader(), ["shop", "item", "stock", "manual"]);
        rng.shuffle(&mut columns);
        db.declare("t", columns).unwrap();
        let in_order = |row: &String| {
            let cells = Vec::from_iter(row.split(' '));
            let place = |name| columns.iter().position(|&column| column == name).unwrap();
            ["shop", "item", "stock", "manual"].map(|name| cells[place(name)]).join(" ")
        };

        let (mut next, mut furthest) = (0, 0);
        while let Some((line, rows)) = table.log.get(next) {
            if let Some(batch) = debezium.read(&db, line).unwrap_or_else(|error| panic!("seed {seed}: {error}")) {
                db.transaction(|tx| batch.apply(tx)).unwrap();
            }
            (next, furthest) = (next + 1, furthest.max(next + 1));
            if next == furthest {
                assert_eq!(&BTreeSet::from_iter(facts(&db, "t").iter().map(in_order)), rows, "seed {seed}: {line}");
            }
            if rng.usize(..if next == furthest { 5 } else { 40 }) == 0 {
                next = next.saturating_sub(rng.usize(1..15));
                if rng.bool() {
                    (db, debezium) = (reopened(&db), reader());
                }
            }
        }
        db.verify().unwrap();
    }
}
