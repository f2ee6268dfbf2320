//! The state equation `m = m₀ + C·x` in exact integers, and the check of certificates against it.
//!
//! This file is all that a refutation by linear programming trusts: the solver only suggests
//! multipliers.

use std::collections::{BTreeMap, BTreeSet};

use num_integer::Integer;

use crate::invariants::constraint::{Row, Variable};
use crate::net::Net;

/// A row with each place replaced by its initial tokens and the effects of the firings.
#[derive(Debug)]
pub struct FiringRow {
    /// By the index of the transition.
    pub terms: Vec<(usize, i128)>,
    pub bound: i128,
}

pub struct System {
    initial: Vec<i128>,
    /// Per place, the transitions that change it and by how much.
    effects: Vec<Vec<(usize, i128)>>,
    /// Per place, a number that divides every change.
    strides: Vec<i128>,
    transitions: usize,
}

impl System {
    pub fn new(net: &Net) -> Self {
        let mut effects = vec![Vec::new(); net.places().len()];
        for (index, transition) in net.transitions().iter().enumerate() {
            for (place, change) in transition.effects() {
                effects[place.index()].push((index, i128::from(change)));
            }
        }
        let stride = |row: &Vec<(usize, i128)>| row.iter().fold(0, |d, term| term.1.gcd(&d)).max(1);
        Self {
            initial: net.places().iter().map(|place| place.initial.into()).collect(),
            strides: effects.iter().map(stride).collect(),
            effects,
            transitions: net.transitions().len(),
        }
    }

    pub fn places(&self) -> usize {
        self.initial.len()
    }

    pub fn transitions(&self) -> usize {
        self.transitions
    }

    /// The largest value up to `limit` that the effects' common divisor lets `variable` take.
    pub fn round_down(&self, variable: Variable, limit: i128) -> i128 {
        match self.strides.get(variable) {
            None | Some(1) => limit,
            Some(&stride) => limit - (limit - self.initial[variable]).rem_euclid(stride),
        }
    }

    pub fn round_up(&self, variable: Variable, limit: i128) -> i128 {
        self.round_down(variable, limit + self.strides.get(variable).map_or(0, |step| step - 1))
    }

    /// That no place has fewer than no tokens, for the places that can lose any.
    pub fn nonnegativity(&self) -> impl Iterator<Item = Row> {
        let loses = |&place: &usize| self.effects[place].iter().any(|term| term.1 < 0);
        (0..self.places()).filter(loses).map(|place| Row::at_least([place], 0))
    }

    /// The values of all variables, given those of the firings.
    pub fn point(&self, firings: &[f64]) -> Vec<f64> {
        let tokens = self.effects.iter().zip(&self.initial).map(|(effects, &initial)| {
            initial as f64 + effects.iter().map(|&(t, by)| firings[t] * by as f64).sum::<f64>()
        });
        tokens.chain(firings.iter().copied()).collect()
    }

    /// The limits on a row's numbers keep every sum here far within `i128`.
    pub fn over_firings(&self, row: &Row) -> FiringRow {
        let mut sums = BTreeMap::<_, i128>::new();
        let mut bound = row.bound;
        for &(variable, factor) in &row.terms {
            if let Some(transition) = variable.checked_sub(self.places()) {
                *sums.entry(transition).or_default() += factor;
                continue;
            }
            bound -= factor * self.initial[variable];
            for &(transition, change) in &self.effects[variable] {
                *sums.entry(transition).or_default() += factor * change;
            }
        }
        FiringRow { terms: sums.into_iter().filter(|term| term.1 != 0).collect(), bound }
    }

    /// Whether the rows, times their multipliers, add up to a contradiction (Farkas): a sum of
    /// firing counts with no negative factor that is below zero.
    pub fn is_contradiction(&self, certificate: &[(&Row, i128)]) -> bool {
        let mut factors = vec![0_i128; self.transitions];
        let mut bound = 0_i128;
        let added = certificate.iter().try_for_each(|&(row, multiplier)| {
            let row = self.over_firings(row);
            bound = bound.checked_add(row.bound.checked_mul(multiplier)?)?;
            for (transition, factor) in row.terms {
                let sum = &mut factors[transition];
                *sum = sum.checked_add(factor.checked_mul(multiplier)?)?;
            }
            (multiplier >= 0).then_some(())
        });
        added.is_some() && bound < 0 && factors.iter().all(|&factor| factor >= 0)
    }

    /// The invariants behind a certificate, which hold of every run whatever the multipliers are:
    /// a weighted sum of places falls only by the firings that lower it, and rises by those that the
    /// certificate counts. If no firing changes it, it does not rise either. The number is the
    /// multiple of the first invariant that cancels the places of the certificate.
    pub fn invariants(&self, certificate: &[(&Row, i128)]) -> Option<(Vec<Row>, i128)> {
        let mut terms = Vec::new();
        for &(row, multiplier) in certificate {
            for &(place, factor) in row.terms.iter().filter(|term| term.0 < self.places()) {
                terms.push((place, factor.checked_mul(-multiplier)?));
            }
        }
        let negated_sum = Row::new(terms.iter().copied(), 0)?;
        let multiple = negated_sum.terms.first().map_or(0, |&(first, factor)| {
            terms.iter().filter(|term| term.0 == first).map(|term| term.1).sum::<i128>() / factor
        });
        let FiringRow { terms: changes, bound: initial_sum } = self.over_firings(&negated_sum);
        let named = certificate.iter().flat_map(|(row, _)| &row.terms).map(|term| term.0);
        let named: BTreeSet<_> = named.filter(|&variable| variable >= self.places()).collect();
        let firings = changes.iter().map(|&(transition, by)| (self.places() + transition, -by));
        let firings = firings.filter(|(variable, by)| *by < 0 || named.contains(variable));
        let lower = Row::new(negated_sum.terms.iter().copied().chain(firings), -initial_sum)?;
        let upper = changes.is_empty().then(|| Row { bound: initial_sum, ..lower.negated() });
        Some(([lower].into_iter().chain(upper).collect(), multiple))
    }
}
