//! An interval for each variable.

use std::rc::Rc;

use super::variables::{Variable, Variables};
use crate::diagram::intervals::Interval;

const CHUNK_LEN: usize = 32;

/// A box of markings. Copies share the chunks in which they do not differ, so that a box for each
/// location of a long control flow stays small.
#[derive(Clone)]
pub struct Ranges(Vec<Rc<[Interval; CHUNK_LEN]>>);

impl FromIterator<Interval> for Ranges {
    fn from_iter<I: IntoIterator<Item = Interval>>(by_variable: I) -> Self {
        let all: Vec<_> = by_variable.into_iter().collect();
        let padded = |chunk: &[Interval]| {
            Rc::new(std::array::from_fn(|at| chunk.get(at).copied().unwrap_or(Interval::point(0))))
        };
        Self(all.chunks(CHUNK_LEN).map(padded).collect())
    }
}

impl Ranges {
    pub fn zeros(variables: &Variables) -> Self {
        variables.all().map(|_| Interval::point(0)).collect()
    }

    pub fn get(&self, variable: Variable) -> Interval {
        self.0[variable.index() / CHUNK_LEN][variable.index() % CHUNK_LEN]
    }

    pub fn set(&mut self, variable: Variable, range: Interval) {
        if self.get(variable) != range {
            let chunk = Rc::make_mut(&mut self.0[variable.index() / CHUNK_LEN]);
            chunk[variable.index() % CHUNK_LEN] = range;
        }
    }

    /// The steps that a copy or a comparison takes.
    pub fn steps(&self) -> usize {
        1 + self.0.len() / 2
    }

    /// The variables whose ranges in the two boxes differ, in ascending order.
    pub fn differences(&self, other: &Self) -> Vec<Variable> {
        let chunks = self.0.iter().zip(&other.0).enumerate().filter(|(_, (a, b))| a != b);
        let within = chunks.flat_map(|(chunk, (a, b))| {
            (0..CHUNK_LEN).filter(|&at| a[at] != b[at]).map(move |at| chunk * CHUNK_LEN + at)
        });
        within.map(Variable::new).collect()
    }
}
