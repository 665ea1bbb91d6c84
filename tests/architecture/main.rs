//! The source tree reads as a pipeline: imports point one way between folders, and no files form a circle.

mod imports;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use imports::{Imports, Sources};

/// The top of `src`, in the order of `docs/architecture.md`. Each may import only from those before it.
const PIPELINE: [&str; 22] = [
    "error",
    "limits",
    "value",
    "syntax",
    "store",
    "plan",
    "read",
    "join",
    "maintain",
    "catalog",
    "strategy",
    "neighbourhood",
    "state",
    "why",
    "durability",
    "database",
    "formats",
    "notices",
    "session",
    "stream",
    "cluster",
    "lib",
];

/// The files of the crate whose root is in `folder`, without unit tests, which may import anything.
fn sources(folder: &str) -> Sources {
    let (mut sources, mut unread) = (Sources::new(), vec![Path::new(folder).to_owned()]);
    while let Some(path) = unread.pop() {
        match path.file_stem().and_then(|stem| stem.to_str()) {
            Some("tests" | "bin") => {}
            _ if path.is_dir() => unread.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path())),
            _ if path.extension().is_some_and(|extension| extension == "rs") => {
                let name = path.strip_prefix(folder).unwrap().to_str().unwrap().replace('\\', "/");
                sources.insert(name, fs::read_to_string(path).unwrap());
            }
            _ => {}
        }
    }
    sources
}

fn place_in_pipeline(file: &str) -> usize {
    let top = file.split(['/', '.']).next().unwrap();
    PIPELINE.iter().position(|&known| known == top).unwrap_or_else(|| panic!("`{top}` has no place in the pipeline"))
}

fn backward_imports(imports: &Imports) -> Vec<String> {
    let mut found = Vec::new();
    for (file, imported) in imports {
        let place = place_in_pipeline(file);
        found.extend(imported.iter().filter(|it| place_in_pipeline(it) > place).map(|it| format!("{file} -> {it}")));
    }
    found
}

/// The files that `start` imports, directly or through others.
fn reachable<'a>(imports: &'a Imports, start: &str) -> BTreeSet<&'a String> {
    let (mut found, mut unread) = (BTreeSet::new(), Vec::from_iter(&imports[start]));
    while let Some(file) = unread.pop() {
        if found.insert(file) {
            unread.extend(&imports[file]);
        }
    }
    found
}

/// The imports that lie on some circle.
fn circular_imports(imports: &Imports) -> Vec<String> {
    let all = imports.iter().flat_map(|(file, imported)| imported.iter().map(move |other| (file, other)));
    let circular = all.filter(|(file, other)| reachable(imports, other).contains(file));
    circular.map(|(file, other)| format!("{file} -> {other}")).collect()
}

#[test]
fn imports_point_one_way_between_folders() {
    let found = backward_imports(&imports::of(&sources("src")));
    assert!(found.is_empty(), "these imports point the wrong way:\n{}", found.join("\n"));
}

#[test]
fn no_files_form_a_circle() {
    let found = ["src", "src/bin/nearfar"].map(|root| circular_imports(&imports::of(&sources(root)))).concat();
    assert!(found.is_empty(), "these imports form circles:\n{}", found.join("\n"));
}

#[test]
fn the_architecture_page_has_the_folders_in_this_order() {
    let page = fs::read_to_string("docs/architecture.md").unwrap();
    let listed = page.lines().filter_map(|line| Some(line.strip_prefix("| `src/")?.split_once("/` |")?.0));
    let folders = PIPELINE.into_iter().filter(|name| Path::new("src").join(name).is_dir());
    assert_eq!(Vec::from_iter(listed), Vec::from_iter(folders.chain(["bin/nearfar"])));
}

fn imports_of(files: &[(&str, &str)]) -> Imports {
    imports::of(&files.iter().map(|&(name, text)| (name.into(), text.into())).collect())
}

#[test]
fn a_backward_import_is_found_through_re_exports() {
    let imports = imports_of(&[
        ("lib.rs", "mod database; mod store; pub use database::Database;"),
        ("database/mod.rs", "mod owner; pub use owner::*;"),
        ("database/owner.rs", "pub struct Database;"),
        ("store/mod.rs", "fn open() { crate::Database::new(); }"),
    ]);
    assert_eq!(backward_imports(&imports), ["store/mod.rs -> database/owner.rs"]);
}

#[test]
fn a_circle_is_found_and_a_mere_re_export_is_none() {
    let imports = imports_of(&[
        ("lib.rs", "mod store;"),
        ("store/mod.rs", "mod list; mod page; pub use list::List; pub use page::Page; pub struct Store(Page);"),
        ("store/list.rs", "use super::{Store as Owner}; pub struct List(Owner);"),
        ("store/page.rs", "use super::Store; pub struct Page(Store);"),
    ]);
    assert_eq!(circular_imports(&imports), ["store/mod.rs -> store/page.rs", "store/page.rs -> store/mod.rs"]);
}

#[test]
fn the_files_that_the_architecture_page_names_exist() {
    let page = fs::read_to_string("docs/architecture.md").unwrap();
    let paths =
        Vec::from_iter(page.split('`').skip(1).step_by(2).filter(|it| it.ends_with(".rs") || it.ends_with('/')));
    assert!(paths.len() > 20);
    for path in paths {
        assert!(Path::new(path).exists() || Path::new("src").join(path).exists(), "there is no {path}");
    }
}
