//! From a formula as it was written to one over views and numbered variables.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::quantified::{Logic, Near};
use crate::error::{counted, unknown};
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Atom, Formula, Lookup, Range, Term, Var, components, first_vars};
use crate::store::ViewId;
use crate::syntax::{self, Argument, Expr, ExprKind, Name, Sign, Span};
use crate::{Error, ErrorKind, Result, Value};

/// The names that a definition may use.
pub trait Schema {
    fn find(&self, name: &str) -> Result<Named<'_>>;
}

pub struct Named<'a> {
    pub arity: usize,
    /// Empty if the columns have no names.
    pub columns: &'a [String],
    pub meaning: Meaning<'a>,
}

pub enum Meaning<'a> {
    /// `partial` holds the facts that have a null, and `whole` the others.
    Relation { whole: ViewId, partial: ViewId },
    /// Over the variables of its head.
    Query(&'a Formula),
}

/// What an atom says of one column.
#[derive(Clone)]
enum Cell {
    Any,
    Variable(Var),
    Constant(Arc<str>),
}

pub struct Resolver<'a, 'c> {
    compiler: &'a mut Compiler<'c>,
    schema: &'a dyn Schema,
    scope: Vec<(&'a str, Var)>,
    /// The relations and queries used, in lower case.
    pub uses: BTreeSet<String>,
}

impl<'a, 'c> Resolver<'a, 'c> {
    pub fn new(compiler: &'a mut Compiler<'c>, schema: &'a dyn Schema, head: &'a [Name]) -> Self {
        let scope = head.iter().map(|name| &name.text[..]).zip(first_vars(head.len())).collect();
        Resolver { compiler, schema, scope, uses: BTreeSet::new() }
    }

    pub fn resolve(&mut self, expr: &'a Expr) -> Result<Logic> {
        self.resolve_kind(&expr.kind, &expr.span).map_err(|error| error.at(expr.span.clone()))
    }

    fn resolve_kind(&mut self, kind: &'a ExprKind, span: &Span) -> Result<Logic> {
        self.compiler.spend(4 + self.scope.len())?;
        Ok(match kind {
            ExprKind::Truth(truth) => Formula::constant(*truth).into(),
            ExprKind::Atom { name, arguments } => self.atom(name, arguments, span)?,
            ExprKind::Compare { left, sign, right } => self.compare(left, *sign, right, span)?.into(),
            ExprKind::Distance { over, ends, sign, bound } => self.distance(over, ends, *sign, *bound, span)?,
            ExprKind::Not(inner) => !self.resolve(inner)?,
            ExprKind::And(parts) => Logic::and(self.resolve_all(parts)?),
            ExprKind::Or(parts) => Logic::or(self.resolve_all(parts)?),
            ExprKind::Implies(left, right) => Logic::or([!self.resolve(left)?, self.resolve(right)?]),
            ExprKind::Iff(left, right) => Logic::iff(self.resolve(left)?, self.resolve(right)?),
            ExprKind::Exists(names, body) => {
                let (vars, body) = self.bind(names, body)?;
                Logic::exists(&vars, body, span)
            }
            ExprKind::Forall(names, body) => {
                let (vars, body) = self.bind(names, body)?;
                !Logic::exists(&vars, !body, span)
            }
            ExprKind::Count { variable, body, modulus, sign, bound } => {
                let (vars, body) = self.bind(std::slice::from_ref(variable), body)?;
                let (least, most, truth) = match sign {
                    Sign::GreaterOrEqual | Sign::Less => (*bound, None, *sign == Sign::GreaterOrEqual),
                    Sign::LessOrEqual | Sign::Greater => (0, Some(*bound), *sign == Sign::LessOrEqual),
                    Sign::Equal | Sign::NotEqual => (*bound, Some(*bound), *sign == Sign::Equal),
                };
                let count = Logic::count(vars[0], body, Range { modulus: *modulus, least, most }, span);
                if truth { count } else { !count }
            }
        })
    }

    fn resolve_all(&mut self, parts: &'a [Expr]) -> Result<Vec<Logic>> {
        parts.iter().map(|part| self.resolve(part)).collect()
    }

    /// Directly nested quantifiers of one kind stay apart, so their variables are removed from the inside out.
    fn bind(&mut self, names: &'a [Name], body: &'a Expr) -> Result<(Vec<Var>, Logic)> {
        let vars: Vec<Var> = names.iter().map(|name| self.compiler.fresh(&name.text)).collect();
        self.scope.extend(names.iter().map(|name| &name.text[..]).zip(vars.iter().copied()));
        let body = self.resolve(body)?;
        self.scope.truncate(self.scope.len() - names.len());
        self.compiler.spend(vars.len() * vars.len() * body.vars.len())?;
        Ok((vars, body))
    }

    fn cell(&self, term: &syntax::Operand) -> Result<Cell> {
        let name = match term {
            syntax::Operand::Constant(text) => return Ok(Cell::Constant(text[..].into())),
            syntax::Operand::Variable(name) => name,
        };
        let bound = self.scope.iter().rev().find(|(text, _)| *text == name.text);
        bound.map(|&(_, var)| Cell::Variable(var)).ok_or_else(|| {
            let nearest = unknown("variable", &name.text, self.scope.iter().map(|(text, _)| *text));
            let otherwise = "list it in the head, bind it with `exists`, or put it in quotes if it is a value";
            Error::new(ErrorKind::Unknown, format!("unbound variable `{}`", name.text))
                .with_hint(nearest.hint().unwrap_or(otherwise))
                .at(name.span.clone())
        })
    }

    fn find(&mut self, name: &Name) -> Result<Named<'a>> {
        self.uses.insert(name.text.to_lowercase());
        self.schema.find(&name.text).map_err(|error| error.at(name.span.clone()))
    }

    fn atom(&mut self, name: &Name, arguments: &[Argument], span: &Span) -> Result<Logic> {
        let named = self.find(name)?;
        self.compiler.spend(named.arity)?;
        let cells = self.cells(name, &named, arguments)?;
        self.apply(&named.meaning, cells, span)
    }

    /// Puts the arguments of an atom in the order of the columns.
    fn cells(&self, name: &Name, named: &Named<'_>, arguments: &[Argument]) -> Result<Vec<Cell>> {
        let by_name = arguments.iter().any(|argument| argument.column.is_some());
        if arguments.len() > named.arity || !by_name && arguments.len() < named.arity {
            let (has, given) = (counted(named.arity, "column"), counted(arguments.len(), "argument"));
            let error = Error::new(ErrorKind::Arity, format!("`{}` has {has}, but is given {given}", name.text));
            let columns = (!named.columns.is_empty()).then(|| format!("its columns are {}", named.columns.join(", ")));
            return Err(columns.into_iter().fold(error, Error::with_hint));
        }
        let mut cells = vec![None; named.arity];
        for (position, Argument { column, term }) in arguments.iter().enumerate() {
            let place = column.as_ref().map_or(Ok(position), |column| column_place(name, named.columns, column))?;
            let cell = term.as_ref().map_or(Ok(Cell::Any), |term| self.cell(term))?;
            if cells[place].replace(cell).is_some() {
                return Err(Error::new(ErrorKind::Arity, format!("column `{}` is given twice", named.columns[place])));
            }
        }
        Ok(cells.into_iter().map(|cell| cell.unwrap_or(Cell::Any)).collect())
    }

    fn apply(&mut self, meaning: &Meaning<'_>, cells: Vec<Cell>, span: &Span) -> Result<Logic> {
        let has_wildcard = cells.iter().any(|cell| matches!(cell, Cell::Any));
        let Columns { args, hidden, filters } = self.columns(cells);
        let (whole, partial) = match *meaning {
            Meaning::Relation { whole, partial } => (whole, partial),
            Meaning::Query(formula) => {
                let formula = self.compiler.admit(formula)?;
                let body = self.compiler.charge(formula)?.renamed(&|var| args[var.0]);
                return Ok(Logic::exists(&hidden, Formula::and(filters.into_iter().chain([body])).into(), span));
            }
        };
        let symmetric = self.compiler.views.get(whole).shape().symmetric;
        let fact = Lookup { symmetric, ..Lookup::new(whole, args.clone()) };
        if hidden.is_empty() {
            return Ok(Formula::from(fact).into());
        }
        // Constants and wildcards are selected away at once, so a popular value is never joined on.
        let head = Vec::from_iter(args.iter().copied().filter(|var| !hidden.contains(var)).collect::<BTreeSet<_>>());
        let mut terms = vec![Term::new(Formula::and(filters.iter().cloned().chain([fact.into()])))];
        if has_wildcard {
            let filled = head.iter().map(|&var| !Formula::atom(Atom::Null(var)));
            terms.push(Term::new(Formula::and(filled.chain(filters).chain([Lookup::new(partial, args).into()]))));
        }
        Ok(Formula::from(self.compiler.sum(&head, terms)?).into())
    }

    fn columns(&mut self, cells: Vec<Cell>) -> Columns {
        let mut columns = Columns::default();
        for cell in cells {
            let var = if let Cell::Variable(var) = cell { var } else { self.compiler.fresh("_") };
            columns.args.push(var);
            columns.hidden.extend((!matches!(cell, Cell::Variable(_))).then_some(var));
            if let Cell::Constant(text) = cell {
                columns.filters.push(Formula::atom(Atom::Value(var, Sign::Equal, text)));
            }
        }
        columns
    }

    fn compare(&mut self, left: &syntax::Operand, sign: Sign, right: &syntax::Operand, span: &Span) -> Result<Formula> {
        if sign == Sign::NotEqual {
            return Ok(!self.compare(left, Sign::Equal, right, span)?);
        }
        Ok(match (self.cell(left)?, self.cell(right)?) {
            (Cell::Variable(left), Cell::Variable(right)) if sign == Sign::Equal => Formula::equal(left, right),
            (Cell::Variable(left), Cell::Variable(right)) => {
                self.compiler.comparisons.entry([left, right].into()).or_insert_with(|| span.clone());
                Formula::atom(Atom::Order(left, sign, right))
            }
            (Cell::Variable(var), Cell::Constant(text)) => Formula::atom(Atom::Value(var, sign, text)),
            (Cell::Constant(text), Cell::Variable(var)) => Formula::atom(Atom::Value(var, sign.mirrored(), text)),
            (Cell::Constant(left), Cell::Constant(right)) => {
                Formula::constant(sign.holds(Value::from(&*left), Value::from(&*right)))
            }
            (Cell::Any, _) | (_, Cell::Any) => Formula::constant(false),
        })
    }

    fn distance(
        &mut self,
        over: &[Name],
        ends: &[syntax::Operand; 2],
        sign: Sign,
        bound: u64,
        span: &Span,
    ) -> Result<Logic> {
        let link = self.link(over, span)?;
        let cells = vec![self.cell(&ends[0])?, self.cell(&ends[1])?];
        let mut within = |radius: Option<u64>| {
            let Some(radius) = radius else { return Formula::constant(false).into() };
            let Columns { args, hidden, filters } = self.columns(cells.clone());
            let near = Logic::near(Near { link: link.clone(), ends: [args[0], args[1]], radius });
            Logic::exists(&hidden, Logic::and([near, Formula::and(filters).into()]), span)
        };
        let (at_most, below) = (within(Some(bound)), within(bound.checked_sub(1)));
        Ok(match sign {
            Sign::LessOrEqual => at_most,
            Sign::Greater => !at_most,
            Sign::Less => below,
            Sign::GreaterOrEqual => !below,
            Sign::Equal => Logic::and([at_most, !below]),
            Sign::NotEqual => Logic::or([!at_most, below]),
        })
    }

    /// The relations that `dist` walks over, as one view with both directions of each.
    fn link(&mut self, over: &[Name], span: &Span) -> Result<Lookup> {
        let edge = [Name { text: "edge".into(), span: span.clone() }];
        let ends = vec![self.compiler.fresh("_"), self.compiler.fresh("_")];
        let mut links = BTreeSet::new();
        for name in if over.is_empty() { &edge[..] } else { over } {
            let named = self.find(name)?;
            let link = match named.meaning {
                _ if named.arity != 2 => {
                    let has = counted(named.arity, "column");
                    let message = format!("`dist` needs a binary relation, but `{}` has {has}", name.text);
                    return Err(Error::new(ErrorKind::Arity, message).at(name.span.clone()));
                }
                Meaning::Relation { whole, .. } => {
                    let symmetric = self.compiler.views.get(whole).shape().symmetric;
                    Lookup { symmetric, ..Lookup::new(whole, first_vars(2)) }.into()
                }
                Meaning::Query(formula)
                    if !formula.has_sentence() && components(formula) == [[Var(0), Var(1)].into()] =>
                {
                    formula.clone()
                }
                Meaning::Query(_) => {
                    let message =
                        format!("`dist` cannot walk over `{}`: no positive atoms connect its two variables", name.text);
                    return Err(Error::new(ErrorKind::Unsupported, message).at(name.span.clone()));
                }
            };
            links.extend([link.renamed(&|var| ends[var.0]), link.renamed(&|var| ends[1 - var.0])]);
        }
        self.compiler.or_plainly(|compiler| {
            let links = links.iter().map(|link| compiler.admit(link)).collect::<Result<Vec<_>>>()?;
            match &links[..] {
                [only] => compiler.materialise(&ends, only),
                _ => compiler.sum(&ends, links.into_iter().map(Term::new).collect()),
            }
        })
    }
}

/// The cells of an atom as variables.
#[derive(Default)]
struct Columns {
    args: Vec<Var>,
    /// Those that stand for constants and wildcards.
    hidden: Vec<Var>,
    /// What the constants ask of them.
    filters: Vec<Formula>,
}

/// Where a column stands among those of a relation.
pub fn column_place(relation: &Name, columns: &[String], column: &Name) -> Result<usize> {
    let lower = column.text.to_lowercase();
    let exact = columns.iter().position(|name| *name == column.text);
    exact.or_else(|| columns.iter().position(|name| name.to_lowercase() == lower)).ok_or_else(|| {
        let error = unknown("column", &column.text, columns.iter().map(String::as_str)).at(column.span.clone());
        match columns {
            _ if error.hint().is_some() => error,
            [] => error.with_hint(format!("the columns of `{}` have no names", relation.text)),
            _ => error.with_hint(format!("the columns of `{}` are {}", relation.text, columns.join(", "))),
        }
    })
}
