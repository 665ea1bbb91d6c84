//! Where to look for the values of a variable, so that a search stays near its tuple.

use super::metered::{MeteredSearch, Pattern, Searched, is_element, pattern};
use super::scope::Bindings;
use crate::store::{IndexId, ViewId};
use crate::syntax::{Expr, ExprKind, Name, Operand, Sign};
use crate::{Reader, Source, Value};

/// A guess at the number of neighbours of an element. It only decides which set is tried.
const DEGREE: u64 = 4;

/// A set that has every value of a variable under which a formula can have the wanted truth.
pub enum CandidateSet<'a> {
    Domain,
    Value(Value<'a>),
    Column { source: Source, pattern: Pattern<'a>, column: usize },
    Ball { over: &'a [Name], centre: Value<'a>, radius: u64 },
    Union(Vec<CandidateSet<'a>>),
}

impl CandidateSet<'_> {
    /// A guess at the work of listing the set.
    pub fn size(&self, reader: &Reader) -> u64 {
        match self {
            CandidateSet::Domain => u64::MAX,
            CandidateSet::Value(_) => 1,
            CandidateSet::Column { source, pattern, .. } => {
                let indexed = if let Source::Query(_) = source { &pattern[..1] } else { pattern };
                let all = reader.count(*source).to_u64().unwrap_or(u64::MAX);
                if indexed.iter().any(Option::is_some) { all.min(DEGREE) } else { all }
            }
            CandidateSet::Ball { radius, .. } => 1 + DEGREE * radius * radius,
            CandidateSet::Union(sets) => sets.iter().map(|set| set.size(reader)).fold(0, u64::saturating_add),
        }
    }
}

impl<'a> MeteredSearch<'a> {
    /// The smallest set that one condition of `expr` gives for the variable at `place`, or a union of such sets.
    pub fn candidate_set(
        &self,
        expr: &'a Expr,
        wanted: bool,
        place: usize,
        scope: &Bindings<'a>,
    ) -> Searched<CandidateSet<'a>> {
        self.step()?;
        let is_variable = |term: &Operand| scope.place(term) == Some(place);
        let other_end = |one: &'a Operand, other: &'a Operand| match (is_variable(one), is_variable(other)) {
            (true, _) => scope.value(other),
            (_, true) => scope.value(one),
            _ => None,
        };
        let combined = |operands: Vec<(&'a Expr, bool)>, needs_all: bool| {
            let sets = operands.into_iter().map(|(part, wanted)| self.candidate_set(part, wanted, place, scope));
            let sets: Vec<CandidateSet<'a>> = sets.collect::<Searched<_>>()?;
            Ok(match needs_all {
                true => sets.into_iter().min_by_key(|set| set.size(self.reader)).unwrap_or(CandidateSet::Domain),
                false if sets.iter().any(|set| matches!(set, CandidateSet::Domain)) => CandidateSet::Domain,
                false => CandidateSet::Union(sets),
            })
        };
        let set = match (&expr.kind, wanted) {
            (ExprKind::Atom { name, arguments }, true) => {
                let (source, terms) = self.columns(name, arguments)?;
                let column = terms.iter().position(|term| term.is_some_and(is_variable));
                column.map(|column| CandidateSet::Column { source, pattern: pattern(&terms, scope), column })
            }
            (ExprKind::Compare { left, sign: Sign::Equal, right }, true)
            | (ExprKind::Compare { left, sign: Sign::NotEqual, right }, false) => {
                other_end(left, right).map(CandidateSet::Value)
            }
            (ExprKind::Distance { over, ends: [from, to], sign, bound }, _) => {
                let is_bounded = sign.holds(u64::MAX.into(), (*bound).into()) != wanted;
                other_end(from, to).filter(|_| is_bounded).map(|centre| CandidateSet::Ball {
                    over,
                    centre,
                    radius: *bound,
                })
            }
            (ExprKind::Not(inner), _) => return self.candidate_set(inner, !wanted, place, scope),
            (ExprKind::And(parts), _) => return combined(parts.iter().map(|it| (it, wanted)).collect(), wanted),
            (ExprKind::Or(parts), _) => return combined(parts.iter().map(|it| (it, wanted)).collect(), !wanted),
            (ExprKind::Implies(left, right), _) => return combined(vec![(left, !wanted), (right, wanted)], !wanted),
            (ExprKind::Exists(names, body), true) | (ExprKind::Forall(names, body), false) => {
                return self.candidate_set(body, wanted, place, &scope.opened(names).0);
            }
            _ => None,
        };
        Ok(set.unwrap_or(CandidateSet::Domain))
    }

    /// The elements of a set, perhaps with repeats.
    pub fn candidates<'s>(
        &'s self,
        set: &CandidateSet<'a>,
    ) -> Searched<Box<dyn Iterator<Item = Searched<Value<'a>>> + 's>> {
        let store = &self.reader.store;
        Ok(match set {
            CandidateSet::Domain => {
                Box::new(store.tables[ViewId::DOMAIN].anchors(IndexId::PRIMARY).map(|it| Ok(store.elements.value(it))))
            }
            CandidateSet::Value(value) => Box::new(is_element(self.reader, *value).then_some(Ok(*value)).into_iter()),
            &CandidateSet::Column { source, ref pattern, column } => {
                let cells = self.rows(source, pattern.clone()).map(move |row| row.map(|row| row.get(column)));
                Box::new(cells.filter_map(|cell| cell.map(|cell| cell.filter(|it| !it.is_null())).transpose()))
            }
            CandidateSet::Ball { over, centre, radius } => {
                Box::new(self.ball(over, *centre, *radius)?.into_iter().map(Ok))
            }
            CandidateSet::Union(sets) => {
                let lists: Vec<_> = sets.iter().map(|set| self.candidates(set)).collect::<Searched<_>>()?;
                Box::new(lists.into_iter().flatten())
            }
        })
    }
}
