//! The winner's strategy, from the stages of the attractor.
//!
//! The avoider may take any move that stays outside the attractor. The reacher needs one to an
//! earlier stage. Each move becomes one rule, whose guard tells apart only the markings of the
//! winning region in which the move is enabled and no earlier rule applies.

use super::arena::{Layout, Location, Problem};
use super::export::Export;
use super::fixpoint::{Attractor, Division, entering};
use super::variables::Variable;
use crate::budget::Stop;
use crate::diagram::Node;
use crate::diagram::intervals::{Interval, IntervalForest};
use crate::evidence::{Choice, Diagram, DiagramBuilder, NodeId, Strategy, StrategyProof};
use crate::net::{PlaceId, Player, Tokens};

/// The markings of one location in which the winner's choices are right.
#[derive(Clone)]
struct Options {
    /// By edge of the winner.
    by_edge: Vec<Node>,
    /// Empty unless the strategy is permissive. Waiting is otherwise the last resort.
    waiting: Node,
}

pub struct Extraction<'a> {
    pub sets: &'a mut IntervalForest,
    pub problem: &'a Problem<'a>,
    pub layout: &'a Layout<'a>,
    pub attractor: &'a Attractor,
    /// The variable whose value is the location, if there are several.
    pub control: Option<Variable>,
}

impl Extraction<'_> {
    /// `bounds` has, by variable, its greatest value in a play that has not ended.
    pub fn strategy(&mut self, bounds: &[i64]) -> Result<Strategy, Stop> {
        let options = self.options()?;
        Ok(Strategy {
            player: self.attractor.winner,
            rules: self.rules(&options)?,
            permissive: self.problem.most_permissive,
            proof: Some(self.proof(bounds)?),
        })
    }

    fn reacher_wins(&self) -> bool {
        self.attractor.winner == self.problem.reacher
    }

    /// The markings of `division` that count for the winner.
    fn winning(&mut self, division: Division) -> Result<Node, Stop> {
        if self.reacher_wins() { division.won(self.sets) } else { division.avoiding(self.sets) }
    }

    /// The markings at `at` that the winner wins, and in which the play goes on.
    fn in_play(&mut self, at: usize) -> Result<Node, Stop> {
        let Attractor { first, last, .. } = self.attractor;
        match self.reacher_wins() {
            true => self.sets.difference(first[at].open, last[at].open),
            false => Ok(last[at].open),
        }
    }

    /// By location.
    fn options(&mut self) -> Result<Vec<Options>, Stop> {
        let Attractor { arena, first, last, stages, winner, .. } = self.attractor;
        let none = |location: &Location| {
            let edges = location.side(self.problem, *winner).edges.len();
            Options { by_edge: vec![Node::EMPTY; edges], waiting: Node::EMPTY }
        };
        let mut options: Vec<_> = arena.locations.iter().map(none).collect();
        if !self.reacher_wins() {
            for (at, options) in options.iter_mut().enumerate() {
                self.allow(at, last[at].open, last, options)?;
            }
            return Ok(options);
        }
        let mut divisions = first.clone();
        for stage in stages {
            for &(at, open) in stage.open.iter().filter(|_| !stage.is_chain) {
                let new = self.sets.difference(divisions[at].open, open)?;
                self.allow(at, new, &divisions, &mut options[at])?;
            }
            for &(at, open) in &stage.open {
                if stage.is_chain {
                    self.unroll_chains(at, open, &mut divisions, &mut options[at])?;
                }
                divisions[at].open = open;
            }
        }
        Ok(options)
    }

    /// Allows, in the markings of `within`, the choices that lead to the winner's part of `goal`.
    fn allow(
        &mut self,
        at: usize,
        within: Node,
        goal: &[Division],
        options: &mut Options,
    ) -> Result<(), Stop> {
        let (location, winner) = (&self.attractor.arena.locations[at], self.attractor.winner);
        for (edge, right) in
            location.side(self.problem, winner).edges.iter().zip(&mut options.by_edge)
        {
            let goal = self.winning(goal[edge.to])?;
            let more = self.sets.before(within, edge.by, goal)?;
            *right = self.sets.union(*right, more)?;
        }
        if self.problem.most_permissive && winner == Player::Environment {
            let (controller, reacher_wins) =
                (location.side(self.problem, winner.opponent()), self.reacher_wins());
            let losing = |sets: &mut _, to: usize| match reacher_wins {
                true => goal[to].avoiding(sets),
                false => goal[to].won(sets),
            };
            let unsafe_markings = entering(self.sets, controller, Some(at), within, losing)?;
            let may_wait = self.sets.intersection(within, controller.enabled)?;
            let more = self.sets.difference(may_wait, unsafe_markings)?;
            options.waiting = self.sets.union(options.waiting, more)?;
        }
        Ok(())
    }

    /// Wins the markings of a stage again, a move at a time, until only `open` is left at `at`.
    fn unroll_chains(
        &mut self,
        at: usize,
        open: Node,
        divisions: &mut [Division],
        options: &mut Options,
    ) -> Result<(), Stop> {
        let edges = &self.attractor.arena.locations[at].reacher.edges;
        let mut left = self.sets.difference(divisions[at].open, open)?;
        while left != Node::EMPTY {
            let before_round = left;
            for (edge, right) in edges.iter().zip(&mut options.by_edge) {
                self.sets.forest.work(1)?;
                let won = divisions[edge.to].won(self.sets)?;
                let more = self.sets.before(left, edge.by, won)?;
                *right = self.sets.union(*right, more)?;
                left = self.sets.difference(left, more)?;
                divisions[at].open = self.sets.difference(divisions[at].open, more)?;
            }
            assert_ne!(left, before_round, "each marking of a stage has a chain of moves");
        }
        Ok(())
    }

    fn rules(&mut self, options: &[Options]) -> Result<Diagram<Vec<Choice>>, Stop> {
        let mut rules = Rules::default();
        for (at, options) in options.iter().enumerate() {
            for (choice, guard) in self.guards(at, options)? {
                let is_local = self.control.is_none_or(|control| {
                    let accesses = choice.transition().map(|it| self.layout.variables.accesses(it));
                    accesses.unwrap_or_default().iter().any(|access| access.variable == control)
                });
                if guard == Node::ALL && is_local {
                    rules.unguarded.push(choice);
                } else if guard != Node::EMPTY {
                    rules.close_list();
                    let mut export =
                        Export::new(&mut rules.builder, self.layout, vec![choice], vec![]);
                    let mut root = export.copy(self.sets, guard)?;
                    if let Some(control) = self.control.filter(|_| !is_local) {
                        root = only_at(&mut export, self.sets, control, at, root)?;
                    }
                    rules.roots.push(root);
                }
            }
        }
        if self.attractor.winner == Player::Environment && !self.problem.most_permissive {
            rules.unguarded.push(Choice::Wait);
        }
        rules.close_list();
        Ok(rules.builder.finish(rules.roots))
    }

    /// The rules of one location, in the order of their priority.
    fn guards(&mut self, at: usize, options: &Options) -> Result<Vec<(Choice, Node)>, Stop> {
        let (location, winner) = (&self.attractor.arena.locations[at], self.attractor.winner);
        let (mut guards, mut left) = (Vec::new(), self.in_play(at)?);
        for (edge, &right) in location.side(self.problem, winner).edges.iter().zip(&options.by_edge)
        {
            let enabled = self.sets.before(left, edge.by, Node::ALL)?;
            let inside = self.sets.intersection(left, right)?;
            let outside = self.sets.difference(enabled, inside)?;
            guards.push((Choice::Fire(edge.transition), self.sets.separator(inside, outside)?));
            if !self.problem.most_permissive {
                left = self.sets.difference(left, inside)?;
            }
        }
        if options.waiting != Node::EMPTY {
            let controller = location.side(self.problem, Player::Controller);
            let legal = self.sets.intersection(left, controller.enabled)?;
            let outside = self.sets.difference(legal, options.waiting)?;
            guards.push((Choice::Wait, self.sets.separator(options.waiting, outside)?));
        }
        Ok(guards)
    }

    fn proof(&mut self, bounds: &[i64]) -> Result<StrategyProof, Stop> {
        let variables = self.layout.variables;
        let bound = |place| {
            let variable = variables.of(place).place;
            let most = bounds[variable.index()];
            let tokens = if variables.is_group(variable) { most.min(1) } else { most };
            Tokens::try_from(tokens).unwrap_or(Tokens::MAX)
        };
        let others = self.layout.order.iter().copied().filter(|&it| Some(it) != self.control);
        let sum = |variable| variables.places(variable).iter().map(|&place| (place, 1)).collect();
        let places = |variable| variables.independent_places(variable).iter().copied();
        let locations: &[PlaceId] = self.control.map_or(&[], |control| variables.places(control));
        Ok(StrategyProof {
            bounds: self.problem.net.place_ids().map(bound).collect(),
            invariants: others.clone().filter(|&it| variables.keeps_token(it)).map(sum).collect(),
            locations: locations.to_vec(),
            order: others.flat_map(places).collect(),
            region: self.region()?,
        })
    }

    fn region(&mut self) -> Result<Diagram<bool>, Stop> {
        let mut builder = DiagramBuilder::default();
        let (mut export, mut parts) =
            (Export::new(&mut builder, self.layout, true, false), Vec::new());
        for at in 0..self.attractor.last.len() {
            let set = self.in_play(at)?;
            parts.push((Interval::point(at as i64), export.copy(self.sets, set)?));
        }
        let root = self.control.map_or(parts[0].1, |control| export.select(control, &parts));
        Ok(builder.finish([root]))
    }
}

/// The rules so far.
#[derive(Default)]
struct Rules {
    builder: DiagramBuilder<Vec<Choice>>,
    roots: Vec<NodeId>,
    /// The choices after `roots` that are right whenever they are legal. They share one leaf.
    unguarded: Vec<Choice>,
}

impl Rules {
    fn close_list(&mut self) {
        if !self.unguarded.is_empty() {
            self.roots.push(self.builder.leaf(std::mem::take(&mut self.unguarded)));
        }
    }
}

/// The rule that is `rule` at the location `at`, and lists nothing elsewhere.
fn only_at(
    export: &mut Export<Vec<Choice>>,
    sets: &mut IntervalForest,
    control: Variable,
    at: usize,
    rule: NodeId,
) -> Result<NodeId, Stop> {
    let (nothing, at) = (export.copy(sets, Node::EMPTY)?, at as i64);
    let (below, above) = (Interval::at_most(at - 1), Interval::at_least(at + 1));
    Ok(export.select(control, &[(below, nothing), (Interval::point(at), rule), (above, nothing)]))
}
