//! The static engine on data with hubs: `cargo bench --bench hubs -- [growth [FILTER] | twohop FILE… | orders FILE…]`.

mod families;

use std::time::Instant;

use families::{Cost, Family, QUERIES};
use nearfar::formats::{ReadOptions, load_graph};
use nearfar::{Database, Engine, Options, Result};

/// `cargo test --benches` runs this with assertions on, and only to see that it works.
const VERTICES: u32 = if cfg!(debug_assertions) { 100 } else { 40_000 };

/// Each time is the least of so many.
const RUNS: usize = 5;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    match arguments.split_first() {
        Some((part, files)) if part == "twohop" => twohop(files),
        Some((part, files)) if part == "orders" => orders(files),
        _ => {
            growth(arguments.get(1).map_or("", |filter| filter));
            Ok(())
        }
    }
}

/// Work and memory at two sizes, for each family and query whose names hold `filter`.
fn growth(filter: &str) {
    println!(
        "| family | query | steps per vertex | growth of steps | bytes per vertex | growth of bytes | longest delay | seconds |"
    );
    println!("| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: |");
    for family in Family::ALL {
        let name = |definition: &'static str| definition.split('(').next().unwrap_or_default();
        let chosen =
            Vec::from_iter(QUERIES.into_iter().filter(|it| format!("{family:?}/{}", name(it)).contains(filter)));
        if chosen.is_empty() {
            continue;
        }
        let mut sizes = [VERTICES, 10 * VERTICES].map(|size| family.load(size, Options::new().engine(Engine::Static)));
        for definition in chosen {
            let (small, start) = (Cost::of(&mut sizes[0], definition), Instant::now());
            let (large, vertices) = (Cost::of(&mut sizes[1], definition), f64::from(10 * VERTICES));
            let [steps, bytes] = [[small.steps, large.steps], [small.bytes as u64, large.bytes as u64]]
                .map(|[small, large]| format!("{:.0} | {:.1}", large as f64 / vertices, large as f64 / small as f64));
            let (name, seconds) = (name(definition), start.elapsed().as_secs_f64());
            println!("| {family:?} | {name} | {steps} | {bytes} | {} to {} | {seconds:.2} |", small.delay, large.delay);
        }
    }
}

fn load(file: &str) -> Result<Database> {
    let mut db = Database::new();
    load_graph(&mut db, file, &ReadOptions::new()).map(|_| db)
}

/// The result, and the least time in milliseconds.
fn timed<T>(mut run: impl FnMut() -> T) -> (T, f64) {
    let mut once = || {
        let start = Instant::now();
        (run(), start.elapsed().as_secs_f64() * 1e3)
    };
    (1..RUNS).fold(once(), |best, _| Some(once()).filter(|next| next.1 < best.1).unwrap_or(best))
}

/// Counts the pairs two hops apart in loaded graphs, beside a loop that marks each vertex's neighbours' neighbours.
fn twohop(files: &[String]) -> Result<()> {
    println!("| graph | answers | engine | marking loop, ms | count once, ms | loop / count | register, ms |");
    println!("| --- | ---: | --- | ---: | ---: | ---: | ---: |");
    for file in files {
        let mut db = load(file)?;
        let neighbours = adjacency(&db)?;
        let (expected, by_hand) = timed(|| count_by_marking(&neighbours));
        let (count, once) = timed(|| db.ask_count(QUERIES[2]));
        assert_eq!(count?, expected, "{file}");
        let (engine, registered) = timed(|| {
            let query = db.register(QUERIES[2])?;
            let engine = db.engine_of(query);
            db.forget(query).map(|()| engine)
        });
        let (engine, ratio) = (engine?.unwrap_or_default(), by_hand / once);
        println!("| {file} | {expected} | {engine:?} | {by_hand:.1} | {once:.1} | {ratio:.1} | {registered:.1} |");
    }
    Ok(())
}

fn adjacency(db: &Database) -> Result<Vec<Vec<u32>>> {
    let vertices = db.answers(db.relation("vertex")?).map(|row| row.to_strings().concat());
    let places: std::collections::HashMap<String, u32> = vertices.zip(0..).collect();
    let mut neighbours = vec![Vec::new(); places.len()];
    for edge in db.answers(db.relation("edge")?).map(|row| row.to_strings()) {
        neighbours[places[&edge[0]] as usize].push(places[&edge[1]]);
    }
    Ok(neighbours)
}

fn count_by_marking(neighbours: &[Vec<u32>]) -> u64 {
    let (mut marks, mut pairs) = (vec![u32::MAX; neighbours.len()], 0);
    for (vertex, own) in (0..).zip(neighbours) {
        for &end in own.iter().flat_map(|&middle| &neighbours[middle as usize]) {
            pairs += u64::from(std::mem::replace(&mut marks[end as usize], vertex) != vertex);
        }
    }
    pairs
}

/// The weak colouring numbers of the static engine's order.
fn orders(files: &[String]) -> Result<()> {
    println!("| graph | degeneracy | wcol for r = 2, 3, 4, 5 |\n| --- | ---: | --- |");
    for file in files {
        let db = load(file)?;
        let sparsity = db.sparsity(&db.relations(), 5)?;
        let numbers = Vec::from_iter(sparsity.radii.iter().skip(1).map(|at| at.weak_colouring.to_string()));
        println!("| {file} | {} | {} |", sparsity.degeneracy, numbers.join(", "));
    }
    Ok(())
}
