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

    // The state equation.

    // Induction and certificates.

    // Coloured nets.
}
