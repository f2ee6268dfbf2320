//! The choices within the LTL search.

/// How accepting cycles are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LtlAlgorithm {
    /// By strongly connected components, which finds a cycle soonest.
    #[default]
    Tarjan,
    /// By nested depth-first search, which needs the least memory.
    NestedDepthFirst,
}

/// Which stubborn sets are used, if the options allow any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LtlReduction {
    /// Those that aim at what the automaton waits for, and the classic ones where it does not wait.
    #[default]
    Automaton,
    /// Only sets of invisible transitions, where no next-step operator is left to check.
    Classic,
    None,
}

#[derive(Clone, Debug)]
pub struct LtlOptions {
    pub algorithm: LtlAlgorithm,
    pub reduction: LtlReduction,
    /// Whether to use cheaper checks in the weak parts of the automaton.
    pub weak: bool,
    /// Whether each predicate is one proposition, however few its atoms.
    pub compress_propositions: bool,
    /// Whether to rewrite the formula and to simplify the automaton.
    pub simplify: bool,
    /// Whether to spend memory on the letter and the successors of each marking.
    pub remember: bool,
}

impl Default for LtlOptions {
    fn default() -> Self {
        Self {
            algorithm: LtlAlgorithm::default(),
            reduction: LtlReduction::default(),
            weak: true,
            compress_propositions: false,
            simplify: true,
            remember: true,
        }
    }
}
