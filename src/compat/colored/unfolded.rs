//! Unfolds a coloured net with its queries, and hands them to the flow for P/T nets.

use std::io::{self, Write};

use super::{direct, needs_whole_unfolding};
use crate::budget::Stop;
use crate::colored::{ColoredNet, Unfolding};
use crate::compat::report::{Label, Report};
use crate::compat::session::{Selection, Session};
use crate::compat::{Failure, plain};
use crate::formats::colored::write_bindings;
use crate::net::Transition;
use crate::verify::colored::{Rest, unfold, unfold_or_answer, unfold_whole};

pub fn answer(session: &Session, net: &ColoredNet, selection: Selection) -> Result<(), Failure> {
    let Session { flags, options, budget, printer, .. } = session;
    let Selection { labels, queries } = &selection;
    // A trace may merge colours only if it comes with the net that it can be replayed on.
    let has_trace = options.trace || flags.queries.trace_replay.is_some();
    let true_colors =
        flags.wants_strategy() || (has_trace && flags.colored.write_unfolded_net.is_none());
    let Rest { open, unfolded } = if needs_whole_unfolding(session, &selection) {
        let unfolded = unfold(net, queries, true_colors, options, budget);
        Rest { open: (0..queries.len()).collect(), unfolded }
    } else {
        let outline = &net.outline();
        session.printing(
            &mut |at, answer| printer.answer(&Report::new(&labels[at], &queries[at], &answer)),
            |print| unfold_or_answer((net, outline), queries, true_colors, options, budget, print),
        )?
    };
    if open.is_empty() && !queries.is_empty() {
        return Ok(());
    }
    let labels: Vec<_> = open.into_iter().map(|index| labels[index].clone()).collect();
    let (unfolding, queries) = match unfolded {
        Ok(unfolded) => unfolded,
        Err(stop) => return give_up(session, &labels, stop),
    };
    publish(session, net, &unfolding)?;
    plain::answer(session, &unfolding.net, &Selection { labels, queries })
}

/// The coloured markings are counted if a place of the unfolding repeats the tokens of others.
pub fn count_states(session: &Session, net: &ColoredNet) -> Result<(), Failure> {
    let unfolding = match unfold_whole(net, &session.options, &session.budget) {
        Ok(unfolding) => unfolding,
        Err(stop) => return give_up(session, &[], stop),
    };
    publish(session, net, &unfolding)?;
    match unfolding.counted_places().next() {
        None => plain::count_states(session, &unfolding.net),
        Some(_) => {
            session.write_net(session.flags.output.write_reduced.as_deref(), &unfolding.net)?;
            direct::count_states(session, net)
        }
    }
}

/// Prints and writes what the flags ask for about the unfolding itself.
fn publish(session: &Session, net: &ColoredNet, unfolding: &Unfolding) -> Result<(), Failure> {
    let flags = &session.flags.colored;
    session.printer.note(|out| {
        let (places, transitions) = (unfolding.net.places(), unfolding.net.transitions());
        let arcs = |t: &Transition| t.inputs.len() + t.outputs.len() + t.inhibitors.len();
        size(out, "colored", [net.places.len(), net.transitions.len(), net.arc_count()])?;
        size(
            out,
            "unfolded",
            [places.len(), transitions.len(), transitions.iter().map(arcs).sum()],
        )?;
        writeln!(out)?;
        if flags.bindings { write_bindings(out, net, unfolding) } else { Ok(()) }
    })?;
    session.write_net(flags.write_unfolded_net.as_deref(), &unfolding.net)
}

fn size(out: &mut dyn Write, net: &str, [places, transitions, arcs]: [usize; 3]) -> io::Result<()> {
    writeln!(out, "Size of {net} net: {places} places, {transitions} transitions, and {arcs} arcs")
}

/// A run that was to search leaves its queries undecided. One that was only to unfold has failed.
fn give_up(session: &Session, labels: &[Label], stop: Stop) -> Result<(), Failure> {
    let Session { flags, options, printer, .. } = session;
    match stop {
        Stop::Memory | Stop::Capacity => printer.console.warn(format_args!(
            "the net is too large to unfold: {stop}\n  hint: -C answers EF and AG without unfolding"
        )),
        _ => printer.console.warn(format_args!("the net was not unfolded: {stop}")),
    }
    if options.search && flags.queries.state_space_exploration {
        return printer.undecided(None, stop);
    }
    if !options.search || labels.is_empty() {
        return Err(Failure::Unfinished(stop));
    }
    labels.iter().try_for_each(|label| printer.undecided(Some(label), stop))
}
