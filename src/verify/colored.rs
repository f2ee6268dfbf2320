//! Queries on coloured nets: how to unfold for them, and what can be said without unfolding.

use super::portfolio::{self, Setup};
use super::stage::Stage;
use super::{OnAnswer, Steps, answer};
use crate::budget::{Budget, Stop};
use crate::colored::{self, ColoredNet, OverApproximation, UnfoldOptions, Unfolding};
use crate::engines::colored::holds_initially;
use crate::engines::{Engine, Kind, Outcome, Scope, Task, Technique};
use crate::logic::{Query, Verdict};
use crate::net::{Net, Trace};
use crate::options::{Colors, Options};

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
        symmetry: options.unfolding.symmetry && !options.strategy,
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

/// Answers `EF` and `AG` in the way that `options.colors` names, and leaves the rest undecided.
pub fn answer_without_unfolding<'a>(
    (net, outline): (&'a ColoredNet, &'a Net),
    queries: &[Query],
    options: &'a Options,
    budget: &'a Budget,
    on_answer: OnAnswer<'_, 'a>,
) {
    let setup = Setup { colored: Some(net), ..Setup::new(Stage::new(outline), options, budget) };
    let pose = |query: &Query| (Kind::Reachability, query.clone(), Steps::new());
    portfolio::run(setup, queries.iter().map(pose).collect(), &mut |index, mut answer| {
        if options.colors == Colors::Ignore && answer.outcome.technique == Technique::None {
            answer.outcome.technique = Technique::OverApproximation;
        }
        on_answer(index, answer);
    });
}

/// Asks the other engines about the net without its colours. What is out of reach there is out of
/// reach with them.
pub const APPROXIMATION: Engine = Engine {
    method: None,
    takes: |kind, query, _| kind == Kind::Reachability && query.as_reachability().is_some(),
    run: approximate,
    share: |_, options| options.tunables.approximation_share,
    scope: Scope::Joint,
    is_colored: true,
    is_parallel: true,
    ..Engine::DEFAULT
};

fn approximate(task: Task) -> Result<(), Stop> {
    let (net, is_alone) =
        (task.colored.ok_or(Stop::GaveUp)?, task.options.colors == Colors::Ignore);
    let mut targets = Vec::new();
    for query in task.open() {
        let (target, if_found) = task.queries[query].as_reachability().ok_or(Stop::GaveUp)?;
        if is_alone && holds_initially(net, &target, task.budget)? {
            task.answer(query, found_at_first(if_found, task.options));
        } else {
            targets.push((query, target, if_found));
        }
    }
    let over = OverApproximation::new(net, &mut task.budget.pacer())?;
    let queries: Vec<_> = targets.iter().map(|(_, target, _)| over.query(target, true)).collect();
    // Beside the coloured search, to which no token bound applies, the net is only simplified.
    let options = Options {
        search: task.options.search && is_alone,
        token_bound: task.options.token_bound.filter(|_| is_alone),
        trace: false,
        net_statistics: false,
        no_reachability: false,
        ..task.options.clone()
    };
    answer(&over.net, &queries, &options, task.budget, &mut |at, answer| {
        let (query, _, if_found) = targets[at];
        task.answer(
            query,
            match answer.outcome.verdict {
                Verdict::Holds(false) => {
                    Outcome { verdict: Verdict::Holds(!if_found), ..answer.outcome }
                }
                Verdict::Undecided(stop) => Outcome::undecided(stop),
                Verdict::Holds(true) | Verdict::Bound(_) => Outcome::undecided(Stop::GaveUp),
            },
        );
    });
    Ok(())
}

fn found_at_first(verdict: bool, options: &Options) -> Outcome {
    Outcome {
        traces: options.trace.then(Trace::default).into_iter().collect(),
        firings: options.trace.then(Vec::new),
        ..Outcome::new(Verdict::Holds(verdict), Technique::Rewriting)
    }
}
