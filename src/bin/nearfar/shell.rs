//! Statements typed at a terminal.

use std::collections::VecDeque;

use rustyline::error::ReadlineError;
use rustyline::{Behavior, Config, DefaultEditor};

use crate::failure::{self, Failure, Outcome, Problem};
use crate::script::{Passage, Shape};
use crate::session::Session;

pub const STATEMENTS: &str = "\
Statements:
  relation r(a, b)             declare a relation; a first + does so too
  symmetric r                  declare a binary relation that holds in both directions
  + r(a, \"b c\")   - r(a, 7)    insert or delete a fact; _ is null
  drop a                       delete every fact that mentions a
  begin   commit   rollback    make several updates one commit
  q(x) := r(x, _) and ...      register a query, maintained from now on
  forget q                     unregister it
  count q   test q(a)          the number of answers; whether this is one
  list q [where x = a] [after (a)] [limit N]
  ask count q(x) := ...        answer once, without registering; also ask list, ask explain
  explain q   stats            the plan and its costs; sizes and work counters
  save PATH   checkpoint       write a snapshot file; compact the log of --db";

/// Runs statements until `quit` or the end of input. An error is shown, and the shell goes on.
pub fn converse(session: &mut Session) -> Outcome {
    // Prompts belong on the terminal even when the results are sent to a file.
    let config = Config::builder().behavior(Behavior::PreferTerm).build();
    let mut keyboard =
        Keyboard { editor: DefaultEditor::with_config(config).map_err(broken)?, unread: VecDeque::new() };
    session.out.flush_all()?;
    failure::notice("`help` lists the statements, and `quit` or Ctrl-D leaves");
    let mut first_line = 1;
    loop {
        let text = match keyboard.statement(session.in_transaction()) {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break,
            Err(cause) => return Err(broken(cause)),
        };
        let outcome = match &*text.trim().to_ascii_lowercase() {
            "quit" | "exit" => break,
            "help" => session.out.line(STATEMENTS),
            _ if Shape::of(&text).is_blank() => Ok(()),
            _ => session.run(Passage { origin: "shell", first_line, text: &text }),
        };
        first_line += text.split('\n').count() as u64;
        session.out.flush_all()?;
        match outcome {
            Err(Failure::Problem(problem)) => {
                problem.report();
                // The rest of a paste, such as its `commit`, may rely on what failed.
                if !std::mem::take(&mut keyboard.unread).is_empty() {
                    failure::notice("the pasted lines after this one were not run");
                }
            }
            other => other?,
        }
    }
    if session.in_transaction() {
        failure::notice("the open transaction was rolled back");
    }
    Ok(())
}

struct Keyboard {
    editor: DefaultEditor,
    /// A paste arrives as one entry of many lines.
    unread: VecDeque<String>,
}

impl Keyboard {
    fn statement(&mut self, in_transaction: bool) -> rustyline::Result<String> {
        let mut text = self.line(if in_transaction { "nearfar*> " } else { "nearfar> " })?;
        while Shape::of(&text).has_open_bracket() {
            text = text + "\n" + &self.line("     ...> ")?;
        }
        self.editor.add_history_entry(&text)?;
        Ok(text)
    }

    fn line(&mut self, prompt: &str) -> rustyline::Result<String> {
        if self.unread.is_empty() {
            self.unread = self.editor.readline(prompt)?.lines().map(str::to_owned).collect();
        }
        Ok(self.unread.pop_front().unwrap_or_default())
    }
}

fn broken(cause: ReadlineError) -> Failure {
    Problem::new(format!("cannot read from the terminal: {cause}")).into()
}
