//! Ways to shrink or settle a question without searching.
//!
//! [`Rewriter`] and [`reduce`] take time near linear in the net. [`Analysis`] holds the methods
//! that can take long, and does their work in portions.

mod analysis;
mod equation;
mod meter;
mod options;
mod pairs;
mod ranges;
mod reduce;
mod rewrite;
#[cfg(test)]
pub(crate) mod samples;
mod siphon_trap;
mod traps;

pub use analysis::{Analysis, Finding};
pub use options::{Demands, Rule, SimplifyOptions, Technique};
pub use reduce::{Effort, Needs, Reduction, reduce};
pub use rewrite::{Rewriter, Rewritten, constant, verdict_of_a_run};
