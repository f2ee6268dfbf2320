//! Removes a transition if another has the same effect and is enabled whenever it is.
//!
//! Every marking keeps its set of successors. In a game the two must have the same owner, so that
//! each player keeps its own successors, and the controller has a move exactly when it had one.

use super::{Aspect, Definition, Draft, Meter, Stop};
use crate::net::{Transition, TransitionId};
use crate::simplify::ranges::inhibiting_weight;

pub const RULE: Definition = Definition { keeps: Aspect::ALL, apply };

/// How many transitions of the same effect one transition is compared with.
const MOST_COMPARISONS: usize = 64;

fn apply(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stop> {
    // The hash only brings candidates together. Within a group its value orders nothing.
    let hasher = ahash::RandomState::new();
    let mut keyed = Vec::new();
    for id in draft.transition_ids() {
        let transition = draft.transition(id);
        meter.spend(transition.size())?;
        let effects = transition.effects().map(|effect| hasher.hash_one(effect));
        keyed.push((effects.fold(0, u64::wrapping_add), transition.size(), id));
    }
    keyed.sort_unstable();
    let mut groups: Vec<Vec<_>> = (keyed.chunk_by(|a, b| a.0 == b.0))
        .filter(|group| group.len() > 1)
        .map(|group| group.iter().map(|entry| entry.2).collect())
        .collect();
    groups.sort_unstable();
    groups.iter().try_for_each(|group| thin_out(draft, group, meter))
}

/// `group` has the transitions with the fewest arcs first.
fn thin_out(draft: &mut Draft, group: &[TransitionId], meter: &mut Meter) -> Result<(), Stop> {
    let is_game = draft.needs.has(Aspect::SafetyGame) || draft.needs.has(Aspect::ReachGame);
    let mut kept = Vec::new();
    for &id in group {
        meter.spend(kept.len() + draft.transition(id).size())?;
        let replaces = |draft: &Draft, a, b| {
            let (a, b) = (draft.transition(a), draft.transition(b));
            (!is_game || a.player == b.player) && guard_is_weaker(a, b) && same_effect(a, b)
        };
        if kept.iter().any(|&other| replaces(draft, other, id)) {
            draft.remove_transition(id);
            continue;
        }
        let replaced: Vec<_> = kept.extract_if(.., |other| replaces(draft, id, *other)).collect();
        replaced.into_iter().for_each(|other| draft.remove_transition(other));
        if kept.len() < MOST_COMPARISONS {
            kept.push(id);
        }
    }
    Ok(())
}

fn guard_is_weaker(a: &Transition, b: &Transition) -> bool {
    a.inputs.iter().all(|arc| arc.weight <= b.takes(arc.place))
        && (a.inhibitors.iter())
            .all(|arc| inhibiting_weight(b, arc.place).is_some_and(|weight| weight <= arc.weight))
}

fn same_effect(a: &Transition, b: &Transition) -> bool {
    a.effects().all(|(place, change)| b.effect_on(place) == change)
        && b.effects().all(|(place, change)| a.effect_on(place) == change)
}
