//! What the first row of a file says about its columns.

use hashbrown::HashSet;

use super::lines::excerpt;
use super::options::Loaded;
use super::records::Records;

/// What can follow the colon in a header of Neo4j's import format.
const NEO4J_TYPES: &str = "id start_id end_id label type ignore int long float double boolean byte short char string \
                           point date localtime time localdatetime datetime duration";

/// The names that mark the two ends of an edge, also with a suffix as in `from_bus` or `SourceId`.
const END_NAMES: [[&str; 2]; 6] =
    [["source", "target"], ["from", "to"], ["src", "dst"], ["start", "end"], ["node1", "node2"], ["id1", "id2"]];

/// A cell of a header, split if it is Neo4j's `name:TYPE`.
struct Heading<'a> {
    name: &'a str,
    /// Lower case, and without a group or parameters: `start_id` for `:START_ID(Person)`.
    neo4j_type: Option<String>,
}

impl<'a> Heading<'a> {
    fn new(cell: &'a str) -> Self {
        let typed = cell.split_once(':').and_then(|(name, rest)| {
            let word = rest.split(['(', '[', '{']).next()?.trim().to_lowercase();
            let known = NEO4J_TYPES.split(' ').any(|known| known == word);
            known.then(|| Heading { name: name.trim(), neo4j_type: Some(word) })
        });
        typed.unwrap_or(Heading { name: cell.trim(), neo4j_type: None })
    }
}

/// Names for the first `width` columns, distinct in any letter case.
pub fn column_names(header: &Records, width: usize, loaded: &mut Loaded) -> Vec<String> {
    let headings: Vec<Heading> = header.cells().take(width).map(Heading::new).collect();
    let written: Vec<String> = headings.iter().map(|heading| heading.name.to_lowercase()).collect();
    let mut taken = HashSet::new();
    let mut name = |column: usize, heading: &Heading| {
        let unusable = heading.name.is_empty() || written.iter().filter(|name| **name == written[column]).count() > 1;
        let wanted = heading.neo4j_type.as_deref().filter(|_| unusable).unwrap_or(heading.name);
        if !wanted.is_empty() && taken.insert(wanted.to_lowercase()) {
            return wanted.to_owned();
        }
        let mut made_up = format!("{}_{}", if wanted.is_empty() { "column" } else { wanted }, column + 1);
        while written.contains(&made_up.to_lowercase()) || !taken.insert(made_up.to_lowercase()) {
            made_up.push('_');
        }
        let message = format!("column {} has no name of its own, and is called {}", column + 1, excerpt(&made_up));
        loaded.notice(&header.place(), &message);
        made_up
    };
    headings.iter().enumerate().map(|(column, heading)| name(column, heading)).collect()
}

/// The columns that hold the ends of each edge, if the row names them.
pub fn end_columns(row: &Records) -> Option<[usize; 2]> {
    let find = |end: &str| {
        let with_suffix = |suffixed: bool| {
            row.cells().map(Heading::new).position(|heading| {
                let role = heading.neo4j_type.filter(|role| role.ends_with("_id"));
                let name = role.unwrap_or_else(|| heading.name.to_lowercase());
                name.strip_prefix(end).is_some_and(|suffix| {
                    let is_key = matches!(suffix.trim_start_matches(['_', ' ']), "id" | "node" | "nodeid" | "node_id");
                    suffix.is_empty() || is_key || suffixed && suffix.starts_with(['_', ' '])
                })
            })
        };
        // `start_date` and `end_date` are not the ends of an edge, so any other suffix counts only at the front.
        with_suffix(false).or_else(|| with_suffix(true).filter(|&column| column < 2))
    };
    END_NAMES.iter().find_map(|[from, to]| Some([find(from)?, find(to)?]))
}
