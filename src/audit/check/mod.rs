//! Checks evidence against the unreduced net, by the definitions.

mod certificate;
mod compact;
mod invariant;
mod lasso;
mod shortest;
mod strategy;
mod stubborn;
mod symbolic;
#[cfg(test)]
mod tests;
mod trace;

pub use certificate::{Defect, Obligations, certificate};
pub use compact::{Extent, compact};
#[cfg(any(test, fuzzing))]
pub use invariant::invariant;
pub use invariant::{Gap, Part};
pub use strategy::{Fault, Loss, Strategy, strategy};
pub use trace::{Flaw, traces};
#[cfg(test)]
pub use {lasso::holds_on_lasso, tests::assert_wins, trace::replay};
