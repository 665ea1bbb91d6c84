//! Neo4j's id spaces, as in `:START_ID(Person),:END_ID(Film)`: person 1 and film 1 are two nodes.
//!
//! Vertices keep their ids as written, so that they join with tables and with other files. That is right only while
//! the spaces share no id, which is therefore checked.

use hashbrown::HashMap;

use crate::Result;
use crate::formats::graph::sink::GraphSink;
use crate::formats::rows::{Heading, RowCells, RowReader};
use crate::formats::{IdSpaces, Lines, ReadOptions, excerpt, malformed};

/// About the bytes that remembering an id takes, beside its text.
const ID_BYTES: usize = 64;

const REMEDY: &str =
    "`--id-spaces apart` puts the space before each id, and `--id-spaces merged` takes such ids as one vertex";

/// What goes before each id of the column with this heading, such as `Person:`.
pub fn prefix(heading: &str, options: &ReadOptions) -> String {
    let space = Heading::new(heading).id_space.filter(|_| options.id_spaces == Some(IdSpaces::Apart));
    space.map_or_else(String::new, |space| format!("{space}:"))
}

/// Looks for ids that occur at both ends, where the ends are in different spaces.
pub struct SharedIds {
    spaces: String,
    /// The ends at which each id has been.
    seen: HashMap<String, [bool; 2]>,
    bytes: usize,
    first: Option<(u64, String)>,
}

impl SharedIds {
    pub fn new(header: &RowCells, ends: [usize; 2], options: &ReadOptions) -> Option<Self> {
        let [from, to] = ends.map(|end| Heading::new(header.get(end)).id_space);
        let name = |space: Option<&str>| space.map_or_else(|| "the global one".to_owned(), excerpt);
        let spaces = format!("the id spaces {} and {}", name(from), name(to));
        (from != to && options.id_spaces.is_none()).then(|| SharedIds {
            spaces,
            seen: HashMap::new(),
            bytes: 0,
            first: None,
        })
    }

    /// Refuses the file once the spaces plainly count on their own: an edge would be a loop, or a second id is shared.
    pub fn see(&mut self, sink: &mut GraphSink<'_>, row: &RowReader<'_>, ends: [&str; 2]) -> Result<()> {
        for (side, id) in ends.into_iter().enumerate().filter(|(_, id)| !id.is_empty()) {
            if self.seen.len() == self.seen.capacity() {
                sink.bulk.admit(2 * self.bytes)?;
            }
            let sides = self.seen.entry_ref(id).or_insert_with(|| {
                self.bytes += ID_BYTES + id.len();
                [false; 2]
            });
            let is_newly_shared = !std::mem::replace(&mut sides[side], true) && sides[1 - side];
            if ends[0] == ends[1] || is_newly_shared && self.first.replace((row.first_line, excerpt(id))).is_some() {
                let message = format!("the id {} is in both {}, where it means two nodes", excerpt(id), self.spaces);
                return Err(row.blame(malformed(message).with_hint(REMEDY)));
            }
        }
        Ok(())
    }

    pub fn finish(self, lines: &mut Lines) {
        if let Some((line, id)) = self.first {
            lines.notice(
                line,
                &format!("took the id {id} as one vertex, though it is in both {} ({REMEDY})", self.spaces),
            );
        }
    }
}
