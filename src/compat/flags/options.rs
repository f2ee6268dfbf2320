//! From flags to the options of `verify`.

use std::num::NonZero;
use std::path::PathBuf;
use std::thread;

use super::{Flags, LtlAlgorithm, LtlReduction, SearchStrategy, Statistics, is_standard_output};
use crate::engines::ltl::{Algorithm, LtlOptions, Reduction};
use crate::engines::{SearchOptions, SearchOrder};
use crate::simplify::{Rule, SimplifyOptions};
use crate::verify::schedule::Sequel;
use crate::verify::{EngineOptions, Logic};

/// For each of verifypn's reduction rules, A to S, the nearest of ours.
const RULES: [Rule; 19] = [
    Rule::PreAgglomeration,
    Rule::PostAgglomeration,
    Rule::ParallelPlaces,
    Rule::ParallelTransitions,
    Rule::DeadTransitions,
    Rule::RedundantPlaces,
    Rule::IdleTransitions,
    Rule::TokenCycles,
    Rule::Irrelevant,
    Rule::RedundantPlaces,
    Rule::Irrelevant,
    Rule::ParallelTransitions,
    Rule::DeadTransitions,
    Rule::RedundantPlaces,
    Rule::DeadTransitions,
    Rule::RedundantPlaces,
    Rule::PostAgglomeration,
    Rule::PostAgglomeration,
    Rule::PreAgglomeration,
];

/// Reads one number of the list after `-r 3`.
pub(super) fn reduction_rule(number: &str) -> Result<Rule, String> {
    let rule = number.parse().ok().and_then(|index: usize| RULES.get(index));
    rule.copied().ok_or_else(|| format!("the rules are numbered 0 to {}", RULES.len() - 1))
}

impl Flags {
    pub fn token_bound(&self) -> Option<u64> {
        Some(self.search.k_bound).filter(|&bound| bound > 0)
    }

    pub fn search_options(&self) -> SearchOptions {
        SearchOptions {
            order: self.search_order(),
            token_bound: self.token_bound(),
            stubborn: !self.search.disable_partial_order,
            shortcuts: !self.search.disable_game_shortcuts,
            threads: match self.search.cores {
                0 => thread::available_parallelism().map_or(1, NonZero::get),
                cores => cores.into(),
            },
            seed: self.search.seed_offset,
            trace: self.output.trace.is_some(),
            net_statistics: self.output.statistics == Statistics::All,
            ..SearchOptions::default()
        }
    }

    fn search_order(&self) -> SearchOrder {
        match self.search.search_strategy {
            SearchStrategy::BestFirst | SearchStrategy::OverApproximation => SearchOrder::BestFirst,
            SearchStrategy::BreadthFirst => SearchOrder::BreadthFirst,
            SearchStrategy::DepthFirst => SearchOrder::DepthFirst,
            SearchStrategy::RandomDepthFirst => SearchOrder::RandomDepthFirst,
            SearchStrategy::RandomPotency => SearchOrder::RandomPotency,
            SearchStrategy::RandomWalk => SearchOrder::RandomWalk {
                depth: self.search.walk_depth,
                increment: self.search.walk_increment,
            },
        }
    }

    pub fn engine_options(&self) -> EngineOptions {
        EngineOptions {
            search: self.search_options(),
            logic: if self.logic.ltl_algorithm.is_some() { Logic::Ltl } else { Logic::Ctl },
            no_reachability: self.logic.noreach,
            ltl: self.ltl_options(),
        }
    }

    fn ltl_options(&self) -> LtlOptions {
        LtlOptions {
            algorithm: match self.logic.ltl_algorithm {
                Some(LtlAlgorithm::Ndfs) => Algorithm::NestedDepthFirst,
                _ => Algorithm::Tarjan,
            },
            reduction: match self.logic.ltl_por {
                Some(LtlReduction::None) => Reduction::None,
                Some(LtlReduction::Classic) => Reduction::Classic,
                _ => Reduction::Automaton,
            },
            weak: !self.logic.noweak,
            ..LtlOptions::default()
        }
    }

    pub fn simplify_options(&self) -> SimplifyOptions {
        let flags = &self.simplify;
        SimplifyOptions {
            query_time: flags.query_reduction,
            lp_time: flags.lpsolve_timeout,
            siphon_trap_time: flags.siphon_trap,
            rules: match flags.reduction {
                0 => Vec::new(),
                3 => flags.reduction_rules.clone(),
                _ => Rule::ALL.to_vec(),
            },
            keep_token_bound: flags.reduction == 2,
            reduction_time: flags.reduction_timeout,
        }
    }

    pub fn wants_strategy(&self) -> bool {
        self.output.strategy_output.is_some() || self.output.counter_strategy_output.is_some()
    }

    /// Whether the run has nothing to do without a query.
    pub fn needs_query(&self) -> bool {
        let colored = &self.colored;
        let nets =
            [&self.output.write_reduced, &colored.write_unfolded_net, &colored.write_col_reduced];
        self.logic.write_buchi.is_some()
            || !self.queries.noverify && nets.iter().all(|path| path.is_none())
    }

    pub fn output_files(&self) -> impl Iterator<Item = &PathBuf> {
        let Self { output, colored, logic, .. } = self;
        let strategies = output.strategy_output.iter().chain(&output.counter_strategy_output);
        let others = [
            &output.write_reduced,
            &output.write_simplified,
            &logic.write_buchi,
            &colored.write_unfolded_net,
            &colored.write_unfolded_queries,
            &colored.write_col_reduced,
        ];
        strategies.filter(|path| !is_standard_output(path)).chain(others.into_iter().flatten())
    }

    pub fn sequel(&self) -> Sequel {
        let no_search = self.queries.noverify
            || self.search.search_strategy == SearchStrategy::OverApproximation
            || self.logic.ltl_algorithm == Some(LtlAlgorithm::None);
        if no_search { Sequel::NoSearch } else { Sequel::Search }
    }
}
