//! Unfolds inhibitor arcs that look at all the tokens of a place.
//!
//! "Fewer than `w` tokens in these `n` places" can be said in two ways. A *counter* is a further
//! place that holds their total; it is small, but in a written net it is a place like any other. Or the
//! transition is copied for each way of sharing an allowance of `w - 1` among the places, with an
//! inhibitor arc from each of them. That is exact, and a single copy if `w` or `n` is 1.

use std::ops::Range;

use super::ColoredNet;
use super::fixpoint::Occurring;
use crate::net::{Arc, PlaceId, Tokens};

/// The most inhibitor arcs that one coloured transition gets in place of those from counters.
const MAX_ARCS: u64 = 1 << 20;

/// Per coloured place, whether it needs a counter. With `may_copy`, transitions are copied to avoid one.
pub(super) fn counters(net: &ColoredNet, occurring: &Occurring, may_copy: bool) -> Vec<bool> {
    let mut needed = vec![false; net.places.len()];
    for (transition, bindings) in net.transitions.iter().zip(&occurring.bindings) {
        let (mut copies, mut arcs_each) = (bindings.count as u64, 0);
        for arc in &transition.inhibitors {
            let colors = occurring.colors[arc.place.index()].len() as u64;
            let ways = ways_to_share(arc.weight, colors);
            let more_copies = copies.saturating_mul(ways);
            let too_many = more_copies.saturating_mul(arcs_each + colors) > MAX_ARCS;
            if colors > 1 && copies > 0 && (too_many || (ways > 1 && !may_copy)) {
                needed[arc.place.index()] = true;
            } else {
                (copies, arcs_each) = (more_copies, arcs_each + colors);
            }
        }
    }
    needed
}

/// In how many ways `weight - 1` can be shared among `places`, or some number above [`MAX_ARCS`].
fn ways_to_share(weight: Tokens, places: u64) -> u64 {
    let (allowance, bars) = (u64::from(weight.saturating_sub(1)), places.saturating_sub(1));
    let mut ways: u64 = 1;
    for nth in 1..=allowance.min(bars) {
        ways = ways.saturating_mul(allowance.max(bars) + nth) / nth;
        if ways > MAX_ARCS {
            break;
        }
    }
    ways
}

/// Sets of inhibitor arcs, of which at least one lets a transition fire exactly when each range of
/// places holds fewer tokens than its weight.
pub(super) fn alternatives(limits: impl Iterator<Item = (Range<usize>, Tokens)>) -> Vec<Vec<Arc>> {
    limits.fold(vec![Vec::new()], |so_far, (places, weight)| {
        let ways = weight.checked_sub(1).map_or_else(Vec::new, |most| sharings(places, most));
        so_far.iter().flat_map(|arcs| ways.iter().map(|more| [&arcs[..], more].concat())).collect()
    })
}

/// All ways to share `allowance` among `places`, as the arcs that inhibit beyond each share.
fn sharings(places: Range<usize>, allowance: Tokens) -> Vec<Vec<Arc>> {
    let mut arcs: Vec<_> = places.map(|at| Arc { place: PlaceId::new(at), weight: 1 }).collect();
    let Some(last) = arcs.len().checked_sub(1) else { return vec![arcs] };
    arcs[0].weight += allowance;
    let mut all = vec![arcs.clone()];
    while let Some(giver) = arcs[..last].iter().position(|arc| arc.weight > 1) {
        let share = std::mem::replace(&mut arcs[giver].weight, 1) - 1;
        arcs[giver + 1].weight += 1;
        arcs[0].weight += share - 1;
        all.push(arcs.clone());
    }
    all
}
