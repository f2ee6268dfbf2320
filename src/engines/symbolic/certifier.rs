//! The reachable markings as an invariant.

use super::{MAX_PLACES, QUERIES};
use crate::budget::Stop;
use crate::diagram::{Node, Reachable};
use crate::engines::{Engine, Scope, Task, certifying};
use crate::evidence::Invariant;
use crate::logic::{Normal, Predicate};
use crate::net::{Net, Tokens};

pub const CERTIFIER: Engine = Engine {
    run: |task| certifying::run(task, invariant),
    share: |_, options| options.tunables.diagram_certifier_share,
    scope: Scope::Each,
    ..QUERIES
};

fn invariant(net: &Net, target: &Predicate, task: Task) -> Result<Option<Invariant>, Stop> {
    if net.places().len() > MAX_PLACES {
        return Err(Stop::GaveUp);
    }
    let mut reachable = Reachable::explore(net, Tokens::MAX, task.options.tunables, task.budget)?;
    if reachable.diagrams.select(reachable.markings, &Normal::of(target))? != Node::EMPTY {
        return Ok(None);
    }
    Ok(Some(Invariant::Set(reachable.export()?)))
}
