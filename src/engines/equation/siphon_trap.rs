//! Freedom from deadlock by siphons and traps, after Commoner.
//!
//! In a deadlock, each transition that is disabled only by an empty input has one. So the empty
//! places meet the inputs of all of them, which makes them a siphon, and they hold no trap that was
//! marked at first. This module tries every way of picking such a set. Transitions with a weighted
//! input or an inhibitor arc ask for no empty place, which keeps the method sound on every net.

use super::traps::{Direction, Traps};
use crate::budget::{Meter, Stop};
use crate::net::{Net, PlaceId, Transition};

/// A depth-first search over sets of empty places that can be put aside and taken up again.
pub struct SiphonSearch {
    traps: Traps,
    /// Per place, whether it is taken to be empty or to be marked.
    is_empty: Vec<Option<bool>>,
    decisions: Vec<PlaceId>,
    step_cost: usize,
}

impl SiphonSearch {
    pub fn new(net: &Net) -> Self {
        Self {
            traps: Traps::new(net, Direction::Forward),
            is_empty: vec![None; net.places().len()],
            decisions: Vec::new(),
            step_cost: 2 * net.size(),
        }
    }

    /// True if the net has no deadlock. False says nothing.
    pub fn run(&mut self, net: &Net, meter: &mut Meter) -> Result<bool, Stop> {
        loop {
            meter.spend(self.step_cost)?;
            let pick = if self.empties_marked_trap(net) { Some(None) } else { self.pick(net) };
            match pick {
                None => return Ok(false),
                Some(Some(place)) => {
                    self.is_empty[place.index()] = Some(true);
                    self.decisions.push(place);
                }
                Some(None) if self.backtrack() => {}
                Some(None) => return Ok(true),
            }
        }
    }

    fn empties_marked_trap(&self, net: &Net) -> bool {
        let empty = self.is_empty.iter().map(|&state| state == Some(true)).collect();
        let trap = self.traps.largest(net, empty, |_| true);
        net.places().iter().zip(trap).any(|(place, inside)| inside && place.initial > 0)
    }

    /// If a transition still needs an empty input: one of the one with the least choice, if any.
    fn pick(&self, net: &Net) -> Option<Option<PlaceId>> {
        let state = |place: PlaceId| self.is_empty[place.index()];
        let needs_one = |transition: &&Transition| {
            transition.inhibitors.is_empty()
                && (transition.inputs.iter())
                    .all(|arc| arc.weight == 1 && state(arc.place) != Some(true))
        };
        let choices = net.transitions().iter().filter(needs_one).map(|transition| {
            transition.inputs.iter().map(|arc| arc.place).filter(|&place| state(place).is_none())
        });
        choices.min_by_key(|choice| choice.clone().count()).map(|mut choice| choice.next())
    }

    /// Takes the latest empty place to be marked instead. False if there is none.
    fn backtrack(&mut self) -> bool {
        while let Some(&place) = self.decisions.last() {
            let state = &mut self.is_empty[place.index()];
            if *state == Some(true) {
                *state = Some(false);
                return true;
            }
            *state = None;
            self.decisions.pop();
        }
        false
    }
}
