//! The figures of a state space, from the diagram of its reduced net.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use ahash::AHashMap;
use num_bigint::BigUint;
use num_traits::One;

use super::equations::{Equations, Solutions};
use super::levels::{Counter, Levels, Number, Test};
use super::series::Series;
use crate::budget::{Budget, Pacer, Stop};
use crate::diagram::{Location, Reachable, SymbolicNet, Weight};
use crate::net::{Arc, Net, PlaceId, Tokens, Transition};
use crate::store::Lists;

pub struct Summary<'a> {
    /// The net as it was given.
    net: &'a Net,
    equations: &'a Equations,
    levels: Levels,
    /// By place of the reduced net, with its level.
    locations: Vec<(usize, Location)>,
    height: usize,
    /// By variable of the equations.
    ranges: Vec<RangeInclusive<u64>>,
}

/// The size of a state space.
pub struct Figures {
    pub markings: BigUint,
    pub edges: BigUint,
    /// By transition, the markings that enable it, or `u64::MAX` for that or more.
    pub firings: Vec<u64>,
}

impl<'a> Summary<'a> {
    /// `reachable` holds the markings of the net to which `net` reduces by `equations`.
    pub fn new(
        net: &'a Net,
        equations: &'a Equations,
        reachable: &mut Reachable,
    ) -> Result<Self, Stop> {
        let SymbolicNet { forest, encoding, relations, .. } = &mut reachable.diagrams;
        let height = relations.height();
        let levels = Levels::new(forest, height, reachable.markings)?;
        let locations: Vec<_> =
            encoding.locations.iter().map(|&at| (relations.level(at.place), at)).collect();
        let ranges = equations.ranges(|root| {
            let (level, location) = locations[root.index()];
            let values = levels.values(level);
            match location.code {
                Some(code) => {
                    ((values == [code]).into(), values.binary_search(&code).is_ok().into())
                }
                None => (values[0].into(), values[values.len() - 1].into()),
            }
        });
        Ok(Self { net, equations, levels, locations, height, ranges })
    }

    /// The most tokens that a place of the given net holds.
    pub fn most_in(&self, place: PlaceId) -> u64 {
        *self.ranges[place.index()].end()
    }

    /// The most tokens that places of the given net hold together.
    pub fn most_tokens(
        &self,
        places: impl Iterator<Item = PlaceId>,
        pacer: &mut Pacer,
    ) -> Result<u64, Stop> {
        pacer.advance(self.equations.all.len())?;
        let (mut weights, mut constant) = (vec![Weight::default(); self.height + 1], 0_u64);
        for (most, &(level, at)) in self.equations.most_tokens(places).iter().zip(&self.locations) {
            weights[level].add(at, most.factor.into());
            constant = constant.saturating_add(most.offset);
        }
        let weight = |level: usize, count| weights[level].of(count).try_into().unwrap_or(u64::MAX);
        let most = self.levels.most(weight, pacer)?.saturating_add(constant);
        if most < u64::MAX { Ok(most) } else { Err(Stop::Overflow) }
    }

    /// Unless `exact`, figures past 64 bits are only known to be that large.
    pub fn figures(&self, exact: bool, budget: &Budget) -> Result<Figures, Stop> {
        let mut pacer = budget.pacer();
        let mut scales = Scales::new(self, &mut pacer)?;
        let mut guards = Vec::new();
        for (at, transition) in self.net.transitions().iter().enumerate() {
            guards.extend(scales.guard(transition, &mut pacer)?.map(|guard| (guard, at)));
        }
        guards.sort_unstable();
        let (guards, owners): (Vec<_>, Vec<_>) = guards.iter().map(|(g, at)| (&g[..], *at)).unzip();
        let mut weights =
            |level, test: Option<&Test>, pacer: &mut _| scales.table(level, test, pacer);
        let (mut firings, mut edges) = (vec![0; self.net.transitions().len()], BigUint::ZERO);
        let mut counter = Counter::<u64>::new(&self.levels, &mut weights, budget)?;
        let markings = *counter.markings();
        if markings < u64::MAX || !exact {
            counter.count_passing(&guards, |at, &count| firings[owners[at]] = count)?;
            edges = firings.iter().map(|&count| u128::from(count)).sum::<u128>().into();
            return Ok(Figures { markings: markings.into(), edges, firings });
        }
        drop(counter);
        let mut counter = Counter::<BigUint>::new(&self.levels, &mut weights, budget)?;
        counter.count_passing(&guards, |at, count| {
            firings[owners[at]] = count.try_into().unwrap_or(u64::MAX);
            edges.add(count);
        })?;
        Ok(Figures { markings: counter.markings().clone(), edges, firings })
    }
}

/// Translates transitions of the given net to tests of levels, and says how many of its markings
/// each value of a level stands for.
struct Scales<'a> {
    summary: &'a Summary<'a>,
    solutions: Solutions<'a>,
    /// By level, the places of the reduced net that stand for several.
    compound: Lists<PlaceId>,
    /// By level, the weights without a test.
    tables: Vec<Option<Vec<BigUint>>>,
    /// For the input arcs that a transition has below one root: the root, and their solutions.
    demands: Vec<(PlaceId, Series)>,
    demand_numbers: AHashMap<Vec<Arc>, usize>,
}

impl<'a> Scales<'a> {
    fn new(summary: &'a Summary<'a>, pacer: &mut Pacer) -> Result<Self, Stop> {
        let solutions = Solutions::new(summary.equations, &summary.ranges, pacer)?;
        let roots = (0..summary.locations.len()).map(PlaceId::new);
        let pairs = roots.filter(|&root| !solutions.is_plain(root));
        let pairs = pairs.map(|root| (summary.locations[root.index()].0, root)).collect();
        let compound = Lists::grouped(summary.height + 1, pairs);
        let (tables, demands, demand_numbers) = Default::default();
        let mut scales = Self { summary, solutions, compound, tables, demands, demand_numbers };
        let tables = (0..=summary.height).map(|level| scales.whole_table(level, pacer));
        scales.tables = tables.collect::<Result<_, _>>()?;
        Ok(scales)
    }

    fn whole_table(&self, level: usize, pacer: &mut Pacer) -> Result<Option<Vec<BigUint>>, Stop> {
        let roots = &self.compound[level];
        if roots.is_empty() {
            return Ok(None);
        }
        let location = |root: PlaceId| self.summary.locations[root.index()].1;
        let mut ways = |root, tokens: Tokens| {
            let series = self.solutions.all(root);
            pacer.advance(series.cost(tokens.into())).map(|()| series.coefficient(tokens.into()))
        };
        let values = self.summary.levels.values(level);
        if location(roots[0]).code.is_none() {
            return values.iter().map(|&count| ways(roots[0], count).map(Some)).collect();
        }
        // All members of a group are empty, but for the one whose code is the value.
        let empty: BigUint = roots.iter().map(|&root| ways(root, 0)).product::<Result<_, _>>()?;
        let mut table = vec![empty; values.len()];
        for &root in roots {
            if let Some(at) = location(root).code.and_then(|code| values.binary_search(&code).ok())
            {
                table[at] = &table[at] / ways(root, 0)? * ways(root, 1)?;
            }
        }
        Ok(Some(table))
    }

    fn table(
        &self,
        level: usize,
        test: Option<&Test>,
        pacer: &mut Pacer,
    ) -> Result<Option<Vec<BigUint>>, Stop> {
        let (Some(whole), Some(test)) = (&self.tables[level], test) else {
            return Ok(self.tables[level].clone());
        };
        let passing = test.passing.0 as usize..test.passing.1 as usize;
        let mut table = whole[passing.clone()].to_vec();
        pacer.advance(table.len())?;
        for (root, covering) in test.demands.iter().map(|&demand| &self.demands[demand]) {
            let location = self.summary.locations[root.index()].1;
            let values = &self.summary.levels.values(level)[passing.clone()];
            for (weight, &count) in table.iter_mut().zip(values) {
                let tokens = location.tokens(count).into();
                pacer.advance(covering.cost(tokens))?;
                let others = match location.code {
                    Some(_) => &*weight / self.solutions.all(*root).coefficient(tokens),
                    None => BigUint::one(),
                };
                *weight = others * covering.coefficient(tokens);
            }
        }
        Ok(Some(table))
    }

    /// The tests of whether a transition is enabled; none if one of them always fails.
    fn guard(
        &mut self,
        transition: &Transition,
        pacer: &mut Pacer,
    ) -> Result<Option<Vec<Test>>, Stop> {
        let mut inputs = transition.inputs.clone();
        pacer.advance(1 + 2 * inputs.len())?;
        inputs.sort_by_key(|arc| self.solutions.root(arc.place));
        let roots: Vec<_> = inputs.iter().map(|arc| self.solutions.root(arc.place)).collect();
        let (mut tests, mut rest) = (Vec::new(), &inputs[..]);
        for same in roots.chunk_by(|a, b| a == b) {
            let (root, arcs) = (same[0], rest.split_off(..same.len()).expect("one root an arc"));
            tests.push(if self.solutions.is_plain(root) {
                self.test(root, arcs[0].weight.into()..u64::MAX, None)
            } else {
                let demand = self.demand(root, arcs, pacer)?;
                self.test(root, self.demands[demand].1.least()..u64::MAX, Some(demand))
            });
        }
        // A place that inhibits is plain, and in no group.
        let inhibition =
            |arc: &Arc| self.test(self.solutions.root(arc.place), 0..arc.weight.into(), None);
        tests.extend(transition.inhibitors.iter().map(inhibition));
        tests.sort_unstable();
        tests.dedup_by(|test, kept| {
            if test.level == kept.level {
                kept.passing =
                    (kept.passing.0.max(test.passing.0), kept.passing.1.min(test.passing.1));
                kept.demands.append(&mut test.demands);
            }
            test.level == kept.level
        });
        let all = |test: &Test| (0, self.summary.levels.values(test.level.0).len() as u32);
        tests.retain(|test| test.passing != all(test) || !test.demands.is_empty());
        Ok(tests.iter().all(|test| test.passing.0 < test.passing.1).then_some(tests))
    }

    fn demand(&mut self, root: PlaceId, arcs: &[Arc], pacer: &mut Pacer) -> Result<usize, Stop> {
        if let Some(&known) = self.demand_numbers.get(arcs) {
            return Ok(known);
        }
        self.demands.push((root, self.solutions.covering(arcs, pacer)?));
        self.demand_numbers.insert(arcs.to_vec(), self.demands.len() - 1);
        Ok(self.demands.len() - 1)
    }

    /// The test of whether a place of the reduced net holds so many `tokens`.
    fn test(&self, root: PlaceId, tokens: std::ops::Range<u64>, demand: Option<usize>) -> Test {
        let (level, location) = self.summary.locations[root.index()];
        let counts = match (location.code, tokens.start) {
            (None, _) | (_, 0) => tokens,
            (Some(code), 1) => code.into()..u64::from(code) + 1,
            _ => 0..0,
        };
        let values = self.summary.levels.values(level);
        let position = |count| values.partition_point(|&value| u64::from(value) < count) as u32;
        let passing = (position(counts.start), position(counts.end));
        Test { level: Reverse(level), passing, demands: demand.into_iter().collect() }
    }
}
