//! An order of the variables that keeps the parts of a system together.
//!
//! The two clusters with the densest link are joined until one is left, as in Arai et al., "Rabbit
//! Order", 2016. A transition with many places links each pair of them weakly, so a barrier across
//! all processes does not pull them into each other, as it does when spans are minimised.

use std::collections::{BTreeMap, BinaryHeap};

use super::variables::{Variable, Variables};
use crate::budget::{Pacer, Stop};

/// A transition with more variables links none.
const MAX_LINKED: usize = 64;
/// A link is ranked again once its density has fallen below this share of that in the queue.
const SLACK: f64 = 0.9;

type Links = BTreeMap<usize, f64>;

/// A cluster has the number of one of its variables.
struct Clustering {
    /// By variable.
    links: Vec<Links>,
    cluster_of: Vec<usize>,
    positions: Vec<usize>,
    /// By cluster.
    clusters: Vec<Cluster>,
}

#[derive(Default)]
struct Cluster {
    members: Vec<usize>,
    /// To the other clusters.
    links: Links,
    /// The weight of all links of its members.
    volume: f64,
}

/// Variables without links come first. So does the `control` variable, which would link all.
pub fn order(
    variables: &Variables,
    control: Option<Variable>,
    pacer: &mut Pacer,
) -> Result<Vec<Variable>, Stop> {
    let mut clustering = Clustering::new(links(variables, control, pacer)?);
    let pairs = clustering.links.iter().enumerate();
    let pairs = pairs.flat_map(|(a, links)| links.range(..a).map(move |(&b, _)| (a, b)));
    // Positive numbers are ordered as their bits are.
    let mut queue: BinaryHeap<_> =
        pairs.map(|(a, b)| (clustering.density(a, b).to_bits(), a, b)).collect();
    while let Some((queued, a, b)) = queue.pop() {
        pacer.advance(4)?;
        let (a, b) = (clustering.cluster_of[a], clustering.cluster_of[b]);
        if a == b {
            continue;
        }
        match clustering.density(a, b) {
            density if density < SLACK * f64::from_bits(queued) => {
                queue.push((density.to_bits(), a, b))
            }
            _ => pacer.advance(clustering.join(a, b))?,
        }
    }
    clustering.clusters.sort_by_key(|cluster| cluster.members.len());
    Ok(clustering.clusters.into_iter().flat_map(|it| it.members).map(Variable::new).collect())
}

/// By variable, the weight of its link to each other one. Constants have none.
fn links(
    variables: &Variables,
    control: Option<Variable>,
    pacer: &mut Pacer,
) -> Result<Vec<Links>, Stop> {
    let mut is_changed = vec![false; variables.count()];
    variables
        .all_accesses()
        .iter()
        .for_each(|it| is_changed[it.variable.index()] |= it.change != 0);
    control.iter().for_each(|control| is_changed[control.index()] = false);
    let mut links = vec![Links::new(); variables.count()];
    for transition in variables.encoding.net.transition_ids() {
        let accessed = variables.accesses(transition).iter().map(|access| access.variable.index());
        let linked: Vec<_> = accessed.filter(|&variable| is_changed[variable]).collect();
        for &a in linked.iter().filter(|_| linked.len() <= MAX_LINKED) {
            pacer.advance(linked.len())?;
            for &b in linked.iter().filter(|&&b| b != a) {
                *links[a].entry(b).or_default() += 1.0 / (linked.len() - 1) as f64;
            }
        }
    }
    Ok(links)
}

impl Clustering {
    fn new(links: Vec<Links>) -> Self {
        let single = |(variable, links): (usize, &Links)| Cluster {
            members: vec![variable],
            links: links.clone(),
            volume: links.values().sum(),
        };
        let clusters = links.iter().enumerate().map(single).collect();
        Self {
            cluster_of: (0..links.len()).collect(),
            positions: vec![0; links.len()],
            clusters,
            links,
        }
    }

    fn density(&self, a: usize, b: usize) -> f64 {
        self.clusters[a].links[&b] / (self.clusters[a].volume * self.clusters[b].volume)
    }

    /// Puts the smaller cluster after the larger one, and returns the steps that it took.
    fn join(&mut self, a: usize, b: usize) -> usize {
        let size = |cluster: usize| self.clusters[cluster].members.len();
        let (large, small) = if size(a) < size(b) { (b, a) } else { (a, b) };
        let steps = self.turn_to_each_other(large, small);
        let Cluster { members, links, volume } = std::mem::take(&mut self.clusters[small]);
        for (other, weight) in links {
            self.clusters[other].links.remove(&small);
            if other != large {
                *self.clusters[other].links.entry(large).or_default() += weight;
                *self.clusters[large].links.entry(other).or_default() += weight;
            }
        }
        members.iter().for_each(|&member| self.cluster_of[member] = large);
        let joined = &mut self.clusters[large];
        joined.volume += volume;
        joined.members.extend(members);
        joined.members.iter().enumerate().for_each(|(at, &member)| self.positions[member] = at);
        steps + joined.members.len() / 8
    }

    /// Reverses the clusters as needed for their links to end late in `first` and early in `second`.
    fn turn_to_each_other(&mut self, first: usize, second: usize) -> usize {
        let offset = |variable: usize| {
            let last = self.clusters[self.cluster_of[variable]].members.len() - 1;
            self.positions[variable] as f64 - last as f64 / 2.0
        };
        let (mut in_first, mut in_second, mut steps) = (0.0, 0.0, 0);
        for &member in &self.clusters[second].members {
            steps += 1 + self.links[member].len();
            for (&other, weight) in
                self.links[member].iter().filter(|it| self.cluster_of[*it.0] == first)
            {
                in_first += weight * offset(other);
                in_second += weight * offset(member);
            }
        }
        if in_first < 0.0 {
            self.clusters[first].members.reverse();
        }
        if in_second > 0.0 {
            self.clusters[second].members.reverse();
        }
        steps
    }
}
