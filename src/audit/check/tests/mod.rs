mod compact;
mod strategies;
mod traces;

pub use compact::assert_wins;
