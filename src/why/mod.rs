//! Why a tuple is an answer, or is not.
//!
//! Views keep counts and no witnesses, so the reason is found again from the text of the definition. The views give the
//! verdict. The `explainer` hands it down the formula, and asks the `solver` wherever it must choose a part or name a
//! value. The solver tries a short search with the `interpreter`, and builds views if that runs out of steps.

mod candidates;
mod explainer;
mod interpreter;
mod metered;
mod paths;
mod reason;
mod scope;
mod solver;

pub use explainer::explain;
pub use reason::Reason;
pub use solver::Ask;
