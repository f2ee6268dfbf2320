//! How the markings of a reduced net stand for those of the given net.
//!
//! The variables form a forest. Its leaves are the places of the given net, and its roots those of
//! the reduced net. A marking of the given net is reachable exactly if it solves the equations
//! together with a reachable marking of the reduced net, and no marking solves them with two.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::series::{Affine, Series};
use crate::budget::{Pacer, Stop};
use crate::net::{Arc, PlaceId};

/// The position of a variable. A place of the given net has its own index, and the parts of a
/// variable come before it.
pub type Variable = usize;

#[derive(Clone, Debug)]
pub enum Equation {
    /// A place, or a count of the tokens that have left the net.
    Free,
    /// The variable is the sum of its parts.
    Sum(Vec<Variable>),
    /// Each part is a function of the variable.
    Parallel(Vec<(Variable, Affine)>),
}

#[derive(Clone, Debug)]
pub struct Equations {
    /// By variable.
    pub all: Vec<Equation>,
    /// By place of the reduced net.
    pub roots: Vec<Variable>,
}

impl Equations {
    /// Those of a net that is not reduced.
    pub fn identity(places: usize) -> Self {
        Self { all: vec![Equation::Free; places], roots: (0..places).collect() }
    }

    /// Adds a variable.
    pub fn define(&mut self, equation: Equation) -> Variable {
        self.all.push(equation);
        self.all.len() - 1
    }

    /// Adds the sum of roots. The parts of those that are sums become its own, which keeps the
    /// forest flat and leaves their variables unused.
    pub fn sum(&mut self, roots: impl IntoIterator<Item = Variable>) -> Variable {
        let mut parts = Vec::new();
        for root in roots {
            match &mut self.all[root] {
                Equation::Sum(inner) => {
                    parts.append(inner);
                    self.all[root] = Equation::Free;
                }
                _ => parts.push(root),
            }
        }
        self.define(Equation::Sum(parts))
    }

    /// By variable, its least and greatest value, from those of the roots.
    pub fn ranges(&self, of_root: impl Fn(PlaceId) -> (u64, u64)) -> Vec<RangeInclusive<u64>> {
        let mut ranges = vec![0..=0; self.all.len()];
        for (place, &root) in self.roots.iter().enumerate() {
            let (least, most) = of_root(PlaceId::new(place));
            ranges[root] = least..=most;
        }
        for (variable, equation) in self.all.iter().enumerate().rev() {
            let (least, most) = ranges[variable].clone().into_inner();
            match equation {
                Equation::Free => {}
                Equation::Sum(parts) => parts.iter().for_each(|&part| ranges[part] = 0..=most),
                Equation::Parallel(parts) => {
                    parts.iter().for_each(|&(part, by)| ranges[part] = by.at(least)..=by.at(most));
                }
            }
        }
        ranges
    }

    /// By place of the reduced net, the most tokens that `places` can hold together, as a function
    /// of its count. A place counts as often as it is listed.
    pub fn most_tokens(&self, places: impl Iterator<Item = PlaceId>) -> Vec<Affine> {
        let none = Affine { factor: 0, offset: 0 };
        let mut most = vec![none; self.all.len()];
        places.for_each(|place| most[place.index()].factor += 1);
        for (variable, equation) in self.all.iter().enumerate() {
            most[variable] = match equation {
                Equation::Free => continue,
                Equation::Sum(parts) => parts.iter().fold(none, |sum, &part| Affine {
                    factor: sum.factor.max(most[part].factor),
                    offset: sum.offset.saturating_add(most[part].offset),
                }),
                Equation::Parallel(parts) => parts.iter().fold(none, |sum, &(part, by)| Affine {
                    factor: sum.factor.saturating_add(most[part].factor.saturating_mul(by.factor)),
                    offset: sum.offset.saturating_add(most[part].at(by.offset)),
                }),
            };
        }
        self.roots.iter().map(|&root| most[root]).collect()
    }
}

/// The number of solutions of the equations, for each value of each variable.
pub struct Solutions<'a> {
    equations: &'a Equations,
    ranges: &'a [RangeInclusive<u64>],
    /// By variable.
    series: Vec<Series>,
    parents: Vec<Option<Variable>>,
    /// By variable, the place of the reduced net that is its root.
    places: Vec<PlaceId>,
}

impl<'a> Solutions<'a> {
    /// `ranges` are those of [`Equations::ranges`].
    pub fn new(
        equations: &'a Equations,
        ranges: &'a [RangeInclusive<u64>],
        pacer: &mut Pacer,
    ) -> Result<Self, Stop> {
        let count = equations.all.len();
        let (mut parents, mut places) = (vec![None; count], vec![PlaceId::new(0); count]);
        (equations.roots.iter().enumerate())
            .for_each(|(at, &root)| places[root] = PlaceId::new(at));
        for (variable, equation) in equations.all.iter().enumerate().rev() {
            let mut adopt =
                |part| (parents[part], places[part]) = (Some(variable), places[variable]);
            match equation {
                Equation::Free => {}
                Equation::Sum(parts) => parts.iter().copied().for_each(adopt),
                Equation::Parallel(parts) => parts.iter().for_each(|&(part, _)| adopt(part)),
            }
        }
        let mut solutions = Self { equations, ranges, series: Vec::new(), parents, places };
        for variable in 0..count {
            let series = solutions.combine(variable, &BTreeMap::new(), pacer)?;
            solutions.series.push(series);
        }
        Ok(solutions)
    }

    /// The place of the reduced net that stands for a place of the given one.
    pub fn root(&self, place: PlaceId) -> PlaceId {
        self.places[place.index()]
    }

    /// Whether a place of the reduced net is one of the given net.
    pub fn is_plain(&self, root: PlaceId) -> bool {
        matches!(self.equations.all[self.equations.roots[root.index()]], Equation::Free)
    }

    /// All solutions below a place of the reduced net.
    pub fn all(&self, root: PlaceId) -> &Series {
        &self.series[self.equations.roots[root.index()]]
    }

    /// The solutions that have the tokens for some input `arcs`, whose places have one root.
    pub fn covering(&self, arcs: &[Arc], pacer: &mut Pacer) -> Result<Series, Stop> {
        let mut changed: BTreeMap<_, _> =
            arcs.iter().map(|arc| (arc.place.index(), Series::place(arc.weight.into()))).collect();
        let mut due: std::collections::BTreeSet<_> =
            changed.keys().filter_map(|&leaf| self.parents[leaf]).collect();
        while let Some(variable) = due.pop_first() {
            changed.insert(variable, self.combine(variable, &changed, pacer)?);
            due.extend(self.parents[variable]);
        }
        Ok(changed.pop_last().expect("there is an arc").1)
    }

    /// The series of a variable from those of its parts.
    fn combine(
        &self,
        variable: Variable,
        changed: &BTreeMap<Variable, Series>,
        pacer: &mut Pacer,
    ) -> Result<Series, Stop> {
        let of = |part: Variable| changed.get(&part).unwrap_or(&self.series[part]);
        let most = *self.ranges[variable].end();
        let (series, parts) = match &self.equations.all[variable] {
            Equation::Free => (Series::place(0), 0),
            Equation::Sum(parts) => {
                (Series::split(parts.iter().map(|&p| of(p)), most), parts.len())
            }
            Equation::Parallel(parts) => {
                let parts: Vec<_> = parts.iter().map(|&(part, by)| (of(part), by)).collect();
                (Series::jointly(&parts, most), parts.len())
            }
        };
        pacer.advance(parts + series.cost(most))?;
        Ok(series)
    }
}
