//! Reachability, upper bounds and the size of the state space, by a search that stores and expands
//! markings until none is left.
//!
//! One search can serve many queries, and settles all that are left when it ends. A search for one
//! query has a sharper heuristic and smaller stubborn sets.
//!
//! Under a token bound, the markings beyond it and the moves into them do not exist, except that
//! they count in `max_tokens` and that a marking with such a move is no deadlock.

mod certifier;
mod frontier;
mod parents;
mod search;
#[cfg(test)]
mod tests;
mod worker;

use std::cell::LazyCell;

use super::goal::Goal;
use super::{Counts, Engine, Kind, Outcome, Scope, Task};
use crate::budget::Stop;
use crate::logic::Verdict;
use crate::options::{Options, SearchOrder};
use crate::store::Wiring;
use crate::stubborn::Dependencies;
use crate::tunables::Share;
pub use certifier::CERTIFIER;
use search::{Problem, Search};

pub const SEARCH: Engine = Engine {
    takes: Kind::is_goal,
    run,
    share: |_, options| match options.order {
        SearchOrder::RandomWalk { .. } => options.tunables.search_beside_walks_share,
        _ => Share::FULL,
    },
    scope: Scope::JointAndEach,
    is_parallel: true,
    ..Engine::DEFAULT
};

pub const STATE_SPACE: Engine = Engine {
    takes: |kind, _, _| kind == Kind::StateSpace,
    run: |task| task.answer_each(|_| state_space(task)),
    is_parallel: true,
    ..Engine::DEFAULT
};

fn run(task: Task) -> Result<(), Stop> {
    let Task { net, options, budget, .. } = task;
    let dependencies =
        options.stubborn_sets.then(|| Dependencies::new(net, &Wiring::new(net).into()));
    let dependencies = dependencies.as_ref();
    let goals = &Goal::all(task, dependencies);
    let problem = Problem { net, goals, dependencies, options, budget };
    let mut search = Search::new(problem, task.open(), options.seed)?;
    let result = look_for(&mut search, task, goals);
    let counts = search.counts();
    for query in task.open() {
        let verdict = result.map_or_else(Verdict::Undecided, |()| goals[query].verdict(false));
        task.answer(query, Outcome::searched(verdict, counts.clone()));
    }
    Ok(())
}

/// Answers the goals that it finds. Those that are still open when it succeeds are out of reach.
fn look_for(search: &mut Search, task: Task, goals: &[Goal]) -> Result<(), Stop> {
    while search.retain(|goal| task.is_open(goal)) && !search.is_exhausted() {
        let witnesses = search.advance()?;
        let counts = LazyCell::new(|| search.counts());
        for (goal, run) in witnesses {
            task.answer(goal, goals[goal].found(run, counts.clone(), task.options.trace));
        }
        search.repeat_if_misled()?;
    }
    Ok(())
}

/// Explores every reachable marking.
fn state_space(Task { net, options, budget, .. }: Task) -> Result<Outcome, Stop> {
    let options = &Options { order: SearchOrder::BreadthFirst, trace: false, ..options.clone() };
    let problem = Problem { net, goals: &[], dependencies: None, options, budget };
    let mut search = Search::new(problem, Vec::new(), options.seed)?;
    let mut result = Ok(());
    while result.is_ok() && !search.is_exhausted() {
        result = search.advance().map(drop);
    }
    let (in_a_marking, in_a_place) = search.extremes();
    let verdict = result.map_or_else(Verdict::Undecided, |()| Verdict::Bound(in_a_place.into()));
    Ok(Outcome::searched(verdict, Counts { max_tokens: in_a_marking, ..search.counts() }))
}
