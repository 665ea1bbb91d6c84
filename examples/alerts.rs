//! Follows a stream of payments and reports accounts as they become suspect: `cargo run --example alerts`.

use nearfar::{Database, Result};

fn main() -> Result<()> {
    let mut db = Database::new();
    let paid = db.declare("paid", ["from", "to"])?;
    let verified = db.declare("verified", ["account"])?;
    let suspect = db.register("suspect(x) := not verified(x) and count(y: paid(y, x) and not paid(x, y)) >= 2")?;
    db.subscribe(suspect)?;

    let stream: [(_, &[&str]); 5] = [
        (paid, &["a1", "a9"]),
        (paid, &["a2", "a9"]),
        (paid, &["a9", "a2"]),
        (paid, &["a3", "a9"]),
        (verified, &["a9"]),
    ];
    for (relation, fact) in stream {
        db.insert(relation, fact)?;
        for change in db.changes(suspect)? {
            let verdict = if change.diff() > 0 { "suspect" } else { "cleared" };
            println!("commit {}: {:?} is {verdict}", db.commit_number(), change.row());
        }
    }
    Ok(())
}
