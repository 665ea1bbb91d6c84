//! The compression of pages, undone within a limit and with no C code.

use std::io::{self, Cursor, Read};

use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use lz4_flex::block::DecompressError;
use parquet::basic::Compression;

use crate::formats::bytes::ZSTD;

/// No byte of Snappy, or of LZ4, stands for more bytes than this.
const SNAPPY_RATIO: usize = 32;
const LZ4_RATIO: usize = 256;

/// Adds the unpacked bytes to `out`, and says whether that is then within `limit`. If not, it may have stopped early.
pub fn unpack(codec: Compression, packed: Bytes, out: &mut Vec<u8>, limit: usize) -> io::Result<bool> {
    let room = limit.saturating_sub(out.len());
    let mut stream = |decoder: &mut dyn Read| Ok(decoder.take(room as u64 + 1).read_to_end(out)? <= room);
    match codec {
        _ if packed.is_empty() => Ok(true),
        Compression::UNCOMPRESSED => stream(&mut &packed[..]),
        Compression::GZIP(_) => stream(&mut MultiGzDecoder::new(&packed[..])),
        Compression::BROTLI(_) => stream(&mut brotli_decompressor::Decompressor::new(&packed[..], 4 << 10)),
        Compression::ZSTD(_) => stream(&mut ZSTD(Box::new(Cursor::new(packed)))),
        Compression::SNAPPY => snappy(&packed, out, room),
        Compression::LZ4_RAW => lz4(&packed, out, limit),
        // Under this name some writers have Hadoop's framing, and others a bare block.
        Compression::LZ4 => {
            let blocks = hadoop_blocks(&packed).unwrap_or_else(|| vec![&packed]);
            blocks.iter().try_fold(true, |fits, block| Ok(fits && lz4(block, out, limit)?))
        }
        Compression::LZO => Err(io::Error::other("it is compressed with LZO, which cannot be read")),
    }
}

fn snappy(packed: &[u8], out: &mut Vec<u8>, room: usize) -> io::Result<bool> {
    let (start, length) = (out.len(), snap::raw::decompress_len(packed)?);
    if length > packed.len().saturating_mul(SNAPPY_RATIO) {
        return Err(io::Error::other("a page declares a size that it cannot have"));
    } else if length > room {
        return Ok(false);
    }
    out.resize(start + length, 0);
    snap::raw::Decoder::new().decompress(packed, &mut out[start..])?;
    Ok(true)
}

/// A block does not hold its own size, so the room for it doubles until it is enough.
fn lz4(block: &[u8], out: &mut Vec<u8>, limit: usize) -> io::Result<bool> {
    let (start, most) = (out.len(), block.len().saturating_mul(LZ4_RATIO));
    let mut size = block.len().saturating_mul(4);
    loop {
        out.resize(start.saturating_add(size).min(limit).max(start), 0);
        match lz4_flex::block::decompress_into(block, &mut out[start..]) {
            Ok(length) => break out.truncate(start + length),
            Err(DecompressError::OutputTooSmall { .. }) if out.len() >= limit => return Ok(false),
            Err(DecompressError::OutputTooSmall { .. }) if size < most => size = size.saturating_mul(2),
            Err(cause) => return Err(io::Error::other(cause)),
        }
    }
    Ok(true)
}

/// The blocks of a page in which each follows its two sizes, unpacked and packed.
fn hadoop_blocks(mut page: &[u8]) -> Option<Vec<&[u8]>> {
    let mut blocks = Vec::new();
    while !page.is_empty() {
        let length = u32::from_be_bytes(*page.split_off(..8)?.last_chunk()?);
        blocks.push(page.split_off(..length as usize)?);
    }
    Some(blocks)
}
