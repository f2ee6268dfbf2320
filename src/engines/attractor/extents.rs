//! How many tokens the markings of a set have.

use ahash::AHashMap;

use super::arena::Layout;
use crate::budget::Stop;
use crate::diagram::Node;
use crate::diagram::intervals::{Interval, IntervalForest};

/// By variable, its greatest value in `set`.
pub fn bounds(sets: &mut IntervalForest, layout: &Layout, set: Node) -> Result<Vec<i64>, Stop> {
    let count = layout.order.len();
    let level_of = |sets: &IntervalForest, node| sets.level(node).map_or(count, |it| it as usize);
    // By level, the greatest value, and the end of the longest run of untested levels from there.
    let (mut most, mut free_until) = (vec![0; count], vec![0; count + 1]);
    free_until[0] = if set == Node::EMPTY { 0 } else { level_of(sets, set) };
    for (node, level) in sets.nodes_below(set, |_| false)? {
        let level = level as usize;
        for (values, child) in sets.branches(node).filter(|&(_, child)| child != Node::EMPTY) {
            most[level] = values.most.max(most[level]);
            free_until[level + 1] = level_of(sets, child).max(free_until[level + 1]);
        }
    }
    let (mut bounds, mut end) = (vec![0; count], 0);
    for (level, variable) in layout.order.iter().enumerate() {
        end = end.max(free_until[level]);
        bounds[variable.index()] = if level < end { Interval::UNBOUNDED } else { most[level] };
    }
    Ok(bounds)
}

/// The most tokens in a marking of `set`, or `u64::MAX` if it is infinite.
pub fn most_tokens(sets: &mut IntervalForest, layout: &Layout, set: Node) -> Result<u64, Stop> {
    if bounds(sets, layout, set)?.contains(&Interval::UNBOUNDED) {
        return Ok(u64::MAX);
    }
    let mut most = AHashMap::from([(Node::ALL, 0)]);
    for (node, level) in sets.nodes_below(set, |_| false)? {
        let variable = layout.order[level as usize];
        let total = |(values, child): (Interval, Node)| {
            Some(most.get(&child)? + layout.variables.most_tokens(variable, values))
        };
        let best = sets.branches(node).filter_map(total).max();
        most.insert(node, best.unwrap_or(0));
    }
    Ok(most.get(&set).copied().unwrap_or(0))
}
