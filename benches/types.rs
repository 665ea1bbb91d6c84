//! What neighbourhood types cost and save: `cargo bench --bench types -- [GRAPH]`.
//!
//! GRAPH is any file that `--graph` reads. Without one, it runs on a full lattice.

use std::hint::black_box;
use std::time::Instant;

use fastrand::Rng;
use hashbrown::{HashMap, HashSet};
use nearfar::formats::{self, ReadOptions};
use nearfar::{Database, Result, TypeOptions, Value};

/// `cargo test --benches` runs this with assertions on, and only to see that it works.
const SIDE: usize = if cfg!(debug_assertions) { 20 } else { 500 };
const UPDATES: usize = if cfg!(debug_assertions) { 100 } else { 20_000 };
const ROUNDS: usize = if cfg!(debug_assertions) { 1 } else { 9 };

/// The chance that a vertex has each colour.
const COLOURS: [(&str, f64); 2] = [("red", 0.1), ("blue", 0.05)];

/// Each with the radius that counting it needs, and whether it reads colours.
const QUERIES: [(u32, bool, &str); 7] = [
    (1, false, "triangle(x, y, z) := edge(x, y) and edge(y, z) and edge(z, x)"),
    (1, false, "wedge(x, y, z) := edge(x, y) and edge(y, z) and not edge(x, z) and x != z"),
    (1, false, "junction(x) := count(y: edge(x, y)) >= 3"),
    (1, true, "lonely(x) := red(x) and not exists y: blue(y) and edge(x, y)"),
    (1, true, "apart(x, y) := red(x) and blue(y) and dist(x, y) > 1"),
    (2, false, "twohop(x, y) := exists z: edge(x, z) and edge(z, y)"),
    (2, true, "far(x, y) := blue(y) and dist(x, y) > 2 and exists z: edge(x, z) and blue(z)"),
];

/// The same graph in flat arrays, which is as fast as a ball can be visited.
struct Arrays {
    names: Vec<String>,
    starts: Vec<usize>,
    neighbours: Vec<u32>,
    colours: Vec<u8>,
    /// The last visit that reached each vertex, and the vertices of the current one.
    stamps: Vec<u32>,
    visit: u32,
    ball: Vec<u32>,
}

impl Arrays {
    fn new(db: &Database) -> Result<Self> {
        let names = Vec::from_iter(db.answers(db.relation("vertex")?).flat_map(|row| row.to_strings()));
        let places: HashMap<&String, u32> = names.iter().zip(0..).collect();
        let (edge, mut starts, mut neighbours) = (db.relation("edge")?, vec![0], Vec::new());
        for name in &names {
            neighbours.extend(db.answers(edge).starting_with([name]).map(|row| places[&row.to_strings()[1]]));
            starts.push(neighbours.len());
        }
        let (colours, stamps) = (vec![0; names.len()], vec![0; names.len()]);
        drop(places);
        Ok(Arrays { names, starts, neighbours, colours, stamps, visit: 0, ball: Vec::new() })
    }

    /// Finds a ball, and reads its colours and the edges within it.
    fn visit(&mut self, centre: u32, radius: u32) -> usize {
        let Arrays { starts, neighbours, colours, stamps, visit, ball, .. } = self;
        *visit += 1;
        stamps[centre as usize] = *visit;
        ball.clear();
        ball.push(centre);
        let (mut start, mut facts) = (0, 0);
        for depth in 0..=radius {
            for place in std::mem::replace(&mut start, ball.len())..ball.len() {
                let vertex = ball[place] as usize;
                facts += usize::from(colours[vertex]);
                for &other in &neighbours[starts[vertex]..starts[vertex + 1]] {
                    if depth < radius && std::mem::replace(&mut stamps[other as usize], *visit) != *visit {
                        ball.push(other);
                    }
                    facts += usize::from(stamps[other as usize] == *visit);
                }
            }
        }
        facts
    }

    /// The vertices whose balls hold an edge.
    fn impacted(&mut self, [from, to]: [u32; 2], radius: u32) -> Vec<u32> {
        self.visit(from, radius);
        let near = self.ball.clone();
        self.visit(to, radius);
        near.into_iter().filter(|vertex| self.ball.contains(vertex)).collect()
    }

    fn random_edge(&self, rng: &mut Rng) -> [u32; 2] {
        let place = rng.usize(..self.neighbours.len());
        [self.starts.partition_point(|&start| start <= place) as u32 - 1, self.neighbours[place]]
    }
}

/// The least seconds that each task has taken. Tasks are repeated in rounds, so that a slow spell of the machine spoils
/// no comparison.
#[derive(Default)]
struct Best(HashMap<(&'static str, &'static str), f64>);

impl Best {
    fn time<T>(&mut self, task: &'static str, subject: &'static str, run: impl FnOnce() -> Result<T>) -> Result<T> {
        let start = Instant::now();
        let outcome = black_box(run()?);
        let (seconds, best) = (start.elapsed().as_secs_f64(), self.0.entry((task, subject)).or_insert(f64::INFINITY));
        *best = best.min(seconds);
        Ok(outcome)
    }
}

/// Deletes each edge and inserts them all again, one a commit.
fn toggle(db: &mut Database, edges: &[[Value<'_>; 2]]) -> Result<()> {
    let relation = db.relation("edge")?;
    edges.iter().try_for_each(|edge| db.delete(relation, edge).map(drop))?;
    edges.iter().try_for_each(|edge| db.insert(relation, edge).map(drop))
}

/// Gives a row of the table of costs, and the rows of the table of queries.
fn measure(db: &mut Database, arrays: &mut Arrays, coloured: bool, radius: u32) -> Result<(String, String)> {
    let (names, mut rng, mut seen) = (arrays.names.clone(), Rng::with_seed(2), HashSet::new());
    let mut edges = Vec::from_iter((0..UPDATES / 2).map(|_| arrays.random_edge(&mut rng)));
    edges.retain(|&[from, to]| seen.insert([from.min(to), from.max(to)]));
    let impacted = Vec::from_iter(edges.iter().flat_map(|&edge| arrays.impacted(edge, radius)));
    let edges = Vec::from_iter(edges.iter().map(|edge| edge.map(|end| Value::from(&*names[end as usize]))));
    let queries = QUERIES.iter().filter(|(needed, reads, _)| *needed <= radius && (coloured || !reads));
    let (queries, mut best, mut counts) = (Vec::from_iter(queries.map(|it| it.2)), Best::default(), HashMap::new());

    for side in ["plain", "typed"].repeat(ROUNDS) {
        db.set_types(None)?;
        best.time("build", side, || db.set_types((side == "typed").then(|| TypeOptions::new(radius))))?;
        for &text in &queries {
            let count = best.time(text, side, || db.ask_count(text))?;
            assert_eq!(counts.entry(text).or_insert_with(|| count.clone()), &count, "the count of {text}");
            // The first came after other work, which emptied the processor's caches.
            for _ in 0..if side == "typed" { 3 } else { 0 } {
                best.time(text, "again", || db.ask_count(text))?;
            }
            let query = best.time(side, text, || db.register(text))?;
            db.forget(query)?;
        }
        best.time("update", side, || toggle(db, &edges))?;
        best.time("visit", "all", || Ok((0..names.len() as u32).map(|it| arrays.visit(it, radius)).sum::<usize>()))?;
        best.time("visit", "impacted", || Ok(impacted.iter().map(|&it| arrays.visit(it, radius)).sum::<usize>()))?;
    }

    let (Best(best), stats, vertices) = (best, db.stats().types.expect("types are kept"), names.len() as f64);
    let [plain, typed] = ["plain", "typed"].map(|side| best[&("update", side)] / 2.0);
    let (build, case) =
        (best[&("build", "typed")], format!("| {} | {radius} |", if coloured { "two" } else { "none" }));
    let costs = format!(
        "{case} {} | {build:.2} s | {:.0} ns, {:.0}x | {:.1} | {:.2} µs | {:.1} µs | {:.1} | {:.0} ns, {:.0}x |\n",
        stats.types,
        build / vertices * 1e9,
        build / best[&("visit", "all")],
        stats.bytes as f64 / vertices,
        plain / edges.len() as f64 * 1e6,
        typed / edges.len() as f64 * 1e6,
        impacted.len() as f64 / edges.len() as f64,
        (typed - plain) / impacted.len() as f64 * 1e9,
        (typed - plain) / best[&("visit", "impacted")],
    );
    let row = |&text: &&'static str| {
        let tasks = [(text, "plain"), (text, "typed"), (text, "again"), ("plain", text), ("typed", text)];
        let [slow, first, again, built, begun] = tasks.map(|task| best[&task] * 1e3);
        let [first, again] = [first, again].map(|fast| format!("{fast:.2}, {:.1}x", slow / fast));
        let name = text.split('(').next().unwrap_or(text);
        format!("{case} `{name}` | {slow:.1} | {first} | {again} | {built:.1} | {begun:.1} |\n")
    };
    Ok((costs, queries.iter().map(row).collect()))
}

fn main() -> Result<()> {
    let mut db = Database::new();
    if let Some(path) = std::env::args().skip(1).find(|argument| !argument.starts_with("--")) {
        formats::load_graph(&mut db, std::path::Path::new(&path), &ReadOptions::new())?;
    } else {
        let along = (0..SIDE * SIDE).filter(|vertex| (vertex + 1) % SIDE > 0).map(|vertex| (vertex, vertex + 1));
        let mut edges = along.chain((SIDE..SIDE * SIDE).map(|vertex| (vertex - SIDE, vertex)));
        db.transaction(|tx| edges.try_for_each(|(from, to)| tx.add_edge(from, to).map(drop)))?;
    }
    let (mut arrays, mut rng) = (Arrays::new(&db)?, Rng::with_seed(1));
    let (mut costs, mut asks) = (String::new(), String::new());
    for coloured in [false, true] {
        for (name, bits) in arrays.names.iter().zip(&mut arrays.colours).filter(|_| coloured) {
            for (bit, (colour, _)) in COLOURS.iter().enumerate().filter(|(_, (_, chance))| rng.f64() < *chance) {
                db.insert(colour, [name])?;
                *bits |= 1 << bit;
            }
        }
        for radius in [1, 2] {
            let (cost, rows) = measure(&mut db, &mut arrays, coloured, radius)?;
            (costs, asks) = (costs + &cost, asks + &rows);
        }
    }
    println!(
        "{} vertices and {} edges. A factor is over visiting the same balls.\n",
        arrays.names.len(),
        arrays.neighbours.len() / 2
    );
    println!(
        "| colours | R | types | build | per vertex | bytes per vertex | update, no types | update | impacted | per impacted |"
    );
    println!("| --- |{}\n{costs}", " ---: |".repeat(9));
    println!("In milliseconds. A factor is over asking with no types.\n");
    println!("| colours | R | query | ask, no types | first ask | ask again | register, no types | register |");
    println!("| --- | ---: | --- |{}\n{asks}", " ---: |".repeat(5));
    Ok(())
}
