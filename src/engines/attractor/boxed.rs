//! The arena of a control flow: a location for each position of its token, with a box of markings.
//!
//! No reachable set is built. The sets of a location test only the variables that its box leaves
//! open and that matter for the rest of the play.

use super::analysis::{Analysis, fire};
use super::arena::{Arena, Edge, Layout, Location, Problem};
use super::flow::{Flow, START};
use super::predicates::Predicates;
use super::ranges::Ranges;
use super::variables::Access;
use crate::budget::Stop;
use crate::diagram::Node;
use crate::diagram::intervals::{Interval, IntervalForest, Shift};

pub fn arena(
    sets: &mut IntervalForest,
    problem: &Problem,
    layout: &Layout,
    flow: &Flow,
    analysis: &Analysis,
) -> Result<Arena, Stop> {
    let mut locations = vec![Location::default(); analysis.boxes.len()];
    for at in flow.locations() {
        let Some(ranges) = &analysis.boxes[at] else { continue };
        let edges = edges(sets, layout, flow, analysis, at)?;
        let mut location = Location::new(sets, problem, at, Node::ALL, edges)?;
        let live = Some(location.live(sets)?);
        let mut predicates = Predicates { sets, layout, ranges, live };
        location.target = predicates.satisfying(problem.target)?;
        location.beyond_bound = predicates.exceeding(problem.token_bound)?;
        locations[at] = location;
    }
    let (components, initial) = (flow.components.clone(), layout.initial_values());
    Ok(Arena { locations, components, start: START, initial })
}

fn edges(
    sets: &mut IntervalForest,
    layout: &Layout,
    flow: &Flow,
    analysis: &Analysis,
    at: usize,
) -> Result<Vec<Edge>, Stop> {
    let mut edges = Vec::new();
    let Some(before) = analysis.in_play(at) else { return Ok(edges) };
    for (transition, to) in flow.exits(at) {
        let accesses = layout.variables.accesses(transition);
        sets.forest.work(2 * before.steps() + 4 * accesses.len())?;
        if let (Some(after), Some(there)) = (fire(&before, accesses), &analysis.boxes[to]) {
            let by = sets.new_move(shifts(layout, accesses, &before, &after, there))?;
            edges.push(Edge { transition, to, by });
        }
    }
    Ok(edges)
}

/// The move of a transition that takes the box `before` to `after`, which is a part of the box
/// `there`. It also drops the tests on the values that only other ways to `there` can bring.
fn shifts(
    layout: &Layout,
    accesses: &[Access],
    before: &Ranges,
    after: &Ranges,
    there: &Ranges,
) -> Vec<Shift> {
    let is_accessed = |variable| accesses.binary_search_by_key(&variable, |it| it.variable).is_ok();
    let narrower = after.differences(there).into_iter().filter(|&variable| !is_accessed(variable));
    let narrower = narrower.map(|variable| Access { variable, guard: Interval::ALL, change: 0 });
    let shift = |Access { variable, guard, change }| {
        let range = before.get(variable);
        let from = range.intersection(guard);
        let is_idle = from == range && there.get(variable).is_point();
        (!is_idle).then(|| Shift {
            clamps_below: from.least == range.least,
            clamps_above: from.most == range.most,
            ..Shift::new(layout.level(variable), from, change)
        })
    };
    accesses.iter().copied().chain(narrower).filter_map(shift).collect()
}
