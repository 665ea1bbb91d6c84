//! From a formula whose truth is known down to the facts that settle it.

use hashbrown::HashMap;

use super::interpreter::{Goal, Search, pattern};
use super::reason::Reason;
use super::scope::{Scope, atom, constant, listed};
use super::solver::{Judge, Tally};
use crate::error::counted;
use crate::limits::{RADIUS, WHY_CLAIMS};
use crate::syntax::{Argument, Definition, Expr, ExprKind, Name};
use crate::{Query, Result, Source, Value};

/// The most values of one variable that are gone through.
const EXAMPLES: usize = 5;

/// Once there are so many claims, no further examples are gone through.
const CLAIMS_WITH_EXAMPLES: usize = 40;

pub struct Teller<'a, 'd> {
    pub judge: Judge<'a, 'd>,
    /// Of the query and of all that it uses.
    pub definitions: &'a HashMap<Query, Definition>,
    pub claims: usize,
}

impl<'a> Teller<'a, '_> {
    /// Why a tuple is an answer or a fact, or is not.
    pub fn tuple(&mut self, source: Source, values: &[Value<'a>], reason: Reason) -> Result<Reason> {
        let Source::Query(query) = source else { return Ok(reason) };
        if let Some(stranger) = values.iter().find(|value| !self.judge.reader.is_element(**value)) {
            return Ok(reason.with_remark(format!("{} is in no fact, so it is in no answer", constant(*stranger))));
        }
        let Definition { head, body, .. } = &self.definitions[&query];
        Ok(Reason { parts: self.spliced(body, &Scope::of(head, values), reason.holds)?, ..reason })
    }

    /// A conjunction says nothing that its parts do not, so they take its place.
    fn spliced(&mut self, expr: &'a Expr, scope: &Scope<'a>, holds: bool) -> Result<Vec<Reason>> {
        let reason = self.tell(expr, scope, holds)?;
        let is_replaced = matches!(expr.kind, ExprKind::And(_)) && !reason.parts.is_empty();
        Ok(if is_replaced { reason.parts } else { vec![reason] })
    }

    /// What is known of the whole is handed down, so a claim about every element takes no scan when it holds.
    fn tell(&mut self, expr: &'a Expr, scope: &Scope<'a>, holds: bool) -> Result<Reason> {
        let reason = Reason::new(scope.text(expr), holds);
        self.claims += 1;
        if self.claims > WHY_CLAIMS {
            return Ok(reason.with_remark("the explanation is too long to go on"));
        }
        let parts = match &expr.kind {
            ExprKind::Truth(_) | ExprKind::Compare { .. } => Vec::new(),
            ExprKind::Atom { name, arguments } => return self.atom(name, arguments, scope, reason),
            ExprKind::Distance { over, ends, bound, .. } => {
                let ends = ends.each_ref().map(|end| scope.value(end).unwrap_or(Value::NULL));
                return self.distance(over, ends, *bound, reason);
            }
            ExprKind::Not(inner) => {
                let inside = self.tell(inner, scope, !holds)?;
                return Ok(Reason { claim: reason.claim, holds, ..inside });
            }
            ExprKind::Exists(names, body) => return self.quantifier(Goal { names, body, wanted: true }, scope, reason),
            ExprKind::Forall(names, body) => {
                return self.quantifier(Goal { names, body, wanted: false }, scope, reason);
            }
            ExprKind::Count { variable, body, .. } => {
                return self.count(Goal { names: std::slice::from_ref(variable), body, wanted: true }, scope, reason);
            }
            ExprKind::And(parts) => self.demands(parts.iter().map(|part| (part, holds)), holds, scope)?,
            ExprKind::Or(parts) => self.demands(parts.iter().map(|part| (part, holds)), !holds, scope)?,
            ExprKind::Implies(left, right) => self.demands([(&**left, !holds), (right, holds)], !holds, scope)?,
            ExprKind::Iff(left, right) => {
                let first = self.judge.holds(left, scope)?;
                self.demands([(&**left, first), (right, first == holds)], true, scope)?
            }
        };
        Ok(Reason { parts, ..reason })
    }

    /// Either all these formulas have the truths beside them, or one has at least, and then the first such is told.
    fn demands(
        &mut self,
        demands: impl IntoIterator<Item = (&'a Expr, bool)>,
        are_all_met: bool,
        scope: &Scope<'a>,
    ) -> Result<Vec<Reason>> {
        let (mut demands, mut reasons) = (demands.into_iter().peekable(), Vec::new());
        while let Some((part, wanted)) = demands.next() {
            if are_all_met {
                reasons.push(self.tell(part, scope, wanted)?);
            } else if demands.peek().is_none() || self.judge.holds(part, scope)? == wanted {
                return Ok(vec![self.tell(part, scope, wanted)?]);
            }
        }
        Ok(reasons)
    }

    fn atom(&mut self, name: &Name, arguments: &'a [Argument], scope: &Scope<'a>, reason: Reason) -> Result<Reason> {
        let (source, terms) = Search::new(self.judge.reader, 0).columns(name, arguments)?;
        let pattern = pattern(&terms, scope);
        if let Some(values) = pattern.iter().copied().collect::<Option<Vec<_>>>() {
            return self.tuple(source, &values, reason);
        }
        let noun = if let Source::Query(_) = source { "answer" } else { "fact" };
        let row = if reason.holds { self.judge.row(source, &pattern)? } else { None };
        let Some(row) = row else { return Ok(reason.with_remark(format!("no {noun} matches"))) };
        let filling = row.iter().zip(&pattern).filter(|(value, cell)| cell.is_none() && !value.is_null());
        let reason = Reason { witnesses: filling.map(|(value, _)| value.to_string()).collect(), ..reason };
        let remark = format!("by the {noun} {}", atom(&name.text, row.iter().copied().map(constant)));
        self.tuple(source, &row, reason.with_remark(remark))
    }

    fn distance(&mut self, over: &[Name], ends: [Value<'a>; 2], bound: u64, reason: Reason) -> Result<Reason> {
        if let Some(stranger) = ends.iter().find(|end| !self.judge.reader.is_element(**end)) {
            return Ok(reason.with_remark(format!("{} is in no fact, so there is no path", constant(*stranger))));
        }
        let (path, searched) = match self.judge.briefly(|search| search.shortest_path(over, ends, RADIUS))? {
            Some(path) => (path, RADIUS),
            None => (self.judge.at_length(|search| search.shortest_path(over, ends, bound))?, bound),
        };
        let Some(path) = path else {
            return Ok(reason.with_remark(format!("there is no path within {}", counted(searched as usize, "hop"))));
        };
        let way = Vec::from_iter(path.iter().copied().map(constant)).join(" - ");
        let remark = format!("the distance is {}: {way}", path.len() - 1);
        Ok(Reason { path: path.iter().map(Value::to_string).collect(), ..reason.with_remark(remark) })
    }

    /// The goal of `exists` is a witness, and that of `forall` a counterexample.
    fn quantifier(&mut self, goal: Goal<'a>, scope: &Scope<'a>, reason: Reason) -> Result<Reason> {
        let noun = if goal.wanted { "witness" } else { "counterexample" };
        let solution = if reason.holds == goal.wanted { self.judge.solution(goal, scope)? } else { None };
        if let Some(values) = solution {
            let binding = |(name, value): (&Name, &Value<'_>)| format!("{} = {}", name.text, constant(*value));
            let remark = format!("{noun}: {}", Vec::from_iter(goal.names.iter().zip(&values).map(binding)).join(", "));
            let parts = self.spliced(goal.body, &scope.with(goal.names, &values), goal.wanted)?;
            let witnesses = values.iter().map(Value::to_string).collect();
            return Ok(Reason { witnesses, parts, ..reason.with_remark(remark) });
        }
        let Some(candidates) = self.few_candidates(goal, scope)? else {
            return Ok(reason.with_remark(format!("there is no {noun}")));
        };
        let remark = match &candidates[..] {
            [] => format!("there is no {noun}, and no candidate for {}", listed(goal.names)),
            [only] => format!("there is no {noun}; the one candidate is {} = {}", listed(goal.names), constant(*only)),
            many => format!("there is no {noun}; the candidates are {} = {}", listed(goal.names), spelled(many)),
        };
        let parts = self.examples(Goal { wanted: !goal.wanted, ..goal }, &candidates, scope)?;
        Ok(Reason { parts, ..reason.with_remark(remark) })
    }

    /// The values that the first condition on a variable leaves, or else the best, if they are few enough to list.
    fn few_candidates(&self, goal: Goal<'a>, scope: &Scope<'a>) -> Result<Option<Vec<Value<'a>>>> {
        let (inner, places) = scope.opened(goal.names);
        let first = match (&goal.body.kind, goal.wanted) {
            (ExprKind::And(parts), true) => Some(&parts[0]),
            (ExprKind::Implies(left, _), false) => Some(&**left),
            _ => None,
        };
        let conditions = first.map(|first| (first, true)).into_iter().chain([(goal.body, goal.wanted)]);
        for (condition, wanted) in conditions.filter(|_| places.len() == 1) {
            let few = self.judge.briefly(|search| {
                let mut few = Vec::new();
                for candidate in search.candidates(&search.guard(condition, wanted, places.start, &inner)?)? {
                    match candidate? {
                        known if few.contains(&known) => {}
                        _ if few.len() == EXAMPLES => return Ok(None),
                        new => few.push(new),
                    }
                }
                Ok(Some(few))
            })?;
            if let Some(Some(few)) = few {
                return Ok(Some(few));
            }
        }
        Ok(None)
    }

    fn count(&mut self, goal: Goal<'a>, scope: &Scope<'a>, reason: Reason) -> Result<Reason> {
        let Tally { count, first } = self.judge.tally(goal, scope, EXAMPLES)?;
        let (values, variable) = (first.concat(), listed(goal.names));
        let remark = match count {
            0 => "the count is 0".into(),
            _ if count > values.len() as u64 => format!("the count is {count}: {variable} = {}, ...", spelled(&values)),
            _ => format!("the count is {count}: {variable} = {}", spelled(&values)),
        };
        let (witnesses, parts) = (values.iter().map(Value::to_string).collect(), self.examples(goal, &values, scope)?);
        Ok(Reason { witnesses, parts, ..reason.with_remark(remark) })
    }

    /// Why each of some values of one variable meets a goal.
    fn examples(&mut self, goal: Goal<'a>, values: &[Value<'a>], scope: &Scope<'a>) -> Result<Vec<Reason>> {
        let mut reasons = Vec::new();
        for value in values {
            if self.claims < CLAIMS_WITH_EXAMPLES {
                reasons.extend(self.spliced(goal.body, &scope.with(goal.names, &[*value]), goal.wanted)?);
            }
        }
        Ok(reasons)
    }
}

fn spelled(values: &[Value<'_>]) -> String {
    Vec::from_iter(values.iter().copied().map(constant)).join(", ")
}
