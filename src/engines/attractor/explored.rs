//! The arena with one location, whose markings are those that a play can reach.
//!
//! The net may be unbounded, so only a window around the initial marking is explored. The first
//! markings outside it are marked as unexplored.

use super::arena::{Arena, Edge, Layout, Location, Problem};
use super::predicates::Predicates;
use super::ranges::Ranges;
use super::variables::{Access, Variable, Variables};
use crate::budget::Stop;
use crate::diagram::intervals::{Interval, IntervalForest};

/// Explores the markings in which no place is more than `radius` firings from its initial count.
pub fn arena(
    sets: &mut IntervalForest,
    problem: &Problem,
    layout: &Layout,
    radius: i64,
) -> Result<Arena, Stop> {
    let [inner, outer] = [radius, radius + 1].map(|radius| window(layout.variables, radius));
    let mut predicates = Predicates { sets, layout, ranges: &outer, live: None };
    let known_target = predicates.satisfying(problem.target)?;
    let beyond_bound = predicates.exceeding(problem.token_bound)?;
    let window = layout.cube(sets, |variable| inner.get(variable))?;
    let ends = sets.union(known_target, beyond_bound)?;
    let in_play = sets.difference(window, ends)?;

    let (mut edges, mut reversed) = (Vec::new(), Vec::new());
    for (transition, shifts) in layout.moves() {
        reversed.push(sets.new_move(shifts.iter().map(|shift| shift.reversed()).collect())?);
        edges.push(Edge { transition, to: 0, by: sets.new_move(shifts)? });
    }
    let reversed = sets.new_move_set(reversed)?;
    let initial = layout.cube(sets, |it| Interval::point(layout.variables.initial(it)))?;
    let start = sets.intersection(initial, in_play)?;
    let expanded = sets.closure(in_play, reversed, start)?;
    let outside = sets.complement(in_play)?;
    let frontier = sets.before_any(outside, reversed, expanded)?;
    let markings = sets.union_of(vec![initial, expanded, frontier])?;

    let mut location = Location::new(sets, problem, 0, markings, edges)?;
    let live = Some(location.live(sets)?);
    location.target =
        Predicates { sets, layout, ranges: &outer, live }.satisfying(problem.target)?;
    location.beyond_bound = sets.intersection(markings, beyond_bound)?;
    let ends = sets.union(location.target, beyond_bound)?;
    location.unexplored = sets.difference(frontier, ends)?;
    Ok(Arena::of_one(location, layout))
}

fn window(variables: &Variables, radius: i64) -> Ranges {
    // By variable, its greatest loss and gain in one firing.
    let mut strides = vec![(0, 0); variables.count()];
    for &Access { variable, change, .. } in variables.all_accesses() {
        let (loss, gain) = &mut strides[variable.index()];
        (*loss, *gain) = (change.min(*loss), change.max(*gain));
    }
    let range = |(variable, (loss, gain)): (Variable, (i64, i64))| {
        let initial = variables.initial(variable);
        let near = Interval { least: initial + radius * loss, most: initial + radius * gain };
        let range = variables.range(variable);
        if variables.is_group(variable) { range } else { range.intersection(near) }
    };
    variables.all().zip(strides).map(range).collect()
}
