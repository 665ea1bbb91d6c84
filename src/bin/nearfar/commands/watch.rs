//! `nearfar watch`: what each commit does to the answers, as JSON Lines.

use std::io::Write;
use std::path::Path;

use clap::{Args, ValueEnum};
use nearfar::{Count, Database, Query};

use crate::data::Data;
use crate::failure::{self, Failure, Outcome};
use crate::format::JsonRows;
use crate::jsonl;
use crate::output::Output;
use crate::script::{self, Passage, STANDARD_INPUT};
use crate::session::Session;

const EXAMPLE: &str = "Example:
  echo '- edge(1, 2)' | nearfar watch --graph roads.txt --emit counts 'far(x, y) := dist(x, y) > 2'";

/// Follows every query defined through a stream of updates, and prints JSON Lines
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Arguments {
    /// A definition if it holds `:=`, else the file of updates [default: standard input]
    #[arg(value_name = "QUERY | UPDATES")]
    operands: Vec<String>,

    /// What to print for a commit
    #[arg(long, default_value = "changes")]
    emit: Emit,

    /// How the updates are written
    #[arg(long, default_value = "script")]
    input: Input,

    #[command(flatten)]
    pub data: Data,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Emit {
    /// Each count at the start, and whenever it changes
    Counts,
    /// Each answer gained or lost
    Changes,
}

#[derive(Clone, Copy, ValueEnum)]
enum Input {
    /// Statements, such as `+ edge(a, b)`
    Script,
    /// One commit a line, such as {"insert":{"edge":["a","b"]}}
    Jsonl,
}

pub fn main(arguments: &Arguments, session: &mut Session) -> Outcome {
    let (queries, files): (Vec<&String>, Vec<&String>) =
        arguments.operands.iter().partition(|text| text.contains(":="));
    let updates = match files[..] {
        [] => Path::new(STANDARD_INPUT),
        [file] => Path::new(file),
        [first, second, ..] => {
            let message = format!("`{first}` and `{second}` cannot both be the file of updates; a query holds `:=`");
            return Err(Failure::Usage(message));
        }
    };
    queries.iter().try_for_each(|text| session.define_argument(text))?;
    if session.last_defined().is_none() {
        failure::notice("no query is defined yet, so there is nothing to watch");
    }
    let mut feed = Feed::start(arguments.emit, session)?;
    match arguments.input {
        Input::Script => session.run_script(updates, |session| feed.catch_up(session)),
        Input::Jsonl => {
            let mut lines = script::open(updates, &mut session.out)?;
            while lines.advance_with(|| session.out.flush_all())? {
                jsonl::apply(&mut session.db, lines.line()).map_err(|problem| problem.within(Passage::line(&lines)))?;
                failure::notices(&mut session.db);
                feed.catch_up(session)?;
            }
            Ok(())
        }
    }
}

/// What has been printed so far. It catches up after every statement, since changes last for one commit.
struct Feed {
    emit: Emit,
    /// The database's number for commit 0.
    origin: u64,
    /// The last commit printed, counted from `origin`.
    commit: u64,
    /// The [`Session::revision`] that `followed` reflects.
    revision: u64,
    followed: Vec<Followed>,
}

struct Followed {
    query: Query,
    /// As a JSON string.
    name: String,
    rows: JsonRows,
    printed_count: Option<Count>,
}

impl Feed {
    fn start(emit: Emit, session: &mut Session) -> Outcome<Self> {
        let mut feed = Feed { emit, origin: session.db.commit_number(), commit: 0, revision: 0, followed: Vec::new() };
        feed.catch_up(session)?;
        Ok(feed)
    }

    fn catch_up(&mut self, session: &mut Session) -> Outcome {
        let commit = session.db.commit_number() - self.origin;
        let committed = std::mem::replace(&mut self.commit, commit) != commit;
        let redefined = std::mem::replace(&mut self.revision, session.revision()) != self.revision;
        if redefined {
            self.follow_all(&mut session.db)?;
        }
        for followed in &mut self.followed {
            match self.emit {
                Emit::Counts if committed || redefined => {
                    followed.print_count(commit, &session.db, &mut session.out)?
                }
                Emit::Changes if committed => followed.print_changes(commit, &session.db, &mut session.out)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn follow_all(&mut self, db: &mut Database) -> Outcome {
        let queries = db.queries();
        self.followed.retain(|followed| queries.contains(&followed.query));
        // Queries come in order of definition, so the new ones are the last.
        for &query in &queries[self.followed.len()..] {
            if self.emit == Emit::Changes {
                db.subscribe(query)?;
            }
            let name = serde_json::Value::from(db.name(query)).to_string();
            self.followed.push(Followed { query, name, rows: JsonRows::new(db.columns(query)), printed_count: None });
        }
        Ok(())
    }
}

impl Followed {
    fn print_count(&mut self, commit: u64, db: &Database, out: &mut Output) -> Outcome {
        let count = db.count(self.query);
        if self.printed_count.as_ref() != Some(&count) {
            writeln!(out, r#"{{"commit":{commit},"query":{},"count":{count}}}"#, self.name)?;
            self.printed_count = Some(count);
        }
        Ok(())
    }

    fn print_changes(&self, commit: u64, db: &Database, out: &mut Output) -> Outcome {
        for change in db.changes(self.query)? {
            write!(out, r#"{{"commit":{commit},"query":{},"diff":{},"row":"#, self.name, change.diff())?;
            self.rows.write(out, change.row())?;
            out.write_all(b"}\n")?;
        }
        Ok(())
    }
}
