//! Reachability queries and upper bounds in compiled form.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::distance::Distance;
use super::{Counts, Exchange, Outcome, Task};
use crate::logic::{Atom, Normal, Query, Verdict};
use crate::net::{Overflow, PlaceId, Tokens, Trace, TransitionId};
use crate::store::{Condition, View};
use crate::stubborn::{Dependencies, Target};

/// This many atoms are evaluated in the time of one step of a search.
const ATOMS_PER_STEP: usize = 16;

/// The index of a goal, with the run to a marking that settles it. The run is empty unless traces
/// are wanted.
pub type Witness = (usize, Result<Vec<TransitionId>, Overflow>);

pub struct Goal<'a> {
    /// An upper bound is the search for a sum that no marking has.
    pub target: Normal,
    pub distance: Distance<'a>,
    /// Absent if stubborn sets are off.
    pub stubborn: Option<Target>,
    /// The steps that it takes to look at one marking, beyond those of finding it.
    pub cost: u64,
    kind: Kind<'a>,
}

enum Kind<'a> {
    Reach { condition: Condition, if_found: bool },
    Bound { terms: Vec<(PlaceId, i32)>, most: AtomicU64, exchange: &'a Exchange, query: usize },
}

impl<'a> Goal<'a> {
    /// One for each query of `task`. Each must be a reachability query or an upper bound.
    pub fn all(task: Task<'a>, dependencies: Option<&Dependencies>) -> Vec<Self> {
        (0..task.queries.len()).map(|query| Self::new(task, query, dependencies)).collect()
    }

    fn new(task: Task<'a>, query: usize, dependencies: Option<&Dependencies>) -> Self {
        let Task { net, exchange, .. } = task;
        let (target, kind) = if let Query::UpperBound(places) = &task.queries[query] {
            let mut factors = BTreeMap::new();
            places.iter().for_each(|&place| *factors.entry(place).or_insert(0) += 1);
            let terms: Vec<_> = factors.into_iter().collect();
            let too_many = i128::from(Tokens::MAX) * places.len() as i128 + 1;
            let target = Normal::Atom(Atom::Linear(terms.clone(), too_many));
            (target, Kind::Bound { terms, most: AtomicU64::new(0), exchange, query })
        } else {
            let (target, if_found) =
                task.queries[query].as_reachability().expect("the engine takes no other query");
            let target = Normal::of(&target);
            let condition = Condition::of_normal(&target);
            (target, Kind::Reach { condition, if_found })
        };
        let stubborn =
            dependencies.map(|dependencies| Target::of_normal(net, dependencies, &target));
        let mut size = 0;
        target.for_each_atom(&mut |atom| {
            size += if let Atom::Linear(terms, _) = atom { terms.len().div_ceil(2) } else { 1 };
        });
        let cost = (size / ATOMS_PER_STEP) as u64;
        Self { cost, distance: Distance::of_normal(net, target.clone()), stubborn, target, kind }
    }

    /// Whether a single marking can settle it.
    pub fn can_be_found(&self) -> bool {
        matches!(self.kind, Kind::Reach { .. }) && self.target != Normal::Const(false)
    }

    /// Takes note of a reachable marking, and tells whether it is the one looked for.
    #[inline]
    pub fn visit(&self, view: &View) -> Result<bool, Overflow> {
        match &self.kind {
            Kind::Reach { condition, .. } => condition.holds(view),
            Kind::Bound { terms, most, exchange, query } => {
                let sum = view.weighted_sum(terms) as u64;
                if sum > most.load(Relaxed) {
                    most.fetch_max(sum, Relaxed);
                    exchange.raise_lower_bound(*query, sum);
                }
                Ok(false)
            }
        }
    }

    /// The outcome for the run of a [`Witness`].
    pub fn found(
        &self,
        run: Result<Vec<TransitionId>, Overflow>,
        counts: Counts,
        with_trace: bool,
    ) -> Outcome {
        let Ok(steps) = run else {
            return Outcome::searched(Verdict::Undecided(Overflow.into()), counts);
        };
        let traces = with_trace.then_some(Trace { steps, loop_start: None }).into_iter().collect();
        Outcome { traces, ..Outcome::searched(self.verdict(true), counts) }
    }

    /// The verdict once the marking is found, or once all markings are visited in vain.
    pub fn verdict(&self, found: bool) -> Verdict {
        match &self.kind {
            Kind::Reach { if_found, .. } => Verdict::Holds(found == *if_found),
            Kind::Bound { most, .. } => Verdict::Bound(most.load(Relaxed)),
        }
    }
}
