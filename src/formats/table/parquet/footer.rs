//! The footer of a Parquet file, which holds its schema and the places of its pages.

use std::io::{self, Read};

use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};

use super::panics::{damaged, guarded};
use crate::formats::bytes::FileSlice;
use crate::formats::{malformed, over_limit, unreadable};
use crate::limits::VALUE_DEPTH;
use crate::store::{take_bytes, take_varint};
use crate::{Error, Result};

/// The length of the footer and the magic, which end the file.
const TAIL_BYTES: u64 = 8;

/// The footer may take `room` bytes.
pub fn read(file: &FileSlice, room: u64) -> Result<ParquetMetaData> {
    let before_end = |distance: u64, length: u64| -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let start = file.size().checked_sub(distance).ok_or(io::ErrorKind::UnexpectedEof)?;
        file.part(start, length)?.read_to_end(&mut bytes).map(|_| bytes)
    };
    let length = match before_end(TAIL_BYTES, TAIL_BYTES).map_err(|cause| unreadable("the file", &cause))?[..] {
        [a, b, c, d, b'P', b'A', b'R', b'1'] => u64::from(u32::from_le_bytes([a, b, c, d])),
        [.., b'P', b'A', b'R', b'E'] => return Err(malformed("this Parquet file is encrypted, and cannot be read")),
        _ => return Err(malformed("the file does not end as a Parquet file does, so it may be cut short")),
    };
    if length + TAIL_BYTES > file.size() {
        return Err(damaged("its footer is longer than it is"));
    } else if length > room {
        return Err(over_limit("the footer of this Parquet file takes over half of the memory limit".into()));
    }
    let footer = before_end(TAIL_BYTES + length, length).map_err(|cause| unreadable("the file", &cause))?;
    check_depth(&footer)?;
    let options = ParquetMetaDataOptions::new().with_column_stats_policy(ParquetStatisticsPolicy::SkipAll);
    guarded(|| ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options)))
}

/// The crate builds the schema by recursion, so groups that are nested without end would overflow the stack.
fn check_depth(mut footer: &[u8]) -> Result<()> {
    let mut walk = FooterWalk::default();
    match walk.skip(&mut footer, STRUCT) {
        _ if walk.open_groups.len() > VALUE_DEPTH => Err(too_deep()),
        Some(()) => Ok(()),
        None => Err(damaged("its footer is malformed")),
    }
}

fn too_deep() -> Error {
    over_limit(format!("the columns of a Parquet file can be nested {VALUE_DEPTH} deep at most"))
}

// The types of Thrift's compact protocol.
const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const SET: u8 = 10;
const STRUCT: u8 = 12;

/// The ids of the fields `FileMetaData.schema` and `SchemaElement.num_children`.
const SCHEMA: i64 = 2;
const CHILDREN: i64 = 5;

/// Goes through a footer, which lists the schema's tree in preorder.
#[derive(Default)]
struct FooterWalk {
    /// The id of the current field in each struct that has been entered.
    fields: Vec<i64>,
    lists: usize,
    /// The children of the schema element that is being read.
    children: u64,
    /// The children still to come in each group that has been entered.
    open_groups: Vec<u64>,
}

impl FooterWalk {
    fn skip(&mut self, bytes: &mut &[u8], kind: u8) -> Option<()> {
        if (self.fields.len() + self.lists).max(self.open_groups.len()) > VALUE_DEPTH {
            return None;
        }
        match kind {
            TRUE | FALSE | BYTE => take_bytes(bytes, 1).map(drop),
            I16..=I64 if self.fields == [SCHEMA, CHILDREN] => {
                take_varint(bytes).map(|number| self.children = number / 2)
            }
            I16..=I64 => take_varint(bytes).map(drop),
            DOUBLE => take_bytes(bytes, 8).map(drop),
            BINARY => take_varint(bytes).and_then(|length| take_bytes(bytes, length)).map(drop),
            LIST | SET => {
                let &header = bytes.split_off_first()?;
                let length = if header >> 4 == 15 { take_varint(bytes)? } else { u64::from(header >> 4) };
                self.lists += 1;
                (0..length).try_for_each(|_| self.skip(bytes, header & 15)).map(|()| self.lists -= 1)
            }
            STRUCT => self.skip_struct(bytes),
            _ => None,
        }
    }

    fn skip_struct(&mut self, bytes: &mut &[u8]) -> Option<()> {
        let mut id = 0;
        while let header @ 1.. = *bytes.split_off_first()? {
            // A field's id is a step from the last, or else follows in zigzag form.
            id = if header >> 4 == 0 { i64::from(take_varint(bytes)? as u16 / 2) } else { id + i64::from(header >> 4) };
            // The type of a boolean field is its value.
            if !matches!(header & 15, TRUE | FALSE) {
                self.fields.push(id);
                self.skip(bytes, header & 15)?;
                self.fields.pop();
            }
        }
        if self.fields == [SCHEMA] {
            while self.open_groups.pop_if(|left| *left == 0).is_some() {}
            self.open_groups.last_mut().into_iter().for_each(|left| *left -= 1);
            self.open_groups.push(std::mem::take(&mut self.children));
        }
        Some(())
    }
}
