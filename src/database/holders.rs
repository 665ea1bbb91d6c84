//! What a database has counted among the holds on its views and indexes.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::catalog::RelationEntry;

#[derive(Default)]
pub struct Holders {
    /// The relations whose tables are held, as they were then.
    pub relations: Vec<Arc<RelationEntry>>,
    /// For each name in lower case, the number of queries whose definitions have it.
    pub users: HashMap<String, usize>,
}

impl Holders {
    pub fn is_used(&self, name: &str) -> bool {
        self.users.contains_key(&name.to_lowercase())
    }
}
