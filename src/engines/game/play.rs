//! Reads the winner's strategy off a search, by playing it against every move of the loser.
//!
//! The reduction skips orders of the loser's moves, but no marking in which the winner can move:
//! each of those is reached in another order too. So the search has a move for each, and the play
//! may use the reduction as well. The exception is what lies beyond an early stop, where any move
//! wins.

use std::collections::VecDeque;

use super::explorer::{Explorer, Kind, Pause};
use super::graph::Choice;
use super::search::Search;
use super::{Config, Decision, TokenBound};
use crate::budget::{Budget, Stop};
use crate::engines::Counts;
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId};
use crate::store::StateId;

type Visit<'a, E> = dyn FnMut(&[(PlaceId, Tokens)], Choice) -> Result<(), E> + 'a;

/// Solves the game again, this time recording moves, and plays them.
pub fn play<E: From<Stop>>(
    decision: Decision,
    budget: &Budget,
    visit: &mut Visit<E>,
) -> Result<(), E> {
    let owner = decision.winner;
    let mut config = Config {
        record: true,
        threads: 1,
        preserve_bound: owner == Player::Environment,
        ..decision.config
    };
    loop {
        let mut counts = Counts::default();
        let unplayed = Search::with(config, budget, &mut counts, |run| {
            let found = run.run()?;
            if found != owner {
                return Ok(Some(found));
            }
            Play::new(run, owner).run(run, visit).map(|()| None)
        })?;
        if unplayed.is_none() {
            return Ok(());
        }
        // Two searches may reduce differently, and so differ in whether they pass a bound.
        config = match config.bound {
            Some(bound) if bound.winner != owner && config.exceeds_bound(counts.max_tokens) => {
                Config {
                    bound: Some(TokenBound {
                        tokens: bound.tokens.saturating_mul(2).max(1),
                        ..bound
                    }),
                    ..config
                }
            }
            Some(_) if config.reduce => Config { reduce: false, ..config },
            _ => return Err(Stop::GaveUp.into()),
        };
    }
}

struct Play<'a> {
    net: &'a Net,
    owner: Player,
    owner_reaches: bool,
    explorer: Explorer<'a>,
    queue: VecDeque<StateId>,
    /// By state, whether it has been queued.
    met: Vec<bool>,
    successors: Vec<(StateId, bool)>,
}

impl<'a> Play<'a> {
    fn new(run: &Search<'a>, owner: Player) -> Self {
        let config = run.config;
        // A strategy must cover whatever the loser does, bound or not.
        let bound = config.bound.filter(|bound| bound.winner == owner);
        Self {
            net: config.net,
            owner,
            owner_reaches: owner == config.game.reacher(),
            explorer: run.explorer(Config { bound, ..config }),
            queue: VecDeque::from([StateId::INITIAL]),
            met: vec![true],
            successors: Vec::new(),
        }
    }

    fn run<E: From<Stop>>(mut self, run: &mut Search, visit: &mut Visit<E>) -> Result<(), E> {
        let mut marked = Vec::new();
        while let Some(state) = self.queue.pop_front() {
            let choice = loop {
                self.explorer.resume(&run.store);
                match self.step(run, state) {
                    Ok(choice) => break choice,
                    Err(pause) => run.resolve(pause)?,
                }
            };
            if let Some(choice) = choice {
                let tokens = self.explorer.cursor.last_view().tokens().iter().copied();
                marked.clear();
                marked.extend(self.net.place_ids().zip(tokens).filter(|&(_, tokens)| tokens > 0));
                self.explorer.pacer.advance(marked.len())?;
                visit(&marked, choice)?;
            }
        }
        Ok(())
    }

    /// Queues what may follow `state`. Returns the owner's move, if it can move there.
    fn step(&mut self, run: &Search, state: StateId) -> Result<Option<Choice>, Pause> {
        let kind = self.explorer.classify_stored(&run.store, state)?;
        let infos = self.explorer.infos;
        let (view, moves) = (self.explorer.cursor.last_view(), &mut self.explorer.moves);
        let is_own =
            |&transition: &TransitionId| self.net.transition(transition).player == self.owner;
        match kind {
            Kind::End(_) => return Ok(None),
            Kind::Choice if !moves.all.iter().any(is_own) => {}
            Kind::Sufficient(only) if !is_own(&only) => moves.list_only(only, infos),
            _ => moves.list_enabled(view),
        }
        let growth = |transition: &&TransitionId| infos[transition.index()].growth;
        let choice = match (
            moves.all.iter().filter(|t| is_own(t)).min_by_key(growth),
            run.graph.choice(state),
        ) {
            (None, _) => None,
            (Some(_), Some(recorded)) => Some(recorded),
            (Some(_), None) if self.owner_reaches && moves.all.len() > 1 => {
                return Err(Stop::GaveUp.into());
            }
            (Some(&least), None) => Some(Some(least)),
        };
        // The environment can always pre-empt, and the controller moves only when it is let.
        let loser_may_move = self.owner == Player::Controller || choice.flatten().is_none();
        moves.all.retain(|t| if is_own(t) { choice == Some(Some(*t)) } else { loser_may_move });
        self.explorer.pacer.advance(1 + moves.all.len())?;
        self.successors.clear();
        self.explorer.cursor.store_successors(&run.store, &moves.all, &mut self.successors)?;
        self.met.resize(run.store.end(), false);
        for &(next, _) in &self.successors {
            if !std::mem::replace(&mut self.met[next.index()], true) {
                self.queue.push_back(next);
            }
        }
        Ok(choice)
    }
}
