//! Inductive facts that take about one pass over a net to find.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use num_integer::Integer;

use super::constraint::{Constraint, Row};
use crate::budget::{Pacer, Stop};
use crate::net::Net;
use crate::simplify::Ranges;

/// A flow with a larger weight is dropped, so that nothing overflows.
const LARGEST_WEIGHT: i128 = 1 << 24;

/// Rows that hold initially and are inductive together. `ranges` must be those of `net`.
pub fn ranges_and_flows(
    net: &Net,
    ranges: &Ranges,
    pacer: &mut Pacer,
) -> Result<Vec<Constraint>, Stop> {
    Ok([limits(net, ranges), flows(net, ranges, pacer)?].concat())
}

/// The least and the most tokens of each place.
fn limits(net: &Net, ranges: &Ranges) -> Vec<Constraint> {
    let rows = net.place_ids().flat_map(|place| {
        let (range, variable) = (ranges.place(place), [place.index()]);
        let lower = (range.least > 0).then(|| Row::at_least(variable, range.least.into()));
        lower.into_iter().chain(range.most.map(|most| Row::at_most(variable, most.into())))
    });
    rows.map(Constraint::from).collect()
}

/// Sorted by index, with no zero.
type Sparse = Vec<(usize, i128)>;

/// A weighted sum of places, and how each transition changes it.
struct Combination {
    weights: Sparse,
    changes: Sparse,
}

impl Combination {
    fn change_by(&self, transition: usize) -> i128 {
        let found = self.changes.binary_search_by_key(&transition, |change| change.0);
        found.map_or(0, |at| self.changes[at].1)
    }

    fn size(&self) -> usize {
        self.weights.len() + self.changes.len()
    }

    /// A combination of the two that `transition` does not change.
    fn cancel(&self, other: &Self, transition: usize) -> Option<Self> {
        let (own, others) = (self.change_by(transition), other.change_by(transition));
        let factors = [others.abs(), -own * others.signum()];
        let mut weights = combine([&self.weights, &other.weights], factors);
        let mut changes = combine([&self.changes, &other.changes], factors);
        let divisor = weights.iter().fold(0, |divisor, term| term.1.gcd(&divisor)).max(1);
        weights.iter_mut().chain(&mut changes).for_each(|term| term.1 /= divisor);
        let fits = weights.iter().chain(&changes).all(|term| term.1.abs() <= LARGEST_WEIGHT);
        fits.then_some(Self { weights, changes })
    }
}

fn combine(vectors: [&Sparse; 2], factors: [i128; 2]) -> Sparse {
    let scaled = |at: usize| vectors[at].iter().map(move |&(index, n)| (index, n * factors[at]));
    let mut terms: Sparse = scaled(0).chain(scaled(1)).collect();
    terms.sort_by_key(|term| term.0);
    let sums = terms.chunk_by(|a, b| a.0 == b.0);
    let sums = sums.map(|same| (same[0].0, same.iter().map(|term| term.1).sum()));
    sums.filter(|term| term.1 != 0).collect()
}

/// Weighted sums of places that no transition changes which `ranges` let fire, each as two rows.
///
/// They are a basis of the flows, found by eliminating one transition after another, the one with
/// the fewest sums first. Where a transition raises some sums and lowers others, they are only
/// added and never subtracted, since a flow with positive weights also bounds its places.
fn flows(net: &Net, ranges: &Ranges, pacer: &mut Pacer) -> Result<Vec<Constraint>, Stop> {
    let single = |at| Some(Combination { weights: vec![(at, 1)], changes: Vec::new() });
    let mut sums: Vec<_> = (0..net.places().len()).map(single).collect();
    let mut changed_by = vec![Vec::new(); net.transitions().len()];
    for id in net.transition_ids().filter(|&id| ranges.may_fire(id)) {
        for (place, change) in net.transition(id).effects() {
            sums[place.index()]
                .iter_mut()
                .for_each(|s| s.changes.push((id.index(), change.into())));
            changed_by[id.index()].push(place.index());
        }
    }
    let mut queue: BinaryHeap<_> = (0..changed_by.len()).map(|at| Reverse((0, at))).collect();
    while let Some(Reverse((expected, transition))) = queue.pop() {
        let changed = &mut changed_by[transition];
        pacer.advance(4 + changed.len())?;
        changed.retain(|&at| sums[at].is_some());
        let cost: usize = changed.iter().flat_map(|&at| &sums[at]).map(Combination::size).sum();
        if cost > 2 * expected {
            queue.push(Reverse((cost, transition)));
            continue;
        }
        let old = changed.drain(..).filter_map(|at| sums[at].take()).collect();
        for sum in eliminate(old, transition) {
            pacer.advance(4 * sum.size())?;
            sum.changes.iter().for_each(|change| changed_by[change.0].push(sums.len()));
            sums.push(Some(sum));
        }
    }
    Ok(sums.into_iter().flatten().flat_map(|flow| equation(net, &flow.weights)).collect())
}

/// One sum fewer, with the same span among the sums that `transition` does not change.
fn eliminate(mut sums: Vec<Combination>, transition: usize) -> Vec<Combination> {
    sums.sort_by_key(Combination::size);
    let is_raised = |sum: &Combination| sum.change_by(transition) > 0;
    let Some((smallest, rest)) = sums.split_first() else { return Vec::new() };
    let opposite = rest.iter().find(|sum| is_raised(sum) != is_raised(smallest));
    let cancelled = |sum: &Combination| {
        let partner = opposite.filter(|_| is_raised(sum) == is_raised(smallest));
        sum.cancel(partner.unwrap_or(smallest), transition)
    };
    rest.iter().filter_map(cancelled).collect()
}

fn equation(net: &Net, weights: &Sparse) -> Vec<Constraint> {
    let total: i128 =
        weights.iter().map(|&(at, by)| by * i128::from(net.places()[at].initial)).sum();
    let side = |sign: i128| Row::new(weights.iter().map(|&(at, by)| (at, sign * by)), sign * total);
    [1, -1].into_iter().filter_map(side).map(Constraint::from).collect()
}
