//! Strategies that choose a move by tests on places.

use super::{Diagram, DiagramBuilder};
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId};

/// What a player can do in a marking.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Choice {
    /// Legal if the transition is the player's own, and enabled.
    Fire(TransitionId),
    /// Legal for the environment if the controller can move. The controller then does.
    Wait,
}

impl Choice {
    pub fn transition(self) -> Option<TransitionId> {
        match self {
            Self::Fire(transition) => Some(transition),
            Self::Wait => None,
        }
    }
}

/// A memoryless strategy for a game on the net as it was given.
///
/// A player with one legal choice takes it, whatever the rules say. Where it has several, each
/// root of `rules` leads to a list. Of these lists, one after the other, the player takes the first
/// legal choice, or any legal one if the strategy is `permissive`. If none is legal, the strategy
/// has a hole and loses.
///
/// A play ends at the target, in a deadlock, and under a token bound in a marking beyond it, which
/// the environment wins. What the rules say there, or where no play comes, does not matter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Strategy {
    pub player: Player,
    pub rules: Diagram<Vec<Choice>>,
    pub permissive: bool,
    pub proof: Option<StrategyProof>,
}

/// What lets a checker accept a strategy without listing its plays. None of it is trusted.
///
/// It speaks only of the markings that respect `bounds` and `invariants`, and that an interval
/// analysis for each of the `locations` cannot rule out. There are no ranks: the checker shows by
/// itself that the reacher's plays end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StrategyProof {
    /// By place, the most tokens that it holds in a play that has not ended.
    pub bounds: Vec<Tokens>,
    /// Weighted sums of places that no transition changes.
    pub invariants: Vec<Vec<(PlaceId, i64)>>,
    /// Places that hold at most one token together, which no transition adds to. A set of markings
    /// is kept as one diagram for each position of that token, and one for its absence.
    pub locations: Vec<PlaceId>,
    /// The places that need a variable, from the top. A place that is neither here nor a location
    /// should be the only such place of one of the invariants, which then determines it.
    pub order: Vec<PlaceId>,
    /// Holds the initial marking, and each step of a play from it stays in it or ends the play.
    /// Whether it holds the markings in which a play has ended does not matter.
    pub region: Diagram<bool>,
}

impl Strategy {
    /// The strategy of a player who wins whatever it does.
    pub fn any_move(net: &Net, player: Player, permissive: bool) -> Self {
        let own = net.transition_ids().filter(|&id| net.transition(id).player == player);
        let wait = (player == Player::Environment).then_some(Choice::Wait);
        let mut rules = DiagramBuilder::default();
        let all = rules.leaf(own.map(Choice::Fire).chain(wait).collect());
        Self { player, rules: rules.finish([all]), permissive, proof: None }
    }

    /// The strategy without rules, which is written for a player who loses.
    pub fn empty(player: Player) -> Self {
        let rules = DiagramBuilder::default().finish([]);
        Self { player, rules, permissive: false, proof: None }
    }

    /// What the player may do in `marking`, where the play has not ended.
    pub fn choices(&self, net: &Net, marking: &[Tokens]) -> Vec<Choice> {
        let (own, others): (Vec<_>, Vec<_>) =
            net.enabled(marking).partition(|&id| net.transition(id).player == self.player);
        let may_wait = self.player == Player::Environment && !others.is_empty();
        let legal = own.into_iter().map(Choice::Fire).chain(may_wait.then_some(Choice::Wait));
        self.select(marking, &legal.collect::<Vec<_>>())
    }

    /// Those of the `legal` choices, which are sorted, that the player may take in `marking`.
    pub fn select(&self, marking: &[Tokens], legal: &[Choice]) -> Vec<Choice> {
        if legal.len() <= 1 {
            return legal.to_vec();
        }
        let listed = self.rules.leaves_at(marking).flatten().copied();
        let allowed = listed.filter(|choice| legal.binary_search(choice).is_ok());
        let mut chosen: Vec<_> =
            allowed.take(if self.permissive { usize::MAX } else { 1 }).collect();
        chosen.sort_unstable();
        chosen.dedup();
        chosen
    }
}
