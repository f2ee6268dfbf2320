//! Assembles a [`Net`] and establishes its invariant.

use super::{Arc, Net, Place, PlaceId, Player, Position, Tokens, Transition, TransitionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArcKind {
    Input,
    Output,
    Inhibitor,
}

/// Repeated arcs whose weights add up to more than [`Tokens`] holds.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the arcs between '{place}' and '{transition}' weigh more than {} together", Tokens::MAX)]
pub struct WeightOverflow {
    pub place: String,
    pub transition: String,
}

/// Takes nodes and arcs in any order. Names are not checked for being distinct.
#[derive(Debug, Default)]
pub struct NetBuilder {
    places: Vec<Place>,
    transitions: Vec<Transition>,
    counters: usize,
}

impl NetBuilder {
    pub fn place(
        &mut self,
        name: impl Into<String>,
        initial: Tokens,
        position: Option<Position>,
    ) -> PlaceId {
        debug_assert_eq!(self.counters, 0);
        let name = name.into();
        self.places.push(Place { name, initial, position });
        PlaceId::new(self.places.len() - 1)
    }

    /// Adds a place that only repeats the tokens of others, and so is no part of a marking's
    /// [total](Net::total). No ordinary place may follow it.
    pub fn counter(&mut self, name: &str, initial: Tokens, position: Option<Position>) -> PlaceId {
        self.counters += 1;
        self.places.push(Place { name: name.to_owned(), initial, position });
        PlaceId::new(self.places.len() - 1)
    }

    pub fn transition(
        &mut self,
        name: impl Into<String>,
        player: Player,
        position: Option<Position>,
    ) -> TransitionId {
        self.transitions.push(Transition {
            name: name.into(),
            player,
            inputs: Vec::new(),
            outputs: Vec::new(),
            inhibitors: Vec::new(),
            position,
        });
        TransitionId::new(self.transitions.len() - 1)
    }

    /// Repeated input or output arcs add up. Of repeated inhibitor arcs the lightest counts.
    pub fn arc(&mut self, kind: ArcKind, place: PlaceId, transition: TransitionId, weight: Tokens) {
        debug_assert!(place.index() < self.places.len());
        let transition = &mut self.transitions[transition.index()];
        let arcs = match kind {
            ArcKind::Input | ArcKind::Output if weight == 0 => return,
            ArcKind::Input => &mut transition.inputs,
            ArcKind::Output => &mut transition.outputs,
            ArcKind::Inhibitor => &mut transition.inhibitors,
        };
        arcs.push(Arc { place, weight });
    }

    pub fn build(mut self) -> Result<Net, WeightOverflow> {
        for transition in &mut self.transitions {
            transition.inhibitors.sort_unstable();
            transition.inhibitors.dedup_by_key(|arc| arc.place);
            if let Err(place) = add_up(&mut transition.inputs).and(add_up(&mut transition.outputs))
            {
                return Err(WeightOverflow {
                    place: self.places[place.index()].name.clone(),
                    transition: transition.name.clone(),
                });
            }
        }
        Ok(Net {
            places: self.places.into(),
            transitions: self.transitions.into(),
            counters: self.counters,
        })
    }
}

/// Sorts `arcs` and merges those of one place. The error is a place whose weight overflows.
fn add_up(arcs: &mut Vec<Arc>) -> Result<(), PlaceId> {
    let mut result = Ok(());
    arcs.sort_unstable();
    arcs.dedup_by(|arc, kept| {
        if arc.place == kept.place {
            match kept.weight.checked_add(arc.weight) {
                Some(sum) => kept.weight = sum,
                None => result = Err(arc.place),
            }
        }
        arc.place == kept.place
    });
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_arcs(arcs: &[(ArcKind, Tokens)]) -> Result<Net, WeightOverflow> {
        let mut builder = NetBuilder::default();
        let place = builder.place("p", 0, None);
        let transition = builder.transition("t", Player::Controller, None);
        for &(kind, weight) in arcs {
            builder.arc(kind, place, transition, weight);
        }
        builder.build()
    }

    #[test]
    fn repeated_arcs_add_up_and_the_lightest_inhibitor_counts() {
        use ArcKind::{Inhibitor, Input};
        let net = with_arcs(&[(Input, 1), (Inhibitor, 7), (Input, 2), (Inhibitor, 5)]).unwrap();
        let enabled_at: Vec<_> =
            (0..9).filter(|&n| net.transitions()[0].is_enabled(&[n])).collect();
        assert_eq!(enabled_at, [3, 4]);
    }

    #[test]
    fn weights_and_token_counts_do_not_wrap() {
        assert!(with_arcs(&[(ArcKind::Output, Tokens::MAX), (ArcKind::Output, 1)]).is_err());
        let net = with_arcs(&[(ArcKind::Output, Tokens::MAX)]).unwrap();
        assert!(net.transitions()[0].fire(&mut [1]).is_err());
    }
}
