//! Removes the transitions that no marking within the places' ranges enables.
//!
//! They fire in no run, so the graph of reachable markings stays the same, and with it everything.

use super::{Aspect, Definition, Draft, Meter, Stop};

pub const RULE: Definition = Definition { keeps: Aspect::ALL, apply };

fn apply(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stop> {
    draft.with_ranges(|draft, ranges| {
        for id in draft.transition_ids().into_iter().rev() {
            meter.spend(draft.transition(id).size())?;
            if !ranges.may_fire(id) {
                draft.remove_transition(id);
            }
        }
        Ok(())
    })
}
