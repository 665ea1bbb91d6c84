//! From the bytes of a file to blocks of UTF-8: `magic` picks the decoders, and `blocks` reads through them.

mod blocks;
mod charset;
mod magic;
mod transcode;
mod unpack;

pub use blocks::{BlockReader, line_too_long};
pub use unpack::FileName;
