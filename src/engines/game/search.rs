//! One search: its store, its graph and its threads.
//!
//! Threads never resize anything. When one runs out of room all return, the room is made, and they
//! start again. When they mostly repeat each other's work, all but one are suspended.

use std::mem::take;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Config;
use super::explorer::{Explorer, Pause, Precomputed};
use super::graph::{Graph, MAX_THREADS, Status};
use super::worker::{ExploredEdges, Shared, Worker};
use crate::budget::{Budget, Stop};
use crate::engines::Counts;
use crate::net::Player;
use crate::store::{StateId, Store};

pub struct Search<'a> {
    pub config: Config<'a>,
    budget: &'a Budget,
    precomputed: &'a Precomputed<'a>,
    pub store: Store<'a>,
    pub graph: Graph,
    workers: Vec<Worker<'a>>,
    /// One thread works alone until this many moves have been made.
    solo_until: u64,
}

impl<'a> Search<'a> {
    /// Runs `body` on a new search. Afterwards `counts` has its size, also after an error.
    pub fn with<T, E: From<Stop>>(
        config: Config,
        budget: &Budget,
        counts: &mut Counts,
        body: impl FnOnce(&mut Search) -> Result<T, E>,
    ) -> Result<T, E> {
        let arcs = config.net.transitions().iter().map(|t| 1 + t.inputs.len() + t.outputs.len());
        budget.pacer().advance(config.tunables.game_setup_steps * arcs.sum::<usize>())?;
        let store = Store::new(config.net, budget)?;
        let precomputed = &Precomputed::new(&config, &store);
        let graph = Graph::new(store.capacity(), config.record.any(), config.tunables)?;
        let mut run = Search {
            config,
            budget,
            precomputed,
            store,
            graph,
            workers: Vec::new(),
            solo_until: config.tunables.game_solo_moves,
        };
        run.add_worker();
        let result = body(&mut run);
        *counts = run.counts();
        result
    }

    pub fn explorer(&self) -> Explorer<'a> {
        Explorer::new(self.config, &self.store, self.precomputed, self.budget)
    }

    fn add_worker(&mut self) {
        self.workers.push(Worker::new(&self.config, self.explorer(), self.workers.len()));
    }

    /// Prepares the store, the graph and the workers for this many threads at once.
    fn set_threads(&mut self, threads: usize) {
        self.store.share(threads);
        self.graph.shared = threads > 1;
        (self.workers.len()..threads).for_each(|_| self.add_worker());
    }

    fn counts(&self) -> Counts {
        let sum = |count: fn(&Counts) -> u64| {
            self.workers.iter().map(|worker| count(&worker.explorer.counts)).sum::<u64>()
        };
        let markings = 1 + sum(|counts| counts.markings);
        let (expanded, edges) = (sum(|counts| counts.expanded), sum(|counts| counts.edges));
        Counts {
            markings,
            expanded,
            edges,
            configurations: markings,
            max_tokens: self.max_tokens(),
            ..Counts::default()
        }
    }

    pub fn max_tokens(&self) -> u64 {
        self.workers.iter().map(|worker| worker.explorer.counts.max_tokens).max().unwrap_or(0)
    }

    pub fn has_stopped_early(&self) -> bool {
        self.workers.iter().any(|worker| worker.explorer.has_stopped_early)
    }

    /// The moves of `player` that have not settled their node, if the search has recorded them.
    pub fn take_explored_edges(&mut self, player: Player) -> ExploredEdges {
        let side = usize::from(player == self.config.game.reacher());
        let lists = self.workers.iter_mut().filter_map(|worker| worker.explored.take());
        let join = |mut all: ExploredEdges, more| {
            all.extend(more);
            all
        };
        lists.map(|mut lists| take(&mut lists[side])).reduce(join).unwrap_or_default()
    }

    /// The most moves that one thread has made.
    fn moves(&self) -> u64 {
        self.workers.iter().map(|worker| worker.explorer.counts.edges).max().unwrap_or(0)
    }

    fn winner(&self) -> Option<Player> {
        let reacher = self.config.game.reacher();
        match self.graph.node(StateId::INITIAL).status() {
            Status::Won => Some(reacher),
            Status::Lost => Some(reacher.opponent()),
            _ => self.workers.iter().all(Worker::is_done).then_some(reacher.opponent()),
        }
    }

    /// Searches until the winner is known.
    pub fn run(&mut self) -> Result<Player, Stop> {
        let tunables = self.config.tunables;
        loop {
            if let Some(winner) = self.winner() {
                return Ok(winner);
            }
            let (threads, end) = match self.moves() {
                moves if moves < self.solo_until => (1, self.solo_until),
                _ => (self.budget.threads(self.config.threads).min(MAX_THREADS), u64::MAX),
            };
            self.set_threads(threads);
            let result = self.work(threads, end.min(self.moves() + tunables.game_round_moves));
            let duplicates = self.workers.iter_mut().map(|worker| take(&mut worker.duplicate_work));
            if duplicates.sum::<i64>() > 0 && threads > 1 {
                self.solo_until = self.moves() + self.moves() / tunables.game_suspension_divisor;
            }
            if let Err(pause) = result {
                self.set_threads(self.workers.len());
                self.resolve(pause)?;
            }
            self.budget.markings.store(self.store.end() as u64, Relaxed);
        }
    }

    /// Lets up to `threads` threads work until one needs room, has made `until` moves or decides the root.
    fn work(&mut self, threads: usize, until: u64) -> Result<(), Pause> {
        let halt = &AtomicBool::new(false);
        let shared = Shared { store: &self.store, graph: &self.graph, halt };
        let work = |worker: &mut Worker| {
            let result = worker.work(shared, until);
            if !worker.is_done() || shared.graph.node(StateId::INITIAL).is_decided() {
                halt.store(true, Relaxed);
            }
            result
        };
        let busy = self.workers.iter_mut().filter(|worker| !worker.is_done()).take(threads);
        let pauses = self.budget.in_parallel(busy, work).into_iter().filter_map(Result::err);
        pauses.max_by_key(|pause| matches!(pause, Pause::Stop(_))).map_or(Ok(()), Err)
    }

    /// Runs the workers on this thread, in the order and for the numbers of moves that `turn` gives.
    #[cfg(test)]
    pub fn interleave(&mut self, mut turn: impl FnMut() -> (usize, u64)) -> Result<Player, Stop> {
        self.set_threads(self.config.threads);
        loop {
            if let Some(winner) = self.winner() {
                return Ok(winner);
            }
            let (thread, moves) = turn();
            let shared =
                Shared { store: &self.store, graph: &self.graph, halt: &AtomicBool::new(false) };
            let worker = &mut self.workers[thread];
            if let Err(pause) = worker.work(shared, worker.explorer.counts.edges + moves) {
                self.resolve(pause)?;
            }
        }
    }

    /// Makes the room that a worker lacked, or passes on its reason to stop.
    pub fn resolve(&mut self, pause: Pause) -> Result<(), Stop> {
        match pause {
            Pause::Store(need) => {
                self.store.provide(need, self.budget)?;
                self.graph.grow_nodes(self.store.capacity(), self.budget)
            }
            Pause::Edges => self.graph.grow_edges(self.budget),
            Pause::Stop(stop) => Err(stop),
        }
    }
}
