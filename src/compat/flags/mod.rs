//! The command line: every flag of verifypn 4.4.2, and a few of our own.
//!
//! The comments on the fields are the text of `--help`. `docs/compatibility.md` has a row for
//! each flag.

mod numbers;
mod options;
mod rewrite;
mod values;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, FromArgMatches, Parser, value_parser};

pub use values::{
    BuchiFormat, LtlAlgorithm, LtlReduction, SearchStrategy, Statistics, StrategyFormat,
};

use crate::budget::quantities;
use crate::options::{Method, Rule};

const MOST_THREADS: i64 = 1024;

const AFTER_HELP: &str = "\
Examples:
  verifypn-rs --strategy-output - model.pnml game.q    solve a game and show the strategy
  verifypn-rs -x 1,3 -t model.pnml queries.xml         answer two queries, with traces
  verifypn-rs -e model.pnml                            count the reachable markings

Exit status: 0 for every verdict, 255 for an error. \"Unable to decide\" is 0 if one of your
limits or flags caused it, and otherwise 2. With -C: 0 satisfied, 1 not satisfied, 2 unknown.";

/// Solves Petri net games, and checks reachability, CTL and LTL on P/T and coloured nets.
/// It takes the place of TAPAAL's verifypn.
#[derive(Debug, Parser)]
#[command(name = "verifypn-rs", bin_name = "verifypn-rs", version, after_help = AFTER_HELP)]
#[command(disable_version_flag = true, args_override_self = true, verbatim_doc_comment)]
#[command(next_line_help = true)]
pub struct Flags {
    /// The net, in PNML or as a TAPAAL project
    #[arg(required_unless_present_any = ["version", "completions", "man"])]
    pub model: Option<PathBuf>,
    /// The queries, in property XML or as text [default: those that a project stores]
    pub query: Option<PathBuf>,

    /// Print the version of the interface, then that of the program
    #[arg(short = 'v', long)]
    pub version: bool,
    /// Print a completion script for this shell
    #[arg(long, value_name = "SHELL")]
    pub completions: Option<clap_complete::Shell>,
    /// Print the manual page, in roff
    #[arg(long)]
    pub man: bool,

    #[command(flatten, next_help_heading = "Queries")]
    pub queries: QueryFlags,
    #[command(flatten, next_help_heading = "Search")]
    pub search: SearchFlags,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: LimitFlags,
    #[command(flatten, next_help_heading = "Output")]
    pub output: OutputFlags,
    #[command(flatten, next_help_heading = "CTL and LTL")]
    pub logic: LogicFlags,
    #[command(flatten, next_help_heading = "Simplification")]
    pub simplify: SimplifyFlags,
    #[command(flatten, next_help_heading = "Coloured nets")]
    pub colored: ColoredFlags,
    #[command(flatten, next_help_heading = "Accepted for compatibility, without effect")]
    _ignored: IgnoredFlags,

    /// How faulty values were read.
    #[arg(skip)]
    pub repairs: Vec<String>,
}

impl Flags {
    /// `arguments` does not include the name of the program.
    pub fn from_arguments(arguments: Vec<OsString>) -> Result<Self, clap::Error> {
        let arguments = if arguments.is_empty() { vec!["--help".into()] } else { arguments };
        let mut command = Self::command();
        let mut repairs = Vec::new();
        let words = rewrite::rewrite(&command, arguments, &mut repairs);
        let words = [OsString::new()].into_iter().chain(words);
        let flags = Self::from_arg_matches_mut(&mut command.try_get_matches_from_mut(words)?)?;
        let flags = Self { repairs, ..flags };
        match flags.contradiction() {
            Some(message) => Err(clap::Error::raw(ErrorKind::ArgumentConflict, message)),
            None => Ok(flags),
        }
    }

    fn contradiction(&self) -> Option<&'static str> {
        let OutputFlags { strategy_output, counter_strategy_output, .. } = &self.output;
        let mut strategies = strategy_output.iter().chain(counter_strategy_output);
        if self.simplify.reduction == 3 && self.simplify.reduction_rules.is_empty() {
            Some("-r 3 must be followed by a list of rules, as in -r 3 0,1,2")
        } else if self.output.json
            && !matches!(
                self.output.strategy_format,
                StrategyFormat::Json | StrategyFormat::Compact
            )
            && strategies.any(|path| is_standard_output(path))
        {
            Some(
                "a strategy that is not JSON cannot share standard output with --json; write it to a file",
            )
        } else {
            None
        }
    }
}

/// Whether the target of a strategy or of certificates means standard output.
pub fn is_standard_output(path: &Path) -> bool {
    path == "-" || path == "_"
}

#[derive(Debug, Args)]
pub struct QueryFlags {
    /// Answer only these queries of the file, counted from 1 [default: all]
    #[arg(short = 'x', long, value_name = "N,...", value_delimiter = ',')]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    pub xml_queries: Vec<u32>,
    /// Count all reachable markings and firings, in place of answering a query
    #[arg(short = 'e', long)]
    pub state_space_exploration: bool,
    /// Check the trace in FILE against the net and the query, in place of searching
    #[arg(long, value_name = "FILE")]
    pub trace_replay: Option<PathBuf>,
    /// Simplify and write the files asked for, but do not search
    #[arg(long)]
    pub noverify: bool,
    /// Binary query files: 0 none, 1 the one read, 2 the one of --write-simplified, 3 both
    #[arg(long, value_name = "0..3", default_value_t = 0)]
    #[arg(value_parser = value_parser!(u8).range(..=3))]
    pub binary_query_io: u8,
}

#[derive(Debug, Args)]
pub struct SearchFlags {
    /// The order of the search. RandomWalk may be followed by the length of the first walk and
    /// by how much each next one is longer. OverApprox simplifies, and does not search
    #[arg(short = 's', long, value_name = "ORDER", default_value = "BestFS", ignore_case = true)]
    #[arg(verbatim_doc_comment)]
    pub search_strategy: SearchStrategy,
    #[arg(long, hide = true, default_value_t = 50_000, value_parser = value_parser!(u64).range(1..))]
    pub walk_depth: u64,
    #[arg(long, hide = true, default_value_t = 5_000)]
    pub walk_increment: u64,
    /// Do not explore markings with more than this many tokens; 0 for no bound
    /// [default: none, or that of a project's query]
    #[arg(short = 'k', long, value_name = "TOKENS", verbatim_doc_comment)]
    pub k_bound: Option<u64>,
    /// Use only these methods [default: all]
    #[arg(long, value_name = "METHOD,...", value_delimiter = ',', action = clap::ArgAction::Set)]
    #[arg(value_parser = options::method())]
    pub methods: Option<Vec<Method>>,
    /// Put the method induction first, for EF, AG and upper bounds. Also spelled -tar
    #[arg(long, alias = "tar")]
    pub trace_abstraction: bool,
    /// Explore every order of moves: no stubborn sets
    #[arg(short = 'p', long)]
    pub disable_partial_order: bool,
    /// In a game, store every marking and try moves in the order of the file
    #[arg(long)]
    pub disable_game_shortcuts: bool,
    /// Search on this many threads; 0 for one per core
    #[arg(short = 'z', long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u16).range(..=MOST_THREADS))]
    pub cores: u16,
    /// The seed of the random orders. On one thread, the same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    #[arg(value_parser = |text: &str| text.parse::<i128>().map(|seed| seed as u64))]
    pub seed_offset: u64,
}

#[derive(Debug, Args)]
pub struct LimitFlags {
    /// Give up after this time, such as 90, 500ms or 2h; 0 for no limit
    #[arg(long, value_name = "TIME", value_parser = quantities::duration)]
    pub time_limit: Option<Duration>,
    /// Give up before using this much memory, such as 200M or 8G; 0 for no limit
    /// [default: what the machine or its control group has]
    #[arg(long, value_name = "SIZE", value_parser = quantities::size, verbatim_doc_comment)]
    pub memory_limit: Option<u64>,
}

#[derive(Debug, Args)]
pub struct OutputFlags {
    /// Write how the controller wins a game; - or _ for standard output
    #[arg(long, value_name = "FILE")]
    pub strategy_output: Option<PathBuf>,
    /// Write how the environment wins a game; - or _ for standard output
    #[arg(long, value_name = "FILE")]
    pub counter_strategy_output: Option<PathBuf>,
    /// The format of both kinds of strategy. json is verifypn's list of markings, compact has rules
    /// that test places, text is for reading, c is a function, and dot is a drawing for Graphviz
    #[arg(long, value_name = "FORMAT", default_value = "json", verbatim_doc_comment)]
    pub strategy_format: StrategyFormat,
    /// In a strategy, allow every move that keeps the win. A player who must reach a marking gets
    /// every move that brings it nearer
    #[arg(long, verbatim_doc_comment)]
    pub most_permissive: bool,
    /// Write a proof of each answer, for verifypn-audit check; - for standard output
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// Print the witness or counterexample to standard error. Both levels give the same
    #[arg(short = 't', long, value_name = "LEVEL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "2", value_parser = ["1", "2"])]
    trace: Option<String>,
    /// Print no statistics; with 1, only those of the search; with 2, all
    #[arg(short = 'n', long = "no-statistics", value_name = "LEVEL", require_equals = true)]
    #[arg(num_args = 0..=1, default_missing_value = "0")]
    #[arg(default_value = "2", hide_default_value = true)]
    pub statistics: Statistics,
    /// Print one JSON object per query in place of the text
    #[arg(long)]
    pub json: bool,
    /// Write the net after structural reduction
    #[arg(long, value_name = "FILE")]
    pub write_reduced: Option<PathBuf>,
    /// Write the queries that simplification leaves open. They fit the net of --write-reduced
    #[arg(long, value_name = "FILE")]
    pub write_simplified: Option<PathBuf>,
    /// Also write the queries that are settled, as true or false
    #[arg(long)]
    pub keep_solved: bool,
}

#[derive(Debug, Args)]
pub struct LogicFlags {
    /// Read formulas as CTL where they can be (the default). Also spelled -ctl
    #[arg(long, alias = "ctl", value_name = "ALGORITHM", overrides_with = "ltl_algorithm")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "czero")]
    #[arg(value_parser = ["czero", "local"])]
    pub ctl_algorithm: Option<String>,
    /// Read formulas as LTL where they can be; with none, do not search. Also spelled -ltl
    #[arg(long, alias = "ltl", value_name = "ALGORITHM")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "tarjan")]
    pub ltl_algorithm: Option<LtlAlgorithm>,
    /// Stubborn sets for LTL: none turns them off, and liebke means automaton
    #[arg(long, value_name = "METHOD")]
    pub ltl_por: Option<LtlReduction>,
    /// Treat weak Büchi automata like any other. Also spelled -noweak
    #[arg(long)]
    pub noweak: bool,
    /// Answer EF and AG with the CTL or LTL engine. Also spelled -noreach
    #[arg(long)]
    pub noreach: bool,
    /// Write the Büchi automaton of an LTL query. FILE may be followed by dot, hoa or spin
    #[arg(long, value_name = "FILE")]
    pub write_buchi: Option<PathBuf>,
    #[arg(long, hide = true, default_value = "dot")]
    pub buchi_format: BuchiFormat,
}

#[derive(Debug, Args)]
pub struct SimplifyFlags {
    /// Structural reductions: 0 none, 1 or 4 all, 2 those that keep the token bound,
    /// 3 those of the list that follows, as in -r 3 0,1,2
    #[arg(short = 'r', long, value_name = "0..4", default_value_t = 1, verbatim_doc_comment)]
    #[arg(value_parser = value_parser!(u8).range(..=4))]
    pub reduction: u8,
    #[arg(long, hide = true, value_delimiter = ',', value_parser = options::reduction_rule)]
    #[arg(action = clap::ArgAction::Set)]
    pub reduction_rules: Vec<Rule>,
    /// The most time for structural reductions
    #[arg(short = 'd', long, value_name = "SECONDS", default_value = "60")]
    #[arg(value_parser = quantities::duration)]
    pub reduction_timeout: Duration,
    /// The most time for simplifying queries; 0 turns it off
    #[arg(short = 'q', long, value_name = "SECONDS", default_value = "30")]
    #[arg(value_parser = quantities::duration)]
    pub query_reduction: Duration,
    /// The most time for one linear program; 0 turns the state equation off
    #[arg(short = 'l', long, value_name = "SECONDS", default_value = "10")]
    #[arg(value_parser = quantities::duration)]
    pub lpsolve_timeout: Duration,
    /// The most time for siphon-trap analysis of a deadlock query; 0 turns it off
    #[arg(short = 'a', long, value_name = "SECONDS", default_value = "0")]
    #[arg(value_parser = quantities::duration)]
    pub siphon_trap: Duration,
}

#[derive(Debug, Args)]
pub struct ColoredFlags {
    /// Answer EF and AG on the coloured net, without unfolding it
    #[arg(short = 'C', long)]
    pub explicit_colored: bool,
    /// Answer on the net with its colours left out, or say MAYBE
    #[arg(short = 'c', long)]
    pub cpn_overapproximation: bool,
    /// Simulate the net for the GUI, on standard input and output
    #[arg(long)]
    pub interactive_mode: bool,
    /// Print the binding that each unfolded transition stands for
    #[arg(short = 'b', long)]
    pub bindings: bool,
    /// Write the unfolded net
    #[arg(long, value_name = "FILE")]
    pub write_unfolded_net: Option<PathBuf>,
    /// Write the queries as they read on the unfolded net
    #[arg(long, value_name = "FILE")]
    pub write_unfolded_queries: Option<PathBuf>,
    /// Reductions of the coloured net, before it is unfolded: 0 none, 1 or 2 all
    #[arg(short = 'R', long, value_name = "0..2", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u8).range(..=2))]
    pub col_reduction: u8,
    /// Write the coloured net, as reduced for the queries, in standard PNML
    #[arg(long, value_name = "FILE")]
    pub write_col_reduced: Option<PathBuf>,
    /// Stop before unfolding
    #[arg(long)]
    pub nounfold: bool,
    /// Unfold every colour of a place, also those that it can never hold
    #[arg(long)]
    pub disable_cfp: bool,
    /// Do not merge bindings that differ only in the order of symmetric variables
    #[arg(long)]
    pub disable_symmetry_vars: bool,
    /// Do not merge colours that the net cannot tell apart
    #[arg(long)]
    pub disable_partitioning: bool,
}

/// These tune techniques of verifypn that we do differently. None of them changes an answer.
#[derive(Debug, Args)]
struct IgnoredFlags {
    #[arg(long, value_name = "SECONDS")]
    init_potency_timeout: Option<u64>,
    #[arg(long, value_name = "PLACES")]
    siphon_depth: Option<u64>,
    #[arg(long, value_name = "0|1", num_args = 0..=1, require_equals = true)]
    #[arg(value_parser = ["0", "1"], hide_possible_values = true)]
    compress_aps: Option<String>,
    #[arg(long, value_name = "1..3", value_parser = value_parser!(u8).range(1..=3))]
    spot_optimization: Option<u8>,
    #[arg(long, value_name = "aut|dist|fire-count", value_parser = ["aut", "dist", "fire-count"])]
    #[arg(hide_possible_values = true)]
    ltl_heur: Option<String>,
    #[arg(short = 'D', long, value_name = "SECONDS")]
    colreduction_timeout: Option<u64>,
    #[arg(long, hide = true, value_delimiter = ',', value_parser = value_parser!(u8).range(..=6))]
    col_reduction_rules: Vec<u8>,
    #[arg(long, value_name = "fixed|even", value_parser = ["fixed", "even"])]
    #[arg(hide_possible_values = true)]
    colored_successor_generator: Option<String>,
    #[arg(long, value_name = "SECONDS")]
    partition_timeout: Option<u64>,
    #[arg(long, value_name = "N")]
    max_intervals: Option<u64>,
    #[arg(long, value_name = "SECONDS")]
    interval_timeout: Option<u64>,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Flags {
        Flags::from_arguments(line.split(' ').map(OsString::from).collect()).unwrap()
    }

    #[test]
    fn the_last_of_a_repeated_flag_wins_wherever_it_stands() {
        let flags = parse("-k 3 -ltl model -ctl czero query -k 5 -r 3 4,4 -r 3 0");
        assert_eq!(flags.search.k_bound, Some(5));
        assert_eq!(flags.logic.ltl_algorithm, None);
        assert_eq!(flags.simplify.reduction_rules.len(), 1);
        assert_eq!(flags.query, Some("query".into()));
    }

    #[test]
    fn the_compatibility_page_has_a_row_for_every_flag() {
        let page = include_str!("../../../docs/compatibility.md");
        for flag in Flags::command().get_arguments().filter(|flag| !flag.is_hide_set()) {
            let Some(name) = flag.get_long() else { continue };
            let names_it = |cell: &str| cell.split(['`', ' ']).any(|w| w == format!("--{name}"));
            let mut first_cells =
                page.lines().filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());
            assert!(first_cells.any(names_it), "no row for --{name}");
        }
    }
}
