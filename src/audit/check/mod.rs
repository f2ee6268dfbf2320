//! Checks evidence against the unreduced net, by the definitions.

mod compact;
mod lasso;
mod shortest;
mod strategy;
mod symbolic;
#[cfg(test)]
mod tests;
mod trace;

pub use compact::{Extent, compact};
pub use strategy::{Fault, Loss, Strategy, strategy};
pub use trace::{Flaw, traces};
#[cfg(test)]
#[allow(unused_imports)]
pub use {lasso::holds_on_lasso, tests::assert_wins, trace::replay};
