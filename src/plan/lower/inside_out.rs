//! Walks a formula from the inside out, removing each quantifier and distance with the context that is known round it.

use super::context::Context;
use super::quantified::{CountRange, Distance, Quantified, QuantifiedKind};
use crate::plan::compiler::Compiler;
use crate::plan::ir::{Formula, Lookup, Var};
use crate::{ErrorKind, Result};

impl Compiler<'_> {
    /// A formula over views that agrees with `quantified` wherever `context` holds.
    pub fn lower(&mut self, quantified: &Quantified, context: &Context) -> Result<Formula> {
        let formula = match &quantified.kind {
            QuantifiedKind::Plain(formula) => formula.clone(),
            QuantifiedKind::Distance(dist) => self.with_fallback(|compiler| compiler.balls(dist, context))?,
            QuantifiedKind::Not(inner) => !self.lower(inner, context)?,
            QuantifiedKind::And(parts) => self.lower_all(parts.iter().collect(), context)?,
            QuantifiedKind::Iff(left, right) => Formula::iff(self.lower(left, context)?, self.lower(right, context)?),
            QuantifiedKind::Count { var, body, range, span } => {
                self.lower_count(*var, body, *range, context).map_err(|error| error.at(span.clone()))?
            }
        };
        let formula = self.charge(formula)?;
        self.store_union(formula)
    }

    /// Lowers a conjunction, in which each part may assume those lowered before it. A part that compares unconnected
    /// variables is tried again after the others, which may connect them.
    fn lower_all(&mut self, mut parts: Vec<&Quantified>, context: &Context) -> Result<Formula> {
        parts.sort_by_key(|part| match part.kind {
            QuantifiedKind::Plain(_) => (0, 0),
            _ => (part.vars.len(), if let QuantifiedKind::Not(_) = part.kind { 2 } else { 1 }),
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

    fn lower_count(&mut self, var: Var, body: &Quantified, range: CountRange, context: &Context) -> Result<Formula> {
        let inhabited = std::mem::replace(&mut self.inhabited, true);
        let expanded = if range == CountRange::SOME { self.near_set(var, body, context).transpose() } else { None };
        let is_eliminated = expanded.is_some();
        let lowered = expanded.unwrap_or_else(|| self.lower(body, context));
        self.inhabited = inhabited;
        let body = lowered?;
        if is_eliminated {
            return Ok(body);
        }
        self.with_fallback(|compiler| {
            let body = compiler.store_pairs_if_plain(&body)?;
            let known =
                context.known.iter().map(|known| compiler.store_pairs_if_plain(known)).collect::<Result<_>>()?;
            compiler.eliminate(var, &body, range, &Context { known })
        })
    }

    /// `exists y: dist(x, y) <= r and f(y)` needs no pairs: it is the set `f`, expanded by its neighbours `r` times.
    fn near_set(&mut self, var: Var, body: &Quantified, context: &Context) -> Result<Option<Formula>> {
        let parts = if let QuantifiedKind::And(parts) = &body.kind { &parts[..] } else { std::slice::from_ref(body) };
        let (own, shared): (Vec<&Quantified>, _) =
            parts.iter().partition(|part| part.vars.iter().all(|&other| other == var));
        let [Quantified { kind: QuantifiedKind::Distance(dist), vars }] = shared[..] else { return Ok(None) };
        let Some(&end) = vars.iter().find(|&&end| end != var && vars.contains(&var)) else { return Ok(None) };
        let start = self.lower_all(own, &Context::default())?;
        if start.has_sentence() {
            return Ok(None);
        }
        self.expand_hops(dist, start.replacing(var, end), &[end], context).map(Some)
    }

    /// Stores `dist(x, y) <= r` as balls round the end that has a guard: round the red `x`, given `red(x)`.
    fn balls(&mut self, dist: &Distance, context: &Context) -> Result<Formula> {
        let [first, last] = [dist.ends[0].min(dist.ends[1]), dist.ends[0].max(dist.ends[1])];
        let is_guarded = |var| context.guards(&[var].into()).next().is_some();
        let (centre, end) = if is_guarded(first) && !is_guarded(last) { (first, last) } else { (last, first) };
        if centre == end || dist.radius == 0 {
            return Ok(Formula::equal(centre, end));
        }
        let start = Formula::and(context.guards(&[centre].into()).chain([Formula::equal(centre, end)]));
        self.expand_hops(dist, start, &[end, centre], context)
    }

    /// Moves the first variable of `head` up to the radius away from where `start` holds, with a view for each hop:
    /// `v3(y) := v2(y) or exists m: v2(m) and link(m, y)`. With hubs, pairs are factorised.
    fn expand_hops(&mut self, dist: &Distance, start: Formula, head: &[Var], context: &Context) -> Result<Formula> {
        let factorised_ends = <[Var; 2]>::try_from(head).ok().filter(|_| self.hubs.is_some());
        let (end, mut ways) = (head[0], vec![start]);
        for hop in 1..=dist.radius {
            let middle = self.fresh("_");
            let guards = Formula::and(context.guards(&[end].into()).filter(|_| hop == dist.radius));
            let link = Formula::from(Lookup { args: vec![middle, end], ..dist.link.clone() });
            let longer = [ways[ways.len() - 1].replacing(end, middle), link];
            ways.push(match factorised_ends {
                Some(_) => self.exists(middle, &Formula::and(longer.into_iter().chain([guards.clone()])))?,
                None => Formula::and(longer),
            });
            // The pairs after one hop would be little more than a copy of the links, so they are not stored.
            if hop == dist.radius || hop > 1 || head.len() == 1 {
                let guarded = ways.into_iter().map(|way| Formula::and([way, guards.clone()]));
                ways = vec![match factorised_ends {
                    Some(ends) => self.union(ends, guarded)?,
                    None => self.sum(head, guarded)?.into(),
                }];
            }
        }
        Ok(Formula::or(ways))
    }
}
