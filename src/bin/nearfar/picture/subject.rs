//! What a neighbourhood is drawn round.

use nearfar::{Query, Reader, Reason};

use super::model::short_name;

pub struct Subject {
    pub(super) title: String,
    pub(super) centres: Vec<String>,
    /// The query whose variables have the centres as their values.
    pub(super) query: Option<Query>,
    /// The witnesses and paths of a reason. Each group is drawn whole or not at all.
    pub(super) witnesses: Vec<Vec<String>>,
}

impl Subject {
    pub fn elements(values: &[String]) -> Self {
        let title = format!("The neighbourhood of {}", listed(values));
        Subject { title, centres: values.to_vec(), query: None, witnesses: Vec::new() }
    }

    /// Values for the variables of a query, and the reason why they are an answer or are not.
    pub fn answer(db: &Reader, query: Query, values: &[String], reason: &Reason) -> Self {
        let name = short_name(db.name(query).unwrap_or_default());
        let claim = if values.is_empty() { name } else { format!("{name}({})", listed(values)) };
        let (mut witnesses, mut unread) = (Vec::new(), vec![reason]);
        while let Some(reason) = unread.pop() {
            witnesses
                .extend([reason.witnesses(), reason.path()].into_iter().filter(|it| !it.is_empty()).map(Vec::from));
            unread.extend(reason.parts().iter().rev());
        }
        let title = format!("{claim} is {}", reason.holds());
        Subject { title, centres: values.to_vec(), query: Some(query), witnesses }
    }
}

fn listed(values: &[String]) -> String {
    Vec::from_iter(values.iter().map(|value| short_name(value))).join(", ")
}
