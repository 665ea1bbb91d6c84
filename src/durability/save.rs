//! Writing snapshots.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use super::directory::Directory;
use super::disk::{Disk, StagedFile, SystemDisk};
use super::errors::failed;
use super::format::{Lineage, Section, SnapshotHead, SnapshotWriter, StoredKey, StoredValue, is_other_file};
use crate::catalog::FactTables;
use crate::store::{IndexId, NULL, ViewId};
use crate::{Reader, Result};

/// About the most values or cells in a section.
const SECTION: usize = if cfg!(test) { 8 } else { 1 << 16 };

/// A section also ends after so many bytes of text, since it is held in memory twice.
const SECTION_TEXT_BYTES: usize = 1 << 20;

impl Reader {
    /// Writes a snapshot that [`Database::load`](crate::Database::load) turns into a database like this one.
    ///
    /// An earlier snapshot is replaced whole or not at all, and any other file is refused unless it is empty. The
    /// snapshot is on the disk when this returns. To save while updates go on, save a
    /// [frozen](crate::Database::freeze) copy from another thread.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("roads.nf");
    /// let mut db = nearfar::Database::new();
    /// db.add_edge("a", "b")?;
    /// db.register("apart(x, y) := dist(x, y) > 1")?;
    /// db.save(&path)?;
    ///
    /// let mut db = nearfar::Database::load(&path)?;
    /// db.add_edge("b", "c")?;
    /// assert_eq!(db.count(db.query("apart")?), 2);
    /// # Ok(()) }
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        // A link stays a link, and its target is replaced.
        let (given, target) = (path.as_ref(), path.as_ref().canonicalize());
        let path = target.as_deref().ok().filter(|_| given.is_symlink()).unwrap_or(given);
        let refuse = |cause| Err(failed("save the snapshot", given.display(), &io::Error::other(cause)));
        if path.file_name().is_none() || path.exists() && !path.is_file() {
            return refuse("this is not an ordinary file");
        }
        if path.metadata().is_ok_and(|file| file.permissions().readonly()) {
            return refuse("this file is read-only");
        }
        if Directory::owns(path) {
            return refuse("this file is part of a durable database");
        }
        if is_other_file(path) {
            return refuse("this file is no snapshot, and would be lost");
        }
        self.save_on(&SystemDisk, path)
    }

    /// Writes a snapshot to any writer, in large pieces, and flushes it.
    ///
    /// ```
    /// # fn main() -> nearfar::Result<()> {
    /// let (mut db, mut bytes) = (nearfar::Database::new(), Vec::new());
    /// db.insert("blue", ["a"])?;
    /// db.save_to(&mut bytes)?;
    /// let copy = nearfar::Database::load_from(&bytes[..])?;
    /// assert!(copy.contains(copy.relation("blue")?, ["a"]));
    /// # Ok(()) }
    /// ```
    pub fn save_to(&self, mut writer: impl Write) -> Result<()> {
        self.write_snapshot(&mut writer, None)
            .map(drop)
            .map_err(|cause| failed("save the snapshot", "snapshot", &cause))
    }

    pub(crate) fn save_on(&self, disk: &dyn Disk, path: &Path) -> Result<()> {
        // Saves to one path at the same time must not share a temporary file.
        static SAVES: AtomicU64 = AtomicU64::new(0);
        let suffix = format!("{}-{}.new", std::process::id(), SAVES.fetch_add(1, Ordering::Relaxed));
        let staged = StagedFile::new(disk, path, &suffix);
        let written = staged.write(|file| self.write_snapshot(file, None)).map(drop);
        written.and_then(|()| staged.publish()).map_err(|cause| failed("save the snapshot", path.display(), &cause))
    }

    /// Returns the number of bytes written.
    pub(crate) fn write_snapshot(&self, sink: &mut dyn Write, lineage: Option<Lineage>) -> io::Result<u64> {
        let mut out = SnapshotWriter::new(sink)?;
        let head = SnapshotHead { lineage, commit: self.commit, position: self.position(), settings: self.settings() };
        out.write(&Section::Head(head))?;
        self.write_elements(&mut out)?;
        for entry in &self.catalog.relations {
            out.write(&Section::Relation(entry.declaration()))?;
            self.write_facts(&entry.facts, &mut out)?;
        }
        for entry in self.catalog.queries_in_order() {
            // A query that is only being asked is not known by its name, and is not saved.
            if self.catalog.source(&entry.name) == Some(entry.handle.into()) {
                out.write(&Section::Query(&entry.text))?;
            }
        }
        // Unpacked notes take far more room than stored ones, so a section holds few.
        let mut notes = self.stream.notes.iter().peekable();
        while notes.peek().is_some() {
            let section = Vec::from_iter(notes.by_ref().take(SECTION.min(1 << 12)));
            out.write(&Section::Notes(section.iter().map(|(key, value)| (&key[..], *value)).collect()))?;
        }
        for (relation, entry) in self.catalog.relations.iter().enumerate() {
            if let Some(key) = &entry.key {
                let (topic, value) = StoredKey { relation, columns: key.columns.clone() }.to_note();
                out.write(&Section::Notes(vec![(&topic, &value)]))?;
            }
        }
        out.finish()
    }

    fn write_elements(&self, out: &mut SnapshotWriter<'_>) -> io::Result<()> {
        let (elements, domain) = (&self.store.elements, &self.store.tables[ViewId::DOMAIN]);
        let (mut cells, mut last, mut text_bytes) = (Vec::new(), 0, 0);
        for slot in 1..=elements.highest() {
            cells.push(match domain.holds(&[slot]).then(|| elements.value(slot).into()) {
                Some(StoredValue::Integer(number)) => {
                    StoredValue::Integer(number.wrapping_sub(std::mem::replace(&mut last, number)))
                }
                Some(StoredValue::Text(text)) => {
                    text_bytes += text.len();
                    StoredValue::Text(text)
                }
                other => other.unwrap_or(StoredValue::Null),
            });
            if cells.len() == SECTION || text_bytes > SECTION_TEXT_BYTES || slot == elements.highest() {
                out.write(&Section::Elements(std::mem::take(&mut cells)))?;
                (last, text_bytes) = (0, 0);
            }
        }
        Ok(())
    }

    /// Of a symmetric fact and its reverse, only the lesser is written.
    fn write_facts(&self, facts: &FactTables, out: &mut SnapshotWriter<'_>) -> io::Result<()> {
        let (mut rows, mut steps, mut last, mut outcome) = (0, Vec::new(), vec![NULL; facts.arity], Ok(()));
        for table in facts.tables() {
            self.store.tables[table.view].for_each(IndexId::PRIMARY, &[], |row| {
                if outcome.is_err() || facts.symmetric && row[0] > row[1] {
                    return;
                }
                for (&cell, last) in row.iter().zip(&mut last) {
                    steps.push(cell.wrapping_sub(std::mem::replace(last, cell)).cast_signed());
                }
                rows += 1;
                if steps.len() >= SECTION {
                    outcome = out.write(&Section::Facts { rows, steps: std::mem::take(&mut steps) });
                    rows = 0;
                    last.fill(NULL);
                }
            });
        }
        outcome.and_then(|()| if rows > 0 { out.write(&Section::Facts { rows, steps }) } else { Ok(()) })
    }
}
