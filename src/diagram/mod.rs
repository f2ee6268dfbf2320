//! Multi-valued decision diagrams of sets of markings, for the symbolic methods.
//!
//! A [`Forest`] stores the nodes. An [`Encoding`] says which places share a level, and [`order`]
//! proposes orders of the levels. A [`SymbolicNet`] joins these with the transitions, and computes
//! images, closures and the markings that satisfy a predicate. The operations recurse as deep as
//! there are levels. `docs/design/diagrams.md` describes the algorithms.

mod encoding;
mod export;
mod forest;
pub mod intervals;
pub mod order;
mod predicates;
mod reachable;
mod relations;
mod saturation;

pub use encoding::{Encoding, Location, Weight, groups};
pub use forest::{Allowance, Edge, FIRST_CLIENT_OPERATION, Forest, Node};
pub use reachable::Reachable;
pub use saturation::SymbolicNet;
