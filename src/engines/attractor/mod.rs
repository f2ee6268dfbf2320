//! Games, solved on sets of markings.
//!
//! The reacher's attractor is a least fixpoint over interval decision diagrams. What those cost
//! depends on the markings that they must be exact for and on the order of the variables. Each of
//! the three engines makes one choice of both. `docs/design/attractor.md` has the algorithms and
//! their arguments.

mod analysis;
mod arena;
mod boxed;
mod clusters;
mod explored;
mod export;
mod extents;
mod fixpoint;
mod flow;
mod hull;
mod predicates;
mod ranges;
mod semiflows;
mod solution;
mod strategy;
#[cfg(test)]
mod tests;
mod variables;

use super::{Counts, Engine, Kind, Outcome, Task, Verdict};
use crate::budget::{Budget, Stop};
use crate::diagram::groups;
use crate::logic::{Normal, Query};
use crate::net::Player;
use crate::options::Method;
use crate::tunables::Tunables;
use analysis::Analysis;
use arena::{Layout, Problem};
use flow::Flow;
use solution::{Scope, Solution};
use variables::Variables;

/// For games with a control flow: its boxes, with the variables in the order of that flow.
pub const ALONG_FLOW: Engine = Engine {
    method: Some(Method::Symbolic),
    takes: |kind, _, options| kind == Kind::Game && options.stubborn_sets,
    run: |task| answer(task, along_flow),
    share: |_, options| options.tunables.attractor_flow_share,
    stack_per_place: 1 << 12,
    ..Engine::DEFAULT
};

/// The boxes of a control flow, or else the hull of the semiflows, with the variables in clusters.
pub const IN_CLUSTERS: Engine = Engine {
    run: |task| answer(task, in_clusters),
    share: |_, options| options.tunables.attractor_cluster_share,
    ..ALONG_FLOW
};

/// The reachable markings, for games in which the other two hold too many that no play meets.
pub const ON_REACHABLE: Engine = Engine {
    run: |task| answer(task, on_reachable),
    share: |_, options| options.tunables.attractor_reachable_share,
    ..ALONG_FLOW
};

type Solve = fn(Problem, &Variables, &Budget) -> Result<Outcome, Stop>;

fn answer(task: Task, solve: Solve) -> Result<(), Stop> {
    let Task { net, options, budget, .. } = task;
    let answered = task.answer_each(|query| {
        let Query::Game(game) = query else { return Err(Stop::GaveUp) };
        let problem = Problem {
            net,
            target: &Normal::of(&game.target()),
            reacher: game.reacher(),
            token_bound: (options.token_bound)
                .filter(|&bound| net.initial_tokens() > bound || net.greatest_growth() > 0),
            strategy_for: options.strategy_for,
            most_permissive: options.strategy_for.any() && options.most_permissive,
            tunables: options.tunables,
        };
        // A control flow is no level of the diagrams, so it may have any length.
        let any_length = Tunables { diagram_max_group: usize::MAX, ..*options.tunables };
        let groups = groups(net, &any_length, &mut budget.pacer())?;
        let variables = Variables::new(net, &groups, &mut budget.pacer())?;
        solve(problem, &variables, budget)
    });
    answered.map_err(Stop::of_one_method)
}

fn along_flow(problem: Problem, variables: &Variables, budget: &Budget) -> Result<Outcome, Stop> {
    let flow = Flow::find(variables).ok_or(Stop::GaveUp)?;
    in_boxes(problem, &flow, &Layout::new(variables, flow.order(variables)), budget)
}

fn in_clusters(problem: Problem, variables: &Variables, budget: &Budget) -> Result<Outcome, Stop> {
    let flow = Flow::find(variables);
    let control = flow.as_ref().map(|flow| flow.control);
    let layout = Layout::new(variables, clusters::order(variables, control, &mut budget.pacer())?);
    if let Some(flow) = flow {
        return in_boxes(problem, &flow, &layout, budget);
    }
    let semiflows = semiflows::semiflows(problem.net, &mut budget.pacer())?;
    without_search(problem, Scope::Hull(&semiflows), &layout, budget)
}

fn on_reachable(problem: Problem, variables: &Variables, budget: &Budget) -> Result<Outcome, Stop> {
    let mut order = clusters::order(variables, None, &mut budget.pacer())?;
    order.reverse();
    let layout = Layout::new(variables, order);
    let mut solution = Solution::find(problem, Scope::Reachable, &layout, budget)?;
    let max_tokens = solution.token_ceiling()?;
    Ok(outcome(solution, max_tokens))
}

fn in_boxes(
    problem: Problem,
    flow: &Flow,
    layout: &Layout,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let Problem { target, tunables, .. } = problem;
    let analysis = Analysis::new(layout.variables, flow, target, tunables, &mut budget.pacer())?;
    without_search(problem, Scope::Boxes(flow, &analysis), layout, budget)
}

/// Counting tokens can cost more than all else, so the game is first solved without its token
/// bound. That settles it if the controller loses anyway, or if no marking passes the bound.
///
/// No marking is met but the initial one, and one beyond the bound if that decides the game.
fn without_search(
    problem: Problem,
    scope: Scope,
    layout: &Layout,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let initial = problem.net.initial_tokens();
    let mut free = Solution::find(Problem { token_bound: None, ..problem }, scope, layout, budget)?;
    let Some(bound) = problem.token_bound else { return Ok(outcome(free, initial)) };
    let winner = free.winner();
    // The bound can only add to the environment's winning moves.
    if winner == Player::Environment && !problem.most_permissive || free.token_ceiling()? <= bound {
        return Ok(outcome(free, initial));
    }
    drop(free);
    let bounded = Solution::find(problem, scope, layout, budget)?;
    let beyond = if bounded.winner() == winner { 0 } else { bound + 1 };
    Ok(outcome(bounded, initial.max(beyond)))
}

fn outcome(solution: Solution, max_tokens: u64) -> Outcome {
    let verdict = Verdict::Holds(solution.winner() == Player::Controller);
    let counts = Counts { max_tokens, symbolic: true, ..Counts::default() };
    let is_wanted = solution.problem.strategy_for.contains(solution.winner());
    let strategy = is_wanted.then(|| solution.strategy());
    Outcome { strategy, ..Outcome::searched(verdict, counts) }
}
