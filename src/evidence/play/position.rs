//! One marking of a play, and whether the play ends there.

use super::cursor::Cursor;
use super::monitor::Monitor;
use crate::logic::{Comparison, Expr, Game, Predicate};
use crate::net::{Net, Overflow, PlaceId, Player, Tokens, TransitionId};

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

/// A marking that changes place by place. It starts as the initial marking.
pub struct Position {
    cursor: Cursor,
    beyond_bound: Monitor,
    target: Monitor,
}

impl Position {
    pub fn new(net: &Net, endings: &Endings) -> Self {
        Self {
            cursor: Cursor::new(net),
            beyond_bound: Monitor::new(net, &endings.beyond_bound),
            target: Monitor::new(net, &endings.target),
        }
    }

    pub fn marking(&self) -> &[Tokens] {
        self.cursor.tokens()
    }

    /// In no order.
    pub fn enabled(&self) -> &[TransitionId] {
        self.cursor.enabled()
    }

    /// Returns the work done.
    pub fn set(&mut self, place: PlaceId, tokens: Tokens) -> usize {
        let gain = i64::from(tokens) - i64::from(self.marking()[place.index()]);
        self.beyond_bound.place_changed(place, gain)
            + self.target.place_changed(place, gain)
            + self.cursor.set(place, tokens, |id| self.target.transition_toggled(id))
    }

    /// Why a play ends here, whatever the strategy.
    pub fn end(&mut self) -> Result<Option<End>, Overflow> {
        Ok(if self.beyond_bound.holds(&self.cursor)? {
            Some(End::BeyondBound)
        } else if self.target.holds(&self.cursor)? {
            Some(End::Target)
        } else {
            self.enabled().is_empty().then_some(End::Deadlock)
        })
    }
}
