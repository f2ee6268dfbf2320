//! An exhaustive search that can be paused, on one thread or several.
//!
//! Work proceeds in rounds. During a round the workers share the [`Scene`] and change nothing in
//! it but the store's tables; the first to stop pauses the rest. Between rounds no thread runs, and
//! the sweep grows the store, evens out the frontiers and retires quests.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::frontier::Discipline;
use super::quest::{Influence, Quest};
use super::witness::Parents;
use super::worker::{Tally, Worker};
use crate::budget::{Budget, Stop};
use crate::engines::moves::Pruner;
use crate::engines::{Counts, NetStatistics, SearchOptions, SearchOrder};
use crate::net::{Net, Overflow, Tokens, TransitionId};
use crate::store::{Need, Store};
use crate::stubborn::Dependencies;

/// The most steps that a worker takes in a round. A round must outweigh starting its threads.
pub const ROUND_STEPS: u64 = 1 << 18;
/// With more open quests than this, it costs too much to adapt the search whenever one is settled.
const FEW_QUESTS: usize = 64;

/// What all searches of one call have in common.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub net: &'a Net,
    pub quests: &'a [Quest<'a>],
    /// Absent if stubborn sets are off.
    pub dependencies: Option<&'a Dependencies>,
    pub options: &'a SearchOptions,
    pub budget: &'a Budget,
}

impl Task<'_> {
    /// Whether the order is one that looks at the target.
    pub fn is_heuristic(&self) -> bool {
        matches!(self.options.order, SearchOrder::BestFirst | SearchOrder::RandomPotency)
    }

    fn wants_shortest(&self) -> bool {
        self.options.trace && self.options.order == SearchOrder::BreadthFirst
    }

    pub fn influence(&self, open: &[usize]) -> Influence {
        Influence::new(self.net, open.iter().map(|&quest| &self.quests[quest].target))
    }
}

/// A quest with the run that settles it, which is empty unless traces are wanted.
pub type Finding = (usize, Result<Vec<TransitionId>, Overflow>);

pub struct Scene<'a> {
    pub task: Task<'a>,
    pub store: Store<'a>,
    pub parents: Option<Parents>,
    pub open: Vec<usize>,
    /// Of the open quests, and perhaps of settled ones.
    pub influence: Influence,
    pub guide: Option<&'a Quest<'a>>,
    pub discipline: Discipline,
    /// See [`Pruner`].
    pub minds_bound: bool,
    pub pause: AtomicBool,
}

pub struct Sweep<'a> {
    scene: Scene<'a>,
    /// One, until there is work for more.
    workers: Vec<Worker<'a>>,
    threads: usize,
    seed: u64,
}

impl<'a> Sweep<'a> {
    /// A sweep for the quests with the indices in `open`. Only a single quest can guide it.
    pub fn new(task: Task<'a>, open: Vec<usize>, seed: u64) -> Result<Self, Stop> {
        let minds_bound = task.wants_shortest() && task.options.token_bound.is_some();
        Self::begin(task, open, seed, minds_bound)
    }

    fn begin(task: Task<'a>, open: Vec<usize>, seed: u64, minds_bound: bool) -> Result<Self, Stop> {
        let options = task.options;
        let guide = match open[..] {
            [only] if task.is_heuristic() && task.quests[only].can_be_found() => {
                Some(&task.quests[only])
            }
            _ => None,
        };
        let discipline = match options.order {
            SearchOrder::DepthFirst | SearchOrder::RandomDepthFirst => Discipline::Stack,
            _ if guide.is_some() => Discipline::Ranked,
            _ => Discipline::Queue,
        };
        let store = Store::new(task.net, task.budget)?;
        let parents = options.trace.then(|| Parents::new(store.capacity())).transpose()?;
        let influence = task.influence(&open);
        let scene = Scene {
            task,
            store,
            parents,
            open,
            influence,
            guide,
            discipline,
            minds_bound,
            pause: false.into(),
        };
        let mut first = Worker::new(&scene, seed);
        first.start(&scene);
        let threads = if task.wants_shortest() { 1 } else { options.threads };
        Ok(Self { scene, workers: vec![first], threads, seed })
    }

    /// Whether all markings that matter to the open quests are visited, and all findings taken.
    pub fn is_exhausted(&self) -> bool {
        self.workers.iter().all(|worker| worker.waiting() == 0 && worker.findings.is_empty())
    }

    /// If the sweep has ended, but its stubborn sets may have led it beyond the token bound and
    /// past a run within, begins again with sets that cannot. Most sweeps never meet the bound, and
    /// are better off without that care.
    pub fn repeat_if_misled(&mut self) -> Result<(), Stop> {
        let mut pruners = self.workers.iter().flat_map(|worker| &worker.pruner);
        let is_cut = self.workers.iter().any(|worker| worker.moves.is_cut());
        if self.is_exhausted() && is_cut && pruners.any(Pruner::may_have_missed) {
            let max_tokens = self.counts().max_tokens;
            *self = Self::begin(self.scene.task, self.scene.open.clone(), self.seed, true)?;
            self.workers[0].moves.max_tokens = max_tokens;
        }
        Ok(())
    }

    /// The steps of all threads together.
    pub fn steps(&self) -> u64 {
        self.workers.iter().map(Worker::steps).sum()
    }

    /// Keeps only the quests that are still open.
    pub fn retain(&mut self, is_open: impl Fn(usize) -> bool) {
        let Scene { task, open, influence, .. } = &mut self.scene;
        let before = open.len();
        open.retain(|&quest| is_open(quest));
        if open.len() < before && (1..=FEW_QUESTS).contains(&open.len()) {
            *influence = task.influence(open);
        }
    }

    /// Runs one round, of at most about `effort` steps a thread. After an error only the counts
    /// may be read.
    pub fn advance(&mut self, effort: u64) -> Result<Vec<Finding>, Stop> {
        let effort = effort.min(ROUND_STEPS);
        let need = if self.spread() { self.run_all(effort) } else { self.run_one(effort) }?;
        let Scene { task, store, parents, .. } = &mut self.scene;
        task.budget.markings.store(store.end() as u64, Relaxed);
        let run_to = |state| parents.as_ref().map_or(Vec::new(), |parents| parents.steps_to(state));
        let findings = self.workers.iter_mut().flat_map(|worker| worker.findings.drain(..));
        let findings: Vec<_> = findings.map(|(quest, state)| (quest, state.map(run_to))).collect();
        // Findings go first, since growing may fail. The need comes up again in the next round.
        if let Some(need) = need.filter(|_| findings.is_empty()) {
            store.provide(need, task.budget)?;
            if let Some(parents) = parents {
                parents.grow(store.capacity(), task.budget)?;
            }
        }
        Ok(findings)
    }

    /// Gives every thread work, if there is enough.
    fn spread(&mut self) -> bool {
        let waiting: usize = self.workers.iter().map(Worker::waiting).sum();
        let threads =
            self.threads.min(waiting / self.scene.task.options.tunables.markings_per_thread);
        if threads < 2 {
            return false;
        }
        self.scene.store.share(self.threads);
        for number in self.workers.len()..threads {
            let seed = self.seed.wrapping_add((number as u64) << 32);
            self.workers.push(Worker::new(&self.scene, seed));
        }
        let fair = waiting / self.workers.len();
        for poor in 0..self.workers.len() {
            let richest = self.richest();
            if self.workers[poor].waiting() < fair / 2
                && let Ok([rich, poor]) = self.workers.get_disjoint_mut([richest, poor])
            {
                rich.frontier.share_with(&mut poor.frontier);
            }
        }
        true
    }

    fn richest(&self) -> usize {
        (0..self.workers.len()).max_by_key(|&at| self.workers[at].waiting()).unwrap_or(0)
    }

    fn run_one(&mut self, effort: u64) -> Result<Option<Need>, Stop> {
        let richest = self.richest();
        // A short round lets other threads join as soon as the frontier has grown.
        let short = self.scene.task.options.tunables.markings_per_thread as u64 * 16;
        let effort = if self.threads > 1 { effort.min(short) } else { effort };
        self.workers[richest].run(&self.scene, effort)
    }

    fn run_all(&mut self, effort: u64) -> Result<Option<Need>, Stop> {
        let scene = &self.scene;
        let run = |worker: &mut Worker| {
            let result = worker.run(scene, effort);
            scene.pause.store(true, Relaxed);
            result
        };
        let mut busy = self.workers.iter_mut().filter(|worker| worker.waiting() > 0);
        let own = busy.next();
        let results: Vec<_> = std::thread::scope(|scope| {
            // A worker whose thread the system refuses keeps its markings for a later round.
            let start =
                |worker| std::thread::Builder::new().spawn_scoped(scope, || run(worker)).ok();
            let others: Vec<_> = busy.filter_map(start).collect();
            let own = own.map(run);
            let joined = others.into_iter().map(|thread| thread.join());
            let joined = joined
                .map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            joined.chain(own).collect()
        });
        scene.pause.store(false, Relaxed);
        results.into_iter().try_fold(None, |first, need| Ok(first.or(need?)))
    }

    fn tallies(&self) -> impl Iterator<Item = &Tally> {
        self.workers.iter().map(|worker| &worker.tally)
    }

    pub fn counts(&self) -> Counts {
        let Task { net, options, .. } = self.scene.task;
        let sum = |part: &dyn Fn(&Tally) -> u64| self.tallies().map(part).sum();
        let most = |place: usize| self.tallies().map(|tally| tally.place_bounds[place]).max();
        let statistics = || NetStatistics {
            firings: (0..net.transitions().len())
                .map(|at| sum(&|tally| tally.firings[at]))
                .collect(),
            place_bounds: (0..net.places().len()).filter_map(most).collect(),
        };
        let markings = sum(&|tally| tally.markings);
        Counts {
            markings,
            expanded: sum(&|tally| tally.expanded),
            edges: sum(&|tally| tally.edges),
            configurations: markings,
            max_tokens: self
                .workers
                .iter()
                .map(|worker| worker.moves.max_tokens)
                .max()
                .unwrap_or(0),
            net: options.net_statistics.then(statistics),
            symbolic: false,
        }
    }

    /// The most tokens in one expanded marking, and in one place of one.
    pub fn extremes(&self) -> (u64, Tokens) {
        let busy = || self.tallies().filter(|tally| tally.expanded > 0);
        let in_place = busy().flat_map(|tally| &tally.place_bounds).copied().max();
        (busy().map(|tally| tally.max_total).max().unwrap_or(0), in_place.unwrap_or(0))
    }
}
