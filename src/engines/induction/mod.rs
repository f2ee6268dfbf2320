//! Property-directed reachability (Bradley, "SAT-based model checking without unrolling"), for
//! nets that may be unbounded (Amat, Dal Zilio and Hujsa, "Property directed reachability for
//! generalized Petri nets").
//!
//! It works back from the target. The markings from which a transition leads into a cube of linear
//! inequalities are a cube again, so a chain of cubes that comes to hold the initial marking is a
//! run. A cube that no transition can enter within some number of steps is made as large as it can
//! be, and excluded up to that depth. Once the cubes of some depth are all excluded at the next
//! too, they are an inductive invariant. Ranges, flows and strides are known from the start.
//!
//! `docs/design/induction.md` has the argument.

mod frames;
mod obligations;
#[cfg(test)]
mod tests;

use super::{Engine, Kind, Outcome, Task, Technique, certifying};
use crate::budget::Stop;
use crate::evidence::Invariant;
use crate::invariants::complete;
use crate::invariants::constraint::Encoder;
use crate::logic::{Predicate, Query, Verdict};
use crate::net::{Net, PlaceId, Trace};
use crate::options::Method;
use crate::simplify::{Demands, tokens_in};
use frames::Frames;

/// Without stubborn sets a search is expected to meet every marking, and to report their tokens.
pub const REACHABILITY: Engine = Engine {
    method: Some(Method::Induction),
    takes: |kind, _, options| {
        kind == Kind::Reachability && (options.stubborn_sets || options.induction_first)
    },
    run,
    share: |_, options| match options.induction_first {
        true => options.tunables.induction_first_share,
        false => options.tunables.induction_share,
    },
    is_auxiliary: true,
    ..Engine::DEFAULT
};

pub const CERTIFIER: Engine = Engine {
    takes: |_, _, _| true,
    run: |task| certifying::run(task, invariant),
    share: |_, options| options.tunables.induction_certifier_share,
    ..REACHABILITY
};

fn run(task: Task) -> Result<(), Stop> {
    // Only a search knows what it means to start beyond the token bound.
    require_within_bound(task, &Trace::default())?;
    for at in task.open() {
        let mut search = Search::new(task.net, task)?;
        let outcome = match &task.queries[at] {
            Query::UpperBound(places) => upper_bound(&mut search, task, at, places),
            query => reach(&mut search, task, query),
        };
        // A number that is too large for the solver may be no obstacle to the other methods.
        let gave_up = |stop| if stop == Stop::Overflow { Stop::GaveUp } else { stop };
        task.answer(at, outcome.map_err(gave_up)?);
    }
    Ok(())
}

fn reach(search: &mut Search, task: Task, query: &Query) -> Result<Outcome, Stop> {
    let (target, if_found) = query.as_reachability().ok_or(Stop::GaveUp)?;
    let outcome = |holds| Outcome::new(Verdict::Holds(holds), Technique::Induction);
    let Conclusion::Reached(run) = search.decide(&target)? else { return Ok(outcome(!if_found)) };
    if task.options.wants_shortest_trace() {
        return Err(Stop::GaveUp);
    }
    require_within_bound(task, &run)?;
    let traces = task.options.trace.then_some(run).into_iter().collect();
    Ok(Outcome { traces, ..outcome(if_found) })
}

/// Asks for one token more than any engine has seen, until that is out of reach.
fn upper_bound(
    search: &mut Search,
    task: Task,
    query: usize,
    places: &[PlaceId],
) -> Result<Outcome, Stop> {
    let mut marking = task.net.initial_marking();
    loop {
        task.exchange.raise_lower_bound(query, tokens_in(&marking, places));
        let seen = task.exchange.lower_bound(query);
        let more = Predicate::at_least(places, seen + 1).ok_or(Stop::GaveUp)?;
        let Conclusion::Reached(run) = search.decide(&more)? else {
            return Ok(Outcome::new(Verdict::Bound(seen), Technique::Induction));
        };
        require_within_bound(task, &run)?;
        marking = run.last_marking(task.net)?;
    }
}

/// Gives up if `run` passes the token bound.
fn require_within_bound(task: Task, run: &Trace) -> Result<(), Stop> {
    let Some(bound) = Demands::of(task.options).token_bound else { return Ok(()) };
    let (net, mut tokens) = (task.net, task.net.initial_tokens());
    let mut most = tokens;
    for &step in &run.steps {
        tokens = tokens.saturating_add_signed(net.growth(net.transition(step)));
        most = most.max(tokens);
    }
    if most <= bound { Ok(()) } else { Err(Stop::GaveUp) }
}

fn invariant(net: &Net, target: &Predicate, task: Task) -> Result<Option<Invariant>, Stop> {
    let mut search = Search::new(net, task)?;
    let Conclusion::Unreachable(depth) = search.decide(target)? else { return Ok(None) };
    let sketch = search.frames.sketch(depth);
    complete(net, target, &sketch, task.options.tunables, task.budget).map(Some)
}

enum Conclusion {
    /// The frame at this depth is inductive, and misses the target.
    Unreachable(usize),
    Reached(Trace),
}

/// The frames do not depend on the target, so they can serve one after another.
struct Search<'a> {
    net: &'a Net,
    frames: Frames<'a>,
    depth: usize,
}

impl<'a> Search<'a> {
    fn new(net: &'a Net, task: Task) -> Result<Self, Stop> {
        Ok(Self { net, frames: Frames::new(net, task.options.tunables, task.budget)?, depth: 0 })
    }

    /// A comparison that is not linear is taken to be satisfiable, so a run may turn out to miss
    /// the target. That ends the work.
    fn decide(&mut self, target: &Predicate) -> Result<Conclusion, Stop> {
        let Self { net, frames, depth } = self;
        let goal = frames.encode(&Encoder::new(net).encode(target, true))?;
        loop {
            while let Some(cube) = frames.meet(goal, *depth)? {
                if let Some(run) = obligations::exclude(frames, cube, *depth)? {
                    let arrives = target.holds(net, &run.last_marking(net)?)?;
                    return if arrives { Ok(Conclusion::Reached(run)) } else { Err(Stop::GaveUp) };
                }
            }
            if let Some(settled) = frames.push_forward(*depth)? {
                return Ok(Conclusion::Unreachable(settled));
            }
            *depth += 1;
        }
    }
}
