//! The members of a tar file, plain or compressed.
//!
//! A tar file has no directory, so a first pass lists it. That pass reads to the end, which also checks the checksum of
//! any compression.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use tar::{Archive, EntryType, Header};

use super::members::{check_entries, member_path};
use crate::Result;
use crate::formats::bytes::FileSlice;
use crate::formats::input::{ByteSource, InputFile, Opener};
use crate::formats::{malformed, unreadable};
use crate::limits::UNPACKED_BYTES;

const HEADER_BYTES: usize = 512;

/// The most that the headers of one member may take. The `tar` crate holds a long name in memory, however long it is.
const EXTENDED_HEADER_BYTES: u64 = 1 << 20;

/// How many times a compressed archive may be unpacked so that its members come in a given order.
const PASSES: u64 = 3;

pub struct TarFile {
    /// A symbolic link has no place.
    pub members: BTreeMap<PathBuf, Option<Place>>,
    /// There is one if the archive is not compressed.
    slice: Option<FileSlice>,
    opener: Opener,
    pass: Rc<RefCell<Pass>>,
}

#[derive(Clone, Copy)]
pub struct Place {
    start: u64,
    end: u64,
}

/// The unpacked archive from `position` on.
struct Pass {
    source: Box<dyn Read>,
    position: u64,
}

/// Does a file start with a tar header? The oldest kind has no magic, so this goes by the checksum.
pub fn is_start(head: &[u8]) -> bool {
    head.get(..HEADER_BYTES).filter(|block| block.contains(&0)).is_some_and(|block| {
        let mut header = Header::from_byte_slice(block).clone();
        let written = header.cksum().ok();
        header.set_cksum();
        written.is_some() && written == header.cksum().ok()
    })
}

impl TarFile {
    pub fn new(input: &mut InputFile) -> Result<Self> {
        let opener = input.passes()?;
        let members = opener().and_then(|source| list(source, input));
        let members = members.map_err(|cause| unreadable("the tar file", &cause))?;
        input.meter.start_pass();
        let pass = Rc::new(RefCell::new(Pass { source: Box::new(io::empty()), position: u64::MAX }));
        Ok(TarFile { members, slice: input.slice().cloned(), opener, pass })
    }

    /// Puts `items` in the order of the archive if their own would mean unpacking it again and again.
    pub fn arrange<T>(&self, items: &mut [T], path: impl Fn(&T) -> &Path) {
        let place = |item: &T| self.members[path(item)].unwrap_or(Place { start: 0, end: 0 });
        let places = Vec::from_iter(items.iter().map(place));
        let repeated: u64 = places.windows(2).filter(|pair| pair[1].start < pair[0].end).map(|pair| pair[0].end).sum();
        let size = places.iter().map(|place| place.end).max().unwrap_or(0);
        if self.slice.is_none() && repeated > (PASSES * size).max(UNPACKED_BYTES / 4) {
            items.sort_by_key(|item| place(item).start);
        }
    }

    /// The member is read to its end, or dropped, before another is opened.
    pub fn open(&mut self, path: &Path) -> Result<ByteSource> {
        let link = || malformed("this member is a link").with_hint("unpack the archive first");
        let place = self.members[path].ok_or_else(link)?;
        let origin = match &self.slice {
            Some(slice) => slice.part(place.start, place.end - place.start).map(ByteSource::Slice),
            None => self.go_to(place).map(|member| ByteSource::Once(Box::new(member))),
        };
        origin.map_err(|cause| unreadable("the file", &cause))
    }

    fn go_to(&self, place: Place) -> io::Result<Member> {
        if self.pass.borrow().position > place.start {
            self.pass.replace(Pass { source: (self.opener)()?, position: 0 });
        }
        io::copy(&mut Member { pass: self.pass.clone(), end: place.start }, &mut io::sink())?;
        Ok(Member { pass: self.pass.clone(), end: place.end })
    }
}

/// Of two members with one path the later counts, as when the archive is unpacked.
fn list(source: Box<dyn Read>, input: &InputFile) -> io::Result<BTreeMap<PathBuf, Option<Place>>> {
    let left = Rc::new(Cell::new(EXTENDED_HEADER_BYTES));
    let mut archive = Archive::new(Listed { source, left: left.clone(), input });
    let mut members = BTreeMap::new();
    for (index, entry) in archive.entries()?.enumerate() {
        let mut entry = entry?;
        check_entries(index + 1).map_err(io::Error::other)?;
        let path_of = |bytes: &[u8]| member_path(&String::from_utf8_lossy(bytes));
        let (start, size) = (entry.raw_file_position(), entry.size());
        let place = match entry.header().entry_type() {
            EntryType::GNUSparse => return Err(io::Error::other("it holds a sparse file; unpack it first")),
            EntryType::Regular | EntryType::Continuous => Some(Some(Place { start, end: start.saturating_add(size) })),
            EntryType::Link => {
                let target = entry.link_name_bytes().and_then(|name| path_of(&name));
                Some(target.and_then(|target| *members.get(&target)?))
            }
            EntryType::Symlink => Some(None),
            _ => None,
        };
        members.extend(path_of(&entry.path_bytes()).zip(place));
        left.set(u64::MAX);
        if io::copy(&mut entry, &mut io::sink())? < size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        left.set(EXTENDED_HEADER_BYTES);
    }
    left.set(u64::MAX);
    // The crate stops at the first of the two blocks of zeros that end an archive, and also where both are missing.
    if io::copy(&mut archive.into_inner(), &mut io::sink())? == 0 {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(members)
}

/// The archive while it is listed. It reports progress, and fails after `left` bytes.
struct Listed<'a> {
    source: Box<dyn Read>,
    left: Rc<Cell<u64>>,
    input: &'a InputFile,
}

impl Read for Listed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.meter.report(&self.input.name).map_err(io::Error::other)?;
        let length = self.source.read(buffer)?;
        let left = self.left.get().checked_sub(length as u64);
        self.left.set(left.ok_or_else(|| io::Error::other("the header of a member is too long"))?);
        Ok(length)
    }
}

/// The bytes of a pass up to `end`.
struct Member {
    pass: Rc<RefCell<Pass>>,
    end: u64,
}

impl Read for Member {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let pass = &mut *self.pass.borrow_mut();
        let wanted = self.end.saturating_sub(pass.position).min(buffer.len() as u64) as usize;
        pass.source.read_exact(&mut buffer[..wanted])?;
        pass.position += wanted as u64;
        Ok(wanted)
    }
}
