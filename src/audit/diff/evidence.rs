//! Gets the evidence for a verdict out of an engine, and has it checked.

use super::call::{
    Call, EXPLICIT_COLORED, STRATEGY_FORMAT, UNFOLDED_NET, UNFOLDED_QUERIES, flag_for,
};
use super::process::Run;
use super::{Bench, OURS};
use crate::audit::naive::Answer;
use crate::audit::printed::Subject;
use crate::audit::problem::{Files, Problem, Question};
use crate::audit::proof::{Evidence, Proof, Unchecked};
use crate::audit::{Limits, Trouble};
use crate::net::Player;

/// What became of evidence. Each text is a sentence about it.
pub enum Testimony {
    Sound(String),
    Faulty { what: String, play: Vec<String> },
    Missing(String),
    Unchecked(String),
}

/// One engine's verdict on one query, where evidence can prove it.
pub struct Inquiry<'a> {
    bench: &'a Bench,
    engine: usize,
    run: &'a Run,
    problem: &'a Problem,
    question: &'a Question,
    pub verdict: bool,
    evidence: Evidence,
}

impl<'a> Inquiry<'a> {
    pub fn new(
        bench: &'a Bench,
        engine: usize,
        run: &'a Run,
        problem: &'a Problem,
        subject: Subject,
    ) -> Option<Self> {
        let question = subject.question(problem)?;
        let Answer::Holds(verdict) = run.answer(subject)? else { return None };
        let evidence = Evidence::proving(&question.query, verdict, run.call.is_ltl())?;
        Some(Self { bench, engine, run, problem, question, verdict, evidence })
    }

    pub fn was_asked_for(&self) -> bool {
        self.run.outcome.ending.is_success() && self.run.call.asks_for(self.evidence)
    }

    /// Checks what the engine wrote. Among several queries the evidence cannot always be told
    /// apart, so then the query is run again alone.
    pub fn check_as_asked(&self) -> Result<Testimony, Trouble> {
        // A strategy must win whatever the token bound. A counter-strategy may win by it.
        let is_counter = self.evidence == Evidence::Strategy(Player::Environment);
        let token_bound = self.run.call.token_bound().filter(|_| is_counter);
        match self.problem.questions.len() {
            1 => self.check(self.run, token_bound),
            _ => self.rerun(self.run.call.clone(), token_bound),
        }
    }

    /// Runs the engine again for evidence that holds in the net itself. Our strategy is asked for
    /// in the compact format, which can be written and checked for far larger games.
    pub fn demand_proof(&self) -> Result<Testimony, Trouble> {
        let mut call = self.run.call.for_evidence(self.evidence);
        if self.engine == OURS && matches!(self.evidence, Evidence::Strategy(_)) {
            call = call.with(&[STRATEGY_FORMAT[0], "compact"]);
        }
        self.rerun(call, None)
    }

    fn title(&self) -> String {
        format!("the {} of {}", self.evidence.name(), self.bench.engines[self.engine].name)
    }

    fn unchecked(&self, why: impl std::fmt::Display) -> Testimony {
        Testimony::Unchecked(format!("{} is not checked: {why}", self.title()))
    }

    fn rerun(&self, mut call: Call, token_bound: Option<u64>) -> Result<Testimony, Trouble> {
        if self.problem.questions.len() > 1 {
            call = call.for_query(self.question.number);
        }
        let budget = self.bench.limits.budget.within(self.bench.time_limit);
        let run = self.bench.engines[self.engine].run(&call, &[&self.question.id], &budget)?;
        let is_repeated = run.answer(Subject::Query(0)) == Some(Answer::Holds(self.verdict));
        if !is_repeated || !run.outcome.ending.is_success() {
            return Ok(self.unchecked("a run of this query alone does not end with the verdict"));
        }
        self.check(&run, token_bound)
    }

    /// Evidence for a coloured net speaks of the engine's own unfolding. If the engine wrote that,
    /// it is checked there, as the GUI would replay it.
    fn check(&self, run: &Run, token_bound: Option<u64>) -> Result<Testimony, Trouble> {
        let is_unfolded = self.problem.is_colored() && !run.call.has(EXPLICIT_COLORED);
        match (run.output(UNFOLDED_NET), run.output(UNFOLDED_QUERIES)) {
            (Some(model), query @ Some(_)) if is_unfolded => {
                match Problem::load(&Files { model, query, numbers: vec![1] }) {
                    Ok(mut unfolded) => {
                        unfolded.questions[0].number = self.question.number;
                        self.check_on(run, &unfolded, &unfolded.questions[0], token_bound)
                    }
                    Err(error) => Ok(self.unchecked(error.cause())),
                }
            }
            (net, _) if is_unfolded && (net.is_some() || self.engine != OURS) => {
                let [net, queries] = [UNFOLDED_NET[0], UNFOLDED_QUERIES[0]];
                Ok(self.unchecked(format_args!("that takes {net} and {queries}")))
            }
            _ => self.check_on(run, self.problem, self.question, token_bound),
        }
    }

    fn check_on(
        &self,
        run: &Run,
        problem: &Problem,
        question: &Question,
        token_bound: Option<u64>,
    ) -> Result<Testimony, Trouble> {
        let budget = self.bench.limits.budget.within(self.bench.time_limit);
        let limits = Limits { token_bound, budget, ..self.bench.limits.clone() };
        let path = match self.evidence {
            Evidence::Trace => None,
            Evidence::Strategy(_) => run.output(flag_for(self.evidence)),
        };
        let path = path.unwrap_or_else(|| run.stderr());
        let proof = (problem.plain(&limits.budget).map_err(Unchecked::Trouble))
            .and_then(|plain| self.evidence.check(&path, plain, question, &limits));
        let title = self.title();
        let faulty = |why: &str, play| Testimony::Faulty { what: format!("{title} {why}"), play };
        Ok(match proof {
            Ok(Proof::Proves { verdict, because }) if verdict == self.verdict => {
                Testimony::Sound(format!("{title} {because}"))
            }
            Ok(Proof::Proves { .. }) => faulty("proves the opposite verdict", Vec::new()),
            Ok(Proof::Fails { because, play }) => faulty(&because, play),
            Err(Unchecked::Unreadable(error)) => {
                faulty(&format!("cannot be read: {}", error.cause()), Vec::new())
            }
            Err(Unchecked::Absent(_)) => Testimony::Missing(format!("{title} is missing")),
            Err(Unchecked::Trouble(Trouble::Interrupted)) => return Err(Trouble::Interrupted),
            Err(Unchecked::Trouble(trouble)) => self.unchecked(trouble),
        })
    }
}
