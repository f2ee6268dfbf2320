//! The words that flags take as values.

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SearchStrategy {
    #[value(name = "BestFS")]
    BestFirst,
    #[value(name = "BFS")]
    BreadthFirst,
    #[value(name = "DFS")]
    DepthFirst,
    #[value(name = "RDFS")]
    RandomDepthFirst,
    #[value(name = "RPFS")]
    RandomPotency,
    #[value(name = "RandomWalk")]
    RandomWalk,
    #[value(name = "OverApprox")]
    OverApproximation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Statistics {
    #[value(name = "0")]
    None,
    #[value(name = "1")]
    Search,
    #[value(name = "2")]
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum StrategyFormat {
    Json,
    Compact,
    Text,
    C,
    Dot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum LtlAlgorithm {
    Tarjan,
    Ndfs,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum LtlReduction {
    Automaton,
    Classic,
    Liebke,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum BuchiFormat {
    Dot,
    Hoa,
    Spin,
}
