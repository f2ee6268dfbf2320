//! Checks a compact strategy, by the simplest of three methods that can manage its plays.

use super::strategy::{Fault, Loss, Referee};
use super::stubborn::StubbornSets;
use super::symbolic;
use crate::audit::Limits;
use crate::budget::{Pacer, Stop};
use crate::evidence::{Choice, End, Endings, MarkingId, Play, Strategy, Turn};
use crate::logic::Game;
use crate::net::{Net, Player, Tokens, Trace, TransitionId};

/// The breadth-first search, which finds a shortest losing play, ends after about this many
/// looks at a place or a transition.
const BREADTH_FIRST_EFFORT: usize = 10_000_000;
/// With a proof, the depth-first search and the symbolic check take turns, and start anew in each.
/// These are the steps of their first turns, which favour the proof.
const FIRST_EFFORTS: [usize; 2] = [1_500_000, 150_000_000];
const EFFORT_GROWTH: usize = 4;
/// Where nobody has a choice, the depth-first search stores one marking in so many.
const FORCED_STEPS_PER_STORED: usize = 64;
/// A stubborn set costs about a step for each transition. The depth-first search spends at most
/// this many steps, and as many as it has taken, on sets that skip nothing.
const STEPS_FOR_VAIN_STUBBORN_SETS: usize = 100_000;

/// How much it took to see that a strategy wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Markings(usize),
    Steps(usize),
    Symbolic,
}

/// Checks that `strategy` wins `game` for its player.
pub fn compact(
    net: &Net,
    game: &Game,
    strategy: &Strategy,
    limits: &Limits,
) -> Result<Result<Extent, Loss>, Stop> {
    let check = Check { net, game, strategy, limits };
    let size = 1 + net.places().len() + net.transitions().len() + strategy.rules.nodes().len();
    match check.breadth_first(BREADTH_FIRST_EFFORT / size) {
        Err(Stop::Capacity) => {}
        ruling => return ruling,
    }
    let mut efforts = if strategy.proof.is_some() { FIRST_EFFORTS } else { [usize::MAX; 2] };
    loop {
        match check.depth_first(efforts[0]) {
            Err(Stop::GaveUp) => {}
            Err(limit @ (Stop::Capacity | Stop::Memory)) => {
                let ruling = check.symbolic(usize::MAX);
                return ruling.map_err(|stop| if stop == Stop::GaveUp { limit } else { stop });
            }
            ruling => return ruling,
        }
        match check.symbolic(efforts[1]) {
            Err(Stop::GaveUp | Stop::Memory) => {}
            ruling => return ruling,
        }
        efforts = efforts.map(|effort| effort.saturating_mul(EFFORT_GROWTH));
    }
}

pub(super) struct Check<'a> {
    pub net: &'a Net,
    pub game: &'a Game,
    pub strategy: &'a Strategy,
    pub limits: &'a Limits,
}

type Ruling = Result<Result<Extent, Loss>, Stop>;

impl Check<'_> {
    fn endings(&self) -> Endings {
        let counted = self.limits.counted_places.min(self.net.places().len());
        Endings::new(self.game, self.limits.token_bound, counted)
    }

    fn with_referee<T>(&self, limits: &Limits, work: impl FnOnce(Referee) -> T) -> T {
        let moves = |marking: &[Tokens]| {
            self.strategy.choices(self.net, marking).into_iter().map(Choice::transition).collect()
        };
        work(Referee::new(self.net, self.game, self.strategy.player, &moves, limits))
    }

    pub fn breadth_first(&self, max_markings: usize) -> Ruling {
        let max_markings = max_markings.min(self.limits.max_markings);
        let limits = Limits { max_markings, ..self.limits.clone() };
        Ok(self.with_referee(&limits, |referee| referee.check())?.map(Extent::Markings))
    }

    pub fn confirm(&self, play: Trace) -> Result<Option<Loss>, Stop> {
        self.with_referee(self.limits, |referee| referee.confirm(play))
    }

    /// Gives up if the proof does not settle the matter within `max_steps`.
    pub fn symbolic(&self, max_steps: usize) -> Ruling {
        let proof = self.strategy.proof.as_ref().ok_or(Stop::GaveUp)?;
        let endings = self.endings();
        let plays = symbolic::Plays::new(
            self.net,
            &endings,
            self.strategy,
            proof,
            &self.limits.budget,
            max_steps,
        )?;
        for region in [Some(&proof.region), None] {
            let Some(suspect) = plays.suspect_play(region)? else {
                return Ok(Ok(Extent::Symbolic));
            };
            if let Some(loss) = self.confirm(suspect)? {
                return Ok(Err(loss));
            }
        }
        Err(Stop::GaveUp)
    }

    /// Gives up after `max_steps`.
    pub fn depth_first(&self, max_steps: usize) -> Ruling {
        let (owner, endings) = (self.strategy.player, self.endings());
        let stubborn_sets = || StubbornSets::new(self.net, &endings, owner);
        let mut search = DepthFirst {
            net: self.net,
            play: Play::new(self.net, &endings, self.strategy, &self.limits.budget),
            stubborn_sets: self.limits.uses_stubborn_sets.then(stubborn_sets),
            pacer: self.limits.budget.pacer(),
            owner,
            owner_must_reach: owner == self.game.reacher(),
            turn: Turn::default(),
            path: Vec::new(),
            stack: Vec::new(),
            untried: Vec::new(),
            visits: Vec::new(),
            stored: 0,
            steps: 0,
            vain_steps: 0,
        };
        loop {
            if let Some(loss) = search.follow_line()? {
                return Ok(Err(loss));
            } else if search.stored > self.limits.max_markings {
                return Err(Stop::Capacity);
            } else if search.steps > max_steps {
                return Err(Stop::GaveUp);
            } else if !search.take_untried()? {
                return Ok(Ok(Extent::Steps(search.steps)));
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    Never,
    OnStack,
    Done,
}

/// A stored marking on the present play.
struct Frame {
    marking: MarkingId,
    /// The steps that lead to it.
    depth: usize,
    /// Where its transitions start in [`DepthFirst::untried`].
    first_untried: usize,
}

struct DepthFirst<'a> {
    net: &'a Net,
    play: Play<'a>,
    stubborn_sets: Option<StubbornSets<'a>>,
    pacer: Pacer,
    owner: Player,
    owner_must_reach: bool,
    turn: Turn,
    path: Vec<TransitionId>,
    stack: Vec<Frame>,
    untried: Vec<TransitionId>,
    /// By [`MarkingId`].
    visits: Vec<Visit>,
    stored: usize,
    steps: usize,
    vain_steps: usize,
}

impl DepthFirst<'_> {
    /// Plays on to an end, or to a marking that is stored.
    fn follow_line(&mut self) -> Result<Option<Loss>, Stop> {
        let last_step = self.path.len() + FORCED_STEPS_PER_STORED;
        loop {
            if let Some(end) = self.play.examine(&mut self.turn)? {
                return Ok(self.fault(end).map(|fault| self.loss(fault, None)));
            }
            self.skip_orders()?;
            match self.turn.next[..] {
                [only] if self.path.len() < last_step => self.fire(only)?,
                _ => return self.enter(),
            }
        }
    }

    /// Where only the opponent can move, leaves it the moves of a stubborn set.
    fn skip_orders(&mut self) -> Result<(), Stop> {
        let (moves, cost) = (self.turn.next.len(), self.net.transitions().len());
        let is_affordable = self.vain_steps <= self.steps + STEPS_FOR_VAIN_STUBBORN_SETS;
        let applies = moves > 1 && self.turn.chosen.is_empty() && is_affordable;
        let Some(sets) = self.stubborn_sets.as_ref().filter(|_| applies) else { return Ok(()) };
        sets.prune(self.play.marking(), &mut self.turn.next);
        if self.turn.next.len() == moves {
            self.vain_steps += cost;
        }
        self.pacer.advance(cost)
    }

    fn fault(&self, end: End) -> Option<Fault> {
        match end {
            End::BeyondBound => (self.owner == Player::Controller).then_some(Fault::BeyondBound),
            End::Target => (!self.owner_must_reach).then_some(Fault::Target),
            End::Deadlock => self.owner_must_reach.then_some(Fault::Deadlock),
            End::Hole => Some(Fault::Hole),
        }
    }

    fn loss(&self, fault: Fault, loop_start: Option<usize>) -> Loss {
        Loss { play: Trace { steps: self.path.clone(), loop_start }, fault }
    }

    /// Puts the present marking on the stack, unless it has been there.
    fn enter(&mut self) -> Result<Option<Loss>, Stop> {
        let marking = self.play.save()?;
        self.visits.resize(self.visits.len().max(marking.index() + 1), Visit::Never);
        match self.visits[marking.index()] {
            Visit::Never => {
                self.visits[marking.index()] = Visit::OnStack;
                self.stored += 1;
                let (depth, first_untried) = (self.path.len(), self.untried.len());
                self.stack.push(Frame { marking, depth, first_untried });
                self.untried.extend(self.turn.next.iter().rev());
            }
            Visit::OnStack if self.owner_must_reach => {
                let earlier = self.stack.iter().find(|frame| frame.marking == marking);
                return Ok(Some(self.loss(Fault::Loop, earlier.map(|frame| frame.depth))));
            }
            Visit::OnStack | Visit::Done => {}
        }
        Ok(None)
    }

    /// Backtracks to the last marking with an untried transition and fires it, if there is one.
    fn take_untried(&mut self) -> Result<bool, Stop> {
        while let Some(done) = self.stack.pop_if(|top| top.first_untried == self.untried.len()) {
            self.visits[done.marking.index()] = Visit::Done;
        }
        let Some((frame, next)) = self.stack.last().zip(self.untried.pop()) else {
            return Ok(false);
        };
        self.path.truncate(frame.depth);
        self.play.restore(frame.marking)?;
        self.fire(next).map(|()| true)
    }

    fn fire(&mut self, transition: TransitionId) -> Result<(), Stop> {
        self.path.push(transition);
        self.steps += 1;
        self.play.fire(transition)
    }
}
