//! Balls and shortest paths, by breadth-first search.

use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};

use super::interpreter::{Found, Search};
use crate::syntax::Name;
use crate::{Row, Source, Value};

/// What a search has reached from one element.
struct Wave<'a> {
    /// The way back to it.
    parents: HashMap<Value<'a>, Option<Value<'a>>>,
    front: Vec<Value<'a>>,
}

impl<'a> Wave<'a> {
    fn new(start: Value<'a>) -> Self {
        Wave { parents: [(start, None)].into(), front: vec![start] }
    }

    fn way_back(&self, from: Value<'a>) -> Vec<Value<'a>> {
        std::iter::successors(Some(from), |value| self.parents[value]).collect()
    }
}

impl<'a> Search<'a> {
    /// The elements within `radius` of the centre, the nearest first.
    pub fn ball(&self, over: &[Name], centre: Value<'a>, radius: u64) -> Found<Vec<Value<'a>>> {
        if !self.reader.is_element(centre) {
            return Ok(Vec::new());
        }
        let (links, mut wave, mut ball) = (self.links(over)?, Wave::new(centre), vec![centre]);
        for _ in 0..radius {
            self.advance(&links, &mut wave)?;
            ball.extend(&wave.front);
        }
        Ok(ball)
    }

    /// A shortest path with both its ends, if it has no more than `most` hops. The smaller of two waves goes on.
    pub fn shortest_path(&self, over: &[Name], ends: [Value<'a>; 2], most: u64) -> Found<Option<Vec<Value<'a>>>> {
        if !ends.iter().all(|end| self.reader.is_element(*end)) {
            return Ok(None);
        }
        let (links, mut waves, mut moved) = (self.links(over)?, ends.map(Wave::new), 0);
        for hops in 0.. {
            if let Some(&middle) = waves[moved].front.iter().find(|it| waves[1 - moved].parents.contains_key(*it)) {
                let [first, second] = waves.map(|wave| wave.way_back(middle));
                return Ok(Some(first.into_iter().rev().chain(second.into_iter().skip(1)).collect()));
            }
            if hops == most || waves[moved].front.is_empty() {
                break;
            }
            moved = usize::from(waves[1].front.len() < waves[0].front.len());
            self.advance(&links, &mut waves[moved])?;
        }
        Ok(None)
    }

    fn links(&self, over: &[Name]) -> crate::Result<Vec<Source>> {
        let names = over.iter().map(|name| &name.text[..]).chain(over.is_empty().then_some("edge"));
        names.map(|name| self.reader.find(name)).collect()
    }

    /// Moves the front one hop on.
    fn advance(&self, links: &[Source], Wave { parents, front }: &mut Wave<'a>) -> Found<()> {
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
