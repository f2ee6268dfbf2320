//! Finds the moves and the tokens of the stored markings of a play.
//!
//! On a narrow net the moves come from a [`MoveCache`], and the tokens from the packed words.
//! Otherwise a [`Position`] follows the places that change, which takes no time for the others.

use crate::budget::{Pacer, Stop};
use crate::engines::Options;
use crate::engines::game::cache::MoveCache;
use crate::engines::game::explorer::Kind;
use crate::engines::game::moves::Moves;
use crate::evidence::{Position, SolvedGame};
use crate::logic::Normal;
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId};
use crate::store::{Space, SparseBits, StateId};
use crate::stubborn::{GameRules, Reducer};
use crate::tunables::Tunables;

pub struct Walker<'a> {
    net: &'a Net,
    winner: Player,
    tunables: &'static Tunables,
    pub space: Space<'a>,
    moves: Moves,
    reducer: Option<Reducer<'a>>,
    /// Both are at the last marking that was not in the cache.
    position: Position,
    is_marked: SparseBits,
    /// What ends a play, if there is to be a cache.
    endings: Option<Normal>,
    cache: Option<MoveCache>,
    /// The layout that the cache is for.
    generation: Option<u32>,
    is_cached: bool,
    /// The last marking in the cache that was unpacked.
    tokens: Vec<Tokens>,
}

impl<'a> Walker<'a> {
    pub fn new(
        solved: &SolvedGame<'a>,
        options: &Options,
        space: Space<'a>,
        rules: Option<&'a GameRules<'a>>,
    ) -> Self {
        let (net, endings) = (solved.net, solved.endings());
        let mut is_marked = SparseBits::new(net.places().len());
        net.place_ids().for_each(|id| is_marked.set(id.index(), net.place(id).initial > 0));
        let is_narrow = net.places().len() <= options.tunables.table_cache_places;
        let either = || Normal::Or([&endings.beyond_bound, &endings.target].map(Normal::of).into());
        Self {
            net,
            winner: solved.strategy.player,
            tunables: options.tunables,
            space,
            moves: Moves::default(),
            reducer: rules.map(Reducer::new),
            position: Position::new(net, &endings),
            is_marked,
            endings: (options.shortcuts && is_narrow).then(either),
            cache: None,
            generation: None,
            is_cached: false,
            tokens: Vec::new(),
        }
    }

    /// Goes to a stored marking, and lists its moves.
    pub fn go_to(&mut self, state: StateId, pacer: &mut Pacer) -> Result<(), Stop> {
        self.space.load(state);
        let (store, cursor) = self.space.packed();
        if self.generation.replace(store.generation()) != self.generation {
            let new_cache = |endings| MoveCache::new(store, endings, self.tunables);
            self.cache = self.endings.as_ref().and_then(new_cache);
        }
        let signature = self.cache.as_mut().and_then(|cache| cache.read(store, cursor));
        let cache = self.cache.as_mut().zip(signature);
        self.is_cached =
            cache.is_some_and(|(cache, key)| cache.get(key, &mut self.moves).is_some());
        if !self.is_cached
            && self.list_moves(pacer)?
            && let Some((cache, key)) = self.cache.as_mut().zip(signature)
        {
            cache.insert(key, Kind::Choice, None, &self.moves);
        }
        Ok(())
    }

    /// Returns whether the list holds for all markings with this signature.
    fn list_moves(&mut self, pacer: &mut Pacer) -> Result<bool, Stop> {
        self.space.view_noting(|place, tokens| {
            pacer.charge(self.position.set(place, tokens));
            self.is_marked.set(place.index(), tokens > 0);
        });
        self.moves.all.clear();
        if self.position.end()?.is_some() {
            return Ok(true);
        }
        self.moves.all.extend(self.position.enabled());
        self.moves.all.sort_unstable();
        let is_reducible = !self.can_winner_move();
        let Some(reducer) = self.reducer.as_mut().filter(|_| is_reducible) else { return Ok(true) };
        let (view, loser) = (self.space.last_view(), self.winner.opponent());
        Ok(reducer.reduce_for_plays(view, loser, &mut self.moves.all, pacer))
    }

    /// Ascending: none where the play ends, all enabled transitions where the winner can move, and
    /// otherwise those of a stubborn set.
    pub fn moves(&self) -> &[TransitionId] {
        &self.moves.all
    }

    pub fn can_winner_move(&self) -> bool {
        self.moves().iter().any(|&id| self.net.transition(id).player == self.winner)
    }

    /// Fills `marked` with the marked places, in order.
    pub fn unpack(&mut self, marked: &mut Vec<(PlaceId, Tokens)>) {
        marked.clear();
        if self.is_cached {
            let (store, cursor) = self.space.packed();
            self.tokens.clear();
            self.tokens.extend(self.net.place_ids().map(|place| cursor.tokens(store, place)));
            let all = self.net.place_ids().zip(self.tokens.iter().copied());
            marked.extend(all.filter(|&(_, tokens)| tokens > 0));
        } else {
            let tokens = self.position.marking();
            self.is_marked.iter().for_each(|at| marked.push((PlaceId::new(at), tokens[at])));
        }
    }

    /// Only after `unpack`.
    pub fn marking(&self) -> &[Tokens] {
        if self.is_cached { &self.tokens } else { self.position.marking() }
    }
}
