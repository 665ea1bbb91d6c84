//! The names that a stream uses, as it spells them, so that a line needs no hashing.

use crate::{Reader, Source};

/// A stream with more names than this looks the others up each time.
const KEPT_NAMES: usize = 16;

#[derive(Default)]
pub struct NameCache(Vec<(Box<str>, Source)>);

impl NameCache {
    #[inline(always)]
    pub fn find(&mut self, name: &str, db: &Reader) -> Option<Source> {
        // Names are too short for a call of `memcmp` to pay.
        let is_same = |known: &str| known.len() == name.len() && known.bytes().zip(name.bytes()).all(|(a, b)| a == b);
        let kept = self.0.iter().find(|(known, _)| is_same(known)).map(|(_, source)| *source);
        // A name that has been forgotten may stand for something else now.
        kept.filter(|&source| db.name(source).is_some()).or_else(|| self.learn(name, db))
    }

    #[cold]
    fn learn(&mut self, name: &str, db: &Reader) -> Option<Source> {
        let source = db.catalog.source(name)?;
        self.0.retain(|(_, known)| db.name(*known).is_some());
        if self.0.len() < KEPT_NAMES {
            self.0.push((name.into(), source));
        }
        Some(source)
    }
}
