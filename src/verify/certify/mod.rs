//! Finds the certificates for answers that are known.
//!
//! Runs and strategies come from the usual engines. Invariants come from engines of their own, on a
//! net without reductions. `docs/design/certificates.md` says why.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::portfolio::{self, Setup};
use super::stage::Stage;
use super::{Kind, Outcome, Steps};
use crate::budget::{Budget, Stop};
use crate::colored::naive::Naive;
use crate::engines::{Engine, equation, induction, reach, symbolic};
use crate::evidence::{Certificate, Invariant, Strategy};
use crate::formats::Model;
use crate::formats::evidence::CertificateDocument;
use crate::logic::{Formula, Predicate, Query, Verdict};
use crate::net::{Net, Trace};
use crate::options::{Options, Players};

const CERTIFIERS: &[&Engine] =
    &[&induction::CERTIFIER, &equation::CERTIFIER, &symbolic::CERTIFIER, &reach::CERTIFIER];

/// Why a query has no certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Uncertified {
    #[error("it has no answer")]
    Undecided,
    #[error("only EF, AG, upper bounds and games have certificates")]
    OtherKind,
    #[error("its answer may hold only within the token bound")]
    TokenBound,
    #[error("the search for one gave another answer, which is a fault in verifypn-rs")]
    Contradicted,
    #[error("the net has too many colours or bindings to be unfolded in full")]
    TooManyColors,
    #[error("the methods that were allowed do not find one")]
    NotFound,
    #[error(transparent)]
    Limit(Stop),
}

impl From<Stop> for Uncertified {
    fn from(stop: Stop) -> Self {
        if stop == Stop::GaveUp { Self::NotFound } else { Self::Limit(stop) }
    }
}

/// A query with its answer.
#[derive(Clone)]
pub struct Claim {
    /// The position of the query in its file, counted from 1.
    pub number: usize,
    pub query: Query,
    pub verdict: Verdict,
    /// That under which the query was answered.
    pub token_bound: Option<u64>,
    /// Whether the search met a marking beyond that bound.
    pub is_cut_off: bool,
}

impl Claim {
    /// For a query that has no answer yet.
    pub fn new(number: usize, query: &Query, token_bound: Option<u64>) -> Self {
        Self {
            number,
            query: query.clone(),
            verdict: Verdict::Undecided(Stop::GaveUp),
            token_bound,
            is_cut_off: false,
        }
    }
}

pub struct Certificates {
    /// There is none if no claim has a certificate.
    pub document: Option<CertificateDocument>,
    /// The claims without one, by their index.
    pub missing: Vec<(usize, Uncertified)>,
}

/// A coloured net is certified on the unfolding that the checker makes too.
pub fn certify(
    model: &Model,
    claims: &[Claim],
    options: &Options,
    budget: &Budget,
) -> Certificates {
    let colored = match model {
        Model::Plain(net) => return document(net, claims, options, budget),
        Model::Colored(colored) => colored,
    };
    let is_needed = claims.iter().any(|claim| Wanted::of(claim).is_ok());
    let unfolding =
        if is_needed { Naive::unfold(colored, &mut budget.pacer()) } else { Err(Stop::GaveUp) };
    match unfolding {
        Ok(unfolding) => {
            let unfolded = |claim: &Claim| Claim { query: unfolding.query(&claim.query), ..*claim };
            document(
                &unfolding.net,
                &claims.iter().map(unfolded).collect::<Vec<_>>(),
                options,
                budget,
            )
        }
        Err(stop) => {
            let why = if stop == Stop::Capacity { Uncertified::TooManyColors } else { stop.into() };
            let missing = claims.iter().map(|claim| Wanted::of(claim).err().unwrap_or(why));
            Certificates { document: None, missing: missing.enumerate().collect() }
        }
    }
}

fn document(net: &Net, claims: &[Claim], options: &Options, budget: &Budget) -> Certificates {
    let (mut certified, mut missing) = (Vec::new(), Vec::new());
    let results = certificates(net, claims, options, budget, f64::INFINITY);
    for (at, result) in results.into_iter().enumerate() {
        match result {
            Ok(certificate) => certified.push((claims[at].number - 1, certificate)),
            Err(why) => missing.push((at, why)),
        }
    }
    let document = (!certified.is_empty()).then(|| CertificateDocument::new(net, &certified));
    Certificates { document, missing }
}

/// The searches that the certificate of one claim takes.
#[derive(Default)]
struct Wanted {
    /// A query that holds, by a run or by the controller's strategy.
    witness: Option<Query>,
    /// `EF target`, for a target that an invariant must exclude.
    excluded: Option<Query>,
    /// A game that the controller loses.
    lost: Option<Query>,
}

impl Wanted {
    /// A run or a winning controller holds beyond a token bound too. For the other answers the
    /// bound may be all that made the search end.
    fn of(claim: &Claim) -> Result<Self, Uncertified> {
        match Self::without_bound(claim)? {
            Self { excluded: Some(_), .. } | Self { lost: Some(_), .. } if claim.is_cut_off => {
                Err(Uncertified::TokenBound)
            }
            wanted => Ok(wanted),
        }
    }

    fn without_bound(Claim { query, verdict, .. }: &Claim) -> Result<Self, Uncertified> {
        let reach = |target| Some(Query::Temporal(Formula::reachability(target, true)));
        let none = Self::default();
        Ok(match (query, *verdict, query.as_reachability()) {
            (_, Verdict::Undecided(_), _) => return Err(Uncertified::Undecided),
            (Query::Game(_), Verdict::Holds(true), _) => {
                Self { witness: Some(query.clone()), ..none }
            }
            (Query::Game(_), _, _) => Self { lost: Some(query.clone()), ..none },
            (Query::UpperBound(places), Verdict::Bound(tokens), _) => {
                let at_least = |tokens| Predicate::at_least(places, tokens).ok_or(Stop::Overflow);
                let (witness, excluded) = (reach(at_least(tokens)?), reach(at_least(tokens + 1)?));
                Self { witness, excluded, ..none }
            }
            (_, Verdict::Holds(holds), Some((target, if_found))) if holds == if_found => {
                Self { witness: reach(target), ..none }
            }
            (_, _, Some((target, _))) => Self { excluded: reach(target), ..none },
            (_, _, None) => return Err(Uncertified::OtherKind),
        })
    }
}

/// What the searches have found for one claim.
#[derive(Default)]
struct Found {
    run: Option<Trace>,
    invariant: Option<Arc<Invariant>>,
    strategy: Option<Result<Strategy, Stop>>,
}

impl Found {
    fn add(&mut self, mut outcome: Outcome) {
        self.run = self.run.take().or(outcome.traces.pop());
        self.invariant = self.invariant.take().or(outcome.invariant);
        self.strategy = self.strategy.take().or(outcome.strategy);
    }

    fn certificate(self, verdict: Verdict) -> Result<Certificate, Uncertified> {
        Ok(match (verdict, self.run, self.invariant, self.strategy) {
            (_, _, _, Some(strategy)) => Certificate::Strategy(strategy?.into()),
            (Verdict::Bound(tokens), Some(run), Some(invariant), _) => {
                Certificate::Bound { tokens, run, invariant }
            }
            (Verdict::Holds(holds), _, Some(invariant), _) => {
                Certificate::Invariant { holds, invariant }
            }
            (Verdict::Holds(holds), Some(run), ..) => Certificate::Run { holds, run },
            _ => return Err(Uncertified::NotFound),
        })
    }
}

/// The claims of one call, each with what it takes and has, or with why it gets no certificate.
struct Work<'a> {
    given: &'a [Claim],
    claims: Vec<Result<(Wanted, Found), Uncertified>>,
}

impl Work<'_> {
    /// Has `search` answer one of the wanted queries of each claim. It should find them `expected`.
    fn ask(
        &mut self,
        part: fn(&mut Wanted) -> &mut Option<Query>,
        expected: bool,
        search: impl FnOnce(&[Query], &mut dyn FnMut(usize, Outcome)),
    ) {
        let claims = self.claims.iter_mut().enumerate();
        let asked =
            claims.filter_map(|(at, claim)| Some((at, part(&mut claim.as_mut().ok()?.0).take()?)));
        let (indices, queries): (Vec<_>, Vec<_>) = asked.unzip();
        if queries.is_empty() {
            return;
        }
        search(
            &queries,
            &mut |at, outcome| match (&mut self.claims[indices[at]], outcome.verdict) {
                (Ok((_, found)), Verdict::Holds(holds)) if holds == expected => found.add(outcome),
                (claim, Verdict::Undecided(stop)) => *claim = Err(stop.into()),
                (claim, _) if self.given[indices[at]].token_bound.is_some() => {
                    *claim = Err(Uncertified::TokenBound)
                }
                (claim, _) => *claim = Err(Uncertified::Contradicted),
            },
        );
    }
}

/// The witnesses come first, since each has been found once before. They keep the widest token
/// bound, as they hold beyond it too. The search for an invariant is given up after `most_steps`.
fn certificates(
    net: &Net,
    claims: &[Claim],
    options: &Options,
    budget: &Budget,
    most_steps: f64,
) -> Vec<Result<Certificate, Uncertified>> {
    let bounded = Options {
        token_bound: claims.iter().try_fold(0, |most, claim| Some(claim.token_bound?.max(most))),
        trace: true,
        strategy_for: Players::BOTH,
        search: true,
        no_reachability: false,
        net_statistics: false,
        ..options.clone()
    };
    let unbounded = Options { token_bound: None, ..bounded.clone() };
    let mut work = Work {
        claims: claims.iter().map(|claim| Ok((Wanted::of(claim)?, Found::default()))).collect(),
        given: claims,
    };
    work.ask(
        |wanted| &mut wanted.witness,
        true,
        |queries, report| {
            super::answer(net, queries, &bounded, budget, &mut |at, answer| {
                report(at, answer.outcome)
            });
        },
    );
    work.ask(
        |wanted| &mut wanted.excluded,
        false,
        |queries, report| {
            let setup = Setup {
                engines: CERTIFIERS,
                proofs_only: true,
                most_steps,
                ..Setup::new(Stage::new(net), &unbounded, budget)
            };
            let queries =
                queries.iter().map(|query| (Kind::Reachability, query.clone(), Steps::new()));
            portfolio::run(setup, queries.collect(), &mut |at, answer| report(at, answer.outcome));
        },
    );
    work.ask(
        |wanted| &mut wanted.lost,
        false,
        |queries, report| {
            super::answer(net, queries, &unbounded, budget, &mut |at, answer| {
                report(at, answer.outcome)
            });
        },
    );
    work.claims
        .into_iter()
        .zip(claims)
        .map(|(found, claim)| found?.1.certificate(claim.verdict))
        .collect()
}
