//! What backs an answer, as plain values. Engines make them, `formats` writes and reads them, and
//! `audit` checks them.

mod diagram;
mod play;
mod strategy;

#[cfg(test)]
pub use diagram::Test;
pub use diagram::{Diagram, DiagramBuilder, Node, NodeId};
pub use play::{End, Endings, MarkingId, Play, Turn};
pub use strategy::{Choice, Strategy, StrategyProof};
