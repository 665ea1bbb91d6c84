pub mod dimacs;
pub mod edge_checks;
pub mod edge_list;
pub mod graphml;
pub mod konect;
pub mod matrix_market;
pub mod metis;
