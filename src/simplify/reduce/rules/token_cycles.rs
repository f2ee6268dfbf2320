//! Merges unobserved places among which single tokens can move freely, in all directions.
//!
//! Markings that differ only in where these tokens lie reach one another unseen, so nothing that
//! ignores stuttering tells them apart. The moves remain as idle transitions: a token in the cycle
//! still prevents a deadlock. A run is not lifted, as that would have to route the tokens.
//!
//! In a safety game the moves must be the environment's, and the controller must not test the
//! places. The environment may pre-empt, so it can put the tokens where it needs them at any time,
//! and where they lie changes neither which moves the controller has nor whether it must make one.

use std::iter::empty;

use super::{Aspect, Definition, Draft, Meter, Stop};
use crate::net::{Arc, PlaceId, Tokens, TransitionId};
use crate::simplify::reduce::draft::{sum_of_arcs, unnamed};
use crate::store::cyclic_components;

pub const RULE: Definition = Definition {
    keeps: &[
        Aspect::Reachability,
        Aspect::Deadlock,
        Aspect::Linear,
        Aspect::Branching,
        Aspect::SafetyGame,
        Aspect::TokenBound,
    ],
    apply,
};

fn apply(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stop> {
    let is_game = draft.needs.has(Aspect::SafetyGame);
    let mut mergeable = vec![false; draft.place_count()];
    for place in draft.place_ids() {
        meter.spend(1 + draft.site(place).takers.len())?;
        mergeable[place.index()] = draft.is_silent(place)
            && !draft.is_counter(place)
            && (!is_game || draft.all_environment(&draft.site(place).takers));
    }
    let moves: Vec<_> = (draft.transition_ids().into_iter())
        .filter_map(|id| as_move(draft, id))
        .filter(|&(from, to)| mergeable[from] && mergeable[to])
        .collect();
    for cycle in cyclic_components(draft.place_count(), &moves) {
        let cycle: Vec<_> = cycle.into_iter().map(PlaceId::new).collect();
        let touching = touching(draft, &cycle);
        meter.spend(touching.iter().map(|&id| draft.transition(id).size()).sum())?;
        merge(draft, &cycle, &touching);
    }
    Ok(())
}

/// The two places, if the transition just moves one token.
fn as_move(draft: &Draft, id: TransitionId) -> Option<(usize, usize)> {
    let transition = draft.transition(id);
    match (&transition.inputs[..], &transition.outputs[..], &transition.inhibitors[..]) {
        ([Arc { place: from, weight: 1 }], [Arc { place: to, weight: 1 }], []) => {
            Some((from.index(), to.index()))
        }
        _ => None,
    }
}

fn touching(draft: &Draft, cycle: &[PlaceId]) -> Vec<TransitionId> {
    let sites = cycle.iter().map(|&place| draft.site(place));
    let mut ids: Vec<_> =
        sites.flat_map(|site| site.takers.iter().chain(&site.givers)).copied().collect();
    ids.sort_unstable();
    ids.dedup();
    ids
}

/// Changes nothing, and returns `None`, if a weight or a token count would overflow.
fn merge(draft: &mut Draft, cycle: &[PlaceId], touching: &[TransitionId]) -> Option<()> {
    let initial = (cycle.iter())
        .try_fold(0, |sum: Tokens, &place| sum.checked_add(draft.site(place).initial))?;
    let redirect = |&arc: &Arc| match cycle.binary_search(&arc.place) {
        Ok(_) => Arc { place: cycle[0], ..arc },
        Err(_) => arc,
    };
    let mut redirected = Vec::new();
    for &id in touching {
        let old = draft.transition(id);
        let [inputs, outputs] = [&old.inputs, &old.outputs]
            .map(|arcs| sum_of_arcs(arcs.iter().map(redirect), empty(), 1));
        redirected.push((id, unnamed(old.player, [inputs?, outputs?, old.inhibitors.clone()])));
    }
    redirected.into_iter().for_each(|(id, transition)| draft.replace(id, transition));
    draft.set_initial(cycle[0], initial);
    cycle[1..].iter().for_each(|&place| draft.remove_place(place));
    Some(())
}
