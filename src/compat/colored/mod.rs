//! The flows for a coloured net: unfold it, answer without unfolding, or simulate it.

mod direct;
mod interactive;
mod unfolded;

use super::Failure;
use super::session::{Selection, Session};
use crate::colored::ColoredNet;
use crate::formats::colored::write_net;
use crate::verify::colored::reduce;

pub fn run(session: &Session, net: &ColoredNet) -> Result<(), Failure> {
    let (flags, counts_states) =
        (&session.flags.colored, session.flags.queries.state_space_exploration);
    if flags.interactive_mode {
        return interactive::serve(session, net);
    }
    let reduces_for_file = flags.write_col_reduced.is_some() && session.flags.query.is_some();
    let mut selection = match !counts_states && (!flags.nounfold || reduces_for_file) {
        true => session.read_queries(net)?,
        false => Selection::default(),
    };
    let is_unfolded = !flags.explicit_colored && !flags.cpn_overapproximation;
    let may_reduce = is_unfolded && !needs_whole_unfolding(session, &selection);
    let reduced =
        may_reduce.then(|| reduce(net, &mut selection.queries, &session.options)).flatten();
    let net = reduced.as_ref().unwrap_or(net);
    if let Some(path) = &flags.write_col_reduced {
        session.write_file(path, |mut out| write_net(&mut out, net))?;
    }
    match (counts_states, is_unfolded) {
        _ if flags.nounfold => Ok(()),
        (true, _) if flags.explicit_colored => direct::count_states(session, net),
        (true, _) => unfolded::count_states(session, net),
        (false, true) => unfolded::answer(session, net, selection),
        (false, false) => direct::answer(session, net, &selection),
    }
}

/// Whether something besides the verdicts is about the unfolding of the net as given.
fn needs_whole_unfolding(session: &Session, selection: &Selection) -> bool {
    let (colored, output) = (&session.flags.colored, &session.flags.output);
    let files = [
        &colored.write_unfolded_net,
        &colored.write_unfolded_queries,
        &output.write_reduced,
        &output.write_simplified,
        &session.flags.queries.trace_replay,
    ];
    colored.bindings
        || files.iter().any(|path| path.is_some())
        || selection.labels.iter().any(|label| label.token_bound.is_some())
}
