//! The flags that settle how a file is read.

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use nearfar::formats::{DateOrder, DecimalMark, GraphFormat, IdSpaces, Quoting, ReadOptions, VertexNames};

use crate::terminal::progress;

#[derive(Args, Clone)]
pub struct FileOptions {
    /// The format of a graph file
    #[arg(long, value_name = "FORMAT")]
    graph_format: Option<Format>,

    /// The character between cells, or `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    separator: Option<char>,

    /// How a cell holds a separator, a quote or a line break
    #[arg(long, value_name = "STYLE")]
    quoting: Option<Style>,

    /// The encoding of text with no byte-order mark, such as windows-1251, shift_jis or utf-16le
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// Whether the first row names the columns
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,

    /// Whether lines that start with # or % are comments
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    comments: Option<bool>,

    /// Whether a row may leave out cells at its end, which are then null
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    short_rows: Option<bool>,

    /// Skip N lines at the top of each file
    #[arg(long, value_name = "N")]
    skip: Option<u64>,

    /// Keep only these columns of a table, by name or position; NEW=COLUMN renames one
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',')]
    columns: Vec<String>,

    /// The columns of an edge list that hold the ends of each edge, by name or position
    #[arg(long, value_name = "FROM,TO", value_parser = ends)]
    ends: Option<[String; 2]>,

    /// Whether Neo4j's id spaces keep their ids apart, as in Person:1
    #[arg(long, value_name = "HOW")]
    id_spaces: Option<Spaces>,

    /// What the vertices of a GML, GEXF or Pajek file are called by
    #[arg(long, value_name = "BY")]
    vertex_names: Option<Names>,

    /// A text that means null, as an empty cell does, such as '\N'; repeatable
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    null: Vec<String>,

    /// Load numbers with this decimal mark as plain decimals: 1.234,5 as 1234.5
    #[arg(long, value_name = "MARK")]
    decimal: Option<Mark>,

    /// Load dates in this order as YYYY-MM-DD
    #[arg(long, value_name = "ORDER")]
    dates: Option<Order>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    #[value(aliases = ["edgelist", "snap"])]
    Edges,
    #[value(aliases = ["apoc", "neo4j", "neptune"])]
    Csv,
    #[value(aliases = ["adjlist", "adjacency-list"])]
    Adjacency,
    #[value(alias = "adjacency-matrix")]
    Matrix,
    Konect,
    Mtx,
    Metis,
    Dimacs,
    Pace,
    Graphml,
    Gml,
    Gexf,
    Pajek,
    Tntp,
}

#[derive(Clone, Copy, ValueEnum)]
enum Style {
    Double,
    Backslash,
    Escapes,
    None,
}

#[derive(Clone, Copy, ValueEnum)]
enum Spaces {
    Apart,
    Merged,
}

#[derive(Clone, Copy, ValueEnum)]
enum Names {
    Id,
    Label,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Mark {
    Point,
    Comma,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Order {
    Dmy,
    Mdy,
}

impl From<Mark> for DecimalMark {
    fn from(mark: Mark) -> Self {
        match mark {
            Mark::Point => DecimalMark::Point,
            Mark::Comma => DecimalMark::Comma,
        }
    }
}

impl From<Order> for DateOrder {
    fn from(order: Order) -> Self {
        match order {
            Order::Dmy => DateOrder::DayFirst,
            Order::Mdy => DateOrder::MonthFirst,
        }
    }
}

fn separator(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().or(Err("expected one character, `tab` or `space`")),
    }
}

fn ends(text: &str) -> Result<[String; 2], &'static str> {
    let columns = Vec::from_iter(text.split(',').map(|column| column.trim().to_owned()));
    columns.try_into().or(Err("expected two columns, such as `from,to` or `2,3`"))
}

impl FileOptions {
    /// Takes from `other` each option that is not given here.
    pub fn or(self, other: FileOptions) -> FileOptions {
        let either = |own: Vec<String>, other| if own.is_empty() { other } else { own };
        FileOptions {
            graph_format: self.graph_format.or(other.graph_format),
            separator: self.separator.or(other.separator),
            quoting: self.quoting.or(other.quoting),
            encoding: self.encoding.or(other.encoding),
            header: self.header.or(other.header),
            comments: self.comments.or(other.comments),
            short_rows: self.short_rows.or(other.short_rows),
            skip: self.skip.or(other.skip),
            ends: self.ends.or(other.ends),
            id_spaces: self.id_spaces.or(other.id_spaces),
            vertex_names: self.vertex_names.or(other.vertex_names),
            decimal: self.decimal.or(other.decimal),
            dates: self.dates.or(other.dates),
            columns: either(self.columns, other.columns),
            null: either(self.null, other.null),
        }
    }

    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::new().progress(progress::loading).columns(&self.columns);
        options = self.separator.into_iter().fold(options, ReadOptions::separator);
        options = self.encoding.iter().fold(options, ReadOptions::encoding);
        options = self.header.into_iter().fold(options, ReadOptions::header);
        options = self.comments.into_iter().fold(options, ReadOptions::comments);
        options = self.short_rows.into_iter().fold(options, ReadOptions::short_rows);
        options = self.skip.into_iter().fold(options, ReadOptions::skip);
        options = self.null.iter().fold(options, ReadOptions::null);
        if let Some([from, to]) = &self.ends {
            options = options.ends(from, to);
        }
        if let Some(format) = self.graph_format {
            options = options.graph_format(match format {
                Format::Edges => GraphFormat::EdgeList,
                Format::Csv => GraphFormat::Delimited,
                Format::Konect => GraphFormat::Konect,
                Format::Mtx => GraphFormat::MatrixMarket,
                Format::Metis => GraphFormat::Metis,
                Format::Dimacs | Format::Pace => GraphFormat::Dimacs,
                Format::Graphml => GraphFormat::GraphMl,
                Format::Adjacency => GraphFormat::AdjacencyList,
                Format::Matrix => GraphFormat::AdjacencyMatrix,
                Format::Gml => GraphFormat::Gml,
                Format::Gexf => GraphFormat::Gexf,
                Format::Pajek => GraphFormat::Pajek,
                Format::Tntp => GraphFormat::Tntp,
            });
        }
        if let Some(style) = self.quoting {
            options = options.quoting(match style {
                Style::Double => Quoting::Double,
                Style::Backslash => Quoting::Backslash,
                Style::Escapes => Quoting::Escapes,
                Style::None => Quoting::None,
            });
        }
        if let Some(spaces) = self.id_spaces {
            options = options.id_spaces(match spaces {
                Spaces::Apart => IdSpaces::Apart,
                Spaces::Merged => IdSpaces::Merged,
            });
        }
        if let Some(names) = self.vertex_names {
            options = options.vertex_names(match names {
                Names::Id => VertexNames::Id,
                Names::Label => VertexNames::Label,
            });
        }
        options = self.decimal.into_iter().map(Into::into).fold(options, ReadOptions::decimal);
        self.dates.into_iter().map(Into::into).fold(options, ReadOptions::dates)
    }
}
