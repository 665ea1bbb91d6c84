//! The canonical form of a ball, by refinement and individualisation as in McKay and Piperno's "Practical Graph
//! Isomorphism, II".
//!
//! The form holds every fact, and a branch of the search is dropped only for its colours or for an automorphism that
//! has been checked on the facts. Each function gives `None` once the limit on steps is passed.

use std::cmp::Ordering;
use std::ops::Range;

use smallvec::SmallVec;

use super::ball::{BallBuffer, BallFacts, BallTable, EMPTY, LocalId};
use super::colouring::{ColourKey, Colouring, Refiner, TreeNode};
use super::form::Form;
use super::orbits::{Orbits, UnionFind};

/// A colouring with this many more elements than cells, or fewer, is not worth splitting into components.
const SPLIT_ABOVE: usize = 6;

impl Refiner {
    pub fn canonical(&mut self, ball: &BallBuffer) -> Option<Form> {
        let root = self.root(ball)?;
        Some(self.leaf(&ball.facts, root, LeafChoice::Least)?.form)
    }

    /// A leaf below a node of the search tree: a complete order of the elements.
    fn leaf(&mut self, facts: &BallFacts, node: TreeNode, choice: LeafChoice) -> Option<TreeNode> {
        let Some(cell) = self.target_cell(facts, &node)? else { return Some(node) };
        if node.keys.len() - node.cells().count() > SPLIT_ABOVE
            && let components @ [_, _, ..] = &components(facts, &node)[..]
        {
            return self.by_components(facts, node.keys, components);
        }
        let children = match choice {
            LeafChoice::Any => vec![self.child(facts, &node, cell.start, cell.start)?],
            LeafChoice::Least => self.best_children(facts, &node, cell)?,
        };
        let leaves: Option<Vec<TreeNode>> = children.into_iter().map(|child| self.leaf(facts, child, choice)).collect();
        leaves?.into_iter().min_by(|one, other| one.form.cmp(&other.form))
    }

    /// The target cell: the first in which the order matters. In the others, every permutation is an automorphism, as
    /// it is of the leaves of a star or the members of a clique.
    fn target_cell(&mut self, facts: &BallFacts, node: &TreeNode) -> Option<Option<Range<usize>>> {
        let mut start = 0;
        for cell in node.cells() {
            // A swap and a rotation generate all permutations.
            for turned in [2, cell.len()].into_iter().take(cell.len() - 1) {
                let mut order = Colouring::from_slice(&node.keys);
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
    fn best_children(&mut self, facts: &BallFacts, node: &TreeNode, cell: Range<usize>) -> Option<Vec<TreeNode>> {
        let (mut orbits, mut tried) = (Orbits::new(node), SmallVec::<[usize; 8]>::new());
        let mut kept: Vec<ChildNode> = Vec::with_capacity(1);
        // Among isomorphic branches, the map from the first child to the last rotates them all, and ends the loop.
        for place in [cell.start, cell.end - 1].into_iter().chain(cell.start + 1..cell.end - 1) {
            if tried.iter().any(|&other| orbits.share(other, place)) {
                continue;
            }
            tried.push(place);
            let mut child = ChildNode { place, node: self.child(facts, node, cell.start, place)?, leaf: None };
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

    /// Orders each component on its own and then sorts them by form, so equal ones are never tried in every order.
    fn by_components(&mut self, facts: &BallFacts, mut keys: Colouring, components: &[Colouring]) -> Option<TreeNode> {
        let mut leaves = Vec::new();
        for component in components {
            self.pay(facts, &keys)?;
            let (own_facts, own_keys) = cut_out(facts, &keys, component);
            let (colours, root) =
                (Vec::from_iter(own_keys.iter().map(|key| key.colour())), self.refine(&own_facts, own_keys)?);
            let TreeNode { keys, form } = self.leaf(&own_facts, root, LeafChoice::Least)?;
            leaves.push((colours, form, keys));
        }
        leaves.sort_unstable();
        let mut turns = vec![0; 1 << LocalId::BITS];
        leaves.iter().flat_map(|(.., keys)| keys).enumerate().for_each(|(turn, key)| turns[key.local()] = turn);
        keys.sort_unstable_by_key(|key| (key.colour(), turns[key.local()]));
        Some(TreeNode { form: self.form(facts, &keys)?, keys })
    }
}

#[derive(Clone, Copy)]
enum LeafChoice {
    /// The first leaf that is found.
    Any,
    /// A leaf with the least form, which does not depend on how the ball is numbered.
    Least,
}

struct ChildNode {
    /// The place in the parent of the element that was individualised.
    place: usize,
    node: TreeNode,
    leaf: Option<Box<TreeNode>>,
}

impl ChildNode {
    fn leaf(&mut self, refiner: &mut Refiner, facts: &BallFacts) -> Option<&TreeNode> {
        if self.leaf.is_none() {
            self.leaf = Some(Box::new(refiner.leaf(facts, self.node.clone(), LeafChoice::Any)?));
        }
        self.leaf.as_deref()
    }
}

/// A set of the elements of a ball, which may hold [`EMPTY`].
type LocalSet = [bool; 1 << LocalId::BITS];

fn local_set<'a>(keys: impl IntoIterator<Item = &'a ColourKey>) -> LocalSet {
    let mut set = [false; _];
    keys.into_iter().for_each(|key| set[key.local()] = true);
    set
}

/// The connected components of the elements that are not alone in their cells.
fn components(facts: &BallFacts, node: &TreeNode) -> Vec<Colouring> {
    let mut open = Colouring::from_iter(node.cells().filter(|cell| cell.len() > 1).flatten().copied());
    let (is_open, mut sets) = (local_set(&open), UnionFind::new(EMPTY.into()));
    for fact in facts.links.iter().flat_map(|block| block.cells.chunks(block.arity)) {
        let ends = fact.iter().map(|&cell| usize::from(cell)).filter(|&cell| is_open[cell]);
        ends.clone().zip(ends.skip(1)).for_each(|(one, other)| sets.join(one, other));
    }
    open.sort_by_cached_key(|key| sets.root(key.local()));
    open.chunk_by(|one, other| sets.root(one.local()) == sets.root(other.local())).map(Colouring::from_slice).collect()
}

/// The facts that mention a component, and the keys of its elements and of all others in those facts.
fn cut_out(facts: &BallFacts, keys: &[ColourKey], component: &[ColourKey]) -> (BallFacts, Colouring) {
    let is_inside = local_set(component);
    let mut is_mentioned = is_inside;
    let mut cut = |block: &BallTable| {
        let own = block.cells.chunks(block.arity).filter(|fact| fact.iter().any(|&cell| is_inside[usize::from(cell)]));
        let cells = Vec::from_iter(own.flatten().copied());
        cells.iter().for_each(|&cell| is_mentioned[usize::from(cell)] = true);
        BallTable { cells, ..*block }
    };
    let [colours, links] = [&facts.colours, &facts.links].map(|tables| tables.iter().map(&mut cut).collect());
    (BallFacts { colours, links }, keys.iter().copied().filter(|key| is_mentioned[key.local()]).collect())
}
