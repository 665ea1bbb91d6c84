//! Why a tuple is an answer, or is not.
//!
//! Views keep counts and no witnesses, so the reason is found again from the text of the definition. The index gives the
//! verdict. The `teller` hands it down the formula, and asks the `judge` wherever it must choose a part or name a value.

mod explainer;
mod guards;
mod interpreter;
mod paths;
mod reason;
mod scope;
mod solver;

use hashbrown::HashMap;

use crate::catalog::{Query, Source};
use crate::error::counted;
use crate::limits::RELATION_ARITY;
use crate::state::Reader;
use crate::syntax::{Definition, parse};
use crate::{Error, ErrorKind, Result, ToValue, Value};
use explainer::Teller;
pub use reason::Reason;
pub use solver::Ask;
use solver::Judge;

/// Says why a tuple is an answer or a fact, or why not. `reader` is the latest state of the database behind `db`.
pub fn explain(
    reader: &Reader,
    db: &mut dyn Ask,
    source: Source,
    values: impl IntoIterator<Item: ToValue>,
) -> Result<Reason> {
    let given = Vec::from_iter(values.into_iter().take(RELATION_ARITY + 1));
    let values = Vec::from_iter(given.iter().map(ToValue::to_value));
    let foreign = || Error::new(ErrorKind::Unknown, "this handle names nothing in this database");
    let (name, arity) = (reader.name(source).ok_or_else(foreign)?, reader.arity(source));
    if values.len() != arity {
        let message = format!("`{name}` takes {}, not {}", counted(arity, "value"), values.len());
        return Err(Error::new(ErrorKind::Arity, message));
    }
    let claim = scope::atom(name, values.iter().copied().map(scope::constant));
    let (reason, definitions) = (Reason::new(claim, reader.contains(source, &values)), reader.definitions(source)?);
    let mut teller = Teller { judge: Judge { reader, db }, definitions: &definitions, claims: 1 };
    teller.tuple(source, &values, reason)
}

impl Reader {
    /// Of a query, and of those that it uses.
    fn definitions(&self, source: Source) -> Result<HashMap<Query, Definition>> {
        let (mut definitions, mut unread) = (HashMap::new(), vec![source]);
        while let Some(source) = unread.pop() {
            if let Source::Query(query) = source
                && !definitions.contains_key(&query)
            {
                let entry = self.catalog.find_query(query)?;
                definitions.insert(query, parse(&entry.text)?);
                unread.extend(entry.plan.uses.iter().filter_map(|name| self.catalog.source(name)));
            }
        }
        Ok(definitions)
    }
}

impl Reader {
    fn is_element(&self, value: Value<'_>) -> bool {
        !value.is_null() && self.store.elements.find(value).is_some()
    }
}
