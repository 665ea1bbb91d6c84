//! What snapshots and durable commits cost: `cargo bench --bench storage -- [GRAPH]`.
//!
//! GRAPH is a PACE file, plain or `.xz`. Without one, it runs on a lattice. Its files go under `target/tmp`.

use std::error::Error;
use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use fastrand::Rng;
use nearfar::formats::{self, ReadOptions};
use nearfar::{Database, Durability};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// `cargo test --benches` runs this with assertions on, and only to see that it works.
const SIDE: u32 = if cfg!(debug_assertions) { 20 } else { 1000 };
const ROUNDS: usize = if cfg!(debug_assertions) { 1 } else { 5 };
const SYNCS: usize = if cfg!(debug_assertions) { 2 } else { 200 };

/// The chance that a vertex has each colour.
const COLOURS: [(&str, f64); 2] = [("red", 0.1), ("blue", 0.05)];

const QUERIES: [&str; 5] = [
    "triangle(x, y, z) := edge(x, y) and edge(y, z) and edge(z, x)",
    "wedge(x, y, z) := edge(x, y) and edge(y, z) and not edge(x, z) and x != z",
    "twohop(x, y) := exists z: edge(x, z) and edge(z, y)",
    "uncovered(x) := red(x) and not exists y: blue(y) and dist(x, y) <= 3",
    "far(x, y) := red(x) and blue(y) and dist(x, y) > 2",
];

/// The graph and its colours as plain text.
struct Texts {
    graph: PathBuf,
    colours: Vec<PathBuf>,
}

impl Texts {
    fn write(source: Option<&str>, folder: &Path) -> Result<Self> {
        let mut texts = Texts { graph: folder.join("graph.gr"), colours: Vec::new() };
        match source {
            Some(path) if path.ends_with(".xz") => {
                let mut plain = lzma_rust2::XzReader::new(io::BufReader::new(File::open(path)?), true);
                io::copy(&mut plain, &mut File::create(&texts.graph)?)?;
            }
            Some(path) => fs::copy(path, &texts.graph).map(drop)?,
            None => fs::write(&texts.graph, lattice()?)?,
        }
        let (db, mut rng) = (texts.load()?, Rng::with_seed(1));
        for (name, chance) in COLOURS {
            let members = db.answers(db.relation("vertex")?).filter(|_| rng.f64() < chance);
            let lines: String = members.flat_map(|row| row.to_strings()).map(|vertex| vertex + "\n").collect();
            let path = folder.join(name).with_extension("csv");
            fs::write(&path, format!("id\n{lines}"))?;
            texts.colours.push(path);
        }
        Ok(texts)
    }

    fn load(&self) -> Result<Database> {
        let mut db = Database::new();
        formats::load_graph(&mut db, &self.graph, &ReadOptions::new())?;
        for path in &self.colours {
            formats::load_table(&mut db, None, path, &ReadOptions::new())?;
        }
        Ok(db)
    }
}

fn lattice() -> Result<String> {
    let mut text = format!("p tw {} {}\n", SIDE * SIDE, 2 * SIDE * (SIDE - 1));
    for vertex in 1..=SIDE * SIDE {
        let (right, down) = ((vertex % SIDE > 0).then_some(vertex + 1), Some(vertex + SIDE));
        for other in right.into_iter().chain(down).filter(|&other| other <= SIDE * SIDE) {
            writeln!(text, "{vertex} {other}")?;
        }
    }
    Ok(text)
}

/// Seconds, one for each round.
#[derive(Default)]
struct Times(Vec<f64>);

impl Times {
    fn time<T>(&mut self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let start = Instant::now();
        work().inspect(|_| self.0.push(start.elapsed().as_secs_f64()))
    }

    fn median(&mut self) -> f64 {
        self.0.sort_by(f64::total_cmp);
        self.0[self.0.len() / 2]
    }
}

/// Prints a row for these queries, and returns the database.
fn snapshots(texts: &Texts, queries: &[&str], path: &Path) -> Result<Database> {
    let [mut from_text, mut save, mut load] = <[Times; 3]>::default();
    let counts = |db: &Database| Vec::from_iter(db.queries().into_iter().map(|query| db.count(query)));
    let mut round = || {
        let db = from_text.time(|| {
            let mut db = texts.load()?;
            queries.iter().try_for_each(|text| db.register(text).map(drop))?;
            Ok(db)
        })?;
        save.time(|| Ok(db.save(path)?))?;
        let expected = counts(&db);
        drop(db);
        let db = load.time(|| Ok(Database::load(path)?))?;
        if counts(&db) == expected { Ok(db) } else { Result::Err("the counts differ after loading".into()) }
    };
    (1..ROUNDS).try_for_each(|_| round().map(drop))?;
    let db = round()?;
    let edges = db.count(db.relation("edge")?).to_f64() / 2.0;
    let [from_text, save, load] = [from_text, save, load].map(|mut times| times.median() * 1e3);
    let (bytes, ratio) = (fs::metadata(path)?.len() as f64 / edges, from_text / load);
    println!("| {} | {bytes:.2} | {save:.0} | {load:.0} | {from_text:.0} | {ratio:.2} |", queries.len());
    Ok(db)
}

/// Each commit deletes a random edge or puts it back, and the bare loop appends as many bytes as the log takes.
fn commits(mut db: Database, folder: &Path) -> Result {
    let (directory, edge, mut rng) = (folder.join("db"), db.relation("edge")?, Rng::with_seed(2));
    let ends = |row: nearfar::Row<'_>| Some([row.get(0)?.as_i64()?, row.get(1)?.as_i64()?]);
    let edges = Vec::from_iter(db.answers(edge).filter_map(ends));
    db.attach(&directory)?;
    for (policy, group) in [(Durability::Synced, 1), (Durability::Buffered, 10), (Durability::Buffered, 1000)] {
        db.set_durability(policy)?;
        let [mut durable, mut bare] = <[Times; 2]>::default();
        let syncs = if group > 100 { SYNCS.div_ceil(4) } else { SYNCS };
        let log_bytes = || fs::metadata(directory.join("log")).map(|file| file.len() as usize);
        for _ in 0..ROUNDS {
            db.checkpoint()?;
            let empty = log_bytes()?;
            let mut absent = None;
            durable.time(|| {
                for commit in 1..=syncs * group {
                    match absent.take() {
                        Some(ends) => db.insert(edge, ends)?,
                        None => db.delete(edge, *absent.insert(edges[rng.usize(..edges.len())]))?,
                    };
                    if commit % group == 0 {
                        db.sync()?;
                    }
                }
                Ok(())
            })?;
            let (bytes, mut file) = (vec![1; (log_bytes()? - empty) / syncs], File::create(folder.join("bare"))?);
            bare.time(|| Ok((0..syncs).try_for_each(|_| file.write_all(&bytes).and_then(|()| file.sync_data()))?))?;
        }
        let [durable, bare] = [durable, bare].map(|mut times| syncs as f64 / times.median());
        println!("| {group} | {:.0} | {durable:.0} | {bare:.0} |", durable * group as f64);
    }
    Ok(())
}

fn main() -> Result {
    let source = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let (texts, path) = (Texts::write(source.as_deref(), folder.path())?, folder.path().join("snapshot.nf"));
    println!("| queries | bytes per edge | save, ms | load, ms | text and build, ms | ratio |");
    println!("| ---: | ---: | ---: | ---: | ---: | ---: |");
    snapshots(&texts, &[], &path)?;
    let db = snapshots(&texts, &QUERIES, &path)?;
    println!("\n| commits a sync | commits/s | syncs/s | bare appends and syncs/s |");
    println!("| ---: | ---: | ---: | ---: |");
    commits(db, folder.path())
}
