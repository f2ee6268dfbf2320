//! Decides reachability, where it can, from the state equation.
//!
//! A run that fires each transition `x` times ends in `m₀ + C·x`. If no whole `x ≥ 0` gives a
//! marking in the target, the target is unreachable. The prover solves the equation over the reals
//! and looks at what is wrong with the solution: it adds a row of the target that it breaks, splits
//! a disjunction, adds a lemma about pairs, traps or siphons, or splits at a fraction. A case is closed
//! only by exact reasoning, and a solution with nothing wrong is tried as a run.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use super::branch::{Branch, Cause, Conflict, Split};
use super::refine::{self, Refinement, Refiner};
use super::relaxation::{Program, Refutation, Relaxation, Solved};
use super::system::System;
use super::witness::{self, Target};
use crate::budget::{Meter, Stop};
use crate::invariants::Sketch;
use crate::invariants::constraint::{Constraint, Encoder, LARGEST_BOUND, Row};
use crate::invariants::pairs::{GROUND, Pairs};
use crate::logic::Predicate;
use crate::net::{Net, Trace};

/// The steps counted for setting up a prover, in passes over the net.
const SETUP_PASSES: usize = 20;
/// How far a solution may miss a row, or a whole number.
const TOLERANCE: f64 = 1e-5;
/// Splitting at fractions need not end, so it is given up after this many.
const MOST_FRACTION_SPLITS: usize = 500;
/// After a case that stays open no proof is possible. This many are tried in the hope of a run.
const MOST_OPEN_CASES: usize = 8;
/// Each decision keeps a copy of the program. This limits their size together, in meter steps.
const MOST_KEPT: usize = 40_000_000;
/// Limits on what is learnt from closed cases: decisions in one lemma, and the size of them all.
const WIDEST_LEARNT: usize = 6;
const MOST_LEARNT: usize = 100_000;
/// Orders tried for the firings of a whole solution, and of a rounded one.
const WHOLE_ATTEMPTS: usize = 16;
const ROUNDED_ATTEMPTS: usize = 2;

#[derive(Clone, Copy)]
pub struct Limits {
    /// The most time for one linear program.
    pub lp_time: Duration,
    /// The most tokens along a run that is given as a witness.
    pub token_bound: Option<u64>,
    /// Whether a proof must be an inductive invariant, and is kept as a sketch.
    pub is_certifying: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Conclusion {
    Unreachable,
    Reached(Trace),
    Unknown,
}

#[derive(Clone)]
struct Case {
    branch: Branch,
    relaxation: Relaxation,
    /// How many of the lemmas `branch` has assumed.
    lemmas: usize,
}

/// What one look at a case leads to.
enum Progress {
    Refined,
    Split(Split),
    Closed(Cause),
    /// The case can be neither closed nor refined.
    Stuck,
    Reached(Trace),
}

/// A proof in progress. It can be put aside whenever its meter runs out, and taken up again.
pub struct Prover {
    target: Target,
    /// The target as a constraint, if that is exact and the lemma on the last step is still unused.
    exact_target: Option<Constraint>,
    program: Program,
    refiner: Refiner,
    pairs: Option<Arc<Pairs>>,
    /// What holds of a shortest run into the target, in the order of finding it.
    lemmas: Vec<Constraint>,
    known: HashSet<Constraint>,
    learnt_size: usize,
    case: Case,
    /// The decisions behind `case`, each with the case in which it was made.
    decisions: Vec<(Split, Case)>,
    open_cases: usize,
    fraction_splits: usize,
    /// The cost of one pass over the net and the target.
    pass_cost: usize,
    random: fastrand::Rng,
    /// The proof so far, if a certificate is wanted.
    pub sketch: Option<Sketch>,
}

impl Prover {
    /// `target` must not hold in the initial marking.
    pub fn new(
        net: &Net,
        target: Predicate,
        pairs: Option<Arc<Pairs>>,
        limits: Limits,
        meter: &mut Meter,
    ) -> Self {
        meter.charge(SETUP_PASSES * net.size());
        let mut encoder = Encoder::new(net);
        let goal = encoder.encode(&target, true);
        let program = Program::new(System::new(net), limits.lp_time);
        let (mut branch, relaxation) = (Branch::new(&program.system), Relaxation::new(&program));
        for limit in pairs.iter().flat_map(|pairs| pairs.limits(GROUND)) {
            branch.assume(refine::at_most(limit), Cause::default());
        }
        Self {
            target: Target { predicate: target, token_bound: limits.token_bound },
            exact_target: (encoder.is_exact && !limits.is_certifying).then(|| goal.clone()),
            sketch: limits
                .is_certifying
                .then(|| Sketch { pairs: pairs.clone(), ..Sketch::default() }),
            refiner: Refiner::new(net),
            pairs,
            pass_cost: net.size() + goal.size(),
            lemmas: vec![goal],
            known: HashSet::new(),
            learnt_size: 0,
            case: Case { branch, relaxation, lemmas: 0 },
            program,
            decisions: Vec::new(),
            open_cases: 0,
            fraction_splits: 0,
            random: fastrand::Rng::with_seed(0),
        }
    }

    /// `net` must be the one given to [`Self::new`].
    pub fn run(&mut self, net: &Net, meter: &mut Meter) -> Result<Conclusion, Stop> {
        loop {
            let cause = match self.examine(net, meter)? {
                Progress::Reached(trace) => return Ok(Conclusion::Reached(trace)),
                Progress::Refined => continue,
                Progress::Split(split) if self.has_room() => {
                    self.decide(split);
                    continue;
                }
                Progress::Closed(cause) => {
                    self.note_closed(cause);
                    cause
                }
                Progress::Split(_) | Progress::Stuck => {
                    self.open_cases += 1;
                    Cause::EVERYTHING
                }
            };
            if self.open_cases >= MOST_OPEN_CASES || !self.backjump(cause) {
                let is_proved = self.open_cases == 0;
                return Ok(if is_proved { Conclusion::Unreachable } else { Conclusion::Unknown });
            }
        }
    }

    fn note_closed(&mut self, cause: Cause) {
        let Some(sketch) = &mut self.sketch else { return };
        let decided = self.decisions.iter().enumerate().filter(|&(depth, _)| cause.contains(depth));
        sketch.cases.push(decided.map(|(_, (split, _))| split.first.clone()).collect());
    }

    fn has_room(&self) -> bool {
        self.decisions.len() * (self.program.setup_cost() + self.pass_cost) < MOST_KEPT
    }

    fn decide(&mut self, split: Split) {
        let before = self.case.clone();
        self.case.branch.assume(split.first.clone(), Cause::decision(self.decisions.len()));
        self.decisions.push((split, before));
    }

    /// Goes on with the other side of the latest decision in `cause`. False if there is none.
    fn backjump(&mut self, cause: Cause) -> bool {
        if let Some(depths) = cause.depths().filter(|d| (2..=WIDEST_LEARNT).contains(&d.len())) {
            let decided = depths.iter().filter_map(|&depth| self.decisions.get(depth));
            self.learn_if_small(Constraint::any(decided.map(|(split, _)| split.first.negated())));
        }
        while let Some((split, case)) = self.decisions.pop() {
            let depth = self.decisions.len();
            if cause.contains(depth) {
                self.case = case;
                self.case.branch.assume(split.first.negated(), cause.before(depth));
                if let Some((rest, rest_cause)) = split.rest {
                    self.case.branch.assume(rest, rest_cause | cause.before(depth));
                }
                return true;
            }
        }
        false
    }

    /// False if `lemma` was known.
    fn learn(&mut self, lemma: Constraint) -> bool {
        let is_new = self.known.insert(lemma.clone());
        self.lemmas.extend(is_new.then_some(lemma));
        is_new
    }

    fn learn_if_small(&mut self, lemma: Constraint) {
        let size = lemma.size();
        if self.learnt_size + size <= MOST_LEARNT && self.learn(lemma) {
            self.learnt_size += size;
        }
    }

    /// Fails only where the case is left as good as it was found.
    fn examine(&mut self, net: &Net, meter: &mut Meter) -> Result<Progress, Stop> {
        meter.afford(self.program.setup_cost())?;
        let Case { branch, relaxation, lemmas } = &mut self.case;
        for lemma in &self.lemmas[std::mem::replace(lemmas, self.lemmas.len())..] {
            branch.assume(lemma.clone(), Cause::default());
        }
        let mut steps = self.pass_cost;
        let propagated = branch.propagate(&self.program.system, self.pairs.as_deref(), &mut steps);
        meter.charge(steps);
        if let Err(Conflict(cause)) = propagated {
            return Ok(Progress::Closed(cause));
        }
        let point = match relaxation.solve(&self.program, meter)? {
            Solved::Point(point) => point,
            Solved::Unknown => return Ok(Progress::Stuck),
            Solved::Contradiction(Refutation { cause, invariants, rows }) => {
                let invariants = invariants.into_iter().map(Constraint::Row);
                if let Some(sketch) = &mut self.sketch {
                    sketch.facts.extend(invariants.clone());
                    sketch.contradictions.push(rows);
                }
                invariants.for_each(|row| self.learn_if_small(row));
                return Ok(Progress::Closed(cause));
            }
        };
        meter.charge(self.program.setup_cost());
        if let Some((row, cause)) = branch.broken_row(&point, TOLERANCE) {
            let is_new = relaxation.add(&self.program, row, cause);
            return Ok(if is_new { Progress::Refined } else { Progress::Stuck });
        }
        match branch.split_broken_choice(&point, TOLERANCE) {
            Some(split) => Ok(Progress::Split(split)),
            None => self.question(net, &point, meter),
        }
    }

    /// Looks for a run like `point`, which satisfies the case, or for a reason why there is none.
    fn question(&mut self, net: &Net, point: &[f64], meter: &mut Meter) -> Result<Progress, Stop> {
        let clash = self.pairs.as_deref().and_then(|pairs| refine::clash(pairs, point));
        if clash.is_some_and(|lemma| self.learn(lemma)) {
            return Ok(Progress::Refined);
        }
        for refinement in [Refiner::trap, Refiner::unfilled, Refiner::undrained] {
            meter.charge(self.pass_cost);
            if let Some(Refinement { lemma, support }) = refinement(&self.refiner, net, point)
                && self.learn(lemma.clone())
            {
                if let Some(sketch) = &mut self.sketch {
                    sketch.facts.extend(support.into_iter().chain([lemma]));
                }
                return Ok(Progress::Refined);
            }
        }
        let fraction = self.fraction(point);
        let attempts = if fraction.is_some() { ROUNDED_ATTEMPTS } else { WHOLE_ATTEMPTS };
        let firings = &point[net.places().len()..];
        let run = witness::find(net, &self.target, firings, attempts, &mut self.random, meter)?;
        if let Some(trace) = run {
            return Ok(Progress::Reached(trace));
        }
        if let Some(row) = fraction.filter(|_| self.fraction_splits < MOST_FRACTION_SPLITS) {
            self.fraction_splits += 1;
            return Ok(Progress::Split(Split { first: row.into(), rest: None }));
        }
        let lemma = self.exact_target.take().and_then(|target| refine::last_step(net, &target));
        Ok(if lemma.is_some_and(|l| self.learn(l)) { Progress::Refined } else { Progress::Stuck })
    }

    /// A row that cuts off the first value that its variable cannot take, places before firings.
    fn fraction(&self, point: &[f64]) -> Option<Row> {
        point.iter().enumerate().find_map(|(variable, &value)| {
            let floor = ((value + TOLERANCE) as i128).min(LARGEST_BOUND);
            let below = self.program.system.round_down(variable, floor);
            (value - below as f64 > TOLERANCE).then(|| Row::at_most([variable], below))
        })
    }
}
