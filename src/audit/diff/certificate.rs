//! Gets a certificate out of our engine, and has it checked.

use super::call::{CERTIFICATE, is_standard_output};
use super::evidence::Testimony;
use super::process::Run;
use super::{Bench, OURS};
use crate::audit::certificates::{self, Claim};
use crate::audit::naive::Answer;
use crate::audit::printed::Subject;
use crate::audit::problem::{Problem, Question};
use crate::audit::proof::Unchecked;
use crate::audit::{Limits, Trouble};
use crate::logic::Query;

/// Our engine's answer to one query, where a certificate can prove it.
pub struct Certification<'a> {
    bench: &'a Bench,
    run: &'a Run,
    problem: &'a Problem,
    question: &'a Question,
    pub answer: Answer,
}

impl<'a> Certification<'a> {
    pub fn new(
        bench: &'a Bench,
        run: &'a Run,
        problem: &'a Problem,
        subject: Subject,
    ) -> Option<Self> {
        let (question, answer) = (subject.question(problem)?, run.answer(subject)?);
        let is_certifiable = match &question.query {
            Query::Game(_) | Query::UpperBound(_) => true,
            Query::Temporal(formula) => formula.as_reachability().is_some(),
            Query::Hyper(_) => false,
        };
        is_certifiable.then_some(Self { bench, run, problem, question, answer })
    }

    /// Whether the command line has the engine write certificates to a file.
    pub fn was_asked_for(&self) -> bool {
        let file = self.run.call.value(CERTIFICATE);
        self.run.outcome.ending.is_success() && file.is_some() && !is_standard_output(file)
    }

    /// Checks what the engine wrote.
    pub fn check_as_asked(&self) -> Result<Testimony, Trouble> {
        self.check(self.run)
    }

    /// Runs the engine again, on this query alone.
    pub fn demand(&self) -> Result<Testimony, Trouble> {
        let mut call = self.run.call.for_certificate();
        if self.problem.questions.len() > 1 {
            call = call.for_query(self.question.number);
        }
        let budget = self.bench.limits.budget.within(self.bench.time_limit);
        self.check(&self.bench.engines[OURS].run(&call, &[&self.question.id], &budget)?)
    }

    fn check(&self, run: &Run) -> Result<Testimony, Trouble> {
        let title = format!("the certificate of {}", self.bench.engines[OURS].name);
        match self.examine(run, &title) {
            Ok(Some(testimony)) => Ok(testimony),
            // Not every answer has one, so that is no fault.
            Ok(None) | Err(Unchecked::Absent(_)) => {
                Ok(Testimony::Unchecked(format!("{title} is missing")))
            }
            Err(Unchecked::Unreadable(error)) => {
                let what = format!("{title} cannot be read: {}", error.cause());
                Ok(Testimony::Faulty { what, play: Vec::new() })
            }
            Err(Unchecked::Trouble(Trouble::Interrupted)) => Err(Trouble::Interrupted),
            Err(Unchecked::Trouble(why)) => {
                Ok(Testimony::Unchecked(format!("{title} is not checked: {why}")))
            }
        }
    }

    fn examine(&self, run: &Run, title: &str) -> Result<Option<Testimony>, Unchecked> {
        let Some(path) = run.output(CERTIFICATE) else { return Ok(None) };
        let budget = self.bench.limits.budget.within(self.bench.time_limit);
        let (plain, question) = (self.problem.plain(&budget)?, self.question);
        let certified = certificates::read(&path, plain.net, &budget)?;
        let Some((_, certificate)) =
            certified.iter().find(|(query, _)| query + 1 == question.number)
        else {
            return Ok(None);
        };
        let claim = Claim { plain, question, certificate };
        let ruling = claim.check(&Limits { budget, ..self.bench.limits.clone() })?;
        let what = format!("{title} {}", ruling.because);
        Ok(Some(match ruling.is_proof && claim.answer() == self.answer {
            true => Testimony::Sound(what),
            false => Testimony::Faulty { what, play: ruling.play },
        }))
    }
}
