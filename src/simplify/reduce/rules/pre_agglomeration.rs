//! Delays the givers of an empty place until a taker needs the token, and removes the place.
//!
//! A giver marks nothing but this place, and takes only from places where more tokens are
//! unobserved and disable nothing. So it can be moved back in any run, to just before the taker of
//! its token, or left out if there is none. That keeps reachability.
//!
//! A giver that competes for tokens, or needs none, can also cause a deadlock or prevent one. Where
//! that matters it must have inputs, and have them to itself. It then stays enabled until it fires,
//! and can fire only finitely often in a row, so it is invisible to next-free CTL and LTL as well.
//! The token bound is kept if every giver gives as many tokens as it takes.
//!
//! In a safety game givers and takers must be the environment's, and the controller must not test
//! the givers' inputs. The environment may pre-empt, so it can fire the two in a row; and delaying
//! the giver changes neither which moves the controller has nor whether it must make one.

use super::{Aspect, Definition, Draft, Meter, Stop, fusing_cost, fusing_shrinks};
use crate::net::{PlaceId, Tokens, Transition, TransitionId};
use crate::simplify::reduce::draft::{sum_of_arcs, unnamed};
use crate::simplify::reduce::way_back::Fusion;

pub const RULE: Definition = Definition {
    keeps: &[
        Aspect::Reachability,
        Aspect::Deadlock,
        Aspect::Linear,
        Aspect::Branching,
        Aspect::SafetyGame,
        Aspect::TokenBound,
        Aspect::Trace,
        Aspect::Lasso,
    ],
    apply,
};

fn apply(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stop> {
    for place in draft.place_ids() {
        meter.spend(1)?;
        if applies(draft, place) {
            meter.spend(fusing_cost(draft, draft.site(place)))?;
            agglomerate(draft, place);
        }
    }
    Ok(())
}

fn applies(draft: &Draft, place: PlaceId) -> bool {
    let site = draft.site(place);
    let Some(&giver) = site.givers.first() else { return false };
    let weight = draft.transition(giver).gives(place);
    site.initial == 0
        && draft.is_silent(place)
        && fusing_shrinks(site)
        && site.givers.iter().all(|&id| can_wait(draft, id, place, weight))
        && site.takers.iter().all(|&id| draft.transition(id).takes(place) == weight)
        && (!draft.needs.has(Aspect::SafetyGame) || draft.all_environment(&site.takers))
}

fn can_wait(draft: &Draft, id: TransitionId, place: PlaceId, weight: Tokens) -> bool {
    let giver = draft.transition(id);
    let rivals = || giver.inputs.iter().map(|arc| &draft.site(arc.place).takers);
    giver.outputs.len() == 1
        && giver.outputs[0].weight == weight
        && giver.inhibitors.is_empty()
        && giver.inputs.iter().all(|arc| arc.place != place && draft.is_silent(arc.place))
        && (!draft.needs.maximal_runs()
            || !giver.inputs.is_empty() && rivals().all(|takers| takers.len() == 1))
        && (!draft.needs.has(Aspect::TokenBound) || draft.growth(id) == 0)
        && (!draft.needs.has(Aspect::SafetyGame)
            || draft.all_environment(&[id]) && rivals().all(|takers| draft.all_environment(takers)))
}

/// Changes nothing, and returns `None`, if a weight would overflow.
fn agglomerate(draft: &mut Draft, place: PlaceId) -> Option<()> {
    let site = draft.site(place).clone();
    let mut fused = Vec::new();
    for &first in &site.givers {
        for &then in &site.takers {
            let transition = fuse(draft.transition(first), place, draft.transition(then))?;
            fused.push((transition, Fusion { first, then, times: 1 }));
        }
    }
    draft.may_hold_more |= site.givers.iter().any(|&id| draft.growth(id) < 0);
    site.givers.iter().chain(&site.takers).for_each(|&id| draft.remove_transition(id));
    draft.remove_place(place);
    fused.into_iter().for_each(|(transition, fusion)| draft.add_fused(transition, fusion));
    if draft.needs.maximal_runs() {
        draft.way_back.close_deadlocks();
    }
    Some(())
}

fn fuse(giver: &Transition, via: PlaceId, taker: &Transition) -> Option<Transition> {
    let own = taker.inputs.iter().copied().filter(|arc| arc.place != via);
    let inputs = sum_of_arcs(own, giver.inputs.iter().copied(), 1)?;
    Some(unnamed(taker.player, [inputs, taker.outputs.clone(), taker.inhibitors.clone()]))
}
