//! The frames: for each depth, a set that holds every marking within that many steps.
//!
//! Frame 0 is the initial marking. A later frame is what the facts allow, less the cubes that are
//! excluded up to its depth or further.
//!
//! Invariant: no excluded cube holds the initial marking, and no transition leads from frame
//! `d − 1` into a cube that is excluded up to depth `d`.

use crate::budget::{Budget, Stop};
use crate::invariants::constraint::Constraint;
use crate::invariants::restating::Restater;
use crate::invariants::solver::{Aim, Bound, ClauseId, Core, Definition, Solution, Solver, View};
use crate::invariants::{Sketch, facts};
use crate::net::{Net, TransitionId};
use crate::simplify::Ranges;
use crate::tunables::Tunables;

/// A conjunction of bounds on sums of places, sorted, with at most one for each view.
pub type Cube = Vec<Bound>;

/// The number of an assumption that is no bound of the cube in question.
const OTHER: usize = usize::MAX;

/// Whether a cube can be entered from a frame.
pub enum Entrance {
    /// Propagation does not rule out that this transition enters it.
    By(TransitionId),
    /// Nothing enters this cube either, which holds the other but not the initial marking.
    None(Cube),
}

pub struct Frames<'a> {
    solver: Solver<'a>,
    tunables: &'static Tunables,
    facts: Vec<Constraint>,
    restater: Restater,
    /// By transition, whether the ranges of the places let it fire.
    may_fire: Vec<bool>,
    /// The unknown that selects a frame. The clause of a cube also holds if this is beyond its depth.
    depth: View,
    /// The frame that level 1 of the solver assumes, if the solver is at that level.
    selected: Option<usize>,
    /// By the depth up to which they are excluded.
    cubes: Vec<Vec<(Cube, ClauseId)>>,
}

impl<'a> Frames<'a> {
    pub fn new(net: &'a Net, tunables: &'static Tunables, budget: &Budget) -> Result<Self, Stop> {
        let mut solver = Solver::new(net, tunables, budget);
        let ranges = Ranges::of(net);
        let facts = facts::ranges_and_flows(net, &ranges, &mut solver.pacer)?;
        solver.add_facts(&facts)?;
        let depth = solver.unknown(Definition::Free);
        for (at, place) in net.places().iter().enumerate() {
            let as_many = Bound { view: 2 * at, least: place.initial.into() };
            for bound in [as_many, !Bound { least: as_many.least + 1, ..as_many }] {
                solver.add_clause(vec![bound, Bound { view: depth, least: 1 }]);
            }
        }
        let may_fire = net.transition_ids().map(|id| ranges.may_fire(id)).collect();
        let (restater, selected, cubes) = (Restater::new(&facts), None, Vec::new());
        Ok(Self { solver, tunables, facts, restater, may_fire, depth, selected, cubes })
    }

    pub fn encode(&mut self, target: &Constraint) -> Result<Bound, Stop> {
        self.selected = None;
        let target = self.restater.restate(target, &mut self.solver.pacer)?;
        self.solver.encode(&target)
    }

    fn beyond(&self, depth: usize) -> Bound {
        Bound { view: self.depth, least: depth as i64 + 1 }
    }

    /// A cube within `target` that may meet the frame.
    pub fn meet(&mut self, target: Bound, depth: usize) -> Result<Option<Cube>, Stop> {
        self.selected = None;
        Ok(match self.solver.solve(&[!self.beyond(depth), target], Aim::Implicant, u64::MAX)? {
            Solution::Refuted(_) => None,
            Solution::Found(bounds) => Some(cube(bounds)),
        })
    }

    pub fn holds_initial_marking(&self, cube: &[Bound]) -> bool {
        cube.iter().all(|&bound| self.holds_initially(bound))
    }

    fn holds_initially(&self, bound: Bound) -> bool {
        self.solver.initially(bound.view) >= bound.least.into()
    }

    /// The markings from which `transition` leads into `after`.
    pub fn before(&self, after: &[Bound], transition: TransitionId) -> Result<Cube, Stop> {
        let mut bounds = self.solver.guard(transition);
        for &bound in after {
            bounds.push(self.solver.before(bound, transition)?);
        }
        Ok(cube(bounds))
    }

    /// Leaves the solver at level 1, with the frame assumed.
    fn select(&mut self, depth: usize) -> Result<(), Stop> {
        if self.selected.replace(depth) == Some(depth) {
            self.solver.backtrack(1);
        } else {
            self.solver.backtrack(0);
            let conflict = self.solver.assume([(OTHER, !self.beyond(depth))])?;
            debug_assert!(conflict.is_none(), "every frame holds the initial marking");
        }
        Ok(())
    }

    /// Whether propagation shows that `cube` is outside the frame.
    pub fn excludes(&mut self, cube: &[Bound], depth: usize) -> Result<bool, Stop> {
        self.select(depth)?;
        Ok(self.solver.assume(cube.iter().copied().enumerate())?.is_some())
    }

    /// Whether `cube`, which lacks the initial marking, can be entered from the frame at `depth`.
    pub fn entrance(&mut self, cube: &[Bound], depth: usize) -> Result<Entrance, Stop> {
        let raisers = cube.iter().flat_map(|bound| self.solver.raisers(bound.view));
        let mut transitions: Vec<_> = raisers.filter(|id| self.may_fire[id.index()]).collect();
        self.solver.pacer.advance(cube.len() + transitions.len())?;
        transitions.sort_unstable();
        transitions.dedup();
        let mut needed = vec![None; cube.len()];
        for transition in transitions {
            if !self.cannot_enter(cube, transition, depth, &mut needed)? {
                return Ok(Entrance::By(transition));
            }
        }
        let weakened =
            |(bound, least): (&Bound, &Option<i64>)| Some(Bound { least: (*least)?, ..*bound });
        let mut larger: Cube = cube.iter().zip(&needed).filter_map(weakened).collect();
        if self.holds_initial_marking(&larger) {
            let unmet = cube.iter().filter(|&&bound| !self.holds_initially(bound));
            let kept = |bound: &&Bound| larger.iter().any(|other| other.view == bound.view);
            let just_beyond = |bound: &Bound| {
                let least = i64::try_from(self.solver.initially(bound.view) + 1);
                Bound { least: least.unwrap_or(bound.least), ..*bound }
            };
            larger.extend(unmet.max_by_key(kept).map(just_beyond));
        }
        Ok(Entrance::None(self::cube(larger)))
    }

    /// Whether propagation shows that `transition` leads into `cube` from no marking of the frame
    /// outside it. If so, raises `needed` to what that takes of each bound of the cube.
    fn cannot_enter(
        &mut self,
        cube: &[Bound],
        transition: TransitionId,
        depth: usize,
        needed: &mut [Option<i64>],
    ) -> Result<bool, Stop> {
        self.select(depth)?;
        self.solver.pacer.advance(8 + cube.len())?;
        let before = cube.iter().map(|&bound| self.solver.before(bound, transition));
        let before: Vec<_> = before.collect::<Result<_, _>>()?;
        let guard = self.solver.guard(transition).into_iter().map(|bound| (OTHER, bound));
        let mut cores = Vec::new();
        match self.solver.assume(guard.chain(before.iter().copied().enumerate()))? {
            Some(conflict) => cores.push(self.solver.core(conflict)?),
            None if self.is_inside(cube, &before, &mut cores, needed)? => {}
            None => return Ok(false),
        }
        let assumptions = cores.into_iter().flat_map(|core| core.assumptions);
        for (at, bound) in assumptions.filter(|&(at, _)| at != OTHER) {
            let spare = (before[at].least - bound.least).max(0);
            needed[at] = needed[at].max(Some(cube[at].least - spare));
        }
        Ok(true)
    }

    /// Whether the present assumptions, which include `before`, put the marking inside `cube`.
    /// The last bound that they do not imply is tried by assuming its negation.
    fn is_inside(
        &mut self,
        cube: &[Bound],
        before: &[Bound],
        cores: &mut Vec<Core>,
        needed: &mut [Option<i64>],
    ) -> Result<bool, Stop> {
        let raised = (0..cube.len()).filter(|&at| before[at].least < cube[at].least);
        let (implied, open): (Vec<_>, Vec<_>) = raised.partition(|&at| self.solver.holds(cube[at]));
        match open[..] {
            [] => {}
            [last] => {
                let Some(conflict) = self.solver.assume([(OTHER, !cube[last])])? else {
                    return Ok(false);
                };
                cores.push(self.solver.core(conflict)?);
                needed[last] = Some(cube[last].least);
            }
            _ => return Ok(false),
        }
        for at in implied {
            cores.push(self.solver.support(cube[at])?);
        }
        Ok(true)
    }

    /// Excludes `cube`, which nothing enters from the frame before `depth`, or a larger one. Gives
    /// the depth up to which it is excluded, which is at most `deepest`.
    pub fn exclude(&mut self, cube: Cube, mut depth: usize, deepest: usize) -> Result<usize, Stop> {
        let mut cube = self.enlarged(cube, depth - 1)?;
        while depth < deepest
            && let Entrance::None(larger) = self.entrance(&cube, depth)?
        {
            (cube, depth) = (larger, depth + 1);
        }
        self.insert(cube, depth)?;
        Ok(depth)
    }

    /// Drops one bound after another, as long as nothing enters the cube from the frame.
    fn enlarged(&mut self, mut cube: Cube, depth: usize) -> Result<Cube, Stop> {
        let mut failures = 0;
        for dropped in cube.clone() {
            let rest: Cube =
                cube.iter().copied().filter(|bound| bound.view != dropped.view).collect();
            if rest.len() == cube.len() || self.holds_initial_marking(&rest) {
                continue;
            }
            match self.entrance(&rest, depth)? {
                Entrance::None(larger) => (cube, failures) = (larger, 0),
                Entrance::By(_) if failures == self.tunables.generalization_failures => break,
                Entrance::By(_) => failures += 1,
            }
        }
        Ok(cube)
    }

    fn insert(&mut self, cube: Cube, depth: usize) -> Result<(), Stop> {
        self.selected = None;
        if self.cubes.len() <= depth {
            self.cubes.resize_with(depth + 1, Vec::new);
        }
        for cubes in &mut self.cubes[..=depth] {
            self.solver.pacer.advance(1 + cubes.len() / 2)?;
            for (_, clause) in cubes.extract_if(.., |(old, _)| contains(&cube, old)) {
                self.solver.remove_clause(clause);
            }
        }
        let clause = cube.iter().map(|&bound| !bound).chain([self.beyond(depth)]).collect();
        self.cubes[depth].push((cube, self.solver.add_clause(clause)));
        Ok(())
    }

    /// Excludes each cube one step further where that is possible, up to one past `deepest`. If a
    /// frame up to `deepest` then equals the next, it is inductive, and this gives its depth.
    pub fn push_forward(&mut self, deepest: usize) -> Result<Option<usize>, Stop> {
        for depth in 1..=deepest {
            for (cube, clause) in self.cubes.get(depth).cloned().unwrap_or_default() {
                if !self.solver.clause(clause).is_empty()
                    && let Entrance::None(larger) = self.entrance(&cube, depth)?
                {
                    self.insert(larger, depth + 1)?;
                }
            }
            if self.cubes.get(depth).is_none_or(Vec::is_empty) {
                return Ok(Some(depth));
            }
        }
        Ok(None)
    }

    /// The proof that the frame at `depth`, which is not 0, is inductive and misses the target.
    pub fn sketch(&self, depth: usize) -> Sketch {
        let outside = |(cube, _): &(Cube, _)| {
            let rows = cube.iter().filter_map(|&bound| self.solver.as_row(!bound));
            Constraint::any(rows.map(Constraint::from))
        };
        let clauses = self.cubes.iter().skip(depth).flatten().map(outside);
        let facts = self.facts.iter().cloned().chain(clauses).collect();
        Sketch { facts, contradictions: self.restater.reasons.clone(), ..Sketch::default() }
    }
}

fn cube(mut bounds: Vec<Bound>) -> Cube {
    bounds.sort_unstable_by_key(|bound| (bound.view, std::cmp::Reverse(bound.least)));
    bounds.dedup_by_key(|bound| bound.view);
    bounds
}

/// Whether each bound of `outer` follows from one of `inner`.
fn contains(outer: &[Bound], inner: &[Bound]) -> bool {
    let mut rest = inner.iter();
    outer.len() <= inner.len()
        && outer.iter().all(|bound| {
            let found = rest.find(|other| other.view >= bound.view);
            found.is_some_and(|other| other.view == bound.view && other.least >= bound.least)
        })
}
