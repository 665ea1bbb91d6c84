//! Builds the index, and retypes the impacted elements at each commit (Lemma 5.3 of Vigny's "Dynamic Query Evaluation
//! Over Structures with Low Degree").

use super::ball::BallBuffer;
use super::graph::FactGraph;
use super::impact::{ChangedFacts, ImpactSearch, recycle};
use super::index::{TypeId, TypeIndex};
use super::recent::TypeCache;
use crate::Result;
use crate::limits::BALL_ELEMENTS;
use crate::read::Steps;
use crate::store::{Element, IndexId, ViewId};

/// The search for impacted elements may take this many steps for each element. Past that, retyping all is cheaper.
const SEARCH_STEPS: u64 = 16;

/// The memory limit is checked each time that this many elements have changed type.
const CHECK_EVERY: usize = 256;

/// Fails if an index takes too much memory.
pub type MemoryCheck<'a> = &'a dyn Fn(&TypeIndex) -> Result<()>;

/// The buffers and the pending changes of the writer of a [`TypeIndex`].
#[derive(Default)]
pub struct TypeMaintainer {
    changed: ChangedFacts,
    impact: ImpactSearch,
    ball: BallBuffer,
    cache: TypeCache,
    impacted: Vec<Element>,
    /// The undo log: the elements that became or ceased to be hubs, and those that changed type, with their old types.
    toggled: Vec<Element>,
    moved: Vec<(Element, Option<TypeId>)>,
    steps: Steps,
}

impl TypeMaintainer {
    /// Notes a fact that the open transaction inserted or deleted.
    pub fn note(&mut self, relation: usize, fact: &[Element]) {
        self.changed.note(relation, fact);
    }

    /// Forgets the noted facts, and returns the work since the last call.
    pub fn close(&mut self) -> Steps {
        self.changed.clear();
        std::mem::take(&mut self.steps)
    }

    pub fn build(&mut self, graph: FactGraph<'_>, radius: u32, check: MemoryCheck<'_>) -> Result<TypeIndex> {
        let mut index = TypeIndex::new(radius);
        self.impacted.extend(graph.store.tables[ViewId::DOMAIN].anchors(IndexId::PRIMARY));
        self.review_hubs(graph, &mut index);
        let outcome = self.move_impacted(graph, &mut index, check);
        self.finish(&mut index, outcome.is_ok());
        outcome.map(|()| index)
    }

    /// Brings the index up to date with what was noted, and [`finish`](Self::finish) must follow. Every element that
    /// entered or left the domain is among the `movers`.
    pub fn update(
        &mut self,
        graph: FactGraph<'_>,
        index: &mut TypeIndex,
        movers: impl Iterator<Item = Element>,
        check: MemoryCheck<'_>,
    ) -> Result<()> {
        let domain = &graph.store.tables[ViewId::DOMAIN];
        if self.changed.is_full() {
            self.impacted.extend(domain.anchors(IndexId::PRIMARY));
            self.impacted.extend(movers.filter(|&mover| !domain.holds(&[mover]) && index.type_of(mover).is_some()));
            self.impacted.sort_unstable();
            self.impacted.dedup();
            self.review_hubs(graph, index);
            return self.move_impacted(graph, index, check);
        }
        self.impacted.extend(self.changed.described(graph).flatten());
        self.review_hubs(graph, index);
        let TypeMaintainer { changed, impact, impacted, toggled, steps, .. } = self;
        impacted.clear();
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
        self.move_impacted(graph, index, check)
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

    /// Keeps the new types, or undoes them all. Types are freed only here, so undoing never needs a form.
    pub fn finish(&mut self, index: &mut TypeIndex, is_kept: bool) {
        if !is_kept {
            self.toggled.iter().for_each(|&element| index.toggle_hub(element));
            for (element, left) in &mut self.moved {
                let new = index.type_of(*element);
                index.assign(*element, std::mem::replace(left, new));
            }
        }
        self.moved.drain(..).filter_map(|(_, left)| left).for_each(|left| index.release(left));
        recycle(&mut self.moved);
        recycle(&mut self.impacted);
        recycle(&mut self.toggled);
        self.changed.domain = index.elements();
    }

    fn move_impacted(&mut self, graph: FactGraph<'_>, index: &mut TypeIndex, check: MemoryCheck<'_>) -> Result<()> {
        let TypeMaintainer { ball, cache, impacted, moved, steps, .. } = self;
        index.typings += impacted.len() as u64;
        for &element in &*impacted {
            let old = index.type_of(element);
            let new = graph.store.tables[ViewId::DOMAIN].holds(&[element]).then(|| {
                let fits = ball.gather(graph, &index.hubs, element, index.radius, steps);
                let shared = if fits { cache.type_of(ball, index, steps) } else { None };
                // A ball past the limits has a type to itself, which it keeps.
                shared.or_else(|| old.filter(|&old| index.form(old).is_none())).unwrap_or_else(|| index.allocate())
            });
            if new != old {
                steps.tick();
                index.assign(element, new);
                moved.push((element, old));
                if moved.len() % CHECK_EVERY == 0 {
                    check(index)?;
                }
            }
        }
        if moved.is_empty() { Ok(()) } else { check(index) }
    }
}
