//! Draws the immediate consequences of clauses and linear inequalities for the bounds of integer
//! unknowns. It never splits into cases.
//!
//! Invariant: every solution of the clauses, the inequalities, the strides and the present
//! assumptions is within the bounds.

use std::collections::BTreeSet;

use crate::budget::{Pacer, Stop};
use crate::evidence::LARGEST_BOUND;

/// Unknown `n` is the view `2n`, and its negative is the view `2n + 1`. So an upper bound is a
/// lower bound of the opposite view, `view ^ 1`.
pub type View = usize;

const UNBOUNDED: i128 = i128::MIN / 2;
/// Inequalities can push bounds up for ever. These are the most passes over them where a
/// contradiction is due, and where none is.
const PASSES_TO_REFUTE: usize = 1 << 16;
const PASSES_TO_PREPARE: usize = 16;

/// The view is at least the number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bound(pub View, pub i128);

impl Bound {
    pub fn negated(self) -> Self {
        Self(self.0 ^ 1, 1 - self.1)
    }
}

#[derive(Default)]
struct Domain {
    least: i128,
    /// The view is congruent to the second number modulo the first.
    stride: Option<(i128, i128)>,
    /// The clauses that have a bound on the opposite view among their first two.
    watchers: Vec<usize>,
    inequalities: Vec<usize>,
}

pub struct Propagator {
    views: Vec<Domain>,
    clauses: Vec<Vec<Bound>>,
    /// Views with positive factors, whose sum is at most 0.
    inequalities: Vec<Vec<(View, i128)>>,
    /// Each raised bound as it was before. The clauses have seen the first `seen`.
    trail: Vec<Bound>,
    seen: usize,
    /// The inequalities that may allow a conclusion.
    due: BTreeSet<usize>,
    pub pacer: Pacer,
}

impl Propagator {
    pub fn new(pacer: Pacer) -> Self {
        let (views, clauses, inequalities, trail) = Default::default();
        Self { views, clauses, inequalities, trail, seen: 0, due: BTreeSet::new(), pacer }
    }

    /// A new unknown, which may be any integer.
    pub fn unknown(&mut self) -> View {
        self.views.extend([(); 2].map(|()| Domain { least: UNBOUNDED, ..Domain::default() }));
        self.views.len() - 2
    }

    /// A new unknown that equals the sum of `terms`.
    pub fn sum(&mut self, terms: &[(View, i128)]) -> View {
        let sum = self.unknown();
        for sign in [1, -1] {
            let positive =
                |&(view, by): &(View, i128)| (view ^ usize::from(by * sign < 0), by.abs());
            let inequality: Vec<_> = terms.iter().chain(&[(sum, -1)]).map(positive).collect();
            let id = self.inequalities.len();
            inequality.iter().for_each(|term| self.views[term.0].inequalities.push(id));
            self.inequalities.push(inequality);
            self.due.insert(id);
        }
        sum
    }

    /// The natural number `view` differs from `start` by a multiple of `stride`.
    pub fn add_stride(&mut self, view: View, stride: i128, start: i128) {
        self.views[view].stride = Some((stride, start));
        self.views[view ^ 1].stride = Some((stride, -start));
        self.raise(Bound(view, start % stride));
    }

    /// Adds a disjunction for good. There must be no assumptions.
    pub fn add_clause(&mut self, mut clause: Vec<Bound>) {
        clause.sort_unstable();
        clause.dedup_by_key(|bound| bound.0);
        clause.retain(|&bound| !self.holds(bound.negated()));
        if let [first, second, ..] = clause[..] {
            self.views[first.0 ^ 1].watchers.push(self.clauses.len());
            self.views[second.0 ^ 1].watchers.push(self.clauses.len());
            self.clauses.push(clause);
        } else if let [only] = clause[..] {
            self.raise(only);
        }
    }

    /// Draws the conclusions that need no assumption, so that they are drawn only once.
    pub fn prepare(&mut self) -> Result<(), Stop> {
        self.propagate(PASSES_TO_PREPARE).map(drop)
    }

    /// Whether `assumptions` lead to a contradiction.
    pub fn refutes(&mut self, assumptions: &[Bound]) -> Result<bool, Stop> {
        Ok(self.under(assumptions, PASSES_TO_REFUTE, |_| ())?.is_none())
    }

    /// Does `work` under `assumptions`, unless they lead to a contradiction.
    pub fn assuming<T>(
        &mut self,
        assumptions: &[Bound],
        work: impl FnOnce(&mut Self) -> T,
    ) -> Result<Option<T>, Stop> {
        self.under(assumptions, PASSES_TO_PREPARE, work)
    }

    fn under<T>(
        &mut self,
        assumptions: &[Bound],
        passes: usize,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Result<Option<T>, Stop> {
        self.pacer.advance(1 + assumptions.len() + self.due.len())?;
        let (length, seen, due) = (self.trail.len(), self.seen, self.due.clone());
        let is_possible = assumptions.iter().all(|&a| self.raise(a)) && self.propagate(passes)?;
        let result = is_possible.then(|| work(self));
        for Bound(view, least) in self.trail.drain(length..).rev() {
            self.views[view].least = least;
        }
        (self.seen, self.due) = (seen, due);
        Ok(result)
    }

    fn holds(&self, Bound(view, least): Bound) -> bool {
        self.views[view].least >= least
    }

    /// False on a contradiction, as are the results of the methods below.
    fn raise(&mut self, bound: Bound) -> bool {
        let Bound(view, mut least) = bound;
        if let Some((stride, start)) = self.views[view].stride {
            least += (start - least).rem_euclid(stride);
        }
        if self.holds(Bound(view, least).negated()) {
            return false;
        }
        if least > self.views[view].least && least.abs() <= 2 * i128::from(LARGEST_BOUND) {
            self.trail.push(Bound(view, std::mem::replace(&mut self.views[view].least, least)));
        }
        true
    }

    fn propagate(&mut self, mut passes: usize) -> Result<bool, Stop> {
        loop {
            while let Some(&Bound(view, _)) = self.trail.get(self.seen) {
                self.seen += 1;
                let Domain { watchers, inequalities, .. } = &self.views[view];
                self.pacer.advance(1 + watchers.len() + inequalities.len())?;
                self.due.extend(inequalities);
                if !self.wake_clauses(view) {
                    return Ok(false);
                }
            }
            if self.due.is_empty() || passes == 0 {
                return Ok(true);
            }
            passes -= 1;
            for inequality in std::mem::take(&mut self.due) {
                self.pacer.advance(self.inequalities[inequality].len())?;
                if !self.tighten(inequality) {
                    return Ok(false);
                }
            }
        }
    }

    /// Asserts the last bound of each clause whose other bounds are false, now that `view` has
    /// risen. Only the first two bounds of a clause are watched.
    fn wake_clauses(&mut self, view: View) -> bool {
        let mut at = 0;
        while let Some(&id) = self.views[view].watchers.get(at) {
            at += 1;
            if self.clauses[id][0].0 == view ^ 1 {
                self.clauses[id].swap(0, 1);
            }
            let clause = &self.clauses[id];
            if self.holds(clause[0]) || !self.holds(clause[1].negated()) {
                continue;
            }
            if let Some(open) = (2..clause.len()).find(|&i| !self.holds(clause[i].negated())) {
                self.views[clause[open].0 ^ 1].watchers.push(id);
                self.clauses[id].swap(1, open);
                at -= 1;
                self.views[view].watchers.swap_remove(at);
            } else if !self.raise(clause[0]) {
                return false;
            }
        }
        true
    }

    /// Limits each term of an inequality to what the least values of the others leave for it.
    fn tighten(&mut self, id: usize) -> bool {
        let (mut least_sum, mut unbounded) = (0, 0);
        for &(view, factor) in &self.inequalities[id] {
            match self.views[view].least {
                UNBOUNDED => unbounded += 1,
                least => least_sum += factor * least,
            }
        }
        (0..self.inequalities[id].len()).all(|at| {
            let (view, factor) = self.inequalities[id][at];
            let others = match (self.views[view].least, unbounded) {
                (UNBOUNDED, 1) => least_sum,
                (least, 0) => least_sum - factor * least,
                _ => return true,
            };
            self.raise(Bound(view ^ 1, -(-others).div_euclid(factor)))
        })
    }
}
