//! Graphs that look the same up close at every size, and the standard queries over them.

use nearfar::{Database, Result, Transaction};

use crate::dice::Dice;

pub const TRIANGLE: &str = "triangle(x, y, z) := edge(x, y) and edge(y, z) and edge(z, x)";
pub const WEDGE: &str = "wedge(x, y, z) := edge(x, y) and edge(y, z) and not edge(x, z) and x != z";
pub const TWOHOP: &str = "twohop(x, y) := exists z: edge(x, z) and edge(z, y)";
pub const UNCOVERED: &str = "uncovered(x) := red(x) and not exists y: blue(y) and dist(x, y) <= 3";
pub const SERVED: &str =
    "served(x) := vertex(x) and forall y: edge(x, y) -> exists z: edge(y, z) and blue(z) and z != x";
pub const FAR: &str = "far(x, y) := red(x) and blue(y) and dist(x, y) > 2";
pub const FAR3: &str = "far3(x, y, z) := dist(x, z) > 2 and dist(y, z) > 2 and blue(z)";
pub const ESCAPE: &str = "escape(x, y) := exists z: blue(z) and dist(y, z) <= 1 and dist(z, x) > 1";

pub const STANDARD: [&str; 8] = [TRIANGLE, WEDGE, TWOHOP, UNCOVERED, SERVED, FAR, FAR3, ESCAPE];

/// Vertices in a row of a lattice.
pub const WIDTH: usize = 20;

/// A lattice repeats itself after this many vertices.
const TILE: usize = 10 * WIDTH;

/// A graph over the integers in their natural order, with `red`, `blue` and an empty `green`.
pub struct Shape {
    pub db: Database,
    /// Vertices from all over the graph. The nth has the same surroundings at every size.
    pub probes: Vec<usize>,
}

impl Shape {
    fn new(vertices: usize, probes: Vec<usize>, fill: impl FnOnce(&mut Transaction<'_>) -> Result<()>) -> Shape {
        let mut db = Database::new();
        for colour in ["red", "blue", "green"] {
            db.declare_arity(colour, 1).unwrap();
        }
        db.transaction(|tx| {
            (0..vertices).try_for_each(|vertex| tx.add_vertex(vertex).map(drop))?;
            fill(tx)
        })
        .unwrap();
        Shape { db, probes }
    }

    /// One random tile of a lattice with diagonals, repeated downward. `vertices` is a multiple of 200.
    pub fn lattice(vertices: usize) -> Shape {
        let tiles = [0, vertices / TILE / 2, vertices / TILE - 1];
        let probes = tiles.into_iter().flat_map(|tile| tile * TILE..(tile + 1) * TILE).collect();
        Shape::new(vertices, probes, |tx| {
            for start in (0..vertices).step_by(TILE) {
                let mut dice = Dice::fixed();
                for vertex in start..start + TILE {
                    for (right, down, chance) in [(1, 0, 70), (0, 1, 70), (1, 1, 10)] {
                        let other = vertex + right + down * WIDTH;
                        if dice.percent(chance) && vertex % WIDTH + right < WIDTH && other < vertices {
                            tx.add_edge(vertex, other)?;
                        }
                    }
                    for (colour, chance) in [("red", 15), ("blue", 7)] {
                        if dice.percent(chance) {
                            tx.add_colour(vertex, colour)?;
                        }
                    }
                }
            }
            Ok(())
        })
    }

    /// Five hubs, each followed by its `degree` neighbours, which form a path. All are red, and all but the last
    /// hub and its neighbours are blue, so each ball hides one long stretch of a list.
    pub fn fans(degree: usize) -> Shape {
        let hubs = (0..5).map(|fan| fan * (degree + 1));
        let probes = hubs.clone().flat_map(|hub| [0, 1, 2, degree / 2, degree - 1, degree].map(|at| hub + at));
        Shape::new(5 * (degree + 1), probes.collect(), |tx| {
            for (fan, hub) in hubs.enumerate() {
                for vertex in hub..=hub + degree {
                    tx.add_colour(vertex, "red")?;
                    if fan < 4 {
                        tx.add_colour(vertex, "blue")?;
                    }
                    if vertex > hub {
                        tx.add_edge(hub, vertex)?;
                        tx.add_edge(vertex - 1, vertex)?;
                    }
                }
            }
            Ok(())
        })
    }

    /// A clique, and a last vertex that is joined to its first one only.
    pub fn lollipop(clique: usize) -> Shape {
        Shape::new(clique + 1, vec![0, 1, 2, clique / 2, clique - 1, clique], |tx| {
            for vertex in 0..clique {
                (0..vertex).try_for_each(|other| tx.add_edge(vertex, other).map(drop))?;
            }
            tx.add_edge(0, clique).map(drop)
        })
    }
}

/// Deletes the fact if it is there, and inserts it otherwise.
pub fn toggle(db: &mut Database, relation: &str, fact: &[usize]) {
    let relation = db.relation(relation).unwrap();
    let changed = if db.contains(relation, fact) { db.delete(relation, fact) } else { db.insert(relation, fact) };
    assert!(changed.unwrap());
}
