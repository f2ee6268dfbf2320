//! Decision diagrams of the reachable markings.
//!
//! Where a net is regular they hold billions of markings in a few thousand nodes; elsewhere they
//! get nowhere. They answer only from the whole state space, and only if all of it is within the
//! token bound.

mod certifier;
mod equations;
mod levels;
mod reduction;
mod series;
mod space;
mod summary;
#[cfg(test)]
mod tests;

use super::{Counts, Engine, ExactSize, Kind, NetStatistics, Outcome, Scope, Task, Verdict};
use crate::budget::Stop;
use crate::diagram::{Allowance, Reachable};
use crate::logic::{Formula, Predicate, Query};
use crate::net::{PlaceId, Tokens};
use crate::options::Method;
pub use certifier::CERTIFIER;
use reduction::Reduction;
use space::StateSpace;
use summary::{Figures, Summary};

/// Each round of attempts at the questions is this much longer than the last.
const GROWTH: u64 = 8;

/// The recursion is as deep as the net has places.
const MAX_PLACES: usize = 1 << 16;

pub const QUERIES: Engine = Engine {
    method: Some(Method::Symbolic),
    takes: |kind, _, options| {
        matches!(kind, Kind::Reachability | Kind::Ctl) && options.stubborn_sets
    },
    run: |task| run(task, &task.queries.iter().map_while(Question::of).collect::<Vec<_>>()),
    share: |_, options| options.tunables.diagram_share,
    scope: Scope::Joint,
    stack_per_place: 1 << 12,
    ..Engine::DEFAULT
};

pub const STATE_SPACE: Engine = Engine {
    takes: |kind, _, options| kind == Kind::StateSpace && options.stubborn_sets,
    run: |task| run(task, &[Question::Size]),
    share: |_, options| options.tunables.counting_share,
    ..QUERIES
};

enum Question {
    Size,
    /// The verdict is `if_found` when some reachable marking satisfies `target`.
    Reach {
        target: Predicate,
        if_found: bool,
    },
    Bound(Vec<PlaceId>),
    Ctl(Formula),
}

impl Question {
    fn of(query: &Query) -> Option<Self> {
        match (query, query.as_reachability()) {
            (_, Some((target, if_found))) => Some(Self::Reach { target, if_found }),
            (Query::UpperBound(places), _) => Some(Self::Bound(places.clone())),
            (Query::Temporal(formula), _) => Some(Self::Ctl(formula.clone())),
            (Query::Game(_) | Query::Hyper(_), _) => None,
        }
    }
}

fn run(task: Task, questions: &[Question]) -> Result<(), Stop> {
    solve(task, questions).map_err(Stop::of_one_method)
}

/// Works on the questions in rounds with growing allowances, so that a hard one delays no other.
fn solve(task: Task, questions: &[Question]) -> Result<(), Stop> {
    let Task { net, options, budget, .. } = task;
    let only_counts = questions.iter().all(|it| matches!(it, Question::Size | Question::Bound(_)));
    // A place of a reduced net may stand for tokens that have left, so no token bound limits it.
    let may_reduce = options.token_bound.is_none() && !options.simplification().rules.is_empty();
    let reduction = match only_counts && may_reduce {
        true => Reduction::new(net, options.tunables.counting_rounds, &mut budget.pacer())?,
        false => Reduction::identity(net),
    };
    if reduction.net.places().len() > MAX_PLACES {
        return Err(Stop::GaveUp);
    }
    let ceiling = options.token_bound.and_then(|it| it.try_into().ok()).unwrap_or(Tokens::MAX);
    let mut reachable = Reachable::explore(&reduction.net, ceiling, options.tunables, budget)?;
    let summary = Summary::new(net, &reduction.equations, &mut reachable)?;
    let counts = counts(task, &summary, matches!(questions, [Question::Size]))?;
    let mut space = StateSpace::new(reachable)?;
    let mut open: Vec<_> = (0..questions.len()).collect();
    let mut effort = options.tunables.diagram_first_question_steps;
    while !open.is_empty() {
        let steps = if open.len() == 1 { u64::MAX } else { effort };
        for at in std::mem::take(&mut open).into_iter().filter(|&at| task.is_open(at)) {
            space.diagrams.forest.allow(Allowance { steps, ..Allowance::UNLIMITED });
            match answer(task, &questions[at], &summary, &mut space) {
                Ok(outcome) => task.answer(at, Outcome { counts: counts.clone(), ..outcome }),
                Err(Stop::GaveUp) => open.push(at),
                Err(Stop::Overflow) => {}
                Err(stop) => return Err(stop),
            }
            space.diagrams.recover();
        }
        effort = effort.saturating_mul(GROWTH);
    }
    Ok(())
}

/// Those that a search of every marking would have. Fails if one is beyond the token bound.
fn counts(task: Task, summary: &Summary, exact: bool) -> Result<Counts, Stop> {
    let Task { net, options, budget, .. } = task;
    let counted = net.place_ids().take(net.counted_places());
    let max_tokens = summary.most_tokens(counted, &mut budget.pacer())?;
    if options.token_bound.is_some_and(|bound| max_tokens > bound) {
        return Err(Stop::GaveUp);
    }
    let Figures { markings, edges, firings } = summary.figures(exact, budget)?;
    let bound = |place| Tokens::try_from(summary.most_in(place)).map_err(|_| Stop::Overflow);
    let place_bounds = net.place_ids().map(bound).collect::<Result<_, _>>()?;
    let [stored, fired] = [&markings, &edges].map(|count| count.try_into().unwrap_or(u64::MAX));
    Ok(Counts {
        markings: stored,
        expanded: stored,
        edges: fired,
        configurations: stored,
        max_tokens,
        net: options.net_statistics.then(|| NetStatistics { firings, place_bounds }.into()),
        symbolic: true,
        exact: exact.then(|| ExactSize { markings, edges }.into()),
    })
}

/// The outcome has no counts.
fn answer(
    task: Task,
    question: &Question,
    summary: &Summary,
    space: &mut StateSpace,
) -> Result<Outcome, Stop> {
    let mut traces = Vec::new();
    let verdict = match question {
        Question::Size => {
            Verdict::Bound(task.net.place_ids().map(|it| summary.most_in(it)).max().unwrap_or(0))
        }
        Question::Bound(places) => {
            Verdict::Bound(summary.most_tokens(places.iter().copied(), &mut task.budget.pacer())?)
        }
        Question::Reach { target, if_found } => {
            let found = space.select(target)?;
            if let Some(found) = found.filter(|_| task.options.trace) {
                traces.push(space.shortest_run(found)?);
            }
            Verdict::Holds(found.is_some() == *if_found)
        }
        Question::Ctl(formula) => Verdict::Holds(space.holds(formula)?),
    };
    Ok(Outcome { traces, ..Outcome::searched(verdict, Counts::default()) })
}
