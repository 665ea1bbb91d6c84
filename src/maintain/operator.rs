//! The views that are found by a search, and take marks where others take changes.

use super::antijoin::{Blocked, Covers, Edit, SearchContext};
use super::delta::{Change, Deltas};
use super::maintainer::Node;
use super::trie::TrieKeeper;
use super::writer::State;
use crate::Result;
use crate::join::Flow;
use crate::store::{Element, NULL, PerView, Store, Weight};

/// What the rows queued for a view mean.
#[derive(Default)]
pub enum Upkeep {
    /// They are changes to its weights.
    #[default]
    Add,
    /// They mark the entries of its anti-join round which pointers are to be repaired.
    Repair(Box<Covers>),
    /// They mark entries likewise, whose keys are to be listed again.
    Relist(Box<Covers>, Blocked),
    /// Each marks an element whose keys changed, or after a null, an entry.
    Trie(Box<TrieKeeper>),
}

/// Brings one such view up to date.
pub struct Editor<'a> {
    pub state: &'a mut State,
    pub nodes: &'a PerView<Node>,
    pub store: &'a mut Store,
    pub edits: Vec<Edit>,
}

impl Editor<'_> {
    pub fn run(&mut self, upkeep: &Upkeep, marks: &mut Deltas) -> Result<()> {
        match upkeep {
            Upkeep::Add => Ok(()),
            Upkeep::Repair(covers) if !covers.needs_pointers(self.store) => Ok(()),
            Upkeep::Repair(covers) => self.each_list(covers, marks, |editor, key, entries| {
                if !covers.may_have_pointers(key, &mut editor.search().0) {
                    return Ok(());
                }
                let mut repair = covers.repair(key, entries.iter().copied());
                while !repair.is_done() {
                    editor.edit(|search, edits| repair.next_level(search, edits))?;
                }
                Ok(())
            }),
            Upkeep::Relist(covers, blocked) => self.each_list(covers, marks, |editor, key, entries| {
                editor.edit(|search, edits| covers.relist(*blocked, key, entries, search, edits))
            }),
            Upkeep::Trie(keeper) => self.replant(keeper, marks),
        }
    }

    /// Visits each key that the marks point to, with its marked entries in order.
    fn each_list(
        &mut self,
        covers: &Covers,
        marks: &mut Deltas,
        mut visit: impl FnMut(&mut Self, &[Element], &[Element]) -> Result<()>,
    ) -> Result<()> {
        marks.consolidate();
        let (mut dirty, mut entries) =
            (std::mem::take(&mut self.state.lists), smallvec::SmallVec::<[Element; 32]>::new());
        covers.dirty_lists(marks, &mut dirty, &mut self.search().0);
        let mut rows = dirty.iter().filter_map(|(mark, _)| mark.split_last()).peekable();
        while let Some((&entry, key)) = rows.next() {
            entries.push(entry);
            if rows.peek().is_none_or(|(_, next)| *next != key) {
                visit(self, key, &entries)?;
                entries.clear();
            }
        }
        drop(rows);
        dirty.clear();
        self.state.lists = dirty;
        Ok(())
    }

    /// Entries come first, so that the nodes there are right before others are added.
    fn replant(&mut self, keeper: &TrieKeeper, marks: &mut Deltas) -> Result<()> {
        let mut left = Vec::new();
        marks.consolidate();
        for (mark, _) in marks.iter() {
            let mut is_placed = false;
            while !is_placed {
                let steps = &mut self.state.workspace.steps;
                is_placed = mark[0] == NULL;
                match mark[0] {
                    NULL => keeper.place_entry(self.store, mark[1], steps, &mut self.edits),
                    element => is_placed = keeper.place_element(self.store, element, steps, &mut self.edits, &mut left),
                }
                self.apply()?;
            }
        }
        left.into_iter().try_for_each(|node| {
            keeper.prune(self.store, node, &mut self.edits);
            self.apply()
        })
    }

    fn search(&mut self) -> (SearchContext<'_>, &mut Vec<Edit>) {
        let workspace = &mut self.state.workspace;
        (SearchContext { store: self.store, steps: &mut workspace.steps, room: workspace.room }, &mut self.edits)
    }

    fn edit(&mut self, find: impl FnOnce(&mut SearchContext<'_>, &mut Vec<Edit>) -> Flow) -> Result<()> {
        let (mut search, edits) = self.search();
        let flow = find(&mut search, edits);
        self.state.within_room(flow)?;
        self.apply()
    }

    fn apply(&mut self) -> Result<()> {
        for Edit { view, row, weight } in self.edits.drain(..) {
            let (old, new) = (&self.store.tables[view].weight(&row), &Weight::Small(weight.into()));
            self.state.write(&self.nodes[view], self.store, view, Change { row: &row, mirror: None, old, new })?;
        }
        Ok(())
    }
}
