//! From the bytes of a file to UTF-8, going by the marks that it starts with.

use std::io::{self, Cursor, Read};
use std::path::Path;

use super::charset::Charset;
use super::transcode::Transcoder;
use super::unpack::Compression;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, ErrorKind};
use crate::formats::progress::Meter;

#[derive(Clone, Copy)]
enum Mark {
    Packed(Compression),
    ByteOrder(&'static Encoding),
    Unreadable(&'static str),
}

/// Stands in a mark for any digit.
const DIGIT: u8 = b'#';

static MARKS: &[(&[u8], Mark)] = &[
    (b"\x1f\x8b", Mark::Packed(Compression::Gzip)),
    (b"\xfd7zXZ\0", Mark::Packed(Compression::Xz)),
    (b"BZh#1AY&SY", Mark::Packed(Compression::Bzip2)),
    (b"BZh#\x17rE8P\x90", Mark::Packed(Compression::Bzip2)),
    (b"\x28\xb5\x2f\xfd", Mark::Packed(Compression::Zstd)),
    (b"P*M\x18", Mark::Packed(Compression::Zstd)),
    (b"\xef\xbb\xbf", Mark::ByteOrder(UTF_8)),
    (b"\xff\xfe\0\0", Mark::Unreadable("UTF-32; save it as UTF-8")),
    (b"\xff\xfe", Mark::ByteOrder(UTF_16LE)),
    (b"\xfe\xff", Mark::ByteOrder(UTF_16BE)),
    (b"PK\x03\x04", Mark::Unreadable("a zip archive or a workbook; unpack it, or save it as CSV")),
    (b"\xd0\xcf\x11\xe0\xa1", Mark::Unreadable("a workbook; save it as CSV")),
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
        let (mark, head) = read_mark(&mut source)?;
        source = Box::new(Cursor::new(head).chain(source));
        let encoding = match mark {
            None => given,
            Some(Mark::ByteOrder(encoding)) => Some(encoding),
            Some(Mark::Unreadable(what)) => return Err(io::Error::other(format!("it is {what}"))),
            Some(Mark::Packed(_)) if is_unpacked => {
                return Err(io::Error::other("it is compressed twice; unpack it first"));
            }
            Some(Mark::Packed(compression)) => {
                (source, is_unpacked) = (Box::new(compression.unpack(source, meter.clone())), true);
                continue;
            }
        };
        return Ok(match encoding {
            Some(wide) if !wide.is_ascii_compatible() => {
                (Box::new(Transcoder::new(source, wide)), Charset::new(Some(UTF_8)))
            }
            _ => (source, Charset::new(encoding)),
        });
    }
}

/// Reads only while the bytes so far could become a mark, so it never waits on a pipe that has sent a whole line.
fn read_mark(source: &mut impl Read) -> io::Result<(Option<Mark>, Vec<u8>)> {
    let agree = |mark: &[u8], head: &[u8]| {
        mark.iter()
            .zip(head)
            .all(|(&wanted, byte)| if wanted == DIGIT { byte.is_ascii_digit() } else { wanted == *byte })
    };
    let mut head = Vec::new();
    while MARKS.iter().any(|(bytes, _)| bytes.len() > head.len() && agree(bytes, &head)) {
        if source.take(1).read_to_end(&mut head)? == 0 {
            break;
        }
    }
    let found = MARKS.iter().find(|(bytes, _)| bytes.len() <= head.len() && agree(bytes, &head));
    Ok((found.map(|&(_, mark)| mark), head))
}

pub fn unreadable(name: &str, cause: &io::Error) -> Error {
    if let Some(own) = cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        return own.clone();
    }
    // What does not come from the operating system comes from a decoder.
    let kind = if cause.raw_os_error().is_some() { ErrorKind::Io } else { ErrorKind::Data };
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => Error::new(kind, format!("cannot read {name}: it is cut short")),
        _ => Error::new(kind, format!("cannot read {name}: {cause}")),
    }
}

/// The name of a file apart from its compression: `Roads.GR.xz` has the stem `Roads` and the extension `gr`.
pub struct FileName {
    pub stem: String,
    pub extension: String,
}

impl FileName {
    pub fn of(path: &Path) -> Self {
        let name = FileName {
            stem: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            extension: path.extension().unwrap_or_default().to_string_lossy().to_lowercase(),
        };
        if matches!(&*name.extension, "gz" | "xz" | "bz2" | "zst") { FileName::of(Path::new(&name.stem)) } else { name }
    }
}
