//! What is left of an input that has been resumed.
//!
//! Only a commit stores the position, while a definition is stored at once. So the database may have had some of the
//! statements between the position and the next commit, and its queries tell how many.

use std::collections::{HashMap, HashSet};

use super::records::Records;
use crate::session::{Located, OwnedLocated};
use crate::syntax::statements::{Statement, UpdateStatement};
use crate::{Database, Result};

pub struct Rest {
    records: Records,
    /// The queries that the input has defined or forgotten so far, in lower case.
    named: HashSet<String>,
    /// How many of the next statements the database has had, once that is known.
    repeats: Option<usize>,
}

/// A definition or a `forget`.
pub struct QueryStatement {
    /// In lower case.
    pub name: String,
    pub is_forget: bool,
    /// The database is as this would leave it.
    pub is_held: bool,
}

impl QueryStatement {
    pub fn of(statement: &Statement<'_>, db: &mut Database) -> Option<Self> {
        let name = name_in(statement)?;
        let is_held = match statement {
            // Registering a query's name again only compares the definitions.
            Statement::Define(definition) => db.query(&name).is_ok() && db.register(definition.text).is_ok(),
            _ => db.query(&name).is_err(),
        };
        Some(QueryStatement { name, is_forget: matches!(statement, Statement::Forget(_)), is_held })
    }
}

fn name_in(statement: &Statement<'_>) -> Option<String> {
    match statement {
        Statement::Forget(name) => Some(name.item.to_lowercase()),
        Statement::Define(definition) => Some(definition.text.split(['(', ':']).next()?.trim().to_lowercase()),
        _ => None,
    }
}

impl Rest {
    pub fn new(records: Records) -> Self {
        Rest { records, named: HashSet::new(), repeats: None }
    }

    /// Passes over a record from before the position.
    pub fn skip(&mut self) -> Result<Option<Located<'_>>> {
        let (is_script, record) = (self.records.is_script, self.records.scan()?);
        if let Some(Located { text, .. }) = record.filter(|_| is_script)
            && !text.starts_with(['+', '-'])
            && let Some(name) = Statement::parse(text).ok().as_ref().and_then(name_in)
        {
            self.named.insert(name);
        }
        Ok(record)
    }

    /// Has the database had a definition or a `forget` of this query from the input?
    pub fn has_named(&mut self, name: &str, db: &mut Database) -> bool {
        if !self.named.contains(name) {
            self.repeats(db);
        }
        self.named.contains(name)
    }

    /// The records, and how many of the first ones the database has had.
    pub fn finish(mut self, db: &mut Database) -> (Records, usize) {
        let repeats = self.repeats(db);
        (self.records, repeats)
    }

    fn repeats(&mut self, db: &mut Database) -> usize {
        if self.records.is_script && self.repeats.is_none() {
            let statements = self.read_ahead(db);
            let had = &statements[..agreements(&statements, HashMap::new()).last().unwrap_or(0)];
            self.named.extend(had.iter().flatten().map(|it| it.name.clone()));
            // A run of statements that leaves no trace, such as a query defined, read and forgotten, may be new.
            let at_start =
                had.iter().flatten().rev().map(|it| (&*it.name, !it.is_forget && db.query(&it.name).is_err()));
            self.repeats = agreements(had, at_start.collect()).next();
        }
        self.repeats.unwrap_or(0)
    }

    /// One item for each statement before the next commit or error.
    fn read_ahead(&mut self, db: &mut Database) -> Vec<Option<QueryStatement>> {
        let (mut statements, mut is_open) = (Vec::new(), false);
        loop {
            let record = self.records.scan().map(|record| record.map(OwnedLocated::from));
            self.records.ahead.push_back(record);
            let Some(Ok(Some(kept))) = self.records.ahead.back() else { break };
            let Ok(statement) = Statement::parse(kept.located().text) else { break };
            match statement {
                Statement::Begin => is_open = true,
                Statement::Rollback => is_open = false,
                Statement::Commit => break,
                Statement::Update(UpdateStatement::Symmetric(_)) => {}
                Statement::Update(_) if !is_open => break,
                _ => {}
            }
            statements.push(QueryStatement::of(&statement, db));
        }
        statements
    }
}

/// The numbers of statements after which the queries are those of the database. `held` says which are so at the start.
fn agreements<'a>(
    statements: &'a [Option<QueryStatement>],
    held: HashMap<&'a str, bool>,
) -> impl Iterator<Item = usize> {
    let mut differing: HashSet<&str> = held.into_iter().filter(|(_, is_held)| !is_held).map(|it| it.0).collect();
    (0..=statements.len()).filter(move |&count| {
        match statements[..count].last() {
            Some(Some(QueryStatement { name, is_held: true, .. })) => differing.remove(&**name),
            Some(Some(QueryStatement { name, .. })) => differing.insert(name),
            _ => false,
        };
        differing.is_empty()
    })
}
