//! Evaluation by truth tables: each atom and each quantifier is tabulated over all bindings of its free variables.

use std::collections::{BTreeMap, VecDeque};

use super::{Connective, Definition, Element, Facts, Formula, Quantifier, QueryName, Sign, Source};
use super::{Table, Term, Tuple, Variable};

/// For each variable, the place of its element in the domain.
type Binding = [usize; Variable::NAMES.len()];

type Test = Box<dyn Fn(&Binding) -> bool>;

/// Everything that a formula can speak of.
pub struct Structure<'a> {
    facts: &'a Facts,
    domain: &'a [Element],
    places: BTreeMap<Element, usize>,
    queries: BTreeMap<QueryName, &'a [Tuple]>,
}

impl<'a> Structure<'a> {
    /// Answers will come in the lexicographic order that `domain` induces.
    pub fn new(facts: &'a Facts, domain: &'a [Element], queries: BTreeMap<QueryName, &'a [Tuple]>) -> Self {
        Structure { facts, domain, places: domain.iter().copied().zip(0..).collect(), queries }
    }

    pub fn answers(&self, definition: &Definition) -> Vec<Tuple> {
        let test = self.test(&definition.body);
        let mut answers = Vec::new();
        self.each_binding(&definition.head, &mut Binding::default(), &mut |binding| {
            if test(binding) {
                answers.push(definition.head.iter().map(|variable| self.domain[binding[variable.0]]).collect());
            }
        });
        answers
    }

    fn each_binding(&self, variables: &[Variable], binding: &mut Binding, visit: &mut dyn FnMut(&Binding)) {
        let Some((first, rest)) = variables.split_first() else { return visit(binding) };
        for place in 0..self.domain.len() {
            binding[first.0] = place;
            self.each_binding(rest, binding, visit);
        }
    }

    fn test(&self, formula: &Formula) -> Test {
        match formula {
            &Formula::Truth(truth) => Box::new(move |_| truth),
            Formula::Atom { source, terms, .. } => {
                let mut table = TruthTable::new(formula, self.domain.len());
                let facts: Vec<&Tuple> = match source {
                    Source::Table(table) => self.facts.of(*table).iter().collect(),
                    Source::Query(name) => self.queries[name].iter().collect(),
                };
                facts.iter().filter_map(|fact| self.matching(terms, fact)).for_each(|binding| table.set(&binding));
                table.into_test()
            }
            Formula::Compare(left, sign, right) => self
                .tabulate(formula, |binding| compare(self.value(*left, binding), *sign, self.value(*right, binding))),
            Formula::Distance { over, ends, sign, bound } => {
                let hops = self.distances(if over.is_empty() { &[Table::Edge] } else { over });
                self.tabulate(formula, |binding| {
                    let [from, to] = ends.map(|end| self.place(end, binding));
                    sign.holds(from.zip(to).map_or(usize::MAX, |(from, to)| hops[from][to]), *bound)
                })
            }
            Formula::Not(body) => {
                let body = self.test(body);
                Box::new(move |binding| !body(binding))
            }
            Formula::Binary(left, connective, right) => {
                let (left, right) = (self.test(left), self.test(right));
                match connective {
                    Connective::And => Box::new(move |binding| left(binding) && right(binding)),
                    Connective::Or => Box::new(move |binding| left(binding) || right(binding)),
                    Connective::Implies => Box::new(move |binding| !left(binding) || right(binding)),
                    Connective::Iff => Box::new(move |binding| left(binding) == right(binding)),
                }
            }
            Formula::Quantified(quantifier, variable, body) => {
                let body = self.test(body);
                self.tabulate(formula, |binding| match quantifier {
                    Quantifier::Exists => self.outcomes(*variable, &body, *binding).any(|holds| holds),
                    Quantifier::Forall => self.outcomes(*variable, &body, *binding).all(|holds| holds),
                })
            }
            Formula::Count { variable, body, modulus, sign, bound } => {
                let body = self.test(body);
                self.tabulate(formula, |binding| {
                    let count = self.outcomes(*variable, &body, *binding).filter(|&holds| holds).count();
                    sign.holds(modulus.map_or(count, |modulus| count % modulus), *bound)
                })
            }
        }
    }

    fn outcomes(&self, variable: Variable, body: &Test, mut binding: Binding) -> impl Iterator<Item = bool> {
        (0..self.domain.len()).map(move |place| {
            binding[variable.0] = place;
            body(&binding)
        })
    }

    fn tabulate(&self, formula: &Formula, holds: impl Fn(&Binding) -> bool) -> Test {
        let mut table = TruthTable::new(formula, self.domain.len());
        self.each_binding(&table.variables.clone(), &mut Binding::default(), &mut |binding| {
            if holds(binding) {
                table.set(binding);
            }
        });
        table.into_test()
    }

    /// The binding under which `terms` spell `fact`. Null has no place in the domain, so it binds nothing.
    fn matching(&self, terms: &[Term], fact: &Tuple) -> Option<Binding> {
        let mut binding = Binding::default();
        for (term, element) in terms.iter().zip(fact) {
            if let Term::Variable(variable) = term {
                binding[variable.0] = *self.places.get(element)?;
            }
        }
        let spells = |(&term, &element)| matches!(term, Term::Wildcard) || self.value(term, &binding) == element;
        terms.iter().zip(fact).all(spells).then_some(binding)
    }

    fn value(&self, term: Term, binding: &Binding) -> Element {
        match term {
            Term::Variable(variable) => self.domain[binding[variable.0]],
            Term::Constant(element) => element,
            Term::Wildcard => panic!("only an atom takes a wildcard"),
        }
    }

    fn place(&self, term: Term, binding: &Binding) -> Option<usize> {
        match term {
            Term::Variable(variable) => Some(binding[variable.0]),
            _ => self.places.get(&self.value(term, binding)).copied(),
        }
    }

    /// Hops between all pairs of places, and `usize::MAX` where there is no path.
    fn distances(&self, over: &[Table]) -> Vec<Vec<usize>> {
        let mut neighbours = vec![Vec::new(); self.domain.len()];
        for fact in over.iter().flat_map(|&table| self.facts.of(table)) {
            if let (Some(&from), Some(&to)) = (self.places.get(&fact[0]), self.places.get(&fact[1])) {
                neighbours[from].push(to);
                neighbours[to].push(from);
            }
        }
        (0..self.domain.len()).map(|start| breadth_first(&neighbours, start)).collect()
    }
}

fn breadth_first(neighbours: &[Vec<usize>], start: usize) -> Vec<usize> {
    let mut hops = vec![usize::MAX; neighbours.len()];
    hops[start] = 0;
    let mut queue = VecDeque::from([start]);
    while let Some(place) = queue.pop_front() {
        for &next in &neighbours[place] {
            if hops[next] == usize::MAX {
                hops[next] = hops[place] + 1;
                queue.push_back(next);
            }
        }
    }
    hops
}

fn compare(left: Element, sign: Sign, right: Element) -> bool {
    if matches!(sign, Sign::Equal | Sign::Unequal) {
        return sign.holds(left, right);
    }
    match (left.number(), right.number()) {
        (Some(left), Some(right)) => sign.holds(left, right),
        (None, None) => sign.holds(left.text(), right.text()),
        _ => false,
    }
}

struct TruthTable {
    variables: Vec<Variable>,
    elements: usize,
    cells: Vec<bool>,
}

impl TruthTable {
    /// False everywhere.
    fn new(formula: &Formula, elements: usize) -> Self {
        let variables = Vec::from_iter(formula.free());
        TruthTable { cells: vec![false; variables.iter().map(|_| elements).product()], variables, elements }
    }

    fn cell(&self, binding: &Binding) -> usize {
        self.variables.iter().fold(0, |cell, variable| cell * self.elements + binding[variable.0])
    }

    fn set(&mut self, binding: &Binding) {
        let cell = self.cell(binding);
        self.cells[cell] = true;
    }

    fn into_test(self) -> Test {
        Box::new(move |binding| self.cells[self.cell(binding)])
    }
}
