//! The members of a zip file.
//!
//! The `zip` crate reads the directory. Its readers borrow the archive, and ours must own their source, so a member's
//! bytes go through the same decoders as a compressed file's.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use deflate64::Deflate64Decoder;
use flate2::read::DeflateDecoder;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::members::{check_entries, member_path};
use crate::formats::bytes::{BZIP2, Decompressor, FileSlice, Unpacked, XZ, ZSTD};
use crate::formats::input::{ByteSource, InputFile};
use crate::formats::progress::Meter;
use crate::formats::{malformed, unreadable};
use crate::{Error, Result};

const DECOMPRESSORS: [(CompressionMethod, Decompressor); 6] = [
    (CompressionMethod::STORE, |source| source),
    (CompressionMethod::DEFLATE, |source| Box::new(DeflateDecoder::new(source))),
    (CompressionMethod::DEFLATE64, |source| Box::new(Deflate64Decoder::new(source))),
    (CompressionMethod::BZIP2, BZIP2),
    (CompressionMethod::ZSTD, ZSTD),
    (CompressionMethod::XZ, XZ),
];

pub struct ZipFile {
    archive: ZipArchive<BufReader<FileSlice>>,
    bytes: FileSlice,
    /// The index of each member in `archive`.
    pub members: BTreeMap<PathBuf, usize>,
}

/// Does a file start with a member, or with the end of a directory that is empty?
pub fn is_start(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

impl ZipFile {
    pub fn new(input: &mut InputFile) -> Result<Self> {
        let workbook = || malformed("this is a workbook, which cannot be read").with_hint("save it as CSV");
        if matches!(&*input.file_name.extension, "xlsx" | "xlsm" | "xlsb" | "ods" | "numbers") {
            return Err(workbook());
        }
        let bytes = input.random_access()?;
        let archive = ZipArchive::new(BufReader::new(bytes.clone())).map_err(damaged)?;
        check_entries(archive.len())?;
        if ["[Content_Types].xml", "META-INF/manifest.xml"].iter().any(|name| archive.index_for_name(name).is_some()) {
            return Err(workbook());
        }
        let (mut members, mut stored) = (BTreeMap::new(), 0u64);
        for index in 0..archive.len() {
            let entry = archive.by_index_data(index).map_err(damaged)?;
            stored = stored.saturating_add(entry.compressed_size());
            if !entry.is_dir() {
                members.extend(member_path(&entry.name().map_err(damaged)?).map(|path| (path, index)));
            }
        }
        // Members that overlap would get round the limit on unpacking, which counts the bytes read.
        if stored > bytes.size() {
            return Err(malformed("the zip file is damaged: its members are larger than it is"));
        }
        Ok(ZipFile { archive, bytes, members })
    }

    pub fn open(&mut self, path: &Path, meter: &Meter) -> Result<ByteSource> {
        let member = self.archive.by_index_raw(self.members[path]).map_err(damaged)?;
        let refusal = |what: &str| malformed(format!("this member {what}")).with_hint("unpack the archive first");
        if member.encrypted() {
            return Err(refusal("is encrypted"));
        } else if member.is_symlink() {
            return Err(refusal("is a link"));
        }
        let Some(&(_, decompressor)) = DECOMPRESSORS.iter().find(|(method, _)| *method == member.compression()) else {
            return Err(refusal("is compressed by a method other than deflate, deflate64, bzip2, xz and zstd"));
        };
        let stored = self.bytes.part(member.data_start().unwrap_or(u64::MAX), member.compressed_size());
        let stored = stored.map_err(|cause| unreadable("the file", &cause))?;
        let (meter, size, checksum) = (meter.clone(), member.size(), member.crc32());
        Ok(ByteSource::Repeatable(Rc::new(move || {
            let decoder = decompressor(Box::new(meter.attach(stored.clone())));
            let source = Unpacked { decoder, meter: meter.clone() };
            Ok(Box::new(Checked { source, left: size, hasher: crc32fast::Hasher::new(), checksum }))
        })))
    }
}

fn damaged(cause: ZipError) -> Error {
    match cause {
        ZipError::Io(cause) => unreadable("the zip file", &cause),
        _ => malformed(format!("the zip file is damaged or cut short ({cause})")),
    }
}

/// Fails unless a member has the size and the checksum that the directory gives.
struct Checked {
    source: Unpacked,
    left: u64,
    hasher: crc32fast::Hasher,
    checksum: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.source.read(buffer)?;
        self.hasher.update(&buffer[..length]);
        self.left = self.left.checked_sub(length as u64).ok_or_else(|| io::Error::other("its size is wrong"))?;
        if length == 0 && self.left > 0 && !buffer.is_empty() {
            Err(io::ErrorKind::UnexpectedEof.into())
        } else if self.left == 0 && self.hasher.clone().finalize() != self.checksum {
            Err(io::Error::other("its checksum is wrong"))
        } else {
            Ok(length)
        }
    }
}
