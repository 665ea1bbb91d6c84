//! Files to load, and what came of them.

use std::io::Write;
use std::path::PathBuf;

use flate2::{Compression, write::GzEncoder};
use nearfar::formats::{Loaded, ReadOptions, load_digraph, load_graph, load_table};
use nearfar::{Database, Error, Result};
use tempfile::TempDir;

/// `1 2\n2 3\n` as `xz` writes it.
pub const PATH_XZ: &[u8] = b"\
    \xfd\x37\x7a\x58\x5a\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x16\x00\x00\x00\x74\x2f\xe5\xa3\
    \x01\x00\x07\x31\x20\x32\x0a\x32\x20\x33\x0a\x00\xc4\xa4\x91\x6d\xde\x89\x43\x3e\x00\x01\x20\x08\
    \xbb\x19\xd9\xbb\x1f\xb6\xf3\x7d\x01\x00\x00\x00\x00\x04\x59\x5a";

/// The same from `bzip2`.
pub const PATH_BZIP2: &[u8] = b"\
    BZh91AY&SY\x3b\x17\xf9\xf0\x00\x00\x02\x58\x00\x00\x10\x40\x00\x38\x00\x20\x00\x22\x1e\x8d\x06\x68\x15\x2a\
    \x18\x5d\xc9\x14\xe1\x42\x40\xec\x5f\xe7\xc0";

/// The same from `zstd`.
pub const PATH_ZSTD: &[u8] = b"\x28\xb5\x2f\xfd\x04\x58\x41\x00\x001 2\n2 3\n\x8e\x3f\xc2\xf6";

/// A database, and a folder for the files that go into it.
pub struct Fixture {
    pub db: Database,
    pub folder: TempDir,
    pub options: ReadOptions,
}

impl Fixture {
    pub fn new() -> Self {
        Fixture::with(ReadOptions::new())
    }

    pub fn with(options: ReadOptions) -> Self {
        Fixture { db: Database::new(), folder: TempDir::new().unwrap(), options }
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder.path().join(name);
        // Some file systems flush a file that is overwritten.
        _ = std::fs::remove_file(&path);
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn graph(&mut self, name: &str, content: impl AsRef<[u8]>) -> Result<Loaded> {
        let path = self.write(name, content);
        load_graph(&mut self.db, path, &self.options)
    }

    pub fn digraph(&mut self, name: &str, content: impl AsRef<[u8]>) -> Result<Loaded> {
        let path = self.write(name, content);
        load_digraph(&mut self.db, path, &self.options)
    }

    pub fn table(&mut self, name: &str, content: impl AsRef<[u8]>) -> Result<Loaded> {
        let path = self.write(name, content);
        load_table(&mut self.db, None, path, &self.options)
    }

    /// Each fact as its values in debug form, so that null and spaces show.
    pub fn facts(&self, name: &str) -> Vec<String> {
        let rows = self.db.answers(self.db.relation(name).unwrap());
        rows.map(|row| row.iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(" ")).collect()
    }

    /// The facts in the order of their texts, as in `a b/b _`.
    pub fn listed(&self, name: &str) -> String {
        let text = |value: nearfar::Value<'_>| if value.is_null() { "_".to_owned() } else { value.to_string() };
        let rows = self.db.answers(self.db.relation(name).unwrap());
        let mut facts = Vec::from_iter(rows.map(|row| Vec::from_iter(row.iter().map(text)).join(" ")));
        facts.sort();
        facts.join("/")
    }

    pub fn columns(&self, name: &str) -> &[String] {
        self.db.columns(self.db.relation(name).unwrap())
    }

    #[track_caller]
    pub fn assert_refused(&self, error: &Error, place: &str, cause: &str) {
        assert!(error.place().is_some_and(|found| found.ends_with(place)), "{error}");
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(self.db.relations(), [], "a failed load left a relation behind");
    }
}

pub fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
}

/// The load succeeded, with one notice for each of `expected`, which it contains.
#[track_caller]
pub fn assert_notices(loaded: Result<Loaded>, expected: &[&str]) {
    let loaded = loaded.unwrap();
    let agree = loaded.notices().iter().zip(expected).all(|(notice, part)| notice.contains(part));
    assert!(agree && loaded.notices().len() == expected.len(), "expected {expected:?} in {loaded:?}");
}
