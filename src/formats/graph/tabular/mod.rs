//! Graphs in rows and columns, which carry no mark of their format.
//!
//! `layout` tells from the first rows which of four readers fits: `edge_list`, `adjacency_list`, `adjacency_matrix`, or
//! `property_graph` for the exports of graph databases.

mod adjacency_list;
mod adjacency_matrix;
mod edge_checks;
mod edge_columns;
mod edge_list;
mod id_spaces;
mod layout;
mod matrix_shape;
mod property_graph;
mod top_comments;

pub use layout::{Layout, read};
