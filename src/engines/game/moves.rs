//! Which moves a marking offers, and in which order they are tried.

use std::collections::VecDeque;
use std::mem::replace;

use ahash::AHashMap;

use crate::engines::influence::{for_each_wish, side};
use crate::logic::{Atom, Normal};
use crate::net::{Net, Player, TransitionId};
use crate::store::{Lists, View};

/// What the search needs to know of a transition in every marking.
#[derive(Clone, Copy)]
pub struct MoveInfo {
    /// How many tokens it adds to the net.
    pub growth: i64,
    /// Lists are ascending in this, and are tried from the end. Twins share it: transitions of one
    /// player that have the same effect.
    position: u32,
    pub player: Player,
    /// Whether it changes a place on which an atom of the target depends.
    pub is_visible: bool,
}

/// By transition. With `shortcuts`, the move that helps the fewest transitions of the opponent
/// comes first: if it wins, the proof of that tends to be the smallest. Among equals the reacher
/// takes the nearest to the target, and the avoider the farthest.
pub fn move_infos(net: &Net, target: &Normal, reacher: Player, shortcuts: bool) -> Vec<MoveInfo> {
    let distances = distances(net, target);
    let mut is_read = vec![false; net.places().len()];
    target.for_each_atom(&mut |atom| {
        super::target::for_each_place_read(net, atom, &mut |place| is_read[place.index()] = true);
    });
    // By place and player: how many transitions need fewer tokens there, and how many more.
    let mut needers = vec![[[0_u64; 2]; 2]; net.places().len()];
    for transition in net.transitions() {
        for (more, arcs) in [&transition.inhibitors, &transition.inputs].into_iter().enumerate() {
            for arc in arcs {
                needers[arc.place.index()][transition.player as usize][more] += 1;
            }
        }
    }
    let mut first_twin = AHashMap::with_capacity(net.transitions().len());
    let mut keys = Vec::with_capacity(net.transitions().len());
    let mut infos = Vec::with_capacity(net.transitions().len());
    for (position, transition) in (0_u32..).zip(net.transitions()) {
        let (player, mut effects) = (transition.player, Vec::from_iter(transition.effects()));
        effects.sort_unstable();
        let helped = effects.iter().map(|&(place, effect)| {
            needers[place.index()][player.opponent() as usize][usize::from(effect > 0)]
        });
        let helped = std::cmp::Reverse(helped.sum::<u64>());
        let growth = net.growth(transition);
        let is_visible = effects.iter().any(|(place, _)| is_read[place.index()]);
        infos.push(MoveInfo { growth, position, player, is_visible });
        let distance = i64::from(distances[position as usize]);
        let progress = if player == reacher { -distance } else { distance };
        keys.push((helped, progress, *first_twin.entry((player, effects)).or_insert(position)));
    }
    if shortcuts {
        let mut sorted = keys.clone();
        sorted.sort_unstable();
        for (info, key) in infos.iter_mut().zip(keys) {
            info.position = sorted.partition_point(|&other| other < key) as u32;
        }
    }
    infos
}

/// By transition, the length of the shortest chain from it in which each helps to enable the next,
/// and the last helps an atom of the target.
fn distances(net: &Net, target: &Normal) -> Vec<u32> {
    let effects = net.transition_ids().flat_map(|id| {
        net.transition(id).effects().map(move |(place, by)| (side(place, by > 0), id))
    });
    let movers = Lists::grouped(2 * net.places().len(), effects.collect());
    let (mut distances, mut is_seen) =
        (vec![u32::MAX; net.transitions().len()], vec![false; 2 * net.places().len()]);
    let mut wishes = VecDeque::new();
    target.for_each_atom(&mut |atom| {
        for_each_wish(net, atom, |place, more| wishes.push_back((side(place, more), 0)));
    });
    while let Some((wish, distance)) = wishes.pop_front() {
        for &id in if replace(&mut is_seen[wish], true) { &[] } else { &movers[wish] } {
            if distances[id.index()] == u32::MAX {
                distances[id.index()] = distance;
                for_each_wish(net, &Atom::Enabled(id), |place, more| {
                    wishes.push_back((side(place, more), distance + 1));
                });
            }
        }
    }
    distances
}

/// By transition, how often it has settled the marking that it was tried in, less how often it has
/// not (Schaeffer's history heuristic).
pub struct History(Vec<i8>);

impl History {
    pub fn new(net: &Net) -> Self {
        Self(vec![0; net.transitions().len()])
    }

    #[inline]
    pub fn record(&mut self, transition: TransitionId, has_settled: bool) {
        let score = &mut self.0[transition.index()];
        *score = score.saturating_add(if has_settled { 1 } else { -1 });
    }

    /// Puts the best of `moves` at the end, where it is tried first. The others keep their order.
    #[inline]
    pub fn promote(&self, moves: &mut [TransitionId]) {
        if let Some(best) = (0..moves.len()).max_by_key(|&at| self.0[moves[at].index()]) {
            moves[best..].rotate_left(1);
        }
    }
}

/// The moves to explore in a marking: the controller's, then the environment's.
#[derive(Default)]
pub struct Moves {
    pub all: Vec<TransitionId>,
    pub of_controller: usize,
}

impl Moves {
    #[inline]
    pub fn list_enabled(&mut self, view: &View) {
        self.all.clear();
        view.push_enabled_of(Player::Controller, &mut self.all);
        self.of_controller = self.all.len();
        if self.all.len() < view.enabled_count() {
            view.push_enabled_of(Player::Environment, &mut self.all);
        }
    }

    #[inline]
    pub fn list_only(&mut self, transition: TransitionId, infos: &[MoveInfo]) {
        self.all.clear();
        self.all.push(transition);
        self.of_controller = usize::from(infos[transition.index()].player == Player::Controller);
    }

    /// The player who has all the moves, if one does.
    #[inline]
    pub fn sole_player(&self) -> Option<Player> {
        match self.of_controller {
            0 => Some(Player::Environment),
            count => (count == self.all.len()).then_some(Player::Controller),
        }
    }

    /// Sorts the moves, and keeps one of each set of twins.
    #[inline]
    pub fn arrange(&mut self, infos: &[MoveInfo]) {
        let key = |transition: &TransitionId| {
            let info = &infos[transition.index()];
            (info.player == Player::Environment, info.position)
        };
        if !self.all.is_sorted_by(|a, b| key(a) < key(b)) {
            self.all.sort_unstable_by_key(key);
            self.all.dedup_by_key(|transition| key(transition));
        }
        self.of_controller = self.all.partition_point(|transition| !key(transition).0);
    }
}
