//! Counts and maxima over the paths of a diagram.

use std::cmp::Reverse;
use std::ops::Range;

use ahash::AHashMap;
use num_bigint::BigUint;

use crate::budget::{Budget, Pacer, Stop};
use crate::diagram::{Forest, Node};
use crate::net::Tokens;
use crate::store::Lists;

/// This many additions of machine words take as long as one step.
const WORDS_PER_STEP: usize = 8;

/// A type to count in: [`BigUint`] is exact, and `u64` stays at its maximum.
pub trait Number: Clone + Default + PartialEq {
    fn of(value: BigUint) -> Self;
    fn add(&mut self, other: &Self);
    fn times(&self, other: &Self) -> Self;
    /// The machine words that it takes, with the overhead of an allocation.
    fn words(&self) -> usize;

    /// Adds `other` times `weight`, which is 1 if there is none.
    #[inline]
    fn add_weighted(&mut self, other: &Self, weight: Option<&Self>) {
        match weight {
            Some(weight) => self.add(&other.times(weight)),
            None => self.add(other),
        }
    }
}

impl Number for u64 {
    fn of(value: BigUint) -> Self {
        value.try_into().unwrap_or(u64::MAX)
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        *self = self.saturating_add(*other);
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        self.saturating_mul(*other)
    }

    fn words(&self) -> usize {
        1
    }
}

impl Number for BigUint {
    fn of(value: BigUint) -> Self {
        value
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        *self += other;
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn words(&self) -> usize {
        6 + self.iter_u64_digits().len()
    }
}

/// What a transition asks of one level. Tests sort from the top down.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Test {
    pub level: Reverse<usize>,
    /// The first and the end of the positions in [`Levels::values`] that pass.
    pub passing: (u32, u32),
    /// Tells the [`Weights`] what else is asked.
    pub demands: Vec<usize>,
}

/// For each value of a level that passes a test, or for all its values if there is no test, the
/// number of markings that it stands for. There is no table if each stands for one.
pub type Weights<'a> =
    dyn FnMut(usize, Option<&Test>, &mut Pacer) -> Result<Option<Vec<BigUint>>, Stop> + 'a;

type Table<N> = Option<Vec<N>>;

/// The nodes of one level.
#[derive(Default)]
struct Layer {
    /// The counts on the edges, ascending.
    values: Vec<Tokens>,
    len: usize,
    /// By node, the positions of its counts among the values, and of its children in their layer.
    edges: Lists<(u32, u32)>,
}

/// A diagram by levels.
pub struct Levels {
    layers: Vec<Layer>,
}

impl Levels {
    /// The levels of a set that is not empty.
    pub fn new(forest: &mut Forest, height: usize, set: Node) -> Result<Self, Stop> {
        let (mut layers, mut nodes) = (Vec::new(), vec![set]);
        forest.reserve(size_of::<u32>() * set.0 as usize)?;
        let mut positions = vec![u32::MAX; set.0 as usize];
        for _ in 0..height {
            let mut values = Vec::new();
            nodes.iter().for_each(|&n| values.extend(forest.edges(n).iter().map(|e| e.tokens)));
            forest.work(values.len())?;
            forest.reserve(values.len() * size_of::<(u32, u32)>())?;
            values.sort();
            values.dedup();
            values.shrink_to_fit();
            let (mut children, mut edges) = (Vec::new(), Lists::default());
            for &node in &nodes {
                edges.push(forest.edges(node).iter().map(|edge| {
                    let position = &mut positions[edge.child.0 as usize];
                    if *position == u32::MAX {
                        *position = children.len() as u32;
                        children.push(edge.child);
                    }
                    (values.partition_point(|&value| value < edge.tokens) as u32, *position)
                }));
            }
            layers.push(Layer { values, len: nodes.len(), edges });
            nodes = children;
        }
        layers.push(Layer { len: 1, ..Layer::default() });
        layers.reverse();
        Ok(Self { layers })
    }

    /// The counts that the place of `level` takes, ascending.
    pub fn values(&self, level: usize) -> &[Tokens] {
        &self.layers[level].values
    }

    /// The greatest sum along a path of `weight`, which is told a level and a count.
    pub fn most(
        &self,
        weight: impl Fn(usize, Tokens) -> u64,
        pacer: &mut Pacer,
    ) -> Result<u64, Stop> {
        let mut sums = vec![0_u64];
        for (level, layer) in self.layers.iter().enumerate().skip(1) {
            pacer.advance(1 + layer.edges.items().len() / WORDS_PER_STEP)?;
            let weights: Vec<_> = layer.values.iter().map(|&count| weight(level, count)).collect();
            let sum = |&(value, child): &(u32, u32)| {
                sums[child as usize].saturating_add(weights[value as usize])
            };
            let most = |node| layer.edges[node].iter().map(sum).max().unwrap_or(0);
            sums = (0..layer.len).map(most).collect();
        }
        Ok(sums[0])
    }
}

/// For some nodes of a layer, the number of markings of the levels above that lead to each.
type Paths<N> = Vec<(u32, N)>;

/// Guards that agree on their first tests, and the paths that pass those.
struct Prefix<N> {
    /// Positions among the sorted guards.
    guards: Range<usize>,
    depth: usize,
    paths: Paths<N>,
}

/// Counts the markings of a set, and those that pass guards.
pub struct Counter<'a, 'w, N> {
    layers: &'a [Layer],
    weights: &'a mut Weights<'w>,
    /// By level, the weights where there is no test.
    tables: Vec<Table<N>>,
    /// By level and node, the markings of that level and those below.
    below: Vec<Vec<N>>,
    /// By node of a layer, its position in the paths that are being made.
    slots: Vec<u32>,
    pacer: Pacer,
}

impl<'a, 'w, N: Number> Counter<'a, 'w, N> {
    pub fn new(
        Levels { layers }: &'a Levels,
        weights: &'a mut Weights<'w>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let slots = vec![0; layers.iter().map(|layer| layer.len).max().unwrap_or(0)];
        let (tables, below) = (vec![None], vec![vec![N::of(1_u8.into())]]);
        let mut counter = Self { layers, weights, tables, below, slots, pacer: budget.pacer() };
        for (level, layer) in layers.iter().enumerate().skip(1) {
            let table = counter.table(level, None)?;
            let (below, mut counts) = (&counter.below[level - 1], vec![N::default(); layer.len]);
            for (node, count) in counts.iter_mut().enumerate() {
                for &(value, child) in &layer.edges[node] {
                    let weight = table.as_ref().map(|table| &table[value as usize]);
                    count.add_weighted(&below[child as usize], weight);
                }
                counter
                    .pacer
                    .advance(1 + layer.edges[node].len() * count.words() / WORDS_PER_STEP)?;
            }
            counter.below.push(counts);
            counter.tables.push(table);
        }
        Ok(counter)
    }

    pub fn markings(&self) -> &N {
        &self.below[self.layers.len() - 1][0]
    }

    fn table(&mut self, level: usize, test: Option<&Test>) -> Result<Table<N>, Stop> {
        let table = (self.weights)(level, test, &mut self.pacer)?;
        Ok(table.map(|table| table.into_iter().map(N::of).collect()))
    }

    /// Calls `on_count` with the position of each of the sorted `guards`, and the number of
    /// markings that pass all its tests. One sweep from the top serves all, and guards that begin
    /// alike share that part of the work.
    pub fn count_passing(
        &mut self,
        guards: &[&[Test]],
        mut on_count: impl FnMut(usize, &N),
    ) -> Result<(), Stop> {
        let paths = vec![(0, N::of(1_u8.into()))];
        let mut next = vec![Prefix { guards: 0..guards.len(), depth: 0, paths }];
        for level in (0..self.layers.len()).rev() {
            let mut tables = AHashMap::new();
            for Prefix { guards: mut open, depth, paths } in std::mem::take(&mut next) {
                let ended = guards[open.clone()].partition_point(|guard| guard.len() == depth);
                if ended > 0 {
                    let count = self.complete(level, &paths)?;
                    open.by_ref().take(ended).for_each(|at| on_count(at, &count));
                }
                while let Some(test) = guards[open.clone()].first().map(|guard| &guard[depth])
                    && test.level.0 == level
                {
                    let same = guards[open.clone()].partition_point(|guard| guard[depth] == *test);
                    if !tables.contains_key(test) {
                        tables.insert(test, self.table(level, Some(test))?);
                    }
                    let paths = self.descend(level, &paths, Some((test, &tables[test])))?;
                    let guards = open.start..open.start + same;
                    open.start = guards.end;
                    next.push(Prefix { guards, depth: depth + 1, paths });
                }
                if paths.is_empty() {
                    open.for_each(|at| on_count(at, &N::default()));
                } else if !open.is_empty() {
                    let paths = self.descend(level, &paths, None)?;
                    next.push(Prefix { guards: open, depth, paths });
                }
            }
        }
        Ok(())
    }

    /// The markings that continue `paths`, which lead to nodes of `level`.
    fn complete(&mut self, level: usize, paths: &Paths<N>) -> Result<N, Stop> {
        let mut count = N::default();
        for (node, above) in paths {
            let below = &self.below[level][*node as usize];
            count.add(&above.times(below));
            self.pacer.advance(above.words() * below.words() / WORDS_PER_STEP)?;
        }
        Ok(count)
    }

    /// Continues `paths` from `level` to the one below.
    fn descend(
        &mut self,
        level: usize,
        paths: &Paths<N>,
        test: Option<(&Test, &Table<N>)>,
    ) -> Result<Paths<N>, Stop> {
        let ((first, end), table) = test
            .map_or(((0, u32::MAX), &self.tables[level]), |(test, table)| (test.passing, table));
        let (mut longer, mut words): (Paths<N>, _) = (Vec::new(), WORDS_PER_STEP);
        for (node, above) in paths {
            let edges = &self.layers[level].edges[*node as usize];
            let passing = edges[edges.partition_point(|edge| edge.0 < first)..].iter();
            for &(value, child) in passing.take_while(|edge| edge.0 < end) {
                let slot = &mut self.slots[child as usize];
                if longer.get(*slot as usize).is_none_or(|(node, _)| *node != child) {
                    *slot = longer.len() as u32;
                    longer.push((child, N::default()));
                }
                let weight = table.as_ref().map(|table| &table[(value - first) as usize]);
                longer[*slot as usize].1.add_weighted(above, weight);
                words += 1 + above.words();
            }
            words += 2;
        }
        self.pacer.advance(words / WORDS_PER_STEP)?;
        Ok(longer)
    }
}
