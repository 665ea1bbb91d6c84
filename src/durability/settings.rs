//! Options and declarations to their records, and back.

use crate::catalog::RelationEntry;
use crate::durability::{Declaration, EngineChoice, Settings, TypeSettings, damaged};
use crate::{Engine, Error, Options, Reader, Relation, Result, Transaction, TypeOptions};

impl Options {
    /// The types are given apart, since a database takes them out of its options.
    pub(super) fn settings<'a>(&self, types: Option<&'a TypeOptions>) -> Settings<'a> {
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

    pub(super) fn from_settings(settings: Settings<'_>) -> Self {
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
    pub(super) fn settings(&self) -> Settings<'_> {
        self.options.settings(self.types.as_ref().map(|types| &*types.options))
    }
}

impl RelationEntry {
    pub(super) fn declaration(&self) -> Declaration<'_> {
        let RelationEntry { name, columns, facts, .. } = self;
        Declaration { name, arity: facts.arity as u32, columns: borrowed(columns), symmetric: facts.symmetric }
    }
}

impl Transaction<'_> {
    pub(super) fn redeclare(&mut self, declaration: &Declaration<'_>) -> Result<Relation> {
        let Declaration { name, arity, columns, symmetric } = declaration;
        let relation = self.declare_arity(name, *arity as usize).map_err(impossible)?;
        if !columns.is_empty() {
            self.declare(name, columns).map_err(impossible)?;
        }
        if *symmetric { self.declare_symmetric(name).map_err(impossible) } else { Ok(relation) }
    }
}

/// For a record that is refused, although it was accepted when it was written.
pub fn impossible(error: Error) -> Error {
    damaged(error.message())
}

fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}
