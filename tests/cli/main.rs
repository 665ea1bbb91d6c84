//! The `nearfar` command, run as a user runs it.

#[cfg(feature = "cluster")]
mod cluster;
mod data;
mod draw;
mod engines;
mod errors;
mod files;
mod generate;
mod habits;
mod keys;
mod long_transactions;
#[cfg(unix)]
mod manual;
mod notices;
mod output_files;
mod pipes;
mod query;
mod statements;
mod storage;
mod streams;
mod support;
#[cfg(unix)]
mod terminal;
mod typed_tables;
mod types;
mod watch;
mod why;
