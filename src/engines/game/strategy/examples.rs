//! The markings in which a player has a choice, and what it may do there.

use ahash::AHashMap;

use crate::evidence::Choice;
use crate::net::{Player, TransitionId};
use crate::store::{StateId, View};

/// The legal choices in a marking, each with whether the strategy takes it.
type Pattern = Vec<(Choice, bool)>;

/// The markings that have one pattern.
pub struct Group {
    pub pattern: Pattern,
    pub states: Vec<StateId>,
}

#[derive(Default)]
pub struct Examples {
    groups: AHashMap<Pattern, Vec<StateId>>,
    own: Vec<TransitionId>,
    pattern: Pattern,
}

impl Examples {
    /// Adds the marking that `view` shows, unless `player` has no choice there.
    pub fn add(
        &mut self,
        state: StateId,
        view: &View,
        player: Player,
        is_taken: impl Fn(Choice) -> bool,
    ) {
        if view.enabled_count() < 2 {
            return;
        }
        self.own.clear();
        view.push_enabled_of(player, &mut self.own);
        let may_wait = player == Player::Environment && self.own.len() < view.enabled_count();
        let legal = self.own.iter().map(|&id| Choice::Fire(id));
        let legal = legal.chain(may_wait.then_some(Choice::Wait));
        self.pattern.clear();
        self.pattern.extend(legal.map(|choice| (choice, is_taken(choice))));
        if let Some(states) = self.groups.get_mut(&self.pattern) {
            states.push(state);
        } else if self.pattern.len() > 1 {
            self.groups.insert(self.pattern.clone(), vec![state]);
        }
    }

    /// In the order of their first markings.
    pub fn into_groups(self) -> Vec<Group> {
        let groups = self.groups.into_iter().map(|(pattern, states)| Group { pattern, states });
        let mut groups: Vec<_> = groups.collect();
        groups.sort_unstable_by_key(|group| group.states[0]);
        groups
    }
}
