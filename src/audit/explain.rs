//! Puts what the checkers find into words.

use super::check::{Extent, Fault, Flaw, Loss};
use super::problem::Plain;
use crate::formats::evidence::play_lines;
use crate::logic::{Game, Objective};
use crate::net::{Net, Player};

/// Of a longer play, only this many steps at each end are shown.
const STEPS_AT_EACH_END: usize = 100;

/// `count` and `thing`, in the plural unless there is one.
pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

pub fn extent(extent: Extent) -> String {
    match extent {
        Extent::Markings(count) => counted(count, "marking"),
        Extent::Steps(count) => counted(count, "step"),
        Extent::Symbolic => "checked symbolically".into(),
    }
}

/// Why a play is lost for `owner`, led by the name of the fault.
pub fn fault(net: &Net, game: &Game, owner: Player, fault: Fault) -> String {
    let (owner_name, is_reach) = (owner.name(), game.objective == Objective::Reach);
    let needed = if is_reach { "the goal" } else { "a marking that breaks the invariant" };
    match fault {
        Fault::Hole => format!("a hole: the {owner_name} can move, but has no move listed"),
        Fault::Illegal(id) => {
            let transition = net.transition(id);
            let why = if transition.player == owner { "not enabled" } else { "the other player's" };
            format!("an illegal move: '{}' is {why}", transition.name)
        }
        Fault::IllegalWait => {
            "an illegal move: the environment waits, but the controller cannot move".into()
        }
        Fault::Loop => format!("a loop: the play can go on for ever without {needed}"),
        Fault::Deadlock => format!("a deadlock: the play ends without {needed}"),
        Fault::Target if is_reach => "a bad marking: the controller has reached its goal".into(),
        Fault::Target => "a bad marking: it breaks the invariant".into(),
        Fault::BeyondBound => "a bad marking: it holds more tokens than the bound".into(),
    }
}

/// The losing play, a step to a line, each with the places that it changes.
pub fn play(plain: Plain, Loss { play, .. }: &Loss) -> Vec<String> {
    play_lines(plain.net, plain.counted_places(), play, STEPS_AT_EACH_END)
}

/// Why traces for the path variables `paths`, of which only HyperLTL has any, prove nothing.
pub fn flaw(net: &Net, paths: &[String], flaw: Flaw) -> String {
    let of = |path: usize| paths.get(path).map_or(String::new(), |name| format!(" of '{name}'"));
    match flaw {
        Flaw::Disabled { path, step, transition } => {
            let name = &net.transition(transition).name;
            format!("step {}{} fires '{name}', which is not enabled", step + 1, of(path))
        }
        Flaw::Open { path } => {
            format!("the loop{} does not end in the marking in which it starts", of(path))
        }
        Flaw::NoDeadlock { path } => {
            format!("the loop{} is empty, but the run does not end in a deadlock", of(path))
        }
        Flaw::Undecisive => "it is a run of the net, but does not decide the query".into(),
        Flaw::Count { expected } => format!("the query needs {}", counted(expected, "trace")),
        Flaw::NoSuchEvidence => "no trace can decide this kind of query".into(),
        Flaw::TooLarge => "a token count or the common period of the loops is too large".into(),
    }
}
