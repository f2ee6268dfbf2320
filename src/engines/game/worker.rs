//! One thread's evaluation of nodes, on a stack of its own.
//!
//! A node has up to two lists of moves, the environment's first. The reacher needs any move of its
//! own list to win, and all of the avoider's. So the first successor that is not won ends the
//! avoider's list, and the rest is looked at only if that one is won later.
//!
//! Threads start from the same root and share results. A thread defers a successor that another
//! is evaluating once a sibling has failed to settle the node, and joins in otherwise (after Weill,
//! "The ABDADA Distributed Minimax-Search Algorithm", 1996). Where most nodes stay open anyway, it
//! takes that successor as open too, and joins in only once it has nothing else to do.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Config;
use super::explorer::{Explorer, Origin, Pause, Successor};
use super::graph::{Graph, Local, Status, Value, Witness};
use super::moves::History;
use crate::engines::SearchOrder;
use crate::net::{Player, TransitionId};
use crate::store::{StateId, Store, mix, with_best_instructions};
use crate::tunables::Tunables;

/// What the threads of a search have in common.
#[derive(Clone, Copy)]
pub struct Shared<'a> {
    pub store: &'a Store<'a>,
    pub graph: &'a Graph,
    /// Asks every thread to return.
    pub halt: &'a AtomicBool,
}

/// A node under evaluation. Its untried moves are the top of the stack of moves.
struct Frame {
    origin: Origin,
    /// How many moves of the present list are untried.
    left: u32,
    /// How many moves of the controller lie below the present list, if that is the environment's.
    controller_moves: u32,
    /// How many moves of the present list have been deferred.
    deferred: u8,
    /// Whether the present list is the reacher's, of which one winning move is enough.
    existential: bool,
    /// Whether the stored successors in the present list have been taken out.
    looked_up: bool,
    /// Whether some move of the reacher may yet win.
    open: bool,
    /// Whether some move of the present list has failed to settle the node.
    has_tried: bool,
}

/// Pairs of a node's number and a successor.
pub type ExploredEdges = Vec<(u32, StateId)>;

/// Aligned so that two threads do not write to one cache line.
#[repr(align(128))]
pub struct Worker<'a> {
    pub explorer: Explorer<'a>,
    local: Local,
    tunables: &'static Tunables,
    reacher: Player,
    breadth_first: bool,
    /// The seed of a random order.
    shuffle: Option<u64>,
    /// There is none in a random order, or without shortcuts.
    history: Option<History>,
    frames: Vec<Frame>,
    moves: Vec<TransitionId>,
    /// Positive if more of the nodes met lately were open than decided.
    open_balance: i8,
    /// Rises while this thread evaluates nodes that others are busy with, and falls otherwise.
    pub duplicate_work: i64,
    /// The highest number of a node that this thread has begun to evaluate.
    newest: u32,
    /// The node whose frame has just ended.
    returned: Option<StateId>,
    found: Vec<Option<StateId>>,
    known: Vec<(TransitionId, StateId)>,
    /// When a strategy is wanted: the moves that have not settled their node, the avoider's and the
    /// reacher's. If that player loses, they are all of its moves that the winner must answer.
    pub explored: Option<[ExploredEdges; 2]>,
}

impl<'a> Worker<'a> {
    pub fn new(config: &Config, explorer: Explorer<'a>, thread: usize) -> Self {
        let random = matches!(
            config.order,
            SearchOrder::RandomDepthFirst
                | SearchOrder::RandomPotency
                | SearchOrder::RandomWalk { .. }
        );
        Self {
            explorer,
            local: Local::new(thread),
            tunables: config.tunables,
            reacher: config.game.reacher(),
            breadth_first: config.order == SearchOrder::BreadthFirst && thread == 0,
            shuffle: random.then_some(config.seed),
            history: (config.shortcuts && !random).then(|| History::new(config.net)),
            frames: Vec::new(),
            moves: Vec::new(),
            open_balance: 0,
            duplicate_work: 0,
            newest: 0,
            returned: None,
            found: Vec::new(),
            known: Vec::new(),
            explored: config.record.any().then(Default::default),
        }
    }

    pub fn is_done(&self) -> bool {
        self.frames.is_empty() && self.local.worklist.is_empty()
    }

    /// Works until it is done or halted, the root is decided, or it has made `until` moves in all.
    pub fn work(&mut self, shared: Shared, until: u64) -> Result<(), Pause> {
        with_best_instructions(
            #[inline(always)]
            || self.evaluate(shared, until),
        )
    }

    #[inline(always)]
    fn evaluate(&mut self, shared: Shared, until: u64) -> Result<(), Pause> {
        let graph = shared.graph;
        self.explorer.resume(shared.store);
        while self.explorer.counts.edges < until && !shared.halt.load(Relaxed) {
            graph.reserve(&mut self.local, 1)?;
            let Some(frame) = self.frames.last() else {
                if graph.node(StateId::INITIAL).is_decided() || !self.start_next(shared)? {
                    self.local.worklist.clear();
                    break;
                }
                continue;
            };
            let returned = self.returned.take();
            if !graph.node(frame.origin.state).needs_evaluation() {
                graph.leave(self.local.me, frame.origin.state);
                self.pop();
            } else if let Some(child) = returned {
                // After a large subtree the other successors are probably stored, but not cached.
                let since = self.newest.saturating_sub(child.0);
                self.top().looked_up &= since < self.tunables.game_lookup_again_after;
                self.apply_node(graph, child);
            } else if frame.left == 0 {
                self.end_list(graph);
            } else if frame.looked_up {
                self.try_move(shared)?;
            } else {
                self.look_up_successors(shared)?;
            }
        }
        Ok(())
    }

    /// Takes the next node off the worklist. Returns false if there is none.
    fn start_next(&mut self, Shared { store, graph, .. }: Shared) -> Result<bool, Pause> {
        let worklist = &mut self.local.worklist;
        let next = if self.breadth_first { worklist.pop_front() } else { worklist.pop_back() };
        let Some(state) = next else { return Ok(false) };
        self.explorer.pacer.tick()?;
        if graph.node(state).needs_evaluation() && graph.is_needed(state) {
            match self.explorer.visit(store, state)? {
                Successor::End(won) => graph.conclude(
                    &mut self.local,
                    state,
                    if won { Status::Won } else { Status::Lost },
                    None,
                ),
                Successor::At(_) => self.push(store, graph, state),
            }
        } else {
            graph.leave(self.local.me, state);
        }
        self.returned = None;
        Ok(true)
    }

    /// Begins to evaluate the node that the explorer is on.
    #[inline(always)]
    fn push(&mut self, store: &Store, graph: &Graph, state: StateId) {
        let stale = graph.node(state).status() == Status::Stale;
        if !stale && self.explorer.is_out_of_reach(store) {
            graph.conclude(&mut self.local, state, Status::Lost, None);
            self.returned = Some(state);
            return;
        }
        self.duplicate_work += if graph.enter(self.local.me, state) {
            self.tunables.game_duplicate_weight
        } else {
            -1
        };
        self.explorer.counts.expanded += 1;
        self.newest = self.newest.max(state.0);
        let listed = &self.explorer.moves;
        let controller_moves = listed.of_controller;
        // The edges for the environment's list are there already, if it is the reacher's.
        let open = stale && self.reacher == Player::Environment && controller_moves > 0;
        let moves = if open { &listed.all[..controller_moves] } else { &listed.all };
        let floor = self.moves.len();
        moves.iter().for_each(|&transition| self.moves.push(transition));
        let (controller, environment) = self.moves[floor..].split_at_mut(controller_moves);
        if let Some(history) = &self.history {
            history.promote(controller);
            history.promote(environment);
        } else if let Some(seed) = self.shuffle {
            let mut random = fastrand::Rng::with_seed(mix(seed, state.0.into()));
            random.shuffle(controller);
            random.shuffle(environment);
        }
        let (player, left, controller_moves) = match moves.len() - controller_moves {
            0 => (Player::Controller, controller_moves as u32, 0),
            left => (Player::Environment, left as u32, controller_moves as u32),
        };
        let existential = player == self.reacher;
        self.frames.push(Frame {
            origin: self.explorer.origin(state),
            left,
            controller_moves,
            deferred: 0,
            existential,
            looked_up: false,
            open,
            has_tried: false,
        });
    }

    #[inline]
    fn top(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("a node is under evaluation")
    }

    #[inline]
    fn pop(&mut self) {
        if let Some(frame) = self.frames.pop() {
            self.moves.truncate(self.moves.len() - (frame.left + frame.controller_moves) as usize);
            self.returned = Some(frame.origin.state);
        }
    }

    #[inline]
    fn conclude(&mut self, graph: &Graph, status: Status, witness: Witness) {
        let state = self.top().origin.state;
        graph.conclude(&mut self.local, state, status, Some(witness));
        self.pop();
    }

    /// Concludes that the reacher has not won yet, and never will unless an open move does.
    #[inline]
    fn conclude_not_won(&mut self, graph: &Graph, witness: Witness) {
        let status = if self.top().open { Status::Waiting } else { Status::Lost };
        self.conclude(graph, status, witness);
    }

    #[inline]
    fn end_list(&mut self, graph: &Graph) {
        let frame = self.top();
        if frame.controller_moves > 0 {
            *frame = Frame {
                left: frame.controller_moves,
                controller_moves: 0,
                deferred: 0,
                existential: !frame.existential,
                looked_up: false,
                has_tried: false,
                ..*frame
            };
        } else if frame.existential {
            self.conclude_not_won(graph, Witness::WAIT);
        } else {
            self.conclude(graph, Status::Won, Witness::WAIT);
        }
    }

    /// Looks up all successors in the present list at once, and applies those that have a value.
    #[inline(always)]
    fn look_up_successors(&mut self, Shared { store, graph, .. }: Shared) -> Result<(), Pause> {
        let &mut Frame { origin, left, existential, .. } = self.top();
        let floor = self.moves.len() - left as usize;
        if left == 1
            || !self.moves[floor..].iter().any(|t| self.explorer.leads_to_stored[t.index()])
        {
            self.top().looked_up = true;
            return Ok(());
        }
        graph.reserve(&mut self.local, left)?;
        self.explorer.pacer.advance(left as usize)?;
        self.explorer.cursor.load(store, origin.state);
        self.found.clear();
        for found in self.explorer.cursor.find_successors(store, &self.moves[floor..]) {
            self.found.push(found.inspect(|&child| graph.prefetch(child)));
        }
        self.known.clear();
        let mut kept = floor;
        for at in floor..self.moves.len() {
            let (transition, found) = (self.moves[at], self.found[at - floor]);
            match found.map(|child| (child, graph.node(child).value(self.local.me))) {
                None | Some((_, Value::Unknown { .. })) => {
                    self.moves[kept] = transition;
                    kept += 1;
                }
                Some((child, Value::Open)) => self.known.push((transition, child)),
                Some((child, value)) if (value == Value::Won) == existential => {
                    self.known.clear();
                    self.known.push((transition, child));
                    break;
                }
                Some((child, _)) => self.note_explored(child),
            }
        }
        self.moves.truncate(kept);
        let unknown = (kept - floor) as u32;
        self.explorer.counts.edges += u64::from(left - unknown);
        let frame = self.top();
        (frame.left, frame.looked_up, frame.has_tried) =
            (unknown, true, frame.has_tried || unknown < left);
        while self.returned.is_none()
            && let Some((transition, child)) = self.known.pop()
        {
            self.moves.push(transition);
            self.top().left += 1;
            self.apply_node(graph, child);
        }
        Ok(())
    }

    #[inline(always)]
    fn try_move(&mut self, Shared { store, graph, .. }: Shared) -> Result<(), Pause> {
        let (origin, transition) = (self.top().origin, self.moves[self.moves.len() - 1]);
        let child = match self.explorer.follow(store, origin, transition)? {
            Successor::At(child) => child,
            Successor::End(won) => {
                self.apply_result(graph, won, None);
                return Ok(());
            }
        };
        match graph.node(child).value(self.local.me) {
            Value::Unknown { busy } if self.breadth_first || busy && self.open_balance > 0 => {
                graph.enter(self.local.me, child);
                self.local.worklist.push_back(child);
                self.apply_node(graph, child);
            }
            Value::Unknown { busy: true } if self.defer() => {}
            Value::Unknown { .. } => self.push(store, graph, child),
            _ => self.apply_node(graph, child),
        }
        Ok(())
    }

    /// Puts the present move behind the others, if there are any worth trying first.
    fn defer(&mut self) -> bool {
        let frame = self.top();
        let defers = frame.has_tried
            && frame.deferred < u8::MAX
            && frame.left > u32::from(frame.deferred) + 1;
        if defers {
            frame.deferred += 1;
            let floor = self.moves.len() - self.top().left as usize;
            self.moves[floor..].rotate_right(1);
        }
        defers
    }

    /// Updates the top frame with the node that its present move leads to. If that node needs
    /// evaluation, the move stays to be tried again.
    #[inline]
    fn apply_node(&mut self, graph: &Graph, child: StateId) {
        let (&mut Frame { origin: Origin { state, .. }, existential, .. }, transition) =
            (self.frames.last_mut().expect("a parent"), self.moves[self.moves.len() - 1]);
        let value = graph.node(child).value(self.local.me);
        self.open_balance =
            self.open_balance.saturating_add(if value == Value::Open { 1 } else { -1 });
        match value {
            Value::Won => self.apply_result(graph, true, Some(child)),
            Value::Lost => self.apply_result(graph, false, Some(child)),
            Value::Unknown { .. } => {}
            Value::Open if existential => {
                if graph.attach(&mut self.local, state, child, Some(transition)) {
                    self.top().open = true;
                    self.note_explored(child);
                    self.drop_move();
                }
            }
            Value::Open => {
                // In this order, so that a thread that wins the child finds the parent waiting.
                self.conclude(graph, Status::Waiting, Witness::fire(transition, Some(child)));
                if !graph.attach(&mut self.local, state, child, None) {
                    graph.reopen(&mut self.local, state);
                }
            }
        }
    }

    /// Updates the top frame with whether the reacher wins after its present move, which leads to
    /// `child` unless it ends the play.
    #[inline]
    fn apply_result(&mut self, graph: &Graph, won: bool, child: Option<StateId>) {
        let (transition, existential) = (self.moves[self.moves.len() - 1], self.top().existential);
        self.history.iter_mut().for_each(|history| history.record(transition, won == existential));
        let witness = Witness::fire(transition, child);
        match (existential, won) {
            (true, true) => self.conclude(graph, Status::Won, witness),
            (false, false) => self.conclude_not_won(graph, witness),
            _ => {
                child.into_iter().for_each(|child| self.note_explored(child));
                self.drop_move();
            }
        }
    }

    #[inline]
    fn note_explored(&mut self, child: StateId) {
        if let (Some(explored), Some(frame)) = (&mut self.explored, self.frames.last()) {
            explored[usize::from(frame.existential)].push((frame.origin.state.0, child));
        }
    }

    #[inline]
    fn drop_move(&mut self) {
        self.moves.pop();
        let frame = self.top();
        (frame.left, frame.has_tried) = (frame.left - 1, true);
    }
}
