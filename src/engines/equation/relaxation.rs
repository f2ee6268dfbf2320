//! The state equation over the real numbers, solved in floating point by `microlp`.
//!
//! Nothing here is trusted. A solution only guides the case analysis. When rows have none, a second
//! program finds multipliers that show it, and they count only if [`System::is_contradiction`]
//! confirms them in exact arithmetic.
//!
//! `microlp` can be suspended only by the clock, and then takes other pivots. So that runs repeat,
//! a program is solved in one piece, and its pivots are counted afterwards.

use std::sync::Arc;
use std::time::Duration;

use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution};
use microlp::{SolveOptions, SolveOutcome};

use super::branch::Cause;
use super::system::{FiringRow, System};
use crate::budget::{Meter, Stop};
use crate::invariants::constraint::{Contradiction, Row};

/// The steps counted per row, column and entry for setting up a program, or changing it.
const SETUP_STEPS: usize = 20;
/// The same for one pivot.
const PIVOT_STEPS: usize = 2;
/// The solver's cost on the smallest programs, as a number of entries more.
const LEAST_SIZE: usize = 150;
/// A small price on using a row, per decision behind it, so that certificates prefer early ones.
const DECISION_PRICE: f64 = 1e-5;
/// How near a multiplier must be to a fraction, and the largest common denominator tried.
const FRACTION_TOLERANCE: f64 = 1e-6;
const LARGEST_DENOMINATOR: f64 = 1e9;

/// What all relaxations of one net share.
pub struct Program {
    pub system: System,
    places: Vec<(Row, FiringRow)>,
    /// The rows, columns and entries of the program.
    size: usize,
    time_limit: Duration,
}

impl Program {
    pub fn new(system: System, time_limit: Duration) -> Self {
        let with_firings = |row| (system.over_firings(&row), row);
        let places: Vec<_> =
            system.nonnegativity().map(with_firings).map(|(f, r)| (r, f)).collect();
        let entries: usize = places.iter().map(|(_, row)| 1 + row.terms.len()).sum();
        Self { size: LEAST_SIZE + entries + system.transitions(), system, places, time_limit }
    }

    /// The steps that starting or changing a relaxation takes.
    pub fn setup_cost(&self) -> usize {
        SETUP_STEPS * self.size
    }

    fn pivot_cost(&self) -> usize {
        PIVOT_STEPS * self.size
    }

    fn solve(&self, problem: &Problem) -> Run {
        let mut options = SolveOptions::default();
        options.presolve = false;
        options.time_limit = Some(self.time_limit);
        Run { outcome: problem.solve_with(options), pivots_paid: 0 }
    }
}

/// The result of a call of the solver.
#[derive(Clone)]
struct Run {
    outcome: Result<SolveOutcome, microlp::Error>,
    pivots_paid: u64,
}

impl Run {
    fn take(&mut self) -> Result<SolveOutcome, microlp::Error> {
        std::mem::replace(&mut self.outcome, Err(microlp::Error::Unbounded))
    }

    /// Counts the pivots, and gives the solution if there is one.
    fn solution(
        &mut self,
        program: &Program,
        meter: &mut Meter,
    ) -> Result<Option<&Solution>, Stop> {
        if let Ok(outcome) = &self.outcome {
            let pivots = outcome.stats().lp_iterations;
            let unpaid = pivots.saturating_sub(std::mem::replace(&mut self.pivots_paid, pivots));
            meter.spend(unpaid as usize * program.pivot_cost())?;
        }
        Ok(self.outcome.as_ref().ok().and_then(SolveOutcome::solution))
    }
}

pub enum Solved {
    /// A value for each variable, with the fewest firings in all.
    Point(Vec<f64>),
    Contradiction(Refutation),
    Unknown,
}

/// An exact proof that a relaxation has no solution.
pub struct Refutation {
    /// The decisions that it rests on.
    pub cause: Cause,
    /// What it shows of every run.
    pub invariants: Vec<Arc<Row>>,
    /// Added rows and an invariant, with multipliers that make them a contradiction.
    pub rows: Contradiction,
}

/// The state equation with some rows added. It can be put aside between two programs.
#[derive(Clone)]
pub struct Relaxation {
    rows: Vec<(Arc<Row>, Cause)>,
    firings: Arc<[microlp::Variable]>,
    primal: Run,
    /// The search for a certificate, once the solver has found no solution.
    dual: Option<Run>,
}

fn terms(row: &FiringRow, firings: &[microlp::Variable]) -> Vec<(microlp::Variable, f64)> {
    row.terms.iter().map(|&(transition, factor)| (firings[transition], factor as f64)).collect()
}

impl Relaxation {
    pub fn new(program: &Program) -> Self {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let firings: Arc<[_]> = (0..program.system.transitions())
            .map(|_| problem.add_var(1.0, (0.0, f64::INFINITY)))
            .collect();
        for (_, row) in &program.places {
            problem.add_constraint(terms(row, &firings), ComparisonOp::Le, row.bound as f64);
        }
        Self { rows: Vec::new(), firings, primal: program.solve(&problem), dual: None }
    }

    /// Adds a row that the last point breaks. False if it is there already, as rounding may cause.
    pub fn add(&mut self, program: &Program, row: Arc<Row>, cause: Cause) -> bool {
        if self.rows.iter().any(|(old, _)| *old == row) {
            return false;
        }
        let Ok(SolveOutcome::Solution(solution)) = self.primal.take() else { return false };
        let added = program.system.over_firings(&row);
        self.rows.push((row, cause));
        self.primal.outcome = solution.add_constraint(
            terms(&added, &self.firings),
            ComparisonOp::Le,
            added.bound as f64,
        );
        true
    }

    pub fn solve(&mut self, program: &Program, meter: &mut Meter) -> Result<Solved, Stop> {
        if let Some(solution) = self.primal.solution(program, meter)? {
            let firings: Vec<_> = solution.iter().map(|(_, value)| value).collect();
            return Ok(Solved::Point(program.system.point(&firings)));
        }
        if self.primal.outcome.is_ok() || self.rows.is_empty() {
            return Ok(Solved::Unknown);
        }
        if self.dual.is_none() {
            meter.spend(2 * program.setup_cost())?;
        }
        let dual = self.dual.get_or_insert_with(|| program.solve(&dual(program, &self.rows)));
        let Some(solution) = dual.solution(program, meter)? else { return Ok(Solved::Unknown) };
        let multipliers: Vec<_> = solution.iter().map(|(_, value)| value).collect();
        Ok(whole_multiples(&multipliers).map_or(Solved::Unknown, |m| self.certify(program, &m)))
    }

    /// `multipliers` are those of the places' rows and then of the added ones.
    fn certify(&self, program: &Program, multipliers: &[i128]) -> Solved {
        let rows = (program.places.iter().map(|(row, _)| (row, Cause::default())))
            .chain(self.rows.iter().map(|(row, cause)| (&**row, *cause)));
        let (mut certificate, mut cause) = (Vec::new(), Cause::default());
        for ((row, row_cause), &multiplier) in rows.zip(multipliers).filter(|used| *used.1 != 0) {
            certificate.push((row, multiplier));
            cause = cause | row_cause;
        }
        if !program.system.is_contradiction(&certificate) {
            return Solved::Unknown;
        }
        let (invariants, multiple) = program.system.invariants(&certificate).unwrap_or_default();
        let invariants: Vec<_> = invariants.into_iter().map(Arc::new).collect();
        let added = self.rows.iter().map(|(row, _)| row).zip(&multipliers[program.places.len()..]);
        let rows = added.chain(invariants.first().zip(Some(&multiple))).filter(|used| *used.1 != 0);
        let rows = rows.map(|(row, &multiplier)| (row.clone(), multiplier)).collect();
        Solved::Contradiction(Refutation { cause, invariants, rows })
    }
}

/// The program for the multipliers that make the least bound with no negative factor. The rows
/// before the last had a solution, so the last is needed, and its multiplier is fixed at 1.
fn dual(program: &Program, rows: &[(Arc<Row>, Cause)]) -> Problem {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let mut columns = vec![Vec::new(); program.system.transitions()];
    let mut add = |row: &FiringRow, price: f64, range| {
        let multiplier = problem.add_var(row.bound as f64 + price, range);
        for &(transition, factor) in &row.terms {
            columns[transition].push((multiplier, factor as f64));
        }
    };
    program.places.iter().for_each(|(_, row)| add(row, 0.0, (0.0, f64::INFINITY)));
    for (at, (row, cause)) in rows.iter().enumerate() {
        let range = if at + 1 == rows.len() { (1.0, 1.0) } else { (0.0, f64::INFINITY) };
        let price = DECISION_PRICE * f64::from(1 + cause.height());
        add(&program.system.over_firings(row), price, range);
    }
    for column in columns.into_iter().filter(|column| column.iter().any(|term| term.1 < 0.0)) {
        problem.add_constraint(column, ComparisonOp::Ge, 0.0);
    }
    problem
}

/// Whole numbers in the proportions of `values`, which are taken to be simple fractions.
fn whole_multiples(values: &[f64]) -> Option<Vec<i128>> {
    let mut scale = 1.0;
    for value in values {
        scale *= denominator(value * scale);
        if scale > LARGEST_DENOMINATOR {
            return None;
        }
    }
    Some(values.iter().map(|value| (value * scale).round() as i128).collect())
}

/// The denominator of the first convergent of `value`'s continued fraction that is near enough.
fn denominator(value: f64) -> f64 {
    let (mut before, mut current, mut rest) = (0.0, 1.0, value.abs().fract());
    let error = |denominator: f64| (value * denominator - (value * denominator).round()).abs();
    while error(current) > FRACTION_TOLERANCE && current <= LARGEST_DENOMINATOR {
        (before, current) = (current, rest.recip().floor() * current + before);
        rest = rest.recip().fract();
    }
    current
}
