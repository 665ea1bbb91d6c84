//! Removes quantifiers and distances from the inside out, telling each part what is known around it.

use super::quantified::{Form, Logic, Near};
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Context, Formula, Lookup, Range, Term, Var};
use crate::{ErrorKind, Result};

impl Compiler<'_> {
    /// A formula over views that agrees with `logic` wherever `context` holds.
    pub fn lower(&mut self, logic: &Logic, context: &Context) -> Result<Formula> {
        let formula = match &logic.form {
            Form::Plain(formula) => formula.clone(),
            Form::Near(near) => self.or_plainly(|compiler| compiler.near(near, context))?,
            Form::Not(inner) => !self.lower(inner, context)?,
            Form::And(parts) => self.lower_all(parts.iter().collect(), context)?,
            Form::Iff(left, right) => Formula::iff(self.lower(left, context)?, self.lower(right, context)?),
            Form::Count { var, body, range, span } => {
                self.lower_count(*var, body, *range, context).map_err(|error| error.at(span.clone()))?
            }
        };
        let formula = self.charge(formula)?;
        self.unite(formula)
    }

    /// Each part may assume those lowered before it. One with an untied comparison waits for the others to tie it.
    fn lower_all(&mut self, mut parts: Vec<&Logic>, context: &Context) -> Result<Formula> {
        parts.sort_by_key(|part| match part.form {
            Form::Plain(_) => (0, 0),
            _ => (part.vars.len(), if let Form::Not(_) = part.form { 2 } else { 1 }),
        });
        let mut inner = context.clone();
        self.spend(inner.known.len())?;
        while !parts.is_empty() {
            let (mut waiting, mut refusal) = (Vec::new(), None);
            for &part in &parts {
                match self.lower(part, &inner) {
                    Ok(formula) => inner.known.extend_from_slice(formula.conjuncts()),
                    Err(error) if error.kind() == ErrorKind::Unsupported => {
                        refusal.get_or_insert(error);
                        waiting.push(part);
                    }
                    Err(error) => return Err(error),
                }
            }
            if let Some(refusal) = refusal.filter(|_| waiting.len() == parts.len()) {
                return Err(refusal);
            }
            parts = waiting;
        }
        Ok(Formula::and(inner.known.split_off(context.known.len())))
    }

    fn lower_count(&mut self, var: Var, body: &Logic, range: Range, context: &Context) -> Result<Formula> {
        let inhabited = std::mem::replace(&mut self.inhabited, true);
        let reached = if range == Range::SOME { self.reachable(var, body, context) } else { Ok(None) };
        let lowered = reached.and_then(|reached| match reached {
            Some(formula) => Ok(Ok(formula)),
            None => self.lower(body, context).map(Err),
        });
        self.inhabited = inhabited;
        lowered?.or_else(|body| self.eliminate(var, &body, range, context))
    }

    /// `exists y: dist(x, y) <= r and f(y)` needs no pairs: it is `f`, spread over the links `r` times.
    fn reachable(&mut self, var: Var, body: &Logic, context: &Context) -> Result<Option<Formula>> {
        let parts = if let Form::And(parts) = &body.form { &parts[..] } else { std::slice::from_ref(body) };
        let (own, shared): (Vec<&Logic>, _) =
            parts.iter().partition(|part| part.vars.iter().all(|&other| other == var));
        let [Logic { form: Form::Near(near), vars }] = shared[..] else { return Ok(None) };
        let Some(&end) = vars.iter().find(|&&end| end != var && vars.contains(&var)) else { return Ok(None) };
        let start = self.lower_all(own, &Context::default())?;
        if start.has_sentence() {
            return Ok(None);
        }
        self.spread(near, start.replacing(var, end), &[end], context).map(Some)
    }

    /// Grows balls round the end of which something is known, so that the pairs nobody asks about are not kept.
    fn near(&mut self, near: &Near, context: &Context) -> Result<Formula> {
        let [first, last] = [near.ends[0].min(near.ends[1]), near.ends[0].max(near.ends[1])];
        let is_guarded = |var| context.guards(&[var].into()).next().is_some();
        let (centre, end) = if is_guarded(first) && !is_guarded(last) { (first, last) } else { (last, first) };
        if centre == end || near.radius == 0 {
            return Ok(Formula::equal(centre, end));
        }
        let start = Formula::and(context.guards(&[centre].into()).chain([Formula::equal(centre, end)]));
        match self.hubs {
            Some(_) => self.spread_pairs(near, start, [end, centre], context),
            None => self.spread(near, start, &[end, centre], context),
        }
    }

    /// Moves the first variable of `head` up to the radius away from where `start` holds, with a view for each link.
    fn spread(&mut self, near: &Near, start: Formula, head: &[Var], context: &Context) -> Result<Formula> {
        let (end, mut ways) = (head[0], vec![start]);
        for step in 1..=near.radius {
            let middle = self.fresh("_");
            let link = Formula::from(Lookup { args: vec![middle, end], ..near.link.clone() });
            ways.extend(ways.last().map(|longest| Formula::and([longest.replacing(end, middle), link])));
            // The pairs after one link would be little more than a copy of the links.
            if step == near.radius || step > 1 || head.len() == 1 {
                let wanted = Formula::and(context.guards(&[end].into()).filter(|_| step == near.radius));
                let terms = ways.into_iter().map(|way| Term::new(Formula::and([way, wanted.clone()])));
                ways = vec![self.sum(head, terms.collect())?.into()];
            }
        }
        Ok(Formula::or(ways))
    }
}
