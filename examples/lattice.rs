//! A query with 10^15 answers, kept up to date: `cargo run --release --example lattice`.

use nearfar::{Database, Result};

const SIDE: u32 = 1000;

fn main() -> Result<()> {
    let mut db = Database::new();
    db.transaction(|tx| {
        for vertex in 0..SIDE * SIDE {
            if vertex % SIDE > 0 {
                tx.add_edge(vertex - 1, vertex)?;
            }
            if vertex >= SIDE {
                tx.add_edge(vertex - SIDE, vertex)?;
            }
            if vertex % 997 == 0 {
                tx.add_colour(vertex, "blue")?;
            }
        }
        Ok(())
    })?;

    let far = db.register("far(x, y, z) := blue(z) and dist(x, z) > 2 and dist(y, z) > 2")?;
    println!("{} answers", db.count(far));

    db.remove_edge(0, 1)?;
    db.add_colour(500_500, "blue")?;
    println!("{} after two updates", db.count(far));

    println!("the first that start with 7 and 500501:");
    for row in db.answers(far).starting_with([7, 500_501]).take(3) {
        println!("  {row:?}");
    }
    Ok(())
}
