//! Elements and tables. Everything here is paged and copied on write, so a clone takes no time and growth never
//! stalls a commit. The store knows no formula and no plan.

mod elements;
mod fact_index;
mod lists;
mod paged;
mod prefetch;
mod row;
mod table;
mod varint;
mod views;
mod weight;

pub use elements::Elements;
pub use fact_index::{FactIndex, InvertedIndex};
pub use lists::{List, RowBatch, Run, ShortList, least_list_bytes};
pub use paged::Array;
pub use row::{Element, NULL, Shape, Tuple};
pub use table::{IndexId, Table};
pub use varint::{take_bytes, take_usize, take_varint, write_varint};
pub use views::{PerView, Store, ViewId};
pub use weight::Weight;
