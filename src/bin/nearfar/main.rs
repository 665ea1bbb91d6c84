//! The `nearfar` command.

mod commands;
mod context;
mod data;
mod failure;
mod file_options;
mod output;
mod picture;
mod reading;
mod shell;
mod stream_values;
mod synthetic;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use commands::{completions, draw, generate, query, run, stats, types, verify, watch};
use context::Context;
use data::Data;
use failure::{Failure, Outcome};

/// Keeps any first-order query answered over a changing sparse graph or set of tables.
#[derive(Parser)]
#[command(version, after_help = EXAMPLE)]
enum Command {
    Query(query::Arguments),
    Run(run::Arguments),
    Watch(watch::Arguments),
    Types(types::Arguments),
    Stats(stats::Arguments),
    Draw(draw::Arguments),
    Generate(generate::Arguments),
    Verify(verify::Arguments),
    Completions(completions::Arguments),
}

const EXAMPLE: &str = "Examples:
  nearfar generate lattice demo
  nearfar query --graph demo/graph.gr --count 'far(x, y) := dist(x, y) > 2'
  nearfar run --graph demo/graph.gr --table demo/colours";

fn main() -> ExitCode {
    output::survive_size_limit();
    let outcome = match Command::try_parse().unwrap_or_else(|error| failure::exit_with(&error)) {
        Command::Query(arguments) => {
            arguments.check().and_then(|()| with(&arguments.data, |context| query::main(&arguments, context)))
        }
        Command::Run(mut arguments) => {
            arguments.data.takes_updates = true;
            with(&arguments.data, |context| run::main(&arguments, context))
        }
        Command::Watch(mut arguments) => {
            arguments.data.takes_updates = true;
            watch::main(arguments)
        }
        Command::Types(arguments) => Context::with(&arguments.data, |context| types::main(&arguments, context)),
        Command::Stats(arguments) => with(&arguments.data, |context| stats::main(&arguments, context)),
        Command::Draw(arguments) => draw::main(&arguments),
        Command::Generate(arguments) => generate::main(&arguments),
        Command::Verify(arguments) => verify::main(&arguments),
        Command::Completions(arguments) => completions::main(&arguments, Command::command()),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

/// For the commands in which types are optional.
fn with(data: &Data, command: impl FnOnce(&mut Context) -> Outcome) -> Outcome {
    Context::with(data, |context| {
        data.check_described(&context.db);
        command(context)
    })
}
