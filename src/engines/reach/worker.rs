//! One thread's part of a search: expands the markings of its own frontier.
//!
//! Invariant: every stored marking has been shown to each open goal, unless it was first reached
//! by a transition that cannot help any of them.

use std::sync::atomic::Ordering::Relaxed;

use super::frontier::Frontier;
use super::search::{Problem, Shared};
use crate::budget::{Pacer, Stop};
use crate::engines::SearchOrder;
use crate::engines::moves::{Moves, Pruner};
use crate::net::{Overflow, PlaceId, Tokens, TransitionId};
use crate::store::{Cursor, Need, StateId};

/// Under [`SearchOrder::RandomPotency`], a successor's rank is its distance plus a random handicap
/// up to that of its transition. That starts in the middle, falls when the transition brings the
/// target nearer, and rises otherwise.
const MAX_HANDICAP: u8 = 16;

/// This many small goals are looked at in the time of one step.
const VISITS_PER_STEP: u64 = 4;

/// What a worker has seen.
#[derive(Default)]
pub struct WorkerCounts {
    pub markings: u64,
    pub expanded: u64,
    pub edges: u64,
    /// Empty unless statistics are wanted.
    pub firings: Vec<u64>,
    pub place_bounds: Vec<Tokens>,
    /// The most tokens in an expanded marking.
    pub max_total: u64,
}

/// Aligned so that no two workers write to one cache line.
#[repr(align(128))]
pub struct Worker<'a> {
    pub frontier: Frontier,
    pub moves: Moves,
    pub pruner: Option<Pruner<'a>>,
    pub counts: WorkerCounts,
    /// Goals with the marking that settles them, or whose target could not be evaluated.
    pub witnesses: Vec<(usize, Result<StateId, Overflow>)>,
    /// A marking whose expansion a need of the store broke off.
    unfinished: Option<StateId>,
    cursor: Cursor,
    successors: Vec<(StateId, bool)>,
    /// The steps spent on large formulas, unpacking and stubborn sets.
    evaluation: u64,
    shuffles: bool,
    /// By transition; empty in other orders.
    handicaps: Vec<u8>,
    random: fastrand::Rng,
    pacer: Pacer,
}

impl<'a> Worker<'a> {
    pub fn new(shared: &Shared<'a>, seed: u64) -> Self {
        let Problem { net, dependencies, options, budget, .. } = shared.problem;
        let per_transition = |wanted| if wanted { net.transitions().len() } else { 0 };
        let firings = vec![0; per_transition(options.net_statistics)];
        let potency = options.order == SearchOrder::RandomPotency;
        Self {
            frontier: Frontier::new(shared.discipline),
            moves: Moves::new(net, options.token_bound),
            pruner: dependencies.map(|dependencies| Pruner::new(dependencies, shared.minds_bound)),
            counts: WorkerCounts {
                firings,
                place_bounds: net.initial_marking(),
                ..WorkerCounts::default()
            },
            witnesses: Vec::new(),
            unfinished: None,
            cursor: Cursor::new(&shared.store),
            successors: Vec::new(),
            evaluation: 0,
            shuffles: options.order == SearchOrder::RandomDepthFirst,
            handicaps: vec![MAX_HANDICAP / 2; per_transition(potency)],
            random: fastrand::Rng::with_seed(seed),
            pacer: budget.pacer(),
        }
    }

    /// Begins with the initial marking, unless it is beyond the token bound.
    pub fn start(&mut self, shared: &Shared) {
        if !self.moves.is_cut() {
            self.counts.markings += 1;
            self.show(shared, StateId::INITIAL);
            self.visit(shared, None, StateId::INITIAL);
            self.frontier.push(StateId::INITIAL, 0);
        }
    }

    pub fn waiting(&self) -> usize {
        self.frontier.len() + usize::from(self.unfinished.is_some())
    }

    fn steps(&self) -> u64 {
        self.counts.expanded + self.counts.edges + self.evaluation
    }

    /// Works for `effort` steps, or until there are witnesses, a need, a pause, or nothing to do.
    pub fn run(&mut self, shared: &Shared, effort: u64) -> Result<Option<Need>, Stop> {
        let end = self.steps() + effort;
        while self.steps() < end
            && !shared.open.are_enough(self.witnesses.len())
            && !shared.pause.load(Relaxed)
        {
            let next = self.unfinished.take().or_else(|| self.frontier.pop(&mut self.random));
            let Some(state) = next else { break };
            let before = self.steps();
            if let Err(need) = self.expand(shared, state) {
                self.unfinished = Some(state);
                return Ok(Some(need));
            }
            self.pacer.advance((self.steps() - before) as usize)?;
        }
        Ok(None)
    }

    #[inline]
    fn show(&mut self, shared: &Shared, state: StateId) {
        self.cursor.load(&shared.store, state);
        let bounds = &mut self.counts.place_bounds;
        self.cursor.view_noting(&shared.store, |place: PlaceId, tokens| {
            bounds[place.index()] = bounds[place.index()].max(tokens);
        });
    }

    #[inline]
    fn expand(&mut self, shared: &Shared, state: StateId) -> Result<(), Need> {
        self.show(shared, state);
        let view = self.cursor.last_view();
        self.counts.max_total = self.counts.max_total.max(view.total());
        if let Some(pruner) = &mut self.pruner {
            let targets =
                shared.open.all().iter().flat_map(|&goal| &shared.problem.goals[goal].stubborn);
            self.moves.choose_stubborn(view, pruner, targets);
        } else {
            self.moves.choose(view);
        }
        if self.shuffles {
            self.random.shuffle(&mut self.moves.chosen);
        }
        let distance = shared.guide.map_or(0, |guide| guide.distance.of(view));
        self.evaluation += shared.guide.map_or(0, |guide| 2 * guide.cost);
        self.successors.clear();
        let stored =
            self.cursor.store_successors(&shared.store, &self.moves.chosen, &mut self.successors);
        for at in 0..self.successors.len() {
            if let (successor, true) = self.successors[at] {
                self.admit(shared, (state, distance), self.moves.chosen[at], successor);
            }
        }
        stored?;
        self.evaluation += self.moves.take_steps(self.cursor.last_view());
        self.counts.expanded += 1;
        self.counts.edges += self.successors.len() as u64;
        if !self.counts.firings.is_empty() {
            self.moves.chosen.iter().for_each(|fired| self.counts.firings[fired.index()] += 1);
        }
        Ok(())
    }

    /// Takes in a new marking. It is unpacked only if `fired` can have made a difference.
    #[inline]
    fn admit(
        &mut self,
        shared: &Shared,
        (parent, parent_distance): (StateId, u64),
        fired: TransitionId,
        state: StateId,
    ) {
        self.counts.markings += 1;
        if let Some(parents) = &shared.parents {
            parents.record(state, parent, fired);
        }
        let guide = shared.guide.filter(|_| shared.open.changes(fired));
        let helps = shared.open.helps(fired);
        if helps || guide.is_some() {
            self.show(shared, state);
        }
        let distance =
            guide.map_or(parent_distance, |guide| guide.distance.of(self.cursor.last_view()));
        self.evaluation += guide.map_or(0, |guide| guide.cost);
        // A marking at a distance is not the target.
        if helps && (guide.is_none() || distance == 0) {
            self.visit(shared, Some(fired), state);
        }
        let handicap = self.handicaps.get_mut(fired.index()).map_or(0, |handicap| {
            let nearer = distance < parent_distance;
            *handicap = if nearer { *handicap / 2 } else { MAX_HANDICAP.min(*handicap + 1) };
            self.random.u8(0..=*handicap)
        });
        self.frontier.push(state, distance.saturating_add(handicap.into()));
    }

    /// Shows the marking in view, which is `state`, to the open goals that `fired` can have helped.
    #[inline]
    fn visit(&mut self, shared: &Shared, fired: Option<TransitionId>, state: StateId) {
        let mut visits = 0;
        shared.open.for_each_after(fired, |goal| {
            visits += 1;
            self.evaluation += shared.problem.goals[goal].cost / 2;
            match shared.problem.goals[goal].visit(self.cursor.last_view()) {
                Ok(false) => {}
                found => self.witnesses.push((goal, found.map(|_| state))),
            }
        });
        self.evaluation += visits / VISITS_PER_STEP;
    }
}
