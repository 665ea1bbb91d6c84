//! Neighbourhood types: the basic data structure of section 5 of Vigny's "Dynamic Query Evaluation Over Structures
//! with Low Degree", with only the types that occur.
//!
//! `ball` cuts out the facts round an element, and `canon` numbers them so that isomorphic balls get one `form`. The
//! `index` lists the elements of each form, and the `maintainer` keeps it right. `ask` answers queries from it, where
//! `route` finds that quicker than building views.

mod ask;
mod ball;
mod canon;
mod colouring;
mod form;
mod graph;
mod impact;
mod index;
mod live;
mod maintainer;
mod options;
mod orbits;
mod recent;
mod route;

pub use ask::{Prepared, Question, TypeContext, precompute};
pub use form::BallPattern;
pub use index::TypeId;
pub use live::{TypeWriter, Types};
pub use options::TypeOptions;
pub use route::RouteChooser;
