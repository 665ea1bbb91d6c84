//! Pictures of data, for `nearfar draw`.
//!
//! `neighbourhood` and `gallery` choose what a `model` holds. `dot` writes it as it is, and `svg` once `layout` and
//! `figure` have placed it.

mod dot;
mod figure;
mod gallery;
mod geometry;
mod layout;
mod model;
mod neighbourhood;
mod palette;
mod subject;
mod svg;

pub use dot::Dot;
pub use gallery::gallery;
pub use model::Picture;
pub use neighbourhood::{Extent, neighbourhood};
pub use subject::Subject;
pub use svg::Svg;
