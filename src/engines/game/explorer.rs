//! Generates successors: fires a move and all forced moves after it, up to the end of the play or
//! a marking with a choice.
//!
//! A marking is unpacked only if neither shortcut can classify it: [`ForcedMoves`] after a forced move,
//! and the [`MoveCache`] elsewhere.

use super::Config;
use super::cache::MoveCache;
use super::checkpoints::Checkpoints;
use super::graph::OutOfEdges;
use super::moves::{MoveInfo, Moves, move_infos};
use super::target::TargetTest;
use crate::budget::{Budget, Pacer, Stop};
use crate::engines::Counts;
use crate::logic::Normal;
use crate::net::{Overflow, TransitionId};
use crate::store::{Cursor, ForcedMoves, Need, Signature, StateId, Store, View};
use crate::stubborn::{GameRules, Reducer};

/// Why a thread cannot go on. Unless it is a `Stop`, the step that failed can be tried again.
#[derive(Clone, Copy, Debug)]
pub enum Pause {
    Store(Need),
    Edges,
    Stop(Stop),
}

impl From<Need> for Pause {
    fn from(need: Need) -> Self {
        Self::Store(need)
    }
}

impl From<OutOfEdges> for Pause {
    fn from(_: OutOfEdges) -> Self {
        Self::Edges
    }
}

impl From<Stop> for Pause {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

impl From<Overflow> for Pause {
    fn from(overflow: Overflow) -> Self {
        Self::Stop(overflow.into())
    }
}

pub enum Successor {
    /// The play is over, and the reacher has won or not.
    End(bool),
    /// The explorer is on this stored marking, and has listed its moves.
    At(StateId),
}

/// How play goes on from a marking.
#[derive(Clone, Copy)]
pub enum Kind {
    /// The play is over, and the reacher has won or not.
    End(bool),
    /// The play goes on, but can never reach the target.
    OutOfReach,
    /// A single transition is enabled.
    Forced(TransitionId),
    /// Several are enabled, but this one is enough.
    Sufficient(TransitionId),
    /// Several moves must be explored. They are in [`Explorer::moves`].
    Choice,
}

/// A stored marking with its number of tokens, or `u32::MAX` if it has at least that many.
#[derive(Clone, Copy)]
pub struct Origin {
    pub state: StateId,
    tokens: u32,
}

/// What is derived from the game once, for all threads of a search.
pub struct Precomputed<'a> {
    target: Normal,
    infos: Vec<MoveInfo>,
    rules: Option<GameRules<'a>>,
}

impl<'a> Precomputed<'a> {
    pub fn new(config: &Config<'a>, store: &Store) -> Self {
        let &Config { net, game, preserve_bound, .. } = config;
        let target = Normal::of(&game.target());
        let rules =
            config.reduce.then(|| GameRules::new(net, store.wiring(), game, preserve_bound));
        Self { infos: move_infos(net, &target, game.reacher(), config.shortcuts), target, rules }
    }
}

pub struct Explorer<'a> {
    config: Config<'a>,
    target: &'a Normal,
    pub infos: &'a [MoveInfo],
    pub cursor: Cursor,
    /// The number of tokens under the cursor.
    tokens: u64,
    pub moves: Moves,
    pub counts: Counts,
    pub pacer: Pacer,
    target_test: TargetTest,
    reducer: Option<Reducer<'a>>,
    /// Whether the target has been out of reach in a marking in which the play goes on.
    pub has_stopped_early: bool,
    checkpoints: Checkpoints,
    /// By transition, whether the marking right after it has ever been stored.
    pub leads_to_stored: Vec<bool>,
    /// The layout that the shortcuts are for.
    generation: Option<u32>,
    forced: ForcedMoves,
    cache: Option<MoveCache>,
}

impl<'a> Explorer<'a> {
    pub fn new(
        config: Config<'a>,
        store: &Store,
        precomputed: &'a Precomputed<'a>,
        budget: &Budget,
    ) -> Self {
        Self {
            config,
            target: &precomputed.target,
            infos: &precomputed.infos,
            cursor: Cursor::new(store),
            tokens: 0,
            moves: Moves::default(),
            counts: Counts::default(),
            pacer: budget.pacer(),
            target_test: TargetTest::new(config.net, &precomputed.target, config.tunables),
            reducer: precomputed.rules.as_ref().map(Reducer::new),
            has_stopped_early: false,
            checkpoints: Checkpoints::new(config.tunables),
            leads_to_stored: vec![false; precomputed.infos.len()],
            generation: None,
            forced: ForcedMoves::default(),
            cache: None,
        }
    }

    /// Must precede the first step, and follow every change of the store's layout.
    pub fn resume(&mut self, store: &Store) {
        if self.generation.replace(store.generation()) != self.generation {
            self.target_test.reset();
            self.forced = ForcedMoves::default();
            self.cache = self
                .config
                .shortcuts
                .then(|| MoveCache::new(store, self.target, self.config.tunables))
                .flatten();
        }
    }

    /// The marking under the cursor, unpacked.
    #[inline(never)]
    pub fn view(&mut self, store: &Store) -> &View {
        self.cursor.view_noting(store, |place, _| self.target_test.note(place))
    }

    /// The marking under the cursor, which has this number.
    #[inline]
    pub fn origin(&self, state: StateId) -> Origin {
        Origin { state, tokens: self.tokens.try_into().unwrap_or(u32::MAX) }
    }

    /// Goes to a stored marking and classifies it.
    pub fn classify_stored(&mut self, store: &Store, state: StateId) -> Result<Kind, Overflow> {
        self.cursor.load(store, state);
        self.tokens = self.view(store).total();
        self.classify(store, None)
    }

    /// Classifies the marking under the cursor. `forced` led to it, where nothing else was enabled.
    #[inline(always)]
    fn classify(&mut self, store: &Store, forced: Option<TransitionId>) -> Result<Kind, Overflow> {
        self.counts.max_tokens = self.counts.max_tokens.max(self.tokens);
        if let Some(bound) = self.config.bound.filter(|bound| self.tokens > bound.tokens) {
            return Ok(Kind::End(bound.winner == self.config.game.reacher()));
        }
        if let Some(fired) = forced
            && let Some(kind) = self.classify_after_forced(store, fired)
        {
            return Ok(kind);
        }
        if let Some(cache) = &mut self.cache
            && let Some(signature) = cache.read(store, &self.cursor)
        {
            let Some(known) = cache.get(signature, &mut self.moves) else {
                return self.classify_unpacked(store, Some(signature));
            };
            let is_due = |player| self.reducer.as_mut().is_some_and(|own| own.is_due(player));
            if !known.reducible.is_some_and(is_due) {
                return Ok(known.kind);
            }
            return self.classify_unpacked(store, Some(signature));
        }
        self.classify_unpacked(store, None)
    }

    /// Classifies the packed marking after a forced move, before which the target was false.
    #[inline(always)]
    fn classify_after_forced(&mut self, store: &Store, fired: TransitionId) -> Option<Kind> {
        let next = self.forced.after(store, &self.cursor, fired)?;
        let may_hold = next.is_none() || self.infos[fired.index()].is_visible;
        if may_hold && self.target_test.holds_packed(store, &self.cursor, next)? {
            return Some(Kind::End(true));
        }
        Some(next.map_or(Kind::End(false), Kind::Forced))
    }

    /// Unpacks the marking to classify it, and caches the result under `signature`.
    #[inline(never)]
    fn classify_unpacked(
        &mut self,
        store: &Store,
        signature: Option<Signature>,
    ) -> Result<Kind, Overflow> {
        self.view(store);
        let view = self.cursor.last_view();
        let (mut reducible, mut is_cacheable) = (None, true);
        let kind = if self.target_test.holds(view)? {
            Kind::End(true)
        } else if view.enabled_count() <= 1 {
            view.only_enabled().map_or(Kind::End(false), Kind::Forced)
        } else {
            self.moves.list_enabled(view);
            if let (Some(reducer), Some(player)) = (&mut self.reducer, self.moves.sole_player()) {
                if reducer.is_due(player) {
                    is_cacheable = reducer.reduce(view, player, &mut self.moves.all);
                } else {
                    reducible = Some(player);
                }
            }
            self.moves.arrange(self.infos);
            self.has_stopped_early |= self.moves.all.is_empty();
            match self.moves.all[..] {
                [] => Kind::OutOfReach,
                [only] => Kind::Sufficient(only),
                _ => Kind::Choice,
            }
        };
        if let (Some(cache), Some(signature), true) = (&mut self.cache, signature, is_cacheable) {
            cache.insert(signature, kind, reducible, &self.moves);
        }
        Ok(kind)
    }

    /// Goes to a stored marking and lists its moves.
    pub fn visit(&mut self, store: &Store, state: StateId) -> Result<Successor, Overflow> {
        match self.classify_stored(store, state)? {
            Kind::End(won) => return Ok(Successor::End(won)),
            Kind::OutOfReach => return Ok(Successor::End(false)),
            Kind::Forced(only) | Kind::Sufficient(only) => self.moves.list_only(only, self.infos),
            Kind::Choice => {}
        }
        Ok(Successor::At(state))
    }

    /// Makes a move from a stored marking, and then every move to which there is no alternative.
    #[inline(always)]
    pub fn follow(
        &mut self,
        store: &Store,
        from: Origin,
        mut transition: TransitionId,
    ) -> Result<Successor, Pause> {
        self.cursor.load(store, from.state);
        self.tokens =
            if from.tokens < u32::MAX { from.tokens.into() } else { self.view(store).total() };
        let (mut length, mut is_forced) = (0, false);
        let is_checkpoint = loop {
            self.pacer.tick()?;
            let digest = self.cursor.fire(store, transition)?;
            self.tokens = self.tokens.wrapping_add_signed(self.infos[transition.index()].growth);
            self.counts.edges += 1;
            let kind = self.classify(store, is_forced.then_some(transition))?;
            let only = match kind {
                Kind::End(won) => return Ok(Successor::End(won)),
                Kind::OutOfReach => return Ok(Successor::End(false)),
                Kind::Choice => break false,
                Kind::Forced(only) | Kind::Sufficient(only) => only,
            };
            is_forced = matches!(kind, Kind::Forced(_));
            // A strategy must name the move where the full game has others.
            let is_named = || self.config.record.contains(self.infos[only.index()].player);
            let passes = self.config.shortcuts && (is_forced || !is_named());
            if !passes || self.checkpoints.is_due(digest, length) {
                self.moves.list_only(only, self.infos);
                break passes;
            }
            self.counts.expanded += 1;
            (transition, length) = (only, length + 1);
        };
        let (state, new) = self.cursor.store(store)?;
        self.counts.markings += u64::from(new);
        if is_checkpoint {
            self.checkpoints.record(new);
        } else if length == 0 {
            self.leads_to_stored[transition.index()] = true;
        }
        Ok(Successor::At(state))
    }

    /// True only if no play from the marking under the cursor reaches the target.
    #[inline]
    pub fn is_out_of_reach(&mut self, store: &Store) -> bool {
        if !self.reducer.as_mut().is_some_and(Reducer::is_early_stop_due) {
            return false;
        }
        self.view(store);
        let view = self.cursor.last_view();
        let stops = self.reducer.as_mut().is_some_and(|own| own.is_out_of_reach(view));
        self.has_stopped_early |= stops;
        stops
    }
}
