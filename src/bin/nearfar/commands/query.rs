//! `nearfar query`: answers one query.

use std::str::FromStr;

use clap::{ArgGroup, Args};

use crate::context::{Context, argument};
use crate::data::Data;
use crate::failure::{self, Outcome, refusal};
use crate::output::{Format, Page};

const EXAMPLE: &str = "Examples:
  nearfar query --graph roads.txt --count \\
      'triangle(x, y, z) := edge(x, y) and edge(y, z) and edge(z, x)'
  nearfar query --table data/ -f rules.nf --limit 10 --format csv";

/// Answers the last query defined
#[derive(Args)]
#[command(after_help = EXAMPLE, override_usage = "nearfar query [OPTIONS] <QUERY | -f FILE>")]
#[command(group = ArgGroup::new("definitions").args(["queries", "files", "db", "snapshot"]).required(true).multiple(true))]
pub struct Arguments {
    /// A definition, such as 'near(x, y) := dist(x, y) <= 2'
    #[arg(value_name = "QUERY", value_parser = definition)]
    queries: Vec<String>,

    /// Print the number of answers
    #[arg(long, group = "question")]
    count: bool,

    /// Print whether these values are an answer
    #[arg(long, group = "question", value_name = "A,B", allow_hyphen_values = true)]
    test: Option<Tuple>,

    /// Print why these values are an answer, or why not
    #[arg(long, group = "question", value_name = "A,B", allow_hyphen_values = true)]
    why: Option<Tuple>,

    /// Print the first N answers only
    #[arg(long, group = "question", value_name = "N")]
    limit: Option<usize>,

    /// How to print answers [default: table on a terminal, else tsv]
    #[arg(long)]
    format: Option<Format>,

    #[command(flatten)]
    pub data: Data,
}

pub fn definition(text: &str) -> Result<String, &'static str> {
    text.contains(":=").then(|| text.to_owned()).ok_or("a query is a definition, such as 'q(x, y) := edge(x, y)'")
}

/// The values of an option such as `--test a,b`.
#[derive(Clone)]
pub struct Tuple(pub Vec<String>);

impl FromStr for Tuple {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        nearfar::session::parse_values(text).map(Tuple).map_err(|error| error.message().to_owned())
    }
}

pub fn main(arguments: &Arguments, context: &mut Context) -> Outcome {
    // A question is not stored.
    context.db.detach()?;
    let counted = arguments.queries.last().filter(|_| arguments.count);
    context.define(&arguments.queries[..arguments.queries.len() - usize::from(counted.is_some())])?;
    let Context { db, session, out } = context;
    if let Some(text) = counted {
        let count = session.ask_count(db, argument(text));
        failure::notices(db);
        return out.line(count?);
    }
    let none = || refusal("no query is defined").with_hint("give one, such as 'q(x, y) := edge(x, y)'");
    let query = session.last_defined(db).ok_or_else(none)?;
    if arguments.count {
        out.line(db.count(query))
    } else if let Some(Tuple(values)) = &arguments.test {
        db.check_arity(query, values.len())?;
        out.line(db.contains(query, values))
    } else if let Some(Tuple(values)) = &arguments.why {
        out.reason(&db.why(query, values)?)
    } else {
        let page = Page { limit: arguments.limit, format: arguments.format, total: Some(db.count(query)) };
        out.answers(db.columns(query), db.answers(query), page)
    }
}
