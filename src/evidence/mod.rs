//! What backs an answer, as plain values. Engines make them, `formats` writes and reads them, and
//! `audit` checks them.

mod diagram;
mod play;
mod strategy;

pub use diagram::{Diagram, DiagramBuilder, Node, NodeId, Test};
pub use play::{End, Endings, MarkingId, Play, Turn};
pub use strategy::{Choice, Strategy, StrategyProof};
