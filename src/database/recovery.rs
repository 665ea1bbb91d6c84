//! From a snapshot and its log to a database: the facts first, and the types and queries once all facts are there.

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;

use super::build::parse;
use crate::durability::{
    Directory, Disk, FactLoader, Lineage, LogEnd, LogEntry, Section, SnapshotReader, StoredFiles, StoredKey,
    StoredRelation, StoredValue, SystemDisk, as_damage, damaged, failed,
};
use crate::{Database, Engine, Error, ErrorKind, Options, Relation, Result, Transaction};

/// A database that has its facts, and no limits, types or queries yet.
pub struct Restored {
    db: Database,
    pub options: Options,
    /// In the order of registration, with `None` for one that has been forgotten.
    queries: Vec<Option<StoredQuery>>,
    /// The place of each in `queries`, by name.
    places: HashMap<String, usize>,
    /// The keys of the snapshot. They wait for its end, since an index needs the facts to be there.
    keys: Vec<StoredKey>,
    lineage: Option<Lineage>,
}

struct StoredQuery {
    name: String,
    text: String,
}

impl Restored {
    pub fn from_path(path: &Path) -> Result<Self> {
        if path.is_dir() {
            let directory = Directory::new(Arc::new(SystemDisk), path);
            let none = || directory.blame(Error::new(ErrorKind::Data, "this directory holds no database"));
            let Recovered { mut restored, scan, .. } = Recovered::read(directory.read()?.ok_or_else(none)?)?;
            restored.db.notices.extend(scan.and_then(|scan| scan.notice()));
            return Ok(restored);
        }
        if Directory::owns(path) {
            let error =
                Error::new(ErrorKind::Conflict, "this is one file of a durable database, and may lack later commits");
            return Err(error.in_place(path.display().to_string()).with_hint("give the directory that it is in"));
        }
        let file = SystemDisk.open(path).map_err(|cause| failed("open the snapshot", path.display(), &cause))?;
        let mut snapshot = SnapshotReader::new(file, path.display().to_string())?;
        let mut restored = Restored::read(&mut snapshot)?;
        let words = |_| {
            format!("{}: this is a checkpoint of a durable database, without the log that followed it", path.display())
        };
        restored.db.notices.extend(restored.lineage.map(words));
        snapshot.finish().map(|_| restored)
    }

    pub fn read(snapshot: &mut SnapshotReader<'_>) -> Result<Self> {
        let mut restored = snapshot.next(|section| {
            let Section::Head(head) = section else { return Err(damaged("it has no head")) };
            if head.commit > u64::MAX / 2 {
                return Err(damaged("the commit number is out of range"));
            }
            let mut db = Database::with_options(Options::new().engine(Engine::Dynamic).max_memory(usize::MAX));
            (db.reader.commit, db.reader.stream.position) = (head.commit, head.position.map(Arc::from));
            let options = Options::from_settings(head.settings);
            Ok(Restored {
                db,
                options,
                queries: Vec::new(),
                places: HashMap::new(),
                keys: Vec::new(),
                lineage: head.lineage,
            })
        })?;
        let mut loader = FactLoader::new();
        while snapshot.next(|section| restored.accept(section, &mut loader))? {}
        Ok(restored)
    }

    /// Loads one section, and says whether more follow.
    fn accept(&mut self, section: Section<'_>, loader: &mut FactLoader) -> Result<bool> {
        let db = &mut self.db;
        match section {
            Section::Head(_) => return Err(damaged("it has two heads")),
            Section::Elements(cells) => loader.add_elements(&cells, &mut db.reader.store)?,
            Section::Relation(declaration) => {
                if db.catalog.source(declaration.name).is_some() {
                    return Err(damaged("a relation is declared twice"));
                }
                let relation = db.declaring(|transaction| redeclare(transaction, &declaration))?;
                loader.start_relation(db.catalog.relation_entry(relation).facts, &mut db.reader.store);
            }
            Section::Facts { rows, steps } => loader.add_facts(rows, &steps, &mut db.reader.store)?,
            Section::Query(text) => self.add_query(text)?,
            Section::Notes(notes) => {
                for (key, value) in notes {
                    match StoredKey::from_note(key, value)? {
                        Some(key) => self.keys.push(key),
                        None => _ = db.reader.stream.notes.set(key, Some(value)),
                    }
                }
            }
            Section::End => {
                loader.finish(&mut db.reader.store)?;
                db.declaring(|tx| self.keys.drain(..).try_for_each(|key| restore_key(tx, key)))?;
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn add_query(&mut self, text: &str) -> Result<()> {
        let name = parse(text).map_err(as_damage)?.name.text;
        self.places.insert(name.clone(), self.queries.len());
        self.queries.push(Some(StoredQuery { name, text: text.to_owned() }));
        Ok(())
    }

    /// Applies the entries of one frame of the log. No view exists yet, so a commit costs only its facts.
    fn replay(&mut self, mut entries: &[u8]) -> Result<()> {
        while !entries.is_empty() {
            match LogEntry::take_from(&mut entries)? {
                LogEntry::Register(text) => self.add_query(text)?,
                LogEntry::Forget(name) => {
                    let place = self.places.remove(name);
                    self.queries[place.ok_or_else(|| damaged("it forgets a query that is not registered"))?] = None;
                }
                LogEntry::Configure(settings) => self.options = Options::from_settings(settings),
                first => self.replay_transaction(first, &mut entries)?,
            }
        }
        Ok(())
    }

    fn replay_transaction<'a>(&mut self, mut entry: LogEntry<'a>, rest: &mut &'a [u8]) -> Result<()> {
        let (before, mut tx) = (self.db.commit, self.db.begin());
        loop {
            match entry {
                LogEntry::Insert { relation, values } => {
                    tx.insert(numbered(&tx, relation)?, values.into_iter().map(StoredValue::value))
                        .map_err(as_damage)?;
                }
                LogEntry::Delete { relation, values } => {
                    tx.delete(numbered(&tx, relation)?, values.into_iter().map(StoredValue::value))
                        .map_err(as_damage)?;
                }
                LogEntry::Element(cell) => tx.element(cell.value()).map(drop).map_err(as_damage)?,
                LogEntry::Declare(declaration) => redeclare(&mut tx, &declaration).map(drop)?,
                LogEntry::Note { key, value } => match StoredKey::from_note(key, value.unwrap_or_default())? {
                    Some(key) => restore_key(&mut tx, key)?,
                    None => tx.notes().set(key, value),
                },
                LogEntry::Commit { number, position } => {
                    position.into_iter().for_each(|position| tx.set_position(position));
                    if number == before { tx.commit_declarations() } else { tx.commit().map(drop) }?;
                    let is_in_turn = self.db.commit == number;
                    return if is_in_turn { Ok(()) } else { Err(damaged(format!("commit {number} follows {before}"))) };
                }
                _ => return Err(damaged("a transaction has no end")),
            }
            entry = LogEntry::take_from(rest)?;
        }
    }

    /// Builds the types and the queries under these options. An error names `place`.
    pub fn build(self, mut options: Options, place: &str) -> Result<Database> {
        let (mut db, types, limit) = (self.db, options.types.take(), options.max_memory);
        let blame = |what: String, error: Error| match error.kind() {
            ErrorKind::Limit | ErrorKind::Interrupted => error.in_place(format!("{place}, {what}")),
            _ => as_damage(error).in_place(format!("{place}, {what}")),
        };
        // A fresh build can take more room than what grew by updates, and what was once accepted must open again.
        let room = if limit < self.options.max_memory { limit } else { limit.saturating_mul(2) };
        db.configure(options);
        // The notes were accepted once, so they do not keep a query from being built again.
        db.note_room.force(&db.reader, 0);
        db.maintainer.limit_memory(room, &db.reader.store);
        db.set_types(types).map_err(|error| blame("the types".into(), error))?;
        for StoredQuery { name, text } in self.queries.iter().flatten() {
            register_again(&mut db, text, [limit, room])
                .map_err(|error| blame(format!("the query `{name}`"), error))?;
        }
        db.note_room.force(&db.reader, db.reader.stream.notes.bytes());
        db.maintainer.limit_memory(limit, &db.reader.store);
        Ok(db)
    }
}

/// A snapshot with its log played over it.
pub struct Recovered {
    pub restored: Restored,
    pub lineage: Lineage,
    pub scan: Option<LogEnd>,
    pub snapshot_bytes: u64,
}

impl Recovered {
    pub fn read(StoredFiles { mut snapshot, log }: StoredFiles) -> Result<Self> {
        let mut restored = Restored::read(&mut snapshot)?;
        let (snapshot_bytes, lineage) = (snapshot.finish()?, restored.lineage.ok_or_else(|| log.mismatch())?);
        let scan = log.scan(lineage, |entries| restored.replay(entries))?;
        Ok(Recovered { restored, lineage, scan, snapshot_bytes })
    }
}

/// Registers a stored query within the first of these memory limits that it fits. Static views that grew under an
/// early order of the hubs are like dynamic ones, and on dense data far smaller than a fresh static build.
fn register_again(db: &mut Database, text: &str, limits: [usize; 2]) -> Result<()> {
    let own = db.options.engine;
    let engines = [own].into_iter().chain((own == Engine::Static).then_some(Engine::Dynamic));
    let mut outcome = Ok(());
    for (limit, engine) in limits.into_iter().flat_map(|limit| engines.clone().map(move |engine| (limit, engine))) {
        db.maintainer.limit_reopening(limit);
        db.strategy.engine = engine;
        outcome = db.register(text).map(drop);
        if !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit) {
            break;
        }
    }
    db.strategy.engine = own;
    outcome
}

fn redeclare(tx: &mut Transaction<'_>, declaration: &StoredRelation<'_>) -> Result<Relation> {
    let StoredRelation { name, arity, columns, symmetric } = declaration;
    let relation = tx.declare_arity(name, *arity as usize).map_err(as_damage)?;
    if !columns.is_empty() {
        tx.declare(name, columns).map_err(as_damage)?;
    }
    if *symmetric { tx.declare_symmetric(name).map_err(as_damage) } else { Ok(relation) }
}

fn restore_key(tx: &mut Transaction<'_>, StoredKey { relation, columns }: StoredKey) -> Result<()> {
    let relation = numbered(tx, u32::try_from(relation).unwrap_or(u32::MAX))?;
    let is_valid =
        |(at, column): (usize, &usize)| *column < tx.db.columns(relation).len() && !columns[..at].contains(column);
    if columns.is_empty() || !columns.iter().enumerate().all(is_valid) {
        return Err(damaged("a key does not fit its relation"));
    }
    if !tx.db.is_symmetric(relation) {
        tx.restore_key(relation, columns);
    }
    Ok(())
}

fn numbered(tx: &Transaction<'_>, number: u32) -> Result<Relation> {
    let entry = tx.db.catalog.relations.get(number as usize);
    entry.map(|entry| entry.handle).ok_or_else(|| damaged("a fact is of a relation that is not declared"))
}
