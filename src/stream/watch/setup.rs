//! The scripts and definitions that come before the input of a resumed watch.
//!
//! The database has had their updates, and may have undone them since. It takes their declarations, and the net effect
//! of their definitions.

use std::collections::{HashMap, HashSet};

use super::backend::WatchContext;
use super::records::Records;
use super::rest::{QueryStatement, Rest};
use crate::Result;
use crate::session::{OwnedLocated, Sink};
use crate::syntax::statements::{Statement, UpdateStatement};

/// `texts` holds no updates, but only what [`read`] keeps, and definitions.
pub fn resume<S: Sink>(
    texts: &[OwnedLocated],
    rest: &mut Rest,
    context: &mut WatchContext<'_, S>,
) -> Result<(), S::Error> {
    let mut steps = Vec::new();
    for text in texts.iter().map(OwnedLocated::located) {
        let statement = Statement::parse(text.text).map_err(|error| text.blame(error))?;
        let on_query = QueryStatement::of(&statement, context.db);
        steps.push(((statement, text), on_query));
    }
    let run = |index: usize, context: &mut WatchContext<'_, S>| context.carry_out(&steps[index].0.0, steps[index].0.1);

    // The last step on each name decides it, unless the input has defined or forgotten that query since.
    let named = || steps.iter().enumerate().filter_map(|(index, (_, on_query))| Some((index, on_query.as_ref()?)));
    let mut last: HashMap<&str, (usize, &QueryStatement)> = named().map(|step| (&*step.1.name, step)).collect();
    for (index, QueryStatement { name, is_held, .. }) in named() {
        if !is_held && last[&**name].0 == index && rest.has_named(name, context.db) {
            context.sink.notice(&format!("`{name}` stays as the updates have left it"));
            last.remove(&**name);
        }
    }

    // If a `forget` is still to do, all are done, users first.
    let forgets = named().filter(|(_, it)| it.is_forget && last.contains_key(&*it.name));
    let forgets: HashMap<&str, usize> = forgets.map(|(index, it)| (&*it.name, index)).collect();
    if forgets.keys().any(|name| !last[name].1.is_held) {
        for query in context.db.queries().into_iter().rev() {
            let name = context.db.name(query).unwrap_or_default().to_lowercase();
            forgets.get(&*name).map_or(Ok(()), |&index| run(index, context))?;
        }
    }

    // A plain second definition is run too, since it is an error unless it is the same.
    let standing = named().filter(|(index, it)| {
        last.contains_key(&*it.name) && forgets.get(&*it.name).is_none_or(|forget| index > forget)
    });
    let standing: HashSet<usize> = standing.map(|(index, _)| index).collect();
    let mut due = (0..steps.len()).filter(|index| steps[*index].1.is_none() || standing.contains(index));
    due.try_for_each(|index| run(index, context))
}

/// Adds the declarations, definitions and `forget`s of a script.
pub fn read<S: Sink>(mut records: Records, texts: &mut Vec<OwnedLocated>, sink: &mut S) -> Result<(), S::Error> {
    let mut begun = None;
    while let Some(text) = records.next(sink, S::flush)? {
        match Statement::parse(text.text).map_err(|error| text.blame(error))? {
            Statement::Relation { .. }
            | Statement::Update(UpdateStatement::Symmetric(_))
            | Statement::Define(_)
            | Statement::Forget(_) => texts.push(text.into()),
            Statement::Begin => begun = Some(texts.len()),
            // With facts to mirror, `symmetric` is part of its transaction.
            Statement::Rollback => {
                let inside = texts.split_off(begun.take().unwrap_or(texts.len()));
                let stays =
                    |it: &OwnedLocated| !matches!(Statement::parse(it.located().text), Ok(Statement::Update(_)));
                texts.extend(inside.into_iter().filter(stays));
            }
            _ => {}
        }
    }
    Ok(())
}
