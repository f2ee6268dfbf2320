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
