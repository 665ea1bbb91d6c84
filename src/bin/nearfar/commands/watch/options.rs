//! The options that say how to read the updates.

use std::path::Path;

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use nearfar::stream::{self, Debezium, JsonLines, Watch};

use crate::commands::windows::WindowOptions;
use crate::failure::{Failure, Outcome};
use crate::stream_values::StreamValues;

#[derive(Args)]
pub struct StreamOptions {
    /// How the updates are written
    #[arg(long, default_value = "script")]
    input: Input,

    /// The columns that identify a row of a table in Debezium's events, such as orders=id; repeatable
    #[arg(long, value_name = "TABLE=COLUMNS", value_parser = key)]
    key: Vec<Key>,

    /// Give Debezium's numbers, dates and times one spelling, such as 18.5, 2024-03-01 and 2024-03-01T10:00:00Z
    #[arg(long)]
    typed: bool,

    /// Send Debezium's events of some tables to a relation, such as archive.orders=old or 'orders_*=orders'; repeatable
    #[arg(long, value_name = "TABLES=RELATION", value_parser = route)]
    route: Vec<Route>,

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

#[derive(Clone)]
struct Route {
    tables: String,
    relation: String,
}

impl StreamOptions {
    pub fn watch(&self, updates: &Path, values: &StreamValues) -> Outcome<Watch> {
        let given = [("key", !self.key.is_empty()), ("typed", self.typed), ("route", !self.route.is_empty())];
        if let Some((name, _)) = given.iter().find(|(_, is_given)| *is_given && self.input != Input::Debezium) {
            return Err(Failure::Usage(format!("`--{name}` is for `--input debezium`")));
        }
        if values.options().is_some() && self.input == Input::Debezium {
            return Err(Failure::Usage(
                "Debezium's events have types, so `--typed` takes the place of `--stream-...`".into(),
            ));
        }
        let watch = values.options().into_iter().fold(Watch::new(updates), Watch::respelling).input(match self.input {
            Input::Script => stream::Input::Script,
            Input::Jsonl => stream::Input::JsonLines(JsonLines::new()),
            Input::Debezium => {
                let keyed =
                    self.key.iter().fold(Debezium::new().typed(self.typed), |all, it| all.key(&it.table, &it.columns));
                stream::Input::Debezium(self.route.iter().fold(keyed, |all, it| all.route(&it.tables, &it.relation)))
            }
        });
        Ok(self.windows.window.iter().cloned().fold(self.resume.into_iter().fold(watch, Watch::resume), Watch::window))
    }
}

fn route(text: &str) -> Result<Route, &'static str> {
    match text.rsplit_once('=').map(|(tables, relation)| (tables.trim(), relation.trim())) {
        None | Some(("", _) | (_, "")) => Err("expected tables and a relation, such as archive.orders=old_orders"),
        Some((tables, relation)) => Ok(Route { tables: tables.into(), relation: relation.into() }),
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
