//! The pages of one column in one row group, unpacked within limits and checked before they are decoded.

use std::io::{BufReader, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytes::Bytes;
use parquet::basic::{Compression, Encoding, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use super::codecs;
use super::panics::{damaged, wrapped};
use crate::formats::bytes::FileSlice;
use crate::formats::over_limit;
use crate::formats::progress::unpacks_too_far;
use crate::store::{take_bytes, take_varint};

/// What the columns of a row group may still use between them.
#[derive(Clone)]
pub struct PageBudget(Arc<Mutex<Left>>);

struct Left {
    /// The bytes that pages may unpack to, in all.
    allowance: u64,
    /// The bytes that may be in memory at once.
    room: u64,
}

impl PageBudget {
    pub fn new(allowance: u64, room: u64) -> Self {
        PageBudget(Arc::new(Mutex::new(Left { allowance, room })))
    }

    pub fn allowance(&self) -> u64 {
        self.left().allowance
    }

    fn left(&self) -> MutexGuard<'_, Left> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Left {
    fn limit(&self) -> u64 {
        self.allowance.min(self.room)
    }

    /// The error for something larger than the limit.
    fn refusal(&self) -> ParquetError {
        let message = "the pages of this Parquet file take over half of the memory limit";
        let no_room = over_limit(message.into()).with_hint("pick fewer `--columns`, or raise `--max-memory`");
        wrapped(if self.allowance < self.room { unpacks_too_far() } else { no_room })
    }
}

/// Gives the crate no bytes from beyond the file, and no more than fit.
struct PageSource {
    file: FileSlice,
    budget: PageBudget,
}

impl Length for PageSource {
    fn len(&self) -> u64 {
        self.file.size()
    }
}

impl ChunkReader for PageSource {
    type T = BufReader<FileSlice>;

    /// The crate reads only the header of a page from this.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(BufReader::with_capacity(512, self.file.part(start, self.len().saturating_sub(start))?))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        let (mut part, left) = (self.file.part(start, length as u64)?, self.budget.left());
        if length as u64 > left.limit() {
            return Err(left.refusal());
        }
        let mut bytes = vec![0; length];
        part.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

pub struct ColumnPages {
    /// It has been told that nothing is compressed, since it would allocate whatever size a page declares.
    stored: SerializedPageReader<PageSource>,
    codec: Compression,
    physical_type: Type,
    has_levels: bool,
    rows: u64,
    budget: PageBudget,
    /// The room that the current data page has taken.
    held: u64,
}

impl ColumnPages {
    pub fn new(file: &FileSlice, chunk: &ColumnChunkMetaData, rows: u64, budget: &PageBudget) -> Result<Self> {
        let source = Arc::new(PageSource { file: file.clone(), budget: budget.clone() });
        let as_stored = chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        Ok(ColumnPages {
            stored: SerializedPageReader::new(source, &as_stored, rows as usize, None)?,
            codec: chunk.compression(),
            physical_type: chunk.column_type(),
            has_levels: chunk.column_descr().max_def_level() > 0,
            rows,
            budget: budget.clone(),
            held: 0,
        })
    }

    fn unpack(&mut self, page: &mut Page) -> Result<()> {
        let (buffer, plain) = match page {
            Page::DataPageV2 { buf, is_compressed: false, .. } => (buf, None),
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                (buf, Some(*def_levels_byte_len as usize + *rep_levels_byte_len as usize))
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, Some(0)),
        };
        let mut left = self.budget.left();
        left.room += std::mem::take(&mut self.held);
        if let Some(plain) = plain.filter(|_| self.codec != Compression::UNCOMPRESSED) {
            let mut out = buffer.get(..plain).ok_or_else(malformed_page)?.to_vec();
            let limit = usize::try_from(left.limit()).unwrap_or(usize::MAX);
            if !codecs::unpack(self.codec, buffer.slice(plain..), &mut out, limit)? {
                return Err(left.refusal());
            }
            out.shrink_to_fit();
            *buffer = out.into();
        }
        let (unpacked, tables) = (buffer.len() as u64, self.table_bytes(page).ok_or_else(malformed_page)?);
        if unpacked > left.allowance || unpacked + tables > left.room {
            return Err(left.refusal());
        }
        (left.allowance, left.room) = (left.allowance - unpacked, left.room - unpacked - tables);
        // A dictionary stays until the row group ends.
        self.held = if page.is_data_page() { unpacked + tables } else { 0 };
        Ok(())
    }

    /// The bytes that the decoder will allocate for the counts that a page declares, unless those cannot be true.
    fn table_bytes(&self, page: &Page) -> Option<u64> {
        let (count, mut bytes) = (u64::from(page.num_values()), &page.buffer()[..]);
        let levels = match *page {
            Page::DictionaryPage { .. } => {
                let (least_bits, entry_bytes) = match self.physical_type {
                    Type::BOOLEAN => (1, 1),
                    Type::FIXED_LEN_BYTE_ARRAY => (8, 32),
                    Type::BYTE_ARRAY => (32, 32),
                    _ => (32, 8),
                };
                return (count * least_bits <= 8 * bytes.len() as u64).then_some(count * entry_bytes);
            }
            _ if count > self.rows => return None,
            _ if !matches!(page.encoding(), Encoding::DELTA_LENGTH_BYTE_ARRAY | Encoding::DELTA_BYTE_ARRAY) => {
                return Some(0);
            }
            Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
                u64::from(def_levels_byte_len) + u64::from(rep_levels_byte_len)
            }
            Page::DataPage { .. } if !self.has_levels => 0,
            Page::DataPage { def_level_encoding: Encoding::RLE, .. } => {
                4 + u64::from(u32::from_le_bytes(*bytes.first_chunk()?))
            }
            Page::DataPage { .. } => count.div_ceil(8),
        };
        take_bytes(&mut bytes, levels)?;
        // The page starts with the lengths of its strings, or of their prefixes and then of their suffixes.
        let lists = if page.encoding() == Encoding::DELTA_BYTE_ARRAY { 2 } else { 1 };
        let fits = bytes.is_empty() || (0..lists).all(|_| skip_deltas(&mut bytes, count).is_some());
        fits.then_some(4 * lists * count)
    }
}

/// Goes past a list of `most` integers or fewer in the encoding `DELTA_BINARY_PACKED`.
fn skip_deltas(bytes: &mut &[u8], most: u64) -> Option<()> {
    let (block, miniblocks, count) = (take_varint(bytes)?, take_varint(bytes)?, take_varint(bytes)?);
    let miniblock = block.checked_div(miniblocks).filter(|&miniblock| miniblock > 0 && count <= most)?;
    // The header ends with the first integer. Each block has a least delta, and a bit width for each miniblock.
    take_varint(bytes)?;
    let mut left = count.saturating_sub(1);
    while left > 0 {
        take_varint(bytes)?;
        for &width in take_bytes(bytes, miniblocks)? {
            if left > 0 {
                *bytes = bytes.get(usize::try_from(miniblock.checked_mul(width.into())? / 8).ok()?..).unwrap_or(&[]);
            }
            left = left.saturating_sub(miniblock);
        }
    }
    Some(())
}

fn malformed_page() -> ParquetError {
    wrapped(damaged("a page declares more than it holds"))
}

impl PageReader for ColumnPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        while let Some(mut page) = self.stored.get_next_page()? {
            // The column's reader would take an empty page for the last.
            if page.num_values() > 0 || page.is_dictionary_page() {
                return self.unpack(&mut page).map(|()| Some(page));
            }
        }
        Ok(None)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.stored.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.stored.skip_next_page()
    }
}

impl Iterator for ColumnPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
