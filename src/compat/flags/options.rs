//! From flags to [`Options`].

use std::ffi::OsString;
use std::num::NonZero;
use std::path::PathBuf;
use std::thread;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::{Flags, LtlAlgorithm, LtlReduction, SearchStrategy, Statistics, is_standard_output};
use crate::budget::machine;
use crate::colored::UnfoldOptions;
use crate::options::{
    self, Colors, Logic, LtlOptions, Method, Options, Players, Rule, SearchOrder, SimplifyOptions,
};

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

/// Reads one word of the list after `--methods`.
pub(super) fn method() -> impl TypedValueParser<Value = Method> {
    let named = |name: String| Method::ALL.iter().copied().find(|method| method.name() == name);
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()))
        .try_map(move |name| named(name).ok_or("there is no such method"))
}

impl Flags {
    pub fn token_bound(&self) -> Option<u64> {
        self.token_bound_for(None)
    }

    /// The bound of a query that was saved with the `stored` one.
    pub fn token_bound_for(&self, stored: Option<u64>) -> Option<u64> {
        self.search.k_bound.or(stored).filter(|&bound| bound > 0)
    }

    pub fn options(&self) -> Options {
        let Self { search, limits, output, logic, colored, .. } = self;
        let allows_no_search = self.queries.noverify
            || search.search_strategy == SearchStrategy::OverApproximation
            || logic.ltl_algorithm == Some(LtlAlgorithm::None);
        let memory_limit = limits.memory_limit.or_else(machine::default_memory_limit);
        let defaults = Options::default();
        Options {
            methods: search.methods.clone().unwrap_or(defaults.methods),
            order: self.search_order(),
            logic: if logic.ltl_algorithm.is_some() { Logic::Ltl } else { Logic::Ctl },
            colors: match (colored.explicit_colored, colored.cpn_overapproximation) {
                (true, _) => Colors::Search,
                (false, true) => Colors::Ignore,
                (false, false) => Colors::Unfold,
            },
            token_bound: self.token_bound(),
            stubborn_sets: !search.disable_partial_order,
            trace: output.trace.is_some(),
            strategy_for: self.strategy_for().only_if(!allows_no_search),
            most_permissive: output.most_permissive,
            threads: match search.cores {
                0 => thread::available_parallelism().map_or(1, NonZero::get),
                cores => cores.into(),
            },
            seed: search.seed_offset,
            time_limit: limits.time_limit.filter(|time| !time.is_zero()),
            memory_limit: memory_limit.filter(|&bytes| bytes > 0),
            search: !allows_no_search,
            shortcuts: !search.disable_game_shortcuts,
            no_reachability: logic.noreach,
            induction_first: search.trace_abstraction,
            net_statistics: output.statistics == Statistics::All,
            ltl: self.ltl_options(),
            simplification: self.simplify_options(),
            unfolding: UnfoldOptions {
                fixpoint: !colored.disable_cfp,
                quotient: !colored.disable_partitioning,
                symmetry: !colored.disable_symmetry_vars,
                ..defaults.unfolding
            },
            ..defaults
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

    fn ltl_options(&self) -> LtlOptions {
        LtlOptions {
            algorithm: match self.logic.ltl_algorithm {
                Some(LtlAlgorithm::Ndfs) => options::LtlAlgorithm::NestedDepthFirst,
                _ => options::LtlAlgorithm::Tarjan,
            },
            reduction: match self.logic.ltl_por {
                Some(LtlReduction::None) => options::LtlReduction::None,
                Some(LtlReduction::Classic) => options::LtlReduction::Classic,
                _ => options::LtlReduction::Automaton,
            },
            weak: !self.logic.noweak,
            ..LtlOptions::default()
        }
    }

    fn simplify_options(&self) -> SimplifyOptions {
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
            colored_reduction: self.colored.col_reduction != 0,
            keep_token_bound: flags.reduction == 2,
            reduction_time: flags.reduction_timeout,
        }
    }

    pub fn wants_strategy(&self) -> bool {
        self.strategy_for().any()
    }

    fn strategy_for(&self) -> Players {
        Players {
            controller: self.output.strategy_output.is_some(),
            environment: self.output.counter_strategy_output.is_some(),
        }
    }

    /// Whether queries make a difference to the run.
    pub fn uses_queries(&self) -> bool {
        let Self { output, colored, logic, .. } = self;
        let files = [
            &output.write_reduced,
            &output.write_simplified,
            &colored.write_unfolded_queries,
            &logic.write_buchi,
        ];
        !self.queries.noverify || files.iter().any(|path| path.is_some())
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
        let evidence =
            [&output.strategy_output, &output.counter_strategy_output, &output.certificate];
        let others = [
            &output.write_reduced,
            &output.write_simplified,
            &logic.write_buchi,
            &colored.write_unfolded_net,
            &colored.write_unfolded_queries,
            &colored.write_col_reduced,
        ];
        evidence
            .into_iter()
            .flatten()
            .filter(|path| !is_standard_output(path))
            .chain(others.into_iter().flatten())
    }
}

impl Options {
    /// The options that these flags of `verifypn-rs` stand for, such as `["-r", "2", "--noweak"]`.
    /// This reaches the finer switches that have no field. Flags that name files are ignored.
    pub fn from_flags(flags: impl IntoIterator<Item: Into<OsString>>) -> Result<Self, String> {
        let words = ["model".into()].into_iter().chain(flags.into_iter().map(Into::into));
        let flags = Flags::from_arguments(words.collect()).map_err(|error| error.to_string())?;
        match &flags.query {
            None => Ok(Self { strategy_for: Players::NONE, ..flags.options() }),
            Some(word) => Err(format!("{} is no flag", word.display())),
        }
    }
}
