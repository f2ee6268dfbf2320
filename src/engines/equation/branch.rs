//! One branch of the case analysis: what has been assumed, and the bounds that follow from it.
//!
//! Invariant: each bound, row and choice follows from the state equation, the lemmas and the
//! decisions named by its [`Cause`]. All arithmetic is exact.

use std::ops::BitOr;
use std::sync::Arc;

use super::system::System;
use crate::invariants::constraint::{Constraint, LARGEST_BOUND, Row, Variable};
use crate::invariants::pairs::{GROUND, Pairs};
use crate::net::PlaceId;

/// Rounds of propagation before the linear program takes over. Bounds can creep up for ever.
const MOST_ROUNDS: usize = 8;

/// A set of decisions, by depth. The last bit stands for all the deeper ones too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cause(u128);

impl Cause {
    pub const EVERYTHING: Self = Self(u128::MAX);
    const SHARED: usize = u128::BITS as usize - 1;

    pub fn decision(depth: usize) -> Self {
        Self(1 << depth.min(Self::SHARED))
    }

    pub fn contains(self, depth: usize) -> bool {
        self.0 & Self::decision(depth).0 != 0
    }

    /// Without the decision at `depth`, which must be the deepest.
    pub fn before(self, depth: usize) -> Self {
        if depth > Self::SHARED { self } else { Self(self.0 & (Self::decision(depth).0 - 1)) }
    }

    /// The depths, if they are known exactly.
    pub fn depths(self) -> Option<Vec<usize>> {
        let depths = (0..Self::SHARED).filter(|&depth| self.contains(depth));
        (!self.contains(Self::SHARED)).then(|| depths.collect())
    }

    /// One more than the deepest depth.
    pub fn height(self) -> u32 {
        u128::BITS - self.0.leading_zeros()
    }
}

impl BitOr for Cause {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The decisions that contradict one another.
pub struct Conflict(pub Cause);

#[derive(Clone, Copy)]
struct Bound {
    value: i128,
    cause: Cause,
}

const UNBOUNDED: i128 = i128::MAX;

enum Status {
    True,
    False(Cause),
    Open,
}

/// A disjunction that is yet to be split.
#[derive(Clone)]
struct Choice {
    options: Arc<[Constraint]>,
    cause: Cause,
}

/// Two cases that leave nothing out: `first` holds, or it does not and `rest` does.
pub struct Split {
    pub first: Constraint,
    pub rest: Option<(Constraint, Cause)>,
}

#[derive(Clone)]
pub struct Branch {
    lower: Vec<Bound>,
    upper: Vec<Bound>,
    rows: Vec<(Arc<Row>, Cause)>,
    choices: Vec<Choice>,
    /// Assumed, but not looked at yet.
    pending: Vec<(Constraint, Cause)>,
    changed: bool,
    /// Per place, the level whose limits on the others have been applied.
    paired: Vec<usize>,
}

impl Branch {
    pub fn new(system: &System) -> Self {
        let variables = 0..system.places() + system.transitions();
        let given = |value| Bound { value, cause: Cause::default() };
        Self {
            lower: variables.clone().map(|at| given(system.round_up(at, 0))).collect(),
            upper: variables.map(|_| given(UNBOUNDED)).collect(),
            rows: Vec::new(),
            choices: Vec::new(),
            pending: Vec::new(),
            changed: false,
            paired: vec![GROUND; system.places()],
        }
    }

    pub fn assume(&mut self, constraint: Constraint, cause: Cause) {
        self.pending.push((constraint, cause));
    }

    /// Draws conclusions from what was assumed, and adds the work done to `steps`.
    pub fn propagate(
        &mut self,
        system: &System,
        pairs: Option<&Pairs>,
        steps: &mut usize,
    ) -> Result<(), Conflict> {
        self.absorb(system)?;
        for _ in 0..MOST_ROUNDS {
            if !std::mem::take(&mut self.changed) {
                break;
            }
            if let Some(pairs) = pairs {
                self.exclude(system, pairs, steps)?;
            }
            let rows = std::mem::take(&mut self.rows);
            *steps += rows.iter().map(|(row, _)| 1 + row.terms.len()).sum::<usize>();
            rows.iter().try_for_each(|(row, cause)| self.tighten(system, row, *cause))?;
            self.rows = rows;
            for choice in std::mem::take(&mut self.choices) {
                *steps += choice.options.iter().map(Constraint::size).sum::<usize>();
                self.narrow(choice)?;
            }
            self.absorb(system)?;
        }
        Ok(())
    }

    fn absorb(&mut self, system: &System) -> Result<(), Conflict> {
        while let Some((constraint, cause)) = self.pending.pop() {
            self.changed = true;
            match constraint {
                Constraint::Row(row) if row.terms.len() <= 1 => {
                    self.tighten(system, &row, cause)?
                }
                Constraint::Row(row) => self.rows.push((row, cause)),
                Constraint::All(parts) => parts.iter().for_each(|p| self.assume(p.clone(), cause)),
                Constraint::Any(options) => self.choices.push(Choice { options, cause }),
            }
        }
        Ok(())
    }

    /// Limits each place to what it can hold beside the tokens that the others must have.
    fn exclude(
        &mut self,
        system: &System,
        pairs: &Pairs,
        steps: &mut usize,
    ) -> Result<(), Conflict> {
        *steps += system.places();
        for place in 0..system.places() {
            let Bound { value, cause } = self.lower[place];
            let level = pairs.level(PlaceId::new(place), value);
            if level == GROUND || std::mem::replace(&mut self.paired[place], level) == level {
                continue;
            }
            for (other, most) in pairs.limits(level) {
                *steps += 1;
                let other = other.index();
                self.limit_above(other, system.round_down(other, most), cause);
                self.check(other)?;
            }
        }
        Ok(())
    }

    fn check(&self, variable: Variable) -> Result<(), Conflict> {
        let (lower, upper) = (self.lower[variable], self.upper[variable]);
        if lower.value > upper.value { Err(Conflict(lower.cause | upper.cause)) } else { Ok(()) }
    }

    /// Drops a choice that is satisfied, and makes one that has a single option left.
    fn narrow(&mut self, choice: Choice) -> Result<(), Conflict> {
        let (mut cause, mut open, mut open_count) = (choice.cause, None, 0);
        for option in choice.options.iter() {
            match self.status(option) {
                Status::True => return Ok(()),
                Status::False(why) => cause = cause | why,
                Status::Open => (open, open_count) = (Some(option), open_count + 1),
            }
        }
        match open {
            None => return Err(Conflict(cause)),
            Some(only) if open_count == 1 => self.assume(only.clone(), cause),
            Some(_) => self.choices.push(choice),
        }
        Ok(())
    }

    fn status(&self, constraint: &Constraint) -> Status {
        match constraint {
            Constraint::Row(row) => match self.least_sum(row, 1) {
                (least, 0) if least.value > row.bound => Status::False(least.cause),
                _ => match self.least_sum(row, -1) {
                    (negated, 0) if -negated.value <= row.bound => Status::True,
                    _ => Status::Open,
                },
            },
            Constraint::All(parts) => {
                (parts.iter()).fold(Status::True, |all, part| match (all, self.status(part)) {
                    (Status::False(a), Status::False(b)) => Status::False(a.min(b)),
                    (Status::False(cause), _) | (_, Status::False(cause)) => Status::False(cause),
                    (Status::True, Status::True) => Status::True,
                    _ => Status::Open,
                })
            }
            Constraint::Any(parts) => {
                let none = Status::False(Cause::default());
                parts.iter().fold(none, |any, part| match (any, self.status(part)) {
                    (Status::False(a), Status::False(b)) => Status::False(a | b),
                    (Status::True, _) | (_, Status::True) => Status::True,
                    _ => Status::Open,
                })
            }
        }
    }

    /// The bound at which `factor` times `variable` is least.
    fn least_at(&self, variable: Variable, factor: i128) -> Bound {
        if factor > 0 { self.lower[variable] } else { self.upper[variable] }
    }

    /// The least sum of the terms times `sign` that have a least value, and how many have none.
    fn least_sum(&self, row: &Row, sign: i128) -> (Bound, usize) {
        let (mut sum, mut unbounded) = (Bound { value: 0, cause: Cause::default() }, 0);
        for &(variable, factor) in &row.terms {
            match self.least_at(variable, sign * factor) {
                Bound { value: UNBOUNDED, .. } => unbounded += 1,
                Bound { value, cause } => {
                    sum.value += sign * factor * value;
                    sum.cause = sum.cause | cause;
                }
            }
        }
        (sum, unbounded)
    }

    /// Bounds each variable of `row` by what the others leave for it.
    fn tighten(&mut self, system: &System, row: &Row, cause: Cause) -> Result<(), Conflict> {
        let (least, unbounded) = self.least_sum(row, 1);
        let cause = if row.terms.len() == 1 { cause } else { cause | least.cause };
        let slack = row.bound - least.value;
        if unbounded == 0 && slack < 0 {
            return Err(Conflict(cause | least.cause));
        }
        for &(variable, factor) in row.terms.iter().filter(|_| unbounded <= 1) {
            let room = match self.least_at(variable, factor).value {
                UNBOUNDED => slack,
                own if unbounded == 0 => slack + factor * own,
                _ => continue,
            };
            let limit = if factor.abs() == 1 { room } else { room.div_euclid(factor.abs()) };
            if factor > 0 {
                self.limit_above(variable, system.round_down(variable, limit), cause);
            } else {
                self.limit_below(variable, system.round_up(variable, -limit), cause);
            }
            self.check(variable)?;
        }
        Ok(())
    }

    fn limit_above(&mut self, variable: Variable, value: i128, cause: Cause) {
        if value < self.upper[variable].value && value <= LARGEST_BOUND {
            self.upper[variable] = Bound { value, cause };
            self.changed = true;
        }
    }

    fn limit_below(&mut self, variable: Variable, value: i128, cause: Cause) {
        let value = value.min(LARGEST_BOUND);
        if value > self.lower[variable].value {
            self.lower[variable] = Bound { value, cause };
            self.changed = true;
        }
    }

    /// Of the rows and bounds that `point` breaks, the worst among those with the earliest cause.
    pub fn broken_row(&self, point: &[f64], tolerance: f64) -> Option<(Arc<Row>, Cause)> {
        let mut worst: Option<(Arc<Row>, Cause, f64)> = None;
        let mut consider = |excess: f64, cause: Cause, row: &dyn Fn() -> Arc<Row>| {
            let is_worse = |old: &(_, Cause, f64)| (cause, -excess) < (old.1, -old.2);
            if excess > tolerance && worst.as_ref().is_none_or(is_worse) {
                worst = Some((row(), cause, excess));
            }
        };
        for (row, cause) in &self.rows {
            consider(row.excess(point), *cause, &|| row.clone());
        }
        for (at, (lower, upper)) in self.lower.iter().zip(&self.upper).enumerate() {
            let below = lower.value as i64 as f64 - point[at];
            consider(below, lower.cause, &|| Row::at_least([at], lower.value).into());
            if upper.value != UNBOUNDED {
                let above = point[at] - upper.value as i64 as f64;
                consider(above, upper.cause, &|| Row::at_most([at], upper.value).into());
            }
        }
        worst.map(|(row, cause, _)| (row, cause))
    }

    /// Takes out the narrowest choice that `point` breaks, to try its nearest option first.
    pub fn split_broken_choice(&mut self, point: &[f64], tolerance: f64) -> Option<Split> {
        let is_open = |option: &Constraint| !matches!(self.status(option), Status::False(_));
        let broken = (self.choices.iter().enumerate())
            .filter(|(_, choice)| choice.options.iter().all(|o| o.excess(point) > tolerance));
        let (at, choice) = broken
            .min_by_key(|(_, choice)| choice.options.iter().filter(|o| is_open(o)).count())?;
        let mut options = choice.options.to_vec();
        let distance = |o: &Constraint| if is_open(o) { o.excess(point) } else { f64::INFINITY };
        let nearest = (0..options.len()).map(|at| (at, distance(&options[at])));
        let first = match nearest.min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((nearest, _)) => options.remove(nearest),
            None => Constraint::any([]),
        };
        let cause = self.choices.remove(at).cause;
        Some(Split { first, rest: Some((Constraint::any(options), cause)) })
    }
}
