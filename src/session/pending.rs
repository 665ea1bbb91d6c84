//! The updates of the next commit. They wait here, since reads see committed state, and are applied together.

use smallvec::{SmallVec, smallvec};

use super::buffer::{Buffered, BufferedEdit, NewRelation, Target, UpdateBuffer};
use super::located::Located;
use super::open::{OpenTransaction, only_removes};
use crate::catalog::RelationRef;
use crate::error::counted;
use crate::plan::column_place;
use crate::syntax::Span;
use crate::syntax::statements::{AtomText, Statement, UpdateStatement, Values};
use crate::{Edit, Error, ErrorKind, Reader, Relation, Result, ToValue, Transaction, Value};

/// Rewrites the values of an update, as the options of a stream say.
pub type Respell = Box<dyn Fn(&mut UpdateStatement<'_>) -> Result<()> + Send + Sync>;

/// For each column, the value that an update gives it, if any.
pub type GivenCells<'a> = SmallVec<[Option<Value<'a>>; 8]>;

#[derive(Default)]
pub struct Pending {
    updates: UpdateBuffer,
    /// The relations that updates have gone to, by their place in the catalog.
    declared: Vec<Option<Relation>>,
    new_relations: Vec<NewRelation>,
    /// What errors call the input that the updates came from.
    origin: String,
    pub open: Option<Box<OpenTransaction>>,
    /// A stream declares relations in lower case, as its facts name them.
    pub declares_in_lower_case: bool,
    /// Windows follow the updates.
    pub has_windows: bool,
    pub respell: Option<Respell>,
}

pub enum PendingUpdate<'a> {
    Edit(Edit<RelationRef<'a>, Values<'a>>),
    /// A `drop`, a `symmetric`, or a delete that names no one fact. An insert only declares its relation.
    Statement(Located<'a>),
}

impl Pending {
    /// Drops the updates, and ends the transaction. The room that a transaction took is given back.
    #[inline]
    pub fn clear(&mut self) {
        if self.open.take().is_some() {
            self.updates = UpdateBuffer::default();
        }
        self.updates.clear();
        self.new_relations.clear();
    }

    pub fn prepare_commit(&mut self, db: &Reader) {
        self.open.iter().for_each(|open| open.prepare_commit(&mut self.updates, &self.new_relations, db));
    }

    pub fn parse<'t>(&self, text: &'t str) -> Result<Statement<'t>> {
        let mut statement = Statement::parse(text)?;
        if let (Statement::Update(update), Some(respell)) = (&mut statement, &self.respell) {
            respell(update)?;
        }
        Ok(statement)
    }

    /// Adds a fact that is known to fit its relation.
    #[inline]
    pub fn push_edit(&mut self, db: &Reader, relation: Relation, is_insert: bool, values: &[Value<'_>]) -> Result<()> {
        let place = relation.0.place;
        self.declared.resize(self.declared.len().max(place + 1), None);
        self.declared[place] = Some(relation);
        self.write(db, is_insert, |updates| updates.push_edit(Target::Declared(place), is_insert, values))
    }

    /// Refuses at once an update that does not fit what is declared.
    pub fn push<'a>(&mut self, db: &Reader, update: &'a UpdateStatement<'_>, text: Located<'_>) -> Result<()> {
        let (UpdateStatement::Insert(atom) | UpdateStatement::Delete(atom)) = update else {
            return self.push_statement(db, text);
        };
        let (name, is_insert) = (atom.name.item, matches!(update, UpdateStatement::Insert(_)));
        // An insert makes null of what it omits, while a delete lets it match anything.
        let fact = |cells: GivenCells<'a>| (is_insert || !cells.contains(&None)).then(|| filled(&cells));
        if let Some((relation, cells)) = given_cells(db, atom)? {
            return match fact(cells) {
                Some(values) => self.push_edit(db, relation, is_insert, &values),
                None => self.push_statement(db, text),
            };
        }
        if is_insert && self.new_relation(name).is_none() {
            self.declare(db, atom, text)?;
        }
        // If the update fits no relation so far, the commit tells what is wrong with it, if anything.
        let fits =
            |&place: &usize| !atom.labels.is_empty() || self.new_relations[place].arity == atom.values.item.len();
        let Some(place) = self.new_relation(name).filter(fits) else { return self.push_statement(db, text) };
        let NewRelation { arity, columns, .. } = &self.new_relations[place];
        match fact(in_column_order(atom, *arity, columns)?) {
            Some(values) => {
                self.write(db, is_insert, |updates| updates.push_edit(Target::New(place), is_insert, &values))
            }
            None => self.push_statement(db, text),
        }
    }

    /// Is one of the updates to declare this relation?
    pub fn declares(&self, name: &str) -> bool {
        self.new_relation(name).is_some()
    }

    fn new_relation(&self, name: &str) -> Option<usize> {
        self.new_relations.iter().position(|new| new.name == name || new.name.to_lowercase() == name.to_lowercase())
    }

    fn declare(&mut self, db: &Reader, atom: &AtomText<'_>, text: Located<'_>) -> Result<()> {
        let (name, arity) = (atom.name.item, atom.values.item.len());
        let columns = Vec::from_iter(atom.labels.iter().map(|(_, label)| label.item.to_string()));
        if !columns.is_empty() && columns.len() < arity {
            let error = Error::new(ErrorKind::Arity, format!("`{name}` is new, so name all of its columns or none"));
            return Err(atom.values.blame(error.with_hint("a value with `:` in it goes in double quotes")));
        }
        // `user:42` is far more likely to be a value that lacks its quotes.
        let is_glued = |span: &Span| {
            text.text[span.end..].strip_prefix(':').is_some_and(|it| !it.starts_with(char::is_whitespace))
        };
        if let Some((_, label)) = atom.labels.iter().find(|(_, label)| is_glued(&label.span)) {
            let error =
                Error::syntax(format!("`{name}` is new, and this may be the name of a column or part of a value"));
            return Err(label.blame(
                error.with_hint("put a value with `:` in double quotes, or a space after the `:` of a column"),
            ));
        }
        in_column_order(atom, arity, &columns)?;
        self.push_statement(db, text)?;
        let name = if self.declares_in_lower_case { name.to_lowercase() } else { name.to_owned() };
        self.new_relations.push(NewRelation { name, arity, columns });
        Ok(())
    }

    fn push_statement(&mut self, db: &Reader, text: Located<'_>) -> Result<()> {
        text.origin.clone_into(&mut self.origin);
        self.write(db, !only_removes(text.text), |updates| updates.push_statement(text.first_line, text.text))
    }

    /// Adds to the buffer, which in a transaction counts against the memory limit.
    #[inline]
    fn write(&mut self, db: &Reader, is_insert: bool, write: impl FnOnce(&mut UpdateBuffer)) -> Result<()> {
        let Some(open) = &mut self.open else {
            write(&mut self.updates);
            return Ok(());
        };
        open.make_room(&mut self.updates, &self.new_relations, db)?;
        let before = self.updates.bytes();
        write(&mut self.updates);
        open.count(self.updates.bytes() - before, is_insert);
        Ok(())
    }

    /// Visits the updates in order.
    pub fn try_for_each(&self, mut visit: impl FnMut(PendingUpdate<'_>) -> Result<()>) -> Result<()> {
        self.each_buffer(|buffer| self.updates(buffer).try_for_each(&mut visit))
    }

    #[inline]
    fn each_buffer(&self, mut visit: impl FnMut(&UpdateBuffer) -> Result<()>) -> Result<()> {
        self.open.iter().try_for_each(|open| open.spilled.try_for_each(&mut visit))?;
        visit(&self.updates)
    }

    #[inline]
    fn updates<'a>(&'a self, buffer: &'a UpdateBuffer) -> impl Iterator<Item = PendingUpdate<'a>> {
        buffer.iter().filter_map(|(update, _)| match update {
            Buffered::Statement { first_line, text } => {
                Some(PendingUpdate::Statement(Located::new(&self.origin, first_line, text)))
            }
            Buffered::Edit(BufferedEdit { target, is_insert, values }) => {
                let relation = match target {
                    Target::Declared(place) => RelationRef::Handle(self.declared[place]?),
                    Target::New(place) => RelationRef::Name(&self.new_relations[place].name),
                };
                Some(PendingUpdate::Edit(if is_insert {
                    Edit::Insert(relation, values)
                } else {
                    Edit::Delete(relation, values)
                }))
            }
        })
    }

    pub fn apply(&self, tx: &mut Transaction<'_>) -> Result<()> {
        if self.open.is_none() {
            // Looking ahead costs more than it saves for a single update.
            return self.try_for_each(|update| match update {
                PendingUpdate::Edit(Edit::Insert(relation, values)) => tx.insert(relation, &values).map(drop),
                PendingUpdate::Edit(Edit::Delete(relation, values)) => tx.delete(relation, &values).map(drop),
                PendingUpdate::Statement(text) => self.apply_statement(text, tx).map_err(|error| text.blame(error)),
            });
        }
        self.each_buffer(|buffer| self.apply_together(buffer, tx))
    }

    fn apply_together(&self, buffer: &UpdateBuffer, tx: &mut Transaction<'_>) -> Result<()> {
        let mut updates = self.updates(buffer);
        loop {
            let mut statement = None;
            tx.apply(updates.by_ref().map_while(|update| match update {
                PendingUpdate::Edit(edit) => Some(edit),
                PendingUpdate::Statement(text) => {
                    statement = Some(text);
                    None
                }
            }))?;
            let Some(text) = statement else { return Ok(()) };
            self.apply_statement(text, tx).map_err(|error| text.blame(error))?;
        }
    }

    fn apply_statement(&self, text: Located<'_>, tx: &mut Transaction<'_>) -> Result<()> {
        let Statement::Update(update) = self.parse(text.text)? else { return Ok(()) };
        match &update {
            UpdateStatement::Insert(atom) => {
                let is_declared = given_cells(tx.db, atom)?.is_some();
                match self.new_relation(atom.name.item).map(|place| &self.new_relations[place]) {
                    Some(NewRelation { name, columns, .. }) if !columns.is_empty() => {
                        tx.declare(name, columns).map(drop)
                    }
                    Some(NewRelation { name, arity, .. }) if !is_declared => tx.declare_arity(name, *arity).map(drop),
                    _ => Ok(()),
                }
            }
            UpdateStatement::Delete(atom) => given_cells(tx.db, atom)?
                .map_or(Ok(()), |(relation, cells)| tx.delete_matching(relation, &cells).map(drop)),
            UpdateStatement::Drop(value) => tx.remove_element(value).map(drop),
            UpdateStatement::Symmetric(name) => tx.declare_symmetric(name.item).map(drop),
        }
    }
}

/// The relation of an insert or a delete and what it gives each column, or `None` if the name is not in use.
pub fn given_cells<'a>(db: &Reader, atom: &'a AtomText<'_>) -> Result<Option<(Relation, GivenCells<'a>)>> {
    let relation = match atom.labels.is_empty() {
        true => db.catalog.resolve(RelationRef::Name(atom.name.item), atom.values.item.len())?,
        false => db.catalog.relation_named(atom.name.item)?,
    };
    relation.map(|it| Ok((it, in_column_order(atom, db.arity(it), db.columns(it))?))).transpose()
}

/// The fact that has null where no value is given.
pub fn filled<'a>(cells: &[Option<Value<'a>>]) -> Values<'a> {
    cells.iter().map(|cell| cell.unwrap_or(Value::NULL)).collect()
}

/// As in a query, a value with no column name stands for the column at its own position.
fn in_column_order<'a>(atom: &'a AtomText<'_>, arity: usize, columns: &[String]) -> Result<GivenCells<'a>> {
    let (name, mut labels, mut cells) = (atom.name.item, atom.labels.iter().peekable(), smallvec![None; arity]);
    let refuse = |message| atom.values.blame(Error::new(ErrorKind::Arity, message));
    for (position, value) in atom.values.item.iter().enumerate() {
        let place = match labels.next_if(|(at, _)| *at == position) {
            Some((_, label)) => column_place(name, columns, &label.item).map_err(|error| {
                let hint =
                    format!("{}; a value with `:` in it goes in double quotes", error.hint().unwrap_or_default());
                label.blame(error.with_hint(hint.replace("?; a", "? A")))
            })?,
            None => position,
        };
        match GivenCells::as_mut_slice(&mut cells).get_mut(place) {
            Some(cell @ None) => *cell = Some(value.to_value()),
            Some(_) => return Err(refuse(format!("column `{}` is given twice", columns[place]))),
            None => return Err(refuse(format!("`{name}` has only {}", counted(arity, "column")))),
        }
    }
    Ok(cells)
}
