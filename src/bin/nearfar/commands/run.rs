//! `nearfar run`: statements from a file, a pipe or a person.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;
use nearfar::session::Script;
use nearfar::stream::SessionWindows;

use super::windows::WindowOptions;
use crate::context::Context;
use crate::data::{Data, STANDARD_INPUT};
use crate::failure::Outcome;
use crate::shell;

const EXAMPLE: &str = "Examples:
  nearfar run --graph roads.txt
  printf '+ edge(a, b)\\nout(x) := edge(x, _)\\nlist out\\n' | nearfar run";

/// Runs statements from a file or standard input, or opens a shell on a terminal
#[derive(Args)]
#[command(after_help = format!("{}\n\n{EXAMPLE}", shell::STATEMENTS))]
pub struct Arguments {
    /// A file of statements, or - for standard input
    #[arg(default_value = STANDARD_INPUT)]
    script: PathBuf,

    #[command(flatten)]
    windows: WindowOptions,

    #[command(flatten)]
    pub data: Data,
}

pub fn main(arguments: &Arguments, context: &mut Context) -> Outcome {
    let Arguments { script, windows: WindowOptions { window }, data } = arguments;
    let windows = (!window.is_empty()).then(|| SessionWindows::start(&mut context.db, window.clone())).transpose()?;
    if script.as_os_str() == STANDARD_INPUT && io::stdin().is_terminal() {
        return shell::converse(context, windows);
    }
    let Some(mut windows) = windows else { return context.run_script(script, data) };
    let Context { db, session, out } = context;
    // Opening waits for the first byte.
    out.flush_all()?;
    data.check_input(script);
    windows.run(session, db, Script::open(script, &data.reading.options())?, out)
}
