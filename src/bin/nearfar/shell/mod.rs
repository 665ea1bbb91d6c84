//! Statements typed at a terminal.

mod complete;
mod help;
mod keyboard;

use std::fmt::Display;
use std::io::{self, Write};

use nearfar::session::{Located, Sink};
use nearfar::stream::SessionWindows;
use rustyline::error::ReadlineError;

use crate::context::Context;
use crate::failure::{self, Failure, Outcome, refusal};
use crate::terminal::interrupt;
use complete::Names;
pub use help::STATEMENTS;
use keyboard::Keyboard;

const GREETING: &str = concat!(
    "nearfar ",
    env!("CARGO_PKG_VERSION"),
    ". `help` lists the statements, `show` the data, and `quit` leaves."
);

/// Runs statements until `quit` or the end of input. An error is shown, and the shell goes on.
pub fn converse(Context { db, session, out }: &mut Context, mut windows: Option<SessionWindows>) -> Outcome {
    interrupt::catch().map_err(broken)?;
    let mut keyboard = Keyboard::new().map_err(broken)?;
    out.flush_all()?;
    _ = writeln!(io::stderr(), "{GREETING}");
    let mut first_line = 1;
    loop {
        let text = match keyboard.statement(Names::of(db), session.in_transaction()) {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break,
            Err(cause) => return Err(broken(cause)),
        };
        interrupt::take();
        let (defines, lower, was_open) = (text.contains(":="), text.to_lowercase(), session.in_transaction());
        let outcome = match Vec::from_iter(lower.split_whitespace())[..] {
            ["quit" | "exit"] => break,
            ["help" | "?", ref topic @ ..] if !defines => {
                help::about(&topic.join(" ")).map_err(Failure::from).and_then(|text| out.line(text))
            }
            _ => {
                let statement = Located::new("shell", first_line, &text);
                let reply = match &mut windows {
                    Some(windows) => windows.execute(session, db, statement),
                    None => session.execute(db, statement),
                };
                reply.map_err(Failure::from).and_then(|it| out.reply(it))
            }
        };
        failure::notices(db);
        first_line += text.split('\n').count() as u64;
        out.flush_all()?;
        let (was_pressed, has_failed) = (interrupt::take(), outcome.is_err());
        if was_pressed {
            // The terminal has echoed `^C`.
            _ = writeln!(io::stderr());
        }
        match outcome {
            Err(Failure::Interrupted) => failure::notice("stopped; the data and the queries are as they were"),
            Err(Failure::Refused(error)) if defines && is_unfinished(&lower) => {
                failure::report(&error.with_hint("in the shell, a definition goes on only while a bracket is open"))
            }
            Err(Failure::Refused(error)) => failure::report(&error),
            other => other?,
        }
        if has_failed && was_open && !session.in_transaction() {
            failure::notice("the transaction was rolled back");
        }
        // The rest of a paste, such as its `commit`, may rely on what failed.
        if (has_failed || was_pressed) && keyboard.discard_unread() {
            failure::notice("the pasted lines after this one were not run");
        }
    }
    if session.in_transaction() {
        failure::notice("the open transaction was rolled back");
    }
    Ok(windows.map_or(Ok(()), |windows| windows.finish(db))?)
}

/// Does a definition stop where its writer meant to go on in the next line?
fn is_unfinished(text: &str) -> bool {
    let last = text.split_whitespace().last().unwrap_or_default();
    matches!(last, "and" | "or" | "not")
        || last.ends_with([':', '&', '|'])
        || last.ends_with(":=")
        || last.ends_with("->")
}

fn broken(cause: impl Display) -> Failure {
    refusal(format!("cannot read from the terminal: {cause}")).into()
}
