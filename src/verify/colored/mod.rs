//! Queries on coloured nets: how to unfold for them, and what can be said without unfolding.

mod approximation;
#[cfg(test)]
mod tests;
mod turns;

pub use approximation::{APPROXIMATION, CONSTANT_PREDICATES, UPPER_BOUND};
pub use turns::{Rest, unfold_or_answer};

use super::portfolio::{self, Setup};
use super::stage::Stage;
use super::{OnAnswer, Steps, kind_of};
use crate::budget::{Budget, Stop};
use crate::colored::{self, ColoredNet, UnfoldOptions, Unfolding};
use crate::engines::{Kind, Technique};
use crate::logic::Query;
use crate::net::Net;
use crate::options::{Colors, Options};

/// A smaller net with the same answers to `queries`, which are carried over to it. Runs, strategies
/// and numbers of tokens are not kept, so there is none if the options ask for those.
pub fn reduce(net: &ColoredNet, queries: &mut [Query], options: &Options) -> Option<ColoredNet> {
    let keeps_all = options.trace
        || options.strategy_for.any()
        || options.token_bound.is_some()
        || options.simplification().keep_token_bound;
    let is_allowed = options.simplification().colored_reduction && !keeps_all;
    is_allowed.then(|| colored::reduce(net, queries))?
}

/// The smallest unfolding that suits the options, with the queries as they read on it. With
/// `true_colors` its runs and strategies are those of the coloured net.
pub fn unfold(
    net: &ColoredNet,
    queries: &[Query],
    true_colors: bool,
    options: &Options,
    budget: &Budget,
) -> Result<(Unfolding, Vec<Query>), Stop> {
    let how = UnfoldOptions {
        quotient: options.unfolding.quotient && !true_colors,
        // A strategy says nothing where there is one move, so it must know them all.
        symmetry: options.unfolding.symmetry && !options.strategy_for.any(),
        keep_token_total: options.token_bound.is_some(),
        ..options.unfolding
    };
    let unfolding = colored::unfold(net, &how, budget)?;
    let queries = queries.iter().map(|query| unfolding.query(query, budget));
    let queries = queries.collect::<Result<_, _>>()?;
    Ok((unfolding, queries))
}

/// The unfolding that has a node for every colour and binding that can occur.
pub fn unfold_whole(
    net: &ColoredNet,
    options: &Options,
    budget: &Budget,
) -> Result<Unfolding, Stop> {
    let how = UnfoldOptions { quotient: false, symmetry: false, ..options.unfolding };
    colored::unfold(net, &how, budget)
}

/// Answers what the engines for coloured nets can, and leaves the rest undecided. Under
/// [`Colors::Search`] and [`Colors::Ignore`] that is only `EF` and `AG`.
pub fn answer_without_unfolding<'a>(
    (net, outline): (&'a ColoredNet, &'a Net),
    queries: &[Query],
    options: &'a Options,
    budget: &'a Budget,
    on_answer: OnAnswer<'_, 'a>,
) {
    let setup = Setup { colored: Some(net), ..Setup::new(Stage::new(outline), options, budget) };
    let kind = |query| match options.colors {
        Colors::Unfold => kind_of(query, options),
        _ => Kind::Reachability,
    };
    let pose = |query| (kind(query), Query::clone(query), Steps::new());
    portfolio::run(setup, queries.iter().map(pose).collect(), &mut |index, mut answer| {
        if options.colors == Colors::Ignore && answer.outcome.technique == Technique::None {
            answer.outcome.technique = Technique::OverApproximation;
        }
        on_answer(index, answer);
    });
}
