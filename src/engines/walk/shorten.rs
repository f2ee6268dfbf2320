//! Cuts the loops and detours out of a walk.

use crate::budget::{Budget, Stop};
use crate::net::{Net, TransitionId};
use crate::store::{Space, StateId};

/// A run to the marking that `steps` end in, through markings of theirs only. From each marking it
/// takes the move that leads furthest along, so it has no loop and few detours.
pub fn shortened(
    net: &Net,
    steps: &[TransitionId],
    budget: &Budget,
) -> Result<Vec<TransitionId>, Stop> {
    let (mut space, mut pacer) = (Space::new(net, budget)?, budget.pacer());
    // By marking, the most steps after which the run is there.
    let mut last_visit = vec![0];
    let mut end = StateId::INITIAL;
    for (done, &step) in steps.iter().enumerate() {
        end = space.successor(step)?.0;
        space.load(end);
        last_visit.resize(space.len(), 0);
        last_visit[end.index()] = done + 1;
        pacer.tick()?;
    }
    let (mut state, mut short, mut enabled) = (StateId::INITIAL, Vec::new(), Vec::new());
    while state != end {
        space.load(state);
        enabled.clear();
        space.view().push_enabled(&mut enabled);
        let known = space.find_successors(&enabled).zip(&enabled);
        let onward = known.filter_map(|(next, &step)| Some((next?, step)));
        let furthest = onward.max_by_key(|(next, _)| last_visit[next.index()]);
        let (next, step) = furthest.expect("the run itself goes on from here");
        short.push(step);
        state = next;
        pacer.advance(enabled.len())?;
    }
    Ok(short)
}

#[test]
fn a_shortened_run_has_no_loop_and_takes_the_short_cut() {
    let net = crate::simplify::samples::net(&[1, 0, 0], &["0 > 1", "1 > 0", "1 > 2", "0 > 2"]);
    let steps = [0, 1, 0, 2].map(TransitionId);
    assert_eq!(shortened(&net, &steps, &Budget::default()), Ok(vec![TransitionId(3)]));
}
