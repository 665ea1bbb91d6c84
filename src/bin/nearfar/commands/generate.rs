//! `nearfar generate`: data to try things on.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use nearfar::limits::DECLARED_VERTICES;

use crate::failure::{Outcome, refusal, unwritable};
use crate::output::RecordFile;
use crate::synthetic::{Colour, Fact, Family, Graph};
use crate::terminal::{grouped, visible};

const EXAMPLE: &str = "Example:
  nearfar generate lattice demo
  nearfar watch --graph demo/graph.gr --table demo/colours demo/updates.nf \\
      --emit counts 'far(x, y) := red(x) and blue(y) and dist(x, y) > 2'";

/// Writes a random graph with red and blue vertices, and a stream of updates to it
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Arguments {
    /// The kind of graph
    family: Family,

    /// The folder for graph.gr, colours/red.csv, colours/blue.csv and updates.nf
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    /// The number of vertices
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    #[arg(value_parser = value_parser!(u32).range(1..=DECLARED_VERTICES as i64))]
    vertices: u32,

    /// The number of updates
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    updates: u32,

    /// The same seed gives the same files
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,

    /// Replace files that are there
    #[arg(long)]
    force: bool,
}

pub fn main(Arguments { family, folder, vertices, updates, seed, force }: &Arguments) -> Outcome {
    let (graph_path, updates_path) = (folder.join("graph.gr"), folder.join("updates.nf"));
    let colour_paths = Colour::ALL.map(|colour| folder.join("colours").join(format!("{}.csv", colour.name())));
    if let Some(path) = [&graph_path, &updates_path].into_iter().chain(&colour_paths).find(|it| !force && it.exists()) {
        let error = refusal(format!("{} is there already", path.display()));
        return Err(error.with_hint("name another folder, or give `--force` to replace it").into());
    }

    let graph = Graph::new(*family, *vertices, *seed);
    let edges =
        || graph.facts().filter_map(|fact| if let Fact::Edge(one, other) = fact { Some((one, other)) } else { None });
    write(&graph_path, |file| {
        let count = edges().count();
        writeln!(file, "p tw {vertices} {count}")?;
        edges().try_for_each(|(one, other)| writeln!(file, "{one} {other}"))?;
        Ok(format!("vertices {}, edges {}", grouped(vertices), grouped(count)))
    })?;
    for (colour, path) in Colour::ALL.into_iter().zip(&colour_paths) {
        write(path, |file| {
            writeln!(file, "id")?;
            let count = graph.facts().try_fold(0, |count, fact| match fact {
                Fact::Coloured(its, vertex) if its == colour => writeln!(file, "{vertex}").map(|()| count + 1),
                _ => Ok(count),
            })?;
            Ok(format!("vertices {}", grouped(count)))
        })?;
    }
    write(&updates_path, |file| {
        graph.updates().take(*updates as usize).try_for_each(|update| writeln!(file, "{update}"))?;
        Ok(format!("updates {}", grouped(updates)))
    })
}

/// Writes a file, and tells the user what `fill` says that it holds.
fn write(path: &Path, fill: impl FnOnce(&mut BufWriter<RecordFile>) -> io::Result<String>) -> Outcome {
    let written = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = BufWriter::new(RecordFile::new(File::create(path)?));
        let summary = fill(&mut file)?;
        file.flush().map(|()| summary)
    };
    let summary = written().map_err(|cause| unwritable(path, &cause))?;
    // The files are the result, so the rest are written even if nobody reads this.
    _ = writeln!(io::stderr(), "{}: {summary}", visible(&path.to_string_lossy()));
    Ok(())
}
