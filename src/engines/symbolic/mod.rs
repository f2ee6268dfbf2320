//! Decision diagrams of the reachable markings.
//!
//! Where a net is regular they hold billions of markings in a few thousand nodes; elsewhere they
//! get nowhere. They answer only from the whole state space, and only if all of it is within the
//! token bound.

mod attempts;
mod census;
mod space;
#[cfg(test)]
mod tests;

use super::{Engine, Kind, Scope, Task};
use crate::budget::Stop;
use crate::logic::{Formula, Predicate, Query};
use crate::net::PlaceId;
use crate::options::Method;

/// The recursion is as deep as the net has places.
const MAX_PLACES: usize = 1 << 13;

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
    if task.net.places().len() > MAX_PLACES {
        return Err(Stop::GaveUp);
    }
    let mut answer = |query, outcome| {
        task.answer(query, outcome);
        Ok(())
    };
    let is_open = |query| task.is_open(query);
    match attempts::solve(task.net, questions, task.options, task.budget, &is_open, &mut answer) {
        // A net that the diagrams cannot hold says nothing about the limits of the other methods.
        Err(Stop::Overflow | Stop::Capacity) => Err(Stop::GaveUp),
        result => result,
    }
}
