//! The static engine, and the choice between the engines.

#[path = "../../../benches/hubs/families.rs"]
mod families;
mod growth;
mod switching;
mod updates;
