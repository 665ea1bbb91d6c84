//! What a definition does with the columns of relations: which it joins, and which it compares with what.

use hashbrown::HashMap;

use super::column::Column;
use crate::plan::column_place;
use crate::syntax::{self, Argument, Definition, Expr, ExprKind, Name, Operand, Sign};
use crate::{Query, Reader, Source};

/// A variable is followed to so many columns at most.
const MOST_COLUMNS: usize = 16;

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
        if written.cells.iter().any(|cell| matches!(cell.1, Source::Query(query) if !self.0.contains_key(&query))) {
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
                Side::Variable(other) => columns[other].iter().take(1).for_each(|&other| add(Usage::Joined(other))),
            }
        }
        for pair in columns.iter().flat_map(|shared| shared.windows(2)) {
            uses.columns.extend([(pair[0], Usage::Joined(pair[1])), (pair[1], Usage::Joined(pair[0]))]);
        }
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

    /// The columns of each variable.
    fn columns(&self, uses: &VariableUses<'_>) -> Vec<Vec<Column>> {
        let mut all = vec![Vec::new(); uses.variables];
        for &(variable, source, index) in &uses.cells {
            let found = match source {
                Source::Relation(relation) => &[Column { relation, index }],
                Source::Query(query) => self.0.get(&query).map_or(&[][..], |head| &head[index]),
            };
            for column in found {
                if all[variable].len() < MOST_COLUMNS && !all[variable].contains(column) {
                    all[variable].push(*column);
                }
            }
        }
        all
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
    /// Each variable in an atom, with that atom's source and the column.
    cells: Vec<(usize, Source, usize)>,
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
        self.cells.push((variable, source, column));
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
                    ends.iter().zip(0..).for_each(|(end, column)| self.cell(end, link, column));
                }
            }
            ExprKind::Truth(_) => {}
            ExprKind::Not(inner) => self.visit(inner, reader),
            ExprKind::And(parts) | ExprKind::Or(parts) => parts.iter().for_each(|part| self.visit(part, reader)),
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
