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
use model::*;
pub use neighbourhood::{Extent, neighbourhood};
pub use subject::Subject;
pub use svg::Svg;
