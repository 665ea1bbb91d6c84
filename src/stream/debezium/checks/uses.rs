//! What all the queries of a database do with each column, summed up so that a value can be judged at little cost.

use hashbrown::HashMap;

use crate::notices::{Column, Provenance, Usage};
use crate::value::Instant;
use crate::{Reader, Value};

/// The most constants that are kept for a column.
const MOST_CONSTANTS: usize = 16;

/// What the values of a column are compared with.
#[derive(Clone, Debug, Default)]
pub struct ColumnUse {
    pub constants: Vec<String>,
    /// A constant that is a date, a time or a timestamp.
    pub time: Option<String>,
    /// A constant that is a number.
    pub number: Option<String>,
    /// That number is on the other side of `<` or its like.
    pub has_numeric_bound: bool,
    /// A variable is.
    pub has_variable_bound: bool,
    /// Its place in the groups.
    node: usize,
}

/// The columns that queries join or compare.
#[derive(Clone, Debug, Default)]
pub struct ColumnUses {
    pub columns: HashMap<Column, ColumnUse>,
    /// The groups of columns that are joined.
    joined: DisjointSets,
    /// The groups of those that are joined or compared in any way.
    compared: DisjointSets,
}

/// The parent of each node in a union-find forest.
#[derive(Clone, Debug, Default)]
struct DisjointSets(Vec<usize>);

impl ColumnUses {
    pub fn of(db: &Reader) -> Self {
        let (mut all, mut provenance) = (ColumnUses::default(), Provenance::default());
        for entry in db.catalog.queries_in_order() {
            for (column, usage) in provenance.uses(db, &entry.text).columns {
                let known = all.column(column);
                match usage {
                    Usage::Ordered(Some(constant)) => known.meet(constant, true),
                    Usage::Equal(constant) => known.meet(constant, false),
                    Usage::Ordered(None) => known.has_variable_bound = true,
                    Usage::OrderedWith(other) | Usage::Joined(other) => {
                        let nodes = [known.node, all.column(other).node];
                        all.compared.unite(nodes);
                        if matches!(usage, Usage::Joined(_)) {
                            all.joined.unite(nodes);
                        }
                    }
                }
            }
        }
        all
    }

    /// The numbers of a column's two groups: the columns that are joined with it, and those that are compared.
    pub fn groups(&mut self, column: Column) -> Option<[usize; 2]> {
        let node = self.columns.get(&column)?.node;
        Some([self.joined.root(node), self.compared.root(node)])
    }

    fn column(&mut self, column: Column) -> &mut ColumnUse {
        self.columns.entry(column).or_insert_with(|| {
            let node = self.joined.0.len();
            self.joined.0.push(node);
            self.compared.0.push(node);
            ColumnUse { node, ..ColumnUse::default() }
        })
    }
}

impl ColumnUse {
    fn meet(&mut self, constant: String, is_ordered: bool) {
        let is_clock = constant.as_bytes().get(2) == Some(&b':') && constant.starts_with(|c: char| c.is_ascii_digit());
        if is_number(&constant) {
            if is_ordered || self.number.is_none() {
                self.number = Some(constant.clone());
            }
            self.has_numeric_bound |= is_ordered;
        } else if is_clock || starts_with_date(&constant) || starts_with_date(&format!("{constant}-01")) {
            self.time = Some(constant.clone());
        }
        if self.constants.len() < MOST_CONSTANTS && !self.constants.contains(&constant) {
            self.constants.push(constant);
        }
    }
}

pub fn is_number(text: &str) -> bool {
    Value::from(text).compare(Value::from(0)).is_some()
}

/// Does the text start as `2024-03-01` does?
pub fn starts_with_date(text: &str) -> bool {
    text.get(..10).is_some_and(|date| date.as_bytes()[4] == b'-' && Instant::parse(date).is_some())
}

impl DisjointSets {
    fn root(&mut self, mut node: usize) -> usize {
        while self.0[node] != node {
            self.0[node] = self.0[self.0[node]];
            node = self.0[node];
        }
        node
    }

    fn unite(&mut self, nodes: [usize; 2]) {
        let [first, second] = nodes.map(|node| self.root(node));
        self.0[first] = second;
    }
}
