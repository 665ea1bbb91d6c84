//! What the cells of a header mean: names of columns, and the ends of an edge.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::split::RowCells;
use crate::error::{Error, ErrorKind, Result, counted, unknown};
use crate::formats::excerpt;

/// What can follow the colon in a header of Neo4j's import format.
const NEO4J_TYPES: &str = "id start_id end_id label type ignore int long float double boolean byte short char string \
                           point date localtime time localdatetime datetime duration";

/// The names that mark the two ends of an edge, also with a suffix as in `from_bus` or `SourceId`.
const END_NAMES: &str = "source,target from,to src,dst start,end node1,node2 id1,id2 _start,_end ~from,~to";

/// Words that are far more often the name of a column than a value, also at the end as in `stop_id`.
const USUAL_NAMES: &str = "id ids key code name names title label type kind value node nodes vertex vertices source \
                           target from to weight user person city country category tag description text email url \
                           parent child";

/// A cell of a header, split if it is Neo4j's `name:TYPE`.
pub struct Heading<'a> {
    /// A query cannot spell a line break, so each is a space here.
    pub name: Cow<'a, str>,
    /// Lower case, and without a group or parameters: `start_id` for `:START_ID(Person)`.
    pub neo4j_type: Option<String>,
    /// The group in which an id is unique: `Person` for `:START_ID(Person)`.
    pub id_space: Option<&'a str>,
}

impl<'a> Heading<'a> {
    pub fn new(cell: &'a str) -> Self {
        // Some programs write their header as a comment.
        let word = cell.strip_prefix('#').map(str::trim_start);
        let cell = word.filter(|word| word.starts_with(char::is_alphabetic) && !word.contains(' ')).unwrap_or(cell);
        let typed = cell.split_once(':').and_then(|(name, rest)| {
            let word = rest.split(['(', '[', '{']).next()?.trim().to_lowercase();
            let group = rest.split_once('(').and_then(|(_, group)| Some(group.split_once(')')?.0.trim()));
            let id_space = group.filter(|group| word.ends_with("id") && !group.is_empty());
            let known = NEO4J_TYPES.split(' ').any(|known| known == word);
            known.then(|| Heading { name: on_one_line(name), neo4j_type: Some(word), id_space })
        });
        typed.unwrap_or_else(|| Heading { name: on_one_line(cell), neo4j_type: None, id_space: None })
    }
}

fn on_one_line(name: &str) -> Cow<'_, str> {
    if !name.contains(['\n', '\r']) {
        return name.trim().into();
    }
    Vec::from_iter(name.split(['\n', '\r']).map(str::trim).filter(|part| !part.is_empty())).join(" ").into()
}

/// Names for the first `width` columns, distinct in any letter case. `notice` is told of each that is made up.
pub fn column_names(header: &RowCells, width: usize, mut notice: impl FnMut(&str)) -> Vec<String> {
    let headings: Vec<Heading> = header.iter().take(width).map(Heading::new).collect();
    let written: Vec<String> = headings.iter().map(|heading| heading.name.to_lowercase()).collect();
    let mut taken = HashSet::new();
    let mut name = |column: usize, heading: &Heading| {
        let unusable = heading.name.is_empty() || written.iter().filter(|name| **name == written[column]).count() > 1;
        let wanted = heading.neo4j_type.as_deref().filter(|_| unusable).unwrap_or(&heading.name);
        if !wanted.is_empty() && taken.insert(wanted.to_lowercase()) {
            return wanted.to_owned();
        }
        let mut made_up = format!("{}_{}", if wanted.is_empty() { "column" } else { wanted }, column + 1);
        while written.contains(&made_up.to_lowercase()) || !taken.insert(made_up.to_lowercase()) {
            made_up.push('_');
        }
        notice(&format!("column {} has no name of its own, and is called {}", column + 1, excerpt(&made_up)));
        made_up
    };
    headings.iter().enumerate().map(|(column, heading)| name(column, heading)).collect()
}

/// The columns that hold the ends of each edge, if the row names them. Of several pairs it is the leftmost.
pub fn end_columns(row: &RowCells) -> Option<[usize; 2]> {
    end_pairs(row).min_by_key(|&[from, to]| from.min(to))
}

/// Could the ends be elsewhere? `start` and `end` often bound a period, and so may `from` and `to` after two keys.
pub fn ends_are_in_doubt(row: &RowCells, [from, to]: [usize; 2]) -> bool {
    let is_called = |name: &str| Heading::new(row.get(from)).name.eq_ignore_ascii_case(name);
    end_pairs(row).count() > 1 || is_called("start") && from.max(to) > 1 || is_called("from") && from.max(to) > 2
}

fn end_pairs(row: &RowCells) -> impl Iterator<Item = [usize; 2]> {
    // The first column is an index if it has no name.
    let front = 2 + usize::from(row.get(0).is_empty());
    let find = move |end: &str| {
        let with_suffix = |suffixed: bool| {
            row.iter().map(Heading::new).position(|heading| {
                let role = heading.neo4j_type.filter(|role| role.ends_with("_id"));
                let name = role.unwrap_or_else(|| heading.name.to_lowercase());
                name.strip_prefix(end).is_some_and(|suffix| {
                    let is_key = matches!(suffix.trim_start_matches(['_', ' ']), "id" | "node" | "nodeid" | "node_id");
                    suffix.is_empty() || is_key || suffixed && suffix.starts_with(['_', ' '])
                })
            })
        };
        // `start_date` and `end_date` are not the ends of an edge, so any other suffix counts only at the front.
        with_suffix(false).or_else(|| with_suffix(true).filter(|&column| column < front))
    };
    let pairs = END_NAMES.split(' ').filter_map(|pair| pair.split_once(','));
    pairs.filter_map(move |(from, to)| Some([find(from)?, find(to)?]))
}

/// Is this cell, whatever is below it, most likely the name of a column?
pub fn is_usual_name(cell: &str) -> bool {
    let Heading { name, neo4j_type, .. } = Heading::new(cell);
    let last = name.rsplit(['_', '.', '~']).next().unwrap_or(&name);
    let is_listed = USUAL_NAMES.split(' ').any(|usual| usual.eq_ignore_ascii_case(last));
    neo4j_type.is_some() || is_listed || name.ends_with("Id")
}

/// The column that a user means, by its name in any letter case or else by its position from 1.
pub fn find_column(wanted: &str, header: Option<&RowCells>, width: usize) -> Result<usize> {
    let (lower, cells) = (wanted.to_lowercase(), || header.into_iter().flat_map(|header| header.iter()));
    let is_called = |cell: &str| {
        let Heading { name, neo4j_type, .. } = Heading::new(cell);
        name.to_lowercase() == lower || cell.to_lowercase() == lower || neo4j_type.is_some_and(|role| role == lower)
    };
    let absent = |message| Error::new(ErrorKind::Unknown, message);
    match (cells().position(is_called), wanted.parse::<usize>()) {
        (Some(column), _) => Ok(column),
        (None, Ok(position)) if (1..=width).contains(&position) => Ok(position - 1),
        (None, Ok(position)) => Err(absent(format!("there is no column {position} in {}", counted(width, "column")))),
        (None, Err(_)) if header.is_none() => Err(absent(format!("there is no header to have the column `{wanted}`"))
            .with_hint("give positions from 1, such as `2`, or `id=2` to name the column of a table")),
        (None, Err(_)) => Err(unknown("column", wanted, cells())),
    }
}
