//! `nearfar::stream::Debezium`.

mod connectors;
mod events;
mod fuzz;
mod keys;
mod redelivery;
mod source;
mod tables;
mod values;
