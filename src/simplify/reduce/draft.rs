//! A net that rules can edit.
//!
//! Invariant: a place's three lists name, in order, exactly the present transitions that have such
//! an arc with it. Ids never change: a removed node leaves a gap, and a fused transition gets the
//! next free id. Every edit leaves a whole net, so reduction may stop between any two.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::way_back::{Fusion, WayBack};
use super::{Needs, Reduction};
use crate::net::{
    Arc, ArcKind, Net, NetBuilder, PlaceId, Player, Tokens, Transition, TransitionId,
};
use crate::simplify::ranges::Ranges;

type Neighbours = SmallVec<[TransitionId; 4]>;

/// A place with its neighbours.
#[derive(Clone, Default)]
pub struct Site {
    pub initial: Tokens,
    pub takers: Neighbours,
    pub givers: Neighbours,
    pub inhibited: Neighbours,
    removed: bool,
}

impl Site {
    fn neighbours(&mut self, kind: ArcKind) -> &mut Neighbours {
        match kind {
            ArcKind::Input => &mut self.takers,
            ArcKind::Output => &mut self.givers,
            ArcKind::Inhibitor => &mut self.inhibited,
        }
    }

    fn forget(&mut self, kind: ArcKind, transition: TransitionId) {
        let neighbours = self.neighbours(kind);
        if let Ok(at) = neighbours.binary_search(&transition) {
            neighbours.remove(at);
        }
    }

    pub fn degree(&self) -> usize {
        self.takers.len() + self.givers.len() + self.inhibited.len()
    }
}

pub struct Draft<'a> {
    original: &'a Net,
    pub needs: &'a Needs,
    sites: Vec<Site>,
    transitions: Vec<Option<Cow<'a, Transition>>>,
    pub way_back: WayBack,
    edits: usize,
    /// See [`Reduction::may_hold_more`].
    pub may_hold_more: bool,
    /// The places' ranges, and the number of edits up to which they are the best known.
    ranges: Option<(Ranges, usize)>,
}

fn arcs_of(transition: &Transition) -> impl Iterator<Item = (ArcKind, Arc)> + '_ {
    let lists = [
        (ArcKind::Input, &transition.inputs),
        (ArcKind::Output, &transition.outputs),
        (ArcKind::Inhibitor, &transition.inhibitors),
    ];
    lists.into_iter().flat_map(|(kind, arcs)| arcs.iter().map(move |&arc| (kind, arc)))
}

/// A transition of a draft. Names and positions are put back at the end.
pub fn unnamed(player: Player, [inputs, outputs, inhibitors]: [Vec<Arc>; 3]) -> Transition {
    Transition { name: String::new(), player, inputs, outputs, inhibitors, position: None }
}

/// The sorted sum of `arcs` and `times` times `more`, unless a weight overflows.
pub fn sum_of_arcs(
    arcs: impl Iterator<Item = Arc>,
    more: impl Iterator<Item = Arc>,
    times: Tokens,
) -> Option<Vec<Arc>> {
    let mut all: Vec<_> = arcs.collect();
    for arc in more {
        all.push(Arc { weight: arc.weight.checked_mul(times)?, ..arc });
    }
    all.sort();
    (all.chunk_by(|a, b| a.place == b.place))
        .map(|same| {
            let weight = same.iter().try_fold(0, |sum: Tokens, a| sum.checked_add(a.weight))?;
            Some(Arc { place: same[0].place, weight })
        })
        .collect()
}

impl<'a> Draft<'a> {
    pub fn new(original: &'a Net, needs: &'a Needs) -> Self {
        let site = |initial| Site { initial, ..Site::default() };
        let mut draft = Self {
            original,
            needs,
            sites: original.places().iter().map(|place| site(place.initial)).collect(),
            transitions: Vec::with_capacity(original.transitions().len()),
            way_back: WayBack::new(original),
            edits: 0,
            may_hold_more: false,
            ranges: None,
        };
        original.transitions().iter().for_each(|transition| draft.push(Cow::Borrowed(transition)));
        draft
    }

    /// How many edits have been made.
    pub fn edits(&self) -> usize {
        self.edits
    }

    /// The number of place ids, gaps included.
    pub fn place_count(&self) -> usize {
        self.sites.len()
    }

    /// The number of transition ids, gaps included.
    pub fn transition_count(&self) -> usize {
        self.transitions.len()
    }

    pub fn place_ids(&self) -> Vec<PlaceId> {
        self.original.place_ids().filter(|&place| !self.site(place).removed).collect()
    }

    pub fn transition_ids(&self) -> Vec<TransitionId> {
        let ids = (0..self.transitions.len()).map(TransitionId::new);
        ids.filter(|id| self.transitions[id.index()].is_some()).collect()
    }

    pub fn site(&self, place: PlaceId) -> &Site {
        &self.sites[place.index()]
    }

    /// A transition that has not been removed.
    pub fn transition(&self, id: TransitionId) -> &Transition {
        self.transitions[id.index()].as_ref().expect("no list names a removed transition")
    }

    /// Runs `edit` with the places' ranges. It must leave the same runs, so that they stay true.
    pub fn with_ranges<T>(&mut self, edit: impl FnOnce(&mut Self, &Ranges) -> T) -> T {
        let known = self.ranges.take().filter(|known| known.1 == self.edits);
        let ranges = known.map_or_else(|| self.find_ranges(), |known| known.0);
        let result = edit(self, &ranges);
        self.ranges = Some((ranges, self.edits));
        result
    }

    fn find_ranges(&self) -> Ranges {
        let initial: Vec<_> = self.sites.iter().map(|site| site.initial).collect();
        Ranges::new(&initial, &self.transitions.iter().map(Option::as_deref).collect::<Vec<_>>())
    }

    /// Whether more tokens in `place` can only enable more, unseen by the queries.
    pub fn is_silent(&self, place: PlaceId) -> bool {
        !self.needs.observes(place) && self.site(place).inhibited.is_empty()
    }

    pub fn is_counter(&self, place: PlaceId) -> bool {
        self.original.is_counter(place)
    }

    /// By how much a transition changes the total of the places that are left.
    pub fn growth(&self, id: TransitionId) -> i64 {
        self.original.growth(self.transition(id))
    }

    pub fn all_environment(&self, transitions: &[TransitionId]) -> bool {
        transitions.iter().all(|&id| self.transition(id).player == Player::Environment)
    }

    pub fn set_initial(&mut self, place: PlaceId, tokens: Tokens) {
        self.sites[place.index()].initial = tokens;
    }

    fn push(&mut self, transition: Cow<'a, Transition>) {
        let id = TransitionId::new(self.transitions.len());
        for (kind, arc) in arcs_of(&transition) {
            self.sites[arc.place.index()].neighbours(kind).push(id);
        }
        self.transitions.push(Some(transition));
    }

    /// Adds a transition that does what the steps of `fusion` do in a row.
    pub fn add_fused(&mut self, transition: Transition, fusion: Fusion) {
        self.way_back.record(fusion);
        self.push(Cow::Owned(transition));
        self.edits += 1;
    }

    /// Gives a transition other arcs.
    pub fn replace(&mut self, id: TransitionId, transition: Transition) {
        self.remove_transition(id);
        for (kind, arc) in arcs_of(&transition) {
            let neighbours = self.sites[arc.place.index()].neighbours(kind);
            neighbours.insert(neighbours.partition_point(|&other| other < id), id);
        }
        self.transitions[id.index()] = Some(Cow::Owned(transition));
    }

    pub fn remove_transition(&mut self, id: TransitionId) {
        if let Some(transition) = self.transitions[id.index()].take() {
            for (kind, arc) in arcs_of(&transition) {
                self.sites[arc.place.index()].forget(kind, id);
            }
            self.edits += 1;
        }
    }

    pub fn remove_arc(&mut self, kind: ArcKind, place: PlaceId, id: TransitionId) {
        let Some(transition) = &mut self.transitions[id.index()] else { return };
        let transition = transition.to_mut();
        let arcs = match kind {
            ArcKind::Input => &mut transition.inputs,
            ArcKind::Output => &mut transition.outputs,
            ArcKind::Inhibitor => &mut transition.inhibitors,
        };
        if let Ok(at) = arcs.binary_search_by_key(&place, |arc| arc.place) {
            arcs.remove(at);
            self.sites[place.index()].forget(kind, id);
            self.edits += 1;
        }
    }

    /// Removes a place that no query observes, with its arcs.
    pub fn remove_place(&mut self, place: PlaceId) {
        debug_assert!(!self.needs.observes(place));
        for kind in [ArcKind::Input, ArcKind::Output, ArcKind::Inhibitor] {
            for id in std::mem::take(self.sites[place.index()].neighbours(kind)) {
                self.remove_arc(kind, place, id);
            }
        }
        self.sites[place.index()] = Site { removed: true, ..Site::default() };
        self.edits += 1;
    }

    /// Closes the gaps. Nodes keep their order, and a fused transition takes its first step's.
    pub fn finish(mut self) -> Reduction {
        let mut builder = NetBuilder::default();
        let mut places = vec![None; self.sites.len()];
        for id in self.place_ids() {
            let place = self.original.place(id);
            let initial = self.site(id).initial;
            places[id.index()] = Some(match self.is_counter(id) {
                true => builder.counter(&place.name, initial, place.position),
                false => builder.place(&place.name, initial, place.position),
            });
        }
        let mut transitions = vec![None; self.original.transitions().len()];
        let mut kept = self.transition_ids();
        kept.sort_by_key(|&id| self.way_back.ends(id));
        for (&id, name) in kept.iter().zip(self.way_back.names(self.original, &kept)) {
            let transition = self.transition(id);
            let position = self.original.transition(self.way_back.ends(id).0).position;
            let new = builder.transition(name, transition.player, position);
            if let Some(own) = transitions.get_mut(id.index()) {
                *own = Some(new);
            }
            for (kind, arc) in arcs_of(transition) {
                let place = places[arc.place.index()].expect("a removed place has no arcs");
                builder.arc(kind, place, new, arc.weight);
            }
        }
        self.way_back.renumber(kept);
        let net = builder.build().expect("no arc is repeated, so no weights add up");
        let Self { way_back, may_hold_more, .. } = self;
        Reduction { net, may_hold_more, places, transitions, way_back }
    }
}
