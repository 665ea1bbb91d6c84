//! Zip and tar files, made in memory.

use std::io::Write;

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder};

pub fn gzip_bytes(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn tar(members: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.as_ref().len() as u64);
        builder.append_data(&mut header, name, content.as_ref()).unwrap();
    }
    builder.into_inner().unwrap()
}

/// Every member is deflated.
pub fn zip(members: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let (short, long) = (|number: usize| (number as u16).to_le_bytes(), |number: usize| (number as u32).to_le_bytes());
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    for (name, content) in members {
        let (content, mut encoder) = (content.as_ref(), DeflateEncoder::new(Vec::new(), Compression::default()));
        encoder.write_all(content).unwrap();
        let packed = encoder.finish().unwrap();
        // The version, the flag for UTF-8, the method and the date come before the checksum and the sizes.
        let sizes = [crc32fast::hash(content).to_le_bytes(), long(packed.len()), long(content.len())].concat();
        let common = [b"\x14\0\0\x08\x08\0\0\0\x21\0", &sizes[..], &short(name.len()), &[0; 2]].concat();
        directory.extend([b"PK\x01\x02\x14\0", &common[..], &[0; 10], &long(file.len()), name.as_bytes()].concat());
        file.extend([b"PK\x03\x04", &common[..], name.as_bytes(), &packed].concat());
    }
    let count = short(members.len());
    let end = [&b"PK\x05\x06\0\0\0\0"[..], &count, &count, &long(directory.len()), &long(file.len()), &[0; 2]].concat();
    [file, directory, end].concat()
}

/// The same members in each kind of archive, with a name for it.
pub fn archives(members: &[(&str, impl AsRef<[u8]>)]) -> [(&'static str, Vec<u8>); 3] {
    [("a.zip", zip(members)), ("a.tar", tar(members)), ("a.tgz", gzip_bytes(&tar(members)))]
}
