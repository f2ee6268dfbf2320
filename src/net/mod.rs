//! Place/transition nets with weights, inhibitor arcs and two players.
//!
//! Invariant: every arc list of a [`Net`] is sorted by place, names each place at most once and
//! only places of that net, and no input or output arc has weight 0. [`NetBuilder`] is the only
//! way to make a net, and establishes it.

mod builder;
mod total;
mod trace;

pub use builder::{ArcKind, NetBuilder};
pub use trace::Trace;

/// The number of tokens in one place, or the weight of an arc.
pub type Tokens = u32;

/// Declares a 32-bit index type.
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) u32);

        impl $name {
            #[inline]
            pub(crate) fn new(index: usize) -> Self {
                debug_assert!(u32::try_from(index).is_ok());
                Self(index as u32)
            }

            #[inline]
            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use index_type;

index_type! {
    /// A place, by its position in the net.
    PlaceId
}
index_type! {
    /// A transition, by its position in the net.
    TransitionId
}

/// Who owns a transition. Only games tell the two apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Player {
    Controller,
    Environment,
}

impl Player {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Controller => "controller",
            Self::Environment => "environment",
        }
    }

    pub fn opponent(self) -> Self {
        match self {
            Self::Controller => Self::Environment,
            Self::Environment => Self::Controller,
        }
    }
}

/// Where an editor draws a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub name: String,
    pub initial: Tokens,
    pub position: Option<Position>,
}

/// An arc as its transition sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Arc {
    pub place: PlaceId,
    pub weight: Tokens,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    pub name: String,
    pub player: Player,
    pub inputs: Vec<Arc>,
    pub outputs: Vec<Arc>,
    /// The transition is disabled while one of these places holds `weight` tokens or more.
    pub inhibitors: Vec<Arc>,
    pub position: Option<Position>,
}

/// A token count, an arc weight or the value of an expression does not fit its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a number is too large to be represented")]
pub struct Overflow;

fn weight_in(arcs: &[Arc], place: PlaceId) -> Option<Tokens> {
    let found = arcs.binary_search_by_key(&place, |arc| arc.place);
    found.ok().map(|at| arcs[at].weight)
}

impl Transition {
    /// The weight of the arc from `place`, or 0.
    pub fn takes(&self, place: PlaceId) -> Tokens {
        weight_in(&self.inputs, place).unwrap_or(0)
    }

    /// The weight of the arc to `place`, or 0.
    pub fn gives(&self, place: PlaceId) -> Tokens {
        weight_in(&self.outputs, place).unwrap_or(0)
    }

    /// By how much firing changes `place`.
    pub fn effect_on(&self, place: PlaceId) -> i64 {
        i64::from(self.gives(place)) - i64::from(self.takes(place))
    }

    /// Each place that firing changes, once, with the change.
    pub fn effects(&self) -> impl Iterator<Item = (PlaceId, i64)> + '_ {
        let only_output = self.outputs.iter().filter(|arc| self.takes(arc.place) == 0);
        (self.inputs.iter().chain(only_output))
            .map(|arc| (arc.place, self.effect_on(arc.place)))
            .filter(|&(_, change)| change != 0)
    }

    /// One for the transition, and one for each of its arcs.
    pub fn size(&self) -> usize {
        1 + self.inputs.len() + self.outputs.len() + self.inhibitors.len()
    }

    pub fn arcs(&self) -> impl Iterator<Item = (ArcKind, &Arc)> {
        let kinds = [ArcKind::Input, ArcKind::Output, ArcKind::Inhibitor];
        let lists = [&self.inputs, &self.outputs, &self.inhibitors];
        kinds
            .into_iter()
            .zip(lists)
            .flat_map(|(kind, arcs)| arcs.iter().map(move |arc| (kind, arc)))
    }

    pub fn is_enabled(&self, marking: &[Tokens]) -> bool {
        let covers = |arc: &Arc| marking[arc.place.index()] >= arc.weight;
        self.inputs.iter().all(covers) && !self.inhibitors.iter().any(covers)
    }

    /// Fires the transition, which must be enabled. After an error `marking` is meaningless.
    pub fn fire(&self, marking: &mut [Tokens]) -> Result<(), Overflow> {
        for arc in &self.inputs {
            marking[arc.place.index()] -= arc.weight;
        }
        for arc in &self.outputs {
            let tokens = &mut marking[arc.place.index()];
            *tokens = tokens.checked_add(arc.weight).ok_or(Overflow)?;
        }
        Ok(())
    }
}

/// A P/T net. Places and transitions keep the order of the file. Clones share them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Net {
    places: std::sync::Arc<[Place]>,
    transitions: std::sync::Arc<[Transition]>,
    /// How many of the last places are [counters](NetBuilder::counter).
    counters: usize,
}

impl Net {
    pub fn places(&self) -> &[Place] {
        &self.places
    }

    pub fn transitions(&self) -> &[Transition] {
        &self.transitions
    }

    pub fn place(&self, id: PlaceId) -> &Place {
        &self.places[id.index()]
    }

    pub fn transition(&self, id: TransitionId) -> &Transition {
        &self.transitions[id.index()]
    }

    pub fn place_ids(&self) -> impl Iterator<Item = PlaceId> + Clone + use<> {
        (0..self.places.len()).map(PlaceId::new)
    }

    pub fn transition_ids(&self) -> impl Iterator<Item = TransitionId> + Clone + use<> {
        (0..self.transitions.len()).map(TransitionId::new)
    }

    pub fn initial_marking(&self) -> Vec<Tokens> {
        self.places.iter().map(|place| place.initial).collect()
    }

    /// The transitions that `marking` enables, by testing every one.
    pub fn enabled<'a>(&'a self, marking: &'a [Tokens]) -> impl Iterator<Item = TransitionId> + 'a {
        (self.transition_ids()).filter(|&id| self.transition(id).is_enabled(marking))
    }

    /// The number of places, transitions and arcs: the cost of one pass over the net.
    pub fn size(&self) -> usize {
        self.places.len() + self.transitions.iter().map(Transition::size).sum::<usize>()
    }

    pub fn has_environment(&self) -> bool {
        (self.transitions.iter()).any(|transition| transition.player == Player::Environment)
    }
}

/// The number of tokens in all places together.
pub fn token_total(marking: &[Tokens]) -> u64 {
    marking.iter().map(|&tokens| u64::from(tokens)).sum()
}
