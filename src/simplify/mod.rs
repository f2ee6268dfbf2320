//! Rewriting and structural reductions. Both take time near linear in the net.

mod ranges;
mod reduce;
mod rewrite;
#[cfg(test)]
pub(crate) mod samples;

pub use ranges::Ranges;
pub use reduce::{Needs, Reduction, reduce};
pub use rewrite::{
    Rewriter, Rewritten, is_decided_at_start, simplify_at, tokens_in, verdict_of_a_run,
};

use crate::options::{Options, SearchOrder};

/// What the caller wants besides the verdict, which limits what may be simplified.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demands {
    /// A witness or counterexample, where the query has one.
    pub trace: bool,
    /// Whether a trace to a marking must be a shortest one.
    pub shortest: bool,
    /// The winner's strategy in a game, which speaks of the net as given.
    pub strategy: bool,
    /// The most tokens that a run may hold.
    pub token_bound: Option<u64>,
}

impl Demands {
    pub fn of(options: &Options) -> Self {
        Self {
            trace: options.trace,
            shortest: options.order == SearchOrder::BreadthFirst,
            strategy: options.strategy_for.any(),
            token_bound: options.token_bound.filter(|_| options.search),
        }
    }
}
