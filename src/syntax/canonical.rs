//! One spelling for all the ways of writing a definition.

use super::ast::{Argument, Expr, ExprKind, Name, Operand};
use super::parser::parse;

/// Are these one definition, up to white space, comments, the spelling of operators, redundant brackets, the quoting of
/// constants and the letter case of all but variables and values? A text that does not parse is the same as no other.
pub fn same_definition(left: &str, right: &str) -> bool {
    spelling(left).is_some_and(|left| Some(left) == spelling(right))
}

pub(super) fn spelling(text: &str) -> Option<String> {
    let definition = parse(text).ok()?;
    Some(format!("{}({}) := {}", caseless(&definition.name), variables(&definition.head), formula(&definition.body)))
}

fn formula(expr: &Expr) -> String {
    match &expr.kind {
        ExprKind::Truth(truth) => truth.to_string(),
        ExprKind::Atom { name, arguments } => format!("{}({})", caseless(name), commas(arguments, argument)),
        ExprKind::Compare { left, sign, right } => format!("{} {sign:?} {}", term(left), term(right)),
        ExprKind::Distance { over, ends, sign, bound } => {
            let over = if over.is_empty() { "edge".to_owned() } else { commas(over, caseless) };
            format!("dist[{over}]({}) {sign:?} {bound}", commas(ends, term))
        }
        ExprKind::Not(inner) => format!("not {}", formula(inner)),
        ExprKind::And(_) => format!("({})", operands(expr, &expr.kind).join(" and ")),
        ExprKind::Or(_) => format!("({})", operands(expr, &expr.kind).join(" or ")),
        ExprKind::Implies(left, right) => format!("({} -> {})", formula(left), formula(right)),
        ExprKind::Iff(left, right) => format!("({} <-> {})", formula(left), formula(right)),
        ExprKind::Exists(names, body) => format!("(exists {}: {})", variables(names), formula(body)),
        ExprKind::Forall(names, body) => format!("(forall {}: {})", variables(names), formula(body)),
        ExprKind::Count { variable, body, modulus, sign, bound } => {
            let modulus = modulus.map_or_else(String::new, |modulus| format!(" % {modulus}"));
            format!("count({}: {}){modulus} {sign:?} {bound}", variable.text, formula(body))
        }
    }
}

/// The operands of a chain of `and` or of `or`, however it is bracketed.
fn operands(expr: &Expr, chain: &ExprKind) -> Vec<String> {
    match (&expr.kind, chain) {
        (ExprKind::And(parts), ExprKind::And(_)) | (ExprKind::Or(parts), ExprKind::Or(_)) => {
            parts.iter().flat_map(|part| operands(part, chain)).collect()
        }
        _ => vec![formula(expr)],
    }
}

fn argument(argument: &Argument) -> String {
    let column = argument.column.as_ref().map_or_else(String::new, |column| format!("{:?}: ", caseless(column)));
    column + &argument.term.as_ref().map_or_else(|| "_".to_owned(), term)
}

fn term(term: &Operand) -> String {
    match term {
        Operand::Variable(name) => name.text.clone(),
        Operand::Constant(text) => format!("{text:?}"),
    }
}

fn caseless(name: &Name) -> String {
    name.text.to_lowercase()
}

fn variables(names: &[Name]) -> String {
    commas(names, |name| name.text.clone())
}

fn commas<T>(items: &[T], spell: impl Fn(&T) -> String) -> String {
    items.iter().map(spell).collect::<Vec<_>>().join(", ")
}
