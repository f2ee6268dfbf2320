//! Excludes a cube of the target from a frame, and first the cubes that lead into it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::frames::{Cube, Entrance, Frames};
use crate::budget::Stop;
use crate::net::{Trace, TransitionId};

/// Every marking of `cube` can reach the target.
struct Obligation {
    cube: Cube,
    /// The first step on the way, and the obligation that it leads into.
    next: Option<(TransitionId, usize)>,
}

/// Excludes `cube` up to `deepest`, or gives a run into it, which may be longer than that.
pub fn exclude(frames: &mut Frames, cube: Cube, deepest: usize) -> Result<Option<Trace>, Stop> {
    let mut obligations = vec![Obligation { cube, next: None }];
    let mut queue = BinaryHeap::from([(Reverse(deepest), 0)]);
    while let Some((Reverse(depth), at)) = queue.pop() {
        let cube = &obligations[at].cube;
        if frames.holds_initial_marking(cube) {
            let steps = std::iter::successors(obligations[at].next, |s| obligations[s.1].next);
            return Ok(Some(Trace { steps: steps.map(|step| step.0).collect(), loop_start: None }));
        }
        // The cube of the target always gets a clause, so that it is not met again.
        let excluded_to = if depth == 0 || at > 0 && frames.excludes(cube, depth)? {
            depth
        } else {
            match frames.entrance(cube, depth - 1)? {
                Entrance::None(larger) => frames.exclude(larger, depth, deepest)?,
                Entrance::By(transition) => {
                    let cube = frames.before(cube, transition)?;
                    queue.extend([(Reverse(depth), at), (Reverse(depth - 1), obligations.len())]);
                    obligations.push(Obligation { cube, next: Some((transition, at)) });
                    continue;
                }
            }
        };
        queue.extend((excluded_to < deepest).then_some((Reverse(excluded_to + 1), at)));
    }
    Ok(None)
}
