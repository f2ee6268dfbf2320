//! Skips orders of the opponent's moves in a check of a strategy. It shares nothing with the
//! stubborn sets of the engines. `docs/design/strategies.md` has the argument.
//!
//! A marking is *quiet* if the play has not ended and the owner of the strategy cannot move. A
//! *barrier* is a set of transitions such that all markings are quiet until one of them fires.
//! Those that can end the play, or wake the environment, must be disabled. The stubborn set is the
//! closure of a barrier.

use crate::evidence::Endings;
use crate::logic::Predicate;
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId};

/// The transitions that have to do with one place.
#[derive(Clone, Default)]
struct Neighbours {
    raising: Vec<TransitionId>,
    lowering: Vec<TransitionId>,
    needing: Vec<TransitionId>,
    inhibited: Vec<TransitionId>,
}

pub struct StubbornSets<'a> {
    net: &'a Net,
    endings: &'a Endings,
    owner: Player,
    own: Vec<TransitionId>,
    /// By place.
    neighbours: Vec<Neighbours>,
}

impl<'a> StubbornSets<'a> {
    pub fn new(net: &'a Net, endings: &'a Endings, owner: Player) -> Self {
        let mut neighbours = vec![Neighbours::default(); net.places().len()];
        for (id, transition) in net.transition_ids().zip(net.transitions()) {
            for (place, gain) in transition.effects() {
                let Neighbours { raising, lowering, .. } = &mut neighbours[place.index()];
                (if gain > 0 { raising } else { lowering }).push(id);
            }
            for arc in &transition.inputs {
                neighbours[arc.place.index()].needing.push(id);
            }
            for arc in &transition.inhibitors {
                neighbours[arc.place.index()].inhibited.push(id);
            }
        }
        let own = net.transition_ids().filter(|&id| net.transition(id).player == owner).collect();
        Self { net, endings, owner, own, neighbours }
    }

    /// In a quiet marking, keeps of the `enabled` transitions some that lose if any does.
    pub fn prune(&self, marking: &[Tokens], enabled: &mut Vec<TransitionId>) {
        let search = Search { sets: self, marking, enabled };
        let Some(is_member) = search.barrier().map(|barrier| search.closure(barrier)) else {
            return;
        };
        if enabled.iter().any(|id| is_member[id.index()]) {
            enabled.retain(|id| is_member[id.index()]);
        }
    }
}

/// Lists of transitions, which stand for their union.
type Lists<'a> = Vec<&'a [TransitionId]>;

struct Search<'a> {
    sets: &'a StubbornSets<'a>,
    marking: &'a [Tokens],
    /// Sorted.
    enabled: &'a [TransitionId],
}

impl<'a> Search<'a> {
    fn at(&self, place: PlaceId) -> &'a Neighbours {
        &self.sets.neighbours[place.index()]
    }

    fn is_enabled(&self, id: TransitionId) -> bool {
        self.enabled.binary_search(&id).is_ok()
    }

    fn are_disabled(&self, list: &[TransitionId]) -> bool {
        !list.iter().any(|&id| self.is_enabled(id))
    }

    /// For each arc that disables the transition, those that can end this.
    fn enablers(&self, id: TransitionId) -> impl Iterator<Item = &'a [TransitionId]> {
        let transition = self.sets.net.transition(id);
        let lacking =
            transition.inputs.iter().filter(|it| self.marking[it.place.index()] < it.weight);
        let full =
            transition.inhibitors.iter().filter(|it| self.marking[it.place.index()] >= it.weight);
        (lacking.map(|arc| &self.at(arc.place).raising[..]))
            .chain(full.map(|arc| &self.at(arc.place).lowering[..]))
    }

    fn disablers(&self, id: TransitionId) -> impl Iterator<Item = &'a [TransitionId]> {
        let transition = self.sets.net.transition(id);
        (transition.inputs.iter().map(|arc| &self.at(arc.place).lowering[..]))
            .chain(transition.inhibitors.iter().map(|arc| &self.at(arc.place).raising[..]))
    }

    fn disabled_by(&self, id: TransitionId) -> impl Iterator<Item = &'a [TransitionId]> {
        self.sets.net.transition(id).effects().map(|(place, gain)| match gain > 0 {
            true => &self.at(place).inhibited[..],
            false => &self.at(place).needing[..],
        })
    }

    fn barrier(&self) -> Option<Lists<'a>> {
        let Endings { beyond_bound, target, .. } = self.sets.endings;
        let mut lists = [self.keeping(beyond_bound, false)?, self.keeping(target, false)?].concat();
        for &id in &self.sets.own {
            // The environment can pre-empt, so a controller that wakes early stops no order.
            let may_wake_early = self.sets.owner == Player::Controller;
            let disabled = self.enablers(id).find(|list| self.are_disabled(list));
            lists.push(disabled.or_else(|| self.enablers(id).find(|_| may_wake_early))?);
        }
        Some(lists)
    }

    /// Disabled transitions, without which `predicate` keeps `value`, if it has that value now.
    fn keeping(&self, predicate: &Predicate, value: bool) -> Option<Lists<'a>> {
        let mut lists = Lists::new();
        match predicate {
            Predicate::Not(inner) => return self.keeping(inner, !value),
            Predicate::And(parts) | Predicate::Or(parts) => {
                if value == matches!(predicate, Predicate::Or(_)) {
                    return parts.iter().find_map(|part| self.keeping(part, value));
                }
                for part in parts {
                    lists.extend(self.keeping(part, value)?);
                }
                return Some(lists);
            }
            atom if atom.holds(self.sets.net, self.marking) != Ok(value) => return None,
            // A marking from which a play goes on is no deadlock, in any order.
            Predicate::Const(_) | Predicate::Deadlock => {}
            Predicate::Fireable(id) if value => lists.extend(self.disablers(*id)),
            Predicate::Fireable(id) => {
                lists.push(self.enablers(*id).find(|list| self.are_disabled(list))?);
            }
            Predicate::Compare(left, _, right) => {
                for side in [left, right] {
                    side.for_each_place(&mut |place| {
                        lists.extend([&self.at(place).raising[..], &self.at(place).lowering[..]]);
                    });
                }
            }
        }
        lists.iter().all(|list| self.are_disabled(list)).then_some(lists)
    }

    /// By transition, whether it is in the stubborn set. No other transition enables a disabled
    /// member, and none disables an enabled member or is disabled by it.
    fn closure(&self, mut pending: Lists<'a>) -> Vec<bool> {
        let mut is_member = vec![false; self.sets.net.transitions().len()];
        while let Some(list) = pending.pop() {
            for &id in list {
                if std::mem::replace(&mut is_member[id.index()], true) {
                    continue;
                } else if self.is_enabled(id) {
                    pending.extend(self.disablers(id).chain(self.disabled_by(id)));
                } else {
                    let is_new = |id: &&TransitionId| !is_member[id.index()];
                    let newly_enabled = |list: &&[TransitionId]| {
                        list.iter().filter(is_new).filter(|&&id| self.is_enabled(id)).count()
                    };
                    pending.extend(self.enablers(id).min_by_key(newly_enabled));
                }
            }
        }
        is_member
    }
}
