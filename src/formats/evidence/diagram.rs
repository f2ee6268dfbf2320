//! Decision diagrams in JSON, with places by name.

use std::hash::Hash;

use serde::{Deserialize, Serialize};

use super::Places;
use crate::evidence::{Diagram, DiagramBuilder, Node};
use crate::net::{Net, Tokens};

/// Nodes are numbered from 0, first the leaves and then the tests.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DiagramDocument<L> {
    places: Vec<String>,
    leaves: Vec<L>,
    /// The position of a place in `places`, a number of tokens, the node for a marking with at
    /// least that many, and the node for the others. Both come before the test.
    tests: Vec<(u32, Tokens, u32, u32)>,
    roots: Vec<u32>,
}

impl<L> DiagramDocument<L> {
    pub fn new<T>(net: &Net, diagram: &Diagram<T>, mut write_leaf: impl FnMut(&T) -> L) -> Self {
        let (mut places, mut leaves, mut tests) = (Vec::new(), Vec::new(), Vec::new());
        let leaf_count = diagram.nodes().iter().filter(|it| matches!(it, Node::Leaf(_))).count();
        let (mut numbers, mut positions) = (Vec::new(), vec![None; net.places().len()]);
        for node in diagram.nodes() {
            match node {
                Node::Leaf(leaf) => {
                    numbers.push(leaves.len() as u32);
                    leaves.push(write_leaf(leaf));
                }
                Node::Test(test) => {
                    let place = *positions[test.place.index()].get_or_insert_with(|| {
                        places.push(net.place(test.place).name.clone());
                        places.len() as u32 - 1
                    });
                    numbers.push((leaf_count + tests.len()) as u32);
                    let [then, otherwise] =
                        [test.then, test.otherwise].map(|it| numbers[it.index()]);
                    tests.push((place, test.at_least, then, otherwise));
                }
            }
        }
        let roots = diagram.roots().iter().map(|root| numbers[root.index()]).collect();
        Self { places, leaves, tests, roots }
    }

    /// The diagram over the places of a net. An error starts with the member that is at fault.
    pub fn resolve<T: Clone + Eq + Hash>(
        &self,
        known: &Places,
        mut read_leaf: impl FnMut(&L) -> Result<T, String>,
    ) -> Result<Diagram<T>, String> {
        let places = known.find_all(&self.places).map_err(|why| format!("places: {why}"))?;
        let (mut builder, mut nodes) = (DiagramBuilder::default(), Vec::new());
        for (at, leaf) in self.leaves.iter().enumerate() {
            let leaf = read_leaf(leaf).map_err(|why| format!("leaves[{at}]: {why}"))?;
            nodes.push(builder.leaf(leaf));
        }
        for (at, &(place, at_least, then, otherwise)) in self.tests.iter().enumerate() {
            let place = places.get(place as usize).ok_or_else(|| {
                format!("tests[{at}]: there is no place {place}, as {} are listed", places.len())
            })?;
            let [then, otherwise] = [then, otherwise].map(|child| {
                nodes.get(child as usize).copied().ok_or_else(|| {
                    format!(
                        "tests[{at}]: node {} leads to node {child}, but may lead only to earlier \
                         nodes, so that there is no cycle",
                        nodes.len()
                    )
                })
            });
            nodes.push(builder.test(*place, at_least, then?, otherwise?));
        }
        let root = |&root: &u32| {
            nodes
                .get(root as usize)
                .copied()
                .ok_or_else(|| format!("roots: there is no node {root}"))
        };
        Ok(builder.finish(self.roots.iter().map(root).collect::<Result<Vec<_>, _>>()?))
    }
}
