//! Answers a query by a given trace, or says why the trace proves nothing.

use super::Answer;
use crate::audit::check::{self, Flaw};
use crate::engines::{Outcome, Technique};
use crate::formats::evidence::{Asked, read_traces};
use crate::formats::{Error, Source, quoted};
use crate::logic::{Query, Verdict};
use crate::net::Net;

/// The `number` of the query in its file, from 1, and its `id` select among the traces of `source`.
pub fn replay<'a>(
    source: &Source,
    net: &'a Net,
    (number, id): (usize, &str),
    query: &Query,
) -> Result<Answer<'a>, Error> {
    let asked = Asked { index: number - 1, id: Some(id) };
    let traces =
        read_traces(source.text(), net, asked, query.paths()).map_err(|why| source.error(why))?;
    let holds = check::traces(net, query, &traces).map_err(|flaw| {
        let why = describe(flaw, net);
        source.error(format!("the trace does not decide query {number}: {why}"))
    })?;
    Ok(Answer::unsearched(net, Outcome::new(Verdict::Holds(holds), Technique::Replay)))
}

fn describe(flaw: Flaw, net: &Net) -> String {
    match flaw {
        Flaw::Disabled { step, transition, .. } => {
            format!(
                "{} is not enabled at step {}",
                quoted(&net.transition(transition).name),
                step + 1
            )
        }
        Flaw::Open { .. } => "its loop does not close".into(),
        Flaw::NoDeadlock { .. } => "it does not end in the deadlock that it claims".into(),
        Flaw::Undecisive => "it is a run, but neither a witness nor a counterexample".into(),
        Flaw::Count { expected } => format!("the query needs {expected} of them"),
        Flaw::NoSuchEvidence => "no single run can".into(),
        Flaw::TooLarge => "a number in it is too large".into(),
    }
}
