//! Dictionary encoding: each value has a 32-bit slot, and rows hold only slots.

mod dictionary;
mod integer_range;
mod slot_map;

pub use dictionary::Elements;
