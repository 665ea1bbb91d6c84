//! What the queries of a database do with each column: the constants and the other columns that it meets.

use hashbrown::HashMap;

use crate::syntax::{self, Argument, Expr, ExprKind, Name, Operand, Sign};
use crate::value::Instant;
use crate::{Reader, Source, Value};

/// The most constants that are kept for a column.
const MOST_CONSTANTS: usize = 16;

/// A column of a relation or of a query.
pub type ColumnId = (Source, usize);

/// What the values of a column, or of a variable, are compared with.
#[derive(Clone, Debug, Default)]
pub struct ColumnUse {
    pub constants: Vec<String>,
    /// A constant that is a date, a time or a timestamp.
    pub time: Option<String>,
    /// A constant that is a number.
    pub number: Option<String>,
    /// That number is on the other side of `<` or its like.
    pub has_numeric_bound: bool,
    /// A variable is.
    pub has_variable_bound: bool,
    /// Its place in the links.
    node: usize,
}

/// The columns that queries read.
#[derive(Clone, Debug, Default)]
pub struct ColumnUses {
    pub columns: HashMap<ColumnId, ColumnUse>,
    /// The columns and variables that are joined.
    joined: DisjointSets,
    /// Those that are joined or compared in any way.
    compared: DisjointSets,
}

/// The parent of each node in a union-find forest.
#[derive(Clone, Debug, Default)]
struct DisjointSets(Vec<usize>);

/// The walk through one definition.
struct UseCollector<'a> {
    db: &'a Reader,
    uses: &'a mut ColumnUses,
    /// The variables in scope, each with what has been seen of it and the columns that it stands in.
    scope: Vec<(&'a str, ColumnUse, Vec<ColumnId>)>,
}

impl ColumnUses {
    pub fn of(db: &Reader) -> Self {
        let mut uses = ColumnUses::default();
        // A query comes after those that it reads, so going backwards hands each what its readers do with it.
        for entry in db.catalog.queries_in_order().into_iter().rev() {
            let Ok(definition) = syntax::parse(&entry.text) else { continue };
            let head =
                Vec::from_iter((0..definition.head.len()).map(|at| uses.column((entry.handle.into(), at)).clone()));
            UseCollector { db, uses: &mut uses, scope: Vec::new() }
                .bind(definition.head.iter().zip(head), &definition.body);
        }
        uses
    }

    /// The numbers of a column's two groups: the columns that are joined with it, and those that are compared.
    pub fn groups(&mut self, column: ColumnId) -> Option<[usize; 2]> {
        let node = self.columns.get(&column)?.node;
        Some([self.joined.root(node), self.compared.root(node)])
    }

    fn fresh(&mut self) -> ColumnUse {
        let node = self.joined.0.len();
        self.joined.0.push(node);
        self.compared.0.push(node);
        ColumnUse { node, ..ColumnUse::default() }
    }

    fn column(&mut self, column: ColumnId) -> &mut ColumnUse {
        let fresh = if self.columns.contains_key(&column) { ColumnUse::default() } else { self.fresh() };
        self.columns.entry(column).or_insert(fresh)
    }

    fn link(&mut self, nodes: [usize; 2], is_ordered: bool) {
        self.compared.unite(nodes);
        if !is_ordered {
            self.joined.unite(nodes);
        }
    }
}

impl ColumnUse {
    fn meet(&mut self, constant: &str, is_ordered: bool) {
        let is_clock = constant.as_bytes().get(2) == Some(&b':') && constant.starts_with(|c: char| c.is_ascii_digit());
        if Value::from(constant).compare(Value::from(0)).is_some() {
            self.number = Some(constant.into()).filter(|_| is_ordered).or(self.number.take()).or(Some(constant.into()));
            self.has_numeric_bound |= is_ordered;
        } else if is_clock || [constant, &format!("{constant}-01")].iter().any(|it| starts_with_date(it)) {
            self.time = Some(constant.into());
        }
        if self.constants.len() < MOST_CONSTANTS && !self.constants.iter().any(|known| known == constant) {
            self.constants.push(constant.into());
        }
    }

    fn absorb(&mut self, other: &ColumnUse) {
        other.constants.iter().chain(&other.time).for_each(|constant| self.meet(constant, false));
        other.number.iter().for_each(|number| self.meet(number, other.has_numeric_bound));
        self.has_variable_bound |= other.has_variable_bound;
    }
}

/// Does the text start as `2024-03-01` does?
pub fn starts_with_date(text: &str) -> bool {
    text.get(..10).is_some_and(|date| date.as_bytes()[4] == b'-' && Instant::parse(date).is_some())
}

impl DisjointSets {
    fn root(&mut self, mut node: usize) -> usize {
        while self.0[node] != node {
            self.0[node] = self.0[self.0[node]];
            node = self.0[node];
        }
        node
    }

    fn unite(&mut self, nodes: [usize; 2]) {
        let [first, second] = nodes.map(|node| self.root(node));
        self.0[first] = second;
    }
}

impl<'a> UseCollector<'a> {
    fn bind(&mut self, variables: impl Iterator<Item = (&'a Name, ColumnUse)>, body: &'a Expr) {
        let outer = self.scope.len();
        self.scope.extend(variables.map(|(name, seen)| (&name.text[..], seen, Vec::new())));
        self.visit(body);
        for (_, seen, columns) in self.scope.split_off(outer) {
            for column in columns {
                let known = self.uses.column(column);
                known.absorb(&seen);
                let nodes = [known.node, seen.node];
                self.uses.link(nodes, false);
            }
        }
    }

    fn quantify(&mut self, names: &'a [Name], body: &'a Expr) {
        let variables = Vec::from_iter(names.iter().map(|name| (name, self.uses.fresh())));
        self.bind(variables.into_iter(), body);
    }

    fn variable(&self, term: &Operand) -> Option<usize> {
        let Operand::Variable(name) = term else { return None };
        self.scope.iter().rposition(|(text, ..)| *text == name.text)
    }

    fn visit(&mut self, expr: &'a Expr) {
        match &expr.kind {
            ExprKind::Atom { name, arguments } => self.atom(name, arguments),
            ExprKind::Compare { left, sign, right } => {
                let is_ordered = !matches!(sign, Sign::Equal | Sign::NotEqual);
                self.compare(left, right, is_ordered);
                self.compare(right, left, is_ordered);
            }
            ExprKind::Truth(_) | ExprKind::Distance { .. } => {}
            ExprKind::Not(inner) => self.visit(inner),
            ExprKind::And(parts) | ExprKind::Or(parts) => parts.iter().for_each(|part| self.visit(part)),
            ExprKind::Implies(left, right) | ExprKind::Iff(left, right) => {
                self.visit(left);
                self.visit(right);
            }
            ExprKind::Exists(names, body) | ExprKind::Forall(names, body) => self.quantify(names, body),
            ExprKind::Count { variable, body, .. } => self.quantify(std::slice::from_ref(variable), body),
        }
    }

    fn compare(&mut self, side: &Operand, other: &Operand, is_ordered: bool) {
        let Some(variable) = self.variable(side) else { return };
        if let Operand::Constant(constant) = other {
            self.scope[variable].1.meet(constant, is_ordered);
        } else if let Some(other) = self.variable(other) {
            self.scope[variable].1.has_variable_bound |= is_ordered;
            self.uses.link([variable, other].map(|at| self.scope[at].1.node), is_ordered);
        }
    }

    fn atom(&mut self, name: &Name, arguments: &[Argument]) {
        let Some(source) = self.db.catalog.source(&name.text) else { return };
        let names = self.db.columns(source);
        for (position, Argument { column, term }) in arguments.iter().enumerate() {
            let named =
                |column: &Name| names.iter().position(|known| known.to_lowercase() == column.text.to_lowercase());
            match (column.as_ref().map_or(Some(position), named), term) {
                (Some(column), Some(Operand::Constant(text))) => self.uses.column((source, column)).meet(text, false),
                (Some(column), Some(term)) => {
                    self.variable(term).inspect(|&variable| self.scope[variable].2.push((source, column)));
                }
                _ => {}
            }
        }
    }
}
