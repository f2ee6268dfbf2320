//! Random walks from the initial marking. They store nothing, and find deep witnesses that no
//! exhaustive search gets to. For an upper bound they find markings with many tokens.

mod shorten;
#[cfg(test)]
mod tests;
mod walker;

use std::cell::LazyCell;

use super::goal::Goal;
use super::influence::OpenGoals;
use super::{Engine, Scope, Task};
use crate::budget::Stop;
use crate::logic::Normal;
use crate::options::{Method, Options, SearchOrder};
use crate::tunables::Share;
use shorten::shortened;
use walker::Walker;

pub const WALKS: Engine = Engine {
    method: Some(Method::Walk),
    takes: |kind, query, options| kind.is_goal(query, options) && suits_order(options),
    run,
    share: |_, options| match options.order {
        SearchOrder::RandomWalk { .. } => Share::FULL,
        _ => options.tunables.walk_share,
    },
    scope: Scope::Joint,
    is_auxiliary: true,
    ..Engine::DEFAULT
};

/// A search that was asked to go depth first or breadth first is left to itself.
fn suits_order(options: &Options) -> bool {
    let is_alone = !options.allows(Method::Explicit) && !options.wants_shortest_trace();
    options.order.is_heuristic()
        || matches!(options.order, SearchOrder::RandomWalk { .. })
        || is_alone
}

fn run(task: Task) -> Result<(), Stop> {
    let goals = &Goal::all(task, None);
    let mut open = task.open();
    open.retain(|&goal| goals[goal].target != Normal::Const(false));
    let mut open = OpenGoals::new(task.net, goals, open, task.options.tunables.few_goals);
    let mut walker = Walker::new(task, goals);
    while open.retain(|goal| task.is_open(goal)) {
        let witnesses = walker.advance(&open)?;
        let counts = LazyCell::new(|| walker.counts());
        for (goal, mut run) in witnesses.into_iter().filter(|&(goal, _)| task.is_open(goal)) {
            if task.options.trace
                && let Ok(steps) = &mut run
                && let Ok(short) = shortened(task.net, steps, task.budget)
            {
                *steps = short;
            }
            task.answer(goal, goals[goal].found(run, counts.clone(), task.options.trace));
        }
    }
    Ok(())
}
