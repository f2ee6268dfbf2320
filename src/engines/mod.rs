//! The methods: a net and queries in; verdicts, evidence and counts out. They never print.
//!
//! Each folder has one or more [`Engine`]s, and imports no other folder. The files beside this one
//! hold what several of them use.

pub mod attractor;
mod certifying;
pub mod colored;
pub mod ctl;
mod distance;
mod engine;
pub mod equation;
pub mod game;
mod goal;
pub mod induction;
mod influence;
pub mod ltl;
mod moves;
mod outcome;
pub mod reach;
pub mod symbolic;
mod task;
#[cfg(test)]
pub mod testing;
pub mod walk;

pub use engine::{Engine, Kind, Scope};
pub use outcome::{Counts, ExactSize, NetStatistics, Outcome, Shortfall, Technique};
pub use task::{Exchange, Report, Task};

pub use crate::logic::Verdict;
pub use crate::options::{Options, SearchOrder};

/// The term at `position`, counted from 1, of 1, 1, 2, 1, 1, 2, 4, 1, ... Restarts of these lengths
/// spend equal effort on every scale (Luby, Sinclair and Zuckerman, 1993).
fn luby(mut position: u64) -> u64 {
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}
