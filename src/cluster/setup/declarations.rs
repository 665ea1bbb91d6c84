//! The declarations of a database, from which every worker makes its own.

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::{Database, Engine, Options, Query, Reader, Relation, Result};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Declarations {
    pub relations: Vec<Declared>,
    /// Each comes after those that it uses.
    pub queries: Vec<Defined>,
    /// `None` if each query has the engine that suits it.
    is_static: Option<bool>,
    light_degree: usize,
    pub max_memory: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Declared {
    pub name: String,
    pub arity: usize,
    pub is_symmetric: bool,
    columns: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Defined {
    pub name: String,
    pub is_static: bool,
    pub(crate) text: String,
    /// In lower case.
    uses: Vec<String>,
}

impl Declarations {
    pub fn of(reader: &Reader) -> Self {
        let relations = reader.catalog.relations.iter().map(|entry| Declared {
            name: entry.name.clone(),
            arity: entry.facts.arity,
            is_symmetric: entry.facts.symmetric,
            columns: entry.columns.clone(),
        });
        let entries = reader.queries().into_iter().filter_map(|query| reader.catalog.query(query));
        let queries = entries.map(|entry| Defined {
            name: entry.name.clone(),
            is_static: Engine::of(&entry.plan) == Engine::Static,
            text: entry.text.clone(),
            uses: entry.plan.uses.iter().cloned().collect(),
        });
        let Options { engine, light_degree, max_memory, .. } = reader.options;
        let is_static = (engine != Engine::Auto).then_some(engine == Engine::Static);
        Declarations { relations: relations.collect(), queries: queries.collect(), is_static, light_degree, max_memory }
    }

    pub fn engine(&self) -> Engine {
        self.is_static.map_or(Engine::Auto, |is_static| if is_static { Engine::Static } else { Engine::Dynamic })
    }

    /// An empty database with the relations, and no queries.
    pub fn database(&self, engine: Engine) -> Result<(Database, Vec<Relation>)> {
        let options = Options::new().engine(engine).light_degree(self.light_degree).max_memory(self.max_memory);
        let mut db = Database::with_options(options);
        let declare = |Declared { name, arity, is_symmetric, columns }: &Declared| {
            let relation = if *is_symmetric { db.declare_symmetric(name) } else { db.declare_arity(name, *arity) }?;
            if columns.is_empty() { Ok(relation) } else { db.declare(name, columns) }
        };
        let relations = self.relations.iter().map(declare).collect::<Result<_>>()?;
        Ok((db, relations))
    }

    /// The place of each query, by its name in lower case.
    pub fn places(&self) -> HashMap<String, usize> {
        self.queries.iter().map(|query| query.name.to_lowercase()).zip(0..).collect()
    }

    /// Registers the wanted queries and those that they use, and returns the wanted ones in their places.
    pub fn register(&self, db: &mut Database, wanted: &[bool]) -> Result<Vec<Option<Query>>> {
        let mut needed = wanted.to_vec();
        let places = self.places();
        for (place, user) in self.queries.iter().enumerate().rev() {
            for &used in user.uses.iter().filter_map(|name| places.get(name)) {
                needed[used] |= needed[place];
            }
        }
        let register = |(place, query): (usize, &Defined)| {
            Ok(needed[place].then(|| db.register(&query.text)).transpose()?.filter(|_| wanted[place]))
        };
        self.queries.iter().enumerate().map(register).collect()
    }

    /// A name that no relation or query of the user has, and another for each `stem`.
    pub fn private_name(&self, stem: &str) -> String {
        let names = self.relations.iter().map(|it| &it.name).chain(self.queries.iter().map(|it| &it.name));
        let longest_run = names.map(|name| name.len() - name.trim_end_matches('_').len()).max().unwrap_or(0);
        format!("{stem}{}", "_".repeat(longest_run + 1))
    }
}
