//! Plays a strategy against every move of the other player.
//!
//! The plays are explored breadth first, so the first fault met ends a shortest losing play. For
//! the player who must reach the target, a cycle is a fault too.

use smallvec::SmallVec;

use super::shortest::Plays;
use crate::audit::Limits;
use crate::audit::digraph::Digraph;
use crate::audit::markings::{Markings, marked};
use crate::budget::Stop;
use crate::logic::{Game, Predicate};
use crate::net::{Net, PlaceId, Player, Tokens, Trace, TransitionId, token_total};

/// The moves that a player allows itself in each marking. Each of them must win.
#[derive(Clone, Default)]
pub struct Strategy {
    markings: Markings,
    moves: Vec<SmallVec<[Option<TransitionId>; 2]>>,
}

impl Strategy {
    /// Adds a move in the marking with these marked places, which come in order. `None` is no
    /// move: the environment lets the controller move.
    pub fn insert(&mut self, marking: &[(PlaceId, Tokens)], chosen: Option<TransitionId>) {
        let number = self.markings.insert(marking.iter().copied());
        self.moves.resize_with(self.markings.len(), SmallVec::new);
        if !self.moves[number].contains(&chosen) {
            self.moves[number].push(chosen);
        }
    }

    fn moves(&self, marking: &[Tokens]) -> &[Option<TransitionId>] {
        self.markings.find(marked(marking)).map_or(&[], |number| &self.moves[number])
    }
}

/// Why a play is lost for the owner of the strategy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The owner has an enabled transition, but the strategy does not say what to do.
    Hole,
    /// The move is disabled, or is the other player's.
    Illegal(TransitionId),
    /// The environment lets the controller move, but only the environment can.
    IllegalWait,
    /// The play goes on for ever without the target that the owner needs.
    Loop,
    /// The play ends without the target that the owner needs.
    Deadlock,
    /// The other player has reached its target.
    Target,
    /// There are more tokens than the bound allows the controller.
    BeyondBound,
}

/// A play that follows the strategy and loses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    pub play: Trace,
    pub fault: Fault,
}

/// The moves that the owner of a strategy allows itself in a marking, as in [`Strategy::insert`].
pub(super) type Moves<'a> = &'a dyn Fn(&[Tokens]) -> Vec<Option<TransitionId>>;

pub(super) struct Referee<'a> {
    net: &'a Net,
    target: Predicate,
    owner: Player,
    owner_must_reach: bool,
    moves: Moves<'a>,
    limits: &'a Limits,
}

/// Checks that `strategy` wins `game` for `owner`: the controller, or for a counter-strategy the
/// environment. Gives the number of markings that its plays visit, or a shortest losing play.
pub fn strategy(
    net: &Net,
    game: &Game,
    owner: Player,
    strategy: &Strategy,
    limits: &Limits,
) -> Result<Result<usize, Loss>, Stop> {
    let moves = |marking: &[Tokens]| strategy.moves(limits.counted(marking)).to_vec();
    Referee::new(net, game, owner, &moves, limits).check()
}

impl<'a> Referee<'a> {
    pub fn new(
        net: &'a Net,
        game: &Game,
        owner: Player,
        moves: Moves<'a>,
        limits: &'a Limits,
    ) -> Self {
        let owner_must_reach = owner == game.reacher();
        Self { net, target: game.target(), owner, owner_must_reach, moves, limits }
    }

    /// The number of markings that the plays visit, or a shortest losing play.
    pub fn check(&self) -> Result<Result<usize, Loss>, Stop> {
        let mut plays = Plays::default();
        let explored = self.explore(&mut plays);
        let mut loss = match explored {
            Ok(fault) => fault.map(|(state, fault)| Loss { play: plays.path_to(state), fault }),
            // A cycle among the markings met so far loses, whatever else there is.
            Err(Stop::Capacity) => None,
            Err(stop) => return Err(stop),
        };
        if self.owner_must_reach {
            let to_beat = loss.as_ref().map_or(usize::MAX, |loss| loss.play.steps.len());
            let lasso = plays.shortest_lasso(to_beat, &mut self.limits.budget.pacer())?;
            loss = lasso.map(|play| Loss { play, fault: Fault::Loop }).or(loss);
        }
        loss.map_or_else(|| explored.map(|_| Ok(plays.len())), |loss| Ok(Err(loss)))
    }

    /// The loss that `play` is, if it follows the strategy to a fault or round a losing loop.
    pub fn confirm(&self, play: Trace) -> Result<Option<Loss>, Stop> {
        let mut pacer = self.limits.budget.pacer();
        let (mut marking, mut at_loop_start) = (self.net.initial_marking(), None);
        for (step, &transition) in play.steps.iter().enumerate() {
            pacer.advance(self.net.transitions().len())?;
            if !self.continuations(&marking)?.is_ok_and(|next| next.contains(&transition)) {
                return Ok(None);
            }
            if play.loop_start == Some(step) {
                at_loop_start = Some(marking.clone());
            }
            self.net.transition(transition).fire(&mut marking)?;
        }
        let fault = match at_loop_start {
            Some(start) => (self.owner_must_reach && start == marking).then_some(Fault::Loop),
            None => self.continuations(&marking)?.err(),
        };
        Ok(fault.map(|fault| Loss { play, fault }))
    }

    /// Fills `plays`, up to the first marking with a fault.
    fn explore(&self, plays: &mut Plays) -> Result<Option<(usize, Fault)>, Stop> {
        let mut pacer = self.limits.budget.pacer();
        let mut markings = Markings::default();
        markings.insert(marked(&self.net.initial_marking()));
        let mut state = 0;
        while state < markings.len() {
            if markings.len() > self.limits.max_markings.min(Digraph::CAPACITY) {
                return Err(Stop::Capacity);
            }
            let marking = markings.get(state, self.net.places().len());
            let continuations = match self.continuations(&marking)? {
                Ok(transitions) => transitions,
                Err(fault) => return Ok(Some((state, fault))),
            };
            pacer.advance(1 + continuations.len())?;
            let mut moves = Vec::new();
            for transition in continuations {
                let mut next = marking.clone();
                self.net.transition(transition).fire(&mut next)?;
                moves.push((transition, markings.insert(marked(&next))));
            }
            plays.push(&moves);
            state += 1;
        }
        Ok(None)
    }

    /// The transitions that may be fired next: none if the owner has won.
    fn continuations(&self, marking: &[Tokens]) -> Result<Result<Vec<TransitionId>, Fault>, Stop> {
        let ends = |owner_wins, fault| Ok(if owner_wins { Ok(Vec::new()) } else { Err(fault) });
        if self.limits.is_beyond_bound(token_total(self.limits.counted(marking))) {
            return ends(self.owner == Player::Environment, Fault::BeyondBound);
        }
        if self.target.holds(self.net, marking)? {
            return ends(self.owner_must_reach, Fault::Target);
        }
        let (own, others): (Vec<_>, Vec<_>) =
            self.net.enabled(marking).partition(|&id| self.net.transition(id).player == self.owner);
        if own.is_empty() && others.is_empty() {
            return ends(!self.owner_must_reach, Fault::Deadlock);
        }
        Ok(self.follow(&(self.moves)(marking), &own, others))
    }

    /// What may happen when the owner allows itself `listed`, of the enabled `own`.
    fn follow(
        &self,
        listed: &[Option<TransitionId>],
        own: &[TransitionId],
        others: Vec<TransitionId>,
    ) -> Result<Vec<TransitionId>, Fault> {
        let mut chosen: Vec<_> = listed.iter().flatten().copied().collect();
        if let Some(&illegal) = chosen.iter().find(|id| !own.contains(id)) {
            return Err(Fault::Illegal(illegal));
        }
        let waits = self.owner == Player::Environment && listed.contains(&None);
        if waits && others.is_empty() {
            return Err(Fault::IllegalWait);
        }
        if chosen.is_empty() && !waits && !own.is_empty() {
            return Err(Fault::Hole);
        }
        // The environment can always pre-empt; the controller moves only when it is let.
        if self.owner == Player::Controller || waits || own.is_empty() {
            chosen.extend(others);
        }
        Ok(chosen)
    }
}
