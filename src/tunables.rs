//! The one table of thresholds. Each trades time against memory, or one kind of net against
//! another; none can change a verdict.
//!
//! A row has the shipped value and a tiny one. With the tiny values a net of five places reaches
//! what otherwise takes millions of markings, so the random tests run with both.

macro_rules! tunables {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $shipped:expr, tiny $tiny:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct Tunables {
            $($(#[$doc])* pub $name: $type,)*
        }

        impl Tunables {
            pub const SHIPPED: Self = Self { $($name: $shipped,)* };
            #[cfg(test)]
            pub const TINY: Self = Self { $($name: $tiny,)* };
        }
    };
}

impl Tunables {
    /// The table for one case of a random test: the tiny values for three seeds out of four.
    #[cfg(test)]
    pub fn for_seed(seed: u64) -> &'static Self {
        if fastrand::Rng::with_seed(seed).u8(..4) == 0 { &Self::SHIPPED } else { &Self::TINY }
    }
}

/// How much of the work an engine gets. Steps are those of a search, of some 25 ns each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Share {
    /// Its steps for each step of an engine of weight 1.
    pub weight: f64,
    /// The steps that an engine of weight 1 has before this one starts.
    pub delay: u64,
    /// Past this many steps its weight falls in proportion to them, down to `LEAST_FADED` of itself.
    pub fades_after: f64,
    /// What one of the steps that it counts is worth.
    pub step_cost: f64,
    /// The steps that its start takes for each place, transition and arc, without counting them.
    pub setup_passes: f64,
}

impl Share {
    pub const FULL: Self =
        Self { weight: 1.0, delay: 0, fades_after: f64::MAX, step_cost: 1.0, setup_passes: 1.0 };
    const LEAST_FADED: f64 = 1.0 / 16.0;

    pub fn weight_after(&self, steps: f64) -> f64 {
        self.weight * (self.fades_after / steps).clamp(Self::LEAST_FADED, 1.0)
    }
}

const FULL: Share = Share::FULL;
/// A step of the state equation is the visit of one arc.
const EQUATION: Share =
    Share { delay: 20_000, step_cost: 1.0 / 8.0, setup_passes: 12.0, ..Share::FULL };
const ATTRACTOR: Share = Share { delay: 1 << 14, setup_passes: 8.0, ..FULL };

tunables! {
    // The scheduler.

    /// The steps of a turn. Longer ones switch threads less often, and hold back answers longer.
    shortest_turn: u64 = 1 << 14, tiny 16;
    longest_turn: u64 = 1 << 20, tiny 1 << 20;
    /// Between those, a turn is at least this part of what the job has had.
    turn_growth: f64 = 0.25, tiny 0.5;
    /// The steps between two checks of the limits and the turn. More cost less, and overshoot more.
    steps_per_check: u64 = 1024, tiny 4;
    /// Past this many suspended jobs, a job restarts at each turn. More lose less work, and hold
    /// more threads.
    most_suspended_jobs: usize = 256, tiny 6;
    /// The stack of a job, on which formulas are walked by recursion.
    stack_bytes: usize = 16 << 20, tiny 4 << 20;
    /// When memory runs out, that of an auxiliary job counts this many times, so it is dropped first.
    auxiliary_memory_factor: i64 = 8, tiny 8;
    /// A job that ran out of memory is tried again if others held this part of what it held.
    memory_worth_retry: f64 = 0.25, tiny 0.25;
    /// A joint job gets this part of the shares of its queries. More favours queries that need the
    /// whole state space, and less those that a search of their own finds.
    joint_demand: f64 = 0.5, tiny 0.5;
    /// Beside a joint job, a query's own starts after this many steps, and these for each place,
    /// transition and arc. Fewer make files of easy queries pay for reductions that they do not need.
    own_job_delay: u64 = 1 << 13, tiny 0;
    own_job_passes: f64 = 16.0, tiny 0.0;
    /// It repeats the joint job's method only if its net is at most this part of the size.
    own_job_size: f64 = 0.75, tiny 0.9;
    /// The share of the reachability operands of a CTL formula that has other operands too.
    operands_demand: f64 = 0.25, tiny 1.0;
    /// A formula that has lost fewer than half of its operators restarts only within this many steps.
    cheap_restart: u64 = 1 << 20, tiny 1 << 8;

    // Simplification.

    /// The steps of an engine of weight 1 that simplification takes for each query before a search.
    /// More settle queries sooner, and delay those that the search answers at once.
    simplification_steps: f64 = 60_000.0, tiny 2_000.0;
    /// With no search to follow it takes this many for each transition, within the range.
    sole_simplification_steps: f64 = 200_000.0, tiny 20_000.0;
    sole_simplification_range: (f64, f64) = (6e6, 80e6), tiny (1e4, 1e6);
    /// The passes over the net that reductions may take before a search, and with none to follow.
    /// They may always take the least steps.
    reduction_passes: u64 = 30, tiny 30;
    sole_reduction_passes: u64 = 1000, tiny 1000;
    least_reduction_steps: u64 = 500_000, tiny 2_000;

    // Reachability.

    /// The waiting markings for each thread below which one thread does all the work. Fewer start
    /// threads sooner, for rounds that may be too short to repay it.
    markings_per_thread: usize = 256, tiny 2;
    /// Up to this many goals are all looked at in a marking. Past that, only those that the last
    /// transition helps, which takes a look-up for each place that it changes.
    few_goals: usize = 16, tiny 1;
    /// Walks start after the search, so that a small net gets the counts of a search.
    walk_share: Share = Share { weight: 2.0, delay: 1 << 13, fades_after: 1e7, ..FULL }, tiny FULL;
    /// The search beside the walks of `-s RandomWalk`, which answers when there is no witness.
    search_beside_walks_share: Share = Share { weight: 1.0 / 16.0, delay: 1 << 17, ..FULL }, tiny FULL;
    /// The length of the shortest walks. Longer ones get deeper, and try fewer styles.
    walk_length: u64 = 256, tiny 4;

    // CTL.

    /// The steps of the shortest probe. Longer ones decide more, and restart less often.
    ctl_probe_steps: u64 = 1 << 13, tiny 4;
    /// The probes come first, and soon leave most of the steps to the complete search.
    ctl_probe_share: Share = Share { fades_after: 2e6, ..FULL }, tiny FULL;
    ctl_search_share: Share = Share { delay: 1 << 15, ..FULL }, tiny FULL;
    /// A net is suspected to be unbounded once it holds this many times its initial tokens, and
    /// this many more. Less finds finite proofs sooner, and repeats passes on bounded nets.
    ctl_unbounded_tokens: (u64, u64) = (4, 256), tiny (1, 1);
    /// Once the stack holds this many successors, and these for each stored marking, a marking keeps
    /// only a few of its own, and is expanded again for the rest. Less saves memory for time.
    ctl_free_pending: usize = 1 << 22, tiny 4;
    ctl_pending_per_marking: usize = 4, tiny 0;
    ctl_few_pending: usize = 4, tiny 2;

    // LTL.

    /// The pairs that the shortest probe explores. More get deeper, and try fewer orders.
    ltl_probe_pairs: u64 = 256, tiny 4;
    ltl_probe_share: Share = Share { weight: 1.5, delay: 1 << 12, fades_after: 6e6, ..FULL }, tiny FULL;
    /// The fewest waiting edges that are worth a look for needless ones. Fewer save memory for time.
    ltl_first_thinning: usize = 1 << 20, tiny 4;
    /// The most memory for remembered letters and successors, which save time.
    ltl_memo_bytes: u64 = 1 << 30, tiny 1 << 10;
    /// The pairs that the search for a short trace meets before it keeps to those known to be
    /// enough. More give shorter traces, later.
    ltl_trace_pairs: usize = 1 << 16, tiny 32;

    // The explicit game solver.

    /// The searches under growing token bounds. More help on unbounded nets, and cost on the others.
    bounded_game_share: Share = Share { weight: 1.0 / 32.0, delay: 30_000, ..FULL }, tiny FULL;
    /// The steps counted for each arc when a search is set up. Fewer let many short searches under
    /// token bounds take more than their share of the time.
    game_setup_steps: usize = 16, tiny 1;
    /// The moves that one thread makes before the others start. Fewer start threads for games that
    /// are too small to repay it.
    game_solo_moves: u64 = 1 << 16, tiny 3;
    /// A thread's moves in one round. Fewer update the progress count and the number of threads
    /// more often, and start the threads more often.
    game_round_moves: u64 = 1 << 20, tiny 16;
    /// A node that two threads evaluate outweighs this many that one does. More suspend the other
    /// threads sooner.
    game_duplicate_weight: i64 = 3, tiny 3;
    /// The other threads are suspended for the moves made so far, divided by this. More try them
    /// again sooner.
    game_suspension_divisor: u64 = 4, tiny 2;
    /// The edges that a thread takes from the graph at once. More save contention and leave more
    /// unused.
    game_edge_block: u32 = 256, tiny 1;
    /// After a subtree with this many new markings, the remaining successors of its parent are
    /// looked up again in one batch. Fewer repeat look-ups that find nothing new.
    game_lookup_again_after: u32 = 1 << 12, tiny 2;
    /// The entries, and the moves in them, at which the cache of moves is emptied. More keep
    /// stubborn sets for longer, but outside the processor's cache.
    move_cache_entries: usize = 14_000, tiny 3;
    /// See `move_cache_entries`.
    move_cache_moves: usize = 1 << 18, tiny 6;
    /// What a miss in the cache of moves costs, in a throttle's steps. At 4, one hit in nine keeps
    /// the cache in use.
    move_cache_miss_cost: usize = 4, tiny 256;
    /// The most places of a net whose strategy is listed with the cache of moves. Each entry then
    /// reads all places, and not just those that have changed.
    table_cache_places: usize = 128, tiny 12;
    /// The least and the greatest binary logarithm of the distance between stored markings on a
    /// line of forced moves. Greater ones save memory, and notice later that two lines have merged.
    checkpoint_spacing_log: (u32, u32) = (4, 11), tiny (1, 2);
    /// A checkpoint that is met again outweighs this many new ones. More narrow the spacing sooner.
    checkpoint_hit_weight: u32 = 8, tiny 8;
    /// The forced moves after which a marking is stored in any case. More let a cycle without a
    /// checkpoint run for longer.
    longest_forced_line: u32 = 1 << 13, tiny 3;
    /// A target with this many conjuncts or disjuncts is evaluated incrementally. Fewer spend the
    /// bookkeeping on targets that are quick to evaluate whole.
    incremental_target_parts: usize = 8, tiny 2;
    /// The binary logarithm of the factor by which a search that has solved its game gains on the
    /// other engines while it learns the strategy. More lose time where the learning is hard.
    strategy_favour_log: u32 = 3, tiny 1;
    /// The examples from which a strategy's guard is first learned. More give a guard that is right
    /// on the others sooner, and cost time on simple guards.
    strategy_first_window: usize = 1 << 10, tiny 2;
    /// The most tests in a guard that is a disjunction of conjunctions. More find small guards where
    /// a tree is large, and lose time where there is none.
    strategy_cover_tests: usize = 1 << 10, tiny 6;

    // The symbolic game solver.

    /// The three engines start after the search, so that a small game gets the counts of a search.
    /// Those that do not succeed early seldom do, so their shares fade.
    attractor_flow_share: Share = Share { weight: 2.0, fades_after: 3e7, ..ATTRACTOR }, tiny FULL;
    attractor_cluster_share: Share = Share { weight: 1.0, fades_after: 3e7, ..ATTRACTOR }, tiny FULL;
    attractor_reachable_share: Share = Share { weight: 0.125, fades_after: 1e7, ..ATTRACTOR }, tiny FULL;
    /// After each so many rounds of a fixpoint its steps count once more. More help games that need
    /// long fixpoints, and slow the search of long, thin ones.
    attractor_free_rounds: u64 = 32, tiny 2;
    /// A fixpoint need not end on an unbounded net. More rounds solve games with longer counters.
    attractor_most_rounds: u64 = 1 << 16, tiny 256;
    /// The firings by which a place may differ from its initial count in the first window. More
    /// save windows on bounded nets, and cost time on unbounded ones.
    attractor_first_radius: i64 = 64, tiny 1;
    /// No window grows past this. More solve games with longer counters, and lose time and memory
    /// on those that suit the explicit search.
    attractor_max_radius: i64 = 1 << 10, tiny 16;
    /// The interval analysis follows a growing bound up to this before it widens. More give tighter
    /// boxes, in more passes.
    attractor_exact_range: i64 = 4, tiny 1;
    /// The growth of the diagrams after which unused nodes are freed. More save time, and cost
    /// memory.
    attractor_collection_bytes: usize = 8 << 20, tiny 1 << 8;
    /// The most rounds in which the moves of one level may add to a closure. More let a longer
    /// counter be represented, at a quadratic cost.
    interval_saturation_rounds: usize = 1 << 12, tiny 64;

    // Decision diagrams.

    /// Where a net is not regular the diagrams get nowhere, so their share fades.
    diagram_share: Share =
        Share { weight: 2.0, delay: 1 << 16, fades_after: 6e7, setup_passes: 8.0, ..FULL }, tiny FULL;
    /// For `-e` a search has to list every marking, which soon stops being likely.
    counting_share: Share =
        Share { weight: 6.0, delay: 1 << 16, fades_after: 1e8, setup_passes: 8.0, ..FULL }, tiny FULL;
    /// The most rounds of the reductions that keep the count. More shrink deeper nests.
    counting_rounds: usize = 64, tiny 64;
    /// The entries that the cache of operations starts with. More cost time on small nets.
    diagram_first_cache_len: usize = 1 << 12, tiny 4;
    /// The cache doubles once it has taken this many results for each entry. More save memory, and
    /// repeat more work.
    diagram_cache_turnover: usize = 2, tiny 2;
    /// The most places that share one level. More save levels, and make nodes wider.
    diagram_max_group: usize = 1 << 12, tiny 32;
    /// A place that takes more values than this is taken for unbounded. More lose time on nets that
    /// are.
    diagram_max_width: usize = 1 << 13, tiny 64;
    /// The memory of the first attempt at the reachable markings. More save restarts with a good
    /// order, and lose time with a bad one.
    diagram_first_attempt_bytes: usize = 2 << 20, tiny 1 << 9;
    /// The steps of the first attempt at one of several questions. More save restarts, and delay
    /// the easy questions.
    diagram_first_question_steps: u64 = 1 << 18, tiny 16;

    // The state equation.

    /// It settles reachability either way. In other formulas it only finds constant predicates, and
    /// a game with one is hardly ever asked.
    equation_share: Share = Share { weight: 1.0, fades_after: 4e7, ..EQUATION }, tiny Share { delay: 0, setup_passes: 0.0, ..EQUATION };
    temporal_equation_weight: f64 = 0.8, tiny 1.0;
    game_equation_weight: f64 = 0.02, tiny 1.0;
    /// Propagation over the flows ends by itself, after a few passes on most nets.
    flows_share: Share = Share { delay: 1 << 16, fades_after: 1e7, setup_passes: 4.0, ..FULL }, tiny FULL;
    /// The conflicts after which it leaves a predicate to the linear programs.
    flows_conflicts: u64 = 200, tiny 20;
    /// The first allowance of one proof, in passes over the net and at least in steps. More switch
    /// less often, and let a hard proof delay the easy ones.
    equation_first_passes: u64 = 100, tiny 1;
    equation_first_steps: u64 = 30_000, tiny 500;
    /// A linear program cannot be suspended, so on a large net the equation first earns one pass for
    /// every so many places. More start sooner, and may hold up the other methods for longer.
    equation_places_per_pass: usize = 100, tiny 100;

    // Induction and certificates.

    /// It ends early where it helps, so its share fades.
    induction_share: Share =
        Share { weight: 0.25, delay: 1 << 18, fades_after: 4e6, setup_passes: 8.0, ..FULL }, tiny FULL;
    /// Its share under `-tar`. The other methods still answer what it does not.
    induction_first_share: Share = Share { weight: 16.0, setup_passes: 0.0, ..FULL }, tiny FULL;
    /// The failed attempts in a row after which a cube is enlarged no further. More give stronger
    /// clauses, at a higher price for each.
    generalization_failures: usize = 4, tiny 1;
    /// The passes over the inequalities in one propagation. More see longer chains of sums, and
    /// lose time where bounds creep up for ever.
    propagation_passes: usize = 12, tiny 3;
    /// The conflicts after which one step of a certificate is given up. More fill wider gaps in what
    /// a method has found.
    completion_conflicts: u64 = 20_000, tiny 200;
    /// The engines that certify. Those whose invariants are easiest to read start first.
    induction_certifier_share: Share = Share { fades_after: 4e6, setup_passes: 0.0, ..FULL }, tiny FULL;
    equation_certifier_share: Share = Share { step_cost: 1.0 / 6.0, ..EQUATION }, tiny FULL;
    diagram_certifier_share: Share = Share { delay: 1 << 18, setup_passes: 8.0, ..FULL }, tiny FULL;
    search_certifier_share: Share = Share { weight: 0.25, delay: 1 << 20, ..FULL }, tiny FULL;

    // Coloured nets.

    /// The engines that do without the unfolding start after it, so that a small net is unfolded.
    beside_unfolding_share: Share = Share { delay: 1 << 20, ..FULL }, tiny FULL;
    /// The net without colours is tried first, and then soon leaves the steps to the search.
    approximation_share: Share = Share { fades_after: 1e6, ..FULL }, tiny FULL;
    colored_search_share: Share = Share { delay: 1 << 18, ..FULL }, tiny FULL;
    /// The bindings of each transition that a marking fires before other markings have their turn.
    /// More expand a marking again less often, and get deep later.
    colored_first_bindings: u64 = 32, tiny 2;
}
