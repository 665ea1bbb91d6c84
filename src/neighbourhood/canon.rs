//! The canonical form of a ball, by refinement and individualisation as in McKay and Piperno's "Practical FactGraph
//! Isomorphism, II".
//!
//! The form holds every fact, and a branch of the search is dropped only for its colours or for an automorphism that
//! has been checked on the facts. Each function gives `None` once the limit on steps is passed.

use std::cmp::Ordering;
use std::ops::Range;

use smallvec::SmallVec;

use super::ball::{Ball, Block, Blocks, EMPTY, Local};
use super::colouring::{Key, Keys, Node, Refiner};
use super::form::Form;
use super::orbits::{Forest, Orbits};

/// A colouring with more elements than this beyond one for each cell is worth taking apart.
const TANGLED: usize = 6;

impl Refiner {
    pub fn canonical(&mut self, ball: &Ball) -> Option<Form> {
        let root = self.root(ball)?;
        Some(self.leaf(&ball.facts, root, Effort::Least)?.form)
    }

    /// An order of the elements that goes on from a node.
    fn leaf(&mut self, facts: &Blocks, node: Node, effort: Effort) -> Option<Node> {
        let Some(cell) = self.open_cell(facts, &node)? else { return Some(node) };
        if node.keys.len() - node.cells().count() > TANGLED
            && let parts @ [_, _, ..] = &parts(facts, &node)[..]
        {
            return self.part_by_part(facts, node, parts);
        }
        let children = match effort {
            Effort::Any => vec![self.child(facts, &node, cell.start, cell.start)?],
            Effort::Least => self.best_children(facts, &node, cell)?,
        };
        let leaves: Option<Vec<Node>> = children.into_iter().map(|child| self.leaf(facts, child, effort)).collect();
        leaves?.into_iter().min_by(|one, other| one.form.cmp(&other.form))
    }

    /// The first cell in which the order matters. In the others, every permutation is an automorphism, as it is of the
    /// leaves of a star or the members of a clique.
    fn open_cell(&mut self, facts: &Blocks, node: &Node) -> Option<Option<Range<usize>>> {
        let mut start = 0;
        for cell in node.cells() {
            // A swap and a rotation generate all permutations.
            for turned in [2, cell.len()].into_iter().take(cell.len() - 1) {
                let mut order = Keys::from_slice(&node.keys);
                order[start..start + turned].rotate_left(1);
                if self.form(facts, &order)? != node.form {
                    return Some(Some(start..start + cell.len()));
                }
            }
            start += cell.len();
        }
        Some(None)
    }

    /// The children with the least colours, one from each orbit that is found.
    fn best_children(&mut self, facts: &Blocks, node: &Node, cell: Range<usize>) -> Option<Vec<Node>> {
        let (mut orbits, mut tried) = (Orbits::new(node), SmallVec::<[usize; 8]>::new());
        let mut kept: Vec<Child> = Vec::with_capacity(1);
        // Among like branches, the map from the first child to the last rotates them all, and ends the loop.
        for place in [cell.start, cell.end - 1].into_iter().chain(cell.start + 1..cell.end - 1) {
            if tried.iter().any(|&other| orbits.share(other, place)) {
                continue;
            }
            tried.push(place);
            let mut child = Child { place, node: self.child(facts, node, cell.start, place)?, leaf: None };
            match kept.first().map(|best| child.node.colours().cmp(best.node.colours())) {
                Some(Ordering::Greater) => continue,
                Some(Ordering::Less) => kept.clear(),
                _ => {}
            }
            for other in &mut kept {
                orbits.learn(&other.node, &child.node);
                if !orbits.share(other.place, place) {
                    orbits.learn(other.leaf(self, facts)?, child.leaf(self, facts)?);
                }
            }
            if !kept.iter().any(|other| orbits.share(other.place, place)) {
                kept.push(child);
            }
        }
        Some(kept.into_iter().map(|child| child.node).collect())
    }

    /// Orders each part on its own, and the parts by their forms. So like branches are never tried in every order.
    fn part_by_part(&mut self, facts: &Blocks, Node { mut keys, .. }: Node, parts: &[Keys]) -> Option<Node> {
        let mut leaves = Vec::new();
        for part in parts {
            self.pay(facts, &keys)?;
            let (own_facts, own_keys) = cut_out(facts, &keys, part);
            let (colours, root) =
                (Vec::from_iter(own_keys.iter().map(|key| key.colour())), self.refine(&own_facts, own_keys)?);
            let Node { keys, form } = self.leaf(&own_facts, root, Effort::Least)?;
            leaves.push((colours, form, keys));
        }
        leaves.sort_unstable();
        let mut turns = vec![0; 1 << Local::BITS];
        leaves.iter().flat_map(|(.., keys)| keys).enumerate().for_each(|(turn, key)| turns[key.local()] = turn);
        keys.sort_unstable_by_key(|key| (key.colour(), turns[key.local()]));
        Some(Node { form: self.form(facts, &keys)?, keys })
    }
}

#[derive(Clone, Copy)]
enum Effort {
    /// The first order that is found.
    Any,
    /// One with the least form, which does not depend on how the ball is numbered.
    Least,
}

struct Child {
    /// That of its element in the parent.
    place: usize,
    node: Node,
    leaf: Option<Box<Node>>,
}

impl Child {
    fn leaf(&mut self, refiner: &mut Refiner, facts: &Blocks) -> Option<&Node> {
        if self.leaf.is_none() {
            self.leaf = Some(Box::new(refiner.leaf(facts, self.node.clone(), Effort::Any)?));
        }
        self.leaf.as_deref()
    }
}

/// Something that is true or false of each element of a ball, and of an empty cell.
type Flags = [bool; 1 << Local::BITS];

fn flags<'a>(keys: impl IntoIterator<Item = &'a Key>) -> Flags {
    let mut flags = [false; _];
    keys.into_iter().for_each(|key| flags[key.local()] = true);
    flags
}

/// The sets into which facts join the elements that share a cell with another.
fn parts(facts: &Blocks, node: &Node) -> Vec<Keys> {
    let mut open = Keys::from_iter(node.cells().filter(|cell| cell.len() > 1).flatten().copied());
    let (is_open, mut forest) = (flags(&open), Forest::new(EMPTY.into()));
    for fact in facts.links.iter().flat_map(|block| block.cells.chunks(block.arity)) {
        let ends = fact.iter().map(|&cell| usize::from(cell)).filter(|&cell| is_open[cell]);
        ends.clone().zip(ends.skip(1)).for_each(|(one, other)| forest.join(one, other));
    }
    open.sort_by_cached_key(|key| forest.root(key.local()));
    open.chunk_by(|one, other| forest.root(one.local()) == forest.root(other.local())).map(Keys::from_slice).collect()
}

/// The facts that mention a part, and the keys of its elements and of all others in them.
fn cut_out(facts: &Blocks, keys: &[Key], part: &[Key]) -> (Blocks, Keys) {
    let is_inside = flags(part);
    let mut is_mentioned = is_inside;
    let mut cut = |block: &Block| {
        let own = block.cells.chunks(block.arity).filter(|fact| fact.iter().any(|&cell| is_inside[usize::from(cell)]));
        let cells = Vec::from_iter(own.flatten().copied());
        cells.iter().for_each(|&cell| is_mentioned[usize::from(cell)] = true);
        Block { cells, ..*block }
    };
    let facts =
        Blocks { colours: facts.colours.iter().map(&mut cut).collect(), links: facts.links.iter().map(cut).collect() };
    (facts, keys.iter().copied().filter(|key| is_mentioned[key.local()]).collect())
}
