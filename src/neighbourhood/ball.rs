//! The facts among the elements within some distance of a centre.

use super::graph::{DescribedTable, FactGraph};
use crate::limits::{BALL_ELEMENTS, BALL_FACTS, BALL_STEPS};
use crate::read::Steps;
use crate::store::{Element, IndexId, NULL, Table, Tuple};

/// The number of an element within a ball. The centre is zero.
pub type LocalId = u8;

/// The number that stands for an empty cell.
pub const EMPTY: LocalId = LocalId::MAX;

const _: () = assert!(BALL_ELEMENTS <= EMPTY as usize);

/// The facts of a ball that lie in one table.
#[derive(Clone, Default)]
pub struct BallTable {
    pub relation: usize,
    pub arity: usize,
    /// Each pair stands for its reverse too.
    pub symmetric: bool,
    /// One fact after another.
    pub cells: Vec<LocalId>,
}

/// The facts of a ball, for each described table of the signature.
#[derive(Default)]
pub struct BallFacts {
    pub colours: Vec<BallTable>,
    pub links: Vec<BallTable>,
}

/// The ball round one centre at a time, which reuses its buffers.
#[derive(Default)]
pub struct BallBuffer {
    pub facts: BallFacts,
    members: BallMembers,
    /// The hubs, which can only be on the rim.
    hubs: Vec<Element>,
}

impl BallBuffer {
    /// The distance of each element from the centre.
    pub fn depths(&self) -> &[u8] {
        &self.members.depths
    }

    /// Collects the ball round `centre`, and says whether it is within the limits. The facts of a hub are never walked.
    pub fn gather(
        &mut self,
        graph: FactGraph<'_>,
        hubs: &Table,
        centre: Element,
        radius: u32,
        steps: &mut Steps,
    ) -> bool {
        let BallBuffer { facts: BallFacts { colours, links }, members, hubs: rim_hubs } = self;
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
                for (table, block) in graph.signature.links.iter().zip(&mut *links) {
                    graph.facts(table, element, |fact| {
                        steps.tick();
                        let start = block.cells.len();
                        // A fact belongs to the first of its elements that is no hub.
                        let is_own = fact.iter().all(|&cell| {
                            let local = match cell {
                                _ if cell == element => Some(place as LocalId),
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
        for (table, block) in graph.signature.links.iter().zip(links).filter(|_| !rim_hubs.is_empty()) {
            let is_complete = facts_among(&graph.store.tables[table.view], rim_hubs, steps, |fact| {
                if !table.symmetric || fact[0] <= fact[1] {
                    block.cells.extend(fact.iter().map(|&cell| members.find(cell, None).unwrap_or(EMPTY)));
                    facts += 1;
                }
                facts <= BALL_FACTS
            });
            if !is_complete {
                return false;
            }
        }
        for (table, block) in graph.signature.colours.iter().zip(colours) {
            let stored = &graph.store.tables[table.view];
            let coloured = members.elements.iter().zip(0..=EMPTY).filter(|(element, _)| stored.holds(&[**element]));
            block.cells.extend(coloured.map(|(_, local)| local));
            steps.0 += members.elements.len() as u64;
        }
        true
    }
}

fn reset(blocks: &mut Vec<BallTable>, tables: &[DescribedTable]) {
    blocks.resize_with(tables.len(), BallTable::default);
    for (block, table) in blocks.iter_mut().zip(tables) {
        (block.relation, block.arity, block.symmetric) = (table.relation, table.arity, table.symmetric);
        block.cells.clear();
    }
}

/// Visits the facts that mention some of `hubs` and nothing else, and says whether it got to the end. It stops
/// when `visit` asks for no more, or at the limit on steps.
fn facts_among(stored: &Table, hubs: &[Element], steps: &mut Steps, mut visit: impl FnMut(&[Element]) -> bool) -> bool {
    let (mut open, limit) = (vec![Tuple::new()], steps.0 + BALL_STEPS as u64);
    while let Some(start) = open.pop().filter(|_| stored.rows() > 0) {
        if start.len() == stored.shape().arity {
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
            if stored.next(IndexId::PRIMARY, &start, next) == Some(next) {
                open.push(start.iter().copied().chain([next]).collect());
            }
        }
    }
    true
}

const BUCKET_BITS: u32 = 9;

/// The elements of a ball, the nearest first, and a hash table that finds their numbers.
struct BallMembers {
    elements: Vec<Element>,
    depths: Vec<u8>,
    buckets: [LocalId; 1 << BUCKET_BITS],
    /// Some element was left out, for the limit on their number.
    overflows: bool,
}

impl Default for BallMembers {
    fn default() -> Self {
        BallMembers { elements: Vec::new(), depths: Vec::new(), buckets: [EMPTY; _], overflows: false }
    }
}

impl BallMembers {
    fn start(&mut self, centre: Element) {
        self.elements.clear();
        self.depths.clear();
        self.buckets.fill(EMPTY);
        self.overflows = false;
        self.find(centre, Some(0));
    }

    /// The number of an element. Given a depth, one that is new becomes a member.
    #[inline(always)]
    fn find(&mut self, element: Element, depth: Option<u8>) -> Option<LocalId> {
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
        self.buckets[bucket] = self.elements.len() as LocalId;
        self.elements.push(element);
        self.depths.push(depth);
        Some(self.buckets[bucket])
    }
}
