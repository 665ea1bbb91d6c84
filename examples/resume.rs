//! Consumes a stream in three sittings, and applies each event exactly once: `cargo run --example resume`.

use std::error::Error;

use nearfar::Database;

const PAYMENTS: [[&str; 2]; 5] = [["a1", "a9"], ["a2", "a9"], ["a9", "a2"], ["a3", "a9"], ["a9", "a1"]];

/// Applies up to `most` events, from where the database says that it was.
fn consume(db: &mut Database, most: usize) -> Result<(), Box<dyn Error>> {
    let paid = db.declare("paid", ["from", "to"])?;
    let unreturned = db.register("unreturned(x, y) := paid(x, y) and not paid(y, x)")?;
    let start: usize = str::from_utf8(db.position().unwrap_or(b"0"))?.parse()?;
    for (offset, payment) in PAYMENTS.iter().enumerate().skip(start).take(most) {
        db.transaction(|tx| {
            tx.set_position((offset + 1).to_string());
            tx.insert(paid, payment)
        })?;
    }
    println!("from event {start} to commit {}: {} unreturned", db.commit_number(), db.count(unreturned));
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let (snapshot, directory) = (folder.path().join("payments.nf"), folder.path().join("payments"));

    // In memory, with a snapshot at the end.
    let mut db = Database::new();
    consume(&mut db, 2)?;
    db.save(&snapshot)?;

    // From the snapshot, and durable from here on: each commit is on the disk with its position.
    let mut db = Database::load(&snapshot)?;
    db.attach(&directory)?;
    consume(&mut db, 2)?;
    drop(db);

    consume(&mut Database::open(&directory)?, usize::MAX)
}
