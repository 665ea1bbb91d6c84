//! The names of the members of an archive.

use std::path::{Path, PathBuf};

use crate::formats::bytes::FileName;
use crate::formats::{excerpt, over_limit};
use crate::limits::ARCHIVE_ENTRIES;
use crate::{Error, Result};

/// The path of a member, unless it is hidden or is one of the files that macOS adds.
pub fn member_path(name: &str) -> Option<PathBuf> {
    // Some programs on Windows write backslashes.
    let steps = name.split(['/', '\\']).filter(|step| !matches!(*step, "" | "." | ".."));
    let is_hidden = steps.clone().any(|step| step.starts_with('.') || step == "__MACOSX");
    (!is_hidden && steps.clone().next().is_some()).then(|| steps.collect())
}

pub fn check_entries(entries: usize) -> Result<()> {
    if entries > ARCHIVE_ENTRIES { Err(too_many_entries()) } else { Ok(()) }
}

fn too_many_entries() -> Error {
    over_limit(format!("an archive can have {ARCHIVE_ENTRIES} entries at most")).with_hint("unpack it first")
}

/// Is this one of the files that come with data and hold none, such as a README?
pub fn is_documentation(path: &Path) -> bool {
    const STEMS: &str = "readme read_me license licence copying citation changelog notice";
    const EXTENSIONS: &str = "md rst htm html pdf doc docx rtf bib png jpg jpeg gif svg md5 sha256";
    let FileName { stem, extension } = FileName::of(path);
    let stem = stem.to_lowercase();
    let is_called = |word| stem.strip_prefix(word).is_some_and(|rest| !rest.starts_with(char::is_alphabetic));
    STEMS.split(' ').any(is_called) || EXTENSIONS.split(' ').any(|known| known == extension)
}

/// The first few of these paths, for a message.
pub fn some_names(paths: &[impl AsRef<Path>]) -> String {
    const SHOWN: usize = 3;
    let names = Vec::from_iter(paths.iter().take(SHOWN).map(|path| excerpt(&path.as_ref().to_string_lossy())));
    match paths.len() - names.len() {
        0 => names.join(", "),
        more => format!("{} and {more} more", names.join(", ")),
    }
}
