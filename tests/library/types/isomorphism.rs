//! Balls and their isomorphism, by the definitions. It shares no code with the library.

use std::collections::BTreeSet;

use crate::oracle::{Element, Facts, Table, Tuple};

pub struct Ball {
    /// The centre first, and each other after one that it shares a fact with.
    elements: Vec<Element>,
    facts: BTreeSet<(Table, Tuple)>,
}

impl Ball {
    pub fn new(facts: &Facts, tables: &[Table], centre: Element, radius: u32) -> Ball {
        let all = Vec::from_iter(tables.iter().flat_map(|&table| facts.of(table).iter().map(move |it| (table, it))));
        let mut elements = vec![centre];
        for _ in 0..radius {
            let inside = elements.clone();
            for (_, fact) in all.iter().filter(|(_, fact)| fact.iter().any(|cell| inside.contains(cell))) {
                for &cell in fact.iter().filter(|&&cell| cell != Element::NULL) {
                    if !elements.contains(&cell) {
                        elements.push(cell);
                    }
                }
            }
        }
        let within = all.into_iter().filter(|(_, fact)| is_among(fact, &elements));
        Ball { facts: within.map(|(table, fact)| (table, fact.clone())).collect(), elements }
    }

    pub fn is_isomorphic_to(&self, other: &Ball) -> bool {
        let sizes = |ball: &Ball| (ball.elements.len(), ball.facts.len());
        sizes(self) == sizes(other) && self.extends(other, &mut vec![other.elements[0]])
    }

    /// Does the map from the first elements to `images` extend to one that takes every fact to a fact?
    fn extends(&self, other: &Ball, images: &mut Vec<Element>) -> bool {
        let mapped = &self.elements[..images.len()];
        let image = |cell: &Element| mapped.iter().position(|it| it == cell).map_or(Element::NULL, |at| images[at]);
        let mut newest =
            self.facts.iter().filter(|(_, it)| it.contains(&mapped[mapped.len() - 1]) && is_among(it, mapped));
        if !newest.all(|(table, fact)| other.facts.contains(&(*table, fact.iter().map(image).collect()))) {
            return false;
        }
        let unused = Vec::from_iter(other.elements.iter().copied().filter(|it| !images.contains(it)));
        unused.is_empty()
            || unused.into_iter().any(|next| {
                images.push(next);
                let extends = self.extends(other, images);
                images.pop();
                extends
            })
    }
}

/// Does the fact mention some of these elements, and no other?
fn is_among(fact: &Tuple, elements: &[Element]) -> bool {
    fact.iter().any(|&cell| cell != Element::NULL)
        && fact.iter().all(|it| *it == Element::NULL || elements.contains(it))
}
