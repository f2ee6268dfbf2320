//! The most permissive strategy: for the avoider every choice that keeps the win, and for the
//! reacher every choice that lowers the rank. The *rank* of a marking is the least number of moves
//! within which the reacher can force the target.
//!
//! This needs the value of every move, so no reduction applies. The game graph is unfolded in
//! rounds that double it, and ranked after each with the unexpanded markings counted for the
//! avoider. It stays finite whenever the plays of the strategy are.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::examples::Examples;
use super::rules::Rules;
use crate::budget::{Budget, Stop};
use crate::engines::Counts;
use crate::engines::game::Config;
use crate::engines::game::explorer::{Explorer, Kind, Pause};
use crate::engines::game::search::Search;
use crate::evidence::{Choice, Strategy};
use crate::net::{Net, Player, TransitionId};
use crate::options::Players;
use crate::store::{Cursor, Lists, StateId, Store};

/// The rank of a marking from which the reacher cannot force the target.
const NO_RANK: u32 = u32::MAX;

type Edge = (TransitionId, StateId);

/// The most permissive strategy of the `winner` of the game.
pub fn most_permissive(config: Config, winner: Player, budget: &Budget) -> Result<Strategy, Stop> {
    let config = Config { reduce: false, shortcuts: false, record: Players::NONE, ..config };
    let attempt = |config| {
        Search::with(config, budget, &mut Counts::default(), |search| {
            let mut arena = Arena::new(search, winner);
            arena.unfold(search)?;
            let groups = arena.examples(search)?.into_groups();
            let rules = Rules::new(&search.store, config.tunables, budget).permissive(&groups)?;
            Ok(Strategy { player: winner, rules, permissive: true, proof: None })
        })
    };
    match attempt(config) {
        // The reduction has skipped the orders of the environment's moves that pass the bound.
        Err(Stop::GaveUp) if winner == Player::Controller => {
            attempt(Config { bound: None, ..config })
        }
        result => result,
    }
}

#[derive(Clone)]
enum Vertex {
    Unexpanded,
    /// The play is over, and the reacher has won or not.
    End(bool),
    Edges(Range<u32>),
}

/// What a traversal of the arena has met.
struct Traversal {
    states: Vec<StateId>,
    /// The depth of the unexpanded marking at which it stopped.
    frontier: Option<u32>,
}

/// The part of the game graph that has been unfolded. Its vertices are numbered as in the store.
struct Arena<'a> {
    net: &'a Net,
    winner: Player,
    reacher: Player,
    explorer: Explorer<'a>,
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    ranks: Vec<u32>,
    successors: Vec<(StateId, bool)>,
}

impl<'a> Arena<'a> {
    fn new(search: &Search<'a>, winner: Player) -> Self {
        Self {
            net: search.config.net,
            winner,
            reacher: search.config.game.reacher(),
            explorer: search.explorer(),
            vertices: vec![Vertex::Unexpanded],
            edges: Vec::new(),
            ranks: vec![NO_RANK],
            successors: Vec::new(),
        }
    }

    /// Unfolds the graph until the ranks that matter are exact. Gives up if the winner loses.
    fn unfold(&mut self, search: &mut Search) -> Result<(), Stop> {
        let winner_reaches = self.winner == self.reacher;
        loop {
            let frontier = self.traverse(search, winner_reaches, self.vertices.len())?.frontier;
            self.rank()?;
            let rank = self.ranks[StateId::INITIAL.index()];
            match (winner_reaches, frontier) {
                // No play that lowers the rank is longer than the rank.
                (true, _) if rank < frontier.unwrap_or(NO_RANK) => return Ok(()),
                (true, None) => return Err(Stop::GaveUp),
                (false, _) if rank != NO_RANK => return Err(Stop::GaveUp),
                (false, None) => return Ok(()),
                (_, Some(_)) => {}
            }
        }
    }

    /// Goes breadth first along `all_moves`, or along those that the present ranks let be played,
    /// and expands up to `quota` markings on the way.
    fn traverse(
        &mut self,
        search: &mut Search,
        all_moves: bool,
        mut quota: usize,
    ) -> Result<Traversal, Stop> {
        let (mut states, mut met) = (vec![StateId::INITIAL], FixedBitSet::with_capacity(1));
        met.insert(StateId::INITIAL.index());
        let (mut at, mut depth, mut depth_end) = (0, 0, 1);
        while let Some(&state) = states.get(at) {
            if at == depth_end {
                (depth, depth_end) = (depth + 1, states.len());
            }
            if let Vertex::Unexpanded = self.vertices[state.index()] {
                let Some(left) = quota.checked_sub(1) else {
                    return Ok(Traversal { states, frontier: Some(depth) });
                };
                while let Err(pause) = self.expand(&search.store, state) {
                    search.resolve(pause)?;
                }
                quota = left;
            }
            self.explorer.pacer.advance(1 + self.edges(state).len())?;
            met.grow(self.vertices.len());
            let loser_moves = self.winner == Player::Controller || self.allows(state, Choice::Wait);
            for &(transition, next) in self.edges(state) {
                let is_own = self.net.transition(transition).player == self.winner;
                let is_played = if is_own { self.is_good(state, next) } else { loser_moves };
                states.extend(((all_moves || is_played) && !met.put(next.index())).then_some(next));
            }
            at += 1;
        }
        Ok(Traversal { states, frontier: None })
    }

    fn expand(&mut self, store: &Store, state: StateId) -> Result<(), Pause> {
        let Self { explorer, edges, successors, .. } = self;
        explorer.resume(store);
        if let Kind::End(won) = explorer.classify_stored(store, state)? {
            self.vertices[state.index()] = Vertex::End(won);
            return Ok(());
        }
        let moves = &mut explorer.moves.all;
        moves.clear();
        explorer.cursor.last_view().push_enabled(moves);
        explorer.pacer.advance(4 * moves.len())?;
        successors.clear();
        explorer.cursor.store_successors(store, moves, successors)?;
        let start = edges.len() as u32;
        edges.extend(moves.iter().zip(successors).map(|(&by, &mut (next, _))| (by, next)));
        let end = u32::try_from(edges.len()).map_err(|_| Stop::Capacity)?;
        self.vertices[state.index()] = Vertex::Edges(start..end);
        self.vertices.resize(store.end(), Vertex::Unexpanded);
        self.ranks.resize(store.end(), NO_RANK);
        Ok(())
    }

    /// Ascending in the transition.
    fn edges(&self, state: StateId) -> &[Edge] {
        match &self.vertices[state.index()] {
            Vertex::Edges(range) => &self.edges[range.start as usize..range.end as usize],
            Vertex::Unexpanded | Vertex::End(_) => &[],
        }
    }

    /// Computes the reacher's attractor, in the order of the ranks.
    fn rank(&mut self) -> Result<(), Stop> {
        self.explorer.pacer.advance(self.vertices.len() + 4 * self.edges.len())?;
        let (mut needs, mut reversed, mut ranked) = (Vec::new(), Vec::new(), Vec::new());
        for state in (0..self.vertices.len()).map(StateId::new) {
            let mut need = Need::default();
            for &(transition, next) in self.edges(state) {
                let player = self.net.transition(transition).player;
                need.has_proposal |= player == Player::Controller;
                need.unranked_escapes += u32::from(player != self.reacher);
                reversed.push((next.index(), (state, player)));
            }
            needs.push(need);
            let is_won = matches!(self.vertices[state.index()], Vertex::End(true));
            self.ranks[state.index()] = if is_won { 0 } else { NO_RANK };
            ranked.extend(is_won.then_some(state));
        }
        let (predecessors, mut at) = (Lists::grouped(needs.len(), reversed), 0);
        while let Some(&next) = ranked.get(at) {
            for &(state, player) in &predecessors[next.index()] {
                self.explorer.pacer.tick()?;
                let is_won = needs[state.index()].note_ranked(player, self.reacher);
                if is_won && self.ranks[state.index()] == NO_RANK {
                    self.ranks[state.index()] = self.ranks[next.index()] + 1;
                    ranked.push(state);
                }
            }
            at += 1;
        }
        Ok(())
    }

    /// Whether the winner may let the play go from `state` to `next`.
    fn is_good(&self, state: StateId, next: StateId) -> bool {
        let [before, after] = [state, next].map(|it| self.ranks[it.index()]);
        if self.winner == self.reacher { after < before } else { after == NO_RANK }
    }

    fn allows(&self, state: StateId, choice: Choice) -> bool {
        let edges = self.edges(state);
        match choice {
            Choice::Fire(transition) => edges
                .binary_search_by_key(&transition, |edge| edge.0)
                .is_ok_and(|at| self.is_good(state, edges[at].1)),
            Choice::Wait => edges.iter().all(|&(transition, next)| {
                self.net.transition(transition).player == self.winner || self.is_good(state, next)
            }),
        }
    }

    fn examples(&mut self, search: &mut Search) -> Result<Examples, Stop> {
        let mut states = self.traverse(search, false, 0)?.states;
        states.retain(|&state| self.edges(state).len() > 1);
        states.sort_unstable();
        let (mut examples, mut cursor) = (Examples::default(), Cursor::new(&search.store));
        for state in states {
            self.explorer.pacer.advance(2 + self.edges(state).len())?;
            cursor.load(&search.store, state);
            examples
                .add(state, cursor.view(&search.store), self.winner, |it| self.allows(state, it));
        }
        Ok(examples)
    }
}

/// What the reacher still needs to win a marking.
#[derive(Default)]
struct Need {
    /// The avoider's moves that lead to no ranked marking yet.
    unranked_escapes: u32,
    /// Whether a move of the reacher leads to a ranked marking.
    has_ranked_move: bool,
    /// Whether the controller can move.
    has_proposal: bool,
}

impl Need {
    /// Notes that a move of `player` leads to a ranked marking, and tells whether the reacher wins.
    fn note_ranked(&mut self, player: Player, reacher: Player) -> bool {
        self.has_ranked_move |= player == reacher;
        self.unranked_escapes -= u32::from(player != reacher);
        let is_cornered = self.unranked_escapes == 0;
        match reacher {
            Player::Controller => is_cornered && (self.has_ranked_move || !self.has_proposal),
            Player::Environment => self.has_ranked_move || is_cornered && self.has_proposal,
        }
    }
}
