//! Plays a strategy on the net as given. A step takes time for what it changes, and a stored
//! marking memory for how it differs from the others, however many places the net has.

mod cursor;
mod index;
mod monitor;
mod store;
mod walks;

use super::{Choice, Strategy};
use crate::budget::{Budget, Pacer, Stop};
use crate::logic::{Comparison, Expr, Game, Predicate};
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId};
use cursor::Cursor;
use index::Index;
use monitor::Monitor;
pub use store::MarkingId;
use store::MarkingStore;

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

    /// For playing the strategy of the `winner`. That of the controller wins without the token
    /// bound, and goes on where a play passes it.
    pub fn of_winner(net: &Net, game: &Game, winner: Player, token_bound: Option<u64>) -> Self {
        Self::new(game, token_bound.filter(|_| winner == Player::Environment), net.counted_places())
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

/// A position in the plays that follow a strategy. It starts at the initial marking.
pub struct Play<'a> {
    net: &'a Net,
    owner: Player,
    index: Index<'a>,
    cursor: Cursor,
    beyond_bound: Monitor,
    target: Monitor,
    store: MarkingStore,
    /// The marking last saved or restored, and the places that have changed since.
    saved: MarkingId,
    unsaved: Vec<PlaceId>,
    changes: Vec<(PlaceId, Tokens)>,
    pacer: Pacer,
}

impl<'a> Play<'a> {
    pub fn new(net: &'a Net, endings: &Endings, strategy: &'a Strategy, budget: &Budget) -> Self {
        Self {
            net,
            owner: strategy.player,
            index: Index::new(strategy),
            cursor: Cursor::new(net),
            beyond_bound: Monitor::new(net, &endings.beyond_bound),
            target: Monitor::new(net, &endings.target),
            store: MarkingStore::new(net.places().len(), budget),
            saved: MarkingId::EMPTY,
            unsaved: net.place_ids().collect(),
            changes: Vec::new(),
            pacer: budget.pacer(),
        }
    }

    pub fn marking(&self) -> &[Tokens] {
        self.cursor.tokens()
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
        self.pacer.advance(work + self.cursor.enabled().len())?;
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

    /// Fires a transition, which must be enabled.
    pub fn fire(&mut self, transition: TransitionId) -> Result<(), Stop> {
        self.list_changes(transition)?;
        self.unsaved.extend(self.changes.iter().map(|&(place, _)| place));
        self.apply_changes()
    }

    /// Stores the present marking.
    pub fn save(&mut self) -> Result<MarkingId, Stop> {
        if !self.unsaved.is_empty() {
            self.unsaved.sort_unstable();
            self.unsaved.dedup();
            let tokens = self.cursor.tokens();
            self.changes.clear();
            self.changes.extend(self.unsaved.drain(..).map(|place| (place, tokens[place.index()])));
            self.saved = self.store.changed(self.saved, &self.changes)?;
        }
        Ok(self.saved)
    }

    /// Stores the marking after an enabled transition, without going there.
    pub fn save_successor(&mut self, transition: TransitionId) -> Result<MarkingId, Stop> {
        let from = self.save()?;
        self.list_changes(transition)?;
        self.changes.sort_unstable();
        self.pacer.advance(self.changes.len())?;
        self.store.changed(from, &self.changes)
    }

    /// Goes to a stored marking.
    pub fn restore(&mut self, marking: MarkingId) -> Result<(), Stop> {
        self.changes.clear();
        let (store, changes) = (&self.store, &mut self.changes);
        store.differences(self.saved, marking, &mut |place, tokens| changes.push((place, tokens)));
        changes.extend(self.unsaved.drain(..).map(|place| (place, store.tokens(marking, place))));
        self.saved = marking;
        self.apply_changes()
    }

    fn list_changes(&mut self, transition: TransitionId) -> Result<(), Stop> {
        self.changes.clear();
        for (place, gain) in self.net.transition(transition).effects() {
            let tokens = i64::from(self.cursor.tokens()[place.index()]) + gain;
            self.changes.push((place, tokens.try_into().map_err(|_| Stop::Overflow)?));
        }
        Ok(())
    }

    fn apply_changes(&mut self) -> Result<(), Stop> {
        let mut work = 1;
        for &(place, tokens) in &self.changes {
            let gain = i64::from(tokens) - i64::from(self.cursor.tokens()[place.index()]);
            work += self.beyond_bound.place_changed(place, gain);
            work += self.target.place_changed(place, gain);
            work += self.cursor.set(place, tokens, |id| self.target.transition_toggled(id));
        }
        self.pacer.advance(work)
    }
}
