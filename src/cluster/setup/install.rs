//! Builds the views of a shard.

use std::collections::BTreeSet;
use std::sync::Arc;

use hashbrown::HashMap;

use super::declarations::Declarations;
use crate::catalog::{Catalog, Handle, Query, QueryEntry};
use crate::database::parse;
use crate::plan::{Demands, Marks, Meaning, Named, Plan, Schema, Sharder, SummedCount, Views};
use crate::store::ViewId;
use crate::{Database, Relation, Result};

/// How the shards answer a query.
#[derive(Clone)]
pub enum ShardRole {
    Count(SummedCount),
    /// A change is reported by the owner of the value in the column `anchor`.
    Feed {
        query: Query,
        anchor: usize,
    },
    /// They do not, for this reason.
    Declined(String),
}

pub struct ShardPlans {
    pub roles: Vec<ShardRole>,
    pub demands: Demands,
    /// For each relation that is read, the columns that are joined on.
    pub keys: Vec<Option<Vec<usize>>>,
    pub reads_domain: bool,
    /// The relations behind the [`Marks`].
    pub foreign: Relation,
    pub witness: Relation,
    pub flags: Vec<Relation>,
}

/// The relations, and the queries compiled so far.
struct Earlier<'a> {
    catalog: &'a Catalog,
    places: &'a HashMap<String, usize>,
    plans: &'a [Plan],
}

impl Schema for Earlier<'_> {
    fn find(&self, name: &str) -> Result<Named<'_>> {
        match self.places.get(&name.to_lowercase()).and_then(|&place| self.plans.get(place)) {
            Some(Plan { head, formula, .. }) => {
                Ok(Named { arity: head.len(), columns: head, meaning: Meaning::Query(formula) })
            }
            None => self.catalog.find(name),
        }
    }
}

fn compile(declarations: &Declarations, catalog: &Catalog, views: &mut Views) -> Result<Vec<Plan>> {
    let (mut plans, places) = (Vec::new(), &declarations.places());
    for query in &declarations.queries {
        plans.push(Plan::compile(&parse(&query.text)?, &Earlier { catalog, places, plans: &plans }, views)?);
    }
    Ok(plans)
}

impl Database {
    /// Makes a shard of a database that has the relations of the blueprint, and the dynamic engine.
    pub(crate) fn become_shard(&mut self, declarations: &Declarations, feeds: bool) -> Result<ShardPlans> {
        // A declaration drops the views that no query has yet, so the plans that are kept are made after the last.
        let trial = if feeds { compile(declarations, &self.catalog, &mut self.views.clone())? } else { Vec::new() };
        let sentences = trial.iter().filter(|plan| !plan.head.is_empty()).flat_map(Plan::sentences).count();
        let mut declare = |stem: &str, arity| self.declare_arity(&declarations.private_name(stem), arity);
        let (foreign, witness) = (declare("foreign", 1)?, declare("witness", 1)?);
        let flags = (0..sentences).map(|flag| declare(&format!("flag{flag}"), 0)).collect::<Result<Vec<_>>>()?;

        let view = |relation: &Relation| self.catalog.relations[relation.0.place].facts.whole.view;
        let marks = Marks { foreign: view(&foreign), witness: view(&witness), flags: flags.iter().map(view).collect() };
        let plans = compile(declarations, &self.reader.catalog, &mut self.views)?;
        let idle = Plan::compile(&parse("sizes := false")?, &*self.reader.catalog, &mut self.views)?;
        let (mut sharder, mut roles, mut kept) = (Sharder::new(&mut self.views, marks), Vec::new(), Vec::new());
        for (query, plan) in declarations.queries.iter().zip(plans) {
            roles.push(if query.is_static {
                ShardRole::Declined("it has the static engine, which is for data with hubs".into())
            } else if !feeds || plan.head.is_empty() {
                ShardRole::Count(sharder.count(&plan)?)
            } else if let Some((plan, anchor)) = sharder.feed(plan)? {
                let handle = Query(Handle::new(kept.len()));
                kept.push((handle, &query.name[..], plan));
                ShardRole::Feed { query: handle, anchor }
            } else {
                ShardRole::Declined("the values of an answer can be far apart, so its changes are not local".into())
            });
        }
        let (sizes, demands) = sharder.finish(idle);
        kept.push((Query(Handle::new(kept.len())), "sizes", sizes));

        // No name finds these queries. They are the first, so each gets the place that its handle has.
        for (handle, name, plan) in kept {
            self.install(plan.roots(), true)?;
            let entry = QueryEntry::new(handle, name, "", plan, &mut self.reader.store);
            Arc::make_mut(&mut self.reader.catalog).queries.insert(Arc::new(entry));
        }
        self.recount_holds();
        for role in &roles {
            if let ShardRole::Feed { query, .. } = role {
                self.subscribe(*query)?;
            }
        }
        let keys = self.catalog.relations[..declarations.relations.len()].iter().map(|entry| {
            let [whole, partial] = entry.facts.tables().map(|table| demands.keys.of(table.view));
            let columns: BTreeSet<usize> = whole.into_iter().chain(partial).flatten().copied().collect();
            whole.or(partial).map(|_| if entry.facts.symmetric { vec![0, 1] } else { columns.into_iter().collect() })
        });
        let (keys, reads_domain) = (keys.collect(), demands.keys.of(ViewId::DOMAIN).is_some());
        Ok(ShardPlans { roles, demands, keys, reads_domain, foreign, witness, flags })
    }
}
