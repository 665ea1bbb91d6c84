//! Formulas, views, levels and polynomials as `explain` prints them.

use crate::plan::count::{Number, NumberId};
use crate::plan::enumerate::{Choice, LevelSource};
use crate::plan::ir::{
    AntiJoin, Atom, Auxiliary, Clusters, FactoredPair, Formula, FormulaKind, Having, Lookup, Term, TrieBlocker, Var,
    View, first_vars,
};
use crate::store::ViewId;

/// A count with more numbers than this is shown a number to a line, since it may use each many times.
const SHORT_COUNT: usize = 12;

pub struct PlanPrinter<'a> {
    /// The name of each view.
    pub view: &'a dyn Fn(ViewId) -> String,
    /// The names of the first variables. Later ones get letters.
    pub head: &'a [String],
}

impl PlanPrinter<'_> {
    fn var(&self, var: Var) -> String {
        let letter = || if var.0 < 26 { char::from(b'a' + var.0 as u8).to_string() } else { format!("x{}", var.0) };
        self.head.get(var.0).cloned().unwrap_or_else(letter)
    }

    fn vars<'v>(&self, vars: impl IntoIterator<Item = &'v Var>) -> String {
        joined(vars.into_iter().map(|&var| self.var(var)), ", ")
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
            Atom::Precedes(_, first, second) => format!("before({})", self.vars([first, second])),
            Atom::Factored(FactoredPair { relation, ends, .. }) => {
                let shared = relation.clusters.iter().map(|Clusters { sides, .. }| {
                    let [first, second] =
                        [0, 1].map(|at| format!("{}({}, k)", (self.view)(sides[at]), self.var(ends[at])));
                    format!(" or some k has {first} and {second}")
                });
                format!("({}{})", self.row(relation.flat, ends), shared.collect::<String>())
            }
            Atom::View(Lookup { view, args, having: Having::PRESENT, .. }) => self.row(*view, args),
            Atom::View(Lookup { view, args, having: Having { modulus, least, most }, .. }) => {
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

    pub fn formula(&self, formula: &Formula) -> String {
        let part =
            |part: &Formula| if part.is_literal() { self.formula(part) } else { format!("({})", self.formula(part)) };
        let (core, truth) = formula.signed();
        match core.kind() {
            _ if core.truth().is_some() => truth.to_string(),
            FormulaKind::Atom(atom) if truth => self.atom(atom),
            FormulaKind::And(parts) if truth => joined(parts.iter().map(part), " and "),
            FormulaKind::And(parts) => joined(parts.iter().map(|negated| part(&!negated.clone())), " or "),
            FormulaKind::Iff(left, right) => format!("{} <-> {}", part(left), part(&right.clone().is(truth))),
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

    fn antijoin(&self, antijoin: &AntiJoin) -> String {
        let tree = |it: &TrieBlocker| format!("what {} reaches in {}", self.var(it.element), (self.view)(it.paths));
        let blockers = antijoin.blockers.iter().map(|it| self.formula(it)).chain(antijoin.trees.iter().map(tree));
        let list = self.row(antijoin.list.view, &antijoin.list.args);
        format!("{} in {list}, skipping {}", self.var(antijoin.entry), joined(blockers, " and "))
    }

    pub fn definition(&self, id: ViewId, view: &View) -> String {
        let (name, head) = (self.view, self.row(id, &first_vars(view.shape().arity)));
        let body = match view {
            View::Stored(_) => return head,
            View::Distinct(_) => "a number of pairs".into(),
            View::Skips(antijoin) => return format!("{} := skip pointers for {}", name(id), self.antijoin(antijoin)),
            View::Sum { terms, .. } if terms.is_empty() => "0".into(),
            View::Sum { arity, terms } => joined(terms.iter().map(|term| self.term(term, *arity)), " + "),
            View::Heavy { view, column } => {
                format!("the number of hubs in {} that have a, among many, in column {}", name(*view), column + 1)
            }
            View::Trie(trie) => {
                let keys = joined(trie.clusters.iter().map(|clusters| name(clusters.sides[0])), " and ");
                format!("b is on the path of a, in the trie of its keys in {keys}")
            }
            View::Auxiliary(of, auxiliary) => {
                let what = match auxiliary {
                    Auxiliary::Reached => "a is first reached at the node b",
                    Auxiliary::Leaves => "the last node of a",
                    Auxiliary::Nodes => "the nodes, with their parents and keys",
                    Auxiliary::Owners => "b is the hub of the node a",
                    Auxiliary::Vacant => "the unused nodes",
                    Auxiliary::Witnesses => "the entries that show that there is no row",
                };
                format!("{what}, in {}", name(*of))
            }
            View::Blocked { antijoin, least: 1, .. } => format!("the values that leave no {}", self.antijoin(antijoin)),
            View::Blocked { antijoin, least, .. } => {
                format!("the values that leave under {least} of {}", self.antijoin(antijoin))
            }
        };
        format!("{head} := {body}")
    }

    /// `level` is the variable that gets the values.
    fn source(&self, source: &LevelSource, level: Var) -> String {
        let name = self.view;
        match source {
            LevelSource::Same(var) => format!("the value of {}", self.var(*var)),
            LevelSource::List { view, key, .. } if key.is_empty() => format!("from {}", name(*view)),
            LevelSource::List { view, key, .. } => format!("from the list of {} in {}", self.vars(key), name(*view)),
            LevelSource::AntiJoin { antijoin, args, .. } => {
                let mut head: Vec<String> = args.iter().map(|&arg| self.var(arg)).collect();
                head.resize(antijoin.entry.0 + 1, "_".into());
                PlanPrinter { head: &head, ..*self }.antijoin(antijoin).replacen("_ in", "from", 1)
            }
            LevelSource::Keys { view, of, within } => {
                let key = format!("k{}", self.head.len() - level.0);
                let head = [self.head, std::slice::from_ref(&key)].concat();
                let within = within.iter().map(|source| PlanPrinter { head: &head, ..*self }.source(source, level));
                format!("for each {key} of {} in {}: {}", self.var(*of), name(*view), joined(within, ", and "))
            }
            LevelSource::Few { view, of, filter } => {
                format!("those hubs of {} in {} that satisfy {}", self.var(*of), name(*view), self.formula(filter))
            }
            LevelSource::Most { within, filter } => {
                let values = self.source(within, level);
                format!("{values}, and stepping over the few hubs that fail {}", self.formula(filter))
            }
        }
    }

    pub fn choice(&self, Choice { condition, supply }: &Choice, level: Var) -> String {
        let values = PlanPrinter { head: &self.head[..=level.0], ..*self }.source(supply, level);
        if condition.truth() == Some(true) { values } else { format!("{values}, if {}", self.formula(condition)) }
    }

    pub fn count(&self, numbers: &[Number]) -> String {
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
                Number::Sum(parts) => joined(parts.iter().map(part), " + "),
                Number::Product(parts) => joined(parts.iter().map(part), " * "),
                Number::Difference(left, right) => format!("{} - {}", part(left), part(right)),
            });
        }
        let whole = texts.pop().unwrap_or_default();
        let parts = texts.iter().enumerate().filter(|_| numbers.len() > SHORT_COUNT);
        parts.fold(whole, |all, (place, text)| format!("{all}\n  n{place} = {text}"))
    }
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    Vec::from_iter(parts).join(separator)
}
