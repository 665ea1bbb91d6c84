//! Compressed input, and the limit on what it may unpack to.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use bzip2::read::MultiBzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::formats::progress::Meter;

/// The most memory that an xz header may ask for. `xz -9` asks for 65 MiB.
const XZ_MEMORY_KIB: u32 = 512 << 10;

/// Wraps a source in the decoder of one kind of compression.
pub type Decompressor = fn(Box<dyn Read>) -> Box<dyn Read>;

pub const GZIP: Decompressor = |source| Box::new(GzipMembers(Some(GzDecoder::new(BufReader::new(source)))));
pub const XZ: Decompressor = |source| Box::new(XzReader::new_mem_limit(BufReader::new(source), true, XZ_MEMORY_KIB));
pub const BZIP2: Decompressor = |source| Box::new(MultiBzDecoder::new(source));
pub const ZSTD: Decompressor =
    |source| Box::new(ZstdFrames { source: BufReader::new(source), frame: FrameDecoder::new() });

/// Fails once `decoder` has given too many bytes for the compressed ones that `meter` has counted.
pub struct Unpacked {
    pub decoder: Box<dyn Read>,
    pub meter: Meter,
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.decoder.read(buffer)?;
        self.meter.unpack(length as u64).map_err(io::Error::other)?;
        Ok(length)
    }
}

/// The members of a gzip file, end to end. Zero bytes after one are padding, as tapes and some servers add it. There is
/// no decoder once the file has ended.
struct GzipMembers(Option<GzDecoder<BufReader<Box<dyn Read>>>>);

impl Read for GzipMembers {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// Says whether another gzip member follows the zeros.
fn skip_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        match bytes.first() {
            None => return Ok(false),
            Some(0) => source.consume(zeros),
            Some(0x1f) => return Ok(true),
            Some(_) => return Err(io::Error::other("other bytes follow the end of its gzip data")),
        }
    }
}

/// The frames of a zstd file, end to end. `ruzstd` reads one at a time, and leaves its checksum to the caller.
struct ZstdFrames {
    source: BufReader<Box<dyn Read>>,
    frame: FrameDecoder,
}

impl Read for ZstdFrames {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let ZstdFrames { source, frame } = self;
        while frame.can_collect() == 0 {
            if !frame.is_finished() {
                let one = BlockDecodingStrategy::UptoBlocks(1);
                frame.decode_blocks(&mut *source, one).map_err(io::Error::other)?;
            } else if frame.get_checksum_from_data().is_some_and(|sum| Some(sum) != frame.get_calculated_checksum()) {
                return Err(io::Error::other("its checksum is wrong"));
            } else if source.fill_buf()?.is_empty() {
                return Ok(0);
            } else {
                start_frame(frame, source)?;
            }
        }
        frame.read(buffer)
    }
}

/// Reads the header of the next frame, or all of it if it is one to skip.
fn start_frame(frame: &mut FrameDecoder, source: &mut impl Read) -> io::Result<()> {
    match frame.reset(&mut *source) {
        Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
            let skipped = io::copy(&mut source.take(length.into()), &mut io::sink())?;
            if skipped == u64::from(length) { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
        }
        outcome => outcome.map_err(io::Error::other),
    }
}

/// The name of a file apart from its compression: `Roads.GR.xz` has the stem `Roads` and the extension `gr`.
#[derive(Clone)]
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
