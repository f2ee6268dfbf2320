//! One marking of a play, and what the strategy makes of it.

use super::cursor::Cursor;
use super::index::Index;
use super::monitor::Monitor;
use crate::budget::{Budget, Pacer, Stop};
use crate::evidence::{Choice, Strategy};
use crate::logic::{Comparison, Expr, Game, Predicate};
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId};

/// The conditions that end a play, apart from a deadlock.
#[derive(Clone, Debug)]
pub struct Endings {
    /// Won by the environment, even at the target.
    pub beyond_bound: Predicate,
    pub target: Predicate,
    pub reacher: Player,
}

impl Endings {
    /// Only the first `counted_places` places count towards the token bound.
    pub fn new(game: &Game, token_bound: Option<u64>, counted_places: usize) -> Self {
        let beyond = |bound| {
            let total = Expr::total((0..counted_places).map(PlaceId::new));
            Predicate::Compare(total, Comparison::Gt, Expr::Const(bound))
        };
        let bound = token_bound.and_then(|bound| i64::try_from(bound).ok());
        let beyond_bound = bound.map_or(Predicate::Const(false), beyond);
        Self { beyond_bound, target: game.target(), reacher: game.reacher() }
    }
}

/// Why a play does not go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    BeyondBound,
    Target,
    Deadlock,
    /// The owner of the strategy has a choice, and the rules name no legal one.
    Hole,
}

/// What the strategy makes of a marking.
#[derive(Clone, Debug, Default)]
pub struct Turn {
    /// What the owner allows itself, in order. Empty if it has no enabled transition.
    pub chosen: Vec<Choice>,
    /// The transitions of either player that may be fired next, in order.
    pub next: Vec<TransitionId>,
    legal: Vec<Choice>,
}

/// A marking that changes place by place. It starts as the initial marking.
pub struct Position<'a> {
    net: &'a Net,
    owner: Player,
    index: Index<'a>,
    cursor: Cursor,
    beyond_bound: Monitor,
    target: Monitor,
    /// The steps that `pacer` has not been told of.
    work: usize,
    pacer: Pacer,
}

impl<'a> Position<'a> {
    pub fn new(net: &'a Net, endings: &Endings, strategy: &'a Strategy, budget: &Budget) -> Self {
        Self {
            net,
            owner: strategy.player,
            index: Index::new(strategy),
            cursor: Cursor::new(net),
            beyond_bound: Monitor::new(net, &endings.beyond_bound),
            target: Monitor::new(net, &endings.target),
            work: 0,
            pacer: budget.pacer(),
        }
    }

    pub fn marking(&self) -> &[Tokens] {
        self.cursor.tokens()
    }

    pub fn set(&mut self, place: PlaceId, tokens: Tokens) {
        let gain = i64::from(tokens) - i64::from(self.marking()[place.index()]);
        self.work += self.beyond_bound.place_changed(place, gain);
        self.work += self.target.place_changed(place, gain);
        self.work += self.cursor.set(place, tokens, |id| self.target.transition_toggled(id));
    }

    /// Fills `turn` for the present marking, unless the play ends there.
    pub fn examine(&mut self, turn: &mut Turn) -> Result<Option<End>, Stop> {
        turn.chosen.clear();
        turn.next.clear();
        if self.beyond_bound.holds(&self.cursor)? {
            return Ok(Some(End::BeyondBound));
        } else if self.target.holds(&self.cursor)? {
            return Ok(Some(End::Target));
        } else if self.cursor.enabled().is_empty() {
            return Ok(Some(End::Deadlock));
        }
        let owner = self.owner;
        turn.legal.clear();
        for &id in self.cursor.enabled() {
            match self.net.transition(id).player == owner {
                true => turn.legal.push(Choice::Fire(id)),
                false => turn.next.push(id),
            }
        }
        if owner == Player::Environment && !turn.legal.is_empty() && !turn.next.is_empty() {
            turn.legal.push(Choice::Wait);
        }
        turn.legal.sort_unstable();
        let work = self.index.choose(self.cursor.tokens(), &turn.legal, &mut turn.chosen);
        self.pacer.advance(std::mem::take(&mut self.work) + work + self.cursor.enabled().len())?;
        if turn.chosen.is_empty() && !turn.legal.is_empty() {
            return Ok(Some(End::Hole));
        }
        // The environment can always pre-empt; the controller moves only when it is let.
        if owner == Player::Environment && turn.chosen.last().is_some_and(|&c| c != Choice::Wait) {
            turn.next.clear();
        }
        turn.next.extend(turn.chosen.iter().filter_map(|choice| choice.transition()));
        turn.next.sort_unstable();
        Ok(None)
    }
}
