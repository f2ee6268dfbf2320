//! An exhaustive search that can be paused, on one thread or several.
//!
//! Work proceeds in rounds. During a round the workers share the [`Shared`] and change nothing in
//! it but the store's tables; the first to stop pauses the rest. Between rounds no thread runs, and
//! the search grows the store, evens out the frontiers and retires goals.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::frontier::Discipline;
use super::parents::Parents;
use super::worker::{Worker, WorkerCounts};
use crate::budget::{Budget, Stop};
use crate::engines::goal::{Goal, Witness};
use crate::engines::influence::OpenGoals;
use crate::engines::moves::Pruner;
use crate::engines::{Counts, NetStatistics, Options, SearchOrder};
use crate::net::{Net, Tokens};
use crate::store::{Need, Store};
use crate::stubborn::Dependencies;

/// The most steps that a worker takes in a round. A round must outweigh starting its threads.
const ROUND_STEPS: u64 = 1 << 18;

/// What a search is for.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub net: &'a Net,
    pub goals: &'a [Goal<'a>],
    /// Absent if stubborn sets are off.
    pub dependencies: Option<&'a Dependencies>,
    pub options: &'a Options,
    pub budget: &'a Budget,
}

/// What the workers of a search share.
pub struct Shared<'a> {
    pub problem: Problem<'a>,
    pub store: Store<'a>,
    pub parents: Option<Parents>,
    pub open: OpenGoals<'a>,
    pub guide: Option<&'a Goal<'a>>,
    pub discipline: Discipline,
    /// See [`Pruner`].
    pub minds_bound: bool,
    pub pause: AtomicBool,
}

pub struct Search<'a> {
    shared: Shared<'a>,
    /// One, until there is work for more.
    workers: Vec<Worker<'a>>,
    threads: usize,
    seed: u64,
}

impl<'a> Search<'a> {
    /// A search for the goals with the indices in `open`. Only a single goal can guide it.
    pub fn new(problem: Problem<'a>, open: Vec<usize>, seed: u64) -> Result<Self, Stop> {
        let minds_bound =
            problem.options.wants_shortest_trace() && problem.options.token_bound.is_some();
        Self::begin(problem, open, seed, minds_bound)
    }

    fn begin(
        problem: Problem<'a>,
        open: Vec<usize>,
        seed: u64,
        minds_bound: bool,
    ) -> Result<Self, Stop> {
        let options = problem.options;
        let guide = match open[..] {
            [only] if options.order.is_heuristic() && problem.goals[only].can_be_found() => {
                Some(&problem.goals[only])
            }
            _ => None,
        };
        let discipline = match options.order {
            SearchOrder::DepthFirst | SearchOrder::RandomDepthFirst => Discipline::Stack,
            _ if guide.is_some() => Discipline::Ranked,
            _ => Discipline::Queue,
        };
        let store = Store::new(problem.net, problem.budget)?;
        let parents = options.trace.then(|| Parents::new(store.capacity())).transpose()?;
        let open = OpenGoals::new(problem.net, problem.goals, open, options.tunables.few_goals);
        let shared = Shared {
            problem,
            store,
            parents,
            open,
            guide,
            discipline,
            minds_bound,
            pause: false.into(),
        };
        let mut first = Worker::new(&shared, seed);
        first.start(&shared);
        let threads = if problem.options.wants_shortest_trace() { 1 } else { options.threads };
        Ok(Self { shared, workers: vec![first], threads, seed })
    }

    /// Whether all markings that matter to the open goals are visited, and all witnesses taken.
    pub fn is_exhausted(&self) -> bool {
        self.workers.iter().all(|worker| worker.waiting() == 0 && worker.witnesses.is_empty())
    }

    /// If the search has ended, but its stubborn sets may have led it beyond the token bound and
    /// past a run within, begins again with sets that cannot. Most searches never meet the bound, and
    /// are better off without that care.
    pub fn repeat_if_misled(&mut self) -> Result<(), Stop> {
        let mut pruners = self.workers.iter().flat_map(|worker| &worker.pruner);
        let is_cut = self.workers.iter().any(|worker| worker.moves.is_cut());
        if self.is_exhausted() && is_cut && pruners.any(Pruner::may_have_missed) {
            let max_tokens = self.counts().max_tokens;
            *self =
                Self::begin(self.shared.problem, self.shared.open.all().into(), self.seed, true)?;
            self.workers[0].moves.max_tokens = max_tokens;
        }
        Ok(())
    }

    /// Keeps only the goals that are still open, and tells whether there are any.
    pub fn retain(&mut self, is_open: impl Fn(usize) -> bool) -> bool {
        self.shared.open.retain(is_open)
    }

    /// Runs one round. After an error only the counts may be read.
    pub fn advance(&mut self) -> Result<Vec<Witness>, Stop> {
        let threads = self.shared.problem.budget.threads(self.threads);
        let need = if self.spread(threads) { self.run_all(threads) } else { self.run_one() }?;
        let Shared { problem, store, parents, .. } = &mut self.shared;
        problem.budget.markings.store(store.end() as u64, Relaxed);
        let run_to = |state| parents.as_ref().map_or(Vec::new(), |parents| parents.steps_to(state));
        let witnesses = self.workers.iter_mut().flat_map(|worker| worker.witnesses.drain(..));
        let witnesses: Vec<_> = witnesses.map(|(goal, state)| (goal, state.map(run_to))).collect();
        // Witnesses go first, since growing may fail. The need comes up again in the next round.
        if let Some(need) = need.filter(|_| witnesses.is_empty()) {
            store.provide(need, problem.budget)?;
            if let Some(parents) = parents {
                parents.grow(store.capacity(), problem.budget)?;
            }
        }
        Ok(witnesses)
    }

    /// Gives every thread work, if there is enough.
    fn spread(&mut self, threads: usize) -> bool {
        let waiting: usize = self.workers.iter().map(Worker::waiting).sum();
        let threads =
            threads.min(waiting / self.shared.problem.options.tunables.markings_per_thread);
        if threads < 2 {
            return false;
        }
        self.shared.store.share(self.threads);
        for number in self.workers.len()..threads {
            let seed = self.seed.wrapping_add((number as u64) << 32);
            self.workers.push(Worker::new(&self.shared, seed));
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

    fn run_one(&mut self) -> Result<Option<Need>, Stop> {
        let richest = self.richest();
        // A short round lets other threads join as soon as the frontier has grown.
        let short = self.shared.problem.options.tunables.markings_per_thread as u64 * 16;
        let effort = if self.threads > 1 { short } else { ROUND_STEPS };
        self.workers[richest].run(&self.shared, effort)
    }

    fn run_all(&mut self, threads: usize) -> Result<Option<Need>, Stop> {
        let shared = &self.shared;
        let run = |worker: &mut Worker| {
            let result = worker.run(shared, ROUND_STEPS);
            shared.pause.store(true, Relaxed);
            result
        };
        let busy = self.workers.iter_mut().filter(|worker| worker.waiting() > 0);
        let results = shared.problem.budget.in_parallel(busy.take(threads), run);
        shared.pause.store(false, Relaxed);
        results.into_iter().try_fold(None, |first, need| Ok(first.or(need?)))
    }

    fn worker_counts(&self) -> impl Iterator<Item = &WorkerCounts> {
        self.workers.iter().map(|worker| &worker.counts)
    }

    pub fn counts(&self) -> Counts {
        let Problem { net, options, .. } = self.shared.problem;
        let sum = |part: &dyn Fn(&WorkerCounts) -> u64| self.worker_counts().map(part).sum();
        let most =
            |place: usize| self.worker_counts().map(|counts| counts.place_bounds[place]).max();
        let statistics = || NetStatistics {
            firings: (0..net.transitions().len())
                .map(|at| sum(&|counts| counts.firings[at]))
                .collect(),
            place_bounds: (0..net.places().len()).filter_map(most).collect(),
        };
        let markings = sum(&|counts| counts.markings);
        Counts {
            markings,
            expanded: sum(&|counts| counts.expanded),
            edges: sum(&|counts| counts.edges),
            configurations: markings,
            max_tokens: self
                .workers
                .iter()
                .map(|worker| worker.moves.max_tokens)
                .max()
                .unwrap_or(0),
            net: options.net_statistics.then(statistics).map(Into::into),
            ..Counts::default()
        }
    }

    /// The most tokens in one expanded marking, and in one place of one.
    pub fn extremes(&self) -> (u64, Tokens) {
        let busy = || self.worker_counts().filter(|counts| counts.expanded > 0);
        let in_place = busy().flat_map(|counts| &counts.place_bounds).copied().max();
        (busy().map(|counts| counts.max_total).max().unwrap_or(0), in_place.unwrap_or(0))
    }
}
