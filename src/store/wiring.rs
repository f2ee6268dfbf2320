//! A net as guards: which token thresholds each transition depends on.

use super::{Bits, Lists};
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId, index_type};

index_type! {
    /// A guard "this place holds at least so many tokens", or its negation. Guard `g` has the
    /// literals `2g` and `2g + 1`. An input arc needs the first, an inhibitor arc the second.
    Literal
}

impl Literal {
    #[inline]
    pub fn of(guard: usize, holds: bool) -> Self {
        Self::new(guard * 2 + usize::from(!holds))
    }

    #[inline]
    pub fn guard(self) -> usize {
        self.index() / 2
    }

    #[inline]
    pub fn is_inhibitor(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub struct Wiring {
    /// By place, ascending. A guard is a position in the items of these lists.
    pub(super) thresholds: Lists<Tokens>,
    places: Vec<PlaceId>,
    needs: Lists<Literal>,
    users: Lists<TransitionId>,
    environment: Bits,
    transitions: usize,
    /// See [`Net::counted_places`].
    pub(super) counted_places: usize,
}

impl Wiring {
    pub fn new(net: &Net) -> Self {
        let arcs = net.transitions().iter().flat_map(|t| t.inputs.iter().chain(&t.inhibitors));
        let mut guards: Vec<_> = arcs.copied().collect();
        guards.sort_unstable();
        guards.dedup();
        let literal = |arc, holds| Literal::of(guards.partition_point(|guard| guard < arc), holds);
        let needs: Lists<_> = (net.transitions().iter())
            .map(|t| {
                let inhibitors = t.inhibitors.iter().map(|arc| literal(arc, false));
                t.inputs.iter().map(|arc| literal(arc, true)).chain(inhibitors)
            })
            .collect();
        let uses =
            net.transition_ids().flat_map(|t| needs[t.index()].iter().map(move |l| (l.index(), t)));
        let thresholds = guards.iter().map(|guard| (guard.place.index(), guard.weight));
        let environment =
            net.transition_ids().filter(|&t| net.transition(t).player == Player::Environment);
        Self {
            thresholds: Lists::grouped(net.places().len(), thresholds.collect()),
            places: guards.iter().map(|guard| guard.place).collect(),
            users: Lists::grouped(guards.len() * 2, uses.collect()),
            needs,
            environment: Bits::of(net.transitions().len(), environment.map(TransitionId::index)),
            transitions: net.transitions().len(),
            counted_places: net.counted_places(),
        }
    }

    pub fn transition_count(&self) -> usize {
        self.transitions
    }

    pub fn guard_count(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn place(&self, literal: Literal) -> PlaceId {
        self.places[literal.guard()]
    }

    /// A transition is enabled exactly when all of these hold.
    #[inline]
    pub fn needs(&self, transition: TransitionId) -> &[Literal] {
        &self.needs[transition.index()]
    }

    /// The transitions that need `literal`, ascending.
    #[inline]
    pub fn users(&self, literal: Literal) -> &[TransitionId] {
        &self.users[literal.index()]
    }

    #[inline]
    pub fn environment(&self) -> &Bits {
        &self.environment
    }
}
