//! The reacher's attractor, as a least fixpoint over sets of markings.
//!
//! The reacher has *won* a marking once it can force the target from there. The rest are *open*, and
//! those that stay open to the end are the avoider's. `docs/design/attractor.md` has the argument.

use super::arena::{Arena, Location, Problem, Side};
use crate::budget::Stop;
use crate::diagram::Node;
use crate::diagram::intervals::IntervalForest;
use crate::net::Player;
use crate::store::Lists;
use crate::tunables::Tunables;

/// The steps of a late round count at most this many times more.
const MOST_SURCHARGE: u64 = 31;

/// How the markings of one location are divided.
#[derive(Clone, Copy)]
pub struct Division {
    all: Node,
    /// The play goes on, and the reacher has not won so far.
    pub open: Node,
    /// The play ends in the avoider's favour.
    sheltered: Node,
}

impl Division {
    /// The division before any move. The unexplored markings count as won by `favoured`.
    fn new(
        sets: &mut IntervalForest,
        reacher: Player,
        location: &Location,
        favoured: Player,
    ) -> Result<Self, Stop> {
        let Location { markings, target, beyond_bound, unexplored, .. } = *location;
        let (mut open, mut sheltered) = (markings, Node::EMPTY);
        let ends = [(beyond_bound, Player::Environment), (target, reacher), (unexplored, favoured)];
        for (end, winner) in ends {
            if winner != reacher {
                let ended = sets.intersection(open, end)?;
                sheltered = sets.union(sheltered, ended)?;
            }
            open = sets.difference(open, end)?;
        }
        Ok(Self { all: markings, open, sheltered })
    }

    /// The markings that the reacher has not won.
    pub fn avoiding(self, sets: &mut IntervalForest) -> Result<Node, Stop> {
        sets.union(self.open, self.sheltered)
    }

    pub fn won(self, sets: &mut IntervalForest) -> Result<Node, Stop> {
        let avoiding = self.avoiding(sets)?;
        sets.difference(self.all, avoiding)
    }
}

/// One step of the fixpoint.
pub struct Stage {
    /// Locations, and what is left open in them.
    pub open: Vec<(usize, Node)>,
    /// Whether the reacher wins the new markings by several moves of its own in a row. If not, it
    /// needs no move that leads to another of them.
    pub is_chain: bool,
}

/// The fixpoint, as far as it takes to know the winner.
pub struct Attractor {
    pub arena: Arena,
    /// The player who has the initial marking.
    pub winner: Player,
    /// By location, before the first stage and after the last.
    pub first: Vec<Division>,
    pub last: Vec<Division>,
    /// Empty unless a strategy is wanted.
    pub stages: Vec<Stage>,
    /// By location, those with an edge to it.
    sources: Lists<usize>,
    /// By location, whether a successor has changed since its last stage.
    is_due: Vec<bool>,
    /// The size of the forest at which unused nodes are next freed.
    next_collection: usize,
}

impl Attractor {
    /// The unexplored markings count as won by `favoured`. Nodes from before the call stay valid
    /// only if they belong to `arena`.
    pub fn find(
        sets: &mut IntervalForest,
        problem: &Problem,
        arena: Arena,
        favoured: Player,
    ) -> Result<Self, Stop> {
        let divide = |location| Division::new(sets, problem.reacher, location, favoured);
        let first = arena.locations.iter().map(divide).collect::<Result<Vec<_>, _>>()?;
        let edges = arena.locations.iter().enumerate().flat_map(|(from, location)| {
            let edges = location.reacher.edges.iter().chain(&location.avoider.edges);
            edges.map(move |edge| (edge.to, from))
        });
        let mut edges: Vec<_> = edges.collect();
        edges.sort_unstable();
        edges.dedup();
        let mut found = Self {
            sources: Lists::grouped(first.len(), edges),
            is_due: vec![true; first.len()],
            next_collection: problem.tunables.attractor_collection_bytes,
            winner: problem.reacher.opponent(),
            last: first.clone(),
            stages: Vec::new(),
            first,
            arena,
        };
        Fixpoint { sets, problem, found: &mut found }.run_accelerated()?;
        Ok(found)
    }

    /// Finds the stages again, so that stage `n` has the markings from which the reacher needs `n`
    /// moves.
    pub fn rank(&mut self, sets: &mut IntervalForest, problem: &Problem) -> Result<(), Stop> {
        (self.last, self.winner) = (self.first.clone(), problem.reacher.opponent());
        self.stages.clear();
        self.is_due.fill(true);
        Fixpoint { sets, problem, found: self }.run_by_rank()
    }
}

struct Fixpoint<'a> {
    sets: &'a mut IntervalForest,
    problem: &'a Problem<'a>,
    found: &'a mut Attractor,
}

impl Fixpoint<'_> {
    /// Whether the reacher has won the initial marking.
    fn is_decided(&mut self) -> bool {
        let Attractor { arena, last, winner, .. } = self.found;
        let Division { open, sheltered, .. } = last[arena.start];
        if ![open, sheltered].iter().any(|&set| self.sets.contains(set, &arena.initial)) {
            *winner = self.problem.reacher;
        }
        *winner == self.problem.reacher
    }

    /// Settles a component at a time from the end of the control flow, with many moves in a stage.
    fn run_accelerated(&mut self) -> Result<(), Stop> {
        if self.is_decided() {
            return Ok(());
        }
        for component in self.found.arena.components.clone().iter().rev() {
            let mut rounds = 0;
            while component.iter().any(|&at| self.found.is_due[at]) {
                let before = self.sets.forest.steps();
                self.sets.forest.work(component.len())?;
                for &at in component.iter().rev() {
                    if self.found.is_due[at] && self.visit(at)? {
                        return Ok(());
                    }
                }
                rounds += 1;
                self.hold_back(rounds, self.sets.forest.steps() - before)?;
            }
        }
        Ok(())
    }

    /// A fixpoint of many rounds wins few markings in each, as a search does at a lower price. So
    /// the `steps` of a late round count several times, which leaves the time to the other methods.
    fn hold_back(&mut self, rounds: u64, steps: u64) -> Result<(), Stop> {
        let Tunables { attractor_free_rounds, attractor_most_rounds, .. } = *self.problem.tunables;
        if rounds > attractor_most_rounds {
            return Err(Stop::GaveUp);
        }
        let surcharge = (rounds / attractor_free_rounds).min(MOST_SURCHARGE);
        self.sets.forest.work((steps * surcharge) as usize)
    }

    /// Adds the stages of one location, and tells whether that decides the game.
    fn visit(&mut self, at: usize) -> Result<bool, Stop> {
        let is_start = at == self.found.arena.start;
        self.collect_garbage()?;
        let open = self.after_chains(at)?;
        self.advance(Stage { open: vec![(at, open)], is_chain: true });
        if is_start && self.is_decided() {
            return Ok(true);
        }
        self.collect_garbage()?;
        let open = self.after_forced_chains(at)?;
        self.found.is_due[at] = false;
        self.advance(Stage { open: vec![(at, open)], is_chain: false });
        Ok(is_start && self.is_decided())
    }

    fn run_by_rank(&mut self) -> Result<(), Stop> {
        while !self.is_decided() && self.found.is_due.contains(&true) {
            self.collect_garbage()?;
            self.sets.forest.work(self.found.is_due.len())?;
            let mut stage = Stage { open: Vec::new(), is_chain: false };
            for at in 0..self.found.is_due.len() {
                if std::mem::take(&mut self.found.is_due[at]) {
                    let mut open = self.after_forced_move(at, Some(at))?;
                    if self.problem.reacher == Player::Environment {
                        let won = self.attacking(at, Some(at), open)?;
                        open = self.sets.difference(open, won)?;
                    }
                    stage.open.push((at, open));
                }
            }
            self.advance(stage);
        }
        Ok(())
    }

    fn advance(&mut self, mut stage: Stage) {
        let Attractor { last, sources, is_due, stages, .. } = self.found;
        stage.open.retain(|&(at, open)| last[at].open != open);
        for &(at, open) in &stage.open {
            last[at].open = open;
            sources[at].iter().for_each(|&source| is_due[source] = true);
        }
        if self.problem.strategy_for.any() && !stage.open.is_empty() {
            stages.push(stage);
        }
    }

    /// The markings of `within` in which the reacher has a move to one that it has won.
    fn attacking(
        &mut self,
        at: usize,
        loops_at: Option<usize>,
        within: Node,
    ) -> Result<Node, Stop> {
        let Attractor { arena, last, .. } = self.found;
        let side = &arena.locations[at].reacher;
        entering(self.sets, side, loops_at, within, |sets, to| last[to].won(sets))
    }

    /// What stays open at `at` after the moves that the reacher can make whatever the avoider does.
    fn after_chains(&mut self, at: usize) -> Result<Node, Stop> {
        let mut division = self.found.last[at];
        let is_preemptive = self.problem.reacher == Player::Environment;
        if is_preemptive {
            let won = self.attacking(at, None, division.open)?;
            division.open = self.sets.difference(division.open, won)?;
        }
        let (sets, Location { reacher, avoider, .. }) =
            (&mut *self.sets, &self.found.arena.locations[at]);
        if reacher.loops.is_empty() {
            return Ok(division.open);
        }
        let opposed = if is_preemptive { Node::EMPTY } else { avoider.enabled };
        let (free, won) = (sets.difference(division.open, opposed)?, division.won(sets)?);
        let within = sets.union(won, free)?;
        let won = sets.closure(within, reacher.loops, won)?;
        sets.difference(division.open, won)
    }

    /// What stays open at `at` once the markings are won in which every move of the avoider loses.
    /// Its loops count as moves if `loops_at` is given.
    fn after_forced_move(&mut self, at: usize, loops_at: Option<usize>) -> Result<Node, Stop> {
        let pressed = self.under_pressure(at)?;
        let Attractor { arena, last, .. } = self.found;
        let side = &arena.locations[at].avoider;
        let escaping =
            entering(self.sets, side, loops_at, pressed, |sets, to| last[to].avoiding(sets))?;
        let idle = self.sets.difference(last[at].open, pressed)?;
        self.sets.union(idle, escaping)
    }

    /// The same for any number of the avoider's loops in a row. These cannot go on for ever, so they
    /// help only on the way to a marking that stays open without them.
    fn after_forced_chains(&mut self, at: usize) -> Result<Node, Stop> {
        let (Division { open, sheltered, .. }, staying) =
            (self.found.last[at], self.after_forced_move(at, None)?);
        let (sets, loops) = (&mut *self.sets, self.found.arena.locations[at].avoider.loops);
        if loops.is_empty() || staying == open {
            return Ok(staying);
        }
        let (within, goal) = (sets.union(open, sheltered)?, sets.union(staying, sheltered)?);
        let staying = sets.closure(within, loops, goal)?;
        sets.difference(staying, sheltered)
    }

    /// The open markings at `at` that the reacher wins unless the avoider has a move that escapes.
    fn under_pressure(&mut self, at: usize) -> Result<Node, Stop> {
        let (open, location) = (self.found.last[at].open, &self.found.arena.locations[at]);
        let must_move = self.sets.intersection(open, location.avoider.enabled)?;
        if self.problem.reacher == Player::Environment {
            return Ok(must_move);
        }
        let unopposed = self.sets.difference(must_move, location.reacher.enabled)?;
        let attacking = self.attacking(at, Some(at), open)?;
        self.sets.union(unopposed, attacking)
    }

    fn collect_garbage(&mut self) -> Result<(), Stop> {
        let Attractor { arena, first, last, stages, next_collection, .. } = self.found;
        if self.sets.forest.bytes() < *next_collection {
            return Ok(());
        }
        let divisions = first.iter_mut().chain(last);
        let divisions = divisions.flat_map(|of| [&mut of.all, &mut of.open, &mut of.sheltered]);
        let stages = stages.iter_mut().flat_map(|stage| &mut stage.open).map(|(_, open)| open);
        self.sets.keep_only(arena.nodes_mut().chain(divisions).chain(stages).collect())?;
        let bytes = self.sets.forest.bytes();
        *next_collection = bytes + bytes.max(self.problem.tunables.attractor_collection_bytes);
        Ok(())
    }
}

/// The markings of `within` from which a move of `side` leads into the `set` of its location. The
/// loops count if their location is given.
pub fn entering(
    sets: &mut IntervalForest,
    side: &Side,
    loops_at: Option<usize>,
    within: Node,
    set: impl Fn(&mut IntervalForest, usize) -> Result<Node, Stop>,
) -> Result<Node, Stop> {
    if within == Node::EMPTY {
        return Ok(within);
    }
    let loops = loops_at.filter(|_| !side.loops.is_empty()).map(|at| (at, side.loops));
    let mut parts = Vec::new();
    for (to, moves) in side.exits.iter().copied().chain(loops) {
        sets.forest.work(1)?;
        let set = set(sets, to)?;
        parts.push(sets.before_any(within, moves, set)?);
    }
    sets.union_of(parts)
}
