//! Builds the index, and retypes the impacted elements at each commit (Lemma 5.3).

use super::ball::Ball;
use super::graph::FactGraph;
use super::impact::{Changed, Impact};
use super::index::{TypeId, TypeIndex};
use super::recent::Recent;
use crate::Result;
use crate::limits::BALL_ELEMENTS;
use crate::read::Steps;
use crate::store::{Element, IndexId, ViewId};

/// Finding the impacted elements may take this many steps for each element. Then it is sooner done to retype them all.
const SEARCH_STEPS: u64 = 16;

/// The index is weighed after this many elements have moved.
const WEIGHED_AFTER: usize = 256;

/// The room that the lists of a commit keep for the next.
const KEPT: usize = 1 << 10;

/// Is shown the index as it grows, and may refuse.
pub type Scales<'a> = &'a dyn Fn(&TypeIndex) -> Result<()>;

/// What the writer of an index needs, and its readers do not.
#[derive(Default)]
pub struct TypeMaintainer {
    changed: Changed,
    impact: Impact,
    ball: Ball,
    recent: Recent,
    impacted: Vec<Element>,
    /// The way back: the elements that became or ceased to be hubs, and those that moved, with their old types.
    toggled: Vec<Element>,
    moved: Vec<(Element, Option<TypeId>)>,
    steps: Steps,
}

impl TypeMaintainer {
    /// Notes a fact that came or went in the open transaction.
    pub fn note(&mut self, relation: usize, fact: &[Element]) {
        self.changed.note(relation, fact);
    }

    /// Forgets what was noted, and gives the work since this was last called.
    pub fn close(&mut self) -> Steps {
        self.changed.clear();
        std::mem::take(&mut self.steps)
    }

    pub fn build(&mut self, graph: FactGraph<'_>, radius: u32, scales: Scales<'_>) -> Result<TypeIndex> {
        let mut index = TypeIndex::new(radius);
        self.impacted.extend(graph.store.tables[ViewId::DOMAIN].anchors(IndexId::PRIMARY));
        self.review_hubs(graph, &mut index);
        self.retype(graph, &mut index, scales).map(|()| index)
    }

    /// Brings the index up to date with what was noted, or leaves it as it was. Every element that entered or left the
    /// domain is among the `movers`.
    pub fn commit(
        &mut self,
        graph: FactGraph<'_>,
        index: &mut TypeIndex,
        movers: impl Iterator<Item = Element>,
        scales: Scales<'_>,
    ) -> Result<()> {
        self.impacted.extend(self.changed.described(graph).flatten());
        self.review_hubs(graph, index);
        let TypeMaintainer { changed, impact, impacted, toggled, steps, .. } = self;
        impacted.clear();
        let domain = &graph.store.tables[ViewId::DOMAIN];
        let stays_hub = |element| index.hubs.holds(&[element]) && toggled.binary_search(&element).is_err();
        let limit = steps.0 + SEARCH_STEPS * domain.rows() as u64;
        for ends in changed.described(graph) {
            steps.tick();
            impact.add(graph, ends, index.radius, stays_hub, impacted, steps);
            if steps.0 > limit {
                impacted.clear();
                impacted.extend(domain.anchors(IndexId::PRIMARY));
                break;
            }
        }
        impacted.extend(movers.filter(|&mover| domain.holds(&[mover]) != index.type_of(mover).is_some()));
        impacted.sort_unstable();
        impacted.dedup();
        self.retype(graph, index, scales)
    }

    /// Decides again which of the impacted elements are hubs. Afterwards `toggled` is sorted.
    fn review_hubs(&mut self, graph: FactGraph<'_>, index: &mut TypeIndex) {
        self.steps.0 += self.impacted.len() as u64;
        for &element in &self.impacted {
            if (graph.degree(element) > BALL_ELEMENTS) != index.hubs.holds(&[element]) {
                index.toggle_hub(element);
                self.toggled.push(element);
            }
        }
        self.toggled.sort_unstable();
    }

    /// Types are freed only at the end, so that the way back never needs a form again.
    fn retype(&mut self, graph: FactGraph<'_>, index: &mut TypeIndex, scales: Scales<'_>) -> Result<()> {
        let outcome = self.move_impacted(graph, index, scales);
        if outcome.is_err() {
            self.toggled.iter().for_each(|&element| index.toggle_hub(element));
            for (element, left) in &mut self.moved {
                let new = index.type_of(*element);
                index.assign(*element, std::mem::replace(left, new));
            }
        }
        self.moved.drain(..).filter_map(|(_, left)| left).for_each(|left| index.release(left));
        self.moved.shrink_to(KEPT);
        for list in [&mut self.impacted, &mut self.toggled] {
            list.clear();
            list.shrink_to(KEPT);
        }
        outcome
    }

    fn move_impacted(&mut self, graph: FactGraph<'_>, index: &mut TypeIndex, scales: Scales<'_>) -> Result<()> {
        let TypeMaintainer { ball, recent, impacted, moved, steps, .. } = self;
        index.typings += impacted.len() as u64;
        for &element in &*impacted {
            let old = index.type_of(element);
            let new = graph.store.tables[ViewId::DOMAIN].holds(&[element]).then(|| {
                let fits = ball.gather(graph, &index.hubs, element, index.radius, steps);
                let shared = if fits { recent.type_of(ball, index, steps) } else { None };
                shared.or_else(|| old.filter(|&old| index.form(old).is_none())).unwrap_or_else(|| index.allot())
            });
            if new != old {
                steps.tick();
                index.assign(element, new);
                moved.push((element, old));
                if moved.len() % WEIGHED_AFTER == 0 {
                    scales(index)?;
                }
            }
        }
        if moved.is_empty() { Ok(()) } else { scales(index) }
    }
}
