//! One complete search of the product, and short ones that start afresh in other orders.
//!
//! The time that a depth-first search needs to find an accepted run varies enormously with its
//! order, and on an unbounded net it can follow one path for ever. Restarts cut off that tail. Any
//! probe that finds a run gives the answer, and so does any but a walk that finds none.

use super::product::{Pair, Product};
use super::search::{Cycles, Emptiness, Order, Search};
use super::system::System;
use crate::budget::Stop;
use crate::engines::luby;
use crate::store::mix;

/// To clear the tables of a new search takes one unit of effort for this many stored nodes.
const NODES_PER_EFFORT: u64 = 256;
/// The steps counted for allocating them.
const START_STEPS: usize = 16;

const PROBE_ORDERS: [fn(u64) -> Order; 6] = [
    Order::RankedWalk,
    Order::Nearest,
    Order::RandomWalk,
    Order::Ranked,
    Order::Lightest,
    Order::Shuffled,
];

/// Searches from the initial pair to the end. Returns the result, and the search that has it.
pub fn complete<C: Cycles, S: System>(
    product: &mut Product<S>,
    order: Order,
) -> Result<(Emptiness, Search<C>), Stop> {
    let mut search = Search::new(product, Pair::INITIAL, order, true)?;
    Ok((run(&mut search, product, u64::MAX)?.ok_or(Stop::GaveUp)?, search))
}

/// Probes from `start` until there is a result, or about `limit` pairs have been explored.
pub fn probe<C: Cycles, S: System>(
    product: &mut Product<S>,
    start: Pair,
    takes_prefix: bool,
    mut seed: u64,
    limit: u64,
) -> Result<(Emptiness, Search<C>), Stop> {
    let mut spent = 0;
    for (round, order) in (0..).zip(PROBE_ORDERS.into_iter().cycle()) {
        let length = product.tunables.ltl_probe_pairs * luby(round / PROBE_ORDERS.len() as u64 + 1);
        let end = spent + length;
        // Only a walk can end before the round does.
        while spent < end {
            seed = mix(seed, spent);
            let mut probe = Search::new(product, start, order(seed), takes_prefix)?;
            match run(&mut probe, product, end - spent)? {
                Some(Emptiness::Empty) if !order(seed).is_complete() => {}
                Some(result) => return Ok((result, probe)),
                None => {}
            }
            let clearing = product.system.len() as u64 / NODES_PER_EFFORT;
            product.pacer.advance(START_STEPS + clearing as usize)?;
            spent += probe.effort + clearing;
        }
        if spent >= limit {
            break;
        }
    }
    Err(Stop::GaveUp)
}

/// Runs a search in slices, between which the counts are brought up to date.
fn run<C: Cycles, S: System>(
    search: &mut Search<C>,
    product: &mut Product<S>,
    effort: u64,
) -> Result<Option<Emptiness>, Stop> {
    const SLICE: u64 = 1 << 12;
    let end = search.effort.saturating_add(effort);
    loop {
        let result = search.run(product, SLICE.min(end - search.effort));
        let counts = &mut product.counts;
        counts.configurations = counts.configurations.max(search.explored);
        counts.markings = product.system.markings() as u64;
        product.budget.markings.store(counts.markings, std::sync::atomic::Ordering::Relaxed);
        if result != Ok(None) || search.effort >= end {
            return result;
        }
    }
}
