//! The arena with one location, whose markings are all that satisfy the semiflows of the net.
//!
//! That is a superset of the reachable markings which takes no search. It leaves the places free
//! that no semiflow bounds.

use super::arena::{Arena, Edge, Layout, Location, Problem};
use super::predicates::Predicates;
use super::ranges::Ranges;
use super::semiflows::Semiflow;
use super::variables::Variables;
use crate::budget::Stop;
use crate::diagram::intervals::{Interval, IntervalForest};

pub fn arena(
    sets: &mut IntervalForest,
    problem: &Problem,
    layout: &Layout,
    semiflows: &[Semiflow],
) -> Result<Arena, Stop> {
    let ranges = &ranges(layout.variables, semiflows);
    let mut markings = layout.cube(sets, |variable| ranges.get(variable))?;
    for Semiflow { weights, value } in semiflows {
        let equal = Predicates { sets, layout, ranges, live: None }.sum_equal(weights, *value)?;
        markings = sets.intersection(markings, equal)?;
    }
    let edge = |(transition, shifts)| Ok(Edge { transition, to: 0, by: sets.new_move(shifts)? });
    let edges = layout.moves().map(edge).collect::<Result<_, Stop>>()?;
    let mut location = Location::new(sets, problem, 0, markings, edges)?;
    let live = Some(location.live(sets)?);
    let mut predicates = Predicates { sets, layout, ranges, live };
    location.target = predicates.satisfying(problem.target)?;
    location.beyond_bound = predicates.exceeding(problem.token_bound)?;
    Ok(Arena::of_one(location, layout))
}

fn ranges(variables: &Variables, semiflows: &[Semiflow]) -> Ranges {
    let mut ranges: Ranges = variables.all().map(|variable| variables.range(variable)).collect();
    for Semiflow { weights, value } in semiflows {
        for &(place, weight) in weights.iter().filter(|it| variables.of(it.0).code.is_none()) {
            let variable = variables.of(place).place;
            let most = (value / i128::from(weight)).min(Interval::UNBOUNDED.into()) as i64;
            ranges.set(variable, ranges.get(variable).intersection(Interval::at_most(most)));
        }
    }
    ranges
}
