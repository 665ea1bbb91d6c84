//! What a definition does with the columns of relations: which it joins, and which it compares with what.

use hashbrown::HashMap;

use super::column::Column;
use crate::plan::column_place;
use crate::syntax::{self, Argument, Definition, Expr, ExprKind, Name, Operand, Sign};
use crate::{Query, Reader, Source};

/// A variable is followed to so many columns at most.
const MOST_COLUMNS: usize = 16;

/// Joins are looked for among so many of the first arguments in a definition.
const MOST_JOINED_CELLS: usize = 256;

/// What is done with the values of a column.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Usage {
    /// They are compared by `<` or its like, with this constant if it is one.
    Ordered(Option<String>),
    /// They are compared in that way with those of another column.
    OrderedWith(Column),
    /// They are matched against a constant.
    Equal(String),
    Joined(Column),
}

#[derive(Default)]
pub struct Uses {
    pub columns: Vec<(Column, Usage)>,
    /// The constants that must be elements to match anything, and that no atom puts in a column.
    pub elements: Vec<String>,
}

/// For each output variable of the queries seen so far, the columns that it comes from.
#[derive(Clone, Default)]
pub struct Provenance(pub HashMap<Query, Vec<Vec<Column>>>);

impl Provenance {
    /// Follows each variable to the relations that bind it, through earlier queries too. A text that is no valid
    /// definition has no uses.
    pub fn uses(&mut self, db: &Reader, text: &str) -> Uses {
        let Ok(definition) = syntax::parse(text) else { return Uses::default() };
        let (written, mut uses) = (VariableUses::of(&definition, db), Uses::default());
        if written.cells.iter().any(|cell| matches!(cell.source, Source::Query(query) if !self.0.contains_key(&query)))
        {
            self.learn(db);
        }
        let columns = self.columns(&written);
        for (variable, sign, other) in written.comparisons {
            let (own, is_order) = (&columns[variable], !matches!(sign, Sign::Equal | Sign::NotEqual));
            let mut add = |usage: Usage| uses.columns.extend(own.iter().map(|&column| (column, usage.clone())));
            match other {
                Side::Constant(text) if is_order => add(Usage::Ordered(Some(text))),
                Side::Constant(text) if own.is_empty() && sign == Sign::Equal => uses.elements.push(text),
                Side::Constant(text) => add(Usage::Equal(text)),
                Side::Variable(other) if is_order => {
                    add(Usage::Ordered(None));
                    columns[other].iter().take(1).for_each(|&other| add(Usage::OrderedWith(other)));
                }
                Side::Variable(_) if sign == Sign::NotEqual => {}
                Side::Variable(other) => columns[other].iter().take(1).for_each(|&other| add(Usage::Joined(other))),
            }
        }
        for (later, cell) in written.cells.iter().enumerate().take(MOST_JOINED_CELLS) {
            let Some(earlier) = written.cells[..later].iter().find(|earlier| earlier.is_joined_with(cell)) else {
                continue;
            };
            for (one, other) in
                self.of(earlier).into_iter().flat_map(|one| self.of(cell).into_iter().map(move |other| (one, other)))
            {
                uses.columns.extend([(one, Usage::Joined(other)), (other, Usage::Joined(one))]);
            }
        }
        let has_facts = db.store.elements.highest() > 0;
        uses.elements.extend(written.ends.into_iter().filter(|_| has_facts));
        uses.columns.retain(|(column, usage)| *usage != Usage::Joined(*column));
        uses
    }

    /// Queries come after those that they use, so one pass follows them all.
    fn learn(&mut self, db: &Reader) {
        for entry in db.catalog.queries_in_order() {
            if !self.0.contains_key(&entry.handle)
                && let Ok(definition) = syntax::parse(&entry.text)
            {
                let mut columns = self.columns(&VariableUses::of(&definition, db));
                columns.truncate(definition.head.len());
                self.0.insert(entry.handle, columns);
            }
        }
    }

    fn of(&self, cell: &AtomCell) -> Vec<Column> {
        match cell.source {
            Source::Relation(relation) => vec![Column { relation, index: cell.index }],
            Source::Query(query) => self.0.get(&query).map_or_else(Vec::new, |head| head[cell.index].clone()),
        }
    }

    /// The columns of each variable.
    fn columns(&self, uses: &VariableUses<'_>) -> Vec<Vec<Column>> {
        let mut all = vec![Vec::new(); uses.variables];
        for cell in &uses.cells {
            let known = &mut all[cell.variable];
            for column in self.of(cell) {
                if known.len() < MOST_COLUMNS && !known.contains(&column) {
                    known.push(column);
                }
            }
        }
        all
    }
}

/// A variable in an atom.
struct AtomCell {
    variable: usize,
    source: Source,
    index: usize,
    /// Each `or` round it, by where that starts in the text, and which of its alternatives it is in.
    alternatives: Vec<(usize, usize)>,
}

impl AtomCell {
    fn is_joined_with(&self, other: &AtomCell) -> bool {
        let mut shared = self.alternatives.iter().zip(&other.alternatives);
        self.variable == other.variable && !shared.any(|(one, other)| one.0 == other.0 && one.1 != other.1)
    }
}

enum Side {
    Variable(usize),
    Constant(String),
}

/// What a definition does with its variables, which are numbered as they are bound: the head first. A constant in an
/// atom counts as a variable that equals it.
#[derive(Default)]
struct VariableUses<'a> {
    scope: Vec<(&'a str, usize)>,
    variables: usize,
    cells: Vec<AtomCell>,
    alternatives: Vec<(usize, usize)>,
    /// The constants that a distance is measured from.
    ends: Vec<String>,
    /// Each variable in a comparison, with the other side.
    comparisons: Vec<(usize, Sign, Side)>,
}

impl<'a> VariableUses<'a> {
    fn of(definition: &'a Definition, reader: &Reader) -> Self {
        let mut uses = VariableUses::default();
        uses.bind(&definition.head, &definition.body, reader);
        uses
    }

    fn bind(&mut self, names: &'a [Name], body: &'a Expr, reader: &Reader) {
        self.scope.extend(names.iter().map(|name| &name.text[..]).zip(self.variables..));
        self.variables += names.len();
        self.visit(body, reader);
        self.scope.truncate(self.scope.len() - names.len());
    }

    fn term(&self, operand: &Operand) -> Option<Side> {
        match operand {
            Operand::Constant(text) => Some(Side::Constant(text.clone())),
            Operand::Variable(name) => self.scope.iter().rfind(|it| it.0 == name.text).map(|it| Side::Variable(it.1)),
        }
    }

    fn cell(&mut self, operand: &Operand, source: Source, column: usize) {
        let variable = match self.term(operand) {
            Some(Side::Variable(variable)) => variable,
            Some(constant) => {
                self.comparisons.push((self.variables, Sign::Equal, constant));
                self.variables += 1;
                self.variables - 1
            }
            None => return,
        };
        self.cells.push(AtomCell { variable, source, index: column, alternatives: self.alternatives.clone() });
    }

    fn visit(&mut self, expr: &'a Expr, reader: &Reader) {
        match &expr.kind {
            ExprKind::Atom { name, arguments } => self.atom(name, arguments, reader),
            ExprKind::Compare { left, sign, right } => {
                for (side, other) in [(left, right), (right, left)] {
                    if let (Some(Side::Variable(variable)), Some(other)) = (self.term(side), self.term(other)) {
                        self.comparisons.push((variable, *sign, other));
                    }
                }
            }
            ExprKind::Distance { over, ends, .. } => {
                let link = reader.catalog.source(over.first().map_or("edge", |name| &name.text));
                for link in link.into_iter().filter(|&link| reader.arity(link) == 2) {
                    ends.iter().zip(0..).for_each(|(end, column)| match end {
                        Operand::Constant(text) => self.ends.push(text.clone()),
                        Operand::Variable(_) => self.cell(end, link, column),
                    });
                }
            }
            ExprKind::Truth(_) => {}
            ExprKind::Not(inner) => self.visit(inner, reader),
            ExprKind::And(parts) => parts.iter().for_each(|part| self.visit(part, reader)),
            ExprKind::Or(parts) => {
                for (alternative, part) in parts.iter().enumerate() {
                    self.alternatives.push((expr.span.start, alternative));
                    self.visit(part, reader);
                    self.alternatives.pop();
                }
            }
            ExprKind::Implies(left, right) | ExprKind::Iff(left, right) => {
                self.visit(left, reader);
                self.visit(right, reader);
            }
            ExprKind::Exists(names, body) | ExprKind::Forall(names, body) => self.bind(names, body, reader),
            ExprKind::Count { variable, body, .. } => self.bind(std::slice::from_ref(variable), body, reader),
        }
    }

    fn atom(&mut self, name: &Name, arguments: &[Argument], reader: &Reader) {
        let Some(source) = reader.catalog.source(&name.text) else { return };
        for (position, Argument { column, term }) in arguments.iter().enumerate() {
            let named = |column: &Name| column_place(&name.text, reader.columns(source), &column.text).ok();
            let column = column.as_ref().map_or(Some(position), named).filter(|&column| column < reader.arity(source));
            term.iter().zip(column).for_each(|(term, column)| self.cell(term, source, column));
        }
    }
}
