//! The front door: a net, queries and options in; answers with their evidence out. The library and
//! the command line reach the engines only through here.
//!
//! [`prepare`] simplifies the queries and reduces the net. What it returns can be written out, and
//! [`Prepared::search`] hands it to the [portfolio] of engines.

mod answer;
#[cfg(test)]
mod bound_tests;
mod certify;
pub mod colored;
mod portfolio;
mod prepare;
mod replay;
mod scheduler;
mod stage;
#[cfg(test)]
mod tests;

pub use answer::{Answer, Steps};
pub use certify::{Certificates, Claim, Uncertified, certify};
pub use prepare::{Prepared, prepare, prepare_each};
pub use replay::replay;

use crate::budget::{Budget, Stop};
use crate::colored::ColoredNet;
pub use crate::engines::game::tabulate;
pub use crate::engines::ltl::buchi;
use crate::engines::{
    self, Engine, attractor, ctl, equation, game, induction, ltl, reach, symbolic, walk,
};
pub use crate::engines::{Counts, Kind, NetStatistics, Outcome, Shortfall, Technique};
use crate::logic::{Formula, Predicate, Query};
use crate::net::Net;
use crate::options::Options;
use portfolio::Setup;
use stage::Stage;

/// Every engine. Among those whose turn is due, the first listed goes first.
const ENGINES: &[&Engine] = &[
    &game::SEARCH,
    &game::BOUNDED_SEARCH,
    &attractor::ALONG_FLOW,
    &attractor::IN_CLUSTERS,
    &attractor::ON_REACHABLE,
    &induction::REACHABILITY,
    &reach::SEARCH,
    &reach::STATE_SPACE,
    &walk::WALKS,
    &ctl::PROBES,
    &ctl::SEARCH,
    &ltl::SEARCH,
    &ltl::PROBES,
    &symbolic::QUERIES,
    &symbolic::STATE_SPACE,
    &equation::STATE_EQUATION,
    &equation::FLOWS,
    &equation::SIPHONS_AND_TRAPS,
    &colored::APPROXIMATION,
    &colored::CONSTANT_PREDICATES,
    &colored::UPPER_BOUND,
    &engines::colored::SEARCH,
    &engines::colored::STATE_SPACE,
];

/// Takes an answer, with the index of its query.
pub type OnAnswer<'f, 'a> = &'f mut dyn FnMut(usize, Answer<'a>);

/// Gives `on_answer` one answer for each query as soon as it is known, an undecided one if need be.
pub fn answer<'a>(
    net: &'a Net,
    queries: &'a [Query],
    options: &'a Options,
    budget: &'a Budget,
    on_answer: OnAnswer<'_, 'a>,
) {
    prepare(net, queries, options, budget, on_answer).search(on_answer);
}

/// Counts all reachable markings, whatever the token bound. The verdict is the most tokens in one
/// place. For a `colored` net, `net` is its outline.
pub fn state_space<'a>(
    net: &'a Net,
    colored: Option<&ColoredNet>,
    options: &Options,
    budget: &Budget,
) -> Answer<'a> {
    let options = Options { token_bound: None, ..options.clone() };
    let everything = Query::Temporal(Formula::reachability(Predicate::Const(false), false));
    let setup = Setup { colored, ..Setup::new(Stage::new(net), &options, budget) };
    let mut result =
        Answer::new(Outcome::undecided(Stop::GaveUp), Kind::StateSpace, Stage::new(net));
    let queries = vec![(Kind::StateSpace, everything, Steps::new())];
    portfolio::run(setup, queries, &mut |_, answer| {
        (result.outcome, result.steps) = (answer.outcome, answer.steps)
    });
    result
}

/// The error completes a sentence about a query that no engine takes.
pub fn check_answerable(query: &Query) -> Result<(), &'static str> {
    Kind::of(query, &Options::default()).map(drop).ok_or(
        "is neither CTL, where each of X, F, G and U directly follows A or E, \
         nor LTL, where one A or E stands in front",
    )
}

/// A query that is not [answerable](check_answerable) counts as LTL, whose engines give it up.
fn kind_of(query: &Query, options: &Options) -> Kind {
    Kind::of(query, options).unwrap_or(Kind::Ltl)
}
