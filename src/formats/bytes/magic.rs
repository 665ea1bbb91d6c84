//! The magic bytes that a file starts with, and the decoders that they call for.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::charset::Charset;
use super::transcode::Transcoder;
use super::unpack::{BZIP2, Decompressor, GZIP, Unpacked, XZ, ZSTD};
use crate::formats::progress::Meter;

#[derive(Clone, Copy)]
enum Magic {
    Packed(Decompressor),
    ByteOrder(&'static Encoding),
    /// A file that is refused, with what it is and what to do about it.
    Unreadable(&'static str),
}

/// Stands for any digit in [`MAGICS`].
const DIGIT: u8 = b'#';

/// Stands for any of the sixteen bytes, from 0x50 on, that start a skippable frame of zstd.
const SKIPPABLE: u8 = b'?';

static MAGICS: &[(&[u8], Magic)] = &[
    (b"\x1f\x8b", Magic::Packed(GZIP)),
    (b"\xfd7zXZ\0", Magic::Packed(XZ)),
    (b"BZh#1AY&SY", Magic::Packed(BZIP2)),
    (b"BZh#\x17rE8P\x90", Magic::Packed(BZIP2)),
    (b"\x28\xb5\x2f\xfd", Magic::Packed(ZSTD)),
    (b"?*M\x18", Magic::Packed(ZSTD)),
    (b"\xef\xbb\xbf", Magic::ByteOrder(UTF_8)),
    (b"\xff\xfe\0\0", Magic::Unreadable("UTF-32; save it as UTF-8")),
    (b"\xff\xfe", Magic::ByteOrder(UTF_16LE)),
    (b"\xfe\xff", Magic::ByteOrder(UTF_16BE)),
    (b"PK\x03\x04", Magic::Unreadable("a zip archive or a workbook; unpack it, or save it as CSV")),
    (b"\xd0\xcf\x11\xe0\xa1", Magic::Unreadable("a workbook; save it as CSV")),
    (b"PAR1\x15", Magic::Unreadable("a Parquet file, which only `--table` reads")),
    (b"ARROW1\0", Magic::Unreadable("an Arrow or Feather file; save it as Parquet")),
    (b"7z\xbc\xaf", Magic::Unreadable("a 7z archive; unpack it first")),
    (b"Rar!\x1a", Magic::Unreadable("a RAR archive; unpack it first")),
];

/// Undoes one layer of compression, and says whether there was one.
pub fn unpacked(source: Box<dyn Read>, meter: &Meter) -> io::Result<(Box<dyn Read>, bool)> {
    let (decompressor, source) = match find_magic(source)? {
        (Some(Magic::Packed(decompressor)), source) => (decompressor, source),
        (_, source) => return Ok((source, false)),
    };
    match find_magic(Box::new(Unpacked { decoder: decompressor(source), meter: meter.clone() }))? {
        (Some(Magic::Packed(_)), _) => Err(io::Error::other("it is compressed twice; unpack it first")),
        (_, source) => Ok((source, true)),
    }
}

/// Undoes one layer of compression, and then any encoding in which line ends are not ASCII. A byte-order mark counts
/// for more than a `given` encoding.
pub fn decoded(
    source: Box<dyn Read>,
    given: Option<&'static Encoding>,
    meter: &Meter,
) -> io::Result<(Box<dyn Read>, Charset)> {
    let (magic, source) = find_magic(unpacked(source, meter)?.0)?;
    let encoding = match magic {
        None | Some(Magic::Packed(_)) => given,
        Some(Magic::ByteOrder(encoding)) => Some(encoding),
        Some(Magic::Unreadable(what)) => return Err(io::Error::other(format!("it is {what}"))),
    };
    Ok(match encoding {
        Some(wide) if !wide.is_ascii_compatible() => (Box::new(Transcoder::new(source, wide)), Charset::Utf8),
        Some(encoding) if encoding == UTF_8 => (source, Charset::Utf8),
        _ => (source, encoding.map_or(Charset::Undecided(None), Charset::Known)),
    })
}

/// Returns the magic, and the source from its start. It reads only while the bytes could still match, so it never waits
/// on a pipe that has sent a whole line.
fn find_magic(mut source: Box<dyn Read>) -> io::Result<(Option<Magic>, Box<dyn Read>)> {
    let fits = |(&wanted, &byte): (&u8, &u8)| match wanted {
        DIGIT => byte.is_ascii_digit(),
        SKIPPABLE => byte >> 4 == 5,
        _ => wanted == byte,
    };
    let agree = |magic: &[u8], head: &[u8]| magic.iter().zip(head).all(fits);
    let (mut head, mut has_ended) = (Vec::new(), false);
    while !has_ended && MAGICS.iter().any(|(bytes, _)| bytes.len() > head.len() && agree(bytes, &head)) {
        has_ended = source.by_ref().take(1).read_to_end(&mut head)? == 0;
    }
    let found = MAGICS.iter().find(|(bytes, _)| bytes.len() <= head.len() && agree(bytes, &head));
    // A terminal would wait if it were read again after its end.
    let rest = if has_ended { Box::new(io::empty()) } else { source };
    Ok((found.map(|&(_, magic)| magic), Box::new(Cursor::new(head).chain(rest))))
}
