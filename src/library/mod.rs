//! The public types. They hold what `formats` has read, and call `verify`.

mod answer;
mod certificates;
mod model;
mod query;
mod strategy;

pub use answer::{Answer, Move, Simplified, StateSpace, Trace};
pub use certificates::Certificates;
pub use model::Model;
pub use query::Query;
pub use strategy::Strategy;
