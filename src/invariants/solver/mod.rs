//! A solver for clauses over the bounds of integer unknowns, by lazy clause generation (Ohrimenko,
//! Stuckey and Codish, "Propagation via lazy clause generation").
//!
//! The unknowns are the tokens of one marking, the firings that led to it, sums of those, and
//! conjunctions. The solver refutes only by propagation and by clauses that follow from it, which is
//! what the checker of certificates can repeat. That checker has a propagation of its own, so that
//! it shares no code with the engines.
//!
//! Invariant: each entry of the trail follows from its reason and the entries before it.

mod analysis;
mod encoding;
mod search;

use std::ops::Not;
use std::sync::Arc;

use ahash::AHashMap;

use super::constraint::Variable;
use super::pairs::Pairs;
use crate::budget::{Budget, Pacer, Stop};
use crate::evidence::LARGEST_BOUND;
use crate::net::{Net, PlaceId, TransitionId};
use crate::tunables::Tunables;
pub use analysis::{Core, Premise};
pub use encoding::Definition;
pub use search::{Aim, Solution};

/// Unknown `n` is the view `2n`, and its negative is the view `2n + 1`. So an upper bound is a
/// lower bound of the opposite view, `view ^ 1`. The first unknowns are the places.
pub type View = usize;
pub type ClauseId = usize;

const UNBOUNDED: i64 = i64::MIN;

/// `view ≥ least`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bound {
    pub view: View,
    pub least: i64,
}

impl Not for Bound {
    type Output = Self;

    fn not(self) -> Self {
        Self { view: self.view ^ 1, least: 1 - self.least }
    }
}

#[derive(Default)]
struct Domain {
    least: i64,
    /// The entry of the trail that set `least`.
    entry: Option<usize>,
    /// The view is congruent to the second number modulo the first.
    stride: Option<(i64, i64)>,
    /// The clauses that have a bound on the opposite view among their first two.
    watchers: Vec<ClauseId>,
    inequalities: Vec<usize>,
}

/// Views with positive factors, whose sum is at most 0.
struct Inequality {
    terms: Vec<(View, i128)>,
    is_due: bool,
}

#[derive(Clone, Copy)]
enum Reason {
    /// A place holds no fewer than no tokens.
    Natural,
    /// With the number that the caller gave it.
    Assumed(usize),
    Clause(ClauseId),
    Inequality(usize),
    /// The pairs limit the place while this bound on another one holds.
    Pair(Bound),
}

#[derive(Clone, Copy)]
struct Entry {
    bound: Bound,
    reason: Reason,
    /// Whether the stride of the place made the bound stronger than the reason does.
    is_rounded: bool,
    level: usize,
    /// The view's bound and entry before this one.
    before: (i64, Option<usize>),
}

/// A bound that is false, though the reason demands it.
#[derive(Clone, Copy)]
pub struct Conflict(Bound, Reason);

pub struct Solver<'a> {
    net: &'a Net,
    tunables: &'static Tunables,
    pub pacer: Pacer,
    domains: Vec<Domain>,
    /// A removed clause is empty.
    clauses: Vec<Vec<Bound>>,
    inequalities: Vec<Inequality>,
    due: Vec<usize>,
    trail: Vec<Entry>,
    /// How many entries the clauses have seen.
    seen: usize,
    /// With how many entries they have seen.
    pairs: Option<(Arc<Pairs>, usize)>,
    /// Where each level above 0 starts on the trail.
    levels: Vec<usize>,
    /// By unknown.
    definitions: Vec<Definition>,
    /// By unknown: the transitions that change it and by how much, in order.
    changes: Vec<Vec<(TransitionId, i128)>>,
    sums: AHashMap<Vec<(Variable, i128)>, View>,
    conjunctions: AHashMap<Vec<Bound>, Bound>,
    /// By unknown: the number of the last conflict that it took part in.
    last_conflict: Vec<u64>,
    conflicts: u64,
    /// What each learnt clause follows from. `None` unless that is wanted.
    derivations: Option<AHashMap<ClauseId, Vec<Premise>>>,
}

impl<'a> Solver<'a> {
    /// Knows only that tokens are natural numbers, and change by the strides of their places.
    pub fn new(net: &'a Net, tunables: &'static Tunables, budget: &Budget) -> Self {
        let mut solver = Self {
            net,
            tunables,
            pacer: budget.pacer(),
            domains: Vec::new(),
            clauses: Vec::new(),
            inequalities: Vec::new(),
            due: Vec::new(),
            trail: Vec::new(),
            seen: 0,
            pairs: None,
            levels: Vec::new(),
            definitions: Vec::new(),
            changes: Vec::new(),
            sums: AHashMap::new(),
            conjunctions: AHashMap::new(),
            last_conflict: Vec::new(),
            conflicts: 0,
            derivations: None,
        };
        solver.add_places();
        solver
    }

    /// From now on, keeps apart the places that `pairs` do. Their limits on single places must have
    /// been added as clauses.
    pub fn use_pairs(&mut self, pairs: Arc<Pairs>) {
        self.pairs = Some((pairs, 0));
    }

    pub fn holds(&self, bound: Bound) -> bool {
        self.domains[bound.view].least >= bound.least
    }

    /// Adds a disjunction that the initial marking satisfies, and goes back to level 0.
    pub fn add_clause(&mut self, mut bounds: Vec<Bound>) -> ClauseId {
        self.backtrack(0);
        bounds.sort_unstable();
        bounds.dedup_by_key(|bound| bound.view);
        bounds.sort_by_key(|&bound| self.holds(!bound));
        self.attach(bounds)
    }

    /// If at most one of `bounds` is not false, it must be the first, and is asserted.
    fn attach(&mut self, bounds: Vec<Bound>) -> ClauseId {
        let id = self.clauses.len();
        if let [first, second, ..] = bounds[..] {
            self.domains[first.view ^ 1].watchers.push(id);
            self.domains[second.view ^ 1].watchers.push(id);
        }
        if let Some(&first) = bounds.first()
            && bounds.get(1).is_none_or(|&second| self.holds(!second))
        {
            let asserted = self.raise(first, Reason::Clause(id));
            debug_assert!(asserted.is_ok(), "the initial marking satisfies every clause");
        }
        self.clauses.push(bounds);
        id
    }

    /// The clause must not be the reason of a bound at level 0.
    pub fn remove_clause(&mut self, id: ClauseId) {
        self.backtrack(0);
        self.clauses[id] = Vec::new();
    }

    pub fn clause(&self, id: ClauseId) -> &[Bound] {
        &self.clauses[id]
    }

    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// Opens a level with these bounds, and propagates. Each has a number for [`Core`] to name it.
    pub fn assume(
        &mut self,
        bounds: impl IntoIterator<Item = (usize, Bound)>,
    ) -> Result<Option<Conflict>, Stop> {
        if self.levels.is_empty() {
            let conflict = self.propagate()?;
            debug_assert!(conflict.is_none(), "the initial marking satisfies every clause");
        }
        self.pacer.advance(2)?;
        self.levels.push(self.trail.len());
        match bounds.into_iter().try_for_each(|(n, bound)| self.raise(bound, Reason::Assumed(n))) {
            Ok(()) => self.propagate(),
            Err(conflict) => Ok(Some(conflict)),
        }
    }

    /// Undoes the levels above `level`.
    pub fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else { return };
        self.levels.truncate(level);
        for entry in self.trail.drain(start..).rev() {
            let domain = &mut self.domains[entry.bound.view];
            (domain.least, domain.entry) = entry.before;
        }
        self.seen = start;
        self.pairs.iter_mut().for_each(|(_, seen)| *seen = start.min(*seen));
        self.due.drain(..).for_each(|id| self.inequalities[id].is_due = false);
    }

    fn raise(&mut self, wanted: Bound, reason: Reason) -> Result<(), Conflict> {
        if self.holds(!wanted) {
            return Err(Conflict(wanted, reason));
        }
        let domain = &mut self.domains[wanted.view];
        if wanted.least > domain.least {
            let gap = domain.stride.map_or(0, |(by, start)| (start - wanted.least).rem_euclid(by));
            let bound = Bound { least: wanted.least + gap, ..wanted };
            let before = (domain.least, domain.entry);
            (domain.least, domain.entry) = (bound.least, Some(self.trail.len()));
            let level = self.levels.len();
            self.trail.push(Entry { bound, reason, is_rounded: gap > 0, level, before });
        }
        Ok(())
    }

    /// The pairs come last, since a proof that uses one often needs thousands more.
    fn propagate(&mut self) -> Result<Option<Conflict>, Stop> {
        loop {
            if let Some(conflict) = self.propagate_clauses_and_sums()? {
                return Ok(Some(conflict));
            }
            let Some((pairs, seen)) = self.pairs.clone() else { return Ok(None) };
            let end = self.trail.len();
            if seen == end {
                return Ok(None);
            }
            self.pairs = Some((pairs.clone(), end));
            let conflict =
                (seen..end).try_for_each(|at| self.keep_apart(&pairs, self.trail[at])).err();
            self.pacer.advance(self.trail.len() - seen)?;
            if conflict.is_some() {
                return Ok(conflict);
            }
        }
    }

    /// Limits the other places, if `entry` has put more tokens on one.
    fn keep_apart(&mut self, pairs: &Pairs, entry: Entry) -> Result<(), Conflict> {
        let Bound { view, least } = entry.bound;
        if !view.is_multiple_of(2) || view / 2 >= self.net.places().len() {
            return Ok(());
        }
        let [before, level] =
            [entry.before.0, least].map(|it| pairs.level(PlaceId::new(view / 2), it.into()));
        if level == before {
            return Ok(());
        }
        self.pacer.charge(self.net.places().len() / 8);
        let reason = Reason::Pair(Bound { view, least: pairs.below(level).1 as i64 + 1 });
        pairs.limits(level).try_for_each(|(other, most)| {
            self.raise(Bound { view: 2 * other.index() + 1, least: -most as i64 }, reason)
        })
    }

    /// Inequalities can push bounds up for ever, so they get a limited number of passes.
    fn propagate_clauses_and_sums(&mut self) -> Result<Option<Conflict>, Stop> {
        let mut passes = self.tunables.propagation_passes;
        loop {
            while let Some(entry) = self.trail.get(self.seen) {
                let view = entry.bound.view;
                self.seen += 1;
                let Domain { watchers, inequalities, .. } = &self.domains[view];
                self.pacer.advance(1 + (watchers.len() + inequalities.len()) / 2)?;
                for &id in inequalities {
                    if !std::mem::replace(&mut self.inequalities[id].is_due, true) {
                        self.due.push(id);
                    }
                }
                if let Err(conflict) = self.wake_clauses(view) {
                    return Ok(Some(conflict));
                }
            }
            let due = std::mem::take(&mut self.due);
            due.iter().for_each(|&id| self.inequalities[id].is_due = false);
            if due.is_empty() || passes == 0 {
                return Ok(None);
            }
            passes -= 1;
            for id in due {
                self.pacer.advance(1 + self.inequalities[id].terms.len() / 4)?;
                if let Err(conflict) = self.tighten(id) {
                    return Ok(Some(conflict));
                }
            }
        }
    }

    /// Asserts the last bound of each clause whose other bounds are false, now that `view` has risen.
    fn wake_clauses(&mut self, view: View) -> Result<(), Conflict> {
        let mut watchers = std::mem::take(&mut self.domains[view].watchers);
        let mut result = Ok(());
        watchers.retain(|&id| {
            let clause = &mut self.clauses[id];
            if clause.is_empty() || result.is_err() {
                return !clause.is_empty();
            }
            if clause[0].view == view ^ 1 {
                clause.swap(0, 1);
            }
            let holds = |bound: Bound| self.domains[bound.view].least >= bound.least;
            if holds(clause[0]) || !holds(!clause[1]) {
                return true;
            }
            let Some(open) = (2..clause.len()).find(|&at| !holds(!clause[at])) else {
                let last = clause[0];
                result = self.raise(last, Reason::Clause(id));
                return true;
            };
            clause.swap(1, open);
            self.domains[clause[1].view ^ 1].watchers.push(id);
            false
        });
        self.domains[view].watchers = watchers;
        result
    }

    /// Limits each term of an inequality to what the least values of the others leave for it.
    fn tighten(&mut self, id: usize) -> Result<(), Conflict> {
        let (mut least_sum, mut unbounded) = (0, 0);
        for &(view, factor) in &self.inequalities[id].terms {
            match self.domains[view].least {
                UNBOUNDED if unbounded > 0 => return Ok(()),
                UNBOUNDED => unbounded += 1,
                least => least_sum += factor * i128::from(least),
            }
        }
        for at in 0..self.inequalities[id].terms.len() {
            let (view, factor) = self.inequalities[id].terms[at];
            let others = match self.domains[view].least {
                UNBOUNDED => least_sum,
                least if unbounded == 0 => least_sum - factor * i128::from(least),
                _ => continue,
            };
            let least = if factor == 1 { others } else { -(-others).div_euclid(factor) };
            if least > self.domains[view ^ 1].least.into()
                && least.abs() < (LARGEST_BOUND / 2).into()
            {
                self.raise(Bound { view: view ^ 1, least: least as i64 }, Reason::Inequality(id))?;
            }
        }
        Ok(())
    }
}
