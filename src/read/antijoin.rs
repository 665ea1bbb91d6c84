//! Skip pointers: the next entry of a list that no blocker hides, in constant time at any degree.
//!
//! Lemma A.1 of Vigny's "Dynamic Query Evaluation Over Structures with Low Degree" keeps a pointer for every entry and
//! set of blockers. Here the slots are cut into a fixed tree of ranges, and a range with many entries keeps the
//! least sets of values that hide all of it. A reader steps over the entries of small ranges and jumps over large
//! ones. Light blockers cannot hide a large range, so without a heavy one there are no pointers at all.

use super::Steps;
use super::evaluate::holds;
use super::indexer::{IndexOrder, Indexer};
use crate::plan::{AntiJoin, Formula, TrieBlocker, Var};
use crate::store::{Element, IndexId, NULL, Store, Tuple, ViewId};

/// A blocker is light while it hides no more entries than this.
pub const LIGHT: usize = if cfg!(test) { 1 } else { 16 };

/// A range has `1 << FAN_BITS` children.
const FAN_BITS: u32 = if cfg!(test) { 1 } else { 3 };

/// The height of the tree of ranges. The one range at this level spans all slots.
pub const LEVELS: u32 = Element::BITS.div_ceil(FAN_BITS);

/// The slots that are equal to `number` without their last `level * FAN_BITS` bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlotRange {
    pub level: u32,
    pub number: u32,
}

impl SlotRange {
    /// Above the root, so that the pointers of every level lie within it.
    pub const ALL: SlotRange = SlotRange { level: LEVELS + 1, number: 0 };

    pub fn around(element: Element, level: u32) -> Self {
        SlotRange { level, number: (u64::from(element) >> (FAN_BITS * level)) as u32 }
    }

    pub fn parent(self) -> Self {
        SlotRange { level: self.level + 1, number: self.number >> FAN_BITS }
    }

    pub fn start(self) -> Element {
        (u64::from(self.number) << (FAN_BITS * self.level)) as Element
    }

    /// The first slot beyond the range, capped at `Element::MAX`, which no element has.
    pub fn end(self) -> Element {
        Element::try_from((u64::from(self.number) + 1) << (FAN_BITS * self.level)).unwrap_or(Element::MAX)
    }
}

/// A node of a trie, unless it is null, and those above it.
pub fn ancestors(store: &Store, nodes: ViewId, node: Element) -> impl Iterator<Item = Element> {
    let parent = move |&node: &Element| store.tables[nodes].next(IndexId::PRIMARY, &[node], NULL);
    std::iter::successors(Some(node), parent).take_while(|&node| node != NULL)
}

/// The last node on an element's path in a trie, or null.
pub fn leaf(store: &Store, leaves: ViewId, element: Element) -> Element {
    store.tables[leaves].weight(&[element]).small().map_or(NULL, |node| node as Element)
}

/// An [`AntiJoin`], ready to be read. An assignment has a place for each of its variables, and a blocker hides nothing
/// while one of its variables is null.
#[derive(Clone, Debug)]
pub struct AntiJoinReader {
    /// The candidates, with the columns of the key before that of the entry.
    pub list: IndexOrder,
    pub key_len: usize,
    pub entry: Var,
    pub blockers: Vec<Formula>,
    pub trees: Vec<TrieBlocker>,
    /// The skip pointers, as rows that [`pointer`](Self::pointer) makes.
    pub skips: ViewId,
    /// The sets of variables, other than nodes, that a pointer can have values for.
    pub unions: Vec<Vec<Var>>,
}

impl AntiJoinReader {
    pub fn new(antijoin: &AntiJoin, skips: ViewId, indexer: &mut Indexer<'_>) -> Self {
        AntiJoinReader {
            list: indexer.order_by(antijoin.list.view, |column| antijoin.list.args[column]).0,
            key_len: antijoin.key_len(),
            entry: antijoin.entry,
            blockers: antijoin.blockers.clone(),
            trees: antijoin.trees.clone(),
            skips,
            unions: antijoin.unions().into_iter().map(Vec::from_iter).collect(),
        }
    }

    /// The most entries that light blockers can hide together. A range with more is large.
    pub fn light_total(&self) -> usize {
        self.blockers.iter().map(|blocker| if blocker.as_lookup().is_some() { LIGHT } else { 1 }).sum()
    }

    /// An assignment of `args`, then the trie nodes at which their paths end, and then null for the entry.
    #[inline]
    pub fn assignment(&self, store: &Store, args: impl Iterator<Item = Element>) -> Tuple {
        let mut values: Tuple = args.collect();
        for tree in &self.trees {
            values.push(leaf(store, tree.leaves, values[tree.element.0]));
        }
        values.push(NULL);
        values
    }

    #[inline]
    fn is_hidden(&self, store: &Store, values: &[Element], steps: &mut Steps) -> bool {
        self.blockers.iter().any(|blocker| holds(blocker, store, values, steps))
            || self.trees.iter().any(|tree| {
                let reached = store.tables[tree.reached.view].lists(IndexId::PRIMARY).list(values[self.entry.0]);
                let mut path = ancestors(store, tree.nodes, values[tree.node.0]).inspect(|_| steps.tick());
                reached.len() > 0 && path.any(|node| reached.contains(node))
            })
    }

    /// The first entry of the key's list from `from` on that lies in `within`.
    #[inline]
    pub fn next_entry(&self, store: &Store, key: &[Element], from: Element, within: SlotRange) -> Option<Element> {
        self.list.table(store).next(self.list.index, key, from).filter(|&entry| entry < within.end())
    }

    /// The first such entry that no blocker hides. The pointers of `within` itself may be stale, and are not read.
    #[inline]
    pub fn first_free(
        &self,
        store: &Store,
        values: &mut [Element],
        mut from: Element,
        within: SlotRange,
        steps: &mut Steps,
    ) -> Option<Element> {
        let mut last_hidden = None;
        loop {
            steps.tick();
            let entry = self.next_entry(store, &values[..self.key_len], from, within)?;
            values[self.entry.0] = entry;
            if !self.is_hidden(store, values, steps) {
                return Some(entry);
            }
            from = entry + 1;
            if store.tables[self.skips].rows() > 0 {
                from = self.jump(store, values, last_hidden.replace(entry), within, steps).unwrap_or(from);
            }
        }
    }

    /// The end of the largest hidden range round the entry. Ranges round the entry `tried` are known not to be hidden.
    fn jump(
        &self,
        store: &Store,
        values: &[Element],
        tried: Option<Element>,
        within: SlotRange,
        steps: &mut Steps,
    ) -> Option<Element> {
        let (skips, key, entry) = (&store.tables[self.skips], &values[..self.key_len], values[self.entry.0]);
        steps.tick();
        skips.next(IndexId::PRIMARY, key, NULL)?;
        let ranges = (1..within.level).rev().map(|level| SlotRange::around(entry, level));
        let mut untried = ranges.filter(|range| tried.is_none_or(|tried| tried < range.start()));
        untried.find(|&range| self.skips(store, range, values, steps)).map(SlotRange::end)
    }

    /// Is there a pointer past this range for these values?
    pub fn skips(&self, store: &Store, range: SlotRange, values: &[Element], steps: &mut Steps) -> bool {
        let mut pointer: Tuple = values[..self.key_len].iter().copied().chain([range.level]).collect();
        self.has_pointer(store, &mut pointer, range.number, values, steps)
    }

    /// Does some pointer start with `prefix` and `next`, and have for each later variable its value or null? For a trie
    /// node, an ancestor will do.
    fn has_pointer(&self, store: &Store, prefix: &mut Tuple, next: u32, values: &[Element], steps: &mut Steps) -> bool {
        steps.tick();
        if store.tables[self.skips].next(IndexId::PRIMARY, prefix, next) != Some(next) {
            return false;
        }
        prefix.push(next);
        let var = Var(prefix.len() - 2);
        let mut goes_on = |value| self.has_pointer(store, prefix, value, values, steps);
        let is_found = var == self.entry
            || match self.trees.iter().find(|tree| tree.node == var) {
                Some(tree) => ancestors(store, tree.nodes, values[var.0]).any(&mut goes_on),
                None => values[var.0] != NULL && goes_on(values[var.0]),
            }
            || goes_on(NULL);
        prefix.pop();
        is_found
    }

    /// The row which says that these values hide a range.
    pub fn pointer(&self, range: SlotRange, values: &[Element]) -> Tuple {
        let (key, beyond) = values[..self.entry.0].split_at(self.key_len);
        key.iter().chain(&[range.level, range.number]).chain(beyond).copied().collect()
    }
}
