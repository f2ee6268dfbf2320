//! The control flow of a game in which most transitions move one and the same token.
//!
//! A *location* is a position of that token, counted from 1, or 0 once the token is gone.

use super::variables::{Variable, Variables};
use crate::net::TransitionId;
use crate::store::Lists;

/// The location of the initial marking.
pub const START: usize = 1;

/// The most edges of all locations together, for each transition of the net.
const MAX_COPIES: usize = 64;

pub struct Flow {
    /// The variable whose value is the location.
    pub control: Variable,
    /// By location, the transitions that take the token from there, and where they put it.
    exits: Lists<(TransitionId, usize)>,
    /// The transitions that do not touch the token.
    independent: Vec<TransitionId>,
    /// The strongly connected components that the start leads to, in topological order. The
    /// locations of each are in reverse postorder.
    pub components: Vec<Vec<usize>>,
}

impl Flow {
    /// The flow of the group that most transitions touch, unless too many others would have to be
    /// repeated at each of its locations.
    pub fn find(variables: &Variables) -> Option<Self> {
        let mut touching = vec![0; variables.count()];
        variables.all_accesses().iter().for_each(|access| touching[access.variable.index()] += 1);
        let groups = variables.all().filter(|&variable| variables.is_group(variable));
        let control = groups.max_by_key(|variable| touching[variable.index()])?;
        let all = variables.encoding.net.transitions().len();
        let others = all - touching[control.index()];
        let copies = others.saturating_mul(variables.places(control).len());
        (2 * others <= all && copies <= MAX_COPIES * all).then(|| Self::new(variables, control))
    }

    fn new(variables: &Variables, control: Variable) -> Self {
        let (mut exits, mut independent) = (Vec::new(), Vec::new());
        for transition in variables.encoding.net.transition_ids() {
            match variables.accesses(transition).iter().find(|access| access.variable == control) {
                Some(access) => {
                    let (from, to) = (access.guard.least, access.guard.least + access.change);
                    exits.push((from as usize, (transition, to as usize)));
                }
                None => independent.push(transition),
            }
        }
        let count = variables.places(control).len() + 1;
        let sources = exits.iter().map(|&(from, (_, to))| (to, from)).collect();
        let exits = Lists::grouped(count, exits);
        let components = components(&reverse_postorder(&exits, count), sources, count);
        Self { control, exits, independent, components }
    }

    /// The transitions that may fire at `location`, and where they lead.
    pub fn exits(&self, location: usize) -> impl Iterator<Item = (TransitionId, usize)> {
        let loops = self.independent.iter().map(move |&transition| (transition, location));
        self.exits[location].iter().copied().chain(loops)
    }

    pub fn locations(&self) -> impl Iterator<Item = usize> {
        self.components.iter().flatten().copied()
    }

    /// The variables in the order in which the control flow first needs them: for a test on the way
    /// to another location, or else for a change on such a way, or else at all.
    pub fn order(&self, variables: &Variables) -> Vec<Variable> {
        let mut keys = vec![(u8::MAX, 0); variables.count()];
        for (position, location) in self.locations().enumerate() {
            for &(transition, to) in &self.exits[location] {
                for access in variables.accesses(transition) {
                    let is_test = access.guard.least > 0 || access.guard.is_bounded();
                    let kind = if to == location { 2 } else { u8::from(!is_test) };
                    let key = &mut keys[access.variable.index()];
                    *key = (kind, position).min(*key);
                }
            }
        }
        let mut order: Vec<_> = variables.all().collect();
        order.sort_by_key(|variable| keys[variable.index()].1);
        order
    }
}

fn reverse_postorder(exits: &Lists<(TransitionId, usize)>, count: usize) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; count]);
    let mut path = vec![(START, exits[START].iter())];
    seen[START] = true;
    while let Some((location, rest)) = path.last_mut() {
        match rest.find(|&&(_, to)| !std::mem::replace(&mut seen[to], true)) {
            Some(&(_, to)) => path.push((to, exits[to].iter())),
            None => {
                order.push(*location);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// The second pass of Kosaraju's algorithm. `sources` has pairs of a location and a predecessor.
fn components(order: &[usize], sources: Vec<(usize, usize)>, count: usize) -> Vec<Vec<usize>> {
    let sources = Lists::grouped(count, sources);
    // The positions in `order` of the locations that are in no component yet.
    let mut positions = vec![None; count];
    order.iter().enumerate().for_each(|(at, &location)| positions[location] = Some(at));
    let mut components = Vec::new();
    for &root in order {
        let (mut members, mut pending) = (Vec::new(), vec![root]);
        while let Some(location) = pending.pop() {
            if let Some(position) = positions[location].take() {
                members.push(position);
                pending.extend(&sources[location]);
            }
        }
        members.sort_unstable();
        if !members.is_empty() {
            components.push(members.into_iter().map(|position| order[position]).collect());
        }
    }
    components
}
