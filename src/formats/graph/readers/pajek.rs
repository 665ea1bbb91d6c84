//! Pajek: `*Vertices N` with a label for each, then sections of `*Arcs`, which are directed, and `*Edges`, which are
//! not. `*Arcslist`, `*Edgeslist` and `*Matrix` give many at a time.

use hashbrown::HashMap;

use super::pajek_lines::{PajekSection, PajekWords, SectionKind};
use crate::formats::graph::attributes::{Attributes, Owner, OwnerKind};
use crate::formats::graph::names::names_by_label;
use crate::formats::graph::numbered::NumberedVertices;
use crate::formats::graph::sink::GraphSink;
use crate::formats::graph::weights::Weights;
use crate::formats::rows::is_comment;
use crate::formats::spelling::is_float;
use crate::formats::{Lines, ReadOptions, malformed, or_in_place};
use crate::store::Element;
use crate::{Result, Value};

/// About the bytes that the line of a vertex takes while it waits, beside its text.
const VERTEX_BYTES: usize = 128;

struct Network<'a, 'b> {
    sink: &'a mut GraphSink<'b>,
    options: &'a ReadOptions,
    attributes: Attributes<'a>,
    weights: Weights,
    count: u64,
    /// In a two-mode network, the vertices of the first mode. They are the rows of a matrix, and the others its columns.
    first_mode: Option<u64>,
    /// The vertex of each number from 1, if labels are the names.
    named: Vec<Element>,
    by_label: HashMap<String, u64>,
    has_times: bool,
}

pub fn is_start(line: &str) -> bool {
    PajekSection::parse(line)
        .is_some_and(|section| matches!(section.kind, SectionKind::Network | SectionKind::Vertices))
}

/// Moves to the next line of the current section.
fn advance(lines: &mut Lines) -> Result<bool> {
    let has_line = lines.advance_past(is_comment)?;
    if has_line && PajekSection::is_start(lines.line()) {
        lines.hold();
        return Ok(false);
    }
    Ok(has_line)
}

pub fn read(sink: &mut GraphSink<'_>, lines: &mut Lines, options: &ReadOptions) -> Result<()> {
    lines.advance_past(|line| {
        is_comment(line) || PajekSection::parse(line).is_some_and(|it| it.kind == SectionKind::Network)
    })?;
    let sizes = PajekSection::parse(lines.line()).filter(|section| section.kind == SectionKind::Vertices);
    let Some((count, first_mode)) = sizes.and_then(|section| section.sizes()) else {
        return Err(lines.expected("`*Vertices` and their number").with_hint("`--graph-format` names another format"));
    };
    NumberedVertices::check_count(lines, count)?;
    let mut attributes = Attributes::new(options);
    attributes.reserve(Weights::RELATION);
    let (weights, named, by_label, has_times) = Default::default();
    let mut network = Network { sink, options, attributes, weights, count, first_mode, named, by_label, has_times };
    network.read_vertices(lines)?;
    network.read_sections(lines).map_err(|error| or_in_place(error, &lines.place(lines.number())))?;
    if network.has_times {
        lines.notice_file("ignored the times of this temporal network, and took all that exists at any time");
    }
    network.attributes.finish(lines);
    Ok(())
}

impl Network<'_, '_> {
    fn read_vertices(&mut self, lines: &mut Lines) -> Result<()> {
        let (mut listed, mut bytes) = (Vec::new(), 0);
        while advance(lines)? {
            let mut words = PajekWords::new(lines.line());
            let number = words.next().and_then(|word| word.parse().ok()).filter(|it| (1..=self.count).contains(it));
            let number = number.ok_or_else(|| lines.expected(&format!("a vertex from 1 to {}", self.count)))?;
            let label = words.next().unwrap_or_default().into_owned();
            bytes += VERTEX_BYTES + 2 * lines.line().len();
            if listed.len() == listed.capacity() {
                self.sink.bulk.admit(2 * bytes).map_err(|error| lines.blame(error))?;
            }
            listed.push((number, lines.number(), label, words.rest().to_owned()));
        }
        listed.sort_unstable();
        if let Some([_, (number, line, ..)]) = listed.array_windows().find(|[left, right]| left.0 == right.0) {
            return Err(malformed(format!("vertex {number} is listed twice")).in_place(lines.place(*line)));
        }
        let labelled = listed.iter().filter(|it| !it.2.is_empty()).map(|it| (it.0.to_string(), &it.2[..]));
        if names_by_label(lines, labelled, self.count, self.options.vertex_names)? {
            self.named = listed.iter().map(|it| self.sink.vertex(it.2[..].into())).collect::<Result<_>>()?;
        } else {
            (1..=self.count).try_for_each(|number| self.vertex(number).map(drop))?;
        }
        for (number, _, label, rest) in listed {
            let (node, key) = (Owner::Node(self.vertex(number)?), self.attributes.named(OwnerKind::Node, "label")?);
            self.attributes.add(self.sink, node, key, &label)?;
            self.add_properties(node, PajekWords::new(&rest))?;
            if !is_float(&label) {
                self.by_label.insert(label, number);
            }
        }
        Ok(())
    }

    fn vertex(&mut self, number: u64) -> Result<Element> {
        self.named.get(number as usize - 1).copied().map_or_else(|| self.sink.vertex(Value::from(number)), Ok)
    }

    /// The vertex that a word gives by its number, or else by its label.
    fn end(&mut self, lines: &Lines, word: Option<&str>) -> Result<Element> {
        let number = word.and_then(|word| word.parse().ok().or_else(|| self.by_label.get(word).copied()));
        match number.filter(|number| (1..=self.count).contains(number)) {
            Some(number) => self.vertex(number),
            None => Err(lines.expected(&format!("vertices from 1 to {}", self.count))),
        }
    }

    fn add_properties(&mut self, owner: Owner, words: PajekWords<'_>) -> Result<()> {
        self.has_times |= words.has_times();
        for (name, value) in words.properties() {
            let key = self.attributes.named(owner.kind(), if name == "l" { "label" } else { &name })?;
            self.attributes.add(self.sink, owner, key, &value)?;
        }
        Ok(())
    }

    fn read_sections(&mut self, lines: &mut Lines) -> Result<()> {
        let mut is_past_network = false;
        while lines.advance_past(is_comment)? {
            let line = lines.line().to_owned();
            let section =
                PajekSection::parse(&line).ok_or_else(|| lines.expected("a section such as `*Arcs` or `*Edges`"))?;
            let relation = section.relation().map(|name| self.attributes.element(self.sink, &name)).transpose()?;
            match section.kind {
                SectionKind::Pairs { is_undirected } => self.read_pairs(lines, is_undirected, relation)?,
                SectionKind::Lists { is_undirected } => self.read_lists(lines, is_undirected, relation)?,
                SectionKind::Matrix => self.read_matrix(lines, relation)?,
                SectionKind::Network => return Err(malformed("the file has a second network")),
                SectionKind::Vertices if !is_past_network => return Err(malformed("the file has a second network")),
                SectionKind::Vertices | SectionKind::Other => {
                    if !std::mem::replace(&mut is_past_network, true) {
                        lines.notice(
                            lines.number(),
                            "ignored this section and any other that is no part of the network",
                        );
                    }
                    while advance(lines)? {}
                }
            }
        }
        Ok(())
    }

    /// `relation` names the kind of an edge, in a network that has several.
    fn add_edge(
        &mut self,
        edge: ([Element; 2], bool),
        weight: Option<&str>,
        relation: Option<Element>,
    ) -> Result<Owner> {
        let (ends, is_undirected) = (GraphSink::oriented(edge.0, edge.1), edge.1);
        self.weights.add_edge(self.sink, ends, is_undirected, weight, self.options)?;
        let owner = Owner::Edge { ends, is_undirected };
        if let Some(relation) = relation {
            let key = self.attributes.named(OwnerKind::Edge, "relation")?;
            self.attributes.add_element(self.sink, owner, key, relation)?;
        }
        Ok(owner)
    }

    fn read_pairs(&mut self, lines: &mut Lines, is_undirected: bool, relation: Option<Element>) -> Result<()> {
        while advance(lines)? {
            let mut words = PajekWords::new(lines.line());
            let own = words.next_if(|word| word.strip_suffix(':').is_some_and(is_float));
            let ends = [self.end(lines, words.next().as_deref())?, self.end(lines, words.next().as_deref())?];
            let weight = words.next_if(|word| word.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)));
            let own = own.map(|own| self.attributes.element(self.sink, own.trim_end_matches(':'))).transpose()?;
            let relation = own.or(relation);
            let edge = self.add_edge((ends, is_undirected), weight.as_deref(), relation)?;
            self.add_properties(edge, words)?;
        }
        Ok(())
    }

    fn read_lists(&mut self, lines: &mut Lines, is_undirected: bool, relation: Option<Element>) -> Result<()> {
        while advance(lines)? {
            let mut words = PajekWords::new(lines.line());
            let from = self.end(lines, words.next().as_deref())?;
            for word in words {
                let to = self.end(lines, Some(&word))?;
                self.add_edge(([from, to], is_undirected), None, relation)?;
            }
        }
        Ok(())
    }

    /// The rows of a matrix may go on over several lines.
    fn read_matrix(&mut self, lines: &mut Lines, relation: Option<Element>) -> Result<()> {
        let (rows, skipped) = self.first_mode.map_or((self.count, 0), |first| (first, first));
        let (columns, line, mut found) = (self.count - skipped, lines.number(), 0);
        while advance(lines)? {
            for word in lines.line().split_whitespace() {
                let value: f64 = word.parse().map_err(|_| lines.expected("numbers"))?;
                if value != 0.0 && found < rows * columns {
                    let ends = [self.vertex(found / columns + 1)?, self.vertex(skipped + found % columns + 1)?];
                    self.add_edge((ends, skipped > 0), (value != 1.0).then_some(word), relation)?;
                }
                found += 1;
            }
        }
        if found != rows * columns {
            let message = format!("this matrix has {found} numbers, but {rows} rows and {columns} columns");
            return Err(malformed(message).in_place(lines.place(line)));
        }
        Ok(())
    }
}
