//! Which simplifications may be used, and for how long.

use std::time::Duration;

/// A family of structural reductions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// Removes transitions that can never fire.
    DeadTransitions,
    /// Removes places and arcs that never disable a transition.
    RedundantPlaces,
    /// Removes a place that has enough tokens whenever another one has.
    ParallelPlaces,
    /// Removes a transition that does what another does, and is enabled no more often.
    ParallelTransitions,
    /// Removes transitions that change nothing.
    IdleTransitions,
    /// Removes what cannot affect the query.
    Irrelevant,
    /// Fires the transitions after a place together with those before it.
    PostAgglomeration,
    /// Delays the transitions before a place until their token is needed.
    PreAgglomeration,
    /// Merges places among which tokens move freely.
    TokenCycles,
}

impl Rule {
    /// Every rule, in the order in which they are tried by default.
    pub const ALL: [Self; 9] = [
        Self::DeadTransitions,
        Self::Irrelevant,
        Self::RedundantPlaces,
        Self::ParallelPlaces,
        Self::IdleTransitions,
        Self::ParallelTransitions,
        Self::TokenCycles,
        Self::PostAgglomeration,
        Self::PreAgglomeration,
    ];
}

/// What may be done to a net and its queries besides searching. A time of zero turns a step off.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SimplifyOptions {
    /// The most time for rewriting queries and for the state equation, all queries together.
    pub query_time: Duration,
    /// The most time for one linear program.
    pub lp_time: Duration,
    /// The most time for siphon-trap analysis of one deadlock query.
    pub siphon_trap_time: Duration,
    /// The reductions to try, in order, until none applies. Those that would change the answer to
    /// the query at hand are skipped.
    pub rules: Vec<Rule>,
    /// Whether a coloured net is reduced before it is unfolded.
    pub colored_reduction: bool,
    /// Whether reductions must keep the largest number of tokens in a marking.
    pub keep_token_bound: bool,
    /// The most time for reducing one net.
    pub reduction_time: Duration,
}

impl SimplifyOptions {
    pub const NONE: Self = Self {
        query_time: Duration::ZERO,
        lp_time: Duration::ZERO,
        siphon_trap_time: Duration::ZERO,
        rules: Vec::new(),
        colored_reduction: false,
        keep_token_bound: false,
        reduction_time: Duration::ZERO,
    };

    pub fn uses_state_equation(&self) -> bool {
        !self.query_time.is_zero() && !self.lp_time.is_zero()
    }
}

impl Default for SimplifyOptions {
    fn default() -> Self {
        Self {
            query_time: Duration::from_secs(30),
            lp_time: Duration::from_secs(10),
            siphon_trap_time: Duration::ZERO,
            rules: Rule::ALL.to_vec(),
            colored_reduction: true,
            keep_token_bound: false,
            reduction_time: Duration::from_secs(60),
        }
    }
}
