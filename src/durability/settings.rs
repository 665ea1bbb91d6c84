//! Options and declarations to their records, and back.

use super::format::{EngineChoice, Settings, StoredRelation, TypeSettings};
use crate::catalog::RelationEntry;
use crate::{Engine, Options, Reader, TypeOptions};

impl Options {
    /// The types are a separate argument, since a database keeps their options with its index.
    pub(crate) fn settings<'a>(&self, types: Option<&'a TypeOptions>) -> Settings<'a> {
        Settings {
            engine: match self.engine {
                Engine::Auto => EngineChoice::Auto,
                Engine::Dynamic => EngineChoice::Dynamic,
                Engine::Static => EngineChoice::Static,
            },
            light_degree: self.light_degree as u64,
            max_degree: self.max_degree.map(|most| most as u64),
            max_memory: self.max_memory as u64,
            types: types
                .map(|types| TypeSettings { radius: types.radius(), relations: types.relations().map(borrowed) }),
        }
    }

    pub(crate) fn from_settings(settings: Settings<'_>) -> Self {
        let size = |number| usize::try_from(number).unwrap_or(usize::MAX);
        Options {
            engine: match settings.engine {
                EngineChoice::Auto => Engine::Auto,
                EngineChoice::Dynamic => Engine::Dynamic,
                EngineChoice::Static => Engine::Static,
            },
            light_degree: size(settings.light_degree),
            max_degree: settings.max_degree.map(size),
            max_memory: size(settings.max_memory),
            types: settings.types.map(|TypeSettings { radius, relations }| {
                relations.into_iter().fold(TypeOptions::new(radius), TypeOptions::describing)
            }),
            ..Options::new()
        }
    }
}

impl Reader {
    pub(crate) fn settings(&self) -> Settings<'_> {
        self.options.settings(self.types.as_ref().map(|types| &*types.options))
    }
}

impl RelationEntry {
    pub(crate) fn declaration(&self) -> StoredRelation<'_> {
        let RelationEntry { name, columns, facts, .. } = self;
        StoredRelation { name, arity: facts.arity as u32, columns: borrowed(columns), symmetric: facts.symmetric }
    }
}

fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}
