//! Stubborn sets: which enabled transitions are enough to explore in a marking.
//!
//! The source is Bønneland, Jensen, Larsen, Muñiz and Srba, "Stubborn Set Reduction for Two-Player
//! Reachability Games", LMCS 17(1), 2021, called "the paper" here. Letters name its conditions.
//! `docs/design/games.md` has the argument for soundness.
//!
//! A search seeds a [`Closure`], for example with the interesting set of a [`Target`], and
//! saturates it. [`GameRules`] does this for games.

mod bounds;
mod closure;
mod dependencies;
mod game;
mod sets;
mod target;
#[cfg(test)]
mod tests;
mod throttle;

pub use closure::Closure;
pub use dependencies::Dependencies;
pub use game::{GameRules, Reducer};
#[cfg(test)]
pub use game::{Rule, omission};
pub use sets::TransitionSet;
pub use target::Target;
pub use throttle::Throttle;
