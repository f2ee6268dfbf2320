//! Draws the plays that follow a strategy, in Graphviz's DOT language.
//!
//! A node is a marking, labelled with the places that differ from the initial marking. The
//! controller's moves are solid and blue, the environment's dashed and red.

use std::collections::HashMap;
use std::io::{self, Write};

use super::dot_escaped as escaped;
use crate::logic::{Game, Objective, Predicate};
use crate::net::{Net, Overflow, PlaceId, Player, Tokens, TransitionId, token_total};

/// The most markings whose moves are drawn, which is far more than anyone can read.
const MAX_DRAWN: usize = 10_000;
/// The most entries kept to draw from. Those first in the order of play are nearest the start.
const MAX_ENTRIES: usize = 5 * MAX_DRAWN;

const FONT: &str = "fontname=Helvetica, fontsize=11";
const GOAL: &str = ", peripheries=2, style=\"rounded,filled\", fillcolor=palegreen";
const BAD: &str = ", shape=octagon, style=filled, fillcolor=lightpink";
const UNDRAWN: &str = ", style=\"rounded,dotted\"";

type Marked = Vec<(PlaceId, Tokens)>;

pub(super) struct Drawing<'a> {
    net: &'a Net,
    objective: Objective,
    target: Predicate,
    owner: Player,
    token_bound: Option<u64>,
    entries: HashMap<Marked, Option<TransitionId>>,
}

/// What follows a marking in the drawing.
enum Sequel {
    Moves(Vec<TransitionId>),
    End { note: &'static str, attributes: &'static str },
}

const NOT_DRAWN: Sequel = Sequel::End { note: "...", attributes: UNDRAWN };

impl<'a> Drawing<'a> {
    pub fn new(net: &'a Net, game: &Game, owner: Player, token_bound: Option<u64>) -> Self {
        let (objective, target) = (game.objective, game.target());
        Self { net, objective, target, owner, token_bound, entries: HashMap::new() }
    }

    pub fn add(&mut self, marking: &[(PlaceId, Tokens)], chosen: Option<TransitionId>) {
        if self.entries.len() < MAX_ENTRIES {
            self.entries.insert(marking.to_vec(), chosen);
        }
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let name = if self.owner == Player::Controller { "strategy" } else { "counter_strategy" };
        writeln!(out, "digraph {name} {{\n  nodesep=0.5;")?;
        writeln!(out, "  node [shape=box, style=rounded, {FONT}];\n  edge [{FONT}];")?;
        let mut nodes = vec![self.marked(&self.net.initial_marking())];
        let mut numbers = HashMap::from([(nodes[0].clone(), 0)]);
        let mut node = 0;
        while node < nodes.len() {
            let mut marking = vec![0; self.net.places().len()];
            nodes[node].iter().for_each(|&(place, tokens)| marking[place.index()] = tokens);
            let sequel =
                self.sequel(&marking, nodes.len() < MAX_DRAWN).map_err(io::Error::other)?;
            self.write_node(out, node, &marking, &sequel)?;
            for transition in if let Sequel::Moves(moves) = sequel { moves } else { Vec::new() } {
                let mut next = marking.clone();
                self.net.transition(transition).fire(&mut next).map_err(io::Error::other)?;
                let to = *numbers.entry(self.marked(&next)).or_insert_with_key(|next| {
                    nodes.push(next.clone());
                    nodes.len() - 1
                });
                self.write_edge(out, node, transition, to)?;
            }
            node += 1;
        }
        writeln!(out, "}}")
    }

    fn marked(&self, marking: &[Tokens]) -> Marked {
        self.net
            .place_ids()
            .zip(marking.iter().copied())
            .filter(|&(_, tokens)| tokens > 0)
            .collect()
    }

    fn sequel(&self, marking: &[Tokens], has_room: bool) -> Result<Sequel, Overflow> {
        let end = |note, attributes| Ok(Sequel::End { note, attributes });
        // The controller's strategy wins without the bound, and goes on where a play passes it.
        let is_beyond_bound = self.token_bound.is_some_and(|bound| token_total(marking) > bound);
        if is_beyond_bound && self.owner == Player::Environment {
            return end("bad: over the token bound", BAD);
        }
        let (mut own, others): (Vec<_>, Vec<_>) =
            self.net.enabled(marking).partition(|&id| self.net.transition(id).player == self.owner);
        let is_deadlock = own.is_empty() && others.is_empty();
        match (self.target.holds(self.net, marking)?, self.objective) {
            (true, Objective::Reach) => return end("goal", GOAL),
            (true, Objective::Safety) => return end("bad", BAD),
            (false, Objective::Reach) if is_deadlock => return end("bad: deadlock", BAD),
            (false, Objective::Safety) if is_deadlock => return end("deadlock", ""),
            _ => {}
        }
        let entry = self.entries.get(&self.marked(marking));
        if !has_room || (entry.is_none() && !own.is_empty()) {
            return Ok(NOT_DRAWN);
        }
        own.retain(|&id| entry == Some(&Some(id)));
        if self.owner == Player::Controller || own.is_empty() {
            own.extend(others);
        }
        Ok(Sequel::Moves(own))
    }

    fn write_node(
        &self,
        out: &mut impl Write,
        node: usize,
        marking: &[Tokens],
        sequel: &Sequel,
    ) -> io::Result<()> {
        let changed =
            self.net.places().iter().zip(marking).filter(|&(place, &now)| now != place.initial);
        let mut lines: Vec<_> =
            changed.map(|(place, now)| format!("{}: {now}", escaped(&place.name))).collect();
        let mut style = String::new();
        if node == 0 {
            lines.push("start".into());
            style += ", penwidth=2";
        }
        if let Sequel::End { note, attributes } = sequel {
            lines.push(format!("({note})"));
            style += attributes;
        }
        writeln!(out, "  m{node} [label=\"{}\"{style}];", lines.join("\\n"))
    }

    fn write_edge(
        &self,
        out: &mut impl Write,
        from: usize,
        by: TransitionId,
        to: usize,
    ) -> io::Result<()> {
        let transition = self.net.transition(by);
        let style = match transition.player {
            Player::Controller => "color=blue, fontcolor=blue",
            Player::Environment => "color=red, fontcolor=red, style=dashed",
        };
        writeln!(out, "  m{from} -> m{to} [label=\"{}\", {style}];", escaped(&transition.name))
    }
}
