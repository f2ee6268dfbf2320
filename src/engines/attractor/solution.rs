//! A game solved on one kind of arena, with one order of the variables.

use super::analysis::Analysis;
use super::arena::{Arena, Layout, Problem};
use super::fixpoint::Attractor;
use super::flow::Flow;
use super::semiflows::Semiflow;
use super::strategy::Extraction;
use super::{boxed, explored, extents, hull};
use crate::budget::{Budget, Stop};
use crate::diagram::Forest;
use crate::diagram::intervals::IntervalForest;
use crate::evidence::Strategy;
use crate::net::Player;

/// A window that does not decide the game is replaced by one this many times as wide.
const WINDOW_GROWTH: i64 = 4;

/// The markings for which the diagrams are exact.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Boxes(&'a Flow, &'a Analysis),
    Hull(&'a [Semiflow]),
    Reachable,
}

pub struct Solution<'a> {
    pub problem: Problem<'a>,
    scope: Scope<'a>,
    layout: &'a Layout<'a>,
    sets: IntervalForest,
    attractor: Attractor,
}

impl<'a> Solution<'a> {
    pub fn find(
        problem: Problem<'a>,
        scope: Scope<'a>,
        layout: &'a Layout<'a>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut radius = problem.tunables.attractor_first_radius;
        while radius <= problem.tunables.attractor_max_radius {
            let mut sets = IntervalForest::new(Forest::new(budget, problem.tunables));
            let arena = match scope {
                Scope::Boxes(flow, boxes) => boxed::arena(&mut sets, &problem, layout, flow, boxes),
                Scope::Hull(semiflows) => hull::arena(&mut sets, &problem, layout, semiflows),
                Scope::Reachable => explored::arena(&mut sets, &problem, layout, radius),
            }?;
            if let Some(attractor) = decide(&mut sets, &problem, arena)? {
                return Ok(Self { problem, scope, layout, sets, attractor });
            }
            radius *= WINDOW_GROWTH;
        }
        Err(Stop::GaveUp)
    }

    pub fn winner(&self) -> Player {
        self.attractor.winner
    }

    /// No play in the arena has more tokens. If its markings are the reachable ones, a play has
    /// just as many.
    pub fn token_ceiling(&mut self) -> Result<u64, Stop> {
        let Self { problem: Problem { net, .. }, layout, sets, attractor, .. } = self;
        match self.scope {
            Scope::Boxes(_, analysis) => Ok(analysis.most_tokens(layout.variables)),
            Scope::Hull(_) => {
                let in_play = extents::most_tokens(sets, layout, attractor.first[0].open)?;
                Ok(in_play.saturating_add(net.greatest_growth()).max(net.initial_tokens()))
            }
            Scope::Reachable => {
                extents::most_tokens(sets, layout, attractor.arena.locations[0].markings)
            }
        }
    }

    pub fn strategy(mut self) -> Result<Strategy, Stop> {
        let Self { problem, scope, layout, sets, attractor } = &mut self;
        if problem.most_permissive && attractor.winner == problem.reacher {
            attractor.rank(sets, problem)?;
        }
        let (control, bounds) = match *scope {
            Scope::Boxes(flow, analysis) => (Some(flow.control), analysis.bounds(layout.variables)),
            _ => (None, extents::bounds(sets, layout, attractor.first[0].open)?),
        };
        Extraction { sets, problem, layout, attractor, control }.strategy(&bounds)
    }
}

/// A player who wins although the unexplored markings count against it wins the game. To know all
/// of its winning moves takes a complete arena.
fn decide(
    sets: &mut IntervalForest,
    problem: &Problem,
    mut arena: Arena,
) -> Result<Option<Attractor>, Stop> {
    let is_complete = arena.is_complete();
    if problem.most_permissive && !is_complete {
        return Ok(None);
    }
    for favoured in [problem.reacher.opponent(), problem.reacher] {
        let attractor = Attractor::find(sets, problem, arena, favoured)?;
        if is_complete || attractor.winner != favoured {
            return Ok(Some(attractor));
        }
        arena = attractor.arena;
    }
    Ok(None)
}
