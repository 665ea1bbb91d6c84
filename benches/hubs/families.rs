//! Sparse graphs of unbounded degree, and the queries that the static engine must answer on them in linear time.

use fastrand::Rng;
use nearfar::{Database, Options};

/// The standard queries, and then the examples of the papers that are not among them.
pub const QUERIES: [&str; 12] = [
    "triangle(x, y, z) := edge(x, y) and edge(y, z) and edge(z, x)",
    "wedge(x, y, z) := edge(x, y) and edge(y, z) and not edge(x, z) and x != z",
    "twohop(x, y) := exists z: edge(x, z) and edge(z, y)",
    "uncovered(x) := red(x) and not exists y: blue(y) and dist(x, y) <= 3",
    "served(x) := vertex(x) and forall y: edge(x, y) -> exists z: edge(y, z) and blue(z) and z != x",
    "far(x, y) := red(x) and blue(y) and dist(x, y) > 2",
    "far3(x, y, z) := dist(x, z) > 2 and dist(y, z) > 2 and blue(z)",
    "escape(x, y) := exists z: blue(z) and dist(y, z) <= 1 and dist(z, x) > 1",
    "open(x, y, z) := edge(x, y) and edge(y, z) and not edge(x, z)",
    "near(x, y) := dist(x, y) <= 2",
    "away(x, y) := dist(x, y) > 2 and blue(y)",
    "between(x, y) := exists z: blue(z) and dist(x, z) <= 1 and dist(z, y) <= 1",
];

#[derive(Clone, Copy, Debug)]
pub enum Family {
    Star,
    /// Three vertices, each joined to all the others.
    Bipartite,
    /// One hub over √n hubs, each with √n leaves.
    Nested,
    /// Four hubs, each joined to all of a path, and the paths end to end.
    Fans,
    /// Half the vertices hang on one of the first √n, and the others on any earlier vertex.
    Tree,
    /// Each vertex is put into a random triangle.
    ThreeTree,
}

impl Family {
    pub const ALL: [Family; 6] =
        [Family::Star, Family::Bipartite, Family::Nested, Family::Fans, Family::Tree, Family::ThreeTree];

    fn edges(self, vertices: u32, rng: &mut Rng) -> Vec<[u32; 2]> {
        let root = vertices.isqrt();
        match self {
            Family::Star => (1..vertices).map(|leaf| [0, leaf]).collect(),
            Family::Bipartite => (3..vertices).flat_map(|leaf| [0, 1, 2].map(|hub| [hub, leaf])).collect(),
            Family::Nested => (1..vertices).map(|it| [if it <= root { 0 } else { 1 + it % root }, it]).collect(),
            Family::Fans => {
                let spokes = (4..vertices).map(|rim| [rim / vertices.div_ceil(4), rim]);
                spokes.chain((5..vertices).map(|rim| [rim - 1, rim])).collect()
            }
            Family::Tree => {
                let parent = |child: u32| {
                    let among = if rng.bool() { child.min(root) } else { child };
                    [rng.u32(..among), child]
                };
                (1..vertices).map(parent).collect()
            }
            Family::ThreeTree => {
                let (mut edges, mut faces) = (vec![[0, 1], [1, 2], [0, 2]], vec![[0, 1, 2]]);
                for inner in 3..vertices {
                    let [a, b, c] = faces.swap_remove(rng.usize(..faces.len()));
                    edges.extend([[a, inner], [b, inner], [c, inner]]);
                    faces.extend([[a, b, inner], [b, c, inner], [a, c, inner]]);
                }
                edges
            }
        }
    }

    /// The graph with 10% of its vertices red and 5% blue. The first hub is blue, and the second red.
    pub fn load(self, vertices: u32, options: Options) -> Database {
        let (mut db, mut rng) = (Database::with_options(options), Rng::with_seed(1));
        let load = db.transaction(|tx| {
            (0..vertices).try_for_each(|vertex| tx.add_vertex(vertex).map(drop))?;
            self.edges(vertices, &mut rng).into_iter().try_for_each(|[from, to]| tx.add_edge(from, to).map(drop))?;
            for (colour, hub, one_in) in [("blue", 0, 20), ("red", 1, 10)] {
                let mut members = (0..vertices).filter(|&vertex| vertex == hub || rng.u32(..one_in) == 0);
                members.try_for_each(|vertex| tx.add_colour(vertex, colour).map(drop))?;
            }
            Ok(())
        });
        load.expect("the graph is within the limits");
        db
    }
}

/// What it takes to build a query, count it, and read its first thousand answers.
pub struct Cost {
    pub steps: u64,
    pub bytes: usize,
    /// The most steps before one of those answers.
    pub delay: u64,
}

impl Cost {
    pub fn of(db: &mut Database, definition: &str) -> Cost {
        let steps = |db: &Database| db.work().build + db.work().count + db.work().enumerate;
        let before = steps(db);
        let query = db.register(definition).expect("the query is within the limits");
        let (count, mut delay, mut answers) = (db.count(query), 0, db.answers(query));
        for read in 0..1000u64 {
            let before = steps(db);
            let answer = answers.next();
            delay = delay.max(steps(db) - before);
            if answer.is_none() {
                assert_eq!(count, read, "{definition}");
                break;
            }
        }
        let cost = Cost { steps: steps(db) - before, bytes: db.stats().bytes, delay };
        db.forget(query).expect("no query uses it");
        cost
    }
}
