//! Writes events as PostgreSQL's connector does, and applies them.

use nearfar::session::Session;
use nearfar::stream::Debezium;
use nearfar::{Database, Result};
use serde_json::{Value, json};

use crate::stream::facts;

pub struct Capture {
    pub db: Database,
    pub debezium: Debezium,
    pub notices: Vec<String>,
    /// The members of `source` that are not about the log.
    pub source: Value,
    /// The schemas of the columns, if events carry them.
    pub columns: Option<Value>,
    pub transaction: u64,
    pub lsn: u64,
    /// Every line that was applied.
    pub log: Vec<String>,
}

impl Capture {
    /// Events are of the table `t`, and each is a transaction unless `transaction` is set.
    pub fn new(debezium: Debezium, statements: &[&str]) -> Self {
        let mut db = Database::new();
        statements.iter().for_each(|&statement| _ = Session::new().execute(&mut db, statement).unwrap());
        let source = json!({ "connector": "postgresql", "db": "shop", "schema": "public", "table": "t" });
        Capture { db, debezium, notices: Vec::new(), source, columns: None, transaction: 0, lsn: 0, log: Vec::new() }
    }

    pub fn keyed(statements: &[&str]) -> Self {
        Capture::new(Debezium::new().key("t", ["id"]), statements)
    }

    pub fn line(&mut self, line: &str) -> Result<()> {
        if let Some(batch) = self.debezium.read(&self.db, line)? {
            self.db.transaction(|tx| batch.apply(tx))?;
            self.notices.extend_from_slice(batch.notices());
        }
        Ok(())
    }

    /// Applies an event at the next position, and gives the rows of `t`.
    pub fn send(&mut self, op: &str, before: Value, after: Value) -> Result<Vec<String>> {
        self.lsn += 10;
        self.send_in_place(op, before, after)
    }

    pub fn send_in_place(&mut self, op: &str, before: Value, after: Value) -> Result<Vec<String>> {
        let mut source = self.source.clone();
        source["lsn"] = self.lsn.into();
        source["txId"] = if self.transaction > 0 { self.transaction } else { self.lsn }.into();
        let mut event = json!({ "op": op, "source": source, "before": before, "after": after });
        if let Some(columns) = &self.columns {
            event = json!({ "schema": { "fields": [{ "field": "after", "fields": columns }] }, "payload": event });
        }
        self.line(&event.to_string())?;
        self.log.push(event.to_string());
        Ok(self.rows("t"))
    }

    pub fn create(&mut self, row: Value) -> Result<Vec<String>> {
        self.send("c", Value::Null, row)
    }

    pub fn rows(&self, relation: &str) -> Vec<String> {
        facts(&self.db, relation).into_iter().collect()
    }

    pub fn count(&self, query: &str) -> String {
        self.db.count(self.db.query(query).unwrap()).to_string()
    }

    /// Checks that delivering everything again from any event ends in the same rows.
    pub fn assert_replays(&mut self) {
        let (rows, log) = (self.rows("t"), self.log.clone());
        for from in (0..log.len()).rev() {
            log[from..].iter().for_each(|line| self.line(line).unwrap());
            assert_eq!(self.rows("t"), rows, "from {}", log[from]);
        }
    }

    /// Checks that there was one notice since the last call, with these words, or none if there are no words.
    #[track_caller]
    pub fn assert_said(&mut self, words: &[&str]) {
        let notices = std::mem::take(&mut self.notices);
        assert_eq!(notices.len(), usize::from(!words.is_empty()), "{notices:?}");
        assert!(words.iter().all(|word| notices[0].contains(word)), "{notices:?}");
    }

    pub fn finish(&mut self) {
        self.notices.extend(self.debezium.finish(&self.db));
    }
}

/// The schema of a column with one of Debezium's own types, such as `time.Date`.
pub fn logical(column: &str, name: &str) -> Value {
    json!({ "field": column, "name": format!("io.debezium.{name}") })
}

pub fn decimal(column: &str, scale: u8) -> Value {
    json!({ "field": column, "name": "org.apache.kafka.connect.data.Decimal", "parameters": { "scale": scale.to_string() } })
}
