//! Traps and siphons.
//!
//! A trap is a set of places such that every transition that takes from it also gives to it: once
//! marked, it stays marked. A siphon is a trap of the net run backwards: once empty, it stays so.

use crate::net::{Arc, Net, PlaceId, Transition, TransitionId};

#[derive(Clone, Copy)]
pub enum Direction {
    /// For traps.
    Forward,
    /// For siphons. Taking and giving change places throughout.
    Backward,
}

/// The arcs of a net by place. Every method must be given that same net.
pub struct Traps {
    direction: Direction,
    takers: Vec<Vec<TransitionId>>,
    givers: Vec<Vec<TransitionId>>,
}

impl Direction {
    /// What `transition` takes and what it gives.
    fn arcs(self, transition: &Transition) -> (&[Arc], &[Arc]) {
        match self {
            Self::Forward => (&transition.inputs, &transition.outputs),
            Self::Backward => (&transition.outputs, &transition.inputs),
        }
    }
}

impl Traps {
    pub fn new(net: &Net, direction: Direction) -> Self {
        let mut takers = vec![Vec::new(); net.places().len()];
        let mut givers = takers.clone();
        for id in net.transition_ids() {
            let (taken, given) = direction.arcs(net.transition(id));
            taken.iter().for_each(|arc| takers[arc.place.index()].push(id));
            given.iter().for_each(|arc| givers[arc.place.index()].push(id));
        }
        Self { direction, takers, givers }
    }

    pub fn givers(&self, place: PlaceId) -> &[TransitionId] {
        &self.givers[place.index()]
    }

    /// The largest trap among `places`, in the net of the `active` transitions.
    pub fn largest(
        &self,
        net: &Net,
        mut places: Vec<bool>,
        active: impl Fn(TransitionId) -> bool,
    ) -> Vec<bool> {
        let arcs = |id| self.direction.arcs(net.transition(id));
        let mut given: Vec<_> = (net.transition_ids())
            .map(|id| arcs(id).1.iter().filter(|arc| places[arc.place.index()]).count())
            .collect();
        let mut leaks: Vec<_> = net.transition_ids().filter(|id| given[id.index()] == 0).collect();
        while let Some(leak) = leaks.pop() {
            for arc in arcs(leak).0.iter().filter(|_| active(leak)) {
                if std::mem::take(&mut places[arc.place.index()]) {
                    for &giver in self.givers(arc.place) {
                        given[giver.index()] -= 1;
                        if given[giver.index()] == 0 {
                            leaks.push(giver);
                        }
                    }
                }
            }
        }
        places
    }

    /// A small trap around `seed`, within the trap `within` of the `active` transitions, and the
    /// other transitions that take from it without giving to it.
    pub fn around(
        &self,
        net: &Net,
        seed: PlaceId,
        within: &[bool],
        active: impl Fn(TransitionId) -> bool,
    ) -> (Vec<PlaceId>, Vec<TransitionId>) {
        let given = |id| self.direction.arcs(net.transition(id)).1.iter().map(|arc| arc.place);
        let mut refills = vec![false; net.transitions().len()];
        let (mut places, mut takers) = (Vec::new(), Vec::new());
        let (mut next, mut visited) = (Some(seed), 0);
        while let Some(place) = next.take() {
            places.push(place);
            self.givers(place).iter().for_each(|giver| refills[giver.index()] = true);
            takers.extend(&self.takers[place.index()]);
            while next.is_none()
                && let Some(&taker) = takers.get(visited)
            {
                visited += 1;
                if active(taker) && !refills[taker.index()] {
                    next = given(taker).find(|place| within[place.index()]);
                }
            }
        }
        takers.retain(|taker| !std::mem::replace(&mut refills[taker.index()], true));
        (places, takers)
    }
}
