//! Keys, and deletes by the values of some columns.

use super::commit::Transaction;
use super::schema::symmetric_with_key;
use crate::catalog::{Key, RelationEntry, RelationRef};
use crate::durability::{LogEntry, StoredKey};
use crate::store::{Element, Tuple};
use crate::{Database, Error, ErrorKind, Relation, Result, ToRelation, ToValue, Value};

impl Transaction<'_> {
    /// As [`Database::declare_key`].
    pub fn declare_key(
        &mut self,
        relation: impl ToRelation,
        columns: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<()> {
        self.check()?;
        let entry = self.declared(relation.target())?;
        let (relation, name) = (entry.handle, entry.name.clone());
        let conflict = |message: String| Error::new(ErrorKind::Conflict, message);
        let columns = places(entry, columns)?;
        let names = |columns: &[usize]| Vec::from_iter(columns.iter().map(|&at| &*entry.columns[at])).join(", ");
        match &entry.key {
            _ if columns.is_empty() => return Err(Error::new(ErrorKind::Arity, "a key has one column or more")),
            _ if entry.facts.symmetric => return Err(symmetric_with_key(&name)),
            Some(Key { columns: known, .. })
                if known.len() == columns.len() && known.iter().all(|it| columns.contains(it)) =>
            {
                return Ok(());
            }
            Some(known) => return Err(conflict(format!("`{name}` already has the key ({})", names(&known.columns)))),
            None => {}
        }
        let (facts, names) = (entry.facts, names(&columns));
        // From here on the transaction's end drops an index that no key has taken.
        self.catalog_mut();
        let Database { reader, maintainer, .. } = &mut *self.db;
        let before = reader.store.bytes();
        let key = Key::new(columns, &facts, &mut reader.store);
        maintainer.hold_indexes(&key.indexes);
        maintainer.release_indexes(&key.indexes);
        if let Some(fact) = key.violation(&reader.store) {
            let values =
                Vec::from_iter(key.columns.iter().map(|&at| format!("{:?}", reader.store.elements.value(fact[at]))));
            let error = conflict(format!("({names}) is no key of `{name}`: two facts have ({})", values.join(", ")));
            return Err(error.with_hint("delete one of them, or add a column to the key"));
        }
        if reader.store.bytes() > before {
            maintainer.limit_memory(reader.options.max_memory, &reader.store);
            maintainer.admit_aside(reader.type_bytes() + 1)?;
        }
        self.set_key(relation, key);
        Ok(())
    }

    /// Gives a relation the key that was stored with it. Whatever was stored is accepted.
    pub(crate) fn restore_key(&mut self, relation: Relation, columns: Vec<usize>) {
        let facts = self.db.catalog.relation_entry(relation).facts;
        let key = Key::new(columns, &facts, &mut self.db.reader.store);
        self.set_key(relation, key);
    }

    fn set_key(&mut self, relation: Relation, key: Key) {
        if let Some(storage) = &mut self.db.storage {
            let (topic, value) = StoredKey { relation: relation.0.place, columns: key.columns.clone() }.to_note();
            storage.record(&LogEntry::Note { key: &topic, value: Some(&value) });
        }
        self.entry_mut(relation).key = Some(key);
    }

    /// As [`Database::delete_where`].
    pub fn delete_where(
        &mut self,
        relation: impl ToRelation,
        cells: impl IntoIterator<Item = (impl AsRef<str>, impl ToValue)>,
    ) -> Result<usize> {
        self.check()?;
        if matches!(relation.target(), RelationRef::Name(name) if self.db.catalog.source(name).is_none()) {
            return Ok(0);
        }
        let (entry, (columns, values)): (_, (Vec<_>, Vec<_>)) =
            (self.declared(relation.target())?, cells.into_iter().unzip());
        let mut pattern = vec![None; entry.facts.arity];
        places(entry, columns)?
            .into_iter()
            .zip(&values)
            .for_each(|(place, value)| pattern[place] = Some(value.to_value()));
        self.delete_matching(entry.handle, &pattern)
    }

    /// Deletes the facts that have the values given, where `None` stands for any, and says how many there were.
    pub(crate) fn delete_matching(&mut self, relation: Relation, pattern: &[Option<Value<'_>>]) -> Result<usize> {
        let (facts, store) = (self.db.catalog.relation_entry(relation).facts, &self.db.store);
        let (mut doomed, mut found) = (Vec::new(), 0);
        self.db.for_each_matching(relation, pattern, |fact| {
            doomed.extend_from_slice(fact);
            found += 1;
        });
        let before = facts.len(store);
        (0..found)
            .try_for_each(|at| self.set(relation, &doomed[at * facts.arity..][..facts.arity], false).map(drop))?;
        Ok(before - facts.len(&self.db.store))
    }

    /// Deletes any other fact that has the key of one that is about to be inserted.
    #[inline(never)]
    pub(super) fn vacate_key(&mut self, relation: Relation, fact: &[Element]) -> Result<()> {
        let mut others = smallvec::SmallVec::<[Tuple; 1]>::new();
        if let Some(key) = &self.db.catalog.relation_entry(relation).key {
            key.find(&self.db.store, fact, |other| others.extend((other != fact).then(|| Tuple::from_slice(other))));
        }
        others.iter().try_for_each(|other| self.set(relation, other, false).map(drop))
    }

    fn declared(&self, relation: RelationRef<'_>) -> Result<&RelationEntry> {
        self.db.catalog.find_relation(match relation {
            RelationRef::Handle(relation) => relation,
            RelationRef::Name(name) => self.db.relation(name)?,
        })
    }
}

/// Where each of these columns stands. None may be named twice.
fn places(entry: &RelationEntry, columns: impl IntoIterator<Item: AsRef<str>>) -> Result<Vec<usize>> {
    let mut places = Vec::new();
    for column in columns {
        let place = entry.column(column.as_ref())?;
        if places.contains(&place) {
            return Err(Error::new(ErrorKind::Arity, format!("column `{}` is given twice", entry.columns[place])));
        }
        places.push(place);
    }
    Ok(places)
}
