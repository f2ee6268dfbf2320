//! The command line of `verifypn-audit`. The comments on the fields are the text of `--help`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args, Parser};

use crate::audit::diff::QueryKind;
use crate::budget::quantities;

const EXIT_STATUS: &str =
    "Exit status: 0 if the evidence holds or the engines agree, 1 if not, 2 on trouble.";

/// The evidence that is no certificate.
const OTHER_EVIDENCE: [&str; 3] = ["strategy", "counter_strategy", "trace"];

/// As for the engine, 0 means no limit.
fn time_limit(text: &str) -> Result<Duration, &'static str> {
    quantities::duration(text).map(|time| if time.is_zero() { Duration::MAX } else { time })
}

/// Checks the evidence of verifypn-rs and verifypn, and compares their answers
#[derive(Parser)]
#[command(name = "verifypn-audit", version, after_help = EXIT_STATUS, args_override_self = true)]
pub enum Command {
    /// Check a strategy, a counter-strategy, a trace or certificates against the unreduced net
    #[command(after_help = EXIT_STATUS)]
    Check(Check),
    /// Run verifypn-rs and another engine on one command line or a batch, and settle differences
    #[command(after_help = EXIT_STATUS)]
    Diff(Diff),
    /// Do the same on seeded random nets
    #[command(after_help = EXIT_STATUS)]
    Fuzz(Fuzz),
    /// List the cases of a batch, as one JSON object each
    Cases(Cases),
}

#[derive(Args)]
#[command(group = ArgGroup::new("evidence").required(true))]
pub struct Check {
    /// The controller's strategy, alone or in an engine's saved output
    #[arg(long, value_name = "FILE", group = "evidence")]
    pub strategy: Option<PathBuf>,
    /// The environment's strategy, alone or in saved output
    #[arg(long, value_name = "FILE", group = "evidence")]
    pub counter_strategy: Option<PathBuf>,
    /// A trace, a lasso or a list of traces, alone or in saved output
    #[arg(long, value_name = "FILE", group = "evidence")]
    pub trace: Option<PathBuf>,
    /// The certificates that verifypn-rs --certificate wrote
    #[arg(long, value_name = "FILE", group = "evidence", conflicts_with = "k_bound")]
    pub certificate: Option<PathBuf>,
    /// Print the run and the invariant of each certificate in the words of the net
    #[arg(long, conflicts_with_all = OTHER_EVIDENCE)]
    pub explain: bool,
    /// Write the conditions on each invariant for an SMT solver
    #[arg(long, value_name = "FILE", conflicts_with_all = OTHER_EVIDENCE)]
    pub export_smtlib: Option<PathBuf>,
    /// The query, counted from 1. Needed if the file has several, except for certificates
    #[arg(short = 'x', long = "xml-queries", value_name = "N")]
    pub number: Option<NonZeroUsize>,
    /// A marking with more than K tokens is lost for the controller. 0 means no bound
    /// [default: none, or for a counter-strategy that of a project's query]
    #[arg(short, long, value_name = "K")]
    pub k_bound: Option<u64>,
    /// Give up after this time, such as 30 or 10m
    #[arg(long, value_name = "TIME", value_parser = time_limit)]
    pub time_limit: Option<Duration>,
    /// Give up beyond this many markings
    #[arg(long, value_name = "N")]
    pub max_markings: Option<usize>,
    /// Play a large compact strategy against every order of the opponent's moves
    #[arg(short = 'p', long)]
    pub disable_partial_order: bool,
    #[command(flatten)]
    pub memory: Memory,
    /// The net, in PNML or as a TAPAAL project
    pub model: PathBuf,
    /// The queries, as XML or text [default: those that a project stores]
    pub query: Option<PathBuf>,
}

#[derive(Args)]
pub struct Memory {
    /// The most memory for the audit itself, such as 2G. 0 means no limit [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = quantities::size)]
    pub memory_limit: Option<u64>,
}

#[derive(Args)]
pub struct Diff {
    /// The other engine, which takes verifypn's command line
    #[arg(long, value_name = "ENGINE")]
    pub against: PathBuf,
    /// Run every case under a folder, or in a manifest with a command line on each line
    #[arg(long, value_name = "PATH")]
    pub batch: Option<PathBuf>,
    /// Also settle the answers on which the engines agree
    #[arg(long)]
    pub thorough: bool,
    /// The most markings that the naive solver and the checkers explore
    #[arg(long, value_name = "N", default_value_t = 2_000_000)]
    pub max_markings: usize,
    #[command(flatten)]
    pub comparing: Comparing,
    /// The engines' command line. With --batch, flags to add to every case
    #[arg(last = true, value_name = "ARGS", required_unless_present = "batch")]
    pub arguments: Vec<String>,
}

#[derive(Args)]
pub struct Fuzz {
    /// The other engine. Without one, verifypn-rs is compared with the naive solver alone
    #[arg(long, value_name = "ENGINE")]
    pub against: Option<PathBuf>,
    /// The number of cases
    #[arg(long, value_name = "N", default_value = "1000")]
    pub cases: NonZeroUsize,
    /// The seed of the first case. Each further case takes the next
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The kinds of query to draw from, separated by commas
    #[arg(long, value_name = "KINDS", value_delimiter = ',', default_value = "game")]
    pub kind: Vec<QueryKind>,
    /// Draw coloured nets
    #[arg(long)]
    pub colored: bool,
    /// Draw flags as well, and several queries for a case
    #[arg(long)]
    pub vary: bool,
    #[command(flatten)]
    pub comparing: Comparing,
    /// Flags to add to every case
    #[arg(last = true, value_name = "ARGS")]
    pub arguments: Vec<String>,
}

#[derive(Args)]
pub struct Cases {
    /// A manifest, a table or a folder, as for diff --batch
    pub path: PathBuf,
    /// Flags to add to every case
    #[arg(last = true, value_name = "ARGS")]
    pub arguments: Vec<String>,
}

#[derive(Args)]
pub struct Comparing {
    /// Our engine [default: the verifypn-rs beside this program, or in PATH]
    #[arg(long, value_name = "ENGINE")]
    pub engine: Option<PathBuf>,
    /// The time for each run of an engine, such as 30 or 10m
    #[arg(long, value_name = "TIME", value_parser = time_limit, default_value = "5m")]
    pub time_limit: Duration,
    #[command(flatten)]
    pub memory: Memory,
    /// The number of cases to run at once
    #[arg(short, long, value_name = "N", default_value = "1")]
    pub jobs: NonZeroUsize,
    /// Write the smallest net and query that still show a difference to this folder
    #[arg(long, value_name = "DIR")]
    pub shrink: Option<PathBuf>,
    /// The time for shrinking one case
    #[arg(long, value_name = "TIME", value_parser = time_limit, default_value = "5m")]
    pub shrink_limit: Duration,
    /// Write a report in JSON
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write a report in JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}
