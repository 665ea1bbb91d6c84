//! The choice of engine, on a catalog and a store that no database owns.

use super::{Engine, PlanChooser, Statistics, Strategy};
use crate::catalog::{Catalog, FactTables, FactWriter, Orphans};
use crate::maintain::Maintainer;
use crate::plan::{Reads, Views};
use crate::store::{Shape, Store, Table, ViewId};
use crate::syntax::parse;

/// Does a definition get the dynamic plan on a star with so many leaves?
fn is_dynamic(definition: &str, leaves: u32) -> bool {
    let (mut store, mut views, mut catalog) = (Store::default(), Views::default(), Catalog::default());
    let (store, views, maintainer) = (&mut store, &mut views, &mut Maintainer::new(usize::MAX));
    maintainer.add_table(store, ViewId::DOMAIN, Table::new(Shape::WEIGHTS));
    let edge = FactTables::new(2, true, views, maintainer, store);
    catalog.add_relation("edge", edge);
    let centre = store.elements.add("centre".into()).unwrap();
    for leaf in 0..leaves {
        let fact = [centre, store.elements.add(leaf.into()).unwrap()];
        FactWriter { maintainer, store, orphans: &mut Orphans::default() }.set(&edge, &fact, true).unwrap();
    }
    let strategy = &mut Strategy::new(Engine::Auto, 32);
    let statistics = &Statistics::new(strategy.hubs(store));
    let mut chooser = PlanChooser { strategy, statistics, catalog: &catalog, views, maintainer, store, steps: &mut 0 };
    chooser.dynamic_plan(&parse(definition).unwrap(), Reads::All, Engine::Dynamic).unwrap().is_some()
}

#[test]
fn only_a_join_through_a_hub_gets_the_static_plan() {
    let twohop = "q(x, y) := exists z: edge(x, z) and edge(z, y)";
    assert!(is_dynamic(twohop, 10) && !is_dynamic(twohop, 100));
    assert!(is_dynamic("q(x) := edge(x, _)", 100));
}
