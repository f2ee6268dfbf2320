//! Plays a strategy on the net as given. A step takes time for what it changes, and a stored
//! marking memory for how it differs from the others, however many places the net has.

mod chooser;
mod cursor;
mod monitor;
mod position;
mod sample;
mod store;

use super::Strategy;
use crate::budget::{Budget, Pacer, Stop};
use crate::logic::Game;
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId};
pub use chooser::{Chooser, Turn};
pub use position::{End, Endings, Position};
pub use store::MarkingId;
use store::MarkingStore;

/// A game with the strategy of its winner.
#[derive(Clone, Copy)]
pub struct SolvedGame<'a> {
    pub net: &'a Net,
    pub game: &'a Game,
    pub strategy: &'a Strategy,
    pub token_bound: Option<u64>,
    pub budget: &'a Budget,
}

impl<'a> SolvedGame<'a> {
    /// The token bound that ends a play. The controller's strategy wins without one, and goes on
    /// where a play passes it.
    pub fn bound_in_play(&self) -> Option<u64> {
        self.token_bound.filter(|_| self.strategy.player == Player::Environment)
    }

    pub fn endings(&self) -> Endings {
        Endings::new(self.game, self.bound_in_play(), self.net.counted_places())
    }

    pub fn play(&self) -> Play<'a> {
        Play::new(self.net, &self.endings(), self.strategy, self.budget)
    }
}

/// Moves through the plays that follow a strategy. It starts at the initial marking.
pub struct Play<'a> {
    net: &'a Net,
    position: Position,
    chooser: Chooser<'a>,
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
            position: Position::new(net, endings),
            chooser: Chooser::new(net, strategy),
            store: MarkingStore::new(net.places().len(), budget),
            saved: MarkingId::EMPTY,
            unsaved: net.place_ids().collect(),
            changes: Vec::new(),
            pacer: budget.pacer(),
        }
    }

    pub fn marking(&self) -> &[Tokens] {
        self.position.marking()
    }

    /// Fills `turn` for the present marking, unless the play ends there.
    pub fn examine(&mut self, turn: &mut Turn) -> Result<Option<End>, Stop> {
        if let Some(end) = self.position.end()? {
            turn.clear();
            return Ok(Some(end));
        }
        let work = self.chooser.fill(turn, self.position.marking(), self.position.enabled());
        self.pacer.advance(work)?;
        Ok(turn.is_hole().then_some(End::Hole))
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
            let tokens = self.position.marking();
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
            let tokens = i64::from(self.position.marking()[place.index()]) + gain;
            self.changes.push((place, tokens.try_into().map_err(|_| Stop::Overflow)?));
        }
        Ok(())
    }

    fn apply_changes(&mut self) -> Result<(), Stop> {
        let work = self.changes.iter().map(|&(place, tokens)| self.position.set(place, tokens));
        self.pacer.advance(1 + work.sum::<usize>())
    }
}
