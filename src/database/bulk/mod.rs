//! Many updates at once: a batch with prefetching, and a load that sorts its facts and fills empty tables.

mod distinct;
mod edits;
mod gather;
#[cfg(feature = "formats")]
mod load;

#[cfg(feature = "formats")]
pub use distinct::Repeats;
pub use edits::Edit;
#[cfg(feature = "formats")]
pub use load::Bulk;
