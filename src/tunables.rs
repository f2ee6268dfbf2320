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

tunables! {
    // The scheduler.

    // Reachability.

    /// The waiting markings for each thread below which one thread does all the work. Fewer start
    /// threads sooner, for rounds that may be too short to repay it.
    markings_per_thread: usize = 256, tiny 2;

    // CTL.

    // LTL.

    // The explicit game solver.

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

    // The symbolic game solver.

    // Decision diagrams.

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

    // Induction and certificates.

    // Coloured nets.
}
