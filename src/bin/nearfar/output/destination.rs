//! The options that say where answers go, and in which format.

use std::io;
use std::path::{Path, PathBuf};

use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};
use nearfar::{Count, Syncer};

use super::cells::Cells;
use super::format::Format;
use super::replacement::Replacement;
use super::replies::Page;
use super::stdout::Output;
use crate::failure::{self, Failure, Outcome, refusal, unwritable};
use crate::terminal::interrupt;

#[derive(Args)]
pub struct Destination {
    /// How to write answers [default: by the extension of --output, table on a terminal, else tsv]
    #[arg(long)]
    format: Option<AnswerFormat>,

    /// Write to this file, which is replaced only if all goes well
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy)]
enum AnswerFormat {
    Text(Format),
    Parquet,
}

impl ValueEnum for AnswerFormat {
    fn value_variants<'a>() -> &'a [Self] {
        use AnswerFormat::{Parquet, Text};
        &[Text(Format::Table), Text(Format::Tsv), Text(Format::Csv), Text(Format::Jsonl), Parquet]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            AnswerFormat::Text(format) => format.to_possible_value(),
            AnswerFormat::Parquet => Some(PossibleValue::new("parquet").help("Exact, with a type for each column")),
        }
    }
}

impl Destination {
    fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| !matches!(path.to_str(), Some("-" | "/dev/stdout")))
    }

    fn extension(&self) -> String {
        self.output.as_deref().and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase()
    }

    fn format(&self) -> Option<AnswerFormat> {
        self.format.or(match &*self.extension() {
            "csv" => Some(AnswerFormat::Text(Format::Csv)),
            "jsonl" | "ndjson" | "json" => Some(AnswerFormat::Text(Format::Jsonl)),
            "parquet" | "parq" | "pq" => Some(AnswerFormat::Parquet),
            _ => None,
        })
    }

    /// Finds what would fail anyway, before any data is loaded. `is_listing` says that answers will be written.
    pub fn check(&self, is_listing: bool) -> Outcome {
        const UNWRITTEN: [&str; 12] =
            ["gz", "xz", "bz2", "zst", "zip", "tar", "tgz", "xls", "xlsx", "ods", "arrow", "feather"];
        let (extension, is_parquet) = (self.extension(), matches!(self.format(), Some(AnswerFormat::Parquet)));
        if self.format.is_none() && UNWRITTEN.contains(&&*extension) {
            let remedy = "end the name in .tsv, .csv, .jsonl or .parquet, or give `--format`";
            return Err(Failure::Usage(format!("cannot write a .{extension} file; {remedy}")));
        } else if is_parquet && !is_listing {
            return Err(Failure::Usage("Parquet holds answers, and not a count, a test or a reason".into()));
        } else if is_parquet && !cfg!(feature = "parquet") {
            return Err(without_parquet());
        } else if is_parquet && self.path().is_none() && io::IsTerminal::is_terminal(&io::stdout()) {
            return Err(Failure::Usage("Parquet cannot go to a terminal; give `--output FILE`".into()));
        } else if is_listing && self.format.is_none() && extension == "json" {
            failure::notice("the answers will be JSON Lines, with one object a line (`--format jsonl` settles it)");
        }
        self.path().map_or(Ok(()), |path| Ok(Replacement::check(path).map_err(|cause| unwritable(path, &cause))?))
    }

    /// Lets `write` fill the file, if one is named, and otherwise `stdout`.
    pub fn write(&self, stdout: &mut Output, syncer: Syncer, write: impl FnOnce(&mut Output) -> Outcome) -> Outcome {
        let Some(path) = self.path() else { return write(stdout) };
        stdout.flush_all()?;
        let fill = || {
            let replacement = Replacement::create(path)?;
            if replacement.is_ordinary_file() {
                interrupt::catch_termination()?;
            }
            let mut out = Output::to_file(syncer, replacement.file.try_clone()?);
            write(&mut out).and_then(|()| out.flush_all())?;
            drop(out);
            Ok(replacement.finish()?)
        };
        fill().map_err(|failure| match failure {
            Failure::Output(cause) if cause.kind() != io::ErrorKind::BrokenPipe => unwritable(path, &cause).into(),
            other => other,
        })
    }

    /// Writes up to `limit` of the answers, of which there are `total`. `answers` gives them from their start.
    pub fn list<I: Iterator<Item: Cells>>(
        &self,
        out: &mut Output,
        header: &[String],
        answers: impl Fn() -> I,
        limit: Option<usize>,
        total: Count,
    ) -> Outcome {
        let format = match self.format() {
            #[cfg(feature = "parquet")]
            Some(AnswerFormat::Parquet) => {
                let rows = total.to_u64().unwrap_or(u64::MAX).min(limit.map_or(u64::MAX, |limit| limit as u64));
                return super::parquet::write(out, header, || answers().take(limit.unwrap_or(usize::MAX)), rows);
            }
            #[cfg(not(feature = "parquet"))]
            Some(AnswerFormat::Parquet) => return Err(without_parquet()),
            Some(AnswerFormat::Text(format)) => Some(format),
            None => None,
        };
        out.answers(header, answers(), Page { limit, format, total: Some(total) })
    }
}

fn without_parquet() -> Failure {
    let hint = "build with the cargo feature `parquet`, as in `cargo install --path . --features parquet`";
    refusal("this build cannot write Parquet").with_hint(hint).into()
}
