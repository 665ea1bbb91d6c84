//! The static engine's rules: plans whose views stay linear in size, and in work, where the data has hubs.
//!
//! The hubs have a fixed order, and come before all other elements. A view is *flat* if it has about as many rows as
//! the data: it is unary, or every two of its variables share a flat atom. Other pairs are factorised by the earliest
//! hub between them. `aggregate` sums a term into flat views, `factorise` makes factorised relations, and `eliminate`
//! and `enumerate` stand in for the plain rules. All use `orientation`, and may decline to `fallback`.

mod aggregate;
mod eliminate;
mod enumerate;
mod factorise;
mod fallback;
mod orientation;
