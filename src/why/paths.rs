//! Balls and shortest paths, by breadth-first search.

use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};

use super::metered::{MeteredSearch, Searched, is_element};
use crate::syntax::Name;
use crate::{Row, Source, Value};

/// The elements that a search has reached from its root.
struct BfsTree<'a> {
    parents: HashMap<Value<'a>, Option<Value<'a>>>,
    front: Vec<Value<'a>>,
}

impl<'a> BfsTree<'a> {
    fn new(start: Value<'a>) -> Self {
        BfsTree { parents: [(start, None)].into(), front: vec![start] }
    }

    fn path_to_root(&self, from: Value<'a>) -> Vec<Value<'a>> {
        std::iter::successors(Some(from), |value| self.parents[value]).collect()
    }
}

impl<'a> MeteredSearch<'a> {
    /// The elements within `radius` of the centre, the nearest first.
    pub fn ball(&self, over: &[Name], centre: Value<'a>, radius: u64) -> Searched<Vec<Value<'a>>> {
        if !is_element(self.reader, centre) {
            return Ok(Vec::new());
        }
        let (links, mut tree, mut ball) = (self.links(over)?, BfsTree::new(centre), vec![centre]);
        for _ in 0..radius {
            self.advance(&links, &mut tree)?;
            ball.extend(&tree.front);
        }
        Ok(ball)
    }

    /// A shortest path with both its ends, if it has no more than `most` hops. It grows from both ends.
    pub fn shortest_path(&self, over: &[Name], ends: [Value<'a>; 2], most: u64) -> Searched<Option<Vec<Value<'a>>>> {
        if !ends.iter().all(|end| is_element(self.reader, *end)) {
            return Ok(None);
        }
        let (links, mut trees, mut moved) = (self.links(over)?, ends.map(BfsTree::new), 0);
        for hops in 0.. {
            if let Some(&middle) = trees[moved].front.iter().find(|it| trees[1 - moved].parents.contains_key(*it)) {
                let [first, second] = trees.map(|tree| tree.path_to_root(middle));
                return Ok(Some(first.into_iter().rev().chain(second.into_iter().skip(1)).collect()));
            }
            if hops == most || trees[moved].front.is_empty() {
                break;
            }
            moved = usize::from(trees[1].front.len() < trees[0].front.len());
            self.advance(&links, &mut trees[moved])?;
        }
        Ok(None)
    }

    /// The relations that a distance is measured over.
    fn links(&self, over: &[Name]) -> crate::Result<Vec<Source>> {
        let names = over.iter().map(|name| &name.text[..]).chain(over.is_empty().then_some("edge"));
        names.map(|name| self.reader.find(name)).collect()
    }

    /// Grows a tree by one hop.
    fn advance(&self, links: &[Source], BfsTree { parents, front }: &mut BfsTree<'a>) -> Searched<()> {
        let behind = std::mem::take(front);
        let mut cross = |row: Row<'a>, is_behind: &dyn Fn(Value<'a>) -> bool| {
            let [one, other] = [0, 1].map(|column| row.get(column).unwrap_or(Value::NULL));
            for (from, to) in [(one, other), (other, one)] {
                if is_behind(from)
                    && !to.is_null()
                    && let Entry::Vacant(entry) = parents.entry(to)
                {
                    entry.insert(Some(from));
                    front.push(to);
                }
            }
            self.step()
        };
        for &link in links.iter().filter(|_| !behind.is_empty()) {
            match link {
                Source::Relation(relation) if self.reader.is_symmetric(relation) => {
                    for &from in &behind {
                        let mut facts = self.reader.answers(relation).starting_with([from]);
                        facts.try_for_each(|row| cross(row, &|end| end == from))?;
                    }
                }
                Source::Relation(relation) => {
                    for &from in &behind {
                        self.reader.facts_with(relation, from).try_for_each(|row| cross(row, &|end| end == from))?;
                    }
                }
                // Answers cannot be found by their second value, so all are read, once for the whole front.
                Source::Query(query) => {
                    let behind = HashSet::<Value<'a>>::from_iter(behind.iter().copied());
                    self.reader.answers(query).try_for_each(|row| cross(row, &|end| behind.contains(&end)))?;
                }
            }
        }
        Ok(())
    }
}
