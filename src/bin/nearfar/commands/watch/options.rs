//! The options that say how to read the updates.

use std::path::Path;

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use nearfar::stream::{self, Debezium, JsonLines, Watch};

use crate::commands::windows::WindowOptions;
use crate::failure::{Failure, Outcome};

#[derive(Args)]
pub struct StreamOptions {
    /// How the updates are written
    #[arg(long, default_value = "script")]
    input: Input,

    /// The columns that identify a row of a table in Debezium's events, such as orders=id; repeatable
    #[arg(long, value_name = "TABLE=COLUMNS", value_parser = key)]
    key: Vec<Key>,

    #[command(flatten)]
    windows: WindowOptions,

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
        Ok(self.windows.window.iter().cloned().fold(self.resume.into_iter().fold(watch, Watch::resume), Watch::window))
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
