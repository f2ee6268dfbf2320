//! The reachable markings as an invariant, from a search that skips none.

use crate::budget::{Pacer, Stop};
use crate::engines::{Engine, Task, certifying};
use crate::evidence::{Diagram, DiagramBuilder, Invariant, MOST_PLACES_IN_SET, NodeId};
use crate::logic::Predicate;
use crate::net::{Net, PlaceId, Tokens};
use crate::store::{Condition, Space, StateId};

/// The steps counted for sharing one node of the diagram, and the places that one step copies.
const STEPS_PER_NODE: usize = 6;
const PLACES_PER_STEP: usize = 16;

pub const CERTIFIER: Engine = Engine {
    takes: |_, _, _| true,
    run: |task| certifying::run(task, invariant),
    share: |_, options| options.tunables.search_certifier_share,
    ..Engine::DEFAULT
};

fn invariant(net: &Net, target: &Predicate, task: Task) -> Result<Option<Invariant>, Stop> {
    let places = net.places().len();
    if places > MOST_PLACES_IN_SET {
        return Err(Stop::GaveUp);
    }
    let (mut space, mut pacer) = (Space::new(net, task.budget)?, task.budget.pacer());
    let (target, mut enabled, mut next) = (Condition::new(target), Vec::new(), 0);
    while next < space.len() {
        space.load(StateId::new(next));
        let view = space.view();
        if target.holds(view)? {
            return Ok(None);
        }
        enabled.clear();
        view.push_enabled(&mut enabled);
        pacer.advance(2 + enabled.len() + view.take_steps() as usize)?;
        space.successors(&enabled)?;
        next += 1;
    }
    task.budget.reserve(space.len() * (places * size_of::<Tokens>() + size_of::<Vec<Tokens>>()))?;
    let mut markings = Vec::with_capacity(space.len());
    for state in (0..space.len()).map(StateId::new) {
        pacer.advance(8 + places / PLACES_PER_STEP)?;
        space.load(state);
        markings.push(space.view().tokens().to_vec());
    }
    markings.sort_unstable();
    Ok(Some(Invariant::Set(diagram(&markings, places, &mut pacer)?)))
}

/// The set of distinct, sorted `markings`. The nodes on the path of one marking are complete below
/// the first place in which the next one differs.
fn diagram(
    markings: &[Vec<Tokens>],
    places: usize,
    pacer: &mut Pacer,
) -> Result<Diagram<bool>, Stop> {
    let mut builder = DiagramBuilder::default();
    let mut edges: Vec<Vec<(Tokens, NodeId)>> = vec![Vec::new(); places];
    let mut root = None;
    for (at, marking) in markings.iter().enumerate() {
        let differs_at = |next: &Vec<Tokens>| (0..places).find(|&it| next[it] != marking[it]);
        let branch = markings.get(at + 1).and_then(differs_at);
        let mut below = builder.leaf(true);
        for place in (branch.unwrap_or(0)..places).rev() {
            pacer.advance(STEPS_PER_NODE)?;
            edges[place].push((marking[place], below));
            if Some(place) != branch {
                below = builder.select(PlaceId::new(place), &edges[place]);
                edges[place].clear();
            }
        }
        root = Some(below);
    }
    Ok(builder.finish(root))
}
