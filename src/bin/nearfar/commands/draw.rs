//! `nearfar draw`: a picture of a neighbourhood, or of the commonest types.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum, value_parser};
use nearfar::limits::RADIUS;
use nearfar::{Database, Query};

use super::query::Tuple;
use super::query::definition;
use crate::context::Context;
use crate::data::Data;
use crate::failure::{self, Failure, Outcome, refusal, unwritable};
use crate::output::Replacement;
use crate::picture::{self, Dot, Extent, Picture, Subject, Svg};

/// Laying out takes time with the cube of the number of nodes.
const MOST_NODES: i64 = 500;

const MOST_TYPES: i64 = 100;

/// The arguments that can give something to draw.
const SUBJECTS: [&str; 6] = ["around", "gallery", "queries", "files", "db", "snapshot"];

const USAGE: &str = "nearfar draw [OPTIONS] <--around A,B | QUERY [--answer A,B] | --gallery [N]>";

const EXAMPLE: &str = "Examples:
  nearfar draw --graph roads.txt --table blue.csv --around 17 -o near.svg
  nearfar draw --graph roads.txt 'two(x, y) := dist(x, y) = 2' -o answer.svg
  nearfar draw --graph roads.txt --gallery -o types.svg";

/// Draws the neighbourhood of an element or an answer, or the commonest neighbourhood types
#[derive(Args)]
#[command(after_help = EXAMPLE, override_usage = USAGE)]
#[command(group = ArgGroup::new("anything").args(SUBJECTS).required(true).multiple(true))]
pub struct Arguments {
    /// A definition. The first answer of the last is drawn, and others with one variable serve as colours
    #[arg(value_name = "QUERY", value_parser = definition)]
    queries: Vec<String>,

    /// Draw these values of the last query's variables, with the witnesses and paths that `why` gives
    #[arg(long, group = "subject", value_name = "A,B", allow_hyphen_values = true)]
    answer: Option<Tuple>,

    /// Draw what is near these elements
    #[arg(long, group = "subject", value_name = "A,B", allow_hyphen_values = true)]
    around: Option<Tuple>,

    /// Draw the N commonest types [default: 12]
    #[arg(long, group = "subject", value_name = "N", num_args = 0..=1, default_missing_value = "12")]
    #[arg(value_parser = value_parser!(u16).range(1..=MOST_TYPES), conflicts_with_all = ["queries", "over", "limit"])]
    gallery: Option<u16>,

    /// How many steps to go [default: 2; for a gallery, that of --types or else 1]
    #[arg(long, value_name = "R", value_parser = value_parser!(u32).range(..=RADIUS as i64))]
    radius: Option<u32>,

    /// The relations to follow [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    over: Vec<String>,

    /// Draw N nodes at most, the nearest first
    #[arg(long, value_name = "N", default_value_t = 60, value_parser = value_parser!(u16).range(1..=MOST_NODES))]
    limit: u16,

    /// Write to this file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The language of the picture [default: as the file's extension, else svg]
    #[arg(long)]
    format: Option<Format>,

    #[command(flatten)]
    pub data: Data,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A finished picture, for a browser
    Svg,
    /// A graph for Graphviz to lay out
    Dot,
}

impl Arguments {
    fn format(&self) -> Outcome<Format> {
        let extension = self.output.as_ref().and_then(|path| path.extension()).map(|it| it.to_ascii_lowercase());
        let usage = |message: &str| Err(Failure::Usage(message.into()));
        match (self.format, extension.as_ref().and_then(|it| it.to_str())) {
            (Some(format), _) => Ok(format),
            (_, Some("dot" | "gv")) => Ok(Format::Dot),
            (_, Some("svg")) => Ok(Format::Svg),
            (_, Some(_)) => usage("a picture is SVG or DOT: end the file's name in .svg or .dot, or give `--format`"),
            _ if self.output.is_none() && io::stdout().is_terminal() => {
                usage("a terminal cannot show the picture: give `-o picture.svg`, or `--format` to see its text")
            }
            _ => Ok(Format::Svg),
        }
    }
}

pub fn main(arguments: &Arguments) -> Outcome {
    let format = arguments.format()?;
    Context::with(&arguments.data, |context| {
        // What is built for a picture is not stored.
        context.db.detach()?;
        context.define(&arguments.queries)?;
        let (query, db) = (context.session.last_defined(&context.db), &mut context.db);
        let picture = match arguments.gallery {
            Some(types) => gallery(arguments, db, types.into())?,
            None => neighbourhood(arguments, db, query)?,
        };
        let text = match format {
            Format::Svg => Svg(&picture).to_string(),
            Format::Dot => Dot(&picture).to_string(),
        };
        match &arguments.output {
            Some(path) => {
                let written = Replacement::create(path)
                    .and_then(|mut new| new.file.write_all(text.as_bytes()).and_then(|()| new.finish()));
                Ok(written.map_err(|cause| unwritable(path, &cause))?)
            }
            None => Ok(context.out.write_all(text.as_bytes())?),
        }
    })
}

fn gallery<'a>(arguments: &Arguments, db: &'a mut Database, types: usize) -> Outcome<Picture<'a>> {
    let kept = db.census().map(|census| census.options().radius());
    if kept.is_none() || arguments.radius.is_some_and(|radius| Some(radius) != kept) {
        db.set_types(Some(arguments.data.type_options(arguments.radius.unwrap_or(1))))?;
    }
    arguments
        .data
        .type_options(0)
        .relations()
        .unwrap_or_default()
        .iter()
        .try_for_each(|it| db.relation(it).map(drop))?;
    let census = db.census().filter(|census| !census.is_empty());
    Ok(picture::gallery(db, census.ok_or_else(|| refusal("there are no facts to draw"))?, types))
}

fn neighbourhood<'a>(arguments: &Arguments, db: &'a mut Database, query: Option<Query>) -> Outcome<Picture<'a>> {
    arguments.data.check_described(db);
    let subject = match (&arguments.around, query) {
        (Some(Tuple(values)), _) => Subject::elements(values),
        (None, Some(query)) => {
            let values = match &arguments.answer {
                Some(Tuple(values)) => values.clone(),
                None => first_answer(db, query)?,
            };
            let reason = db.why(query, &values)?;
            Subject::answer(db, query, &values, &reason)
        }
        (None, None) => {
            let hint = "give `--around ELEMENT`, a query or `--gallery`";
            return Err(refusal("no query is defined").with_hint(hint).into());
        }
    };
    let named = arguments.over.iter().map(|name| db.relation(name.trim())).collect::<Result<Vec<_>, _>>()?;
    let over = db.relations().into_iter().filter(|it| named.is_empty() || named.contains(it)).collect();
    let extent = Extent { radius: arguments.radius.unwrap_or(2), nodes: arguments.limit.into(), over };
    let picture = picture::neighbourhood(db, &subject, &extent)?;
    if picture.nodes().any(|node| node.left_out > 0) {
        failure::notice("`(+N)` beside a name counts its facts that are left out; a higher `--limit` draws more");
    }
    Ok(picture)
}

fn first_answer(db: &Database, query: Query) -> nearfar::Result<Vec<String>> {
    let none = || refusal(format!("`{}` has no answer", db.name(query).unwrap_or_default()));
    match db.answers(query).next() {
        Some(row) => Ok(row.to_strings()),
        // A false sentence has its counterexample to show.
        None if db.arity(query) == 0 => Ok(Vec::new()),
        None => Err(none().with_hint("`--answer A,B` draws why some values are not one")),
    }
}
