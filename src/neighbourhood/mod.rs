//! Neighbourhood types: the basic data structure of section 5 of Vigny's "Dynamic Query Evaluation Over Structures
//! with Low Degree", with only the types that occur.
//!
//! `ball` cuts out the facts round an element, and `canon` numbers them so that isomorphic balls get one `form`. The
//! `index` lists the elements of each form, and the `typist` keeps it right. `ask` answers queries from it.

mod ask;
mod ball;
mod canon;
mod colouring;
mod form;
mod graph;
mod impact;
mod index;
mod maintainer;
mod orbits;
mod recent;

pub use ask::{Need, Obstacle, Prepared, Program, Question, TypeContext, precompute};
pub use form::BallPattern;
pub use graph::{DescribedTable, FactGraph, Signature};
pub use index::{TypeId, TypeIndex};
pub use maintainer::TypeMaintainer;
