//! `nearfar types`: the census of neighbourhood types.

use clap::Args;
use nearfar::{Census, Type, Value};

use crate::context::Context;
use crate::data::Data;
use crate::failure::{Outcome, refusal};
use crate::output::{Format, Page};

const EXAMPLE: &str = "Examples:
  nearfar types --graph roads.txt --limit 10
  nearfar types --graph roads.txt --types 2 --rarest --limit 10
  nearfar types --graph roads.txt --table blue.csv --like 17

In a ball, x is the element itself and a, b, ... are the others, the nearest first.
x-a is a symmetric fact, and x>a a directed one.";

/// Lists the neighbourhood types by frequency, at radius 1 unless --types or a stored index gives another
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Arguments {
    /// List the rarest types first
    #[arg(long, group = "question")]
    rarest: bool,

    /// Print the type of this element
    #[arg(long, group = "question", value_name = "ELEMENT", allow_hyphen_values = true)]
    of: Option<String>,

    /// List the elements that have the type of this one, itself included
    #[arg(long, group = "question", value_name = "ELEMENT", allow_hyphen_values = true)]
    like: Option<String>,

    /// Print the first N rows only
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    /// How to print the rows [default: table on a terminal, else tsv]
    #[arg(long)]
    format: Option<Format>,

    #[command(flatten)]
    pub data: Data,
}

pub fn main(arguments: &Arguments, Context { db, out, .. }: &mut Context) -> Outcome {
    let Arguments { rarest, of, like, limit, format, data } = arguments;
    if db.census().is_none() {
        // Types that were not asked for with `--types` are not stored.
        db.detach()?;
        db.set_types(Some(data.type_options(1)))?;
    }
    let Some(census) = db.census() else { return Ok(()) };
    for name in census.options().relations().unwrap_or_default() {
        db.relation(name)?;
    }
    let page = |rows: usize| Page { limit: *limit, format: *format, total: Some((rows as u64).into()) };
    if let Some(element) = like {
        let its_type = type_of(census, element)?;
        let members = its_type.members().map(|member| [member.to_string()]);
        return out.answers(&["element".into()], members, page(its_type.size()));
    }
    let types = match of {
        Some(element) => vec![type_of(census, element)?],
        None if *rarest => census.rarest(),
        None => census.commonest(),
    };
    let row = |it: &Type<'_>| [it.size().to_string(), it.example().to_string(), it.to_string()];
    out.answers(&["size", "example", "ball"].map(String::from), types.iter().map(row), page(types.len()))
}

fn type_of<'a>(census: Census<'a>, element: &str) -> nearfar::Result<Type<'a>> {
    census.type_of(Value::from(element)).ok_or_else(|| refusal(format!("`{element}` is in no fact, so it has no type")))
}
