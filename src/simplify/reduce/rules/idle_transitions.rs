//! Removes the transitions that change no place.
//!
//! They reach nothing new, but they do keep a marking from being a deadlock.
//!
//! In a safety game only the environment's go. It wins by reaching a bad marking, so an idle move
//! never helps it, and a play that now ends in a safe deadlock was safe for ever. The controller's
//! stay: they let it meet its duty to move without changing anything.

use super::{Aspect, Definition, Draft, Meter, Stop};

pub const RULE: Definition = Definition {
    keeps: &[
        Aspect::Reachability,
        Aspect::SafetyGame,
        Aspect::TokenBound,
        Aspect::Trace,
        Aspect::ShortestTrace,
    ],
    apply,
};

fn apply(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stop> {
    for id in draft.transition_ids().into_iter().rev() {
        let transition = draft.transition(id);
        meter.spend(transition.size())?;
        if transition.inputs == transition.outputs
            && (!draft.needs.has(Aspect::SafetyGame) || draft.all_environment(&[id]))
        {
            draft.remove_transition(id);
        }
    }
    Ok(())
}
