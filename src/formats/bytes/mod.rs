mod blocks;
mod charset;
mod magic;
mod transcode;
mod unpack;

pub use blocks::Blocks;
use magic::decoded;
pub use magic::{FileName, unreadable};
