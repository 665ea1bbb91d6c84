//! Name resolution: from a formula as it was written to one over views and numbered variables.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::quantified::{CountRange, Distance, Quantified};
use crate::error::{counted, unknown};
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Atom, Formula, Lookup, Var, components, first_vars};
use crate::store::ViewId;
use crate::syntax::{Argument, Definition, Expr, ExprKind, NULL_HINT, Name, Operand, Sign, Span};
use crate::{Error, ErrorKind, Result, Value};

/// The names that a definition may use.
pub trait Schema {
    fn find(&self, name: &str) -> Result<Named<'_>>;
}

/// A relation or a query, as an atom may use it.
pub struct Named<'a> {
    pub arity: usize,
    /// Empty if the columns have no names.
    pub columns: &'a [String],
    pub meaning: Meaning<'a>,
}

pub enum Meaning<'a> {
    /// `partial` holds the facts that have a null, and `whole` the others.
    Relation { whole: ViewId, partial: ViewId },
    /// The formula of its plan, over the variables of its head.
    Query(&'a Formula),
}

/// An argument that is no wildcard.
#[derive(Clone)]
enum AtomArgument {
    Variable(Var),
    Constant(Arc<str>),
}

/// The body of a definition, and the relations and queries that it names, in lower case.
pub fn resolve_names(
    compiler: &mut Compiler<'_>,
    schema: &dyn Schema,
    definition: &Definition,
) -> Result<(Quantified, BTreeSet<String>)> {
    let scope = definition.head.iter().map(|name| &name.text[..]).zip((0..).map(Var)).collect();
    let mut resolver = Resolver { compiler, schema, own_name: &definition.name.text, scope, uses: BTreeSet::new() };
    Ok((resolver.resolve(&definition.body)?, resolver.uses))
}

struct Resolver<'a, 'c> {
    compiler: &'a mut Compiler<'c>,
    schema: &'a dyn Schema,
    own_name: &'a str,
    scope: Vec<(&'a str, Var)>,
    uses: BTreeSet<String>,
}

impl<'a, 'c> Resolver<'a, 'c> {
    fn resolve(&mut self, expr: &'a Expr) -> Result<Quantified> {
        self.resolve_kind(&expr.kind, &expr.span).map_err(|error| error.at(expr.span.clone()))
    }

    fn resolve_kind(&mut self, kind: &'a ExprKind, span: &Span) -> Result<Quantified> {
        self.compiler.spend(4 + self.scope.len())?;
        Ok(match kind {
            ExprKind::Truth(truth) => Formula::constant(*truth).into(),
            ExprKind::Atom { name, arguments } => self.atom(name, arguments, span)?,
            ExprKind::Compare { left, sign, right } => self.compare(left, *sign, right, span)?.into(),
            ExprKind::Distance { over, ends, sign, bound } => self.dist(over, ends, *sign, *bound, span)?,
            ExprKind::Not(inner) => !self.resolve(inner)?,
            ExprKind::And(parts) => Quantified::and(self.resolve_all(parts)?),
            ExprKind::Or(parts) => Quantified::or(self.resolve_all(parts)?),
            ExprKind::Implies(left, right) => Quantified::or([!self.resolve(left)?, self.resolve(right)?]),
            ExprKind::Iff(left, right) => Quantified::iff(self.resolve(left)?, self.resolve(right)?),
            ExprKind::Exists(names, body) => {
                let (vars, body) = self.bind(names, body)?;
                Quantified::exists(&vars, body, span)
            }
            ExprKind::Forall(names, body) => {
                let (vars, body) = self.bind(names, body)?;
                !Quantified::exists(&vars, !body, span)
            }
            ExprKind::Count { variable, body, modulus, sign, bound } => {
                let (vars, body) = self.bind(std::slice::from_ref(variable), body)?;
                let (least, most, truth) = match sign {
                    Sign::GreaterOrEqual | Sign::Less => (*bound, None, *sign == Sign::GreaterOrEqual),
                    Sign::LessOrEqual | Sign::Greater => (0, Some(*bound), *sign == Sign::LessOrEqual),
                    Sign::Equal | Sign::NotEqual => (*bound, Some(*bound), *sign == Sign::Equal),
                };
                let count = Quantified::count(vars[0], body, CountRange { modulus: *modulus, least, most }, span);
                if truth { count } else { !count }
            }
        })
    }

    fn resolve_all(&mut self, parts: &'a [Expr]) -> Result<Vec<Quantified>> {
        parts.iter().map(|part| self.resolve(part)).collect()
    }

    /// Resolves the body of a quantifier, with a fresh variable for each of `names`.
    fn bind(&mut self, names: &'a [Name], body: &'a Expr) -> Result<(Vec<Var>, Quantified)> {
        let vars: Vec<Var> = names.iter().map(|name| self.compiler.fresh(&name.text)).collect();
        self.scope.extend(names.iter().map(|name| &name.text[..]).zip(vars.iter().copied()));
        let body = self.resolve(body)?;
        self.scope.truncate(self.scope.len() - names.len());
        self.compiler.spend(vars.len() * vars.len() * body.vars.len())?;
        Ok((vars, body))
    }

    fn cell(&self, term: &Operand) -> Result<AtomArgument> {
        let name = match term {
            Operand::Constant(text) => return Ok(AtomArgument::Constant(text[..].into())),
            Operand::Variable(name) => name,
        };
        let bound = self.scope.iter().rev().find(|(text, _)| *text == name.text);
        bound.map(|&(_, var)| AtomArgument::Variable(var)).ok_or_else(|| {
            let nearest = unknown("variable", &name.text, self.scope.iter().map(|(text, _)| *text));
            let text = &name.text;
            let remedy =
                format!("bind it with `exists {text}:`, list it in the head, or put it in quotes if it is a value");
            // Any two names of one letter are near each other.
            let is_likely = text.chars().count() > 1 || self.scope.iter().any(|it| it.0.eq_ignore_ascii_case(text));
            let hint = match nearest.hint().filter(|_| is_likely) {
                _ if text.eq_ignore_ascii_case("null") => NULL_HINT.to_owned(),
                Some(nearest) => format!("{nearest} If not, {remedy}"),
                None => remedy,
            };
            Error::new(ErrorKind::Unknown, format!("unbound variable `{}`", name.text))
                .with_hint(hint)
                .at(name.span.clone())
        })
    }

    fn find(&mut self, name: &Name) -> Result<Named<'a>> {
        self.uses.insert(name.text.to_lowercase());
        let recursive = || {
            Error::new(ErrorKind::Unknown, format!("`{}` uses itself, and a query cannot be recursive", name.text))
                .with_hint("for paths, write `dist(x, y) <= 10`, or `dist[road](x, y) <= 10` over another relation")
        };
        let is_own = || name.text.to_lowercase() == self.own_name.to_lowercase();
        self.schema.find(&name.text).map_err(|error| if is_own() { recursive() } else { error }.at(name.span.clone()))
    }

    fn atom(&mut self, name: &Name, arguments: &[Argument], span: &Span) -> Result<Quantified> {
        let named = self.find(name)?;
        self.compiler.spend(named.arity)?;
        let cells = self.cells(name, &named, arguments)?;
        let has_wildcard = cells.iter().any(Option::is_none);
        let AtomVars { args, hidden, filters } = self.atom_vars(cells);
        let (whole, partial) = match named.meaning {
            Meaning::Relation { whole, partial } => (whole, partial),
            Meaning::Query(formula) => {
                let formula = self.compiler.store_pairs_if_plain(formula)?;
                let body = self.compiler.charge(formula)?.renamed(&|var| args[var.0]);
                return Ok(Quantified::exists(&hidden, Formula::and(filters.into_iter().chain([body])).into(), span));
            }
        };
        let fact = self.fact(whole, args.clone());
        if hidden.is_empty() {
            return Ok(fact.into());
        }
        // Constants and wildcards are selected away at once, so a popular value is never joined on.
        let head = Vec::from_iter(args.iter().copied().filter(|var| !hidden.contains(var)).collect::<BTreeSet<_>>());
        let mut terms = vec![Formula::and(filters.iter().cloned().chain([fact]))];
        if has_wildcard {
            let filled = head.iter().map(|&var| !Formula::atom(Atom::Null(var)));
            terms.push(Formula::and(filled.chain(filters).chain([Lookup::new(partial, args).into()])));
        }
        Ok(Formula::from(self.compiler.sum(&head, terms)?).into())
    }

    /// Puts the arguments of an atom in the order of the columns.
    fn cells(&self, name: &Name, named: &Named<'_>, arguments: &[Argument]) -> Result<Vec<Option<AtomArgument>>> {
        let by_name = arguments.iter().any(|argument| argument.column.is_some());
        if arguments.len() > named.arity || !by_name && arguments.len() < named.arity {
            let (has, given) = (counted(named.arity, "column"), counted(arguments.len(), "argument"));
            let error = Error::new(ErrorKind::Arity, format!("`{}` has {has}, but is given {given}", name.text));
            let columns = (!named.columns.is_empty()).then(|| format!("its columns are {}", named.columns.join(", ")));
            return Err(columns.into_iter().fold(error, Error::with_hint));
        }
        let mut cells = vec![None; named.arity];
        for (position, Argument { column, term }) in arguments.iter().enumerate() {
            let named_place = |it: &Name| {
                column_place(&name.text, named.columns, &it.text).map_err(|error| error.at(it.span.clone()))
            };
            let place = column.as_ref().map_or(Ok(position), named_place)?;
            let cell = term.as_ref().map(|term| self.cell(term)).transpose()?;
            if cells[place].replace(cell).is_some() {
                return Err(Error::new(ErrorKind::Arity, format!("column `{}` is given twice", named.columns[place])));
            }
        }
        Ok(cells.into_iter().map(Option::flatten).collect())
    }

    fn fact(&self, view: ViewId, args: Vec<Var>) -> Formula {
        Lookup { symmetric: self.compiler.views.get(view).shape().symmetric, ..Lookup::new(view, args) }.into()
    }

    fn atom_vars(&mut self, cells: Vec<Option<AtomArgument>>) -> AtomVars {
        let mut vars = AtomVars::default();
        for cell in cells {
            let var = if let Some(AtomArgument::Variable(var)) = cell { var } else { self.compiler.fresh("_") };
            vars.args.push(var);
            vars.hidden.extend((!matches!(cell, Some(AtomArgument::Variable(_)))).then_some(var));
            if let Some(AtomArgument::Constant(text)) = cell {
                vars.filters.push(Formula::atom(Atom::Value(var, Sign::Equal, text)));
            }
        }
        vars
    }

    fn compare(&mut self, left: &Operand, sign: Sign, right: &Operand, span: &Span) -> Result<Formula> {
        use AtomArgument::{Constant, Variable};
        if sign == Sign::NotEqual {
            return Ok(!self.compare(left, Sign::Equal, right, span)?);
        }
        Ok(match (self.cell(left)?, self.cell(right)?) {
            (Variable(left), Variable(right)) if sign == Sign::Equal => Formula::equal(left, right),
            (Variable(left), Variable(right)) => {
                self.compiler.comparisons.entry([left, right].into()).or_insert_with(|| span.clone());
                Formula::atom(Atom::Order(left, sign, right))
            }
            (Variable(var), Constant(text)) => Formula::atom(Atom::Value(var, sign, text)),
            (Constant(text), Variable(var)) => Formula::atom(Atom::Value(var, sign.mirrored(), text)),
            (Constant(one), Constant(other)) => Formula::constant(sign.holds(Value::from(&*one), Value::from(&*other))),
        })
    }

    /// Writes any comparison of a distance with `<=` alone: `dist = 2` is `dist <= 2 and not dist <= 1`.
    fn dist(&mut self, over: &[Name], ends: &[Operand; 2], sign: Sign, bound: u64, span: &Span) -> Result<Quantified> {
        let link = self.link(over, span)?;
        let cells = vec![Some(self.cell(&ends[0])?), Some(self.cell(&ends[1])?)];
        let mut within = |radius: Option<u64>| {
            let Some(radius) = radius else { return Formula::constant(false).into() };
            let AtomVars { args, hidden, filters } = self.atom_vars(cells.clone());
            let distance = Quantified::distance(Distance { link: link.clone(), ends: [args[0], args[1]], radius });
            Quantified::exists(&hidden, Quantified::and([distance, Formula::and(filters).into()]), span)
        };
        let (at_most, below) = (within(Some(bound)), within(bound.checked_sub(1)));
        Ok(match sign {
            Sign::LessOrEqual => at_most,
            Sign::Greater => !at_most,
            Sign::Less => below,
            Sign::GreaterOrEqual => !below,
            Sign::Equal => Quantified::and([at_most, !below]),
            Sign::NotEqual => Quantified::or([!at_most, below]),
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
                Meaning::Relation { whole, .. } => self.fact(whole, first_vars(2)),
                Meaning::Query(body) if !body.has_sentence() && components(body) == [[Var(0), Var(1)].into()] => {
                    body.clone()
                }
                Meaning::Query(_) => {
                    let message =
                        format!("`dist` cannot walk over `{}`: no positive atoms connect its two variables", name.text);
                    return Err(Error::new(ErrorKind::Unsupported, message).at(name.span.clone()));
                }
            };
            links.extend([link.renamed(&|var| ends[var.0]), link.renamed(&|var| ends[1 - var.0])]);
        }
        self.compiler.with_fallback(|compiler| {
            let links = links.iter().map(|link| compiler.store_pairs_if_plain(link)).collect::<Result<Vec<_>>>()?;
            match &links[..] {
                [only] => compiler.materialise(&ends, only),
                _ => compiler.sum(&ends, links),
            }
        })
    }
}

/// The arguments of an atom as variables: `r(x, "a", _)` is `exists u, v: r(x, u, v) and u = "a"`.
#[derive(Default)]
struct AtomVars {
    args: Vec<Var>,
    /// The variables that stand for constants and wildcards.
    hidden: Vec<Var>,
    filters: Vec<Formula>,
}

/// Where a column stands among those of a relation.
pub fn column_place(relation: &str, columns: &[String], column: &str) -> Result<usize> {
    let exact = columns.iter().position(|name| name == column);
    exact.or_else(|| columns.iter().position(|name| name.to_lowercase() == column.to_lowercase())).ok_or_else(|| {
        let error = unknown("column", column, columns.iter().map(String::as_str));
        match columns {
            _ if error.hint().is_some() => error,
            [] => error.with_hint(format!("the columns of `{relation}` have no names")),
            _ => error.with_hint(format!("the columns of `{relation}` are {}", columns.join(", "))),
        }
    })
}
