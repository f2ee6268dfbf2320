//! A strategy for people to read: its rules in the words of the net, and one play.

use std::io::{self, Write};

use super::{SolvedGame, Unwritten};
use crate::evidence::{Choice, Diagram, End, Node, NodeId};
use crate::formats::evidence::{play_lines, printable};
use crate::logic::Objective;
use crate::net::{Net, Player};

/// The most steps of the sample play.
const MAX_STEPS: usize = 10_000;
/// A test that would be nested deeper becomes a case of its own.
const MAX_DEPTH: usize = 8;
/// The most moves on one line. A longer list has a line for each.
const MOVES_ON_A_LINE: usize = 4;

pub(super) fn write(out: &mut dyn Write, solved: &SolvedGame) -> Result<(), Unwritten> {
    let SolvedGame { net, game, strategy, .. } = *solved;
    let aim = match (strategy.player, game.objective) {
        (Player::Controller, Objective::Reach) => "every play reaches the goal",
        (Player::Controller, Objective::Safety) => "every play keeps the invariant",
        (Player::Environment, Objective::Reach) => "no play reaches the goal",
        (Player::Environment, Objective::Safety) => "every play breaks the invariant",
    };
    let bound = solved
        .bound_in_play()
        .map(|bound| format!(", or else a play has more than {bound} tokens"));
    writeln!(out, "The {} wins: {aim}{}.", strategy.player.name(), bound.unwrap_or_default())?;
    if strategy.rules.roots().is_empty() {
        writeln!(out, "It never has a choice.")?;
    } else {
        let which = if strategy.permissive { "may take any" } else { "takes the first" };
        writeln!(out, "Where it has a choice, it {which} possible move that these rules list.")?;
        Rules::new(net, &strategy.rules).write(out)?;
    }
    write_sample(out, solved)
}

fn write_sample(out: &mut dyn Write, solved: &SolvedGame) -> Result<(), Unwritten> {
    let (play, end) = solved.play().sample(MAX_STEPS)?;
    writeln!(out, "\nOne play, in which the controller moves whenever it is let:")?;
    for line in play_lines(solved.net, solved.net.counted_places(), &play, MAX_STEPS) {
        writeln!(out, "  {line}")?;
    }
    let last_words = match (end, solved.game.objective) {
        (Some(End::Target), Objective::Reach) => "The goal is reached.",
        (Some(End::Target), Objective::Safety) => "The invariant is broken.",
        (Some(End::Deadlock), Objective::Reach) => "Nobody can move, and the goal is not reached.",
        (Some(End::Deadlock), Objective::Safety) => "Nobody can move, and the invariant holds.",
        (Some(End::BeyondBound), _) => "There are more tokens than the bound allows.",
        (Some(End::Hole), _) => "The rules list no possible move.",
        (None, _) if play.loop_start.is_some() => "The loop can repeat for ever.",
        (None, _) => "The play goes on.",
    };
    Ok(writeln!(out, "{last_words}")?)
}

/// Writes each rule as nested conditions. A shared node is written once, as a numbered case.
struct Rules<'a> {
    net: &'a Net,
    diagram: &'a Diagram<Vec<Choice>>,
    /// By node, how many roots and tests lead to it.
    uses: Vec<usize>,
    /// By node, its number as a case.
    numbers: Vec<Option<usize>>,
    cases: Vec<NodeId>,
}

impl<'a> Rules<'a> {
    fn new(net: &'a Net, diagram: &'a Diagram<Vec<Choice>>) -> Self {
        let mut uses = vec![0; diagram.nodes().len()];
        diagram.roots().iter().for_each(|root| uses[root.index()] += 1);
        for node in diagram.nodes() {
            if let Node::Test(test) = node {
                [test.then, test.otherwise].iter().for_each(|child| uses[child.index()] += 1);
            }
        }
        Self { net, diagram, numbers: vec![None; uses.len()], uses, cases: Vec::new() }
    }

    fn write(&mut self, out: &mut dyn Write) -> io::Result<()> {
        for (number, &root) in self.diagram.roots().iter().enumerate() {
            writeln!(out, "\nrule {}", number + 1)?;
            self.write_branch(out, root, 1)?;
        }
        let mut written = 0;
        while let Some(&case) = self.cases.get(written) {
            written += 1;
            writeln!(out, "\ncase {written}")?;
            self.write_node(out, case, 1)?;
        }
        Ok(())
    }

    fn is_case(&self, id: NodeId, depth: usize) -> bool {
        let is_shared = self.uses[id.index()] > 1;
        match self.diagram.node(id) {
            Node::Leaf(list) => is_shared && list.len() > MOVES_ON_A_LINE,
            Node::Test(_) => is_shared || depth > MAX_DEPTH,
        }
    }

    fn is_empty(&self, id: NodeId) -> bool {
        matches!(self.diagram.node(id), Node::Leaf(list) if list.is_empty())
    }

    fn write_branch(&mut self, out: &mut dyn Write, id: NodeId, depth: usize) -> io::Result<()> {
        if !self.is_case(id, depth) {
            return self.write_node(out, id, depth);
        }
        let number = self.numbers[id.index()].get_or_insert_with(|| {
            self.cases.push(id);
            self.cases.len()
        });
        writeln!(out, "{}see case {number}", "  ".repeat(depth))
    }

    fn write_node(&mut self, out: &mut dyn Write, mut id: NodeId, depth: usize) -> io::Result<()> {
        let (indent, mut keyword) = ("  ".repeat(depth), "if");
        loop {
            let test = match self.diagram.node(id) {
                Node::Leaf(list) => return self.write_list(out, list, &indent),
                Node::Test(test) => test,
            };
            let (relation, then, otherwise) = match self.is_empty(test.then) {
                true => ("<", test.otherwise, test.then),
                false => (">=", test.then, test.otherwise),
            };
            let place = printable(&self.net.place(test.place).name);
            writeln!(out, "{indent}{keyword} {place} {relation} {}", test.at_least)?;
            self.write_branch(out, then, depth + 1)?;
            if self.is_empty(otherwise) {
                return Ok(());
            } else if self.is_case(otherwise, depth)
                || matches!(self.diagram.node(otherwise), Node::Leaf(_))
            {
                writeln!(out, "{indent}else")?;
                return self.write_branch(out, otherwise, depth + 1);
            }
            (id, keyword) = (otherwise, "else if");
        }
    }

    fn write_list(&self, out: &mut dyn Write, list: &[Choice], indent: &str) -> io::Result<()> {
        let words = |choice: &Choice| match *choice {
            Choice::Fire(id) => format!("fire {}", printable(&self.net.transition(id).name)),
            Choice::Wait => "wait for the controller".to_owned(),
        };
        let per_line = if list.len() > MOVES_ON_A_LINE { 1 } else { MOVES_ON_A_LINE };
        list.chunks(per_line).try_for_each(|line| {
            writeln!(out, "{indent}{}", line.iter().map(words).collect::<Vec<_>>().join(", "))
        })
    }
}
