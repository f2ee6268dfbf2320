//! The flow for a P/T net: simplify, write the files asked for, search, and print.

use super::Failure;
use super::flags::SearchStrategy;
use super::report::Report;
use super::session::{Selection, Session};
use super::strategy::Strategies;
use crate::formats::Source;
use crate::logic::Query;
use crate::net::Net;
use crate::options::Options;
use crate::verify::{self, Answer, Prepared};

/// The bit of `--binary-query-io` that makes `--write-simplified` binary.
const BINARY_OUTPUT: u8 = 2;

pub fn run(session: &Session, net: &Net) -> Result<(), Failure> {
    let colored = &session.flags.colored;
    if colored.interactive_mode {
        return Err(Failure::Usage("--interactive-mode needs a coloured net".into()));
    }
    if colored.cpn_overapproximation {
        session.printer.console.warn("-c does nothing on a net without colours");
        session.printer.tally().does_not_apply = true;
        return Ok(());
    }
    // A P/T net is its own unfolding.
    session.write_net(colored.write_col_reduced.as_deref(), net)?;
    if colored.nounfold {
        return Ok(());
    }
    session.write_net(colored.write_unfolded_net.as_deref(), net)?;
    if session.flags.queries.state_space_exploration {
        return count_states(session, net);
    }
    answer(session, net, &session.read_queries(net)?)
}

/// Explores every marking of `net`, and prints how many there are.
pub fn count_states(session: &Session, net: &Net) -> Result<(), Failure> {
    let Session { flags, options, budget, printer, .. } = session;
    if options.token_bound.is_some() {
        printer.console.warn("-e counts all markings, whatever -k is");
    }
    session.write_net(flags.output.write_reduced.as_deref(), net)?;
    if flags.queries.noverify {
        return Ok(());
    }
    Ok(printer.state_space(&verify::state_space(net, None, options, budget))?)
}

/// Answers the queries, and writes the files and the evidence that the flags ask for.
pub fn answer(session: &Session, net: &Net, selection: &Selection) -> Result<(), Failure> {
    let (Session { flags, budget, printer, .. }, Selection { labels, queries }) =
        (session, selection);
    if let Some(path) = &flags.colored.write_unfolded_queries {
        session.write_queries(path, false, net, selection.iter())?;
    }
    warn_of_misunderstandings(session, net, queries);
    if let Some(path) = &flags.queries.trace_replay {
        let source = Source::open(path)?;
        return selection.iter().try_for_each(|(label, query)| {
            let answer = verify::replay(&source, net, (label.number, &label.id), query)?;
            printer.answer(&Report::new(label, query, &answer))
        });
    }
    let options = &options(session, queries);
    let mut strategies = Strategies::new(session, queries.iter().filter(|it| is_game(it)).count());
    let mut print = |index: usize, answer: Answer| {
        let report = &Report::new(&labels[index], &queries[index], &answer);
        match &queries[index] {
            Query::Game(game) if options.strategy_for.any() => strategies.publish(report, game),
            _ => printer.answer(report),
        }
    };
    let own_options = &selection.options(options);
    let prepared = session.printing(&mut print, |print| {
        verify::prepare_each(net, queries, options, own_options, budget, print)
    })?;
    if !options.simplification().rules.is_empty() {
        printer.reduction(net, prepared.net())?;
    }
    write_prepared(session, &prepared, selection)?;
    // `-s OverApprox` allows no search, but was asked for an answer, and so says that it has none.
    if options.search || flags.search.search_strategy == SearchStrategy::OverApproximation {
        session.printing(&mut print, |print| prepared.search(print))?;
    }
    strategies.commit()
}

fn is_game(query: &Query) -> bool {
    matches!(query, Query::Game(_))
}

fn warn_of_misunderstandings(session: &Session, net: &Net, queries: &[Query]) {
    let (console, wants_strategy) = (&session.printer.console, session.flags.wants_strategy());
    if net.has_environment() && !queries.iter().all(is_game) {
        console.warn(
            "the net has environment transitions, but a query without 'control' is no game: \
             it treats all transitions alike",
        );
    }
    if wants_strategy && !queries.iter().any(is_game) {
        console.warn("no strategy is written, because no query starts with 'control'");
    } else if wants_strategy && !session.options.search {
        console.warn("no strategy is written, because the flags allow no search");
    } else if session.options.most_permissive && !wants_strategy {
        console.warn("--most-permissive does nothing, because no strategy is asked for");
    }
}

/// The net stays as it is without queries, and if simplified ones must fit the user's net.
fn options(session: &Session, queries: &[Query]) -> Options {
    let (mut options, output) = (session.options.clone(), &session.flags.output);
    if queries.is_empty() || (output.write_simplified.is_some() && output.write_reduced.is_none()) {
        options.simplification.rules.clear();
    }
    options
}

/// The net comes first: the contest's script takes the queries as the sign that both are there.
fn write_prepared(
    session: &Session,
    prepared: &Prepared,
    selection: &Selection,
) -> Result<(), Failure> {
    let output = &session.flags.output;
    session.write_net(output.write_reduced.as_deref(), prepared.net())?;
    let Some(path) = &output.write_simplified else { return Ok(()) };
    let kept =
        selection.labels.iter().filter(|it| output.keep_solved || prepared.is_open(it.index));
    let queries = kept.map(|label| (label, prepared.query(label.index)));
    let as_binary = session.flags.queries.binary_query_io & BINARY_OUTPUT != 0;
    session.write_queries(path, as_binary, prepared.net(), queries)
}
