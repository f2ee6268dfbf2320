//! The variables of the diagrams: one for each group of places that share a token, and one for
//! each other place.

use crate::budget::{Pacer, Stop};
use crate::diagram::intervals::Interval;
use crate::diagram::{Encoding, Location};
use crate::net::{Net, PlaceId, Transition, TransitionId};
use crate::store::Lists;

/// A variable is a place of the encoded net.
pub type Variable = PlaceId;

/// What a transition asks of one variable, and does to it.
#[derive(Clone, Copy)]
pub struct Access {
    pub variable: Variable,
    pub guard: Interval,
    pub change: i64,
}

pub struct Variables {
    pub encoding: Encoding,
    /// See [`Net::counted_places`].
    pub counted_places: usize,
    /// By variable, its places. A group's value is the position of its token, counted from 1.
    places: Lists<PlaceId>,
    /// By transition, sorted by variable.
    accesses: Lists<Access>,
    /// By variable, whether a transition can make it 0.
    may_be_emptied: Vec<bool>,
}

impl Variables {
    /// Each of `groups` has at least two places.
    pub fn new(net: &Net, groups: &[Vec<PlaceId>], pacer: &mut Pacer) -> Result<Self, Stop> {
        let encoding = Encoding::new(net, groups);
        let mut members: Vec<_> = encoding.locations.iter().zip(net.place_ids()).collect();
        members.sort_by_key(|(location, _)| location.code);
        let members = members.into_iter().map(|(location, place)| (location.place.index(), place));
        let places = Lists::grouped(encoding.net.places().len(), members.collect());
        let accesses: Lists<_> = encoding.net.transitions().iter().map(accesses).collect();
        pacer.advance(8 * (net.places().len() + accesses.items().len()))?;
        let mut may_be_emptied = vec![false; encoding.net.places().len()];
        for Access { variable, guard, change } in accesses.items() {
            may_be_emptied[variable.index()] |= guard.least + change == 0;
        }
        Ok(Self {
            encoding,
            counted_places: net.counted_places(),
            places,
            accesses,
            may_be_emptied,
        })
    }

    pub fn all(&self) -> impl Iterator<Item = Variable> + Clone + use<> {
        self.encoding.net.place_ids()
    }

    pub fn count(&self) -> usize {
        self.encoding.net.places().len()
    }

    pub fn of(&self, place: PlaceId) -> Location {
        self.encoding.locations[place.index()]
    }

    pub fn places(&self, variable: Variable) -> &[PlaceId] {
        &self.places[variable.index()]
    }

    pub fn is_group(&self, variable: Variable) -> bool {
        self.places(variable).len() > 1
    }

    /// Whether `variable` is a group that never loses its token.
    pub fn keeps_token(&self, variable: Variable) -> bool {
        self.is_group(variable) && !self.may_be_emptied[variable.index()]
    }

    /// The places of `variable`, without the last if the others determine it.
    pub fn independent_places(&self, variable: Variable) -> &[PlaceId] {
        let places = self.places(variable);
        &places[..places.len() - usize::from(self.keeps_token(variable))]
    }

    /// The values that its kind allows `variable`.
    pub fn range(&self, variable: Variable) -> Interval {
        match self.places(variable).len() {
            1 => Interval::ALL,
            members => Interval { least: self.keeps_token(variable).into(), most: members as i64 },
        }
    }

    pub fn initial(&self, variable: Variable) -> i64 {
        self.encoding.net.place(variable).initial.into()
    }

    pub fn accesses(&self, transition: TransitionId) -> &[Access] {
        &self.accesses[transition.index()]
    }

    pub fn all_accesses(&self) -> &[Access] {
        self.accesses.items()
    }

    /// The most tokens that count in the places of `variable`, if it has one of `values`.
    pub fn most_tokens(&self, variable: Variable, values: Interval) -> u64 {
        let counts = |place: &PlaceId| place.index() < self.counted_places;
        match self.places(variable) {
            [place] if !counts(place) => 0,
            [_] if values.is_bounded() => values.most as u64,
            [_] => u64::MAX,
            members => {
                let mut codes = values.least.max(1)..=values.most.min(members.len() as i64);
                codes.any(|code| counts(&members[code as usize - 1])).into()
            }
        }
    }
}

fn accesses(transition: &Transition) -> Vec<Access> {
    let arcs = transition.inputs.iter().chain(&transition.outputs).chain(&transition.inhibitors);
    let mut variables: Vec<_> = arcs.map(|arc| arc.place).collect();
    variables.sort_unstable();
    variables.dedup();
    let access = |variable| {
        let inhibitor = transition.inhibitors.binary_search_by_key(&variable, |arc| arc.place);
        let below = |at: usize| i64::from(transition.inhibitors[at].weight) - 1;
        let most = inhibitor.map_or(Interval::UNBOUNDED, below);
        let guard = Interval { least: transition.takes(variable).into(), most };
        Access { variable, guard, change: transition.effect_on(variable) }
    };
    variables.into_iter().map(access).collect()
}
