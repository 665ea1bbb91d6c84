//! How far an input has been applied, and the way back there.
//!
//! A position counts records and sums them up. So it holds for compressed input and for a pipe, and an input that has
//! changed is never mistaken for one that has grown.

use std::path::{Path, PathBuf};

use super::records::Records;
use super::rest::Rest;
use crate::formats::{ReadOptions, STANDARD_INPUT};
use crate::stream::Batch;
use crate::stream::topic::{Topic, WATCH_POSITION_TAG, to_bytes};
use crate::{Error, ErrorKind, Reader, Result};

/// The file or pipe that updates come from.
#[derive(Default)]
pub struct Origin {
    pub path: PathBuf,
    pub options: ReadOptions,
    /// Whether to skip what the database has had. By default a file is resumed, and a pipe is not.
    pub resume: Option<bool>,
}

/// Stands for every input that is no ordinary file.
const PIPE: u64 = 0;

#[derive(Clone, Copy, Default)]
struct InputPosition {
    /// A digest of the file's full path.
    input: u64,
    records: u64,
    digest: Digest,
    /// The commit that it was stored with.
    commit: u64,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Digest {
    /// Modulo 2³².
    length: u32,
    checksum: u32,
}

/// Follows the reading of an input that goes into a durable database.
#[derive(Default)]
pub struct Tracker {
    position: InputPosition,
    /// That of the input before this one, until a commit has put it aside.
    displaced: Option<InputPosition>,
    /// The full path of the input, until a commit has stored it.
    file: Option<PathBuf>,
}

impl Tracker {
    /// Finds where to start. If that is not the beginning, it also gives the records from there on, and a notice.
    pub fn start(db: &Reader, origin: &Origin, is_script: bool) -> Result<(Self, Option<(Rest, String)>)> {
        let (path, open) = (&origin.path, |path: &Path| Records::open(path, is_script, &origin.options).map(Rest::new));
        let file = path.canonicalize().ok().filter(|file| path.as_os_str() != STANDARD_INPUT.0 && file.is_file());
        let input = file.as_deref().map_or(PIPE, identity);
        let last = db.position().and_then(InputPosition::from_bytes);
        let fresh = || Tracker {
            position: InputPosition { input, ..InputPosition::default() },
            displaced: last.filter(|last| last.input != input),
            file: file.clone(),
        };
        let earlier = || InputPosition::from_bytes(&Topic::Input(input).read::<Vec<u8>>(db)?);
        let own = last.filter(|last| last.input == input).or_else(earlier);
        // An input that the database does not know may be the last one under a new name. A file can take the place
        // of a pipe too, but only while nothing else has been committed.
        let may_be_last =
            |last: &InputPosition| last.input != PIPE || input == PIPE || last.commit == db.commit_number();
        let goal = own.or(last.filter(may_be_last));
        let Some(goal) = goal.filter(|_| origin.resume.unwrap_or(input != PIPE)) else { return Ok((fresh(), None)) };

        let (mut tracker, mut rest) = (fresh(), open(path)?);
        let name =
            if path.as_os_str() == STANDARD_INPUT.0 { STANDARD_INPUT.1.into() } else { path.display().to_string() };
        match tracker.seek(&mut rest, goal) {
            Ok(Some(_)) if own.is_none() && input != PIPE && goal.is_in_place(db, open) => Ok((fresh(), None)),
            Ok(Some(line)) => {
                let notice =
                    format!("resuming {name} after line {line}; the data and the updates up to there are stored");
                Ok((tracker, Some((rest, notice))))
            }
            _ if own.is_none() && input != PIPE => Ok((fresh(), None)),
            Ok(None) => {
                let how =
                    if tracker.position.records < goal.records { "is shorter than" } else { "does not start with" };
                let error = Error::new(ErrorKind::Conflict, format!("{name} {how} what the database has had from it"));
                Err(error.with_hint("if these are new updates, apply them all with `--resume no`"))
            }
            Err(error) => Err(error),
        }
    }

    /// Reads up to `goal`, and gives the number of the last line if the records were the same.
    fn seek(&mut self, rest: &mut Rest, goal: InputPosition) -> Result<Option<u64>> {
        while let Some(record) = rest.skip()? {
            self.pass(record.text);
            if self.position.records >= goal.records {
                let line = record.first_line + record.text.matches('\n').count() as u64;
                return Ok((self.position.digest == goal.digest).then_some(line));
            }
        }
        Ok(None)
    }

    pub fn pass(&mut self, record: &str) {
        self.position.records += 1;
        self.position.digest = self.position.digest.then(record.trim().as_bytes());
    }

    /// Makes the next commit store that all records so far are applied.
    pub fn stamp(&mut self, db: &Reader, batch: &mut Batch) {
        if let Some(displaced) = self.displaced.take() {
            batch.notes.push(Topic::Input(displaced.input).set(&displaced.to_bytes()));
        }
        if let Some(file) = self.file.take() {
            batch.notes.push(Topic::Path.set(&file.to_string_lossy()));
        }
        if db.position().is_none() && db.note(&to_bytes(&Topic::Spelling)).is_none() {
            // It comes first, so that a change event in this commit has the last word.
            let later = std::mem::take(&mut batch.notes);
            batch.notes.push(Topic::Spelling.set(&None::<()>));
            batch.notes.append(&later);
        }
        batch.set_position(InputPosition { commit: db.commit_number() + 1, ..self.position }.to_bytes());
    }
}

fn identity(file: &Path) -> u64 {
    Digest::default().then(file.as_os_str().as_encoded_bytes()).into()
}

impl InputPosition {
    /// Does the file that this was reached in still start with those records? Then it has not been renamed.
    fn is_in_place(self, db: &Reader, open: impl FnOnce(&Path) -> Result<Rest>) -> bool {
        let file = Topic::Path.read::<PathBuf>(db).filter(|file| identity(file) == self.input && file.is_file());
        let rest = file.and_then(|file| open(&file).ok());
        rest.is_some_and(|mut rest| matches!(Tracker::default().seek(&mut rest, self), Ok(Some(_))))
    }

    fn to_bytes(self) -> Vec<u8> {
        let words = [self.input, self.records, self.digest.into(), self.commit].map(u64::to_le_bytes);
        [WATCH_POSITION_TAG, words.as_flattened()].concat()
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (&[input, records, digest, commit], []) = bytes.strip_prefix(WATCH_POSITION_TAG)?.as_chunks() else {
            return None;
        };
        let [input, records, digest, commit] = [input, records, digest, commit].map(u64::from_le_bytes);
        Some(InputPosition {
            input,
            records,
            digest: Digest { length: (digest >> 32) as u32, checksum: digest as u32 },
            commit,
        })
    }
}

impl Digest {
    fn then(self, bytes: &[u8]) -> Self {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        hasher.update(bytes);
        Digest { length: self.length.wrapping_add(bytes.len() as u32), checksum: hasher.finalize() }
    }
}

impl From<Digest> for u64 {
    fn from(digest: Digest) -> u64 {
        u64::from(digest.length) << 32 | u64::from(digest.checksum)
    }
}
