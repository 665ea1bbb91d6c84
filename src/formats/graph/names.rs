//! Whether vertices are called by their ids or by their labels.
//!
//! NetworkX and Pajek number the vertices as they write them, and keep the names that the user knows as labels.

use hashbrown::HashSet;

use crate::Result;
use crate::formats::{Lines, VertexNames, excerpt, malformed};

/// Says whether the labels are the names. `labelled` has the id and the label of those of the `count` vertices that
/// have one. With no `names`, they are if each vertex has its own, and a notice says so where it makes a difference.
pub fn names_by_label<'a, Id: AsRef<str>>(
    lines: &mut Lines,
    labelled: impl Iterator<Item = (Id, &'a str)>,
    count: u64,
    names: Option<VertexNames>,
) -> Result<bool> {
    if names == Some(VertexNames::Id) {
        return Ok(false);
    }
    let (mut labels, mut twice, mut differs) = (HashSet::new(), None, false);
    for (id, label) in labelled {
        differs |= id.as_ref() != label;
        twice = twice.or((!labels.insert(label)).then_some(label));
    }
    let obstacle = match twice {
        Some(label) => Some(format!("two have the label {}", excerpt(label))),
        None => ((labels.len() as u64) < count).then(|| "some have no label".to_owned()),
    };
    match (names, &obstacle) {
        (Some(_), Some(obstacle)) => {
            return Err(malformed(format!("the vertices cannot be called by their labels, since {obstacle}")));
        }
        (None, Some(obstacle)) if differs => lines.notice_file(&format!(
            "called the vertices by their ids, since {obstacle} (`label(id, value)` has the labels)"
        )),
        (None, None) if differs => {
            lines.notice_file("called the vertices by their labels, not by their ids (`--vertex-names` settles it)");
        }
        _ => {}
    }
    Ok(obstacle.is_none())
}
