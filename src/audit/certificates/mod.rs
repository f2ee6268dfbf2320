//! Reads a file of certificates, has each checked, and says what it proves.

pub mod smtlib;
mod words;

use std::path::Path;

use super::check::{self, Defect, Extent, Obligations};
use super::explain::{self, counted};
use super::naive::Answer;
use super::problem::{Plain, Question};
use super::proof::{Paced, Unchecked, open};
use super::{Limits, Trouble};
use crate::budget::Budget;
use crate::evidence::Certificate;
use crate::formats::evidence::{Certified, read_certificates};
use crate::logic::Query;
use crate::net::{Net, Player};

/// The certificates in the file at `path`.
pub fn read(path: &Path, net: &Net, budget: &Budget) -> Result<Vec<Certified>, Unchecked> {
    let input = open(path).map_err(Unchecked::Absent)?;
    let mut input = Paced { input, pacer: budget.pacer(), stop: None };
    let read = read_certificates(&mut input, net);
    match input.stop {
        Some(stop) => Err(Trouble::stopped("read the certificate", stop).into()),
        None => read.map_err(|unreadable| Unchecked::of(path, unreadable)),
    }
}

/// A certificate, and what it is for.
pub struct Claim<'a> {
    pub plain: Plain<'a>,
    pub question: &'a Question,
    pub certificate: &'a Certificate,
}

/// What the check of a certificate found.
pub struct Ruling {
    pub is_proof: bool,
    /// It goes on from "the certificate".
    pub because: String,
    /// A losing play, if the certificate is a strategy.
    pub play: Vec<String>,
}

impl Claim<'_> {
    /// The answer that the certificate states.
    pub fn answer(&self) -> Answer {
        match self.certificate {
            Certificate::Run { holds, .. } | Certificate::Invariant { holds, .. } => {
                Answer::Holds(*holds)
            }
            Certificate::Bound { tokens, .. } => Answer::Bound(*tokens),
            Certificate::Strategy(strategy) => Answer::Holds(strategy.player == Player::Controller),
        }
    }

    pub fn check(&self, limits: &Limits) -> Result<Ruling, Trouble> {
        let (query, limits) = (self.plain.query(self.question), self.plain.limits(limits));
        let checked = check::certificate(self.plain.net, &query, self.certificate, &limits);
        Ok(match checked.map_err(|stop| Trouble::stopped("check the certificate", stop))? {
            Ok(extent) => Ruling { is_proof: true, because: self.merit(extent), play: Vec::new() },
            Err(defect) => Ruling {
                is_proof: false,
                because: format!("proves nothing: {}", self.defect(&query, &defect)),
                play: match &defect {
                    Defect::Strategy(loss) => explain::play(self.plain, loss),
                    _ => Vec::new(),
                },
            },
        })
    }

    fn merit(&self, extent: Option<Extent>) -> String {
        let run = self
            .certificate
            .run()
            .map(|run| format!("a run ({})", counted(run.steps.len(), "step")));
        let invariant = self.certificate.invariant().map(words::size);
        let parts = [
            run,
            invariant.map(|size| format!("an inductive invariant ({size})")),
            extent.map(|extent| format!("a winning strategy ({})", explain::extent(extent))),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        format!("proves {} by {}", self.answer(), parts.join(" and "))
    }

    fn defect(&self, query: &Query, defect: &Defect) -> String {
        let net = self.plain.net;
        match (defect, query, self.certificate, self.certificate.invariant()) {
            (Defect::Run(flaw), ..) => format!("its run fails: {}", explain::flaw(net, &[], *flaw)),
            (Defect::Invariant(gap), _, _, Some(invariant)) => {
                format!("its invariant {}", words::gap(net, invariant, gap))
            }
            (Defect::Strategy(loss), Query::Game(game), Certificate::Strategy(strategy), _) => {
                let fault = explain::fault(net, game, strategy.player, loss.fault);
                format!("its strategy loses by {fault}")
            }
            _ => format!("evidence of its kind cannot show that this query is {}", self.answer()),
        }
    }

    /// The run and the invariant in the words of the net. They must have passed the check.
    pub fn explanation(&self) -> Vec<String> {
        let run = self.certificate.run().map(|run| words::run(self.plain.net, run));
        let invariant = self.certificate.invariant().map(|it| words::invariant(self.plain.net, it));
        run.into_iter().chain(invariant.into_iter().flatten()).collect()
    }

    /// What the invariant is to show, if there is one.
    pub fn theorem(&self) -> Option<smtlib::Theorem<'_>> {
        let obligations = Obligations::of(&self.plain.query(self.question), self.certificate)?;
        let (number, answer) = (self.question.number, self.answer());
        let title = match answer {
            Answer::Holds(_) => format!("Query {number} is {answer}."),
            Answer::Bound(_) => format!("The bound of query {number} is at most {answer}."),
        };
        let (target, invariant) = (obligations.excluded?, self.certificate.invariant()?);
        Some(smtlib::Theorem { title, target, invariant })
    }
}
