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

static MAGICS: &[(&[u8], Magic)] = &[
    (b"\x1f\x8b", Magic::Packed(GZIP)),
    (b"\xfd7zXZ\0", Magic::Packed(XZ)),
    (b"BZh#1AY&SY", Magic::Packed(BZIP2)),
    (b"BZh#\x17rE8P\x90", Magic::Packed(BZIP2)),
    (b"\x28\xb5\x2f\xfd", Magic::Packed(ZSTD)),
    (b"P*M\x18", Magic::Packed(ZSTD)),
    (b"\xef\xbb\xbf", Magic::ByteOrder(UTF_8)),
    (b"\xff\xfe\0\0", Magic::Unreadable("UTF-32; save it as UTF-8")),
    (b"\xff\xfe", Magic::ByteOrder(UTF_16LE)),
    (b"\xfe\xff", Magic::ByteOrder(UTF_16BE)),
    (b"PK\x03\x04", Magic::Unreadable("a zip archive or a workbook; unpack it, or save it as CSV")),
    (b"\xd0\xcf\x11\xe0\xa1", Magic::Unreadable("a workbook; save it as CSV")),
];

/// Undoes one layer of compression, and then any encoding in which line ends are not ASCII. A byte-order mark counts
/// for more than a `given` encoding.
pub fn decoded(
    mut source: Box<dyn Read>,
    given: Option<&'static Encoding>,
    meter: &Meter,
) -> io::Result<(Box<dyn Read>, Charset)> {
    let mut is_unpacked = false;
    loop {
        let (magic, head) = read_magic(&mut source)?;
        source = Box::new(Cursor::new(head).chain(source));
        let encoding = match magic {
            None => given,
            Some(Magic::ByteOrder(encoding)) => Some(encoding),
            Some(Magic::Unreadable(what)) => return Err(io::Error::other(format!("it is {what}"))),
            Some(Magic::Packed(_)) if is_unpacked => {
                return Err(io::Error::other("it is compressed twice; unpack it first"));
            }
            Some(Magic::Packed(decompressor)) => {
                source = Box::new(Unpacked { decoder: decompressor(source), meter: meter.clone(), bytes: 0 });
                is_unpacked = true;
                continue;
            }
        };
        return Ok(match encoding {
            Some(wide) if !wide.is_ascii_compatible() => (Box::new(Transcoder::new(source, wide)), Charset::Utf8),
            Some(encoding) if encoding == UTF_8 => (source, Charset::Utf8),
            _ => (source, encoding.map_or(Charset::Undecided(None), Charset::Known)),
        });
    }
}

/// Returns the magic and the bytes read. It reads only while they could still match, so it never waits on a pipe that
/// has sent a whole line.
fn read_magic(source: &mut impl Read) -> io::Result<(Option<Magic>, Vec<u8>)> {
    let fits = |(&wanted, byte): (&u8, &u8)| if wanted == DIGIT { byte.is_ascii_digit() } else { wanted == *byte };
    let agree = |magic: &[u8], head: &[u8]| magic.iter().zip(head).all(fits);
    let mut head = Vec::new();
    while MAGICS.iter().any(|(bytes, _)| bytes.len() > head.len() && agree(bytes, &head)) {
        if source.take(1).read_to_end(&mut head)? == 0 {
            break;
        }
    }
    let found = MAGICS.iter().find(|(bytes, _)| bytes.len() <= head.len() && agree(bytes, &head));
    Ok((found.map(|&(_, magic)| magic), head))
}
