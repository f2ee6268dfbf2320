//! Gives places that share one token a single level.
//!
//! The local states of a process are such a group. In the encoded net it is one place, whose count
//! is the code of the member that holds the token, or 0 once the token is gone. Transitions keep
//! their numbers, and the two nets have the same runs.

use crate::budget::{Pacer, Stop};
use crate::net::{Arc, ArcKind, Net, NetBuilder, Place, PlaceId, Tokens, Transition, TransitionId};
use crate::store::Lists;
use crate::tunables::Tunables;

/// Where the encoded net keeps a place.
#[derive(Clone, Copy)]
pub struct Location {
    pub place: PlaceId,
    /// For a member of a group, the count that means that it holds the token.
    pub code: Option<Tokens>,
}

impl Location {
    /// The tokens of the place if its location has `count`.
    pub fn tokens(self, count: Tokens) -> Tokens {
        self.code.map_or(count, |code| (code == count).into())
    }
}

/// What the count of one encoded place adds to a weighted sum.
#[derive(Clone, Default, PartialEq)]
pub struct Weight {
    factor: i128,
    by_code: Vec<i128>,
}

impl Weight {
    pub fn add(&mut self, location: Location, factor: i128) {
        let Some(code) = location.code else { return self.factor += factor };
        self.by_code.resize(self.by_code.len().max(code as usize + 1), 0);
        self.by_code[code as usize] += factor;
    }

    #[inline]
    pub fn of(&self, count: Tokens) -> i128 {
        self.by_code.get(count as usize).copied().unwrap_or(self.factor * i128::from(count))
    }
}

#[derive(Clone)]
pub struct Encoding {
    pub net: Net,
    /// By place of the given net.
    pub locations: Vec<Location>,
}

impl Encoding {
    /// `groups` must be some of those that [`groups`] finds.
    pub fn new(given: &Net, groups: &[Vec<PlaceId>]) -> Self {
        let mut memberships = vec![None; given.places().len()];
        for (group, members) in groups.iter().enumerate() {
            (1..).zip(members).for_each(|(code, p)| memberships[p.index()] = Some((group, code)));
        }
        let (mut builder, mut shared) = (NetBuilder::default(), vec![None; groups.len()]);
        let location = |(place, membership): (&Place, Option<(usize, Tokens)>)| {
            let mut add = |initial| builder.place(place.name.clone(), initial, None);
            match membership {
                // The first member has the token.
                Some((group, code)) => Location {
                    place: *shared[group].get_or_insert_with(|| add(1)),
                    code: Some(code),
                },
                None => Location { place: add(place.initial), code: None },
            }
        };
        let locations: Vec<_> = given.places().iter().zip(memberships).map(location).collect();
        for Transition { name, player, inputs, outputs, inhibitors, .. } in given.transitions() {
            let id = builder.transition(name.clone(), *player, None);
            let kinds = [
                (ArcKind::Input, inputs),
                (ArcKind::Output, outputs),
                (ArcKind::Inhibitor, inhibitors),
            ];
            for (kind, arcs) in kinds {
                for arc in arcs {
                    let Location { place, code } = locations[arc.place.index()];
                    builder.arc(kind, place, id, code.unwrap_or(arc.weight));
                    if let (ArcKind::Input, Some(code)) = (kind, code) {
                        builder.arc(ArcKind::Inhibitor, place, id, code + 1);
                    }
                }
            }
        }
        Self { net: builder.build().expect("no arc is given twice"), locations }
    }

    /// No count of the encoded net is above this while the given net has at most `tokens`.
    pub fn ceiling(&self, tokens: Tokens) -> Tokens {
        self.locations.iter().filter_map(|location| location.code).fold(tokens, Tokens::max)
    }
}

/// Disjoint groups of places that never hold more than one token together. It lies in the first
/// member at the start, every transition that touches a group takes one token from it and gives it
/// at most one, and no member inhibits.
pub fn groups(
    net: &Net,
    tunables: &Tunables,
    pacer: &mut Pacer,
) -> Result<Vec<Vec<PlaceId>>, Stop> {
    let mut finder = Finder::new(net);
    let mut seeds: Vec<_> =
        net.place_ids().filter(|&place| net.place(place).initial == 1).collect();
    // Places with few arcs belong to one process, and those with many are shared.
    seeds.sort_by_key(|&place| finder.degree(place));
    let mut groups = Vec::new();
    for seed in seeds {
        let mut members = Vec::new();
        let is_group = finder.grow(seed, &mut members)
            && (2..=tunables.diagram_max_group).contains(&members.len());
        members.iter().for_each(|&place| finder.mark(place, false));
        members.iter().for_each(|&place| finder.is_free[place.index()] = !is_group);
        pacer.advance(members.iter().map(|&place| finder.degree(place)).sum())?;
        groups.extend(is_group.then_some(members));
    }
    Ok(groups)
}

/// Each pair of lists is for input arcs, and for output arcs.
struct Finder<'a> {
    net: &'a Net,
    /// By place.
    transitions: [Lists<TransitionId>; 2],
    /// By place, whether it is in no group, and has no arc that rules one out.
    is_free: Vec<bool>,
    /// By transition, whether it has an arc with the growing group.
    touches: [Vec<bool>; 2],
}

fn arcs(transition: &Transition, side: usize) -> &[Arc] {
    [&transition.inputs, &transition.outputs][side]
}

impl<'a> Finder<'a> {
    fn new(net: &'a Net) -> Self {
        let mut is_free = vec![true; net.places().len()];
        for transition in net.transitions() {
            let heavy =
                transition.inputs.iter().chain(&transition.outputs).filter(|a| a.weight > 1);
            heavy.chain(&transition.inhibitors).for_each(|arc| is_free[arc.place.index()] = false);
        }
        let transitions = [0, 1].map(|side| {
            let of =
                |t| arcs(net.transition(t), side).iter().map(move |arc| (arc.place.index(), t));
            Lists::grouped(net.places().len(), net.transition_ids().flat_map(of).collect())
        });
        let touches = [0, 1].map(|_| vec![false; net.transitions().len()]);
        Self { net, transitions, is_free, touches }
    }

    fn degree(&self, place: PlaceId) -> usize {
        self.transitions.iter().map(|lists| lists[place.index()].len()).sum()
    }

    fn mark(&mut self, place: PlaceId, is_member: bool) {
        for (lists, touches) in self.transitions.iter().zip(&mut self.touches) {
            lists[place.index()].iter().for_each(|t| touches[t.index()] = is_member);
        }
    }

    /// Whether no transition would take two tokens from the group, or give it two.
    fn fits(&self, place: PlaceId) -> bool {
        let mut sides = self.transitions.iter().zip(&self.touches);
        self.is_free[place.index()]
            && sides
                .all(|(lists, touches)| lists[place.index()].iter().all(|t| !touches[t.index()]))
    }

    /// Follows the token of `seed`, and tells whether no other can get into the `members`.
    fn grow(&mut self, seed: PlaceId, members: &mut Vec<PlaceId>) -> bool {
        if !self.fits(seed) {
            return false;
        }
        self.join(seed, members);
        let mut done = 0;
        while let Some(&member) = members.get(done) {
            done += 1;
            for (side, other) in [(0, 1), (1, 0)] {
                for at in self.transitions[side].range(member.index()) {
                    let transition = self.transitions[side].items()[at];
                    if self.touches[other][transition.index()] {
                        continue;
                    }
                    let places =
                        arcs(self.net.transition(transition), other).iter().map(|a| a.place);
                    let fitting =
                        places.filter(|&p| self.net.place(p).initial == 0 && self.fits(p));
                    // A place that no transition reads is more likely a flag than a state.
                    let is_sink = |place: PlaceId| self.transitions[0][place.index()].is_empty();
                    match fitting.min_by_key(|&place| (is_sink(place), self.degree(place))) {
                        Some(place) => self.join(place, members),
                        None if other == 0 => return false,
                        None => {}
                    }
                }
            }
        }
        true
    }

    fn join(&mut self, place: PlaceId, members: &mut Vec<PlaceId>) {
        self.mark(place, true);
        self.is_free[place.index()] = false;
        members.push(place);
    }
}
