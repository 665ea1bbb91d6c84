//! The exports of graph databases in which rows are nodes: APOC's single file, which has the relationships too, and the
//! node files of Neo4j and Neptune. Each property becomes a relation.

use super::id_spaces;
use crate::Result;
use crate::formats::graph::attributes::{AttributeId, Attributes, Owner, OwnerKind};
use crate::formats::graph::sink::GraphSink;
use crate::formats::rows::{Dialect, FileHead, Heading, RowReader, WidthCheck, end_columns};
use crate::formats::{Lines, ReadOptions};

/// Where the parts of a node and of a relationship are in a row.
pub struct Columns {
    id: usize,
    labels: Option<usize>,
    ends: Option<[usize; 2]>,
    /// For each column, the name of its property if it is one.
    properties: Vec<Option<String>>,
}

impl Columns {
    /// The columns, if the first row is the header of such a file.
    pub fn find(head: &FileHead, options: &ReadOptions) -> Option<Self> {
        let is_open = options.ends.is_none() && options.header != Some(false) && head.dialect() != Dialect::Spaced;
        let header = &head.rows.first().filter(|_| is_open)?.cells;
        let headings = Vec::from_iter(header.iter().map(Heading::new));
        let named = |name: &str| headings.iter().position(|heading| heading.name.eq_ignore_ascii_case(name));
        let typed = |role: &str| headings.iter().position(|heading| heading.neo4j_type.as_deref() == Some(role));
        let (id, labels, ends) = match (named("_id"), named("_labels"), named("_start").zip(named("_end"))) {
            (Some(id), Some(labels), ends) => (id, Some(labels), ends.map(Into::into)),
            _ if end_columns(header).is_some() => return None,
            _ => (named("~id").or_else(|| typed("id"))?, named("~label").or_else(|| typed("label")), None),
        };
        let property = |(column, heading): (usize, &Heading)| match &*heading.name.to_lowercase() {
            _ if Some(column) == labels => Some("labels".to_owned()),
            _ if column == id || heading.neo4j_type.as_deref() == Some("ignore") => None,
            "" | "_start" | "_end" => None,
            "_type" => Some("type".to_owned()),
            _ => Some(heading.name.to_string()),
        };
        Some(Columns { id, labels, ends, properties: headings.iter().enumerate().map(property).collect() })
    }

    /// The node or the relationship of a row.
    fn owner(&self, sink: &mut GraphSink<'_>, row: &RowReader<'_>, prefix: &str) -> Result<Owner> {
        match self.ends.map_or([""; 2], |ends| ends.map(|end| row.cell(end))) {
            ["", ""] if row.cell(self.id).is_empty() => Err(row.expected("the id of a node")),
            ["", ""] => Ok(Owner::Node(sink.vertex([prefix, row.cell(self.id)].concat()[..].into())?)),
            ["", _] | [_, ""] => Err(row.expected("the two ends of an edge")),
            [from, to] => {
                let ends = [sink.vertex(from.into())?, sink.vertex(to.into())?];
                sink.edge(ends, false).map(|()| Owner::Edge { ends, is_undirected: false })
            }
        }
    }
}

pub fn read(
    sink: &mut GraphSink<'_>,
    lines: &mut Lines,
    head: &FileHead,
    columns: &Columns,
    options: &ReadOptions,
) -> Result<()> {
    if columns.ends.is_none() {
        lines.notice(
            head.rows[0].line,
            "took each row as a node, with its properties (`--ends` takes the rows as edges)",
        );
    }
    let prefix = id_spaces::prefix(head.rows[0].cells.get(columns.id), options);
    let (mut attributes, mut widths) = (Attributes::new(options), WidthCheck::new(head, true, options));
    // For each column, its attribute for nodes and for edges.
    let mut keys: Vec<[Option<AttributeId>; 2]> = vec![[None; 2]; columns.properties.len()];
    let mut rows = head.every_row(lines, true)?;
    while rows.advance()? {
        widths.check(&rows)?;
        let mut add_row = || {
            let owner = columns.owner(sink, &rows, &prefix)?;
            for (column, (cell, name)) in rows.cells.iter().zip(&columns.properties).enumerate() {
                let Some(name) = name.as_ref().filter(|_| !cell.is_empty()) else { continue };
                let key = match &mut keys[column][usize::from(owner.kind() == OwnerKind::Edge)] {
                    Some(key) => *key,
                    unknown => *unknown.insert(attributes.named(owner.kind(), name)?),
                };
                let is_mark = |character| Some(column) == columns.labels && matches!(character, ':' | ';');
                cell.split(is_mark).try_for_each(|value| attributes.add(sink, owner, key, value))?;
            }
            Ok(())
        };
        add_row().map_err(|error| rows.blame(error))?;
    }
    rows.finish();
    attributes.finish(lines);
    widths.finish(lines)
}
