mod compact;
mod invariants;
mod strategies;
mod traces;

pub use compact::assert_wins;
