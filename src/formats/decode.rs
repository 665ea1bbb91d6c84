//! From the bytes of a file to UTF-8, going by the marks that it starts with.

use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytes;
use flate2::read::MultiGzDecoder;
use lzma_rust2::XzReader;

/// An xz header says how much memory to set aside. `xz -9` asks for 65 MiB.
const XZ_MEMORY_KIB: u32 = 512 << 10;

#[derive(Clone, Copy)]
enum Mark {
    Gzip,
    Xz,
    Utf16,
    Unreadable(&'static str),
}

const MARKS: &[(&[u8], Mark)] = &[
    (b"\x1f\x8b", Mark::Gzip),
    (b"\xfd7zXZ\0", Mark::Xz),
    (b"\xff\xfe", Mark::Utf16),
    (b"\xfe\xff", Mark::Utf16),
    (b"BZh91AY&SY", Mark::Unreadable("compressed with bzip2; unpack it first")),
    (b"\x28\xb5\x2f\xfd", Mark::Unreadable("compressed with zstd; unpack it first")),
    (b"PK\x03\x04", Mark::Unreadable("a zip archive or a workbook; unpack it, or save it as CSV")),
];

/// Undoes one layer of compression, and then UTF-16.
pub fn decoded(mut source: Box<dyn Read>) -> io::Result<Box<dyn Read>> {
    let mut unpacked = false;
    loop {
        let (mark, head) = read_mark(&mut source)?;
        let whole = Cursor::new(head).chain(source);
        source = match mark {
            None => return Ok(Box::new(whole)),
            Some(Mark::Utf16) => return Ok(Box::new(DecodeReaderBytes::new(whole))),
            Some(Mark::Unreadable(what)) => return Err(io::Error::other(format!("it is {what}"))),
            Some(_) if unpacked => return Err(io::Error::other("it is compressed twice; unpack it first")),
            Some(Mark::Gzip) => Box::new(MultiGzDecoder::new(whole)),
            Some(Mark::Xz) => Box::new(XzReader::new_mem_limit(BufReader::new(whole), true, XZ_MEMORY_KIB)),
        };
        unpacked = true;
    }
}

/// Reads only while the bytes so far could become a mark, so it never waits on a pipe that has sent a whole line.
fn read_mark(source: &mut impl Read) -> io::Result<(Option<Mark>, Vec<u8>)> {
    let mut head = Vec::new();
    while let Some(&(bytes, mark)) = MARKS.iter().find(|(bytes, _)| bytes.starts_with(&head)) {
        if bytes == head {
            return Ok((Some(mark), head));
        }
        if source.take(1).read_to_end(&mut head)? == 0 {
            break;
        }
    }
    Ok((None, head))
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
        if matches!(&*name.extension, "gz" | "xz") { FileName::of(Path::new(&name.stem)) } else { name }
    }
}
