//! What backs an answer, as plain values. Engines make them, `formats` writes and reads them, and
//! `audit` checks them.

mod certificate;
mod diagram;
mod play;
mod strategy;

pub use certificate::{
    Certificate, Clauses, Invariant, LARGEST_BOUND, LARGEST_FACTOR, Lemma, Literal,
    MOST_PLACES_IN_SET, Sum, Variable, is_within_limits,
};
#[cfg(test)]
pub use diagram::Test;
pub use diagram::{Diagram, DiagramBuilder, Node, NodeId};
pub use play::{Chooser, End, Endings, MarkingId, Play, Position, SolvedGame, Turn};
pub use strategy::{Choice, Strategy, StrategyProof};
