//! TNTP road networks: metadata such as `<NUMBER OF NODES> 24`, a header after `~`, then one directed link a row.

use crate::formats::graph::attributes::{AttributeId, Attributes, Owner, OwnerKind, plain_number};
use crate::formats::graph::numbered::{DeclaredCount, NumberedVertices};
use crate::formats::graph::sink::GraphSink;
use crate::formats::{Lines, ReadOptions, malformed, or_in_place};
use crate::{Result, Value};

/// The columns of a file that does not name them, and the names that older files have for some.
const COLUMNS: [(&str, &[&str]); 10] = [
    ("init_node", &["tail", "from", "from_node"]),
    ("term_node", &["head", "to", "to_node"]),
    ("capacity", &[]),
    ("length", &[]),
    ("free_flow_time", &["fftt", "ftime"]),
    ("b", &[]),
    ("power", &[]),
    ("speed", &["speed_limit"]),
    ("toll", &[]),
    ("link_type", &["type"]),
];

/// The key of a line of metadata in upper case, and its value.
fn metadata(line: &str) -> Option<(String, &str)> {
    let (key, value) = line.trim_start().strip_prefix('<')?.split_once('>')?;
    Some((key.trim().to_uppercase(), value.trim()))
}

pub fn is_start(line: &str) -> bool {
    metadata(line).is_some_and(|(key, _)| key.starts_with("NUMBER OF ") || key == "FIRST THRU NODE")
}

/// The cells of a row, which ends at a semicolon.
fn cells(line: &str) -> impl Iterator<Item = &str> {
    line.split(';').next().unwrap_or(line).split_whitespace()
}

/// The names in a header, without their units, if there is one for each of so many cells.
fn header_names(header: &str, width: usize) -> Option<Vec<String>> {
    let header = header.split(';').next()?;
    let name = |cell: &str| {
        let words = Vec::from_iter(cell.split('(').next().unwrap_or(cell).split_whitespace());
        let name = words.join("_").to_lowercase();
        COLUMNS.iter().find(|(_, older)| older.contains(&&*name)).map_or(name, |(usual, _)| (*usual).to_owned())
    };
    let by_tabs = Vec::from_iter(header.split('\t').map(name).filter(|name| !name.is_empty()));
    let by_spaces = Vec::from_iter(header.split_whitespace().map(name).filter(|name| !name.is_empty()));
    [by_tabs, by_spaces].into_iter().find(|names| names.len() == width)
}

/// Where the ends of a link are in a row, and the attribute of each other column.
struct LinkColumns {
    ends: [usize; 2],
    keys: Vec<Option<AttributeId>>,
}

impl LinkColumns {
    /// The current line is the first link.
    fn new(lines: &mut Lines, header: &str, attributes: &mut Attributes<'_>) -> Result<Self> {
        let width = cells(lines.line()).count().max(2);
        Attributes::check_count(width - 2)?;
        let names = header_names(header, width).unwrap_or_else(|| {
            if width > 2 && width != COLUMNS.len() {
                lines.notice(lines.number(), "no header names these columns, so they were taken in their usual order");
            }
            let usual =
                |column: usize| COLUMNS.get(column).map_or_else(|| format!("column_{}", column + 1), |it| it.0.into());
            (0..width).map(usual).collect()
        });
        let place = |end: usize| names.iter().position(|name| name == COLUMNS[end].0);
        let ends = place(0).zip(place(1)).map_or([0, 1], Into::into);
        let key = |(column, name): (usize, &String)| {
            (!ends.contains(&column)).then(|| attributes.named(OwnerKind::Edge, name)).transpose()
        };
        Ok(LinkColumns { ends, keys: names.iter().enumerate().map(key).collect::<Result<_>>()? })
    }
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines, options: &ReadOptions) -> Result<()> {
    let (mut nodes, mut links, mut header) = (None, None, String::new());
    while lines.advance_past(|_| false)? {
        if let Some(comment) = lines.line().trim_start().strip_prefix('~') {
            if cells(comment).nth(1).is_some() {
                comment.clone_into(&mut header);
            }
            continue;
        }
        let Some((key, value)) = metadata(lines.line()) else {
            lines.hold();
            break;
        };
        let count = || cells(value).next().and_then(|it| it.parse().ok()).ok_or_else(|| lines.expected("a number"));
        match &*key {
            "NUMBER OF NODES" => {
                nodes = Some(count().and_then(|it| NumberedVertices::check_count(lines, it).map(|()| it))?)
            }
            "NUMBER OF LINKS" => links = Some(DeclaredCount::new(lines, count()?, "link")),
            "TOTAL OD FLOW" => return Err(lines.blame(not_a_network())),
            _ => {}
        }
    }
    let mut attributes = Attributes::new(options);
    let read = read_links(sink, lines, &header, &mut attributes);
    let (found, [lowest, highest]) = read.map_err(|error| or_in_place(error, &lines.place(lines.number())))?;
    // Some networks keep the ids of the map that they came from, and then the number of nodes only counts them.
    if let Some(nodes) = nodes.filter(|&nodes| lowest > 0 && highest <= nodes) {
        NumberedVertices::declare(sink, lines, nodes)?;
    }
    if let Some(links) = links.filter(|links| links.count != found) {
        lines.notice(links.line, &links.difference(found));
    }
    attributes.finish(lines);
    Ok(())
}

/// Returns the number of links, and the lowest and the highest of their ends.
fn read_links(
    sink: &mut GraphSink<'_>,
    lines: &mut Lines,
    header: &str,
    attributes: &mut Attributes<'_>,
) -> Result<(u64, [u64; 2])> {
    let (mut columns, mut found, mut range) = (None, 0, [u64::MAX, 0]);
    while lines.advance_past(|line| line.starts_with('~') || cells(line).next().is_none())? {
        if lines.line().trim_start().starts_with("Origin") {
            return Err(not_a_network());
        }
        let LinkColumns { ends, keys } = match &columns {
            Some(columns) => columns,
            None => columns.insert(LinkColumns::new(lines, header, attributes)?),
        };
        let row = Vec::from_iter(cells(lines.line()).take(keys.len() + 1));
        let numbers = ends.map(|end| row.get(end).and_then(|cell| cell.parse::<u64>().ok()));
        let ([Some(from), Some(to)], true) = (numbers, row.len() == keys.len()) else {
            return Err(lines.expected(&format!("a link of {} cells, with two nodes by their numbers", keys.len())));
        };
        (found, range) = (found + 1, [range[0].min(from).min(to), range[1].max(from).max(to)]);
        let ends = [sink.vertex(Value::from(from))?, sink.vertex(Value::from(to))?];
        sink.edge(ends, false)?;
        for (cell, key) in row.into_iter().zip(keys).filter_map(|(cell, key)| Some((cell, (*key)?))) {
            attributes.add(sink, Owner::Edge { ends, is_undirected: false }, key, &plain_number(cell))?;
        }
    }
    Ok((found, range))
}

fn not_a_network() -> crate::Error {
    malformed("this is a table of trips, not a network").with_hint("the links are in the file that ends in `_net.tntp`")
}
