//! Orders of the places. The size of a diagram depends on little else.
//!
//! A good order keeps the places of each transition close, and lets few invariants tie the places
//! below a level to those above. Candidates come from the file, from a greedy choice and from
//! Sloan's algorithm (1986). Each is also tried after FORCE (Aloul, Markov and Sakallah, 2003) and
//! sifting. They are ranked much as by Amparore, Ciardo, Donatelli and Miner's iRank (2019).

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::relations::changing_places;
use crate::budget::{Pacer, Stop};
use crate::net::{Net, PlaceId};
use crate::store::Lists;

const FORCE_ROUNDS: usize = 100;
/// FORCE ends after this many rounds without gain.
const FORCE_PATIENCE: usize = 8;
const SIFTING_ROUNDS: usize = 8;
/// This many of the simple operations here make a step.
const OPERATIONS_PER_STEP: usize = 8;
/// In Sloan's priority, the weight of a small front against that of the distance to the end.
const FRONT_WEIGHT: i64 = 2;

/// Places, by their index among those that change; the lowest first.
type Order = Vec<usize>;

/// The places that change, and the transitions as sets of them.
struct Hypergraph<'a> {
    places: Vec<PlaceId>,
    members: Vec<Vec<usize>>,
    /// The sizes of all sets together, and the number of places.
    size: usize,
    /// By place, the sets that hold it.
    sets: Lists<usize>,
    /// By place, the transitions that change it.
    changers: Lists<usize>,
    transition_count: usize,
    pacer: &'a mut Pacer,
}

/// Orders of all places, the lowest place and the most promising order first. Places that never
/// change lie on top, where they cost nothing. Sifting an order, and Sloan's algorithm, are left
/// out if they take more than about `operations`.
pub fn candidates(
    net: &Net,
    operations: usize,
    pacer: &mut Pacer,
) -> Result<Vec<Vec<PlaceId>>, Stop> {
    let changing = changing_places(net);
    let (places, constant): (Vec<_>, _) = net.place_ids().partition(|p| changing[p.index()]);
    if places.is_empty() {
        return Ok(vec![constant]);
    }
    let mut graph = Hypergraph::new(net, places, pacer);
    let seeds =
        [Some((0..graph.places.len()).collect()), Some(graph.greedy()?), graph.sloan(operations)?];
    let mut ranked = Vec::new();
    for seed in seeds.into_iter().flatten() {
        let forced = graph.force(seed.clone())?;
        for order in [graph.sift(forced, operations)?, seed] {
            ranked.push((graph.cost(&order)?, graph.upright(order)));
        }
    }
    ranked.sort_by_key(|(cost, _)| *cost);
    ranked.dedup_by_key(|(cost, _)| *cost);
    let whole = |order: Order| order.into_iter().map(|at| graph.places[at]).chain(constant.clone());
    Ok(ranked.into_iter().map(|(_, order)| whole(order).collect()).collect())
}

impl<'a> Hypergraph<'a> {
    fn new(net: &Net, places: Vec<PlaceId>, pacer: &'a mut Pacer) -> Self {
        let number = |place| places.binary_search(&place).ok();
        let (mut members, mut changes) = (Vec::new(), Vec::new());
        for (at, t) in net.transitions().iter().enumerate() {
            let arcs = t.inputs.iter().chain(&t.outputs).chain(&t.inhibitors);
            let mut set: Vec<_> = arcs.filter_map(|arc| number(arc.place)).collect();
            set.sort_unstable();
            set.dedup();
            members.extend((!set.is_empty()).then_some(set));
            changes.extend(t.effects().filter_map(|(place, _)| Some((number(place)?, at))));
        }
        members.sort_unstable();
        members.dedup();
        let pairs: Vec<_> = (members.iter().enumerate())
            .flat_map(|(at, set)| set.iter().map(move |&place| (place, at)))
            .collect();
        Self {
            size: pairs.len() + places.len(),
            sets: Lists::grouped(places.len(), pairs),
            changers: Lists::grouped(places.len(), changes),
            transition_count: net.transitions().len(),
            members,
            places,
            pacer,
        }
    }

    fn spend(&mut self, operations: usize) -> Result<(), Stop> {
        self.pacer.advance(operations.div_ceil(OPERATIONS_PER_STEP))
    }

    /// By set, its lowest and highest position.
    fn extents(&self, order: &[usize]) -> impl Iterator<Item = (usize, usize)> {
        let positions = positions(order, self.places.len());
        self.members.iter().filter_map(move |set| extent(set.iter().map(|&p| positions[p])))
    }

    fn span(&self, order: &[usize]) -> usize {
        self.extents(order).map(|(low, high)| high - low).sum()
    }

    fn cost(&mut self, order: &[usize]) -> Result<u128, Stop> {
        let below = self.ranks(order.iter().copied())?;
        let above = self.ranks(order.iter().rev().copied())?;
        let whole = below[order.len()];
        let ties: usize = below.iter().zip(above.iter().rev()).map(|(a, b)| a + b - whole).sum();
        Ok(self.span(order) as u128 * ((ties + order.len().div_ceil(2)) as u128).pow(2))
    }

    /// The rank of each prefix of these rows of the incidence matrix, modulo 2 and without weights.
    fn ranks(&mut self, places: impl Iterator<Item = usize>) -> Result<Vec<usize>, Stop> {
        let (mut basis, mut ranks) = (Vec::<(usize, Vec<u64>)>::new(), vec![0]);
        for place in places {
            let mut row = vec![0_u64; self.transition_count.div_ceil(64)];
            self.changers[place].iter().for_each(|&t| row[t / 64] |= 1 << (t % 64));
            let mut operations = basis.len() + row.len();
            for (pivot, other) in &basis {
                if row[pivot / 64] >> (pivot % 64) & 1 == 1 {
                    row.iter_mut().zip(other).for_each(|(word, other)| *word ^= other);
                    operations += row.len();
                }
            }
            if let Some(at) = row.iter().position(|&word| word != 0) {
                basis.push((at * 64 + row[at].trailing_zeros() as usize, row));
            }
            ranks.push(basis.len());
            self.spend(operations)?;
        }
        Ok(ranks)
    }

    /// `order` or its reverse, whichever lets transitions begin lower.
    fn upright(&self, mut order: Order) -> Order {
        let middles: usize = self.extents(&order).map(|(low, high)| low + high + 1).sum();
        if middles > self.members.len() * order.len() {
            order.reverse();
        }
        order
    }

    /// Moves each place to the mean centre of its sets, again and again.
    fn force(&mut self, mut order: Order) -> Result<Order, Stop> {
        let (mut best, mut stale) = ((self.span(&order), order.clone()), 0);
        for _ in 0..FORCE_ROUNDS {
            self.spend(4 * self.size)?;
            let positions = positions(&order, order.len());
            let centres: Vec<_> =
                self.members.iter().map(|set| mean(set, |place| positions[place] as f64)).collect();
            let pulls: Vec<_> =
                (0..order.len()).map(|place| mean(&self.sets[place], |set| centres[set])).collect();
            order.sort_by(|&a, &b| pulls[a].total_cmp(&pulls[b]));
            let span = self.span(&order);
            stale += 1;
            if span < best.0 {
                (best, stale) = ((span, order.clone()), 0);
            } else if stale == FORCE_PATIENCE {
                break;
            }
        }
        Ok(best.1)
    }

    /// Moves one place at a time to where the spans are least, until that gains nothing.
    fn sift(&mut self, mut order: Order, operations: usize) -> Result<Order, Stop> {
        for _ in 0..SIFTING_ROUNDS.min(operations / order.len() / self.size) {
            let before = order.clone();
            for place in 0..order.len() {
                self.spend(2 * self.size)?;
                let from = order.iter().position(|&other| other == place).expect("all are there");
                order.remove(from);
                let costs = self.costs_of_gaps(&order, place).enumerate();
                let best = costs.min_by_key(|&(gap, cost)| (cost, gap.abs_diff(from)));
                order.insert(best.map_or(from, |(gap, _)| gap), place);
            }
            if order == before {
                break;
            }
        }
        Ok(order)
    }

    /// By gap of an order that lacks `place`, the sum of spans with it there, less a constant.
    fn costs_of_gaps(&self, order: &[usize], place: usize) -> impl Iterator<Item = i64> + use<> {
        let positions = positions(order, self.places.len());
        // By gap, how the cost steps on the way there, and how its slope bends after.
        let mut changes = vec![(0, 0); self.places.len()];
        let mut slope = 0;
        for set in &self.members {
            let others = set.iter().filter(|&&other| other != place);
            let Some((low, high)) = extent(others.map(|&other| positions[other])) else { continue };
            if set.contains(&place) {
                slope -= 1;
                changes[low].1 += 1;
                changes[high + 1].1 += 1;
            } else {
                changes[low + 1].0 += 1;
                changes[high + 1].0 -= 1;
            }
        }
        changes.into_iter().scan(0, move |next, (step, bend)| {
            let cost = *next + step;
            slope += bend;
            *next = cost + slope;
            Some(cost)
        })
    }

    /// By place, the number of sets on a shortest way from `start`.
    fn distances(&self, start: usize) -> Vec<Option<i64>> {
        let mut distances = vec![None; self.places.len()];
        let mut seen = vec![false; self.members.len()];
        distances[start] = Some(0);
        let mut queue = VecDeque::from([(start, 0)]);
        while let Some((place, distance)) = queue.pop_front() {
            let sets =
                self.sets[place].iter().filter(|&&set| !std::mem::replace(&mut seen[set], true));
            for &next in sets.flat_map(|&set| &self.members[set]) {
                if distances[next].is_none() {
                    distances[next] = Some(distance + 1);
                    queue.push_back((next, distance + 1));
                }
            }
        }
        distances
    }

    /// The place with the fewest sets among those furthest from `start`.
    fn far_end(&self, start: usize) -> usize {
        let distances = self.distances(start);
        let key = |&place: &usize| (distances[place], Reverse(self.sets[place].len()));
        (0..self.places.len()).max_by_key(key).unwrap_or(start)
    }

    /// Goes through each component from end to end, and keeps the front of its neighbours small.
    fn sloan(&mut self, operations: usize) -> Result<Option<Order>, Stop> {
        let count = self.places.len();
        let pairs: usize = self.members.iter().map(|set| set.len().pow(2)).sum();
        if pairs > operations {
            return Ok(None);
        }
        self.spend(8 * pairs)?;
        let near = |place| {
            let sets = self.sets[place].iter();
            let mut all: Vec<_> = sets.flat_map(|&set: &usize| self.members[set].clone()).collect();
            all.sort_unstable();
            all.dedup();
            all
        };
        let neighbours: Lists<usize> = (0..count).map(near).collect();
        let (mut order, mut placed, mut front) =
            (Vec::new(), vec![false; count], vec![false; count]);
        while let Some(seed) = placed.iter().position(|&placed| !placed) {
            self.spend(8 * count)?;
            let start = self.far_end(seed);
            let distances = self.distances(self.far_end(start));
            let mut priorities: Vec<_> = (0..count)
                .map(|p| distances[p].unwrap_or(0) - FRONT_WEIGHT * neighbours[p].len() as i64)
                .collect();
            let mut heap = BinaryHeap::from([(priorities[start], start)]);
            while let Some((_, place)) = heap.pop() {
                if std::mem::replace(&mut placed[place], true) {
                    continue;
                }
                order.push(place);
                let new =
                    neighbours[place].iter().filter(|&&p| !std::mem::replace(&mut front[p], true));
                for &other in new.flat_map(|&next| &neighbours[next]) {
                    priorities[other] += FRONT_WEIGHT;
                    heap.push((priorities[other], other));
                }
            }
        }
        Ok(Some(order))
    }

    /// Takes next the place that has the greatest share of its sets begun or nearly complete.
    fn greedy(&mut self) -> Result<Order, Stop> {
        let count = self.places.len();
        let (mut order, mut placed, mut scores) =
            (Vec::new(), vec![false; count], vec![0.0; count]);
        let mut left: Vec<_> = self.members.iter().map(Vec::len).collect();
        let mut next = Some(self.far_end(0));
        while let Some(place) = next {
            placed[place] = true;
            order.push(place);
            let mut operations = count;
            for &set in &self.sets[place] {
                let size = self.members[set].len();
                let milestones = u8::from(left[set] == size) + u8::from(left[set] == 2);
                let gain = f64::from(milestones) + 1.0 / size as f64;
                self.members[set]
                    .iter()
                    .for_each(|&p| scores[p] += gain / self.sets[p].len() as f64);
                left[set] -= 1;
                operations += size;
            }
            let open = (0..count).rev().filter(|&other| !placed[other]);
            next = open.max_by(|&a, &b| f64::total_cmp(&scores[a], &scores[b]));
            self.spend(operations)?;
        }
        Ok(order)
    }
}

fn positions(order: &[usize], count: usize) -> Vec<usize> {
    let mut positions = vec![0; count];
    order.iter().enumerate().for_each(|(at, &place)| positions[place] = at);
    positions
}

fn extent(positions: impl Iterator<Item = usize>) -> Option<(usize, usize)> {
    positions.map(|at| (at, at)).reduce(|(low, high), (at, _)| (low.min(at), high.max(at)))
}

fn mean(of: &[usize], value: impl Fn(usize) -> f64) -> f64 {
    of.iter().map(|&at| value(at)).sum::<f64>() / of.len() as f64
}
