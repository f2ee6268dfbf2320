//! The state equation, and siphons and traps. Both show that a predicate has the same value in
//! every reachable marking, which settles a reachability query and simplifies any other.

mod attempt;
mod branch;
mod constants;
mod flows;
mod prover;
mod refine;
mod relaxation;
mod siphon_trap;
mod system;
#[cfg(test)]
mod tests;
mod traps;
mod upper_bound;
mod witness;

use std::collections::VecDeque;
use std::time::Instant;

use attempt::{Attempt, Context};
use constants::{Constants, predicates};
use prover::{Conclusion, Limits};
use siphon_trap::SiphonSearch;
use upper_bound::UpperBound;

use super::{Engine, Kind, Scope, Task, Technique, certifying};
use crate::budget::{Meter, Stop};
use crate::evidence::Invariant;
use crate::invariants::complete;
use crate::logic::{Predicate, Query, Verdict};
use crate::net::Net;
use crate::options::{Method, Options};
use crate::simplify::{Demands, tokens_in};
use crate::tunables::Share;

pub const STATE_EQUATION: Engine = Engine {
    method: Some(Method::Equation),
    takes: |kind, query, options| {
        let has_goal =
            matches!(query, Query::UpperBound(_)) || !predicates(query, options).is_empty();
        kind != Kind::StateSpace && has_goal && options.simplification().uses_state_equation()
    },
    run,
    share,
    scope: Scope::Joint,
    time_limit: |options| Some(options.simplification().query_time),
    ..Engine::DEFAULT
};

/// Induction does the same for reachability.
pub const FLOWS: Engine = Engine {
    takes: |kind, query, options| {
        matches!(kind, Kind::Ctl | Kind::Ltl) && (STATE_EQUATION.takes)(kind, query, options)
    },
    run: |task| flows::run(task).map_err(Stop::of_one_method),
    share: |_, options| options.tunables.flows_share,
    ..STATE_EQUATION
};

pub const SIPHONS_AND_TRAPS: Engine = Engine {
    method: Some(Method::Equation),
    takes: |_, query, options| {
        let mut has_deadlock = false;
        if !options.simplification().siphon_trap_time.is_zero() {
            for predicate in predicates(query, options) {
                predicate.for_each_atom(&mut |atom| has_deadlock |= *atom == Predicate::Deadlock);
            }
        }
        has_deadlock
    },
    run: refute_deadlock,
    share,
    time_limit: |options| Some(options.simplification().siphon_trap_time),
    ..Engine::DEFAULT
};

pub const CERTIFIER: Engine = Engine {
    method: Some(Method::Equation),
    takes: |_, _, options| options.simplification().uses_state_equation(),
    run: |task| certifying::run(task, invariant),
    share: |_, options| options.tunables.equation_certifier_share,
    ..Engine::DEFAULT
};

fn share(kind: Kind, options: &Options) -> Share {
    let share = options.tunables.equation_share;
    let factor = match kind {
        Kind::Reachability | Kind::StateSpace => 1.0,
        Kind::Ctl | Kind::Ltl => options.tunables.temporal_equation_weight,
        Kind::Game => options.tunables.game_equation_weight,
    };
    Share { weight: share.weight * factor, ..share }
}

fn refute_deadlock(task: Task) -> Result<(), Stop> {
    let mut constants = Constants::new(task, Technique::SiphonTrap)?;
    let meter = &mut Meter::new(task.budget, u64::MAX);
    if SiphonSearch::new(task.net).run(task.net, meter)? {
        for query in task.open() {
            constants.add(query, Predicate::Deadlock, false, meter);
        }
    }
    Ok(())
}

/// Something to prove about a query.
struct Proof<'a> {
    query: usize,
    claim: Claim<'a>,
    /// The steps that it gets next time.
    allowance: u64,
}

enum Claim<'a> {
    /// The predicate keeps the value that it has at first.
    Constant(&'a Predicate, bool, Attempt),
    Bound(UpperBound),
}

/// Works on the proofs in rounds. An allowance grows each time it is not enough, so a hard proof
/// holds up no easy one, and a step that cannot be cut short gets one that covers it.
fn run(task: Task) -> Result<(), Stop> {
    let Task { net, budget, exchange, .. } = task;
    let mut constants = Constants::new(task, Technique::StateEquation)?;
    earn_first_program(net, task)?;
    let mut context = Context::new(net, limits(task));
    // A bound that could not be proved waits until a search has seen more tokens.
    let (mut proofs, mut stalled) = (proofs(task), Vec::new());
    let has_news = |proof: &mut Proof| match &mut proof.claim {
        Claim::Bound(bound) => bound.raise(exchange.lower_bound(proof.query)),
        Claim::Constant(..) => false,
    };
    while !(proofs.is_empty() && stalled.is_empty()) {
        proofs.extend(stalled.extract_if(.., |it| has_news(it) || !task.is_open(it.query)));
        let Some(mut proof) = proofs.pop_front() else {
            budget.wait_for_news()?;
            continue;
        };
        if !task.is_open(proof.query) {
            continue;
        }
        has_news(&mut proof);
        let meter = &mut Meter::new(budget, proof.allowance);
        match proof.run(&mut context, &mut constants, meter) {
            Ok(()) if matches!(proof.claim, Claim::Bound(_)) => stalled.push(proof),
            Ok(()) | Err(Stop::Overflow) => {}
            Err(Stop::GaveUp) => {
                proofs.push_back(Proof { allowance: grown(proof.allowance), ..proof });
            }
            Err(stop) => return Err(stop),
        }
    }
    Ok(())
}

fn invariant(net: &Net, target: &Predicate, task: Task) -> Result<Option<Invariant>, Stop> {
    earn_first_program(net, task)?;
    let mut context = Context::new(net, Limits { is_certifying: true, ..limits(task) });
    let (mut attempt, mut allowance) = (Attempt::default(), first_allowance(net, task));
    loop {
        let meter = &mut Meter::new(task.budget, allowance);
        match attempt.run(&mut context, || target.clone(), meter) {
            Ok(Conclusion::Unreachable) => break,
            Ok(Conclusion::Reached(_)) => return Ok(None),
            Ok(Conclusion::Unknown) => return Err(Stop::GaveUp),
            Err(Stop::GaveUp) => allowance = grown(allowance),
            Err(stop) => return Err(stop),
        }
    }
    let sketch = attempt.into_sketch().ok_or(Stop::GaveUp)?;
    complete(net, target, &sketch, task.options.tunables, task.budget).map(Some)
}

fn earn_first_program(net: &Net, task: Task) -> Result<(), Stop> {
    let passes = net.places().len() / task.options.tunables.equation_places_per_pass;
    task.budget.pacer().advance(passes.saturating_mul(net.size()))
}

fn first_allowance(net: &Net, task: Task) -> u64 {
    let tunables = task.options.tunables;
    (tunables.equation_first_passes * net.size() as u64).max(tunables.equation_first_steps)
}

fn grown(allowance: u64) -> u64 {
    allowance.saturating_add(allowance / 2)
}

fn limits(task: Task) -> Limits {
    let allowed = task.options.simplification();
    let left = task.budget.deadline.map(|end| end.saturating_duration_since(Instant::now()));
    let lp_time = left.into_iter().fold(allowed.lp_time.min(allowed.query_time), Ord::min);
    Limits { lp_time, token_bound: Demands::of(task.options).token_bound, is_certifying: false }
}

fn proofs(task: Task<'_>) -> VecDeque<Proof<'_>> {
    let (initial, allowance) = (task.net.initial_marking(), first_allowance(task.net, task));
    let mut proofs = VecDeque::new();
    for (query, asked) in task.queries.iter().enumerate() {
        let mut add = |claim| proofs.push_back(Proof { query, claim, allowance });
        if let Query::UpperBound(places) = asked {
            add(Claim::Bound(UpperBound::new(places, tokens_in(&initial, places))));
        }
        for predicate in predicates(asked, task.options) {
            if let Ok(at_first) = predicate.holds(task.net, &initial) {
                add(Claim::Constant(predicate, at_first, Attempt::default()));
            }
        }
    }
    proofs
}

impl Proof<'_> {
    /// After [`Stop::GaveUp`] it can be run again, and goes on where it was.
    fn run(
        &mut self,
        context: &mut Context,
        constants: &mut Constants,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        match &mut self.claim {
            Claim::Constant(predicate, at_first, attempt) => {
                let (predicate, at_first) = (*predicate, *at_first);
                let changed =
                    || if at_first { predicate.clone().negated() } else { predicate.clone() };
                match attempt.run(context, changed, meter)? {
                    Conclusion::Unreachable => {
                        constants.add(self.query, predicate.clone(), at_first, meter);
                    }
                    Conclusion::Reached(run) => constants.refute(self.query, run),
                    Conclusion::Unknown => {}
                }
            }
            Claim::Bound(bound) => {
                if let Some((tokens, run)) = bound.run(context, meter)? {
                    constants.answer(self.query, Verdict::Bound(tokens), run);
                }
            }
        }
        Ok(())
    }
}
