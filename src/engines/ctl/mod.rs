//! CTL on the fly. Paths are maximal: in a deadlock `EX` is false and `AX` true.
//!
//! A depth-first search can lose itself in a huge or infinite part of the state space when a small
//! part would decide. So short probes in random orders run beside it. If the complete search meets
//! signs of an unbounded net, passes within a growing horizon take over: each is finite, and proves
//! a verdict if that holds whatever lies beyond. Every formula that a finite part decides is
//! thereby answered.
//!
//! Under a token bound, the markings beyond it and the moves into them do not exist, except that
//! they count in `max_tokens` and that a marking with such a move is no deadlock.

mod checker;
mod labels;
mod plan;
#[cfg(test)]
mod tests;
mod until;

use super::{Counts, Engine, Kind, Outcome, Task, luby};
use crate::budget::Stop;
use crate::logic::{Formula, Quantifier, Query, Verdict};
use crate::net::Net;
use crate::options::{Method, Options, SearchOrder};
use crate::store::Wiring;
use crate::stubborn::Dependencies;
use checker::{Checker, Pass};
use plan::{Node, Plan};

pub const SEARCH: Engine = Engine {
    takes: |kind, query, options| kind == Kind::Ctl && !kind.is_goal(query, options),
    run: |task| task.answer_each(|query| check(task, query, search)),
    share: |_, options| options.tunables.ctl_search_share,
    ..Engine::DEFAULT
};

pub const PROBES: Engine = Engine {
    method: Some(Method::Walk),
    run: |task| task.answer_each(|query| check(task, query, probe)),
    share: |_, options| options.tunables.ctl_probe_share,
    is_auxiliary: true,
    ..SEARCH
};

type Passes = fn(&mut Checker, &Node, Task) -> Result<bool, Stop>;

/// Decides a formula in the initial marking.
fn check(task: Task, query: &Query, passes: Passes) -> Result<Outcome, Stop> {
    let (Task { net, options, budget, .. }, Query::Temporal(formula)) = (task, query) else {
        return Err(Stop::GaveUp);
    };
    let formula = at_start(net, formula, options);
    if let Some(value) = formula.as_constant() {
        let counts = Counts { max_tokens: net.initial_tokens(), ..Counts::default() };
        return Ok(Outcome::searched(Verdict::Holds(value), counts));
    }
    let dependencies =
        options.stubborn_sets.then(|| Dependencies::new(net, &Wiring::new(net).into()));
    let plan = Plan::new(net, &formula, dependencies.as_ref())?;
    let mut checker = Checker::new(net, &plan, dependencies.as_ref(), options, budget)?;
    let value = passes(&mut checker, &plan.root, task);
    Ok(Outcome::searched(value.map_or_else(Verdict::Undecided, Verdict::Holds), checker.counts()))
}

/// `formula` without the operands that the initial marking decides. If that is beyond the token
/// bound, no path begins in it.
fn at_start(net: &Net, formula: &Formula, options: &Options) -> Formula {
    let initial = net.initial_marking();
    let beyond = options.token_bound.is_some_and(|bound| net.initial_tokens() > bound);
    formula.with_operands(&mut |operand| match operand {
        Formula::State(predicate) => predicate.holds(net, &initial).ok(),
        Formula::Paths(quantifier, _) if beyond => Some(*quantifier == Quantifier::All),
        _ => None,
    })
}

fn whole_pass(order: SearchOrder) -> Pass {
    let shuffled = matches!(order, SearchOrder::RandomDepthFirst | SearchOrder::RandomWalk { .. });
    Pass { effort: u64::MAX, horizon: u64::MAX, shuffled, ..Pass::default() }
}

fn search(checker: &mut Checker, root: &Node, task: Task) -> Result<bool, Stop> {
    let (whole, tokens) = (whole_pass(task.options.order), task.net.initial_tokens());
    let (factor, extra) = task.options.tunables.ctl_unbounded_tokens;
    let first = Pass { horizon: tokens.saturating_mul(factor).saturating_add(extra), ..whole };
    let horizons = (0..).map(|doublings| tokens.saturating_add(2_u64.saturating_pow(doublings)));
    let within = |horizon| [true, false].map(|claim| Pass { horizon, claim: Some(claim), ..whole });
    first_to_decide(checker, root, [first].into_iter().chain(horizons.flat_map(within)))
}

fn probe(checker: &mut Checker, root: &Node, task: Task) -> Result<bool, Stop> {
    let (order, unit) = (task.options.order, task.options.tunables.ctl_probe_steps);
    let whole = whole_pass(order);
    let passes = (0_u64..).map(|number| Pass {
        effort: unit * luby(number / 2 + 1),
        guided: order.is_heuristic() && number.is_multiple_of(2),
        shuffled: whole.shuffled || number > 0,
        defers: number % 3 != 0,
        ..whole
    });
    first_to_decide(checker, root, passes)
}

fn first_to_decide(
    checker: &mut Checker,
    root: &Node,
    mut passes: impl Iterator<Item = Pass>,
) -> Result<bool, Stop> {
    passes.find_map(|pass| checker.decide(root, pass).transpose()).unwrap_or(Err(Stop::GaveUp))
}
