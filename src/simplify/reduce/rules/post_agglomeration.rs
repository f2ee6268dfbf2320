//! Fires a taker of a place as soon as a giver has marked it, and removes the place.
//!
//! The takers need nothing but this place, and they only add to places where more tokens are
//! unobserved and disable nothing. So a taker can be moved forward in any run, to just after the
//! giver, or added there if the run has none: observations stay the same up to stuttering, and no
//! deadlock has a token waiting. With several takers this makes a choice early, which CTL and games
//! can see. The token bound is kept if every taker gives as many tokens as it takes.
//!
//! In a safety game the one taker must be the environment's, and feed only its transitions. The
//! environment may pre-empt, so it can fire the taker at once; that never costs it a move, and
//! changes neither which moves the controller has nor whether it must make one.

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

/// Where a trace is wanted, the most steps that one step of it may drag along.
const MOST_TRACED_REPEATS: Tokens = 16;

fn apply(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stop> {
    for place in draft.place_ids() {
        meter.spend(1)?;
        if let Some(weight) = taken_weight(draft, place)
            && tokens_fit(draft, place, weight)
        {
            meter.spend(fusing_cost(draft, draft.site(place)))?;
            agglomerate(draft, place, weight);
        }
    }
    Ok(())
}

/// What every taker takes from `place`, if all of them can be fired early.
fn taken_weight(draft: &Draft, place: PlaceId) -> Option<Tokens> {
    let site = draft.site(place);
    let weight = draft.transition(*site.takers.first()?).takes(place);
    let choice_shows = draft.needs.has(Aspect::Branching) || draft.needs.has(Aspect::SafetyGame);
    let fits = draft.is_silent(place)
        && fusing_shrinks(site)
        && (site.takers.len() == 1 || !choice_shows)
        && site.takers.iter().all(|&id| can_fire_early(draft, id, place, weight));
    fits.then_some(weight)
}

fn can_fire_early(draft: &Draft, id: TransitionId, place: PlaceId, weight: Tokens) -> bool {
    let taker = draft.transition(id);
    let mut fed = taker.outputs.iter().map(|arc| arc.place);
    taker.inputs.len() == 1
        && taker.inputs[0].weight == weight
        && taker.inhibitors.is_empty()
        && fed.clone().all(|output| output != place && draft.is_silent(output))
        && (!draft.needs.has(Aspect::TokenBound) || draft.growth(id) == 0)
        && (!draft.needs.has(Aspect::SafetyGame)
            || draft.all_environment(&[id])
                && fed.all(|output| draft.all_environment(&draft.site(output).takers)))
}

/// Whether the takers can clear what the place starts with, and what each giver puts there.
fn tokens_fit(draft: &Draft, place: PlaceId, weight: Tokens) -> bool {
    let site = draft.site(place);
    let (most_at_first, most_later) = match site.takers.len() {
        1 if draft.needs.has(Aspect::Trace) => (MOST_TRACED_REPEATS, MOST_TRACED_REPEATS),
        1 => (Tokens::MAX, Tokens::MAX),
        _ => (0, 1),
    };
    let clears = |tokens: Tokens, most| tokens.is_multiple_of(weight) && tokens / weight <= most;
    clears(site.initial, most_at_first)
        && site.givers.iter().all(|&id| clears(draft.transition(id).gives(place), most_later))
}

/// Changes nothing, and returns `None`, if a weight or a token count would overflow.
fn agglomerate(draft: &mut Draft, place: PlaceId, weight: Tokens) -> Option<()> {
    let site = draft.site(place).clone();
    let mut fused = Vec::new();
    for &first in &site.givers {
        let giver = draft.transition(first);
        for &then in &site.takers {
            let fusion = Fusion { first, then, times: giver.gives(place) / weight };
            fused.push((fuse(giver, place, draft.transition(then), fusion.times)?, fusion));
        }
    }
    fire_initially(draft, site.takers[0], site.initial / weight)?;
    draft.may_hold_more |= site.takers.iter().any(|&id| draft.growth(id) > 0);
    site.givers.iter().chain(&site.takers).for_each(|&id| draft.remove_transition(id));
    draft.remove_place(place);
    fused.into_iter().for_each(|(transition, fusion)| draft.add_fused(transition, fusion));
    Some(())
}

fn fuse(giver: &Transition, via: PlaceId, taker: &Transition, times: Tokens) -> Option<Transition> {
    let own = giver.outputs.iter().copied().filter(|arc| arc.place != via);
    let outputs = sum_of_arcs(own, taker.outputs.iter().copied(), times)?;
    Some(unnamed(giver.player, [giver.inputs.clone(), outputs, giver.inhibitors.clone()]))
}

fn fire_initially(draft: &mut Draft, taker: TransitionId, times: Tokens) -> Option<()> {
    if times > 0 {
        let mut marked = Vec::new();
        for arc in &draft.transition(taker).outputs {
            let added = arc.weight.checked_mul(times)?;
            marked.push((arc.place, draft.site(arc.place).initial.checked_add(added)?));
        }
        marked.into_iter().for_each(|(place, tokens)| draft.set_initial(place, tokens));
        draft.way_back.open_with(taker, times);
    }
    Some(())
}
