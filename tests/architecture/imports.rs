//! Which files each file of a crate imports from. A name counts for the file that defines it, whatever re-exports lie
//! between, and so a re-export is no import by itself.

use std::collections::{BTreeMap, BTreeSet};

use syn::visit::{self, Visit};
use syn::{Item, UseTree, Visibility};

/// The text of each file, by its path from the crate's root.
pub type Sources = BTreeMap<String, String>;
/// For each file, the other files whose items it names.
pub type Imports = BTreeMap<String, BTreeSet<String>>;
type Path = Vec<String>;

#[derive(Default)]
struct Module {
    file: String,
    defined: BTreeSet<String>,
    /// The names that `use` brings in, and the modules from which it brings in all.
    used: BTreeMap<String, Path>,
    globs: Vec<Path>,
    /// Every path in the file, except those that are only re-exported.
    mentioned: Vec<Path>,
}

impl Module {
    fn add_use(&mut self, mut path: Path, tree: &UseTree, is_re_export: bool) {
        let (last, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_use(path, &step.tree, is_re_export);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_use(path.clone(), tree, is_re_export));
            }
            UseTree::Glob(_) => return self.globs.push(path),
            UseTree::Name(it) => (&it.ident, None),
            UseTree::Rename(it) => (&it.ident, Some(it.rename.to_string())),
        };
        path.extend((last != "self").then(|| last.to_string()));
        self.mentioned.extend((!is_re_export).then(|| path.clone()));
        self.used.insert(name.unwrap_or_else(|| path[path.len() - 1].clone()), path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(Path::new(), &item.tree, !matches!(item.vis, Visibility::Inherited));
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.ident != "tests" {
            visit::visit_item_mod(self, item);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mentioned.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    // `pub(super)` and its like name a module, and import nothing.
    fn visit_visibility(&mut self, _: &Visibility) {}
}

fn defined_name(item: &Item) -> Option<String> {
    let name = match item {
        Item::Const(it) => &it.ident,
        Item::Enum(it) => &it.ident,
        Item::Fn(it) => &it.sig.ident,
        Item::Mod(it) if it.content.is_some() => &it.ident,
        Item::Static(it) => &it.ident,
        Item::Struct(it) => &it.ident,
        Item::Trait(it) => &it.ident,
        Item::Type(it) => &it.ident,
        _ => return None,
    };
    Some(name.to_string())
}

struct Crate(BTreeMap<Path, Module>);

enum Target<'a> {
    Module(Path),
    /// An item of this file.
    Item(&'a String),
}

impl Crate {
    /// What a path means in the module `at`, or `None` if it leads out of the crate.
    fn resolve(&self, at: &[String], path: &[String]) -> Option<Target<'_>> {
        let Some((first, rest)) = path.split_first() else { return Some(Target::Module(at.to_vec())) };
        let (module, child) = (self.0.get(at)?, [at, std::slice::from_ref(first)].concat());
        // A function may have the name of a module. It is meant if the path ends there.
        let used = module.used.get(first).filter(|used| used[0] != *first || self.0.contains_key(&child));
        let is_child = self.0.contains_key(&child) && !(rest.is_empty() && used.is_some());
        let target = match &first[..] {
            "crate" => Target::Module(Path::new()),
            "self" => Target::Module(at.to_vec()),
            "super" => Target::Module(at.split_last()?.1.to_vec()),
            _ if is_child => Target::Module(child),
            _ if module.defined.contains(first) => Target::Item(&module.file),
            _ if used.is_some() => self.resolve(at, used?)?,
            _ => module.globs.iter().filter(|glob| glob[0] != *first).find_map(|glob| {
                let Target::Module(source) = self.resolve(at, glob)? else { return None };
                self.resolve(&source, &path[..1])
            })?,
        };
        match target {
            Target::Module(module) => self.resolve(&module, rest),
            item => Some(item),
        }
    }
}

pub fn of(sources: &Sources) -> Imports {
    let parse = |(file, text): (&String, &String)| {
        let syntax = syn::parse_file(text).unwrap_or_else(|error| panic!("{file}: {error}"));
        let defined = syntax.items.iter().filter_map(defined_name).collect();
        let mut module = Module { file: file.clone(), defined, ..Module::default() };
        module.visit_file(&syntax);
        let mut path = Path::from_iter(file.trim_end_matches(".rs").split('/').map(String::from));
        path.pop_if(|last| matches!(&last[..], "mod" | "lib" | "main"));
        (path, module)
    };
    let all = Crate(sources.iter().map(parse).collect());
    let imports = |(at, module): (&Path, &Module)| {
        let files = module.mentioned.iter().filter_map(|path| match all.resolve(at, path)? {
            Target::Item(file) if *file != module.file => Some(file.clone()),
            _ => None,
        });
        (module.file.clone(), files.collect())
    };
    all.0.iter().map(imports).collect()
}
