//! Draws the plays that follow a strategy, in Graphviz's DOT language.
//!
//! A node is a marking, labelled with the places that differ from the initial marking. The
//! controller's moves are solid and blue, the environment's dashed and red.

use std::io::{self, Write};

use ahash::AHashMap;

use super::{SolvedGame, Unwritten};
use crate::evidence::{End, Turn};
use crate::logic::Objective;
use crate::net::{Net, Player, Tokens, Transition};

/// The most markings whose moves are drawn, which is far more than anyone can read.
const MAX_DRAWN: usize = 10_000;

const FONT: &str = "fontname=Helvetica, fontsize=11";
const GOAL: &str = ", peripheries=2, style=\"rounded,filled\", fillcolor=palegreen";
const BAD: &str = ", shape=octagon, style=filled, fillcolor=lightpink";
const UNDRAWN: &str = ", style=\"rounded,dotted\"";

/// Why no move is drawn from a marking, and how its node looks.
type Ending = (&'static str, &'static str);

const NOT_DRAWN: Ending = ("...", UNDRAWN);

pub fn escaped(name: &str) -> String {
    name.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('&', "&amp;")
}

pub(super) fn write(out: &mut dyn Write, solved: &SolvedGame) -> Result<(), Unwritten> {
    let (net, owner) = (solved.net, solved.strategy.player);
    write_opening(out, owner)?;
    let (mut play, mut turn) = (solved.play(), Turn::default());
    let mut nodes = vec![play.save()?];
    let mut numbers = AHashMap::from([(nodes[0], 0)]);
    let mut node = 0;
    while let Some(&marking) = nodes.get(node) {
        play.restore(marking)?;
        let ending = play.examine(&mut turn)?.map(|end| ending(end, solved.game.objective));
        let ending = ending.or((nodes.len() >= MAX_DRAWN).then_some(NOT_DRAWN));
        write_node(out, net, node, play.marking(), ending)?;
        turn.next.sort_by_key(|&id| net.transition(id).player != owner);
        for &transition in turn.next.iter().filter(|_| ending.is_none()) {
            let to = *numbers.entry(play.save_successor(transition)?).or_insert_with_key(|&next| {
                nodes.push(next);
                nodes.len() - 1
            });
            write_edge(out, node, net.transition(transition), to)?;
        }
        node += 1;
    }
    Ok(writeln!(out, "}}")?)
}

/// A drawing of nothing but `note`.
pub(super) fn write_note(out: &mut dyn Write, owner: Player, note: &str) -> io::Result<()> {
    write_opening(out, owner)?;
    writeln!(out, "  m0 [label=\"{}\"{UNDRAWN}];\n}}", escaped(note))
}

fn write_opening(out: &mut dyn Write, owner: Player) -> io::Result<()> {
    let name = if owner == Player::Controller { "strategy" } else { "counter_strategy" };
    writeln!(out, "digraph {name} {{\n  nodesep=0.5;")?;
    writeln!(out, "  node [shape=box, style=rounded, {FONT}];\n  edge [{FONT}];")
}

fn ending(end: End, objective: Objective) -> Ending {
    match (end, objective) {
        (End::BeyondBound, _) => ("bad: over the token bound", BAD),
        (End::Target, Objective::Reach) => ("goal", GOAL),
        (End::Target, Objective::Safety) => ("bad", BAD),
        (End::Deadlock, Objective::Reach) => ("bad: deadlock", BAD),
        (End::Deadlock, Objective::Safety) => ("deadlock", ""),
        (End::Hole, _) => NOT_DRAWN,
    }
}

fn write_node(
    out: &mut dyn Write,
    net: &Net,
    node: usize,
    marking: &[Tokens],
    ending: Option<Ending>,
) -> io::Result<()> {
    let changed = net.places().iter().zip(marking).filter(|&(place, &now)| now != place.initial);
    let mut lines: Vec<_> =
        changed.map(|(place, now)| format!("{}: {now}", escaped(&place.name))).collect();
    let mut style = String::new();
    if node == 0 {
        lines.push("start".into());
        style += ", penwidth=2";
    }
    if let Some((note, attributes)) = ending {
        lines.push(format!("({note})"));
        style += attributes;
    }
    writeln!(out, "  m{node} [label=\"{}\"{style}];", lines.join("\\n"))
}

fn write_edge(out: &mut dyn Write, from: usize, by: &Transition, to: usize) -> io::Result<()> {
    let style = match by.player {
        Player::Controller => "color=blue, fontcolor=blue",
        Player::Environment => "color=red, fontcolor=red, style=dashed",
    };
    writeln!(out, "  m{from} -> m{to} [label=\"{}\", {style}];", escaped(&by.name))
}
