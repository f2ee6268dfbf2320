//! Counts and maxima over a set of markings. A count beyond 64 bits is `u64::MAX`.

use ahash::AHashMap;

use crate::budget::Stop;
use crate::diagram::{Forest, Node, Rule, SymbolicNet, Weight};
use crate::net::Tokens;
use crate::store::Lists;

/// This many edges of a layer take as long as one step.
const EDGES_PER_STEP: usize = 8;

/// The nodes of one level.
#[derive(Default)]
struct Layer {
    /// By node, its token counts with the positions of its children in their layer.
    edges: Lists<(Tokens, u32)>,
    /// By node, the number of paths to it, and from it.
    above: Vec<u64>,
    below: Vec<u64>,
}

impl Layer {
    /// By node, what `add` makes of its edges and of the `values` of their children.
    fn fold(&self, values: &[u64], add: impl Fn(u64, Tokens, u64) -> u64) -> Vec<u64> {
        let edge = |sum, &(tokens, child): &(Tokens, u32)| add(sum, tokens, values[child as usize]);
        (0..self.above.len()).map(|node| self.edges[node].iter().fold(0, edge)).collect()
    }

    fn steps(&self) -> usize {
        1 + self.edges.items().len() / EDGES_PER_STEP
    }
}

pub struct Census {
    /// By level.
    layers: Vec<Layer>,
}

impl Census {
    /// The census of a set that is not empty.
    pub fn new(diagrams: &mut SymbolicNet, set: Node) -> Result<Self, Stop> {
        let (mut layers, mut nodes, mut above) = (Vec::new(), vec![set], vec![1_u64]);
        for _ in 0..diagrams.relations.height() {
            let (mut children, mut positions, mut paths) =
                (Vec::new(), AHashMap::new(), Vec::new());
            let mut edges = Lists::default();
            for (&node, &ways) in nodes.iter().zip(&above) {
                edges.push(diagrams.forest.edges(node).iter().map(|edge| {
                    let at = *positions.entry(edge.child).or_insert(children.len());
                    if at == children.len() {
                        children.push(edge.child);
                        paths.push(0);
                    }
                    paths[at] = ways.saturating_add(paths[at]);
                    (edge.tokens, at as u32)
                }));
            }
            diagrams.forest.work(edges.items().len())?;
            layers.push(Layer { edges, above, below: Vec::new() });
            (nodes, above) = (children, paths);
        }
        layers.push(Layer { above, below: vec![1], ..Layer::default() });
        layers.reverse();
        for level in 1..layers.len() {
            layers[level].below =
                layers[level].fold(&layers[level - 1].below, |sum, _, n| sum.saturating_add(n));
        }
        Ok(Self { layers })
    }

    /// The number of markings that pass these tests, which come highest first.
    pub fn count(&self, forest: &mut Forest, tests: &[Rule]) -> Result<u64, Stop> {
        let mut level = tests.last().map_or(0, |lowest| lowest.level - 1);
        let mut counts = self.layers[level].below.clone();
        for test in tests.iter().rev() {
            while level < test.level {
                level += 1;
                let passes = |tokens| level < test.level || test.admits(tokens);
                forest.work(self.layers[level].steps())?;
                counts = self.layers[level].fold(&counts, |sum, tokens, count| {
                    sum.saturating_add(if passes(tokens) { count } else { 0 })
                });
            }
        }
        let through = self.layers[level].above.iter().zip(counts).map(|(a, b)| a.saturating_mul(b));
        Ok(through.fold(0, u64::saturating_add))
    }

    /// The counts that the place of `level` takes, ascending.
    pub fn values(&self, level: usize) -> Vec<Tokens> {
        let mut all: Vec<_> = self.layers[level].edges.items().iter().map(|edge| edge.0).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The greatest sum of `weights`, which are by level and not negative.
    pub fn most(&self, forest: &mut Forest, weights: &[Weight]) -> Result<u64, Stop> {
        let mut sums = vec![0];
        for (layer, weight) in self.layers.iter().zip(weights).skip(1) {
            forest.work(layer.steps())?;
            sums = layer.fold(&sums, |most, count, sum| most.max(sum + weight.of(count) as u64));
        }
        Ok(sums[0])
    }
}
