//! `nearfar stats`: how sparse the data is, and which engine suits it.

use clap::Args;
use nearfar::{Engine, Sparsity};

use crate::context::Context;
use crate::data::Data;
use crate::failure::Outcome;
use crate::output::Output;

const EXAMPLE: &str = "Example:
  nearfar stats --graph internet.txt --radius 6";

/// Measures how sparse the data is, and says which engine suits it
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Arguments {
    /// Measure at each radius up to this
    #[arg(long, value_name = "R", default_value_t = 4)]
    radius: u32,

    /// The relations whose facts make elements neighbours [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    over: Vec<String>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    pub data: Data,
}

pub fn main(arguments: &Arguments, Context { db, out, .. }: &mut Context) -> Outcome {
    let named = arguments.over.iter().map(|name| db.relation(name)).collect::<Result<Vec<_>, _>>()?;
    let sparsity = db.sparsity(&if named.is_empty() { db.relations() } else { named }, arguments.radius)?;
    if sparsity.radii.len() < arguments.radius as usize {
        crate::failure::notice(&format!("the data is too dense to measure beyond radius {}", sparsity.radii.len()));
    }
    if arguments.json { out.json(&sparsity) } else { describe(&sparsity, out) }
}

fn describe(sparsity: &Sparsity, out: &mut Output) -> Outcome {
    let Sparsity { elements, edges, max_degree, degeneracy, hubs, radii, engine, .. } = sparsity;
    let sizes = [
        ("elements", elements),
        ("edges", edges),
        ("max degree", max_degree),
        ("degeneracy", degeneracy),
        ("hubs", hubs),
    ];
    sizes.iter().try_for_each(|(name, number)| out.line(format_args!("{name:<10}  {number}")))?;
    out.line("\nradius  wcol  cover degree  splitter depth")?;
    for at in radii {
        let cover = at.cover_degree.map_or("-".into(), |degree| degree.to_string());
        out.line(format_args!("{:>6}  {:>4}  {cover:>12}  {:>14}", at.radius, at.weak_colouring, at.splitter_depth))?;
    }
    out.line(match engine {
        Engine::Static => {
            "\nThe static engine suits this data: most paths of two steps go through a few hubs, which it shares."
        }
        _ if *hubs == 0 => "\nThe dynamic engine suits this data: it has no hubs.",
        _ => "\nThe dynamic engine suits this data: its hubs are small, or too close to each other to share much.",
    })?;
    out.line("`--engine auto`, the default, chooses in the same way for each query, from the columns that it joins.")
}
