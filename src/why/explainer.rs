//! Builds a reason, from a formula whose truth is known down to the facts that settle it.

use hashbrown::HashMap;

use super::interpreter::Quantifier;
use super::metered::{MeteredSearch, is_element, pattern};
use super::reason::Reason;
use super::scope::{Bindings, atom, constant, listed};
use super::solver::{Ask, Solutions, Solver};
use crate::error::counted;
use crate::limits::{RADIUS, RELATION_ARITY, WHY_CLAIMS};
use crate::syntax::{Argument, Definition, Expr, ExprKind, Name, parse};
use crate::{Error, ErrorKind, Query, Reader, Result, Source, ToValue, Value};

/// The most values of one variable that a reason names and explains.
const EXAMPLES: usize = 5;

/// Once there are so many claims, no further examples are explained.
const CLAIMS_WITH_EXAMPLES: usize = 40;

/// Says why a tuple is an answer or a fact, or why not. `reader` is the latest state of the database behind `db`.
pub fn explain(
    reader: &Reader,
    db: &mut dyn Ask,
    source: Source,
    values: impl IntoIterator<Item: ToValue>,
) -> Result<Reason> {
    let given = Vec::from_iter(values.into_iter().take(RELATION_ARITY + 1));
    let values = Vec::from_iter(given.iter().map(ToValue::to_value));
    let foreign = || Error::new(ErrorKind::Unknown, "this handle names nothing in this database");
    let name = reader.name(source).ok_or_else(foreign)?;
    reader.check_arity(source, values.len())?;
    let claim = atom(name, values.iter().copied().map(constant));
    let (reason, definitions) = (Reason::new(claim, reader.contains(source, &values)), definitions(reader, source)?);
    let mut explainer = Explainer { solver: Solver { reader, db }, definitions: &definitions, claims: 1 };
    explainer.tuple(source, &values, reason)
}

/// The parsed definitions of a query and of all those that it uses.
fn definitions(reader: &Reader, source: Source) -> Result<HashMap<Query, Definition>> {
    let (mut definitions, mut unread) = (HashMap::new(), vec![source]);
    while let Some(source) = unread.pop() {
        if let Source::Query(query) = source
            && !definitions.contains_key(&query)
        {
            let entry = reader.catalog.find_query(query)?;
            definitions.insert(query, parse(&entry.text)?);
            unread.extend(entry.plan.uses.iter().filter_map(|name| reader.catalog.source(name)));
        }
    }
    Ok(definitions)
}

struct Explainer<'a, 'd> {
    solver: Solver<'a, 'd>,
    definitions: &'a HashMap<Query, Definition>,
    claims: usize,
}

impl<'a> Explainer<'a, '_> {
    /// Completes the `reason` for a claim that a tuple is an answer or a fact.
    fn tuple(&mut self, source: Source, values: &[Value<'a>], reason: Reason) -> Result<Reason> {
        let Source::Query(query) = source else { return Ok(reason) };
        if let Some(unknown) = values.iter().find(|value| !is_element(self.solver.reader, **value)) {
            return Ok(reason.with_remark(format!("{} is in no fact, so it is in no answer", constant(*unknown))));
        }
        let Definition { head, body, .. } = &self.definitions[&query];
        Ok(Reason { parts: self.spliced(body, &Bindings::of(head, values), reason.holds)?, ..reason })
    }

    /// The reason for a formula or, since a conjunction says nothing more than they do, the reasons for its parts.
    fn spliced(&mut self, expr: &'a Expr, scope: &Bindings<'a>, holds: bool) -> Result<Vec<Reason>> {
        let reason = self.explain(expr, scope, holds)?;
        let is_replaced = matches!(expr.kind, ExprKind::And(_)) && !reason.parts.is_empty();
        Ok(if is_replaced { reason.parts } else { vec![reason] })
    }

    /// The truth of the formula is given, so a claim about every element takes no scan when it holds.
    fn explain(&mut self, expr: &'a Expr, scope: &Bindings<'a>, holds: bool) -> Result<Reason> {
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
                let inside = self.explain(inner, scope, !holds)?;
                return Ok(Reason { claim: reason.claim, holds, ..inside });
            }
            ExprKind::Exists(names, body) | ExprKind::Forall(names, body) => {
                let wanted = matches!(expr.kind, ExprKind::Exists(..));
                return self.quantifier(Quantifier { names, body, wanted }, scope, reason);
            }
            ExprKind::Count { variable, body, .. } => {
                let names = std::slice::from_ref(variable);
                return self.count(Quantifier { names, body, wanted: true }, scope, reason);
            }
            ExprKind::And(parts) => self.operands(parts.iter().map(|part| (part, holds)), holds, scope)?,
            ExprKind::Or(parts) => self.operands(parts.iter().map(|part| (part, holds)), !holds, scope)?,
            ExprKind::Implies(left, right) => self.operands([(&**left, !holds), (right, holds)], !holds, scope)?,
            ExprKind::Iff(left, right) => {
                let first = self.solver.holds(left, scope)?;
                self.operands([(&**left, first), (right, first == holds)], true, scope)?
            }
        };
        Ok(Reason { parts, ..reason })
    }

    /// Explains all the operands with their truths or, unless `needs_all`, the first that has its truth. One does.
    fn operands(
        &mut self,
        operands: impl IntoIterator<Item = (&'a Expr, bool)>,
        needs_all: bool,
        scope: &Bindings<'a>,
    ) -> Result<Vec<Reason>> {
        let (mut operands, mut reasons) = (operands.into_iter().peekable(), Vec::new());
        while let Some((part, wanted)) = operands.next() {
            if needs_all {
                reasons.push(self.explain(part, scope, wanted)?);
            } else if operands.peek().is_none() || self.solver.holds(part, scope)? == wanted {
                return Ok(vec![self.explain(part, scope, wanted)?]);
            }
        }
        Ok(reasons)
    }

    fn atom(&mut self, name: &Name, arguments: &'a [Argument], scope: &Bindings<'a>, reason: Reason) -> Result<Reason> {
        let (source, terms) = MeteredSearch::new(self.solver.reader, 0).columns(name, arguments)?;
        let pattern = pattern(&terms, scope);
        if let Some(values) = pattern.iter().copied().collect::<Option<Vec<_>>>() {
            return self.tuple(source, &values, reason);
        }
        let noun = if let Source::Query(_) = source { "answer" } else { "fact" };
        let row = if reason.holds { self.solver.row(source, &pattern)? } else { None };
        let Some(row) = row else { return Ok(reason.with_remark(format!("no {noun} matches"))) };
        let filling = row.iter().zip(&pattern).filter(|(value, cell)| cell.is_none() && !value.is_null());
        let reason = Reason { witnesses: filling.map(|(value, _)| value.to_string()).collect(), ..reason };
        let remark = format!("by the {noun} {}", atom(&name.text, row.iter().copied().map(constant)));
        self.tuple(source, &row, reason.with_remark(remark))
    }

    fn distance(&mut self, over: &[Name], ends: [Value<'a>; 2], bound: u64, reason: Reason) -> Result<Reason> {
        if let Some(unknown) = ends.iter().find(|end| !is_element(self.solver.reader, **end)) {
            return Ok(reason.with_remark(format!("{} is in no fact, so there is no path", constant(*unknown))));
        }
        let (path, searched) = match self.solver.short_search(|search| search.shortest_path(over, ends, RADIUS))? {
            Some(path) => (path, RADIUS),
            None => (self.solver.long_search(|search| search.shortest_path(over, ends, bound))?, bound),
        };
        let Some(path) = path else {
            return Ok(reason.with_remark(format!("there is no path within {}", counted(searched as usize, "hop"))));
        };
        let way = Vec::from_iter(path.iter().copied().map(constant)).join(" - ");
        let remark = format!("the distance is {}: {way}", path.len() - 1);
        Ok(Reason { path: path.iter().map(Value::to_string).collect(), ..reason.with_remark(remark) })
    }

    /// A solution of `exists` is a witness, and one of `forall` is a counterexample.
    fn quantifier(&mut self, goal: Quantifier<'a>, scope: &Bindings<'a>, reason: Reason) -> Result<Reason> {
        let noun = if goal.wanted { "witness" } else { "counterexample" };
        if reason.holds == goal.wanted
            && let Some(values) = self.solver.solutions(goal, scope, 1, 1)?.first.pop()
        {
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
        let parts = self.examples(Quantifier { wanted: !goal.wanted, ..goal }, &candidates, scope)?;
        Ok(Reason { parts, ..reason.with_remark(remark) })
    }

    /// The candidates for a single variable, if they are few: by the body's first condition, or else by the whole body.
    fn few_candidates(&self, goal: Quantifier<'a>, scope: &Bindings<'a>) -> Result<Option<Vec<Value<'a>>>> {
        let (inner, places) = scope.opened(goal.names);
        let first = match (&goal.body.kind, goal.wanted) {
            (ExprKind::And(parts), true) => Some(&parts[0]),
            (ExprKind::Implies(left, _), false) => Some(&**left),
            _ => None,
        };
        let conditions = first.map(|first| (first, true)).into_iter().chain([(goal.body, goal.wanted)]);
        for (condition, wanted) in conditions.filter(|_| places.len() == 1) {
            let few = self.solver.short_search(|search| {
                let mut few = Vec::new();
                for candidate in search.candidates(&search.candidate_set(condition, wanted, places.start, &inner)?)? {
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

    fn count(&mut self, goal: Quantifier<'a>, scope: &Bindings<'a>, reason: Reason) -> Result<Reason> {
        let Solutions { count, first } = self.solver.solutions(goal, scope, u64::MAX, EXAMPLES)?;
        let (values, variable) = (first.concat(), listed(goal.names));
        let remark = match count {
            0 => "the count is 0".into(),
            _ if count > values.len() as u64 => format!("the count is {count}: {variable} = {}, ...", spelled(&values)),
            _ => format!("the count is {count}: {variable} = {}", spelled(&values)),
        };
        let (witnesses, parts) = (values.iter().map(Value::to_string).collect(), self.examples(goal, &values, scope)?);
        Ok(Reason { witnesses, parts, ..reason.with_remark(remark) })
    }

    /// Why each of some values of one variable is a solution.
    fn examples(&mut self, goal: Quantifier<'a>, values: &[Value<'a>], scope: &Bindings<'a>) -> Result<Vec<Reason>> {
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
