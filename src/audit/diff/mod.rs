//! Runs engines on one command line, compares what they print, and settles who is right.

mod batch;
mod call;
mod cases;
mod certificate;
mod evidence;
mod findings;
mod fuzz;
mod judge;
mod process;
mod project;
pub mod report;
mod sample;
mod shrink;

use std::sync::Arc;
use std::time::Duration;

pub use batch::{Record, run_all};
pub use call::{Call, Role};
pub use cases::find_cases;
pub use findings::Status;
pub use fuzz::{Fuzzer, QueryKind};
pub use process::Engine;
pub use shrink::Shrinker;

use super::Limits;

/// The position of our engine among those compared.
const OURS: usize = 0;

/// The engines, and the terms on which they are compared.
#[derive(Clone)]
pub struct Bench {
    /// Ours, and perhaps another. Ours alone is compared with the naive solver.
    pub engines: Vec<Engine>,
    /// The time for each run of an engine, and for each attempt to settle an answer.
    pub time_limit: Duration,
    pub limits: Limits,
    /// Whether to settle also the answers on which the engines agree.
    pub is_thorough: bool,
}

/// A command line to compare the engines on.
#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub call: Call,
    /// Whether the flags were drawn at random, so that shrinking may drop them.
    has_random_flags: bool,
    /// The folder of a case that was made for the occasion.
    _files: Option<Arc<tempfile::TempDir>>,
}

impl Case {
    pub fn new(name: String, call: Call) -> Self {
        Self { name, call, has_random_flags: false, _files: None }
    }
}
