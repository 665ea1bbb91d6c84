//! `nearfar query`: answers one query.

use std::str::FromStr;

use clap::{ArgGroup, Args};

use crate::context::{Context, argument};
use crate::data::Data;
use crate::failure::{self, Outcome, refusal};
use crate::output::Destination;

const EXAMPLE: &str = "Examples:
  nearfar query --graph roads.txt --count \\
      'triangle(x, y, z) := edge(x, y) and edge(y, z) and edge(z, x)'
  nearfar query --table data/ -f rules.nf --limit 10 --format csv
  nearfar query --table orders.parquet -f rules.nf --output late.parquet";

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

    #[command(flatten)]
    destination: Destination,

    #[command(flatten)]
    pub data: Data,
}

impl Arguments {
    /// Finds what is wrong with the output before the data is loaded.
    pub fn check(&self) -> Outcome {
        self.destination.check(!self.count && self.test.is_none() && self.why.is_none())
    }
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
    let destination = &arguments.destination;
    if let Some(text) = counted {
        let count = session.ask_count(db, argument(text));
        failure::notices(db);
        return destination.write(out, db.syncer(), |out| out.line(count?));
    }
    let none = || refusal("no query is defined").with_hint("give one, such as 'q(x, y) := edge(x, y)'");
    let query = session.last_defined(db).ok_or_else(none)?;
    session.check_answers(db, query);
    failure::notices(db);
    if let Some(Tuple(values)) = &arguments.why {
        let reason = db.why(query, values)?;
        return destination.write(out, db.syncer(), |out| out.reason(&reason));
    }
    destination.write(out, db.syncer(), |out| {
        if arguments.count {
            out.line(db.count(query))
        } else if let Some(Tuple(values)) = &arguments.test {
            db.check_arity(query, values.len())?;
            out.line(db.contains(query, values))
        } else {
            destination.list(out, db.columns(query), || db.answers(query), arguments.limit, db.count(query))
        }
    })
}
