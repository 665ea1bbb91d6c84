//! From a snapshot to a database: the facts first, and the types and queries once all facts are there.

use std::sync::Arc;

use super::describe::impossible;
use super::filler::Filler;
use crate::database::queries::parse;
use crate::durability::{Lineage, Section, SnapshotReader, damaged};
use crate::{Database, Engine, Error, ErrorKind, Options, Result};

/// A database that has its facts, and no limits, types or queries yet.
pub struct Restored {
    pub db: Database,
    pub options: Options,
    /// In the order of registration.
    pub queries: Vec<StoredQuery>,
    pub lineage: Option<Lineage>,
}

pub struct StoredQuery {
    pub name: String,
    text: String,
}

impl Restored {
    pub fn read(snapshot: &mut SnapshotReader<'_>) -> Result<Self> {
        let mut restored = snapshot.next(|section| {
            let Section::Head(head) = section else { return Err(damaged("it has no head")) };
            if head.commit > u64::MAX / 2 {
                return Err(damaged("the commit number is out of range"));
            }
            let mut db = Database::with_options(Options::new().engine(Engine::Dynamic).max_memory(usize::MAX));
            (db.reader.commit, db.reader.position) = (head.commit, head.position.map(Arc::from));
            let options = Options::from_settings(head.settings);
            Ok(Restored { db, options, queries: Vec::new(), lineage: head.lineage })
        })?;
        let mut filler = Filler::new();
        while snapshot.next(|section| restored.accept(section, &mut filler))? {}
        Ok(restored)
    }

    /// Says whether more sections follow.
    fn accept(&mut self, section: Section<'_>, filler: &mut Filler) -> Result<bool> {
        let db = &mut self.db;
        match section {
            Section::Head(_) => return Err(damaged("it has two heads")),
            Section::Elements(cells) => filler.add_elements(&cells, &mut db.reader.store)?,
            Section::Relation(declaration) => {
                if db.catalog.source(declaration.name).is_some() {
                    return Err(damaged("a relation is declared twice"));
                }
                let relation = db.declaring(|transaction| transaction.redeclare(&declaration))?;
                filler.start_relation(db.catalog.relations[relation.0.place].facts, &mut db.reader.store);
            }
            Section::Facts { rows, steps } => filler.add_facts(rows, &steps)?,
            Section::Query(text) => self.add_query(text)?,
            Section::Notes(notes) => db.reader.notes.extend(notes),
            Section::End => return filler.finish(&mut db.reader.store).map(|()| false),
        }
        Ok(true)
    }

    pub fn add_query(&mut self, text: &str) -> Result<()> {
        self.queries.push(StoredQuery { name: parse(text).map_err(impossible)?.name.text, text: text.to_owned() });
        Ok(())
    }

    /// Builds the types and the queries under these options. An error names `place`.
    pub fn build(self, mut options: Options, place: &str) -> Result<Database> {
        let (mut db, types, limit) = (self.db, options.types.take(), options.max_memory);
        let blame = |what: String, error: Error| match error.kind() {
            ErrorKind::Limit | ErrorKind::Interrupted => error.in_place(format!("{place}, {what}")),
            _ => impossible(error).in_place(format!("{place}, {what}")),
        };
        // A fresh build can take more room than what grew by updates, and what was once accepted must open again.
        let room = if limit < self.options.max_memory { limit } else { limit.saturating_mul(2) };
        db.maintainer.allow_falling_behind(options.engine != Engine::Dynamic);
        db.maintainer.observe(options.observer.clone());
        db.reader.options = options;
        db.maintainer.limit_memory(room, &db.reader.store);
        db.set_types(types).map_err(|error| blame("the types".into(), error))?;
        for StoredQuery { name, text } in &self.queries {
            db.register_again(text, [limit, room]).map_err(|error| blame(format!("the query `{name}`"), error))?;
        }
        db.maintainer.limit_memory(limit, &db.reader.store);
        Ok(db)
    }
}

impl Database {
    /// Registers a stored query within the first of these memory limits that it fits. Static views that grew under an
    /// early order of the hubs are like dynamic ones, and on dense data far smaller than a fresh static build.
    fn register_again(&mut self, text: &str, limits: [usize; 2]) -> Result<()> {
        let own = self.options.engine;
        let engines = [own].into_iter().chain((own == Engine::Static).then_some(Engine::Dynamic));
        let mut outcome = Ok(());
        for (limit, engine) in limits.into_iter().flat_map(|limit| engines.clone().map(move |engine| (limit, engine))) {
            self.maintainer.limit_memory(limit, &self.reader.store);
            self.reader.options.engine = engine;
            outcome = self.register(text).map(drop);
            if !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit) {
                break;
            }
        }
        self.reader.options.engine = own;
        outcome
    }
}
