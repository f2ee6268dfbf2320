//! Turns the result of a search into short traces.
//!
//! The stack of a depth-first search can be millions of steps deep, so it is not used. Breadth-first
//! searches find a shortest accepting cycle through the pair that was found, and a shortest way to it.

use std::collections::hash_map::Entry;

use ahash::{AHashMap, AHashSet};

use super::make_room;
use super::product::{Marks, Pair, Product};
use super::system::System;
use super::tables::{Color, Colors};
use crate::budget::Stop;
use crate::net::Trace;

/// A pair, and the marks that are still to be gained. They are gained from the lowest up, so that
/// there are few such sets.
type Position = (Pair, Marks);

/// A run of the product. Each step of it is a step of the system.
pub struct Run {
    pub pairs: Vec<Pair>,
    /// The position of the first pair that the last one repeats.
    pub loop_start: Option<usize>,
}

/// A lasso from `start` with a cycle through `seed`. One lies within the pairs that are `known`.
pub fn lasso<S: System>(
    product: &mut Product<S>,
    known: &Colors,
    start: Pair,
    seed: Pair,
) -> Result<Run, Stop> {
    let cycle = path(product, known, (seed, product.all_marks), |pair| pair == seed)?;
    let on_cycle: AHashSet<_> = cycle.iter().copied().collect();
    let mut pairs = path(product, known, (start, 0), |pair| on_cycle.contains(&pair))?;
    let loop_start = pairs.len() - 1;
    let entry = cycle.iter().take_while(|&&pair| pair != pairs[loop_start]).count();
    pairs.extend(cycle[entry + 1..].iter().chain(&cycle[1..=entry]));
    Ok(Run { pairs, loop_start: Some(loop_start) })
}

/// The pairs of a short path from `start` to a goal, which the `known` pairs must hold one of.
pub fn path<S: System>(
    product: &mut Product<S>,
    known: &Colors,
    start: Position,
    is_goal: impl Fn(Pair) -> bool,
) -> Result<Vec<Pair>, Stop> {
    if let Some(path) =
        shortest(product, start, &is_goal, |_| true, product.tunables.ltl_trace_pairs)?
    {
        return Ok(path);
    }
    let is_known = |pair| known.get(pair) != Color::Unseen;
    shortest(product, start, &is_goal, is_known, usize::MAX)?.ok_or(Stop::GaveUp)
}

fn shortest<S: System>(
    product: &mut Product<S>,
    start: Position,
    is_goal: &impl Fn(Pair) -> bool,
    is_allowed: impl Fn(Pair) -> bool,
    limit: usize,
) -> Result<Option<Vec<Pair>>, Stop> {
    let (mut queue, mut parents) = (vec![start], AHashMap::from([(start, start)]));
    let mut next = 0;
    while let Some(&(pair, lacking)) = queue.get(next).filter(|_| queue.len() < limit) {
        if lacking == 0 && is_goal(pair) {
            let back = |at: &Position| (*at != start).then(|| parents[at]);
            let mut path: Vec<_> =
                std::iter::successors(Some((pair, 0)), back).map(|at| at.0).collect();
            path.reverse();
            return Ok(Some(path));
        }
        product.expand(pair)?;
        let edges = product.moves.len() * product.nodes.len();
        make_room(&mut queue, edges, product.budget)?;
        if parents.len() + edges > parents.capacity() {
            product.budget.reserve(2 * (parents.len() + edges) * size_of::<[Position; 2]>())?;
        }
        for (target, marks) in product.successors().filter(|&(target, _)| is_allowed(target)) {
            let first_lacking = (lacking & !marks).trailing_zeros();
            let position = (target, lacking & Marks::MAX.unbounded_shl(first_lacking));
            if let Entry::Vacant(entry) = parents.entry(position) {
                entry.insert((pair, lacking));
                queue.push(position);
            }
        }
        next += 1;
    }
    Ok(None)
}

/// What each of `paths` paths fires along `run`.
pub fn traces<S: System>(system: &mut S, run: &Run, paths: usize) -> Result<Vec<Trace>, Stop> {
    let (mut traces, mut nodes) = (vec![Trace::default(); paths], Vec::new());
    for (position, step) in run.pairs.windows(2).enumerate() {
        if run.loop_start == Some(position) {
            traces.iter_mut().for_each(|trace| trace.loop_start = Some(trace.steps.len()));
        }
        nodes.clear();
        system.enter(step[0].node);
        system.successors(&mut nodes)?;
        let index = nodes.iter().position(|&node| node == step[1].node).ok_or(Stop::GaveUp)?;
        traces.iter_mut().zip(system.fired(index)).for_each(|(trace, id)| trace.steps.extend(id));
    }
    Ok(traces)
}
