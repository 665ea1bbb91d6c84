//! A plan in words.

use std::collections::BTreeMap;

use super::Plan;
use super::formula::{Atom, Formula, Kind, Lookup, Var, first_vars};
use super::levels::{Choice, Supply};
use super::polynomial::{Number, NumberId};
use super::tally::Tally;
use super::views::{Sieve, Term, View, Views};
use crate::error::counted;
use crate::store::ViewId;

/// A count with more numbers than this is shown a number to a line, since it may use each many times.
const SHORT_COUNT: usize = 12;

/// `relation` names the stored views, and `rows` gives the size of any.
pub fn explain(
    plan: &Plan,
    views: &Views,
    relation: &dyn Fn(ViewId) -> Option<String>,
    rows: &dyn Fn(ViewId) -> usize,
) -> String {
    let used = views.closure(plan.roots());
    let derived = used.iter().filter(|&&view| !matches!(views.get(view), View::Stored(_)));
    let numbers: BTreeMap<ViewId, usize> = derived.clone().copied().zip(1..).collect();
    let name = |view| match numbers.get(&view) {
        Some(number) => format!("v{number}"),
        None => relation(view).unwrap_or_else(|| "domain".into()),
    };
    let (inner, outer) = (Words { view: &name, head: &[] }, Words { view: &name, head: &plan.head });
    let mut lines = vec![format!("The dynamic engine keeps {} up to date.", counted(numbers.len(), "view"))];
    for &view in derived {
        lines.push(format!("  {}  [{}]", inner.definition(view, views.get(view)), counted(rows(view), "row")));
    }
    lines.push(format!("\nTest:  {}", outer.formula(&plan.formula)));
    lines.push(format!("Count: {}", outer.count(&plan.count.0)));
    for (name, level) in plan.head.iter().zip(&plan.levels) {
        let choices: Vec<String> = level.0.iter().map(|choice| outer.choice(choice)).collect();
        lines.push(format!(
            "List {name}: {}",
            if choices.is_empty() { "nothing".into() } else { choices.join("\n  merged with ") }
        ));
    }
    let power = Powers::of(&used, views).into_values().map(|powers| powers.work).max().unwrap_or(0);
    let update = match power {
        0 => "a constant number of steps".into(),
        1 => "at most in proportion to d".into(),
        _ => format!("at most in proportion to d^{power}, and usually far less"),
    };
    lines.push(format!(
        "\nCost, whatever the number of elements:\n  \
         a count, a test, and the delay between answers: a constant number of steps, at any degree\n  \
         an update: {update}\n\
         Here d is the most facts that share one element in the columns that are joined.\n\
         A step is one lookup, which in a long list takes time in the logarithm of its length."
    ));
    lines.join("\n")
}

/// Upper bounds, as powers of the degree.
#[derive(Clone, Copy, Default)]
struct Powers {
    /// On the rows that share an element.
    degree: usize,
    /// On the steps that one update spends on the view, and so on the rows it changes.
    work: usize,
}

impl Powers {
    /// `used` has each view after its inputs.
    fn of(used: &[ViewId], views: &Views) -> BTreeMap<ViewId, Powers> {
        let mut known = BTreeMap::<ViewId, Powers>::new();
        for &id in used {
            let view = views.get(id);
            let degree = |lookup: &Lookup| if lookup.args.len() > 1 { known[&lookup.view].degree } else { 0 };
            let below = view.inputs().iter().map(|input| known[input].work).max().unwrap_or(0);
            let of_term = |term: &Term| {
                let conjuncts = term.conjuncts();
                let all = conjuncts.iter().filter_map(Formula::as_lookup).map(degree).fold(0, usize::saturating_add);
                let seeded = |conjunct: &Formula| {
                    let rest = all - conjunct.as_lookup().map_or(0, degree);
                    let join =
                        |seed: &Lookup| if term.vars().iter().all(|var| seed.args.contains(var)) { 0 } else { rest };
                    conjunct.lookups().map(|seed| known[&seed.view].work.saturating_add(join(seed))).max()
                };
                Powers { degree: all, work: conjuncts.iter().filter_map(seeded).max().unwrap_or(0) }
            };
            let searched = |sieve: &Sieve| sieve.lookups().map(degree).fold(0, usize::saturating_add);
            let powers = match view {
                View::Stored(_) => Powers { degree: 1, work: 0 },
                View::Sum { terms, .. } => terms.iter().map(of_term).fold(Powers::default(), |most, next| Powers {
                    degree: most.degree.max(next.degree),
                    work: most.work.max(next.work),
                }),
                View::Heavy { .. } => Powers { degree: 0, work: below },
                View::Skips(sieve) => Powers { degree: 0, work: below.saturating_add(searched(sieve)) },
                // A long list hides behind few blockers only if they hide much, so its rows are bounded like its search.
                View::Blocked { sieve, .. } => Powers { degree: searched(sieve), work: below.max(searched(sieve)) },
            };
            known.insert(id, powers);
        }
        known
    }
}

struct Words<'a> {
    view: &'a dyn Fn(ViewId) -> String,
    /// The names of the variables. Those beyond it are letters.
    head: &'a [String],
}

impl Words<'_> {
    fn var(&self, var: Var) -> String {
        let letter = || if var.0 < 26 { char::from(b'a' + var.0 as u8).to_string() } else { format!("x{}", var.0) };
        self.head.get(var.0).cloned().unwrap_or_else(letter)
    }

    fn vars<'v>(&self, vars: impl IntoIterator<Item = &'v Var>) -> String {
        vars.into_iter().map(|&var| self.var(var)).collect::<Vec<_>>().join(", ")
    }

    fn row(&self, view: ViewId, args: &[Var]) -> String {
        if args.is_empty() { (self.view)(view) } else { format!("{}({})", (self.view)(view), self.vars(args)) }
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Equal(left, right) => format!("{} = {}", self.var(*left), self.var(*right)),
            Atom::Null(var) => format!("null({})", self.var(*var)),
            Atom::Value(var, sign, constant) => format!("{} {} {constant:?}", self.var(*var), sign.symbol()),
            Atom::Order(left, sign, right) => format!("{} {} {}", self.var(*left), sign.symbol(), self.var(*right)),
            Atom::View(Lookup { view, args, tally: Tally::PRESENT, .. }) => self.row(*view, args),
            Atom::View(Lookup { view, args, tally: Tally { modulus, least, most }, .. }) => {
                let number =
                    self.row(*view, args) + &modulus.map_or_else(String::new, |modulus| format!(" % {modulus}"));
                match most {
                    None => format!("{number} >= {least}"),
                    Some(most) if most == least => format!("{number} = {least}"),
                    Some(most) => format!("{least} <= {number} <= {most}"),
                }
            }
        }
    }

    fn formula(&self, formula: &Formula) -> String {
        let part =
            |part: &Formula| if part.is_literal() { self.formula(part) } else { format!("({})", self.formula(part)) };
        let (core, truth) = formula.signed();
        match core.kind() {
            _ if core.truth().is_some() => truth.to_string(),
            Kind::Atom(atom) if truth => self.atom(atom),
            Kind::And(parts) if truth => parts.iter().map(part).collect::<Vec<_>>().join(" and "),
            Kind::And(parts) => parts.iter().map(|negated| part(&!negated.clone())).collect::<Vec<_>>().join(" or "),
            Kind::Iff(left, right) => format!("{} <-> {}", part(left), part(&right.clone().is(truth))),
            _ => format!("not {}", self.formula(core)),
        }
    }

    fn term(&self, term: &Term, arity: usize) -> String {
        let factor = (term.factor != 1).then(|| term.factor.to_string());
        let factors =
            Vec::from_iter(factor.into_iter().chain(term.weights.iter().map(|it| self.row(it.view, &it.args))));
        let (bound, condition) = (self.vars(term.vars().range(Var(arity)..)), self.formula(&term.condition));
        match (bound.is_empty(), factors.is_empty()) {
            (true, true) => format!("[{condition}]"),
            (false, true) => format!("count({bound}: {condition})"),
            _ if term.condition.truth().is_some() => format!("sum({bound}: {})", factors.join(" * ")),
            _ => format!("sum({bound}: {} where {condition})", factors.join(" * ")),
        }
    }

    fn sieve(&self, sieve: &Sieve) -> String {
        let blockers: Vec<String> = sieve.blockers.iter().map(|blocker| self.formula(blocker)).collect();
        format!(
            "{} in {}, skipping {}",
            self.var(sieve.entry),
            self.row(sieve.list.view, &sieve.list.args),
            blockers.join(" and ")
        )
    }

    fn definition(&self, id: ViewId, view: &View) -> String {
        let (name, head) = ((self.view)(id), self.row(id, &first_vars(view.shape().arity)));
        match view {
            View::Stored(_) => head,
            View::Sum { terms, .. } if terms.is_empty() => format!("{head} := 0"),
            View::Sum { arity, terms } => {
                format!(
                    "{head} := {}",
                    terms.iter().map(|term| self.term(term, *arity)).collect::<Vec<_>>().join(" + ")
                )
            }
            View::Heavy { view, column } => {
                format!(
                    "{name} := the number of hubs in {}, with many values in column {}",
                    (self.view)(*view),
                    column + 1
                )
            }
            View::Skips(sieve) => format!("{name} := skip pointers for {}", self.sieve(sieve)),
            View::Blocked { sieve, least: 1, .. } => {
                format!("{head} := the values that leave no {}", self.sieve(sieve))
            }
            View::Blocked { sieve, least, .. } => {
                format!("{head} := the values that leave under {least} of {}", self.sieve(sieve))
            }
        }
    }

    fn choice(&self, Choice { condition, supply }: &Choice) -> String {
        let values = match supply {
            Supply::Same(var) => format!("the value of {}", self.var(*var)),
            Supply::List { view, key, .. } if key.is_empty() => format!("from {}", (self.view)(*view)),
            Supply::List { view, key, .. } => format!("from the list of {} in {}", self.vars(key), (self.view)(*view)),
            Supply::Sieve { sieve, args, .. } => {
                let head: Vec<String> = args.iter().map(|&arg| self.var(arg)).chain(["_".into()]).collect();
                Words { view: self.view, head: &head }.sieve(sieve).replacen("_ in", "from", 1)
            }
        };
        if condition.truth() == Some(true) { values } else { format!("{values}, if {}", self.formula(condition)) }
    }

    fn count(&self, numbers: &[Number]) -> String {
        let mut texts: Vec<String> = Vec::new();
        for number in numbers {
            let part = |id: &NumberId| match numbers[id.0] {
                _ if numbers.len() > SHORT_COUNT => format!("n{}", id.0),
                Number::Sum(_) | Number::Difference(..) => format!("({})", texts[id.0]),
                _ => texts[id.0].clone(),
            };
            texts.push(match number {
                Number::Rows(view) => format!("rows({})", (self.view)(*view)),
                Number::Total(view) => format!("total({})", (self.view)(*view)),
                Number::Holds(sentence) => format!("[{}]", self.formula(sentence)),
                Number::Sum(parts) if parts.is_empty() => "0".into(),
                Number::Product(parts) if parts.is_empty() => "1".into(),
                Number::Sum(parts) => parts.iter().map(part).collect::<Vec<_>>().join(" + "),
                Number::Product(parts) => parts.iter().map(part).collect::<Vec<_>>().join(" * "),
                Number::Difference(left, right) => format!("{} - {}", part(left), part(right)),
            });
        }
        let whole = texts.pop().unwrap_or_default();
        let parts = texts.iter().enumerate().filter(|_| numbers.len() > SHORT_COUNT);
        parts.fold(whole, |all, (place, text)| format!("{all}\n  n{place} = {text}"))
    }
}
