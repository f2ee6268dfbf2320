//! Removes what can neither change an observed place nor help to enable something that does.
//!
//! A transition is relevant if it changes an observed place, adds to an input of a relevant one, or
//! takes from a place that inhibits a relevant one. Leaving the others out of a run leaves a run,
//! no longer, with the same observations. Only places that are observed or tested remain.
//!
//! In a safety game every move of the controller is relevant, because it may be forced to make it
//! or use it to wait, and the places that those moves test count as observed. The controller then
//! has the same choices with and without the removed moves, and the environment, which may always
//! pre-empt and never gains by waiting, loses only moves that cannot help it.

use super::{Aspect, Definition, Draft, Meter, Stop};
use crate::net::{PlaceId, Player, TransitionId};

pub const RULE: Definition = Definition {
    keeps: &[Aspect::Reachability, Aspect::SafetyGame, Aspect::Trace, Aspect::ShortestTrace],
    apply,
};

/// A direction in which a place may change.
#[derive(Clone, Copy)]
enum Change {
    Up,
    Down,
}

struct Cone<'a> {
    draft: &'a Draft<'a>,
    /// Per place and direction, whether such a change matters.
    changes: Vec<[bool; 2]>,
    relevant: Vec<bool>,
    pending: Vec<TransitionId>,
}

impl Cone<'_> {
    fn add_transition(&mut self, id: TransitionId) {
        if !std::mem::replace(&mut self.relevant[id.index()], true) {
            self.pending.push(id);
        }
    }

    fn add_change(&mut self, place: PlaceId, change: Change) {
        if std::mem::replace(&mut self.changes[place.index()][change as usize], true) {
            return;
        }
        let draft = self.draft;
        let (neighbours, sign) = match change {
            Change::Up => (&draft.site(place).givers, 1),
            Change::Down => (&draft.site(place).takers, -1),
        };
        for &id in neighbours {
            if draft.transition(id).effect_on(place).signum() == sign {
                self.add_transition(id);
            }
        }
    }

    fn observe(&mut self, place: PlaceId) {
        self.add_change(place, Change::Up);
        self.add_change(place, Change::Down);
    }

    fn add_controller(&mut self) {
        let draft = self.draft;
        for id in draft.transition_ids() {
            let transition = draft.transition(id);
            if transition.player == Player::Controller {
                self.add_transition(id);
                let tested = transition.inputs.iter().chain(&transition.inhibitors);
                tested.for_each(|arc| self.observe(arc.place));
            }
        }
    }
}

fn apply(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stop> {
    let mut cone = Cone {
        draft,
        changes: vec![[false; 2]; draft.place_count()],
        relevant: vec![false; draft.transition_count()],
        pending: Vec::new(),
    };
    let places = draft.place_ids();
    places.iter().filter(|&&p| draft.needs.observes(p)).for_each(|&place| cone.observe(place));
    if draft.needs.has(Aspect::SafetyGame) {
        cone.add_controller();
    }
    while let Some(id) = cone.pending.pop() {
        let transition = draft.transition(id);
        meter.spend(transition.size())?;
        transition.inputs.iter().for_each(|arc| cone.add_change(arc.place, Change::Up));
        transition.inhibitors.iter().for_each(|arc| cone.add_change(arc.place, Change::Down));
    }
    let Cone { changes, relevant, .. } = cone;
    // From the back, where removal from the sorted lists is cheap.
    for id in draft.transition_ids().into_iter().rev().filter(|id| !relevant[id.index()]) {
        meter.spend(draft.transition(id).size())?;
        let stays = |place: PlaceId| changes[place.index()] != [false; 2];
        let drains = draft.transition(id).effects().any(|(place, by)| by < 0 && stays(place));
        draft.may_hold_more |= drains;
        draft.remove_transition(id);
    }
    for place in places.into_iter().rev().filter(|place| changes[place.index()] == [false; 2]) {
        draft.remove_place(place);
    }
    Ok(())
}
