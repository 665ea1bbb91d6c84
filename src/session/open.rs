//! An open transaction, whose waiting updates count against the memory limit.

use super::buffer::{Buffered, BufferedEdit, INDEX_BYTES, NewRelation, Target, UpdateBuffer};
use super::located::{Located, OwnedLocated};
use super::spill::SpillFile;
use crate::state::Reservation;
use crate::syntax::statements::Values;
use crate::{Error, ErrorKind, Reader, Relation, Result};

/// A transaction of fewer bytes is committed as it stands, without measuring the store.
const SHORT_BYTES: usize = 1 << 12;

/// The deletes that wait may take so many bytes, and an eighth of the memory limit.
const LEAST_DELETE_BYTES: usize = 1 << 19;

pub struct OpenTransaction {
    pub begin: OwnedLocated,
    reservation: Reservation,
    pub spilled: SpillFile,
    /// The memory that the deletes need, and that which the other updates do. Those count in the file too, since their
    /// facts will.
    delete_bytes: usize,
    other_bytes: usize,
    spilled_other_bytes: usize,
    /// Every insert matters, even of a fact that is there or that is deleted again, as it does to a window.
    keeps_inserts: bool,
    is_compacted: bool,
}

impl OpenTransaction {
    pub fn new(begin: Located<'_>, keeps_inserts: bool) -> Box<Self> {
        Box::new(OpenTransaction {
            begin: begin.into(),
            reservation: Reservation::scratch(),
            delete_bytes: 0,
            other_bytes: 0,
            spilled: SpillFile::default(),
            spilled_other_bytes: 0,
            keeps_inserts,
            is_compacted: false,
        })
    }

    #[inline]
    pub fn count(&mut self, bytes: usize, is_insert: bool) {
        if is_insert { self.other_bytes += bytes + INDEX_BYTES } else { self.delete_bytes += bytes }
    }

    /// A key or a symmetry changes which updates cancel, so it comes too late once those have been dropped.
    pub fn admit_declaration(&self) -> Result<()> {
        let error =
            || Error::new(ErrorKind::Limit, "the open transaction is too long for this declaration to apply to it");
        if self.is_compacted { Err(error().with_hint("declare it before `begin`")) } else { Ok(()) }
    }

    /// Fails if the inserts so far do not fit, even without those that cancel. Deletes are never too many, so that a
    /// full database can shed all its facts: beyond their share of memory, they go to a file.
    #[inline]
    pub fn make_room(&mut self, updates: &mut UpdateBuffer, new: &[NewRelation], db: &Reader) -> Result<()> {
        if self.delete_bytes > LEAST_DELETE_BYTES + db.options.max_memory / 8 {
            return self.spill(updates, new, db);
        }
        self.reservation.resize(db, self.other_bytes).or_else(|_| self.compact(updates, new, db))
    }

    /// A value keeps its slot until the commit ends, so where memory is short, updates that cancel are not made at all.
    pub fn prepare_commit(&self, updates: &mut UpdateBuffer, new: &[NewRelation], db: &Reader) {
        if self.other_bytes > SHORT_BYTES && db.store.bytes() + 2 * self.other_bytes > db.options.max_memory {
            self.drop_cancelled(updates, new, db);
        }
    }

    #[cold]
    fn spill(&mut self, updates: &mut UpdateBuffer, new: &[NewRelation], db: &Reader) -> Result<()> {
        if self.other_bytes > self.spilled_other_bytes + SHORT_BYTES {
            self.compact(updates, new, db)?;
            if self.delete_bytes < LEAST_DELETE_BYTES / 2 + db.options.max_memory / 16 {
                return Ok(());
            }
        }
        self.spilled.append(updates)?;
        (self.delete_bytes, self.spilled_other_bytes) = (0, self.other_bytes);
        Ok(())
    }

    /// What is stored says which updates matter only as long as none in the file adds to it.
    fn drop_cancelled(&self, updates: &mut UpdateBuffer, new: &[NewRelation], db: &Reader) {
        if self.spilled_other_bytes == 0 {
            drop_cancelled(updates, new, db, self.keeps_inserts, !self.spilled.is_empty());
        }
    }

    #[cold]
    fn compact(&mut self, updates: &mut UpdateBuffer, new: &[NewRelation], db: &Reader) -> Result<()> {
        self.drop_cancelled(updates, new, db);
        (self.delete_bytes, self.other_bytes, self.is_compacted) = (0, self.spilled_other_bytes, true);
        for (update, bytes) in updates.iter() {
            let is_insert = match update {
                Buffered::Edit(edit) => edit.is_insert,
                Buffered::Statement { text, .. } => !only_removes(text),
            };
            self.count(bytes.len(), is_insert);
        }
        // With less than this to spare, compacting would come round again too soon.
        let wanted = self.other_bytes + self.other_bytes / 4;
        self.reservation.resize(db, wanted).map_err(|error| error.with_hint("raise the limit, or commit more often"))
    }
}

/// Is this statement a delete or a `drop`?
pub fn only_removes(statement: &str) -> bool {
    let statement = statement.trim_start();
    statement.starts_with('-') || statement.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("drop"))
}

/// Keeps only the inserts and deletes that decide what becomes of each fact, or of each key where there is one.
fn drop_cancelled(
    updates: &mut UpdateBuffer,
    new: &[NewRelation],
    db: &Reader,
    keeps_inserts: bool,
    has_spilled: bool,
) {
    let statements = || {
        updates.iter().filter_map(|(it, _)| if let Buffered::Statement { text, .. } = it { Some(text) } else { None })
    };
    // `symmetric` adds facts that no insert names. The other statements declare a relation or remove facts.
    if statements().any(|text| text.trim_start().starts_with(['s', 'S'])) {
        return;
    }
    let may_remove = has_spilled || statements().any(|text| !text.trim_start().starts_with('+'));
    let relation_of = |edit: &BufferedEdit<'_>| match edit.target {
        Target::Declared(place) => db.catalog.relations.get(place).map(|entry| entry.handle),
        // A declaration may have overtaken the insert that was to make it.
        Target::New(place) => {
            db.catalog.relation_named(&new[place].name).ok().flatten().filter(|&it| db.arity(it) == edit.values.len())
        }
    };
    updates.retain_in_groups(
        |edit| {
            let relation = relation_of(edit);
            // An insert that a later one replaces may still move a window's clock.
            let values = identity(db, relation, &edit.values, !keeps_inserts);
            (relation.map_or(edit.target, |it| Target::Declared(it.0.place)), values)
        },
        |count, edit| {
            let Some(first) = edit(0) else { return [None, None] };
            let has_key = relation_of(&first).is_some_and(|relation| !db.key(relation).is_empty());
            let stored = relation_of(&first).and_then(|relation| db.with_key_of(relation, &first.values));
            let stored = stored.as_ref().map(|row| Values::from_iter(row.iter()));
            let is_about = |position: usize, fact: &Values<'_>| {
                !has_key || edit(position).is_some_and(|it| it.values[..] == fact[..])
            };
            // The last insert replaces whatever came before it.
            let Some((last, insert)) = (0..count).rev().find_map(|at| Some((at, edit(at).filter(|it| it.is_insert)?)))
            else {
                return [stored.and_then(|stored| (0..count).find(|&at| is_about(at, &stored))), None];
            };
            match ((last + 1..count).find(|&at| is_about(at, &insert.values)), stored) {
                (delete, _) if keeps_inserts => [Some(last), delete],
                (Some(_), None) => [None, None],
                (Some(delete), Some(_)) => [has_key.then_some(last), Some(delete)],
                (None, Some(stored)) if !may_remove && is_about(last, &stored) => [None, None],
                // The first insert of a fact gives its values their places in the element order.
                (None, _) => {
                    let is_same = |at: usize| edit(at).is_some_and(|it| it.is_insert) && is_about(at, &insert.values);
                    [(0..last).find(|&at| is_same(at)), Some(last)]
                }
            }
        },
    );
}

/// What the updates that compete with one another share: the key, or else the fact, whichever way round if symmetric.
fn identity<'v>(db: &Reader, relation: Option<Relation>, values: &Values<'v>, by_key: bool) -> Values<'v> {
    match (relation, &values[..]) {
        (Some(relation), &[from, to])
            if db.is_symmetric(relation) && (from.is_null(), from.text()) > (to.is_null(), to.text()) =>
        {
            Values::from_slice(&[to, from])
        }
        (Some(relation), _) if by_key && !db.key(relation).is_empty() => {
            db.key(relation).iter().map(|&at| values[at]).collect()
        }
        _ => values.clone(),
    }
}
