//! The options that say how to read the updates.

use std::path::Path;
use std::time::Duration;

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use nearfar::stream::{self, Debezium, JsonLines, Watch, Window};

use crate::failure::{Failure, Outcome};

#[derive(Args)]
pub struct StreamOptions {
    /// How the updates are written
    #[arg(long, default_value = "script")]
    input: Input,

    /// The columns that identify a row of a table in Debezium's events, such as orders=id; repeatable
    #[arg(long, value_name = "TABLE=COLUMNS", value_parser = key)]
    key: Vec<Key>,

    /// Let facts expire: N or NAME=N commits after they were last inserted, or by the time in a column, as in
    /// call.at=3600 or call.at=1h; repeatable
    #[arg(long, value_name = "[NAME[.COLUMN]=]LENGTH", value_parser = window)]
    window: Vec<Window>,

    /// Whether to skip the updates that --db has had from this input [default: yes for a file, no for a pipe]
    #[arg(long, value_name = "yes|no", requires = "db")]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    resume: Option<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Input {
    /// Statements, such as `+ edge(a, b)`
    Script,
    /// One commit a line, such as {"insert":{"edge":["a","b"]}}
    Jsonl,
    /// Debezium's change events, one commit a line
    Debezium,
}

#[derive(Clone)]
struct Key {
    table: String,
    columns: Vec<String>,
}

impl StreamOptions {
    pub fn watch(&self, updates: &Path) -> Outcome<Watch> {
        if !self.key.is_empty() && self.input != Input::Debezium {
            return Err(Failure::Usage("`--key` is for `--input debezium`".into()));
        }
        let watch = Watch::new(updates).input(match self.input {
            Input::Script => stream::Input::Script,
            Input::Jsonl => stream::Input::JsonLines(JsonLines::new()),
            Input::Debezium => stream::Input::Debezium(
                self.key.iter().fold(Debezium::new(), |all, it| all.key(&it.table, &it.columns)),
            ),
        });
        Ok(self.window.iter().cloned().fold(self.resume.into_iter().fold(watch, Watch::resume), Watch::window))
    }
}

fn key(text: &str) -> Result<Key, &'static str> {
    let (table, columns) = text.split_once('=').unwrap_or_default();
    let key = Key { table: table.trim().into(), columns: columns.split(',').map(|it| it.trim().into()).collect() };
    if key.table.is_empty() || key.columns.iter().any(String::is_empty) {
        return Err("expected a table and its columns, such as orders=id or stock=shop,item");
    }
    Ok(key)
}

fn window(text: &str) -> Result<Window, &'static str> {
    const MILLISECONDS: [(&str, u64); 5] = [("ms", 1), ("s", 1000), ("m", 60_000), ("h", 3_600_000), ("d", 86_400_000)];
    let (subject, length) = text.rsplit_once('=').map_or((None, text), |(subject, length)| (Some(subject), length));
    let (number, unit) = length.split_at(length.find(|c: char| !c.is_ascii_digit()).unwrap_or(length.len()));
    let number = number.parse().ok().filter(|&number| number > 0).ok_or("the length is a whole number, 1 or more")?;
    match (subject, subject.and_then(|subject| subject.split_once('.')), unit) {
        (None, _, "") => Ok(Window::all_commits(number)),
        (Some(relation), None, "") => Ok(Window::commits(relation, number)),
        (_, None, _) => Err("a number of commits has no unit; a window of time names its column, as in call.at=1h"),
        (_, Some((relation, column)), "") => Ok(Window::time(relation, column, number)),
        (_, Some((relation, column)), unit) => {
            let (_, factor) = (MILLISECONDS.iter().find(|(name, _)| *name == unit))
                .ok_or("the length is a whole number, alone or before ms, s, m, h or d")?;
            Ok(Window::duration(relation, column, Duration::from_millis(number.saturating_mul(*factor))))
        }
    }
}
