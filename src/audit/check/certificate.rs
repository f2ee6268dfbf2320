//! Checks that a certificate proves the answer that it states.

use super::invariant::{Gap, invariant};
use super::{Extent, Flaw, Loss, compact};
use crate::audit::Limits;
use crate::budget::Stop;
use crate::evidence::Certificate;
use crate::logic::{Predicate, Query};
use crate::net::{Net, Trace};

/// Why a certificate proves nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Defect {
    /// Evidence of its kind cannot prove its answer to this query.
    WrongKind,
    Run(Flaw),
    Invariant(Gap),
    Strategy(Loss),
}

/// What the run of a certificate must end in, and what its invariant must exclude.
#[derive(Default)]
pub struct Obligations {
    pub reached: Option<Predicate>,
    pub excluded: Option<Predicate>,
}

impl Obligations {
    /// `None` if a certificate of this kind cannot prove its answer to `query`, and for games.
    pub fn of(query: &Query, certificate: &Certificate) -> Option<Self> {
        let reachability = match query {
            Query::Temporal(formula) => formula.as_reachability(),
            _ => None,
        };
        match (certificate, query, reachability) {
            (Certificate::Run { holds, .. }, _, Some((target, if_found))) if *holds == if_found => {
                Some(Self { reached: Some(target), excluded: None })
            }
            (Certificate::Invariant { holds, .. }, _, Some((target, if_found)))
                if *holds != if_found =>
            {
                Some(Self { reached: None, excluded: Some(target) })
            }
            (Certificate::Bound { tokens, .. }, Query::UpperBound(places), _) => Some(Self {
                reached: Some(Predicate::at_least(places, *tokens)?),
                excluded: Some(Predicate::at_least(places, tokens.checked_add(1)?)?),
            }),
            _ => None,
        }
    }
}

/// `Ok(Ok(_))` if `certificate` proves its answer to `query`, with the extent of a strategy's plays.
pub fn certificate(
    net: &Net,
    query: &Query,
    certificate: &Certificate,
    limits: &Limits,
) -> Result<Result<Option<Extent>, Defect>, Stop> {
    if let (Certificate::Strategy(strategy), Query::Game(game)) = (certificate, query) {
        let ruling = compact(net, game, strategy, &limits.with_token_bound(None))?;
        return Ok(ruling.map(Some).map_err(Defect::Strategy));
    }
    let Some(Obligations { reached, excluded }) = Obligations::of(query, certificate) else {
        return Ok(Err(Defect::WrongKind));
    };
    if let Some((run, target)) = certificate.run().zip(reached)
        && let Err(flaw) = arrives(net, run, &target)
    {
        return Ok(Err(Defect::Run(flaw)));
    }
    let Some((proof, target)) = certificate.invariant().zip(excluded) else { return Ok(Ok(None)) };
    Ok(invariant(net, &target, proof, &limits.budget)?.map(|()| None).map_err(Defect::Invariant))
}

fn arrives(net: &Net, run: &Trace, target: &Predicate) -> Result<(), Flaw> {
    let mut marking = net.initial_marking();
    for (step, &transition) in run.steps.iter().enumerate() {
        if !net.transition(transition).is_enabled(&marking) {
            return Err(Flaw::Disabled { path: 0, step, transition });
        }
        net.transition(transition).fire(&mut marking)?;
    }
    if target.holds(net, &marking)? { Ok(()) } else { Err(Flaw::Undecisive) }
}
