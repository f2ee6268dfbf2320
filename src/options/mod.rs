//! How queries are to be answered. The library and the command line fill the same [`Options`],
//! and every step of the work reads it.

mod ltl;
mod players;
mod simplification;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

pub use ltl::{LtlAlgorithm, LtlOptions, LtlReduction};
pub use players::Players;
pub use simplification::{Rule, SimplifyOptions};

use crate::budget::Budget;
use crate::colored::UnfoldOptions;
use crate::tunables::Tunables;

/// The order in which markings are explored. An engine maps an order that it lacks to its nearest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SearchOrder {
    /// Nearest to the target first, by a distance estimate.
    #[default]
    BestFirst,
    BreadthFirst,
    DepthFirst,
    RandomDepthFirst,
    /// Prefers transitions that have led nearer to the target before.
    RandomPotency,
    /// Walks of `depth` steps, each `increment` longer than the one before.
    RandomWalk {
        depth: u64,
        increment: u64,
    },
}

impl SearchOrder {
    /// Whether the order looks at the target.
    pub(crate) fn is_heuristic(self) -> bool {
        matches!(self, Self::BestFirst | Self::RandomPotency)
    }
}

/// How to read a formula that is both CTL and LTL. The two differ only on the next-step operator
/// in a deadlock, where a CTL path ends and an LTL path repeats the marking for ever.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Logic {
    /// A path ends in a deadlock.
    #[default]
    Ctl,
    /// A deadlock repeats for ever.
    Ltl,
}

/// A way to answer queries. The allowed methods take turns, and the first answer counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Method {
    /// A search that stores markings one by one.
    Explicit,
    /// Random walks, and short searches that restart in random orders.
    Walk,
    /// Decision diagrams.
    Symbolic,
    /// The state equation, with traps and siphons.
    Equation,
    /// Property-directed reachability, which looks for an inductive invariant.
    Induction,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] =
        &[Self::Explicit, Self::Walk, Self::Symbolic, Self::Equation, Self::Induction];

    /// What `--methods` and `--json` call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Explicit => "explicit",
            Self::Walk => "walk",
            Self::Symbolic => "symbolic",
            Self::Equation => "equation",
            Self::Induction => "induction",
        }
    }
}

/// How a coloured net is treated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colors {
    /// It is unfolded to a P/T net, on which every query can be answered.
    #[default]
    Unfold,
    /// Its coloured markings are searched, whatever the token bound. This answers `EF`, `AG` and
    /// the state space.
    Search,
    /// Its colours are left out. This can show that `EF` fails and that `AG` holds.
    Ignore,
}

/// How to answer a query. Start from [`Options::default`] and set the fields that differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The methods that may be used. The default is all of them.
    pub methods: Vec<Method>,
    /// The order of the search.
    pub order: SearchOrder,
    /// How to read a formula that is both CTL and LTL.
    pub logic: Logic,
    /// How to treat a coloured net.
    pub colors: Colors,
    /// Markings with more tokens than this are not explored. If [`Answer::max_tokens`] exceeds
    /// it, the verdict may hold only within the bound. Without one, a query that a project stores
    /// has its own.
    ///
    /// [`Answer::max_tokens`]: crate::Answer::max_tokens
    pub token_bound: Option<u64>,
    /// Whether to skip orders of moves that cannot change the answer, by stubborn sets, decision
    /// diagrams and induction. On by default.
    pub stubborn_sets: bool,
    /// Whether to simplify the query, reduce the net and use the state equation. On by default.
    pub simplify: bool,
    /// Whether to record a witness or counterexample, where a run can be one.
    pub trace: bool,
    /// Whether a strategy is to have every move that keeps the win, or for the player who must
    /// reach a marking, every move that brings it nearer.
    pub most_permissive: bool,
    /// The most threads that run at once. The default is 1.
    pub threads: usize,
    /// The seed of the random orders. On one thread, the same seed gives the same run.
    pub seed: u64,
    /// The most time for one call.
    pub time_limit: Option<Duration>,
    /// The most resident memory of the whole process, in bytes.
    pub memory_limit: Option<u64>,
    /// Setting this flag, from any thread, ends the call.
    pub interrupt: Option<Arc<AtomicBool>>,

    /// Whether the work goes on after simplification. If not, the state equation gets its full
    /// effort there, and every answer holds whatever the token bound.
    pub(crate) search: bool,
    /// Whether a game is searched with the shortcuts that skip no marking: not storing markings
    /// with a single move, remembering moves by guards, ordering moves and merging equal ones.
    pub(crate) shortcuts: bool,
    /// Whether `EF p` and `AG p` go to the CTL or LTL engine like any other formula.
    pub(crate) no_reachability: bool,
    /// Whether induction goes first, and gets most of the steps, on the queries that it takes.
    pub(crate) induction_first: bool,
    /// Whether to count firings and tokens for each node of the net.
    pub(crate) net_statistics: bool,
    /// The players whose strategy is wanted with the verdict on a game, if they win it.
    pub(crate) strategy_for: Players,
    pub(crate) ltl: LtlOptions,
    /// Read through [`Self::simplification`].
    pub(crate) simplification: SimplifyOptions,
    pub(crate) unfolding: UnfoldOptions,
    pub(crate) tunables: &'static Tunables,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            methods: Method::ALL.to_vec(),
            order: SearchOrder::default(),
            logic: Logic::default(),
            colors: Colors::default(),
            token_bound: None,
            stubborn_sets: true,
            simplify: true,
            trace: false,
            most_permissive: false,
            threads: 1,
            seed: 0,
            time_limit: None,
            memory_limit: None,
            interrupt: None,
            search: true,
            shortcuts: true,
            no_reachability: false,
            induction_first: false,
            net_statistics: false,
            strategy_for: Players::NONE,
            ltl: LtlOptions::default(),
            simplification: SimplifyOptions::default(),
            unfolding: UnfoldOptions::default(),
            tunables: &Tunables::SHIPPED,
        }
    }
}

impl Options {
    pub(crate) fn allows(&self, method: Method) -> bool {
        self.methods.contains(&method)
    }

    /// The options for a query that was saved with this bound, and perhaps as LTL.
    pub(crate) fn for_stored(&self, token_bound: Option<u64>, is_ltl: bool) -> Self {
        let logic = if is_ltl { Logic::Ltl } else { self.logic };
        Self { token_bound: self.token_bound.or(token_bound), logic, ..self.clone() }
    }

    /// The simplifications that may be used.
    pub(crate) fn simplification(&self) -> &SimplifyOptions {
        static NONE: SimplifyOptions = SimplifyOptions::NONE;
        if self.simplify { &self.simplification } else { &NONE }
    }

    /// Whether a trace to a marking must be a shortest one.
    pub(crate) fn wants_shortest_trace(&self) -> bool {
        self.trace && self.order == SearchOrder::BreadthFirst
    }

    /// The limits of a call that starts now.
    pub(crate) fn budget(&self) -> Budget {
        Budget {
            deadline: self.time_limit.and_then(|time| Instant::now().checked_add(time)),
            memory: self.memory_limit,
            interrupted: self.interrupt.clone().unwrap_or_default(),
            ..Budget::default()
        }
    }
}
