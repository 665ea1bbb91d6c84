//! Where to look for the values of a variable, so that a search stays near its tuple.

use super::interpreter::{Found, Pattern, Search, pattern};
use super::scope::Scope;
use crate::store::{IndexId, ViewId};
use crate::syntax::{Expr, ExprKind, Name, Operand, Sign};
use crate::{Reader, Source, Value};

/// A guess at the neighbours of an element. It only decides which guard is tried.
const DEGREE: u64 = 4;

/// A set that has every value of a variable for which a formula can be as wanted.
pub enum Guard<'a> {
    Domain,
    Value(Value<'a>),
    Column { source: Source, pattern: Pattern<'a>, column: usize },
    Ball { over: &'a [Name], centre: Value<'a>, radius: u64 },
    Union(Vec<Guard<'a>>),
}

impl Guard<'_> {
    /// A guess at the work of listing it.
    pub fn size(&self, reader: &Reader) -> u64 {
        match self {
            Guard::Domain => u64::MAX,
            Guard::Value(_) => 1,
            Guard::Column { source, pattern, .. } => {
                let indexed = if let Source::Query(_) = source { &pattern[..1] } else { pattern };
                let all = reader.count(*source).to_u64().unwrap_or(u64::MAX);
                if indexed.iter().any(Option::is_some) { all.min(DEGREE) } else { all }
            }
            Guard::Ball { radius, .. } => 1 + DEGREE * radius * radius,
            Guard::Union(guards) => guards.iter().map(|guard| guard.size(reader)).fold(0, u64::saturating_add),
        }
    }
}

/// A formula, and the truth that it is to have.
type Demand<'a> = (&'a Expr, bool);

impl<'a> Search<'a> {
    /// The smallest guard that can be seen for the variable at `place`.
    pub fn guard(&self, expr: &'a Expr, wanted: bool, place: usize, scope: &Scope<'a>) -> Found<Guard<'a>> {
        self.step()?;
        let is_variable = |term: &Operand| scope.place(term) == Some(place);
        let other_end = |one: &'a Operand, other: &'a Operand| match (is_variable(one), is_variable(other)) {
            (true, _) => scope.value(other),
            (_, true) => scope.value(one),
            _ => None,
        };
        let combined = |demands: Vec<Demand<'a>>, are_all_met: bool| {
            let guards = demands.into_iter().map(|(part, wanted)| self.guard(part, wanted, place, scope));
            let guards: Vec<Guard<'a>> = guards.collect::<Found<_>>()?;
            Ok(match are_all_met {
                true => guards.into_iter().min_by_key(|guard| guard.size(self.reader)).unwrap_or(Guard::Domain),
                false if guards.iter().any(|guard| matches!(guard, Guard::Domain)) => Guard::Domain,
                false => Guard::Union(guards),
            })
        };
        let guard = match (&expr.kind, wanted) {
            (ExprKind::Atom { name, arguments }, true) => {
                let (source, terms) = self.columns(name, arguments)?;
                let column = terms.iter().position(|term| term.is_some_and(is_variable));
                column.map(|column| Guard::Column { source, pattern: pattern(&terms, scope), column })
            }
            (ExprKind::Compare { left, sign: Sign::Equal, right }, true)
            | (ExprKind::Compare { left, sign: Sign::NotEqual, right }, false) => {
                other_end(left, right).map(Guard::Value)
            }
            (ExprKind::Distance { over, ends: [from, to], sign, bound }, _) => {
                let is_bounded = sign.holds(u64::MAX.into(), (*bound).into()) != wanted;
                other_end(from, to).filter(|_| is_bounded).map(|centre| Guard::Ball { over, centre, radius: *bound })
            }
            (ExprKind::Not(inner), _) => return self.guard(inner, !wanted, place, scope),
            (ExprKind::And(parts), _) => return combined(parts.iter().map(|it| (it, wanted)).collect(), wanted),
            (ExprKind::Or(parts), _) => return combined(parts.iter().map(|it| (it, wanted)).collect(), !wanted),
            (ExprKind::Implies(left, right), _) => return combined(vec![(left, !wanted), (right, wanted)], !wanted),
            (ExprKind::Exists(names, body), true) | (ExprKind::Forall(names, body), false) => {
                return self.guard(body, wanted, place, &scope.opened(names).0);
            }
            _ => None,
        };
        Ok(guard.unwrap_or(Guard::Domain))
    }

    /// The elements of a guard, some perhaps many times.
    pub fn candidates<'s>(&'s self, guard: &Guard<'a>) -> Found<Box<dyn Iterator<Item = Found<Value<'a>>> + 's>> {
        let store = &self.reader.store;
        Ok(match guard {
            Guard::Domain => {
                Box::new(store.tables[ViewId::DOMAIN].anchors(IndexId::PRIMARY).map(|it| Ok(store.elements.value(it))))
            }
            Guard::Value(value) => Box::new(self.reader.is_element(*value).then_some(Ok(*value)).into_iter()),
            &Guard::Column { source, ref pattern, column } => {
                let cells = self.rows(source, pattern.clone()).map(move |row| row.map(|row| row.get(column)));
                Box::new(cells.filter_map(|cell| cell.map(|cell| cell.filter(|it| !it.is_null())).transpose()))
            }
            Guard::Ball { over, centre, radius } => Box::new(self.ball(over, *centre, *radius)?.into_iter().map(Ok)),
            Guard::Union(guards) => {
                let lists: Vec<_> = guards.iter().map(|guard| self.candidates(guard)).collect::<Found<_>>()?;
                Box::new(lists.into_iter().flatten())
            }
        })
    }
}
