//! From the bytes of a file to blocks of UTF-8: `magic` picks the decoders, and `blocks` reads through them.

mod blocks;
mod charset;
mod magic;
mod slice;
mod transcode;
mod unpack;

pub use blocks::{BlockReader, line_too_long};
pub use magic::unpacked;
pub use slice::FileSlice;
pub use unpack::{BZIP2, Decompressor, FileName, Unpacked, XZ, ZSTD};
