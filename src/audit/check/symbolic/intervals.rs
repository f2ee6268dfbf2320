//! An interval for each place at each location, which together hold every marking that the net
//! reaches without passing the bounds (Cousot and Cousot, "Abstract Interpretation", POPL 1977).

use std::collections::BTreeSet;

use crate::budget::{Budget, Stop};
use crate::evidence::StrategyProof;
use crate::logic::Linear;
use crate::net::{Arc, Net, PlaceId, Tokens, Transition, TransitionId};

/// The most intervals of all locations together.
const MAX_INTERVALS: usize = 1 << 26;
/// After this many visits to a location, an interval that still grows there jumps to its limit.
const VISITS_BEFORE_WIDENING: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub least: Tokens,
    pub most: Tokens,
}

/// A position of the one token that the places of [`StrategyProof::locations`] share.
pub struct Location {
    /// By place. `None` if no run comes here.
    pub intervals: Option<Vec<Interval>>,
    /// The transitions that may be enabled here, in order, with the location that they lead to.
    pub exits: Vec<(TransitionId, usize)>,
}

/// The locations in reverse postorder, so the initial one is the first.
pub struct Analysis {
    pub locations: Vec<Location>,
    pub is_location: Vec<bool>,
    /// By place. They hold in the initial marking.
    pub bounds: Vec<Tokens>,
}

impl Analysis {
    /// The `invariants` are 0 in every reachable marking.
    pub fn new(
        net: &Net,
        proof: &StrategyProof,
        invariants: &[Linear],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut is_location = vec![false; net.places().len()];
        proof.locations.iter().for_each(|place| is_location[place.index()] = true);
        if !share_one_token(net, &is_location) {
            is_location.fill(false);
        }
        let bound = |place: PlaceId| match is_location[place.index()] {
            true => 1,
            false => proof.bounds[place.index()].max(net.place(place).initial),
        };
        let bounds = net.place_ids().map(bound).collect();
        let size = net.places().len().max(net.transitions().len());
        let intervals = size.saturating_mul(1 + proof.locations.len());
        if intervals > MAX_INTERVALS {
            return Err(Stop::GaveUp);
        }
        budget.reserve(intervals * size_of::<Interval>())?;
        let locations = locations(net, &is_location);
        let mut analysis = Self { locations, is_location, bounds };
        analysis.saturate(net, &one_token_groups(net, invariants), budget)?;
        Ok(analysis)
    }

    fn saturate(&mut self, net: &Net, groups: &Groups, budget: &Budget) -> Result<(), Stop> {
        let exactly = |tokens| Interval { least: tokens, most: tokens };
        self.locations[0].intervals =
            Some(net.initial_marking().into_iter().map(exactly).collect());
        let (mut pacer, mut visits) = (budget.pacer(), vec![0; self.locations.len()]);
        let mut waiting = BTreeSet::from([0]);
        while let Some(from) = waiting.pop_first() {
            visits[from] += 1;
            for (transition, to) in self.locations[from].exits.clone() {
                pacer.advance(1 + net.places().len() / 32)?;
                if let Some(after) = self.after(from, net.transition(transition), groups)
                    && self.join(to, after, visits[to] > VISITS_BEFORE_WIDENING)
                {
                    waiting.insert(to);
                }
            }
        }
        for Location { intervals, exits } in &mut self.locations {
            exits.retain(|&(id, _)| {
                intervals.as_ref().is_some_and(|it| enabling(it, net.transition(id)).is_some())
            });
        }
        Ok(())
    }

    /// The intervals after `transition` has fired at the location `from`, within the bounds.
    fn after(
        &self,
        from: usize,
        transition: &Transition,
        groups: &Groups,
    ) -> Option<Vec<Interval>> {
        let mut intervals = enabling(self.locations[from].intervals.as_ref()?, transition)?;
        for (place, gain) in transition.effects() {
            let (interval, bound) = (&mut intervals[place.index()], self.bounds[place.index()]);
            let least = Tokens::try_from(i64::from(interval.least) + gain).ok();
            interval.least = least.filter(|&least| least <= bound)?;
            interval.most = (i64::from(interval.most) + gain).min(bound.into()) as Tokens;
        }
        for &Arc { place: marked, .. } in &transition.outputs {
            for &place in groups[marked.index()].iter().flat_map(|group| group.factors.keys()) {
                let (tokens, interval) =
                    (Tokens::from(place == marked), &mut intervals[place.index()]);
                if tokens < interval.least || tokens > interval.most {
                    return None;
                }
                *interval = Interval { least: tokens, most: tokens };
            }
        }
        Some(intervals)
    }

    /// Makes the intervals of location `to` hold `added`, and tells whether they grew.
    fn join(&mut self, to: usize, added: Vec<Interval>, widen: bool) -> bool {
        let Some(intervals) = &mut self.locations[to].intervals else {
            self.locations[to].intervals = Some(added);
            return true;
        };
        let mut has_grown = false;
        for ((interval, added), &bound) in intervals.iter_mut().zip(added).zip(&self.bounds) {
            if added.least < interval.least {
                (interval.least, has_grown) = (if widen { 0 } else { added.least }, true);
            }
            if added.most > interval.most {
                (interval.most, has_grown) = (if widen { bound } else { added.most }, true);
            }
        }
        has_grown
    }

    /// The most tokens that any location allows in each place.
    pub fn most_tokens(&self) -> Vec<Tokens> {
        let mut most = vec![0; self.bounds.len()];
        for intervals in self.locations.iter().filter_map(|it| it.intervals.as_ref()) {
            most.iter_mut().zip(intervals).for_each(|(most, it)| *most = it.most.max(*most));
        }
        most
    }
}

/// By place, the invariants that say that it shares one token with other places.
type Groups<'a> = Vec<Vec<&'a Linear>>;

fn one_token_groups<'a>(net: &Net, invariants: &'a [Linear]) -> Groups<'a> {
    let mut groups = vec![Vec::new(); net.places().len()];
    let is_group = |it: &&Linear| it.factors.values().all(|&factor| factor == -it.constant);
    for group in invariants.iter().filter(is_group) {
        group.factors.keys().for_each(|place| groups[place.index()].push(group));
    }
    groups
}

/// The part of `intervals` in which `transition` is enabled.
fn enabling(intervals: &[Interval], transition: &Transition) -> Option<Vec<Interval>> {
    let mut intervals = intervals.to_vec();
    for &Arc { place, weight } in &transition.inputs {
        let interval = &mut intervals[place.index()];
        interval.least = Some(interval.least.max(weight)).filter(|&it| it <= interval.most)?;
    }
    for &Arc { place, weight } in &transition.inhibitors {
        let interval = &mut intervals[place.index()];
        let most = interval.most.min(weight.checked_sub(1)?);
        interval.most = Some(most).filter(|&it| it >= interval.least)?;
    }
    Some(intervals)
}

fn share_one_token(net: &Net, is_member: &[bool]) -> bool {
    let members = net.place_ids().filter(|place| is_member[place.index()]);
    let gain = |transition: &Transition| -> i64 {
        transition.effects().filter(|(place, _)| is_member[place.index()]).map(|it| it.1).sum()
    };
    members.map(|place| u64::from(net.place(place).initial)).sum::<u64>() <= 1
        && net.transitions().iter().all(|transition| gain(transition) <= 0)
}

/// The locations to which the token can move if the other places never hinder it.
fn locations(net: &Net, is_location: &[bool]) -> Vec<Location> {
    // A location is known here by the index of its place, or by one more than any.
    let nowhere = is_location.len();
    let among = |arcs: &[Arc]| arcs.iter().map(|arc| arc.place.index()).find(|&at| is_location[at]);
    let (mut moving, mut staying) = (vec![Vec::new(); nowhere + 1], Vec::new());
    for (id, transition) in net.transition_ids().zip(net.transitions()) {
        match among(&transition.inputs) {
            Some(from) => moving[from].push((id, among(&transition.outputs).unwrap_or(nowhere))),
            None => staying.push(id),
        }
    }
    let start = (0..nowhere).find(|&at| is_location[at] && net.places()[at].initial > 0);
    let order = reverse_postorder(start.unwrap_or(nowhere), &moving);
    let mut numbers = vec![0; nowhere + 1];
    order.iter().enumerate().for_each(|(number, &at)| numbers[at] = number);
    let location = |&at: &usize| {
        let exits = moving[at].iter().copied().chain(staying.iter().map(|&id| (id, at)));
        let mut exits: Vec<_> = exits.map(|(id, to)| (id, numbers[to])).collect();
        exits.sort_unstable();
        Location { intervals: None, exits }
    };
    order.iter().map(location).collect()
}

fn reverse_postorder(start: usize, edges: &[Vec<(TransitionId, usize)>]) -> Vec<usize> {
    let (mut order, mut is_met) = (Vec::new(), vec![false; edges.len()]);
    let mut stack = vec![(start, edges[start].iter())];
    is_met[start] = true;
    while let Some((node, untried)) = stack.last_mut() {
        if let Some(&(_, next)) = untried.find(|&&(_, next)| !is_met[next]) {
            is_met[next] = true;
            stack.push((next, edges[next].iter()));
        } else {
            order.push(*node);
            stack.pop();
        }
    }
    order.reverse();
    order
}
