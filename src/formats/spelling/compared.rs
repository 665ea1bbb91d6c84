//! Which columns a definition compares by order.

use hashbrown::HashSet;

use crate::catalog::{Relation, Source};
use crate::state::Reader;
use crate::syntax::{self, Argument, Definition, Expr, ExprKind, Name, Operand, Sign};

/// A column whose values are compared with `<` or its like.
pub struct ComparedColumn {
    pub relation: Relation,
    pub column: usize,
    /// The constant on the other side, if it is one.
    pub bound: Option<String>,
}

/// What a definition does with its variables, which are numbered as they are bound: the head first.
#[derive(Default)]
struct VariableUses<'a> {
    scope: Vec<(&'a str, usize)>,
    variables: usize,
    /// Each variable in an atom, with that atom's source and the column.
    cells: Vec<(usize, Source, usize)>,
    /// Each variable in an order comparison, with the constant on the other side if there is one.
    comparisons: Vec<(usize, Option<String>)>,
}

/// Follows each variable that `text` compares to the relations that bind it, through earlier queries too.
pub fn compared_columns(reader: &Reader, text: &str) -> Vec<ComparedColumn> {
    let Ok(definition) = syntax::parse(text) else { return Vec::new() };
    let uses = VariableUses::of(&definition, reader);
    let mut open = Vec::new();
    for (variable, bound) in &uses.comparisons {
        open.extend(uses.columns_of(*variable).map(|column| (column, bound)));
    }
    open.reverse();
    // The first constant that a column is compared with stands for all, so that the column is read once.
    let (mut seen, mut found) = (HashSet::new(), Vec::new());
    while let Some(((source, column), bound)) = open.pop() {
        match source {
            _ if !seen.insert((source, column, bound.is_some())) => {}
            Source::Relation(relation) => found.push(ComparedColumn { relation, column, bound: bound.clone() }),
            Source::Query(query) => {
                if let Some(inner) = reader.catalog.query(query).and_then(|entry| syntax::parse(&entry.text).ok()) {
                    open.extend(VariableUses::of(&inner, reader).columns_of(column).map(|column| (column, bound)));
                }
            }
        }
    }
    found
}

impl<'a> VariableUses<'a> {
    fn of(definition: &'a Definition, reader: &Reader) -> Self {
        let mut uses = VariableUses::default();
        uses.bind(&definition.head, &definition.body, reader);
        uses
    }

    fn columns_of(&self, variable: usize) -> impl Iterator<Item = (Source, usize)> {
        self.cells.iter().filter(move |cell| cell.0 == variable).map(|&(_, source, column)| (source, column))
    }

    fn bind(&mut self, names: &'a [Name], body: &'a Expr, reader: &Reader) {
        self.scope.extend(names.iter().map(|name| &name.text[..]).zip(self.variables..));
        self.variables += names.len();
        self.visit(body, reader);
        self.scope.truncate(self.scope.len() - names.len());
    }

    fn variable(&self, term: &Operand) -> Option<usize> {
        let Operand::Variable(name) = term else { return None };
        self.scope.iter().rfind(|(text, _)| *text == name.text).map(|&(_, variable)| variable)
    }

    fn visit(&mut self, expr: &'a Expr, reader: &Reader) {
        match &expr.kind {
            ExprKind::Atom { name, arguments } => self.atom(name, arguments, reader),
            ExprKind::Compare { left, sign, right } if !matches!(sign, Sign::Equal | Sign::NotEqual) => {
                for (side, other) in [(left, right), (right, left)] {
                    let bound = if let Operand::Constant(text) = other { Some(text.clone()) } else { None };
                    self.comparisons.extend(self.variable(side).map(|variable| (variable, bound)));
                }
            }
            ExprKind::Truth(_) | ExprKind::Compare { .. } | ExprKind::Distance { .. } => {}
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
            let named = |column: &Name| {
                reader.columns(source).iter().position(|known| known.to_lowercase() == column.text.to_lowercase())
            };
            let cell =
                term.as_ref().and_then(|term| self.variable(term)).zip(column.as_ref().map_or(Some(position), named));
            self.cells.extend(cell.map(|(variable, column)| (variable, source, column)));
        }
    }
}
