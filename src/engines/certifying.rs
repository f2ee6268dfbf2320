//! What the engines share that look for an invariant, once a target is known to be unreachable.

use super::{Outcome, Task, Technique};
use crate::budget::Stop;
use crate::evidence::Invariant;
use crate::invariants::Slice;
use crate::logic::{Predicate, Verdict};
use crate::net::Net;

/// Gives an invariant of the net that excludes the target, or `None` if that is reachable. The
/// initial marking is not in the target.
pub type Prove = fn(&Net, &Predicate, Task) -> Result<Option<Invariant>, Stop>;

/// Answers queries of the form `EF target`, on the part of the net that can affect the target.
pub fn run(task: Task, prove: Prove) -> Result<(), Stop> {
    let result = task.answer_each(|query| {
        let (target, _) = query.as_reachability().ok_or(Stop::GaveUp)?;
        task.budget.pacer().advance(4 * task.net.size())?;
        let slice = Slice::new(task.net, &target);
        let invariant = match target.holds(task.net, &task.net.initial_marking())? {
            true => None,
            false => prove(&slice.net, &target.substitute(&slice), task)?,
        };
        let outcome = Outcome::new(Verdict::Holds(invariant.is_none()), Technique::None);
        Ok(Outcome { invariant: invariant.map(|it| slice.lift(it).into()), ..outcome })
    });
    result.map_err(Stop::of_one_method)
}
