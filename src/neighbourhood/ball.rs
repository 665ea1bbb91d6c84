//! The facts among the elements within some distance of a centre.

use super::graph::{DescribedTable, FactGraph};
use crate::limits::{BALL_ELEMENTS, BALL_FACTS, BALL_STEPS};
use crate::read::Steps;
use crate::store::{Element, IndexId, NULL, Table, Tuple};

/// The number of an element within a ball. The centre is zero.
pub type Local = u8;

/// The number that stands for an empty cell.
pub const EMPTY: Local = Local::MAX;

const _: () = assert!(BALL_ELEMENTS <= EMPTY as usize);

/// The facts of a ball that lie in one table.
#[derive(Clone, Default)]
pub struct Block {
    pub relation: usize,
    pub arity: usize,
    /// Each pair stands for its reverse too.
    pub symmetric: bool,
    /// One fact after another.
    pub cells: Vec<Local>,
}

/// One block for each table of a signature.
#[derive(Default)]
pub struct Blocks {
    pub colours: Vec<Block>,
    pub links: Vec<Block>,
}

/// A ball, which keeps its room from one centre to the next.
#[derive(Default)]
pub struct Ball {
    pub facts: Blocks,
    members: Members,
    /// The hubs, which can only be on the rim.
    hubs: Vec<Element>,
}

impl Ball {
    /// The distance of each element from the centre.
    pub fn depths(&self) -> &[u8] {
        &self.members.depths
    }

    /// Becomes the ball round `centre`, and says whether that is within the limits. The facts of a hub are never walked.
    pub fn gather(
        &mut self,
        graph: FactGraph<'_>,
        hubs: &Table,
        centre: Element,
        radius: u32,
        steps: &mut Steps,
    ) -> bool {
        let Ball { facts: Blocks { colours, links }, members, hubs: rim_hubs } = self;
        reset(colours, &graph.signature.colours);
        reset(links, &graph.signature.links);
        members.start(centre);
        rim_hubs.clear();
        let (mut place, mut facts) = (0, 0);
        while let Some(&element) = members.elements.get(place) {
            steps.tick();
            let depth = members.depths[place];
            let is_inside = u32::from(depth) < radius;
            if hubs.rows() > 0 && hubs.holds(&[element]) {
                if is_inside {
                    return false;
                }
                rim_hubs.push(element);
            } else {
                for (shelf, block) in graph.signature.links.iter().zip(&mut *links) {
                    graph.facts(shelf, element, |fact| {
                        steps.tick();
                        let start = block.cells.len();
                        // A fact belongs to the first of its elements that is no hub.
                        let is_own = fact.iter().all(|&cell| {
                            let local = match cell {
                                _ if cell == element => Some(place as Local),
                                NULL => Some(EMPTY),
                                _ => members.find(cell, is_inside.then_some(depth + 1)),
                            };
                            block.cells.extend(local);
                            local.is_some_and(|local| usize::from(local) >= place || rim_hubs.contains(&cell))
                        });
                        if is_own { facts += 1 } else { block.cells.truncate(start) }
                    });
                }
            }
            if members.overflows || facts > BALL_FACTS {
                return false;
            }
            place += 1;
        }
        for (shelf, block) in graph.signature.links.iter().zip(links).filter(|_| !rim_hubs.is_empty()) {
            let is_complete = among(&graph.store.tables[shelf.view], rim_hubs, steps, |fact| {
                if !shelf.symmetric || fact[0] <= fact[1] {
                    block.cells.extend(fact.iter().map(|&cell| members.find(cell, None).unwrap_or(EMPTY)));
                    facts += 1;
                }
                facts <= BALL_FACTS
            });
            if !is_complete {
                return false;
            }
        }
        for (shelf, block) in graph.signature.colours.iter().zip(colours) {
            let table = &graph.store.tables[shelf.view];
            let coloured = members.elements.iter().zip(0..=EMPTY).filter(|(element, _)| table.holds(&[**element]));
            block.cells.extend(coloured.map(|(_, local)| local));
            steps.0 += members.elements.len() as u64;
        }
        true
    }
}

fn reset(blocks: &mut Vec<Block>, shelves: &[DescribedTable]) {
    blocks.resize_with(shelves.len(), Block::default);
    for (block, shelf) in blocks.iter_mut().zip(shelves) {
        (block.relation, block.arity, block.symmetric) = (shelf.relation, shelf.arity, shelf.symmetric);
        block.cells.clear();
    }
}

/// Visits the facts that mention some of `hubs` and nothing else, and says whether it got to the end. It stops
/// when `visit` asks for no more, or at the limit on steps.
fn among(table: &Table, hubs: &[Element], steps: &mut Steps, mut visit: impl FnMut(&[Element]) -> bool) -> bool {
    let (mut open, limit) = (vec![Tuple::new()], steps.0 + BALL_STEPS as u64);
    while let Some(start) = open.pop().filter(|_| table.rows() > 0) {
        if start.len() == table.shape().arity {
            if start.iter().any(|&cell| cell != NULL) && !visit(&start) {
                return false;
            }
            continue;
        }
        if steps.0 > limit {
            return false;
        }
        for &next in hubs.iter().chain(&[NULL]) {
            steps.tick();
            if table.next(IndexId::PRIMARY, &start, next) == Some(next) {
                open.push(start.iter().copied().chain([next]).collect());
            }
        }
    }
    true
}

const BUCKET_BITS: u32 = 9;

/// The elements of a ball, the nearest first, and a hash table that finds their numbers.
struct Members {
    elements: Vec<Element>,
    depths: Vec<u8>,
    buckets: [Local; 1 << BUCKET_BITS],
    /// There was no room for some element.
    overflows: bool,
}

impl Default for Members {
    fn default() -> Self {
        Members { elements: Vec::new(), depths: Vec::new(), buckets: [EMPTY; 1 << BUCKET_BITS], overflows: false }
    }
}

impl Members {
    fn start(&mut self, centre: Element) {
        self.elements.clear();
        self.depths.clear();
        self.buckets.fill(EMPTY);
        self.overflows = false;
        self.find(centre, Some(0));
    }

    /// The number of an element. Given a depth, one that is new becomes a member.
    #[inline(always)]
    fn find(&mut self, element: Element, depth: Option<u8>) -> Option<Local> {
        let mut bucket = (element.wrapping_mul(0x9e37_79b9) >> (Element::BITS - BUCKET_BITS)) as usize;
        while let Some(&other) = self.elements.get(usize::from(self.buckets[bucket])) {
            if other == element {
                return Some(self.buckets[bucket]);
            }
            bucket = (bucket + 1) % self.buckets.len();
        }
        let depth = depth?;
        if self.elements.len() == BALL_ELEMENTS {
            self.overflows = true;
            return None;
        }
        self.buckets[bucket] = self.elements.len() as Local;
        self.elements.push(element);
        self.depths.push(depth);
        Some(self.buckets[bucket])
    }
}
