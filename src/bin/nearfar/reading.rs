//! The options that settle how files are read.

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use nearfar::formats::{DateOrder, DecimalMark, GraphFormat, ReadOptions};

use crate::terminal::progress;

#[derive(Args)]
#[command(next_help_heading = "Reading files (each is worked out from the file unless given)")]
pub struct Reading {
    /// The format of a graph file
    #[arg(long, value_name = "FORMAT")]
    graph_format: Option<Format>,

    /// The character between cells, or `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    separator: Option<char>,

    /// The encoding of text with no byte-order mark, such as windows-1251, shift_jis or utf-16le
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// Whether the first row names the columns
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,

    /// Skip N lines at the top of each file
    #[arg(long, value_name = "N")]
    skip: Option<u64>,

    /// Keep only these columns of a table, by name or position; NEW=COLUMN renames one
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',', requires = "table")]
    columns: Vec<String>,

    /// The columns of an edge list that hold the ends of each edge, by name or position
    #[arg(long, value_name = "FROM,TO", value_parser = ends)]
    ends: Option<[String; 2]>,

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
    Csv,
    Konect,
    Mtx,
    Metis,
    Dimacs,
    Pace,
    Graphml,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    Point,
    Comma,
}

#[derive(Clone, Copy, ValueEnum)]
enum Order {
    Dmy,
    Mdy,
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

impl Reading {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::new().progress(progress::loading).columns(&self.columns);
        options = self.separator.into_iter().fold(options, ReadOptions::separator);
        options = self.encoding.iter().fold(options, ReadOptions::encoding);
        options = self.header.into_iter().fold(options, ReadOptions::header);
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
            });
        }
        if let Some(mark) = self.decimal {
            options = options.decimal(match mark {
                Mark::Point => DecimalMark::Point,
                Mark::Comma => DecimalMark::Comma,
            });
        }
        if let Some(order) = self.dates {
            options = options.dates(match order {
                Order::Dmy => DateOrder::DayFirst,
                Order::Mdy => DateOrder::MonthFirst,
            });
        }
        options
    }
}
