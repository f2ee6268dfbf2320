//! Shorter forms of the rows of a target, which flows give.
//!
//! Propagation bounds one sum by its terms, and cannot see that two sums share some. If
//! `p − q + r = 2` is a flow, then `r − q ≥ 1` says `p ≤ 1`, which a range may refute at once.

use std::sync::Arc;

use ahash::AHashMap;

use super::constraint::{Constraint, Contradiction, Row, Variable};
use crate::budget::{Pacer, Stop};

/// Adds facts to the rows of a target, to cancel their terms.
pub struct Restater {
    /// The facts with several terms, by each variable and the sign of its factor.
    facts: AHashMap<(Variable, i128), Vec<Arc<Row>>>,
    /// For each shorter form, why it follows.
    pub reasons: Vec<Contradiction>,
}

impl Restater {
    pub fn new(facts: &[Constraint]) -> Self {
        let mut by_term = AHashMap::<_, Vec<_>>::new();
        for fact in facts {
            let Constraint::Row(row) = fact else { continue };
            for &(variable, factor) in row.terms.iter().filter(|_| row.terms.len() > 1) {
                by_term.entry((variable, factor.signum())).or_default().push(row.clone());
            }
        }
        Self { facts: by_term, reasons: Vec::new() }
    }

    /// `target` with each row joined by its shortest form. Under the facts the two are the same.
    pub fn restate(&mut self, target: &Constraint, pacer: &mut Pacer) -> Result<Constraint, Stop> {
        let mut each = |parts: &[Constraint]| -> Result<Vec<_>, Stop> {
            parts.iter().map(|part| self.restate(part, pacer)).collect()
        };
        Ok(match target {
            Constraint::All(parts) => Constraint::all(each(parts)?),
            Constraint::Any(parts) => Constraint::any(each(parts)?),
            Constraint::Row(row) => {
                let mut shortest = row.clone();
                while let Some(shorter) = self.shorten(&shortest, pacer)? {
                    shortest = shorter;
                }
                match shortest == *row {
                    true => target.clone(),
                    false => Constraint::all([target.clone(), Constraint::Row(shortest)]),
                }
            }
        })
    }

    fn shorten(&mut self, row: &Arc<Row>, pacer: &mut Pacer) -> Result<Option<Arc<Row>>, Stop> {
        for &(variable, factor) in row.terms.iter().filter(|_| row.terms.len() > 1) {
            let opposed = self.facts.get(&(variable, -factor.signum())).into_iter().flatten();
            for fact in opposed.filter(|fact| fact.terms.len() < 2 * row.terms.len()) {
                pacer.advance(4 * (row.terms.len() + fact.terms.len()))?;
                let mut reason =
                    vec![(row.clone(), fact.factor(variable).abs()), (fact.clone(), factor.abs())];
                let Some((sum, divisor)) = sum(&reason) else { continue };
                if sum.terms.len() < row.terms.len() {
                    reason.push((sum.negated().into(), divisor));
                    self.reasons.push(reason);
                    return Ok(Some(sum.into()));
                }
            }
        }
        Ok(None)
    }
}

/// The sum of multiples of rows, and the number by which it was divided, unless it has no terms.
fn sum(rows: &[(Arc<Row>, i128)]) -> Option<(Row, i128)> {
    let sum = Row::sum(rows)?;
    let &(variable, factor) = sum.terms.first()?;
    let whole: i128 = rows.iter().map(|(row, by)| row.factor(variable) * by).sum();
    Some((sum, whole / factor))
}
