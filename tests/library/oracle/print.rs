//! Formulas as query text, with few brackets, so that the parser's precedence is tested too.

use std::fmt::{Display, Formatter, Result};

use super::{Connective, Definition, Formula, Quantifier, QueryName, Sign, Source, Term, Update, Variable};

fn commas<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn arguments<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let list = commas(items);
    if list.is_empty() { list } else { format!("({list})") }
}

/// A quantifier's body runs as far right as it can, so as an operand it always needs brackets.
fn operand(formula: &Formula, binds_tighter: impl Fn(Connective) -> bool) -> String {
    match formula {
        Formula::Binary(_, inner, _) if !binds_tighter(*inner) => format!("({formula})"),
        Formula::Quantified(..) => format!("({formula})"),
        _ => formula.to_string(),
    }
}

/// Last column first and without the wildcards, so that nothing but the names can place the terms.
fn by_name(columns: &[&str], terms: &[Term]) -> Vec<String> {
    let given = columns.iter().zip(terms).rev().filter(|(_, term)| !matches!(term, Term::Wildcard));
    given
        .map(|(column, term)| match column.contains(' ') {
            true => format!("\"{column}\": {term}"),
            false => format!("{column}: {term}"),
        })
        .collect()
}

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Formula::Truth(truth) => write!(f, "{truth}"),
            Formula::Atom { source, terms, columns } => match by_name(columns.as_deref().unwrap_or(&[]), terms) {
                named if named.is_empty() => write!(f, "{source}{}", arguments(terms)),
                named => write!(f, "{source}{}", arguments(named)),
            },
            Formula::Compare(left, sign, right) => write!(f, "{left} {sign} {right}"),
            Formula::Distance { over, ends, sign, bound } => match commas(over.iter().map(|table| table.name())) {
                names if names.is_empty() => write!(f, "dist{} {sign} {bound}", arguments(ends)),
                names => write!(f, "dist[{names}]{} {sign} {bound}", arguments(ends)),
            },
            Formula::Not(body) => write!(f, "not {}", operand(body, |_| false)),
            Formula::Binary(left, outer, right) => {
                let groups_right = *outer == Connective::Implies;
                let left = operand(left, |inner| inner > *outer || inner == *outer && !groups_right);
                let right = operand(right, |inner| inner > *outer || inner == *outer && groups_right);
                write!(f, "{left} {outer} {right}")
            }
            Formula::Quantified(quantifier, variable, body) => match &**body {
                Formula::Quantified(inner, second, body) if inner == quantifier && second != variable => {
                    write!(f, "{quantifier} {variable}, {second}: {body}")
                }
                _ => write!(f, "{quantifier} {variable}: {body}"),
            },
            Formula::Count { variable, body, modulus, sign, bound } => {
                let modulus = modulus.map_or(String::new(), |modulus| format!(" % {modulus}"));
                write!(f, "count({variable}: {body}){modulus} {sign} {bound}")
            }
        }
    }
}

impl Display for Definition {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}{} := {}", self.name, arguments(&self.head), self.body)
    }
}

impl Display for Update {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let (sign, table, fact) = match self {
            Update::Insert(table, fact) => ('+', table, fact),
            Update::Delete(table, fact) => ('-', table, fact),
            Update::Remove(element) => return write!(f, "drop {element:?}"),
        };
        write!(f, "{sign} {}({})", table.name(), commas(fact.iter().map(|element| format!("{element:?}"))))
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Term::Variable(variable) => write!(f, "{variable}"),
            Term::Constant(element) => write!(f, "{element:?}"),
            Term::Wildcard => f.write_str("_"),
        }
    }
}

impl Display for Variable {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(Variable::NAMES[self.0])
    }
}

impl Display for QueryName {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "q{}", self.0)
    }
}

impl Display for Source {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Source::Table(table) => f.write_str(table.name()),
            Source::Query(name) => write!(f, "{name}"),
        }
    }
}

impl Display for Sign {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Sign::Less => "<",
            Sign::AtMost => "<=",
            Sign::Equal => "=",
            Sign::Unequal => "!=",
            Sign::AtLeast => ">=",
            Sign::Greater => ">",
        })
    }
}

impl Display for Connective {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Connective::Iff => "<->",
            Connective::Implies => "->",
            Connective::Or => "or",
            Connective::And => "and",
        })
    }
}

impl Display for Quantifier {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Quantifier::Exists => "exists",
            Quantifier::Forall => "forall",
        })
    }
}
